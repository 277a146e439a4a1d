"""Partial plans, frozen lots, and runs that leave alone what they can."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gal_deap
from gal_deap.cli.main import main
from gal_deap.evolution.individual import Individual, Layout
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.solving.starting.steady import steadied
from gal_deap.tables.plans import load_summary
from gal_deap.views.report.scenario import open_scenario

EXACT = "--algorithm exact"
HYBRID = "--generations 2 --workers 1 --seed 1"
OFFERS = "company,item,capacity,unit_cost,setup_cost,holding_cost\n"
WEEKS = ["2027-03-01", "2027-03-08", "2027-03-15", "2027-03-22"]
both_algorithms = pytest.mark.parametrize("how", [EXACT, HYBRID])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net").mkdir()
    write(offers=OFFERS + "Acme,bolt,20,2,5,1\n", settings="setting,value\nbucket,week\n")
    demand(10, 10, 10)


def run(line, status=0):
    done = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def write(**tables):
    for name, text in tables.items():
        Path(f"net/{name}.csv").write_text(text)


def demand(*quantities, weeks=WEEKS):
    rows = "".join(f"bolt,{day},{units}\n" for day, units in zip(weeks, quantities, strict=False))
    write(demand="item,period,quantity\n" + rows)


def lots(plan):
    return gal_deap.load_plan(gal_deap.load("net"), plan).production.tolist()


@pytest.mark.parametrize(("how", "plan"), [(EXACT, "plan"), (HYBRID, "plan.xlsx")])
def test_a_partial_plan_delivers_all_it_can_and_keeps_its_price(how, plan):
    demand(10, 45, 10)
    refusal = run(f"solve net {how}", 3).stderr
    assert "period 2 (2027-03-08)" in refusal and "--partial" in refusal
    assert "--partial" in run("check net", 3).stderr
    printed = run(f"solve net {how} --partial --out {plan}").stdout
    assert "given one of 100 a unit" in printed and "never delivered: bolt (15)" in printed
    assert lots(plan) == [[20, 20, 10]]
    checked = json.loads(run(f"check net {plan} --json").stdout)
    assert checked["cost_parts"]["shortage"] == 1500
    assert checked["cost"] == load_summary(plan)["cost"]
    assert open_scenario(plan, gal_deap.load("net")).trusted


def test_no_plan_in_time_points_to_partial():
    assert "--partial" in run(f"solve paper:d10-1 {EXACT} --time-limit 0.000001", 4).stderr


def test_losing_the_only_supplier_has_a_cost():
    run(f"solve net {EXACT} --out plan")
    printed = run(f"solve net {HYBRID} --partial --exclude Acme --start plan --out none").stdout
    assert "bolt (30)" in printed and "Shortage apart, it costs 75.00 (100.0%) less" in printed
    assert "3 of the start's 3 lots" in printed
    run("check net none")


@pytest.mark.parametrize("case", ["site-cost", "packs", "depot-not-opened", "make-or-buy"])
def test_partial_gives_up_nothing_that_can_be_delivered(case, factory_rules):
    problem = gal_deap.load(factory_rules / case)
    result = gal_deap.solve(problem, "exact", partial=True)
    assert result.cost_parts["shortage"] == 0
    assert result.cost == pytest.approx(gal_deap.solve(problem, "exact").cost)


def test_partial_leaves_a_stated_price_alone(factory_rules):
    problem = gal_deap.load(factory_rules / "lost-sales")
    assert allowing_shortages(problem) is problem


@both_algorithms
def test_frozen_lots_stay_though_others_are_cheaper(how):
    run(f"solve net {EXACT} --out plan")
    write(offers=OFFERS + "Acme,bolt,20,2,5,1\nBest,bolt,20,1,1,1\n")
    printed = run(f"solve net {how} --start plan --freeze 2 --out next").stdout
    assert lots("next") == [[10, 10, 0], [0, 0, 10]]
    assert "periods 1 to 2 (2027-03-01 to 2027-03-14) are frozen" in printed
    counts = {"moved": 1, "kept": 2, "resized": 0, "dropped": 1, "added": 1}
    assert load_summary("next")["lots"] == counts
    assert open_scenario("next", gal_deap.load("net")).trusted


def test_a_partial_run_with_frozen_lots_resumes():
    run(f"solve net {EXACT} --out plan")
    demand(15, 10, 10)
    run(f"solve net {HYBRID} --algorithm gal --start plan --freeze 1 --partial --out next")
    assert "bolt (5)" in run("resume next --generations 3").stdout
    assert lots("next")[0][0] == 10


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"offers": OFFERS + "Acme,bolt,8\nBest,bolt\n"}, "Acme makes 10 of bolt in period 1 (20"),
        ({"offers": OFFERS + "Best,bolt\n"}, "10 of bolt at Acme in period 1 (2027-03-01), as"),
        (
            {"demand": "item,period,quantity\nbolt,2027-03-01,15\nbolt,2027-03-15,1\n"},
            "without the frozen lots of 10 bolt at Acme in period 1 (2027-03-01)",
        ),
        (
            {
                "offers": "company,item,make_or_buy\nAcme,bolt,\nBest,bolt,buy\nMill,wire,\n",
                "bom": "parent,component,quantity\nbolt,wire,1\n",
                "lanes": "origin,item,destination,lead_time\nMill,wire,Acme,1\n",
            },
            "Acme makes 10 of bolt in period 1 (2027-03-01), but its lots need 10 of wire",
        ),
    ],
)
def test_lots_that_cannot_be_kept_are_named(tables, words):
    run(f"solve net {EXACT} --out plan")
    write(**tables)
    assert words in run(f"solve net {HYBRID} --start plan --freeze 1", 3).stderr


def test_freezing_needs_a_start_that_covers_the_periods():
    run(f"solve net {EXACT} --out plan")
    assert "needs --start" in run("solve net --freeze 1", 2).stderr
    assert "at most the 3" in run(f"solve net {EXACT} --start plan --freeze 4", 2).stderr
    demand(10, 10, 10, weeks=WEEKS[1:])
    refusal = run(f"solve net {EXACT} --start plan --freeze 3", 2).stderr
    assert "does not cover period 3 (2027-03-22)" in refusal


def test_next_week_is_frozen_by_date_and_its_cost_is_not_compared():
    demand(12, 14, 16)
    run(f"solve net {EXACT} --out plan")
    demand(11, 16, 18, weeks=WEEKS[1:])
    done = run(f"solve net {EXACT} --start plan --freeze 1 --out next")
    assert lots("next")[0][0] == 14
    assert "begins 1 week before" in done.stderr
    assert "not compared" in done.stdout and "recorded in" not in done.stdout


@both_algorithms
def test_a_small_change_moves_one_lot(how):
    write(offers=OFFERS + "".join(f"{name},bolt,20,2,5,1\n" for name in "ABC"))
    problem = gal_deap.load("net")
    start = gal_deap.Plan(problem, np.eye(3)[::-1] * 10, np.eye(3)[::-1] * 10)
    demand(10, 10, 12)
    settings = {"algorithm": "exact"} if how == EXACT else {"generations": 2, "workers": 1}
    result = gal_deap.solve("net", start=start, seed=1, **settings)
    assert result.plan.production.tolist() == [[0, 0, 12], [0, 10, 0], [10, 0, 0]]
    assert (result.revision.moved, result.revision.added) == (1, 0)


def test_only_changes_that_save_nothing_are_taken_back():
    write(offers=OFFERS + "A,bolt,20,2,5,1\nB,bolt,20,2,5,1\nC,bolt,20,3,5,1\n")
    problem = gal_deap.load("net")

    def packed(*makers):
        made = np.eye(3)[:, makers] * 10
        plan = gal_deap.Plan(problem, made, made)
        return Individual.from_plan(plan).pack()._replace(cost=gal_deap.audit(plan).cost)

    steady = steadied(problem, packed(0, 0, 0), packed(1, 2, 1), lambda: False)
    assert steady.unpack(Layout.of(problem)).pr.tolist() == [[0, 10, 0], [10, 0, 10], [0, 0, 0]]
    assert steady.cost == 75

import csv
import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from factory_problems import planted_factory_plan

import gal_deap
from gal_deap.cli.main import main
from gal_deap.engines.lots.engine import Engine
from gal_deap.errors import AuditError, InputError
from gal_deap.milp.formulation.scope import idle_plan
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.solving.stress.outage import scenarios

# Acme is the cheaper of two makers, and Mill is the only source of wire, a week away.
TABLES = {
    "settings": "setting,value\nstart,2027-03-01\nbucket,week",
    "offers": "company,item,unit_cost,holding_cost,make_or_buy\n"
    "Acme,bolt,2,1,\nBest,bolt,5,1,\nMill,wire,1,,buy",
    "bom": "parent,component,quantity\nbolt,wire,1",
    "lanes": "origin,item,destination,lead_time\nMill,wire,Acme,1\nMill,wire,Best,1",
    "demand": "item,period,quantity\nbolt,2,10\nbolt,3,10\nbolt,4,10",
}


def problem_with(**changes):
    texts = (TABLES | changes).items()
    return gal_deap.load({name: list(csv.DictReader(text.splitlines())) for name, text in texts})


@pytest.fixture(scope="module")
def plan():
    return gal_deap.solve(problem_with(), "exact").plan


def figures(done):
    return [(row["company"], row["unmet"], row["extra_cost"]) for row in done.rows]


def test_the_command_ranks_companies_in_a_table_and_a_picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    gal_deap.solve(".", "exact", out="plan")
    done = CliRunner().invoke(main, "stress . plan --out risk --workers 1", catch_exceptions=False)
    assert done.exit_code == 0, done.output
    with open("risk/stress.csv", encoding="utf-8-sig") as table:
        mill, acme = csv.DictReader(table)
    assert list(mill.values())[:5] == ["Mill", "30", "-90", "3000", "optimal"]
    assert list(acme.values())[:7] == ["Acme", "0", "90", "0", "optimal", "", "Best"]
    assert "counts as 100 a unit" in done.stdout
    assert (tmp_path / "risk/stress.png").stat().st_size > 0


@pytest.mark.parametrize("periods", [(2, 2), (date(2027, 3, 8), date(2027, 3, 14))])
def test_an_outage_cannot_be_foreseen(periods, plan, in_this_process):
    done = gal_deap.stress(plan.problem, plan, periods=periods)
    # Acme's wire is under way and waits there; Best has none. Mill's order was for week 3.
    assert figures(done) == [("Acme", 10, -30), ("Mill", 10, -30)]
    assert done.outage == "period 2 (2027-03-08)"


def test_what_came_before_stays_as_planned(plan):
    lenient = replace(plan, problem=allowing_shortages(plan.problem))
    problem, _ = next(scenarios(lenient, "Acme", range(2, 3)))
    after = gal_deap.solve(problem, "exact").plan
    assert np.array_equal(after.production[:, :2], plan.production[:, :2])
    assert np.array_equal(after.shipments[:, :2], plan.shipments[:, :2])
    assert [lot[2] for lot in after.production_rows() if lot[0] == "Acme"] == [2, 4]


def test_a_company_that_is_idle_then_needs_no_run(plan, in_this_process):
    rows = gal_deap.stress(plan.problem, plan, periods=(4, 4)).rows
    assert (rows[1]["company"], rows[1]["status"], rows[1]["unmet"]) == ("Mill", "unaffected", 0)


def test_a_rule_that_leaves_no_plan_is_waived_and_named(in_this_process):
    stores = "company,item,initial_stock,safety_stock\nAcme,wire,,5\n"
    problem = problem_with(stores=stores, lanes=TABLES["lanes"].replace(",1", ",0"))
    done = gal_deap.stress(problem, gal_deap.solve(problem, "exact"))
    assert (done.rows[0]["company"], done.rows[0]["unmet"]) == ("Mill", 30)
    assert "every safety_stock, so that is waived" in done.rows[0]["note"]


def test_it_goes_on_after_an_interrupt(plan, in_this_process, tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gal_deap.stress(plan.problem, plan, out=tmp_path, progress=interrupt)
    (stored,) = json.loads((tmp_path / "stress.json").read_text())["rows"]
    in_this_process.clear()
    done = gal_deap.stress(plan.problem, plan, out=tmp_path)
    assert done.reused == 1 and {task.args[1] for task in in_this_process} == {
        "Acme",
        "Mill",
        None,
    } - {stored["company"]}
    assert figures(done) == [("Mill", 30, -90), ("Acme", 0, 90)]
    assert gal_deap.stress(plan.problem, plan, out=tmp_path, seed=1).reused == 0


def test_a_plan_that_could_be_cheaper_is_pointed_out(plan, in_this_process):
    dear = gal_deap.solve(plan.problem, "exact", exclude="Acme").plan
    production = np.insert(dear.production, 0, 0.0, axis=0)
    dear = gal_deap.Plan(plan.problem, production, plan.shipments[[1, 0, 3, 2]])
    done = gal_deap.stress(plan.problem, dear)
    assert done.saving == 90 and "saves 90.00" in done.remarks()[-1]
    texts = [text.get_text() for text in gal_deap.views.plot_stress(done).texts]
    assert "30  (penalty 3,000)" in texts and "-90.00" in texts


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"periods": (3, 2)}, "must run forwards"),
        ({"periods": (1, 5)}, r"periods 1 to 4 \(2027-03-01 to 2027-03-28\)"),
        ({"periods": 3}, "the first and the last"),
        ({"periods": (1.5, 2)}, "1.5 is no period"),
        ({"time_limit": 0}, "time limit must be"),
        ({"out": "risk.xlsx"}, "to a folder"),
    ],
)
def test_bad_settings(settings, message, plan):
    with pytest.raises(InputError, match=message):
        gal_deap.stress(plan.problem, plan, **settings)


def test_a_plan_for_other_data_is_refused(plan):
    with pytest.raises(AuditError, match="solve again"):
        gal_deap.stress(problem_with(demand=TABLES["demand"] + "\nbolt,4,1"), plan)


def test_goods_wait_at_a_company_that_also_offers_them(in_this_process):
    folder = Path(__file__).parents[1] / "fixtures" / "faults" / "stress-dock"
    row = gal_deap.stress(folder, gal_deap.solve(folder, "exact"), periods=(2, 2)).rows[0]
    assert (row["company"], row["unmet"], row["status"]) == ("Works", 10, "optimal")


def test_no_outage_leaves_a_random_factory_without_a_plan():
    """Stopping everything is always possible in the last scenario, and the kernels can go on."""
    for seed in range(60):
        plan, rng = planted_factory_plan(seed), np.random.default_rng(seed)
        problem = allowing_shortages(plan.problem)
        for company in np.flatnonzero(plan.used_companies())[:3]:
            first = int(rng.integers(problem.periods))
            for span in None, range(first, first + 1):
                lost = problem.companies[company]
                *_, (last, _) = scenarios(replace(plan, problem=problem), lost, span)
                assert gal_deap.audit(idle_plan(last)).violations == (), (seed, lost, span)
                individual = gal_deap.Individual.from_plan(idle_plan(last))
                if Engine(last).repair(individual.genes, seed, serves_all=True):
                    assert gal_deap.audit(individual.to_plan(last)).feasible, (seed, lost, span)

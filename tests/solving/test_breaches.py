"""A partial run always answers, and lists what its plan breaks."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from factory_problems import planted_factory_plan, random_factory
from food_problems import planted_food_plan, random_food_problem
from policy_problems import random_policy_problem
from tenders import problem_of, write_folder

import gal_deap
from gal_deap.cli.main import main
from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.solving.searches.exact import ExactSearch

QUICK = {"generations": 3, "workers": 1, "seed": 1}
both_algorithms = pytest.mark.parametrize("how", [{"algorithm": "exact"}, QUICK])
BREAKDOWN = {
    "offers": "company,item,make_or_buy,unit_cost\nPlant,Soup,make,1\nFarm,Beef,buy,6",
    "bom": "parent,component,quantity\nSoup,Beef,1",
    "calendar": "company,period,hours\nPlant,1,0",
    "demand": "item,1,2,3\nSoup,0,1000,1000",
    "items": "item,shortage_cost\nSoup,10",
    "lanes": "origin,destination,lead_time\nFarm,Plant,1",
    "receipts": "company,item,period,quantity\nPlant,Beef,1,1500",
    "stores": "company,item,max_stock\nPlant,Beef,700",
}
OVERSTOCK = "Plant holds 1500 of Beef after period 1, above its max_stock of 700"
NUTS = {
    "offers": "company,item,capacity,unit_cost\nA,nut,8,1\nB,nut,20,2",
    "demand": "item,1,2\nnut,10,10",
}
HELD = "company,item,capacity,unit_cost,holding_cost\n"
ONLY_A = {"offers": "company,item,capacity,unit_cost\nA,nut,8,1"}


def run(status, *words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def messages(result):
    return [breach.message for breach in result.breaches]


@pytest.mark.parametrize(
    ("how", "out"), [("--algorithm=exact", "p"), ("--generations=2", "p.xlsx")]
)
def test_an_open_order_overfills_the_store_while_the_line_is_down(how, out, tmp_path):
    data, out = write_folder(tmp_path / "data", **BREAKDOWN), tmp_path / out
    assert "--partial" in run(3, "solve", data, how).stderr
    printed = run(1, "solve", data, how, "--workers=1", "--partial", "--out", out).stdout
    assert OVERSTOCK in printed.splitlines()[1]
    assert "feasible" not in printed and "optimal" not in printed
    summary = json.loads(run(1, "resume", out, "--json").stdout)
    # 2,000 of soup, and the 500 of beef that the open order leaves to buy.
    assert (summary["status"], summary["cost"], summary["gap"]) == ("breached", 5000, None)
    assert summary["breaches"] == [{"rule": 11, "message": OVERSTOCK}]
    assert OVERSTOCK in run(1, "check", data, out).stdout
    if out.suffix:
        assert OVERSTOCK in openpyxl.load_workbook(out).worksheets[0]["A3"].value


@both_algorithms
@pytest.mark.parametrize(
    ("tables", "breach", "cost"),
    [
        (
            {"policies": "name,of,where,min\nContract,lots,company=A,30"},
            "the total 'Contract' is 16, below its min of 30",
            16 + 2 * 4,
        ),
        (
            {
                "companies": "company,least,fine\nA,30,\nB,30,0.5",
                "policies": "name,of,each,min,penalty\nDeal,lots,company,least,fine",
            },
            "the total 'Deal' for company A is 16, below its min of 30",
            16 + 2 * 4 + 0.5 * 26,
        ),
        (
            {
                "settings": "setting,value\nclosing_stock,zero",
                "stores": "company,item,initial_stock\nA,nut,25",
            },
            "A still holds 5 of nut after period 2, but closing_stock is zero",
            0,
        ),
    ],
)
def test_each_kind_of_limit_is_broken_by_the_least(tables, breach, cost, how):
    result = gal_deap.solve(problem_of(**NUTS | tables), partial=True, **how)
    assert (messages(result), result.cost) == ([breach], pytest.approx(cost))


@both_algorithms
def test_a_safety_stock_is_kept_before_demand_that_needs_little_of_it(how):
    """Each unit of salt that left the store would make 100 more of soup."""
    problem = problem_of(
        offers="company,item,unit_cost\nPlant,soup,1",
        bom="parent,component,quantity\nsoup,salt,0.01",
        stores="company,item,initial_stock,safety_stock\nPlant,salt,4,4",
        demand="item,1\nsoup,100",
    )
    firm = replace(problem.stores, safety_stock=np.array([5.0]), safety_cost=np.array([np.inf]))
    result = gal_deap.solve(replace(problem, stores=firm), partial=True, **how)
    assert messages(result) == ["Plant holds 4 of salt after period 1, below its safety_stock of 5"]


def test_the_cause_is_the_stores_that_open_orders_overfill(shared):
    from gal_deap.milp.diagnosis import shortfall
    from gal_deap.milp.solver.task import Budget

    cause = shortfall(gal_deap.load(shared.parent / "faults" / "wrong-cause"), Budget(nodes=1))
    assert "but its max_stock is" in cause and "Carrot at Fenland" in cause
    assert "Lincs" not in cause and " 01" not in cause  # Products' numbers begin so.


@pytest.mark.parametrize("how", ["--algorithm=exact", "--generations=3"])
@pytest.mark.parametrize(
    ("offers", "breach", "cost"),
    [
        ("A,nut,5,1,1\n", "A makes 5 of nut in period 1, but that is frozen at 8", 9 + 300 + 15),
        ("", "8 of nut at A in period 1 is frozen, but that offer is gone", 4 + 800 + 20),
    ],
)
def test_frozen_lots_give_way_and_the_saved_plan_says_so(how, offers, breach, cost, tmp_path):
    plan, out, page = tmp_path / "plan", tmp_path / "next", tmp_path / "page.html"
    old, data = (
        write_folder(tmp_path / name, **NUTS | {"offers": f"{HELD}{rows}B,nut,20,2,1"})
        for name, rows in (("old", "A,nut,8,1,1\n"), ("new", offers))
    )
    run(0, "solve", old, "--algorithm=exact", "--out", plan)
    line = "solve", data, how, "--workers=1", "--start", plan, "--freeze=1"
    assert "--partial" in run(3, *line).stderr
    run(1, *line, "--partial", "--out", out)
    summary = json.loads(run(1, "resume", out, "--json").stdout)
    assert (summary["breaches"], summary["cost"]) == ([{"rule": 1, "message": breach}], cost)
    assert breach in run(1, "check", data, out).stdout
    if how.endswith("exact"):
        run(1, "report", data, out, "--out", page)
        assert breach in page.read_text() and "every rule is met" not in page.read_text()


def test_a_search_that_runs_out_of_time_still_answers(monkeypatch, caplog):
    advance = ExactSearch.advance

    def only_if_softened(search):
        if not search.run.origin.is_softened:
            raise NoPlanError("no time")
        return advance(search)

    monkeypatch.setattr(ExactSearch, "advance", only_if_softened)
    result = gal_deap.solve(problem_of(**NUTS), "exact", partial=True)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 24, None)
    assert "though one may exist" in caplog.text


@both_algorithms
def test_the_dearer_order_is_served_first(how):
    problem = problem_of(
        **ONLY_A,
        demand="item,customer,1\nnut,Dear,8\nnut,Cheap,8\nnut,Spot,8",
        customers="customer,price,shortage_cost\nDear,9,\nCheap,3,\nSpot,40,10",
    )
    costs = allowing_shortages(problem).terms.shortage_cost
    named = {
        problem.customers[at]: cost for at, cost in zip(problem.demand.customer, costs, strict=True)
    }
    assert named == {"Dear": 1009, "Cheap": 1003, "Spot": 50}
    plan = gal_deap.solve(problem, partial=True, **how).plan
    assert plan.shipment_rows() == [("A", "nut", "Dear", 1, 8)]


@pytest.mark.parametrize("seed", range(36))
def test_any_problem_gets_a_plan_with_just_the_audits_breaches(seed):
    make = [random_factory, random_policy_problem][seed % 2] if seed < 24 else random_food_problem
    problem, terms = make(seed, feasible=False), {"partial": True}
    if seed % 3:
        start = planted_factory_plan(seed) if seed < 24 else planted_food_plan(seed)
        noise = np.random.default_rng(seed).choice([0, 1, 1, 1, 2], start.production.shape)
        terms |= {"start": replace(start, production=start.production * noise), "freeze": 1}
    result = gal_deap.solve(problem, **terms, **QUICK)
    verdict = gal_deap.audit(result.plan)
    assert (result.breaches, result.cost) == (verdict.violations, verdict.cost)
    assert (result.status == "breached") == bool(result.breaches)
    assert result.plan.problem.policies.rows == problem.policies.rows
    assert {breach.rule for breach in result.breaches} <= {1, 4, 10, 11, 13, 19}
    if result.breaches:
        with pytest.raises(InfeasibleError):
            gal_deap.solve(result.plan.problem, "exact")

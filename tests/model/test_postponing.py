"""Of two plans with one cost, the later one is shown."""

from dataclasses import replace

import numpy as np
import pytest
from exports import meant
from factory_problems import planted_factory_plan
from policy_problems import planted_policy_plan, with_policies
from problems import plan_of, planted_plan

import gal_deap
from gal_deap.model.audit import audit
from gal_deap.model.policies import Policy
from gal_deap.model.presenting import postponing
from gal_deap.model.presenting.postponing import postponed
from gal_deap.model.what_if.freezing import freezing

PUMPS, MOTORS, LANE = ("Works", "Pump"), ("Acme", "Motor"), ("Acme", "Motor", "Works")


def works(column="capacity", pump="", motor="", **tables):
    """Pumps are free to hold and their motors are not. A motor takes a period to arrive."""
    return meant(
        {
            "offers": f"company,item,make_or_buy,unit_cost,{column}\n"
            f"Works,Pump,make,10,{pump}\nAcme,Motor,buy,30,{motor}",
            "demand": "item,1,2,3,4,5,6,7\nPump,0,0,0,0,30,0,30",
            "bom": "parent,component,quantity\nPump,Motor,1",
            "lanes": "origin,destination,lead_time\nAcme,Works,1",
            "stores": "company,item,holding_cost\nWorks,Motor,1",
        }
        | tables
    )


def plan_for(problem, pumps=(0, 60, 0, 0, 0, 0, 0)):
    motors = [*pumps[1:], 0]
    shipped = {LANE: motors, (*PUMPS, "market"): problem.demand.quantity[0]}
    return plan_of(problem, {PUMPS: pumps, MOTORS: motors}, shipped)


def lots(plan):
    return plan.production[0].tolist()


@pytest.mark.parametrize(
    ("problem", "latest"),
    [
        ({}, [0, 0, 0, 0, 30, 0, 30]),
        ({"stores": "company,item"}, [0, 0, 0, 0, 30, 0, 30]),
        ({"stores": "company,item\nWorks,Motor"}, [0, 0, 0, 0, 30, 0, 30]),
        ({"column": "setup_cost", "pump": 5}, [0, 0, 0, 0, 60, 0, 0]),
        ({"column": "setup_cost", "motor": 5}, [0, 0, 0, 0, 60, 0, 0]),
        ({"column": "min_lot", "pump": 40}, [0, 0, 0, 0, 60, 0, 0]),
        ({"column": "lot_multiple", "pump": 20}, [0, 0, 0, 0, 40, 0, 20]),
        ({"column": "lot_multiple", "motor": 20}, [0, 0, 0, 0, 40, 0, 20]),
        (
            {"price_breaks": "company,item,quantity,unit_cost\nAcme,Motor,50,20"},
            [0, 0, 0, 0, 60, 0, 0],
        ),
        (
            {"lanes": "origin,destination,lead_time,shipment_cost\nAcme,Works,1,9"},
            [0, 0, 0, 0, 60, 0, 0],
        ),
        (
            {"calendar": "company,item,period,until,unit_cost\nAcme,Motor,3,7,31"},
            [0, 0, 60, 0, 0, 0, 0],
        ),
        (
            {"calendar": "company,item,period,until,capacity\nAcme,Motor,4,7,10"},
            [0, 0, 0, 30, 10, 10, 10],
        ),
        ({"calendar": "company,period,until,hours\nWorks,4,7,20"}, [0, 0, 0, 10, 20, 10, 20]),
    ],
)
def test_lots_and_their_orders_are_as_late_as_their_cost_allows(problem, latest):
    early = plan_for(works(**problem))
    later, verdict = postponed(early)
    expected = plan_for(early.problem, latest)
    assert later.production.tolist() == expected.production.tolist()
    assert later.shipments[later.problem.lanes.origin == 1].tolist() == [[*latest[1:], 0]]
    assert (verdict.feasible, verdict.cost) == (True, audit(early).cost)


def test_a_set_up_that_costs_what_it_saves_in_holding():
    problem = meant(
        {
            "offers": "company,item,setup_cost,holding_cost\nWorks,Pump,10,1",
            "demand": "item,1,2\nPump,10,10",
        }
    )
    early = gal_deap.Plan(problem, np.array([[20.0, 0]]), np.array([[10.0, 10]]))
    assert lots(postponed(early)[0]) == [10, 10]


def test_savings_are_left_to_the_search():
    assert postponed(plan_for(works("holding_cost", pump=3))) is None


def test_frozen_lots_and_those_of_a_starting_plan_stay():
    early = plan_for(works(), (0, 30, 30, 0, 0, 0, 0))
    frozen = replace(early, problem=freezing(early, 1))
    assert lots(postponed(frozen)[0]) == [0, 30, 0, 0, 0, 0, 30]
    start = plan_for(early.problem, (0, 30, 0, 0, 0, 0, 0))
    assert lots(postponed(early, start)[0]) == [0, 30, 0, 0, 0, 0, 30]
    assert postponed(early, early) is None


@pytest.mark.parametrize("algorithm", ["hybrid", "exact", "gal", "cga"])
def test_every_algorithm_shows_and_saves_the_later_plan(algorithm, tmp_path):
    limits = {} if algorithm == "exact" else {"generations": 30}
    result = gal_deap.solve(works(), algorithm, seed=1, out=tmp_path, **limits)
    assert (result.cost, lots(result.plan)) == (2400, [0, 0, 0, 0, 30, 0, 30])
    assert lots(gal_deap.load_plan(works(), tmp_path)) == lots(result.plan)


def test_a_run_keeps_its_starting_plan():
    start = plan_for(works())
    result = gal_deap.solve(start.problem, seed=1, generations=2, start=start)
    assert (lots(result.plan), result.revision.moved) == (lots(start), 0)


def with_free_holding(plan, random):
    def freed(table):
        priced = random.random((len(table), 1)) < 0.3
        return replace(table, holding_cost=table.holding_cost * priced)

    problem = plan.problem
    problem = replace(problem, offers=freed(problem.offers), stores=freed(problem.stores))
    return replace(plan, problem=problem)


@pytest.mark.parametrize("planted", [planted_plan, planted_factory_plan])
def test_the_audit_agrees_with_every_change(planted, monkeypatch):
    offered, tidied = [], postponing.tidied
    monkeypatch.setattr(postponing, "tidied", lambda plan: offered.append(plan) or tidied(plan))
    changed = 0
    for seed in range(150):
        early = with_free_holding(planted(seed), np.random.default_rng(seed))
        if found := postponed(early):
            ahead = (early.production - found[0].production).cumsum(axis=1)
            assert ahead.min() > -1e-6 and np.allclose(ahead[:, -1], 0)
            assert found[1].feasible and found[1].cost == pytest.approx(audit(early).cost)
            changed += 1
    assert changed == len(offered) > 10


@pytest.mark.parametrize(
    ("policy", "latest"),
    [
        (Policy("All", ("lots",), max=120), [0, 0, 0, 0, 30, 0, 30]),
        (Policy("Room", ("stock",), max=500), [0, 0, 0, 0, 30, 0, 30]),
        (Policy("Early", ("production",), until=2, min=60), None),
        (Policy("Trucks", ("shipments",), each=("origin", "period"), step_cost=1), None),
        (Policy("Rent", ("stock",), unit_cost=1), None),
    ],
)
def test_a_total_is_neither_broken_nor_repriced(policy, latest):
    later = postponed(plan_for(with_policies(works(), policy)))
    assert (later and lots(later[0])) == latest


def test_random_policies_keep_their_prices():
    moved = 0
    for seed in range(60):
        plan = planted_policy_plan(seed)
        if later := postponed(plan):
            before, moved = audit(plan), moved + 1
            assert later[1].feasible and later[1].cost_parts.keys() == before.cost_parts.keys()
            for part in {"policies", "rebates"} & before.cost_parts.keys():
                assert later[1].cost_parts[part] == pytest.approx(before.cost_parts[part]), seed
    assert moved

"""Customers, routes, ages, write-offs and weekdays in the MILP."""

import random
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from food_problems import food_plan, over_age
from milp_cases import lane, offer, references, small, store

from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.diagnosis import explain_infeasibility
from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits, proven_limits
from gal_deap.milp.formulation.scope import Region, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Task, solve
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit

MAKER = offer("F", "P", unit_cost=1, setup_cost=1)


def assert_optimum(problem, value):
    outcome = solve_exact(problem, Budget())
    assert outcome.status == "optimal" and outcome.cost == pytest.approx(value, rel=1e-6)
    assert audit(outcome.plan).feasible and over_age(outcome.plan) == []
    assert quick_bound(problem) <= outcome.cost + 1e-9


def test_every_rule_case():
    for _, problem, value in references(Path(__file__).parents[2] / "experiments/food-rules"):
        if value is None:
            assert solve_exact(problem, Budget()).status == "infeasible"
        else:
            assert_optimum(problem, value)


SURPLUS = {
    "every least lot goes off": (
        small([MAKER | {"min_lot": 40}], {"P": [1, 1, 1]}, stores=[store("F", "P", max_age=0)]),
        3 * 41,
    ),
    "a safety stock is renewed": (
        small([MAKER], {"P": [0, 0, 1]}, stores=[store("F", "P", safety_stock=50, max_age=1)]),
        3 * 51,
    ),
    "a part leaves as its parent's waste": (
        small(
            [MAKER],
            {"P": [1]},
            [("P", "A", 1)],
            stores=[store("F", "A", initial_stock=80), store("F", "P", waste_cost=2)],
            closing_stock="zero",
        ),
        81 + 2 * 79,
    ),
    "a part is dearer to write off than its parent": (
        small(
            [MAKER],
            {"P": [1]},
            [("P", "A", 1)],
            stores=[store("F", "A", initial_stock=80, max_age=0, waste_cost=3)],
        ),
        81,
    ),
    "routes share a share": (
        small(
            [
                *(MAKER | {"route": route, "min_lot": 30, "capacity": 30} for route in "ab"),
                offer("G", "P", unit_cost=1, setup_cost=1, min_lot=50),
            ],
            {"P": [1]},
            items=[{"item": "P", "max_share": 0.5}],
        ),
        120 + 3,
    ),
}


@pytest.mark.parametrize("name", SURPLUS)
def test_surplus_that_pays_is_within_the_limits(name):
    problem, value = SURPLUS[name]
    assert_optimum(problem, value)
    assert find_feasible(problem, Budget()).plan


def wasteful_chain(seed):
    """From a seller over a maker and a depot, with all that makes surplus pay and no capacity."""
    rng = random.Random(seed)

    def some(**choices):
        return {name: rng.choice(cells) for name, cells in choices.items() if rng.random() < 0.45}

    def lots():
        sizes = some(min_lot=[9, 20], lot_multiple=[4, 7], ready_after=[0, 1])
        return sizes | {"unit_cost": rng.choice([0.1, 1]), "setup_cost": rng.choice([1, 9])}

    def kept(company, item):
        row = some(max_age=[0, 1, 2], waste_cost=[0, 1, 6], initial_stock=[3.5, 30], max_stock=[31])
        row |= some(safety_stock=[6], holding_cost=[0.5, 4])
        return store(company, item, safety_cost=30, **row)

    sellers = [offer("S", "R", make_or_buy="buy", **lots())]
    makers = [offer("F", "P", route=route, **lots()) for route in "ab"[: rng.randint(1, 2)]]
    terms = some(backlog_cost=[0.5, 8], price=[5])
    return small(
        makers + sellers,
        {"P": [rng.choice([0, 2, 5]) for _ in range(4)], "R": [rng.choice([0, 3]) for _ in "abc"]},
        [("P", "R", rng.choice([1, 1.5]))],
        closing_stock=rng.choice(["free", "free", "zero"]),
        stores=[kept("F", "P"), kept("F", "R"), kept("D", "P")],
        lanes=[lane("S", "R", "F"), lane("F", "P", "D", **some(lead_time=[1], shipment_cost=[3]))],
        items=[{"item": "P", **some(whole=["yes"])}, {"item": "R", **some(backlog_cost=[3])}],
        customers=[{"customer": "market", "shortage_cost": rng.choice([1, 25]), **terms}],
    )


@pytest.mark.parametrize("seed", range(12))
def test_loose_limits_find_nothing_cheaper(seed):
    problem = wasteful_chain(seed)
    outcome, structure = solve_exact(problem, Budget()), structure_of(problem)
    lots, ample = np.full(problem.offers.capacity.shape, 300.0), np.full(2, 1e4)
    loose = Limits(lots, lots.sum(axis=1), np.outer(ample, np.ones(4)), ample, lots[:, 0])
    formulation = Formulation(whole_scope(structure, outcome.plan), loose)
    task = Task(formulation.model, formulation.start if outcome.plan else None, NO_EXTRAS)
    found = solve(task, Budget(nodes=300))
    if outcome.status == "infeasible":
        assert found.values is None
    else:
        cost = audited(formulation, found.values, Budget()).cost
        assert outcome.status == "optimal" and over_age(outcome.plan) == []
        assert cost == pytest.approx(outcome.cost, rel=1e-5)
        assert formulation.model.cost @ found.values == pytest.approx(cost, rel=1e-5, abs=1e-4)
        assert quick_bound(problem) <= cost + 1e-6


def test_a_lot_is_limited_to_what_can_be_taken_within_its_life():
    stores = [store("F", "P", max_age=1, safety_stock=3, safety_cost=1)]
    problem = small([MAKER | {"ready_after": 1}], {"P": [0, 1, 2, 4, 8]}, stores=stores)
    assert proven_limits(structure_of(problem)).lot.tolist() == [[6, 9, 15, 11, 0]]


def test_a_cheap_late_order_does_not_hide_a_components_backlog():
    """Of two orders, only one is met. It is the first that is given up, so nothing is late."""
    problem = small(
        [offer("F", "P"), offer("F", "R")],
        {"R": [10, 10]},
        [("P", "R", 1)],
        calendar=[offer("F", "R", period=1, capacity=0), offer("F", "R", period=2, capacity=10)],
        items=[{"item": "R", "backlog_cost": 5}],
        customers=[{"customer": "market", "backlog_cost": 1, "shortage_cost": 2}],
    )
    assert_optimum(problem, 20 + 50 + 50)


def test_a_window_frees_feed_lanes_and_later_write_offs():
    routes = [MAKER | {"route": "a", "unit_cost": 9}, MAKER | {"route": "b", "min_lot": 8}]
    problem = small(routes, {"P": [2, 2, 0, 0]}, stores=[store("F", "P", max_age=2, waste_cost=1)])
    plan = food_plan(problem, {("F", "P", "a"): [4, 0, 0, 0]}, {("F", "P", "market"): [2, 2, 0, 0]})
    region = replace(Region.quantities(problem), periods=range(1))
    region.offers[:] = region.setups[:] = True
    better = Subproblems(problem).improve(plan, region, Budget())
    assert audit(better).feasible and audit(better).cost == 1 + 8 + 4


def test_a_polish_writes_off_a_component_outside_the_region():
    stores = [store("F", "R", initial_stock=9, max_age=1, waste_cost=0.5)]
    problem = small([MAKER], {"P": [2, 0]}, [("P", "R", 1)], stores=stores)
    plan = food_plan(problem, {("F", "P"): [9, 0]}, {("F", "P", "market"): [2, 0]})
    region = replace(Region.quantities(problem), items=np.array([True, False]))
    better = Subproblems(problem).improve(plan, region, Budget())
    assert audit(better).feasible and audit(better).cost == 1 + 2 + 3.5


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"companies": [{"company": "F", "workdays": "Mon"}]}, "the workdays of F"),
        ({"lanes": [lane("F", "P", "D", weekdays="Mon")]}, "the weekdays of P from F to D"),
    ],
)
def test_ages_and_closed_days_are_named_as_the_cause(tables, words):
    tables = {
        "offers": [MAKER],
        "stores": [store("D", "P", max_age=1)],
        "lanes": [lane("F", "P", "D")],
        "demand": [{"item": "P", "period": 3, "quantity": 5}],
    } | tables
    tables["lanes"].append(lane("D", "P", "market"))
    reason = explain_infeasibility(assemble(tables, start=date(2027, 3, 1), bucket="day"), Budget())
    assert "market 5 of P short" in reason and "the max_age of P at D" in reason and words in reason

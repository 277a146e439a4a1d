from dataclasses import replace

import numpy as np
import pytest
from factory_problems import random_factory
from food_problems import random_food_problem
from milp_cases import cases, lane, offer, planted, small, store
from problems import random_problem

from gal_deap.milp.diagnosis import explain_infeasibility
from gal_deap.milp.exact import find_feasible
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.model.audit import audit
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.problem import Commitments

NEEDS_R = [("P", "R", 2)]


@pytest.mark.parametrize(("seed", "kind"), cases(5, 9, 3, 6, 2))
def test_a_planted_problem_gets_a_plan(seed, kind):
    problem = planted(seed, kind).problem
    assert quick_infeasibility(problem) is None
    outcome = find_feasible(problem, Budget())
    verdict = audit(outcome.plan)
    assert outcome.status == "feasible" and outcome.plan.problem is problem
    assert verdict.feasible and verdict.cost == outcome.cost


def test_the_offers_of_the_one_period_model_come_first():
    offers = [offer("Near", "P", unit_cost=2), offer("Far", "P", unit_cost=1, fixed_cost=100)]
    assert find_feasible(small(offers, {"P": [4]}), Budget()).plan.partners() == [("Near", "P")]


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("draw", [random_problem, random_factory, random_food_problem])
def test_every_verdict_agrees_with_the_whole_model(seed, draw):
    problem = draw(seed, feasible=False)
    structure = structure_of(problem)
    model = Formulation(whole_scope(structure), sensible_limits(structure)).model
    first_plan = Task(model, options={"mip_max_improving_sols": 1})
    infeasible = solve(first_plan, Budget()).status == "infeasible"
    assert find_feasible(problem, Budget()).status == ("infeasible" if infeasible else "feasible")
    assert (explain_infeasibility(problem, Budget()) is not None) == infeasible


QUICK = {
    "15 of P must be ready by period 2, but at most 12 can be (3 short): "
    "the limit is the capacity of F (12 by then)": small(
        [offer("F", "P", capacity=6)], {"P": [5, 10, 0]}
    ),
    "(6 short): the limit is the hours of F (10 a period)": small(
        [offer("F", "P", unit_time=2, setup_time=2)],
        {"P": [10]},
        companies=[{"company": "F", "hours": 10}],
    ),
    "the min_lot of F": small([offer("F", "P", capacity=5, min_lot=6)], {"P": [1]}),
    "(4 short): its max_sources of 1": small(
        [offer(company, "P", capacity=6) for company in "AB"],
        {"P": [10]},
        items=[{"item": "P", "max_sources": 1}],
    ),
    "20 of R must be ready by period 1, but at most 0 can be (20 short): "
    "no company is left to offer R": small(
        [offer("F", "P"), offer("S", "R")], {"P": [10]}, NEEDS_R, lanes=[lane("S", "R", "F")]
    ).without("S"),
    "F lacks R to make P by period 1, because no lane brings R to F": small(
        [offer("F", "P"), offer("S", "R")], {"P": [10]}, NEEDS_R
    ),
    "by period 2, because the lead time of R to F is 2 from S": small(
        [offer("F", "P"), offer("S", "R")],
        {"P": [0, 10, 0]},
        NEEDS_R,
        lanes=[lane("S", "R", "F", lead_time=2)],
    ),
    "lanes bring R to F only from S, and the limit is the capacity of S (4 by then)": small(
        [offer("F", "P"), offer("S", "R", capacity=4), offer("U", "R")],
        {"P": [10]},
        NEEDS_R,
        lanes=[lane("S", "R", "F")],
    ),
    "5 of R would be left after period 1, but closing_stock is zero": small(
        [offer("F", "P"), offer("F", "R", initial_stock=25)],
        {"P": [10]},
        NEEDS_R,
        closing_stock="zero",
    ),
    "(4 short): the limit is the hours of Paint at F (12 by then, with overtime)": small(
        [offer("F", "P", resource="Paint")],
        {"P": [0, 16]},
        resources=[{"company": "F", "resource": "Paint", "hours": 10, "overtime_hours": 2}],
        calendar=[{"company": "F", "resource": "Paint", "period": 2, "hours": 0}],
    ),
    "the limit is the lots of 6 at F (more than it can make in a period)": small(
        [offer("F", "P", capacity=5, lot_multiple=6)], {"P": [1]}
    ),
    "9 of P, with its safety stock, must be ready by period 1, but at most 7 can be": small(
        [offer("F", "P", capacity=5)],
        {"P": [1]},
        stores=[store("F", "P", initial_stock=2, safety_stock=8)],
    ),
    "its max_share of 0.5 needs more sources: only 1 of its offers can make any": small(
        [offer("F", "P"), offer("G", "P", capacity=0)],
        {"P": [1]},
        items=[{"item": "P", "max_share": 0.5}],
    ),
    "D must keep a safety_stock of 8 of P, but at most 2 can be there in period 1 (6 short): "
    "the lead time of P to D is 1 from F by sea": small(
        [offer("F", "P")],
        {"P": [0, 1]},
        stores=[store("D", "P", initial_stock=2, safety_stock=8)],
        lanes=[lane("F", "P", "D", lead_time=1, mode="sea")],
    ),
    "lanes bring P to market only from D, and lanes bring P to D only from E, "
    "and no lane brings P to E": small(
        [offer("F", "P")],
        {"P": [5]},
        stores=[store("D", "P"), store("E", "P")],
        lanes=[lane("D", "P", "market"), lane("D", "P", "E"), lane("E", "P", "D")],
    ),
    "bring 9 of R at D by period 2, but its max_stock is 5": small(
        [offer("F", "P")],
        {"P": [1, 1]},
        stores=[store("D", "R", max_stock=5)],
        receipts=[store("D", "R", period=2, quantity=9)],
    ),
    "closing_stock is zero, but P at F has a safety_stock of 3": small(
        [offer("F", "P")],
        {"P": [1]},
        stores=[store("F", "P", safety_stock=3)],
        closing_stock="zero",
    ),
}

HARD = {
    "a plan would exist without the hours of Paint at F": small(
        [offer("F", item, resource="Paint") for item in "PQ"],
        {"P": [6], "Q": [6]},
        resources=[{"company": "F", "resource": "Paint", "hours": 10}],
    ),
    "without the lot_multiple of P at F, or without the max_stock of P at F": small(
        [offer("F", "P", lot_multiple=10)], {"P": [4]}, stores=[store("F", "P", max_stock=5)]
    ),
    "without the max_share of P, or without the capacity of P at G": small(
        [offer("F", "P"), offer("G", "P", capacity=2)],
        {"P": [10]},
        items=[{"item": "P", "max_share": 0.6}],
    ),
    "without the whole units of P": small(
        [offer("F", "P"), offer("F", "Q")],
        {"P": [0, 3], "Q": [0.5, 0.5]},
        companies=[{"company": "F", "hours": 2}],
        items=[{"item": "P", "whole": "yes"}],
        stores=[store("F", "Q", max_stock=0)],
    ),
    "leaves P at F 4 below its safety_stock in period 1; a plan would exist without the hours of "
    "F, or without the safety_stock of P at F": small(
        [offer("F", "P", unit_time=2), offer("F", "Q")],
        {"Q": [8]},
        companies=[{"company": "F", "hours": 10}],
        stores=[store("F", "P", safety_stock=5)],
    ),
    "leaves 8 of P at F after period 1, but its max_stock is 5; a plan would exist without the "
    "max_stock of P at F, or without the receipts of P at F": small(
        [offer("F", "P")],
        {"P": [1]},
        stores=[store("F", "P", max_stock=5)],
        receipts=[store("F", "P", period=1, quantity=9)],
    ),
    "a plan would exist without the frozen part of the plan": replace(
        small([offer("F", "P")], {"P": [5]}, closing_stock="zero"),
        commitments=Commitments(np.array([[8.0]]), np.array([[np.nan]])),
    ),
    "leaves market 2 of Q short in period 1; a plan would exist without the hours of F": small(
        [offer("F", "P"), offer("F", "Q", unit_time=2), offer("G", "R")],
        {"P": [6], "Q": [4], "R": [1]},
        companies=[{"company": "F", "hours": 10}, {"company": "G", "hours": 10}],
    ),
    "3 of Q short in period 1; a plan would exist without the max_items of F": small(
        [offer("F", "P"), offer("F", "Q")],
        {"P": [6], "Q": [3]},
        companies=[{"company": "F", "max_items": 1}],
    ),
    "min_lot of P at F, or without the capacity of P at F, or without closing_stock": small(
        [offer("F", "P", min_lot=6)],
        {"P": [4, 4, 0]},
        closing_stock="zero",
        calendar=[offer("F", "P", period=1, capacity=6)],
    ),
    "leaves 3 of R at S after period 1, but closing_stock is zero": small(
        [offer("F", "P"), offer("F", "R"), offer("S", "R", initial_stock=3)],
        {"P": [10]},
        NEEDS_R,
        closing_stock="zero",
    ),
}


@pytest.mark.parametrize("words", QUICK)
def test_counting_names_the_cause(words):
    assert words in quick_infeasibility(QUICK[words])
    assert find_feasible(QUICK[words], Budget()).status == "infeasible"


@pytest.mark.parametrize("words", HARD)
def test_the_elastic_model_names_the_cause(words):
    assert quick_infeasibility(HARD[words]) is None
    assert words in explain_infeasibility(HARD[words], Budget())


def test_nothing_is_claimed_without_a_proof():
    problem = next(iter(HARD.values()))
    assert explain_infeasibility(problem, Budget(seconds=0)) is None
    assert find_feasible(problem, Budget(seconds=0)).status == "unknown"


def test_no_demand_needs_no_offers():
    problem = small([offer("F", "P")], {"P": [0]}).without("F")
    assert find_feasible(problem, Budget()).cost == 0

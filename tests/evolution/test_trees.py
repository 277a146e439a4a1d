"""The dive, and the aggregated retailers that it works on."""

import numpy as np
import pytest
from milp_cases import cases, planted
from tree_problems import tree

import gal_deap
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.trees import Diver
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.aggregation import Aggregation
from gal_deap.model.topology import Trees


def aggregated(problem):
    return Aggregation.of(problem, Trees.of(problem))


def test_an_aggregated_plan_costs_the_same_in_either_spelling_and_once_it_is_shared_out():
    costs = []
    for problem in tree(False, shops=18, periods=3), tree(True, shops=18, periods=3):
        groups = aggregated(problem)
        best = solve_exact(groups.problem, Budget())
        shared_out = Subproblems(problem).with_orders(groups.orders(best.plan), Budget())
        assert groups.is_active.sum() == 1 + 3 + 9 and gal_deap.audit(shared_out).feasible
        costs += [best.cost, gal_deap.audit(shared_out).cost]
    assert costs == pytest.approx([costs[0]] * 4)


def test_groups_keep_to_one_hub_and_add_up_their_stock_and_room():
    problem = tree(True, shops=30, initial_stock=7, safety_stock=2, max_stock=50)
    groups, supplier = aggregated(problem), Trees.of(problem).supplier
    assert np.array_equal(supplier[groups.stock], supplier)
    members, shops = np.bincount(groups.stock), groups.is_active & (problem.stocks.max_stock == 50)
    for name, each in ("initial_stock", 7), ("safety_stock", 2), ("max_stock", 50):
        totals = getattr(groups.problem.stocks, name)
        assert totals[shops].tolist() == (each * members[shops.nonzero()]).tolist()
        assert not totals[~groups.is_active].any()
    assert groups.problem.demand.quantity.sum() == problem.demand.quantity.sum()


def test_a_problem_without_retailers_stays_as_it_is():
    problems = [planted(*case).problem for case in cases(4, 8, 2)]
    plain = [problem for problem in problems if not len(Trees.of(problem).hubs)]
    assert len(plain) > 5 and all(aggregated(problem).problem == problem for problem in plain)


@pytest.mark.parametrize(
    ("on_lanes", "terms"),
    [
        (True, {"max_stock": 45, "initial_stock": 42, "safety_stock": 2, "lead_time": 1}),
        (False, {"min_lot": 30, "lot_multiple": 10}),
    ],
)
def test_a_dive_gives_a_plan_that_keeps_each_retailers_own_rules(on_lanes, terms):
    problem = tree(on_lanes, shops=15, periods=5, capacity=700, **terms)
    engines = Engines(gal_deap.make_toolbox(problem, seed=1).context, is_flow=False)
    found = Diver(engines).dive(10 * quick_bound(problem), seconds=0.1)
    verdict = gal_deap.audit(found.to_plan(problem))
    assert verdict.feasible and verdict.cost == pytest.approx(found.cost)

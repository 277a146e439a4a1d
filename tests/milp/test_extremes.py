"""Last-resort prices, limits that never bind and rounded ratios lead to no false verdict."""

import os
from pathlib import Path

import numpy as np
import pytest
from extremes import (
    KINDS,
    extreme_factory,
    with_dear_idle_choices,
    with_idle_limits,
)
from flow_problems import random_flow_problem
from milp_cases import lane, offer, small, store

import gal_deap
from gal_deap import audit
from gal_deap.engines.flows.lanes import LaneSearch
from gal_deap.engines.flows.reduction import reduction_of
from gal_deap.engines.flows.sites import SiteSearch
from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.solver.highs import Budget
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.ratios import as_fractions

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
MORE = int(os.environ.get("GAL_DEAP_TEST_SEEDS", "0"))
"""For a long run, with so many seeds."""
pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")


def stage_bounds(problem, ceiling):
    """Each stage's own word: the ladder would hide one that is above its ceiling."""
    ladder = Ladder(problem)
    yield quick_bound(problem)
    for _ in range(5):
        if ladder.climb(Budget(nodes=50), ceiling, seconds=9):
            yield ladder._stage.bound


def above(cost):
    return cost * (1 + 1.5e-6) + 1e-9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(MORE) or [2, 8, 10, 16, 32, 34, 35, 46])
def test_the_optimum_does_not_move_and_no_bound_passes_it(seed, kind):
    problem, known = extreme_factory(seed, kind)
    if known is None:
        pytest.skip("the plain factory has no plan, or takes long to prove")
    told = []
    outcome = solve_exact(problem, Budget(nodes=2000), on_bound=told.append)
    assert max([outcome.bound, *told]) <= above(known)
    assert outcome.status == "optimal" and outcome.cost <= above(known)
    assert kind == "needed" or known <= above(outcome.cost)
    assert find_feasible(problem, Budget()).plan is not None
    for ceiling in 1.1 * outcome.cost + 1, outcome.cost + 10.0 ** (seed % 14):
        assert max(stage_bounds(problem, ceiling)) <= above(outcome.cost)


@pytest.mark.parametrize("seed", range(MORE or 12))
def test_the_flow_search_keeps_its_optimum_and_its_bounds(seed):
    best, rng = solve_exact(random_flow_problem(seed), Budget()), np.random.default_rng(seed)
    if best.plan is None:
        return
    assert reduction_of(with_idle_limits(best.plan.problem, rng)) is not None
    problem = with_idle_limits(with_dear_idle_choices(best.plan, rng), rng)
    reduction = reduction_of(problem)
    kind = LaneSearch if problem.lanes.shipment_cost.any() else SiteSearch
    if reduction is not None:
        search = kind(reduction.graph, lambda: False)
        assert search.bound <= above(best.cost)
        flow = search.improved(search.first().paid, None, np.inf, rng)
        verdict = audit(reduction.plan_of(flow))
        assert verdict.feasible and verdict.cost == pytest.approx(flow.cost, rel=1e-6)


@pytest.mark.parametrize("kind", ["both", "needed"])
@pytest.mark.parametrize("seed", range(MORE) or [8, 16, 237])
def test_a_sub_solve_gets_rid_of_a_last_resort_and_adds_none(seed, kind):
    problem, known = extreme_factory(seed, kind)
    if known is None:
        pytest.skip("the plain factory has no plan, or takes long to prove")
    plan, subproblems = find_feasible(problem, Budget()).plan, Subproblems(problem)
    for turn in range(2):
        region = Region.everything(problem)
        better = subproblems.improve(plan, region, Budget(nodes=200), turn, relax="nothing")
        if better is not None:
            assert audit(better).feasible and audit(better).cost < audit(plan).cost
            plan = better
    assert audit(plan).cost <= 1.1 * known + 1e-6


@pytest.mark.parametrize("limits", [{"algorithm": "exact"}, {"generations": 30, "workers": 1}])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("dear-false-optimal", 812),
        ("dear-bound-small", 70),
        ("huge-limit-infeasible", 0),
        ("huge-limit-no-plan", 0),
    ],
)
def test_the_verdicts_that_were_wrong(name, optimum, limits):
    result = gal_deap.solve(FAULTS / name, seed=1, **limits)
    assert result.lower_bound <= above(optimum)
    if "algorithm" in limits or result.status == "optimal":
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("name", "ceiling", "optimum"),
    [("dear-false-optimal", 951, 812), ("dear-bound-small", 78, 70), ("dear-bound-small", 6e9, 70)],
)
def test_a_timed_ladder_stops_at_the_optimum_below_its_ceiling(name, ceiling, optimum):
    ladder = Ladder(gal_deap.load(FAULTS / name))
    while ladder.climb(Budget(30), ceiling, seconds=30):
        assert ladder.bound <= optimum
    assert ladder.bound > 0.97 * optimum  # Its last search leaves whole units to rounding.


@pytest.mark.parametrize("price", [1e6, 999999999, 1e12])
@pytest.mark.parametrize("short", [0.01, 3])
def test_a_last_resort_that_is_needed_is_used_for_no_more(price, short):
    offers = [
        offer("F", "P", capacity=10, setup_cost=50, holding_cost=1),
        offer("Spot", "P", unit_cost=price),
        offer("Worse", "P", unit_cost=2 * price),
    ]
    outcome = solve_exact(small(offers, {"P": [5, 15 + short]}), Budget())
    assert (outcome.status, outcome.cost) == ("optimal", pytest.approx(105 + short * price))


def test_a_proof_is_withheld_where_a_trace_of_a_last_resort_decides():
    offers = [
        offer("F", "P", capacity=1000, setup_cost=5),
        offer("G", "P", setup_cost=50, unit_cost=1),
        offer("Spot", "P", unit_cost=1e12),
    ]
    outcome = solve_exact(small(offers, {"P": [1000.0001]}), Budget())
    assert outcome.bound <= 55.0001 and outcome.plan is not None
    assert outcome.status == "feasible" or outcome.cost == pytest.approx(55.0001)


def test_only_a_simple_fraction_that_was_cut_off_is_restored():
    typed = np.array([0.16666667, 0.3333333, 0.66666666, 2.14285714, 1.333333])
    assert as_fractions(typed).tolist() == [1 / 6, 1 / 3, 2 / 3, 15 / 7, 4 / 3]
    kept = np.array([0.1667, 0.166667, 0.5000001, 0.9999999, 0.1234567, 1e-9, 3.0, np.pi, 1 / 3])
    assert as_fractions(kept).tolist() == kept.tolist()


def panels(ratio, demand, holding_cost):
    """Sheets come in packs of one, at 30."""
    return small(
        [offer("F", "P"), offer("S", "R", make_or_buy="buy", unit_cost=30, lot_multiple=1)],
        {"P": [demand]},
        [("P", "R", ratio)],
        lanes=[lane("S", "R", "F")],
        stores=[store("F", "R", holding_cost=holding_cost)],
    )


@pytest.mark.parametrize("holding_cost", [0, 1])
@pytest.mark.parametrize(
    ("ratio", "demand", "packs"),
    [
        (0.16666667, 6, 1),
        (0.1666667, 6, 1),
        (0.16666667, 6000, 1000),
        (0.33333333, 3000, 1000),
        (1 / 6, 6.0000001, 1),
    ],
)
def test_both_algorithms_prove_the_same_for_a_rounded_ratio(ratio, demand, packs, holding_cost):
    problem = panels(ratio, demand, holding_cost)
    for limits in {"algorithm": "exact"}, {"generations": 5, "workers": 1}:
        result = gal_deap.solve(problem, seed=1, **limits)
        assert (result.status, result.cost) == ("optimal", pytest.approx(30 * packs))

"""With policies the MILP agrees with the audit, in regions too, and cuts off no optimum."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import highspy
import numpy as np
import pytest
from milp_cases import lane, offer, references, small, store
from policy_problems import planted_policy_plan, with_policies

from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.export import write_model
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.scope import Region, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.audit import audit
from gal_deap.model.policies import Condition, Past, Policy, Tier
from gal_deap.model.units import most_units, restated

CASES = list(references(Path(__file__).parents[2] / "experiments" / "policy-rules"))
SEEDS = [*range(0, 28, 2), *range(1, int(os.environ.get("GAL_DEAP_TEST_SEEDS", 12)), 2)]
"""Even ones have each kind of policy alone, and odd ones a mix."""
planted = cache(planted_policy_plan)


@cache
def best_of(seed):
    return solve_exact(planted(seed).problem, Budget())


def close_to(cost):
    return pytest.approx(cost, rel=2e-6, abs=1e-5)


def assert_solves(model, values):
    activity, slack = model.matrix() @ values, 1e-6 * (1 + abs(model.matrix()) @ np.abs(values))
    assert (activity >= model.row_lower - slack).all() and (
        activity <= model.row_upper + slack
    ).all()
    assert (values >= model.lower - 1e-6).all() and (values <= model.upper + 1e-6).all()


def under_loose_limits(problem):
    """The outcome of the plain model with big-Ms that owe nothing to the arguments."""
    structure = structure_of(problem)
    most = 8 * most_units(replace(problem, policies=type(problem.policies)())) + 50
    lot = np.minimum(structure.supply.lot, most[problem.offers.item, None])
    vast = 20 * problem.periods * most
    limits = Limits(
        lot, lot.sum(axis=1), np.repeat(vast[:, None], problem.periods, 1), vast, lot[:, 0]
    )
    formulation = Formulation(whole_scope(structure), limits)
    found = solve(Task(formulation.model), Budget(nodes=200))
    return None if found.values is None else audited(formulation, found.values, Budget())


@pytest.mark.parametrize(("name", "problem", "optimum"), CASES, ids=[case[0] for case in CASES])
def test_exact_gives_each_worked_value(name, problem, optimum):
    best, any_plan = solve_exact(problem, Budget()), find_feasible(problem, Budget())
    if optimum is None:
        assert best.status == any_plan.status == "infeasible"
    else:
        assert best.status == "optimal" and best.cost == close_to(optimum)
        assert audit(any_plan.plan).feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_beats_the_optimum_and_no_bound_is_above_it(seed):
    plan, best = planted(seed), best_of(seed)
    assert best.status == "optimal"
    ceiling = best.cost + 2e-6 * abs(best.cost) + 1e-6
    for other in audit(plan), under_loose_limits(plan.problem):
        assert other is None or other.cost >= best.cost or other.cost == close_to(best.cost)
    assert quick_bound(plan.problem) <= ceiling
    ladder, worse = Ladder(plan.problem), audit(plan).cost + 1
    while ladder.climb(Budget(nodes=200), worse, seconds=0) and ladder.bound <= ceiling:
        pass
    assert ladder.bound <= ceiling


@pytest.mark.parametrize("seed", [0, 2, 16, 18, 22, *SEEDS[14:]])
def test_broken_limits_leave_a_plan_only_where_a_looser_model_has_one(seed):
    problem = planted_policy_plan(seed, feasible=False).problem
    best, other = solve_exact(problem, Budget()), under_loose_limits(problem)
    assert best.status in ("optimal", "infeasible")
    assert other is None or other.cost >= best.cost or other.cost == close_to(best.cost)
    assert (find_feasible(problem, Budget()).plan is None) == (best.plan is None)


def random_region(problem, rng):
    first = int(rng.integers(problem.periods))
    return Region(
        items=rng.random(len(problem.items)) < 0.7,
        periods=range(
            first * int(rng.random() < 0.6), int(rng.integers(first, problem.periods)) + 1
        ),
        offers=rng.random(len(problem.offers)) < 0.7,
        lanes=rng.random(len(problem.lanes)) < 0.8,
        setups=rng.random((len(problem.offers), problem.periods)) < 0.7,
        stocks=rng.random(len(problem.stocks)) < 0.95,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_region_starts_from_its_plan_and_gains_what_the_audit_finds(seed):
    plan, rng = planted(seed), np.random.default_rng(seed)
    problem, subproblems = plan.problem, Subproblems(plan.problem)
    whole, regions = Region.everything(problem), [random_region(problem, rng) for _ in range(3)]
    for region in whole, Region.quantities(problem), *regions:
        formulation = subproblems.formulation(plan, region)
        model, start = formulation.model, formulation.start
        assert_solves(model, start)
        found = solve(Task(model, start), Budget())
        better = audited(formulation, found.values, Budget())
        promised = audit(plan).cost + model.cost @ (found.values - start)
        # A set-up or a step that the region keeps may fall idle, and is then saved too.
        assert better.cost <= promised or better.cost == close_to(promised)
        if region is whole:
            assert model.cost @ start == close_to(audit(plan).cost)
            assert better.cost == close_to(promised)


@pytest.mark.parametrize("seed", SEEDS[4::3])
def test_a_polish_decides_nothing_and_the_region_between_holds_both_plans(seed):
    plan, best = planted(seed), best_of(seed)
    subproblems = Subproblems(plan.problem)
    assert not subproblems.formulation(plan, Region.quantities(plan.problem)).decisions.any()
    polished = audit(subproblems.polish(plan, Budget()) or plan)
    assert polished.feasible and polished.cost <= audit(plan).cost
    between = Region.between(plan, best.plan)
    found = audit(subproblems.improve(plan, between, Budget(), relax="nothing") or plan)
    assert found.feasible and found.cost == close_to(best.cost)


@pytest.mark.parametrize("seed", SEEDS[3::4])
def test_other_units_give_the_same_optimum(seed):
    problem = planted(seed).problem
    unit = np.where(problem.item_rules.whole, 1.0, 2.0**-24)
    assert solve_exact(restated(problem, unit, 2.0**-12), Budget()).cost == close_to(
        best_of(seed).cost
    )


def optimum_of(problem):
    best = solve_exact(problem, Budget())
    assert best.status == "optimal"
    return best.cost


def test_a_rebate_on_past_spend_makes_the_cost_and_the_bounds_negative():
    rebate = Policy("Rebate", ("lots",), measure="spend", tiers=(Tier(1030.0, 0.1),))
    problem = small([offer("S", "P", unit_cost=2)], {"P": [10]})
    problem = with_policies(problem, rebate, past=[Past("Rebate", (), 1000.0, 1000.0)])
    assert optimum_of(problem) == close_to(30 - 103)
    ladder = Ladder(problem)
    assert ladder.bound == -100 and quick_bound(problem) == close_to(18 - 100)
    while ladder.climb(Budget(nodes=100), 20.0, seconds=4):
        pass
    assert ladder.bound == close_to(-73)


def test_a_set_up_counts_only_with_a_lot():
    busy = Policy("Busy", ("lots",), measure="hours", min=4.0)
    problem = small(
        [offer("F", "P", unit_cost=1, unit_time=0, setup_time=2, min_lot=3)], {"P": [3, 0]}
    )
    assert optimum_of(with_policies(problem, busy)) == close_to(6)
    problem = small([offer("F", "P", unit_cost=1, unit_time=0, setup_time=2)], {"P": [100, 0]})
    assert optimum_of(with_policies(problem, busy)) == close_to(100)


def test_goods_go_round_within_a_period_to_reach_a_min():
    problem = small(
        [offer("F", "P", unit_cost=50)],
        {"P": [1]},
        stores=[store("F", "P"), store("D", "P")],
        lanes=[lane("F", "P", "D", unit_cost=1, shipment_cost=3), lane("D", "P", "F")],
    )
    haul = Policy("Haul", ("shipments",), (Condition("destination", ("D",)),), min=40.0)
    assert optimum_of(with_policies(problem, haul)) == close_to(50 + 40 + 3)


def test_a_parent_is_made_to_clear_a_stock_with_a_limit():
    problem = small(
        [offer("F", "P", unit_cost=1, setup_cost=2)],
        {"P": [1]},
        [("P", "C", 1)],
        stores=[store("F", "C", initial_stock=30)],
    )
    room = Policy("Room", ("stock",), (Condition("item", ("C",)),), max=5.0)
    assert optimum_of(with_policies(problem, room)) == close_to(25 + 2)


def test_what_a_seller_has_on_hand_and_cannot_keep_is_no_stock():
    problem = small([offer("S", "P", make_or_buy="buy", initial_stock=9)], {"P": [9]})
    assert optimum_of(with_policies(problem, Policy("Lean", ("stock",), max=1.0))) == 0


def test_a_share_holds_only_where_it_is_used_and_may_need_endless_surplus():
    offers = [offer("A", "P", unit_cost=1, capacity=8), offer("B", "P", unit_cost=2, setup_cost=1)]
    problem = small([*offers, offer("C", "P", unit_cost=99)], {"P": [10]})
    share = Policy("Share", ("lots",), each=("company",), min=0.4, per="All", if_used=True)
    assert optimum_of(with_policies(problem, Policy("All", ("lots",)), share)) == close_to(
        6 + 8 + 1
    )


def test_an_exported_model_has_the_optimum_and_only_plain_names(tmp_path):
    _, problem, optimum = next(case for case in CASES if case[0] == "shared-truck")
    rows = tuple(replace(row, name=f"{row.name}: <= 3\nend") for row in problem.policies.rows)
    assert (
        write_model(
            replace(problem, policies=replace(problem.policies, rows=rows)), tmp_path / "m.lp"
        )
        is None
    )
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    assert highs.getObjectiveValue() == close_to(optimum)
    assert any(name.startswith("steps1_") and "3end" in name for name in highs.getLp().col_names_)


def test_the_outlook_prices_a_cap_at_what_it_costs_to_keep():
    offers = [
        offer("A", "P", unit_cost=1),
        offer("B", "P", unit_cost=4),
        offer("C", "P", unit_cost=9),
    ]
    cap = Policy("Cap", ("lots",), (Condition("company", ("A",)),), max=6.0)
    few = Policy("Few", ("lots",), count=("company",), unit_cost=0.001)
    problem = with_policies(small(offers, {"P": [10]}), cap, few)
    outlook = Subproblems(problem).outlook(Budget(nodes=40))
    assert outlook.prices[0] == pytest.approx(3, abs=0.01)
    assert outlook.draft.production[:, 0] == pytest.approx([6, 4, 0], abs=0.01)
    assert outlook.used[-1] < 0.01 < outlook.used[-2]


def test_flow_covers_deny_a_remainder_the_bulk_price():
    offers = [
        offer("A", "P", unit_cost=1, capacity=80),
        offer("B", "P", unit_cost=5, fixed_cost=30),
    ]
    breaks = [offer("B", "P", quantity=90, unit_cost=3)]
    problem = small(offers, {"P": [100]}, price_breaks=breaks, closing_stock="zero")
    ladder = Ladder(problem)
    while ladder.climb(Budget(nodes=100), 999.0, seconds=0) and ladder._stage:
        pass
    assert ladder.bound == close_to(80 + 30 + 20 * 5)


def test_whole_flags_show_a_supplier_that_the_lp_needs_only_a_part_of(monkeypatch):
    """P needs both A and B for its share, so C must go, and Q with it."""
    monkeypatch.setattr("gal_deap.milp.tight.cutting._LARGEST_FOR_SIMPLEX", 0)
    offers = [offer(*names, unit_cost=1, capacity=50) for names in ("AP", "BP", "CQ")]
    items = [{"item": "P", "max_share": 0.9}, {"item": "Q", "shortage_cost": 20}]
    problem = small(offers, {"P": [9, 9], "Q": [5, 5]}, items=items)
    problem = with_policies(problem, Policy("Few", ("lots",), count=("company",), max=2.0))
    ladder, bounds = Ladder(problem), []
    while ladder.climb(Budget(nodes=100), 999.0, seconds=4) and ladder.best.plan is None:
        bounds.append(ladder.bound)
    assert bounds[-1] == close_to(18 + 200)
    assert Subproblems(problem).outlook(Budget()).used[1:].tolist() == [1, 1, 0]


@pytest.mark.parametrize("name", ["tender-micro-1", "green-micro-1"])
def test_limits_and_prices_far_out_of_reach_change_nothing(name):
    _, problem, optimum = next(case for case in CASES if case[0] == name)
    far = (
        Policy("Cap", ("lots",), measure="spend", max=1e15, penalty=1e9),
        Policy("Stock", ("stock",), each=("period",), max=1e12),
        Policy("Dream", ("lots",), measure="spend", tiers=(Tier(1e14, 0.01),)),
        Policy("Once", ("lots",), step=1e13, step_cost=7.0),
    )
    policies = replace(problem.policies, rows=(*problem.policies.rows, *far))
    assert optimum_of(replace(problem, policies=policies)) == close_to(optimum + 7)

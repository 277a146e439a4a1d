import pickle
import subprocess
import sys

import numpy as np
import pytest
from milp_cases import PAPER_OPTIMA, cases, lane, offer, references, small, solved

from gal_deap.milp.bounds import stages as bounds
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.bounds.stages import aggregate_choice, bound_stages
from gal_deap.milp.solver.highs import Budget
from gal_deap.tables.load import load


def all_bounds(problem, stages=slice(None)):
    found = [stage(Budget(nodes=5)) for stage in bound_stages(problem)[stages]]
    return [quick_bound(problem), *(bound for bound in found if bound is not None)]


@pytest.mark.parametrize(("seed", "kind"), cases(15, 25, 6))
def test_no_bound_exceeds_a_random_optimum(seed, kind):
    problem, outcome = solved(seed, kind)
    found = all_bounds(problem)
    assert len(found) > 1 and min(found) >= 0 and max(found) <= outcome.cost * (1 + 1e-9)


@pytest.mark.parametrize(("name", "optimum"), PAPER_OPTIMA.items())
def test_bounds_on_the_paper_cases_are_valid_and_useful(name, optimum):
    found = all_bounds(load(f"paper:{name}"), slice(3))
    assert 0.75 * optimum < found[0] < max(found) <= optimum


@pytest.mark.parametrize(("folder", "stages"), [("rules", slice(3)), ("public", slice(1))])
def test_no_bound_exceeds_a_published_optimum(shared, folder, stages):
    for name, problem, optimum in references(shared / folder):
        if optimum is not None:
            is_huge = len(problem.lanes) > 10_000
            found = [quick_bound(problem)] if is_huge else all_bounds(problem, stages)
            assert max(found) <= optimum * (1 + 1e-9), name


def test_no_bound_exceeds_the_optimum_of_a_factory_rule(factory_rules):
    for name, problem, optimum in references(factory_rules):
        if optimum is not None:
            assert max(all_bounds(problem, slice(3))) <= optimum * (1 + 1e-8), name


def test_bounds_hold_with_the_link_charges_left_out(monkeypatch):
    problem = load("paper:d10-1")
    with_links = all_bounds(problem, slice(1))[1]
    monkeypatch.setattr(bounds, "_MOST_LINKS", 0)
    assert 0.999 * quick_bound(problem) < all_bounds(problem, slice(1))[1] < with_links


def test_the_quick_bound_counts_capacity_the_bom_and_unavoidable_backlog():
    offers = [
        offer("F", "P", capacity=5, unit_cost=1, setup_cost=10),
        offer("S", "R", capacity=6, unit_cost=2),
        offer("U", "R", unit_cost=3),
    ]
    lanes = [lane("S", "R", "F", unit_cost=1), lane("U", "R", "F", unit_cost=1)]
    items = [{"item": "P", "backlog_cost": 4}]
    problem = small(offers, {"P": [10, 0]}, [("P", "R", 2)], lanes=lanes, items=items)
    assert quick_bound(problem) == pytest.approx(10 + 20 + (12 * 2 + 8 * 3) + 20 + 5 * 4)


def test_a_rounding_error_in_the_requirement_is_charged_no_set_up():
    offers = [offer("F", "P", initial_stock=0.3, setup_cost=50), offer("F", "R", setup_cost=9)]
    problem = small(offers, {"P": [0.1, 0.2]}, [("P", "R", 1e8)], closing_stock="zero")
    assert max(all_bounds(problem)) == 0


def test_the_quick_bound_needs_neither_scipy_nor_highs():
    code = "import sys, gal_deap.milp.bounds.quick_bound"
    code += "; print({'scipy', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_stages_repeat_exactly_after_pickling():
    stages = bound_stages(load("paper:d3-2"))
    copies = pickle.loads(pickle.dumps(stages))
    assert [s(Budget(nodes=3)) for s in stages] == [s(Budget(nodes=3)) for s in copies]
    assert [stage(Budget(seconds=0)) for stage in stages] == [None] * len(stages)


def test_nothing_to_do_is_bounded_by_zero():
    idle = small([offer("F", "P", setup_cost=5)], {"P": [0]})
    assert set(all_bounds(idle)) == set(all_bounds(idle.without("F"))) == {0}


def test_the_choice_weighs_fixed_against_unit_costs():
    offers = [offer("A", "P", unit_cost=1, fixed_cost=100), offer("B", "P", unit_cost=3)]
    for demand, expected in (10, [False, True]), (100, [True, False]):
        chosen, lanes = aggregate_choice(small(offers, {"P": [demand, demand]}), Budget())
        assert chosen.tolist() == lanes.tolist() == expected
    assert aggregate_choice(small(offers, {"P": [1]}).without(["A", "B"]), Budget()) is None


@pytest.mark.parametrize("seed", range(15))
def test_the_choice_keeps_the_limits_on_partners(seed):
    problem, _ = solved(seed)
    offers, lanes = aggregate_choice(problem, Budget())
    assert offers[problem.lanes.origin[lanes]].all()
    for group, limit in (
        (problem.offers.item, problem.item_rules.max_sources),
        (problem.offers.company, problem.company_rules.max_items),
    ):
        assert (np.bincount(group[offers], minlength=len(limit)) <= limit).all()

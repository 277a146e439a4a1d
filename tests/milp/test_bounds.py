import subprocess
import sys

import numpy as np
import pytest
from milp_cases import (
    PAPER_OPTIMA,
    QUICK_FOOD,
    cases,
    lane,
    offer,
    references,
    small,
    solved,
    store,
)

from gal_deap.milp.bounds import aggregate, commodities
from gal_deap.milp.bounds.aggregate import aggregate_choice
from gal_deap.milp.bounds.commodities import Commodities
from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.bounds.totals import priced_totals
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.first_order import priced_bound
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.milp.tight.cutting import FirstOrderCutter
from gal_deap.model.assemble import assemble
from gal_deap.study import generate
from gal_deap.tables.load import load


def all_bounds(problem, stages=9, ceiling=1e12):
    """Each stage's own word: the ladder would hide one that is above its ceiling."""
    ladder, found = Ladder(problem), [quick_bound(problem)]
    while len(found) <= stages and ladder.climb(Budget(nodes=20), ceiling, seconds=4):
        found.append(max(ladder._stage.bound * (1 - 1e-7), 0))
    return found


@pytest.mark.parametrize(("seed", "kind"), [*cases(5, 9, 2), *QUICK_FOOD])
def test_no_bound_exceeds_a_random_optimum(seed, kind):
    problem, outcome = solved(seed, kind)
    found = all_bounds(problem, ceiling=2 * outcome.cost + 1)
    assert len(found) > 1 and min(found) >= 0 and max(found) <= outcome.cost * (1 + 1e-9)


@pytest.mark.parametrize(("name", "optimum"), PAPER_OPTIMA.items())
def test_bounds_on_the_paper_cases_are_valid_and_useful(name, optimum):
    found = all_bounds(load(f"paper:{name}"), 2)
    assert 0.75 * optimum < found[0] < max(found) <= optimum


@pytest.mark.parametrize(("folder", "stages"), [("rules", 2), ("public", 1)])
def test_no_bound_exceeds_a_published_optimum(shared, folder, stages):
    for name, problem, optimum in references(shared / folder):
        if optimum is not None:
            is_huge = len(problem.lanes) > 10_000
            found = [quick_bound(problem)] if is_huge else all_bounds(problem, stages)
            assert max(found) <= optimum * (1 + 1e-9), name


def test_no_bound_exceeds_the_optimum_of_a_factory_rule(factory_rules):
    for name, problem, optimum in references(factory_rules):
        if optimum is not None:
            assert max(all_bounds(problem, 3)) <= optimum * (1 + 1e-8), name


def test_bounds_hold_with_the_link_charges_left_out(monkeypatch):
    problem = load("paper:d10-1")
    with_links = all_bounds(problem, 1)[1]
    monkeypatch.setattr(aggregate, "_MOST_LINKS", 0)
    assert 0.999 * quick_bound(problem) < all_bounds(problem, 1)[1] < with_links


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


def test_counted_climbs_repeat_exactly():
    problem = load("paper:d3-2")
    assert all_bounds(problem, 4) == all_bounds(problem, 4)


def test_a_search_goes_on_after_each_pause_until_its_proof():
    ladder, optimum, bounds = Ladder(load("paper:d3-2")), PAPER_OPTIMA["d3-2"], set()
    while ladder.climb(Budget(seconds=0.005), 1.01 * optimum, seconds=30):
        bounds.add(ladder.bound)
    assert len(bounds) > 3 and ladder.trouble is None
    assert ladder.bound == pytest.approx(optimum, rel=1e-6) == ladder.best.cost


@pytest.mark.parametrize(("seed", "kind"), [*cases(4, 5, 2), *QUICK_FOOD[::2]])
def test_first_order_prices_and_the_totals_at_them_bound_a_random_optimum(seed, kind):
    problem, outcome = solved(seed, kind)
    structure = structure_of(problem)
    limits = proven_limits(structure, outcome.cost)
    formulation = Formulation(whole_scope(structure), limits, strong=True)
    cutter = FirstOrderCutter(formulation, outcome.cost)
    assert cutter.solver or limits.unlimited().any()
    if cutter.solver:
        for _ in range(18):
            cutter.advance(None)
        model, prices = cutter.solver.priced_model()
        totals = solve(Task(priced_totals(formulation, model, prices)), Budget()).bound
        slack = 1e-6 * outcome.cost + 1e-6
        assert priced_bound(model, prices, model.cost) - slack <= totals <= outcome.cost + slack
        assert cutter.bound <= outcome.cost


def chain(seed, trips=0):
    """Two plants that feed two packers, with two customers."""
    random = np.random.default_rng(seed)

    def draw(most):
        return int(random.integers(most))

    makers = [("A", "R"), ("B", "R"), ("C", "P"), ("D", "P")]
    offers = [
        offer(*names, setup_cost=draw(3) * 40, unit_cost=draw(4), holding_cost=draw(4), unit_time=1)
        for names in makers
    ]
    ends = [(a, "R", b) for a in "AB" for b in "CD"] + [(a, "P", b) for a in "CD" for b in "KL"]
    tables = {
        "offers": offers,
        "lanes": [
            lane(*names, unit_cost=draw(3), lead_time=draw(5) // 4, shipment_cost=trips * (at % 3))
            for at, names in enumerate(ends)
        ],
        "bom": [{"parent": "P", "component": "R", "quantity": 1.5}],
        "items": [{"item": "P", "backlog_cost": 3 + draw(9), "shortage_cost": 40}],
        "companies": [{"company": "A", "hours": 30, "overtime_cost": 1 + draw(3)}],
        "demand": [
            {"item": "P", "customer": name, "period": period, "quantity": draw(20)}
            for name in "KL"
            for period in range(1, 5)
        ],
    }
    return assemble(tables)


@pytest.mark.parametrize("seed", range(8))
def test_commodities_are_exact_with_all_paths_and_a_bound_with_few(seed, monkeypatch):
    problem = chain(seed, trips=seed % 2 * 9)
    optimum = solve_exact(problem, Budget()).cost

    def bound():
        return solve(Task(Commodities.of(structure_of(problem)).model), Budget()).bound

    if problem.offers.setup_cost[problem.offers.company == 0].all():  # Else its hours are dropped.
        assert bound() == pytest.approx(optimum, rel=1e-5)
    monkeypatch.setattr(commodities, "_MOST_FOR_AN_ORDER", 8)
    assert 0.3 * optimum < bound() <= optimum * (1 + 1e-6)


@pytest.mark.parametrize("cost", [0, 5])
def test_commodities_are_left_out_if_trips_go_in_a_circle(cost):
    lanes = [lane("F", "P", "A", shipment_cost=7), lane("B", "P", "market")]
    lanes += [lane("A", "P", "B", shipment_cost=cost), lane("B", "P", "A")]
    stores = [store(place, "P") for place in "AB"]
    problem = small([offer("F", "P")], {"P": [3, 4]}, lanes=lanes, stores=stores)
    assert (Commodities.of(structure_of(problem)) is None) == (cost > 0)


def test_the_retailers_are_solved_on_the_way_to_their_bound(shared):
    ladder = Ladder(load(shared / "hard" / "retailers-N50T15DD_DF01"))
    while ladder.best.plan is None:
        assert ladder.climb(Budget(nodes=2000), 60_000, seconds=0)
    assert ladder.best.cost == pytest.approx(49006.03) and ladder.bound > 0.999 * 49006.03


def test_nothing_to_do_is_bounded_by_zero():
    idle = small([offer("F", "P", setup_cost=5)], {"P": [0]})
    assert set(all_bounds(idle)) == set(all_bounds(idle.without("F"))) == {0}


def test_the_choice_weighs_fixed_against_unit_costs():
    offers = [offer("A", "P", unit_cost=1, fixed_cost=100), offer("B", "P", unit_cost=3)]
    for demand, expected in (10, [False, True]), (100, [True, False]):
        chosen = aggregate_choice(small(offers, {"P": [demand, demand]}), Budget())
        assert chosen.tolist() == expected
    assert aggregate_choice(small(offers, {"P": [1]}).without(["A", "B"]), Budget()) is None


@pytest.mark.parametrize("seed", range(5))
def test_the_choice_keeps_the_limits_on_partners(seed):
    problem, _ = solved(seed)
    offers = aggregate_choice(problem, Budget())
    for group, limit in (
        (problem.offers.item, problem.item_rules.max_sources),
        (problem.offers.company, problem.company_rules.max_items),
    ):
        assert (np.bincount(group[offers], minlength=len(limit)) <= limit).all()


def test_a_timed_search_starts_from_the_given_plan_and_proves_it():
    problem = generate("machines", "small", seed=3, periods=5)
    best, ladder = solve_exact(problem, Budget()), Ladder(problem)
    while ladder.climb(Budget(30), best.cost, 30, lambda: best.plan):
        pass
    assert ladder.bound == pytest.approx(best.cost, rel=1e-6) and ladder.bound <= best.cost
    assert ladder.best.cost == pytest.approx(best.cost)

from dataclasses import replace

import numpy as np
import pytest
from food_problems import over_age
from milp_cases import assert_exactly_whole, cases, lane, offer, planted, small, solved, store
from problems import plan_of
from scipy.sparse import csc_array

from gal_deap.milp import subproblem
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits, sensible_limits
from gal_deap.milp.formulation.scope import Region, scope_of, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.audit import audit
from gal_deap.model.columns import WASTE
from gal_deap.model.plan import DUST


def random_region(problem, random):
    offers, lanes, setups = random.choice([0, 0.5, 1], 3)
    first = random.integers(problem.periods)
    window = range(first, random.integers(first, problem.periods) + 1)
    return Region(
        items=random.random(len(problem.items)) < 0.6,
        periods=window if random.random() < 0.6 else range(problem.periods),
        offers=random.random(len(problem.offers)) < offers,
        lanes=random.random(len(problem.lanes)) < lanes,
        setups=random.random(problem.offers.capacity.shape) < setups,
        stocks=random.random(len(problem.stocks)) < random.choice([0.7, 1]),
    )


def assert_kept_outside(region, plan, better):
    problem, periods = plan.problem, np.arange(plan.problem.periods)
    kept = ~(region.items[problem.offers.item, None] & np.isin(periods, region.periods))
    kept |= ~region.stocks[problem.offer_stock, None]
    assert (better.production[kept] == plan.production[kept]).all()
    touched, bom = region.items.copy(), problem.all_recipes
    touched[bom.component[region.items[bom.parent]]] = True
    arrival = periods + problem.lanes.lead_time[:, None]
    under_way = (periods < region.periods.stop) & (arrival >= region.periods.start)
    under_way[problem.lanes.kind == WASTE] = True
    kept = ~(touched[problem.stocks.item[problem.lanes.origin], None] & under_way)
    kept |= ~region.stocks[problem.lanes.origin, None]
    kept[problem.feed_lane[problem.offers.is_feeder]] = False
    assert (better.shipments[kept] == plan.shipments[kept]).all()

    assert (better.used_offers() <= plan.used_offers() | region.offers).all()
    assert (better.shipping_lanes() <= plan.used_lanes() | region.lanes).all()
    new_lots = (better.production > 0) & (plan.production <= DUST)
    assert (new_lots & structure_of(problem).has_setup <= region.setups).all()
    new_trips = ((better.shipments > 0) & (plan.shipments <= DUST)).any(axis=1)
    assert (new_trips & (problem.lanes.shipment_cost > 0) <= region.lanes).all()


@pytest.mark.parametrize(
    ("kind", "count"), [("network", 10), ("factory", 12), ("frozen", 6), ("food", 20)]
)
def test_improvements_are_feasible_cheaper_and_within_the_region(kind, count):
    improvements = 0
    for seed in range(count):
        plan, random = planted(seed, kind), np.random.default_rng(seed)
        subproblems = Subproblems(plan.problem)
        for _ in range(5):
            region = random_region(plan.problem, random)
            if (better := subproblems.improve(plan, region, Budget())) is None:
                continue
            improvements += 1
            assert audit(better).feasible and audit(better).cost < audit(plan).cost, seed
            assert_exactly_whole(better)
            assert over_age(better) == []
            assert_kept_outside(region, plan, better)
            plan = better
    assert improvements > count / 3


def assert_start_is_a_solution(formulation):
    model, start = formulation.model, formulation.start
    shape = len(model.row_lower), len(start)
    rows = csc_array((model.entries, model.entry_rows, model.column_starts), shape) @ start
    assert ((rows >= model.row_lower - 1e-7) & (rows <= model.row_upper + 1e-7)).all()
    assert ((start >= model.lower - 1e-7) & (start <= model.upper + 1e-7)).all()


@pytest.mark.parametrize(("seed", "kind"), cases(8, 22, 5, 40, 6))
def test_the_plan_is_a_solution_of_every_model_and_the_whole_one_has_its_cost(seed, kind):
    plan, random = planted(seed, kind), np.random.default_rng(seed)
    structure = structure_of(plan.problem)
    whole = Formulation(whole_scope(structure, plan), proven_limits(structure), strong=True)
    assert_start_is_a_solution(whole)
    assert whole.model.cost @ whole.start == pytest.approx(audit(plan).cost, abs=1e-7)
    limits = sensible_limits(structure)
    for _ in range(3):
        scope = scope_of(structure, plan, random_region(plan.problem, random))
        assert_start_is_a_solution(Formulation(scope, limits, strong=True))


@pytest.mark.parametrize(("seed", "kind"), cases(4, 5, 0))
def test_the_differences_of_two_plans_hold_the_better_one(seed, kind):
    problem, optimum = solved(seed, kind)
    plan, subproblems = planted(seed, kind), Subproblems(problem)
    region = Region.between(plan, optimum.plan)
    best = subproblems.improve(plan, region, Budget(), relax="nothing") or plan
    assert audit(best).cost == pytest.approx(optimum.cost, rel=2e-6)


@pytest.fixture
def early():
    problem = small([offer("F", "P", setup_cost=20, holding_cost=1)], {"P": [5, 5]})
    return plan_of(problem, {("F", "P"): [9, 1]}, {("F", "P", "market"): [5, 5]})


def test_polishing_keeps_the_set_ups_and_marked_ones_may_go(early):
    subproblems, region = Subproblems(early.problem), Region.quantities(early.problem)
    polished = subproblems.improve(early, region, Budget())
    assert polished.production.tolist() == [[5, 5]]
    assert subproblems.improve(polished, region, Budget()) is None
    merged = subproblems.improve(polished, replace(region, setups=~region.setups), Budget())
    assert merged.production.tolist() == [[10, 0]]


def test_an_item_leans_on_the_stock_of_a_component_outside_the_region():
    problem = small(
        [offer("F", "P", setup_cost=50), offer("S", "R", make_or_buy="buy", lot_multiple=10)],
        {"P": [3, 3]},
        [("P", "R", 1)],
        stores=[store("F", "R", holding_cost=1, safety_stock=5, safety_cost=2)],
        lanes=[lane("S", "R", "F")],
    )
    made = {("F", "P"): [3, 3], ("S", "R"): [10, 0]}
    plan = plan_of(problem, made, {("F", "P", "market"): 3, ("S", "R", "F"): [10, 0]})
    region = replace(Region.everything(problem), items=np.array([True, False]))
    better = Subproblems(problem).improve(plan, region, Budget())
    assert better.production.tolist() == [[6, 0], [10, 0]]


def test_a_polish_keeps_packs_price_breaks_and_trips():
    problem = small(
        [offer("F", "P", lot_multiple=4, unit_cost=1), offer("F", "Q", unit_cost=2)],
        {"P": [2, 2], "Q": [2, 2]},
        price_breaks=[offer("F", "Q", quantity=6, unit_cost=1)],
        stores=[store("D", "P")],
        lanes=[lane("F", "P", "D", shipment_cost=5), lane("D", "P", "market")],
    )
    shipped = {("F", "P", "D"): 2, ("D", "P", "market"): 2, ("F", "Q", "market"): 2}
    plan = plan_of(problem, {("F", "P"): [8, 0], ("F", "Q"): [9, 0]}, shipped)
    subproblems = Subproblems(problem)
    polished = subproblems.improve(plan, Region.quantities(problem), Budget())
    assert polished.production.tolist() == [[8, 0], [6, 0]]
    assert audit(subproblems.improve(plan, Region.everything(problem), Budget())).cost == 4 + 6 + 5


@pytest.mark.parametrize("seed", range(4))
def test_a_large_polish_sweeps_the_whole_horizon(monkeypatch, seed):
    monkeypatch.setattr(subproblem, "_MOST_SHIPMENTS_IN_POLISH", 6)
    offers = [offer("A", "P", unit_cost=1), offer("B", "P", unit_cost=2)]
    problem = small(offers, {"P": [2] * 9}, stores=[store("A", "P", holding_cost=1)])
    made = {("A", "P"): 1, ("B", "P"): 1}
    plan = plan_of(problem, made, {(*key, "market"): 1 for key in made})
    polished = Subproblems(problem).improve(plan, Region.quantities(problem), Budget(), seed)
    assert audit(polished).cost == 18


def test_a_window_limits_a_lot_to_what_the_later_lots_leave_open():
    problem = small([offer("F", "P", setup_cost=9)], {"P": [1] * 30})
    plan = plan_of(problem, {("F", "P"): [2, 0] * 15}, {("F", "P", "market"): 1})
    structure, region = structure_of(problem), replace(Region.everything(problem), periods=range(3))
    formulation = Formulation(scope_of(structure, plan, region), sensible_limits(structure))
    assert formulation.flows.made.limit[0, :4].tolist() == [4, 3, 2, 0]


def test_an_empty_region_or_budget_changes_nothing(early):
    subproblems, region = Subproblems(early.problem), Region.everything(early.problem)
    assert subproblems.improve(early, replace(region, periods=range(0)), Budget()) is None
    assert subproblems.improve(early, replace(region, items=~region.items), Budget()) is None
    assert subproblems.improve(early, region, Budget(cancelled=lambda: True)) is None


def test_the_sub_model_does_not_grow_with_the_network():
    def columns(items, periods):
        names = [f"P{number}" for number in range(items)]
        offers = [offer(company, name, setup_cost=9) for name in names for company in "AB"]
        problem = small(offers, {name: [1] * periods for name in names})
        made = {("A", name): 1 for name in names}
        plan = plan_of(problem, made, {(*key, "market"): 1 for key in made})
        region = replace(Region.everything(problem), items=np.arange(items) == 0, periods=range(3))
        structure = structure_of(problem)
        scope = scope_of(structure, plan, region)
        return len(Formulation(scope, sensible_limits(structure)).model.cost)

    assert columns(50, 40) == columns(2, 4)

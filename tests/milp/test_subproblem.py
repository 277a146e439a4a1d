from dataclasses import replace

import numpy as np
import pytest
from milp_cases import offer, small, solved
from problems import plan_of, planted_plan
from scipy.sparse import csc_array

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget
from gal_deap.milp.subproblem import Region, Subproblems
from gal_deap.model.audit import audit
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
    )


def test_improvements_are_feasible_cheaper_and_within_the_region():
    improvements = 0
    for seed in range(40):
        plan, random = planted_plan(seed), np.random.default_rng(seed)
        problem = plan.problem
        subproblems, has_setup = Subproblems(problem), structure_of(problem).has_setup
        for _ in range(6):
            region = random_region(problem, random)
            if (better := subproblems.improve(plan, region, Budget())) is None:
                continue
            improvements += 1
            assert audit(better).feasible and audit(better).cost < audit(plan).cost
            inside = np.isin(np.arange(problem.periods), region.periods)
            kept = ~(region.items[problem.offers.item, None] & inside)
            assert (better.production[kept] == plan.production[kept]).all()
            assert (better.used_offers() <= plan.used_offers() | region.offers).all()
            assert (better.used_lanes() <= plan.used_lanes() | region.lanes).all()
            new_setups = (better.production > 0) & (plan.production <= DUST) & has_setup
            assert (new_setups <= region.setups).all()
            plan = better
    assert improvements > 40


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_is_a_solution_of_every_sub_model(seed):
    plan, random = planted_plan(seed), np.random.default_rng(seed)
    structure = structure_of(plan.problem)
    for _ in range(4):
        scope = scope_of(structure, plan, random_region(plan.problem, random))
        formulation = Formulation(scope, strong=True)
        model, start = formulation.model, formulation.start
        shape = len(model.row_lower), len(start)
        rows = csc_array((model.entries, model.entry_rows, model.column_starts), shape) @ start
        assert ((rows >= model.row_lower - 1e-7) & (rows <= model.row_upper + 1e-7)).all()
        assert ((start >= model.lower - 1e-7) & (start <= model.upper + 1e-7)).all()


@pytest.mark.parametrize("seed", range(15))
def test_the_differences_of_two_plans_hold_the_better_one(seed):
    problem, optimum = solved(seed)
    plan, subproblems = planted_plan(seed), Subproblems(problem)
    best = subproblems.improve(plan, Region.between(plan, optimum.plan), Budget()) or plan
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
        return len(Formulation(scope_of(structure_of(problem), plan, region)).model.cost)

    assert columns(50, 40) == columns(2, 4)

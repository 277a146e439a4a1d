from dataclasses import replace

import numpy as np
import pytest
from milp_cases import cases, offer, planted, small

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import Region, scope_of, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock
from gal_deap.milp.tight.cutting import Cutter

DEMAND = [10, 62, 12, 130, 154, 129, 88, 52]


@pytest.mark.parametrize(("seed", "kind"), cases(12, 30, 8, 24, 3))
def test_no_cut_touches_a_feasible_plan_in_any_region(seed, kind):
    plan, random = planted(seed, kind), np.random.default_rng(seed)
    problem, structure = plan.problem, structure_of(plan.problem)
    whole, first = Region.everything(problem), int(random.integers(problem.periods))
    items = random.random(len(problem.items)) < 0.7
    for region in whole, replace(whole, items=items, periods=range(first, first + 3)):
        formulation = Formulation(scope_of(structure, plan, region), sensible_limits(structure))
        cutter = Cutter(formulation)
        model, start = cutter.echelons.model, cutter.echelons.start
        for _ in range(3 if cutter.intervals else 0):
            model = model.cut(cutter.broken_by(start * random.random(len(start)) ** 3))
        activity = model.matrix() @ start
        assert (activity >= model.row_lower - 1e-6).all()
        assert (activity <= model.row_upper + 1e-6).all()
        assert (start >= model.lower - 1e-6).all() and (start <= model.upper + 1e-6).all()


def lot_sizing(**more):
    return small([offer("F", "P", setup_cost=120, holding_cost=1)], {"P": DEMAND}, **more)


def family():
    offers = [offer("F", item, holding_cost=cost) for item, cost in (("P", 1), ("Q", 3))]
    offers.append(offer("F", "tool", setup_cost=400, holding_cost=50))
    return small(offers, {"P": DEMAND, "Q": DEMAND[::-1]}, [("P", "tool", 1), ("Q", "tool", 1)])


@pytest.mark.parametrize(
    "problem",
    [lot_sizing(), lot_sizing(items=[{"item": "P", "backlog_cost": 1.5}]), family()],
    ids=["on time", "backlog", "shared set-up"],
)
def test_cuts_close_the_gap_of_lot_sizing(problem):
    structure, optimum = structure_of(problem), solve_exact(problem, Budget()).cost
    cutter = Cutter(Formulation(whole_scope(structure), sensible_limits(structure)), tailing_off=-1)
    cutter.advance(Clock(Budget()))
    assert cutter.bound < 0.9 * optimum
    cutter.finish(Clock(Budget()))
    assert 0.99 * optimum < cutter.bound <= optimum * (1 + 1e-9)

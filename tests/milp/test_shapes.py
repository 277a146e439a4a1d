"""The rows, limits, cuts and stages for a choice of partners and for orders in a tree."""

from dataclasses import replace

import numpy as np
import pytest
from milp_cases import lane, offer, small, store
from shaped_problems import SHAPES

from gal_deap.milp.bounds.aggregate import aggregate_of
from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import Region, scope_of, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.tight.cutting import Cutter, FirstOrderCutter
from gal_deap.milp.tight.inequalities import LotCounts
from gal_deap.model.assemble import assemble

OPTIMA = {
    "sourcing": {0: 953, 1: 964, 2: 42, 3: 501, 4: 828, 5: 634, 6: 660},
    "tree": {0: 684, 1: 613, 2: 318, 4: 590, 5: 1472, 6: 823},
}
"""By seed. They were proven by version 1.1, whose model has none of these rows and limits."""


def strong(problem, ceiling=np.inf):
    structure = structure_of(problem)
    return Formulation(whole_scope(structure), proven_limits(structure, ceiling), strong=True)


@pytest.mark.parametrize(
    ("shape", "seed", "optimum"),
    [(shape, *case) for shape in OPTIMA for case in OPTIMA[shape].items()],
)
def test_no_row_limit_or_stage_cuts_off_the_optimum(shape, seed, optimum):
    problem, random = SHAPES[shape](seed), np.random.default_rng(seed)
    structure, best = structure_of(problem), solve_exact(problem, Budget())
    assert best.status == "optimal" and best.cost == pytest.approx(optimum, rel=2e-6)

    cutter, ascent = (
        Cutter(strong(problem), tailing_off=-1),
        FirstOrderCutter(strong(problem), optimum),
    )
    cutter.finish(Clock(Budget()))
    for _ in range(20 if ascent.solver else 0):
        ascent.advance(None)
    by_sites = solve(Task(aggregate_of(structure).with_sites_alone()), Budget())
    bounds, ladder = [cutter.bound, ascent.bound, by_sites.bound], Ladder(problem)
    while len(bounds) < 12 and ladder.climb(Budget(nodes=20), 2 * optimum, seconds=4):
        bounds.append(ladder._stage.bound)  # The ladder itself would hide one that is too high.
    assert max(bounds) <= optimum * (1 + 1e-6)

    whole = Region.everything(problem)
    for region in whole, replace(whole, stocks=random.random(len(problem.stocks)) < 0.7):
        scope = scope_of(structure, best.plan, region)
        cutter = Cutter(Formulation(scope, proven_limits(structure), strong=True))
        model, start = cutter.echelons.model, cutter.echelons.start
        for _ in range(5 if cutter.intervals else 0):
            model = model.cut(cutter.broken_by(start * random.random(len(start)) ** 3))
        activity = model.matrix() @ start
        assert (model.row_lower - 1e-6 <= activity).all()
        assert (activity <= model.row_upper + 1e-6).all()


def test_a_company_that_is_partly_open_has_only_that_part_of_its_hours_and_overtime():
    terms = {"fixed_cost": 1000, "hours": 6, "overtime_hours": 4, "overtime_cost": 1}
    offers = [offer(firm, item, unit_time=1) for firm in "ABC" for item in "PQR"]
    companies = [{"company": firm, **terms} for firm in "ABC"]
    problem = small(offers, {item: [5] for item in "PQR"}, companies=companies)
    aggregate = aggregate_of(structure_of(problem))
    for model in strong(problem).model, aggregate.model:
        assert solve(Task(model.relaxed()), Budget()).bound == pytest.approx(1500 + 6)
    assert solve(Task(aggregate.with_sites_alone()), Budget()).bound == pytest.approx(2000 + 3)


def test_a_trip_to_a_store_is_limited_by_what_can_be_taken_from_there():
    orders = [
        {"item": "P", "customer": customer, "period": 1, "quantity": quantity}
        for customer, quantity in (("K", 3), ("L", 97))
    ]
    lanes = [lane("F", "P", shop, shipment_cost=50) for shop in "ST"]
    lanes += [lane("S", "P", "K"), lane("T", "P", "L")]
    tables = {"offers": [offer("F", "P")], "stores": [store(shop, "P") for shop in "ST"]}
    problem = assemble(tables | {"demand": orders, "lanes": lanes})
    assert solve(Task(strong(problem).model.relaxed()), Budget()).bound == pytest.approx(100)


def test_lot_counts_round_up_the_lots_that_a_capacity_calls_for():
    problem = small([offer("F", "P", capacity=10, setup_cost=100)], {"P": [0, 0, 0, 21]})
    cutter = Cutter(strong(problem))
    lp = solve(Task(model := cutter.echelons.model.relaxed()), Budget())
    cut = solve(Task(model.cut(LotCounts(cutter.echelons).broken_by(lp.values))), Budget())
    assert (lp.bound, cut.bound) == pytest.approx((210, 300))

"""The pools of hours, and their overtime (rules 2 and 15)."""

import numpy as np

from gal_deap.milp.formulation.flows import Quantities
from gal_deap.milp.formulation.gates import GatedBuilder
from gal_deap.milp.formulation.lots import Lots
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import sum_rows


def add_hours(
    builder: GatedBuilder, scope: Scope, made: Quantities, lots: Lots, opened: Ints
) -> None:
    """A company that is only partly `opened` has only that part of its hours."""
    problem, offers = scope.structure.problem, scope.structure.problem.offers
    pools, pool = np.unique(problem.offer_pool[scope.offers], return_inverse=True)
    hours = problem.pools.hours[pools]
    if not np.isfinite(hours).any():
        return
    unit_time = offers.unit_time[scope.offers, None]
    setup_time = offers.setup_time[scope.offers, None]

    def by_pool(times: Floats) -> Floats:
        return sum_rows(pool, times, len(pools))

    decided, is_set_up = lots.setup >= 0, made.now + made.frozen > DUST
    spare = hours - _work_outside(scope, pools)
    spare -= by_pool(unit_time * made.frozen + setup_time * (is_set_up & ~decided))
    most = by_pool(unit_time * np.where(unit_time > 0, made.limit, 0.0) + setup_time * decided)
    binds = most > np.maximum(spare, 0.0)
    gate = opened[problem.pools.company[pools], None]
    rows = builder.rows(Block("hours", "pool", pools, binds), upper=np.where(gate < 0, spare, 0.0))
    builder.put(rows, gate, -spare)
    builder.put(rows[pool], lots.make, unit_time)
    builder.put(rows[pool], lots.setup, setup_time)

    allowed = problem.pools.overtime_hours[pools]
    now = by_pool(unit_time * made.now + setup_time * (is_set_up & decided))
    overtime = builder.columns(
        Block("overtime", "pool", pools, binds & (allowed > 0)),
        cost=problem.pools.overtime_cost[pools, None],
        upper=allowed,
        size=most - np.where(binds, spare, 0.0),
        start=np.maximum(now - spare, 0.0),
    )
    builder.put(rows, overtime, -1.0)
    builder.gate("open_overtime", "pool", pools, overtime, np.minimum(allowed, most), gate)


def _work_outside(scope: Scope, pools: Ints) -> Floats:
    problem, offers = scope.structure.problem, scope.structure.problem.offers
    position = np.full(len(problem.pools), -1)
    position[pools] = np.arange(len(pools))
    pool = position[problem.offer_pool]
    busy = np.flatnonzero(scope.used_offers & ~scope.region.items[offers.item] & (pool >= 0))
    production = scope.plan.production[busy]
    work = offers.unit_time[busy, None] * production
    work += offers.setup_time[busy, None] * (production > DUST)
    return sum_rows(pool[busy], work, len(pools))

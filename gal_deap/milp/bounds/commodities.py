"""Each order as a commodity of its own: any part of it pays that part of each set-up on its way."""

import numpy as np

from gal_deap.milp.bounds.paths import Paths, Timeline, chain_scale
from gal_deap.milp.formulation.structure import Structure
from gal_deap.milp.solver.linear import ABSENT, Builder, listing
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.rules import COMMODITIES


class Commodities:
    """Any plan is a solution here at no more cost, less the goods that reach no customer."""

    def __init__(
        self, structure: Structure, timeline: Timeline, paths: Paths, others: Floats
    ) -> None:
        self._structure, self._timeline, self._builder = structure, timeline, Builder()
        self._offer, self._period = np.nonzero(timeline.is_lot)
        self._setup = self._columns(
            "setup", structure.problem.offers.setup_cost[timeline.is_lot], 1.0, integer=True
        )
        self._add_lots(paths, self._add_orders(paths, others))
        self.model, _ = self._builder.finish()

    @classmethod
    def of(cls, structure: Structure) -> "Commodities | None":
        """None where it would miss too much, or be too large."""
        if not (COMMODITIES.supports(structure.problem) and structure.has_setup.any()):
            return None
        if (scale := chain_scale(structure)) is None:
            return None
        timeline = Timeline(structure, scale)
        found = timeline.cheapest_paths()
        return found and cls(structure, timeline, *found)

    def shares(self, values: Floats) -> Floats:
        """Offers × periods: how much of each set-up a solution pays; NaN where there is none."""
        shares = np.full(self._timeline.is_lot.shape, np.nan)
        shares[self._offer, self._period] = values[self._setup]
        return shares

    def hour_prices(self, prices: Floats) -> Floats:
        """Pools × periods, from the prices of the rows."""
        return np.where(self._hours >= 0, -prices[self._hours], 0.0).clip(min=0.0)

    def draft(self, is_open: Mask, hour_prices: Floats) -> Plan:
        """A plan with these lots that may overrun hours and capacities."""
        problem, offer = self._structure.problem, self._offer
        hours = problem.offers.unit_time[offer] / self._timeline.scale[problem.offers.item[offer]]
        surcharge = hours * hour_prices[problem.offer_pool[offer], self._period]
        return Plan(problem, *self._timeline.routed(is_open[offer, self._period], surcharge))

    def is_nearly_whole(self, values: Floats) -> bool:
        setups = values[self._setup]
        return bool(np.abs(setups - setups.round()).sum() <= 0.02 * setups.sum())

    def _add_orders(self, paths: Paths, others: Floats) -> Ints:
        """The paths that are left out count as one, with no set-up. So does giving up."""
        builder, timeline, amount = self._builder, self._timeline, self._timeline.amount
        shortage = self._structure.problem.item_rules.shortage_cost / timeline.scale
        others = np.minimum(others, shortage[timeline.item])
        flow = self._columns("path", paths.cost, amount[paths.order])
        rest = builder.columns(
            listing("rest", "number", np.isfinite(others)), cost=others, upper=amount
        )
        rows = builder.rows(listing("order", "number", amount > 0), lower=amount, upper=amount)
        builder.put(rows[paths.order], flow, 1.0)
        builder.put(rows, rest, 1.0)
        return flow

    def _add_lots(self, paths: Paths, flow: Ints) -> None:
        builder, timeline, lots = self._builder, self._timeline, len(self._offer)
        path, step = np.nonzero(paths.lots >= 0)
        lot = paths.lots[path, step]
        pairs, pair = np.unique(paths.order[path] * lots + lot, return_inverse=True)
        amount, served_by = timeline.amount[pairs // lots], pairs % lots
        rows = builder.rows(listing("share", "number", amount > 0), upper=0.0)
        builder.put(rows[pair], flow[path], 1.0)
        builder.put(rows, self._setup[served_by], -amount)

        problem = self._structure.problem
        scale = timeline.scale[problem.offers.item[self._offer]]
        limit = self._structure.supply.lot[timeline.is_lot] * scale
        wanted = np.bincount(served_by, amount, lots)
        is_timed = np.isfinite(problem.pools.hours[problem.offer_pool[self._offer], self._period])
        block = listing("make", "number", is_timed | (limit < wanted))
        make = builder.columns(block, upper=np.minimum(limit, wanted))
        rows = builder.rows(block, lower=0.0, upper=0.0)
        builder.put(rows, make, -1.0)
        builder.put(rows[lot], flow[path], 1.0)
        rows = builder.rows(listing("lot", "number", limit < wanted), upper=0.0)
        builder.put(rows, make, 1.0)
        builder.put(rows, self._setup, -limit)
        self._add_hours(np.where(is_timed, make, ABSENT), scale)

    def _add_hours(self, make: Ints, scale: Floats) -> None:
        builder, problem, pools = (
            self._builder,
            self._structure.problem,
            self._structure.problem.pools,
        )
        block = listing("hours", "pool", np.isfinite(pools.hours))
        self._hours = rows = builder.rows(block, upper=pools.hours)
        block = listing("overtime", "pool", block.where & (pools.overtime_hours > 0))
        overtime = builder.columns(
            block, cost=pools.overtime_cost[:, None], upper=pools.overtime_hours
        )
        builder.put(rows, overtime, -1.0)
        rows = rows[problem.offer_pool[self._offer], self._period]
        builder.put(rows, make, problem.offers.unit_time[self._offer] / scale)
        builder.put(rows, self._setup, problem.offers.setup_time[self._offer])

    def _columns(
        self, name: str, cost: Floats, upper: Floats | float, integer: bool = False
    ) -> Ints:
        block = listing(name, "number", np.ones(len(cost), dtype=bool))
        return self._builder.columns(block, cost=cost, upper=upper, integer=integer)

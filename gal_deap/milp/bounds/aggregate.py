"""The horizon as one period: a relaxation that keeps every one-time cost and drops holding."""

from dataclasses import replace

import numpy as np

from gal_deap.milp.bounds.quick_bound import (
    least_backlog_costs,
    trails_requirement,
    unavoidable_backlog,
    useful_loads,
)
from gal_deap.milp.formulation.limits import useful_limits
from gal_deap.milp.formulation.partners import add_partner_cuts, add_partners, sites_alone
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.milp.solver.linear import ABSENT, Block, IndicatorBuilder, LinearModel, listing
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.rules import ONE_PERIOD
from gal_deap.model.supply import any_in
from gal_deap.model.topology import Sites

_MOST_LINKS = 2_000
"""With more `selected` pairs the LP is too degenerate to solve quickly, and they are left out."""
_MOST_SOURCE_ROWS = 20_000
"""More rows that tie a lane to its origin slow the LP by more than they strengthen it."""


class Aggregate:
    """Any plan is a solution here at no more cost, less the goods that reach no customer."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._problem = structure, structure.problem
        self._builder = builder = IndicatorBuilder()
        self._limits = useful_limits(structure)
        self._loads = useful_loads(structure, self._limits)
        scope = whole_scope(structure)
        # Lanes that could carry only surplus count too: a plan may be fed through them.
        self._partners = add_partners(builder, scope, scope.lanes, every_offer=True)
        add_partner_cuts(builder, scope, self._partners, scope.lanes)
        self._add_production()
        self._add_shipments()
        self._add_balances()
        self._add_backlog()
        builder.credit(-self._problem.ledger.least_cost)
        self.model, _ = builder.finish()

    def choice(self, values: Floats) -> Mask:
        """The offers that a solution works with."""
        lanes = values[np.maximum(self._ship, 0)] > 1e-7
        offers = values[np.maximum(self._make, 0)] > 1e-7
        origins = self._problem.lanes.origin[lanes]
        offers[origins[~self._problem.stocks.is_store[origins]]] = True
        return offers

    def with_sites_alone(self) -> LinearModel:
        columns = self._partners.of_sites(Sites.of(self._problem))
        return sites_alone(self.model, self._builder, columns)

    def _at_most(self, name: str, value: Ints, limit: Floats | float, indicator: Ints) -> None:
        self._builder.big_m(name, "number", np.arange(len(value)), value, limit, indicator)

    def _add_production(self) -> None:
        builder, offers, use = self._builder, self._problem.offers, self._partners.use
        lots, made = self._limits.lot, self._limits.made
        works = self._structure.supply.lot > 0
        can_make = np.asarray(works.any(axis=1))

        has_setup = np.asarray(self._structure.has_setup.any(axis=1))

        def cheapest(costs: Floats) -> Floats:
            return np.where(works, costs, np.inf).min(axis=1)

        self._make = builder.columns(
            listing("make", "offer", made > 0),
            cost=cheapest(self._structure.lowest_price),
            upper=made,
        )
        setups = builder.columns(
            listing("setups", "offer", can_make & has_setup),
            cost=cheapest(offers.setup_cost),
            upper=works.sum(axis=1),
            integer=True,
        )
        self._at_most("made", self._make, made, use)
        self._at_most("lots", self._make, lots.max(axis=1), setups)
        self._at_most("sets_up", np.where(self._structure.ships_unmade, ABSENT, use), 1.0, setups)

        pools, pool = self._problem.pools, self._problem.offer_pool
        hours, allowed = pools.hours.sum(axis=1), pools.overtime_hours.sum(axis=1)
        indicator = self._partners.open[pools.company]
        rows = builder.rows(
            listing("hours", "pool", np.isfinite(hours)), upper=np.where(indicator < 0, hours, 0.0)
        )
        builder.put(rows, indicator, -hours)
        builder.put(rows[pool], self._make, offers.unit_time)
        builder.put(rows[pool], setups, offers.setup_time)
        block = listing("overtime", "pool", np.isfinite(hours) & (allowed > 0))
        overtime = builder.columns(block, cost=pools.overtime_cost, upper=allowed)
        builder.put(rows, overtime, -1.0)
        self._at_most("open_overtime", overtime, allowed, indicator)

    def _add_shipments(self) -> None:
        lanes, loads, partners = self._problem.lanes, self._loads, self._partners
        one_trip = np.divide(lanes.shipment_cost, loads, out=np.zeros(len(loads)), where=loads > 0)
        self._ship = self._builder.columns(
            listing("ship", "lane", loads > 0), cost=lanes.unit_cost + one_trip, upper=loads
        )
        self._at_most("load", self._ship, loads, partners.link)
        made = np.append(self._limits.made, 0.0)[np.minimum(lanes.origin, len(self._limits.made))]
        small = (partners.link < 0) & (loads < 0.5 * made)
        if small.sum() <= _MOST_SOURCE_ROWS:
            self._at_most("source", self._ship, loads, np.where(small, partners.sender, ABSENT))

    def _add_balances(self) -> None:
        """A stock gives no more than it gets, and any other sink gets just what it takes."""
        builder, problem, network = self._builder, self._problem, self._structure.network
        given, holder = self._structure.given, self._partners.holder
        block = listing("out", "stock", np.ones(len(given), dtype=bool))
        stocks = builder.rows(block, lower=-given * (holder < 0))
        builder.put(stocks[problem.lanes.origin], self._ship, -1.0)
        builder.put(stocks[: len(self._make)], self._make, 1.0)
        builder.put(stocks, holder, given)

        wanted = np.append(problem.demand.quantity.sum(axis=1), 0.0)[network.sink_demand]
        is_stored = network.sink_store >= 0
        rows = builder.rows(listing("in", "sink", ~is_stored), lower=wanted, upper=wanted)
        rows[is_stored] = stocks[network.sink_store[is_stored]]
        builder.put(np.append(rows, ABSENT)[network.lane_sink], self._ship, 1.0)
        builder.put(rows[network.input_sink], self._make[network.input_offer], -network.input_ratio)
        price = np.append(problem.terms.shortage_cost, np.inf)[network.sink_demand]
        block = listing("lost", "sink", np.isfinite(price) & (wanted > 0))
        builder.put(rows, builder.columns(block, cost=price, upper=wanted), 1.0)

    def _add_backlog(self) -> None:
        """What the chosen offers cannot have made in time is behind."""
        builder, problem, structure = self._builder, self._problem, self._structure
        required, item = structure.required, problem.offers.item
        rate = least_backlog_costs(problem)[:, None]
        least, trails = unavoidable_backlog(structure), trails_requirement(structure)
        waits = any_in(problem.demand.item, ~problem.terms.on_time_only, len(problem.items))
        never_behind = (problem.item_rules.on_time_only & ~waits)[:, None]
        block = Block(
            "behind",
            "item",
            np.arange(len(problem.items)),
            trails[:, None] & ((rate > 0) | never_behind) & ((required > 0) | (least > 0)),
        )
        behind = builder.columns(
            Block("behind", "item", block.subjects, block.where & (rate > 0)),
            cost=rate,
            lower=least,
        )
        rows = builder.rows(block, lower=required)
        builder.put(rows, behind, 1.0)
        could_make = np.minimum(structure.supply.made, required[item])
        builder.put(rows[item], self._partners.use[:, None], could_make)


def aggregate_choice(problem: Problem, budget: Budget) -> Mask | None:
    """The offers in a rounding of the one-period LP, if one is found within the budget."""
    if not ONE_PERIOD.supports(problem):
        return None
    aggregate = aggregate_of(structure_of(problem))
    values = solve(Task(aggregate.model, dive=0.3), budget).values
    return None if values is None else aggregate.choice(values)


def aggregate_of(structure: Structure) -> Aggregate:
    if len(structure.link_lane) > _MOST_LINKS:
        none = structure.link_lane[:0]
        structure = replace(structure, link_lane=none, link_parent=none)
    return Aggregate(structure)

"""The places and quantities of a scope."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.scope import Scope
from gal_deap.model.columns import WASTE
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.requirements import is_firm_order
from gal_deap.model.supply import (
    ROUNDING,
    from_here_on,
    rounded_down,
    rounded_up,
    shifted,
    sum_rows,
)


class Nodes:
    """Each method turns the scope's production or shipments into nodes × periods."""

    sinks: Ints
    """The nodes after the stocks."""
    item: Ints
    maker: Ints
    """The node of each of the scope's offers."""
    origin: Ints
    target: Ints
    """The nodes at the two ends of each of the scope's lanes."""
    arrives: Mask
    """False for a waste lane, whose target is only nominal: its origin."""
    input_offer: Ints
    input_node: Ints
    input_ratio: Floats
    """The inputs of the scope's offers, which count within the scope."""

    def __init__(self, scope: Scope) -> None:
        problem, network = scope.structure.problem, scope.structure.network
        self._scope, self.lead = scope, problem.lanes.lead_time[scope.lanes]
        self._position = np.full(len(problem.offers), -1)
        self._position[scope.offers] = np.arange(len(scope.offers))
        inputs = np.flatnonzero(self._position[network.input_offer] >= 0)

        in_play = (network.sink_demand >= 0) & scope.region.items[network.sink_item]
        self.arrives, ends = (
            problem.lanes.kind[scope.lanes] != WASTE,
            network.lane_sink[scope.lanes],
        )
        in_play[ends[self.arrives]] = in_play[network.input_sink[inputs]] = True
        self.sinks = np.flatnonzero(in_play & (network.sink_store < 0))
        self.of_stocks = slice(len(scope.stocks))
        self.of_sinks = slice(len(scope.stocks), None)
        self.count = len(scope.stocks) + len(self.sinks)
        # The extra last stock stands for "no store".
        stock_node = np.full(len(problem.stocks) + 1, -1)
        stock_node[scope.stocks] = np.arange(len(scope.stocks))
        self._sink_node = stock_node[network.sink_store]
        self._sink_node[self.sinks] = np.arange(len(scope.stocks), self.count)

        self.item = np.append(problem.stocks.item[scope.stocks], network.sink_item[self.sinks])
        self.maker = stock_node[scope.offers]
        self.origin = stock_node[problem.lanes.origin[scope.lanes]]
        self.target = np.where(self.arrives, self._sink_node[ends], self.origin)
        self.input_offer = self._position[network.input_offer[inputs]]
        self.input_node = self._sink_node[network.input_sink[inputs]]
        self.input_ratio = network.input_ratio[inputs]

    def at_sinks(self, values: Floats) -> Floats:
        """From nodes × periods to the problem's sinks, and a last row of 0 for no sink."""
        return np.pad(values, ((0, 1), (0, 0)))[np.append(self._sink_node, -1)]

    def making(self, production: Floats) -> Floats:
        return sum_rows(self.maker, production, self.count)

    def needing(self, production: Floats) -> Floats:
        needs = self.input_ratio[:, None] * production[self.input_offer]
        return sum_rows(self.input_node, needs, self.count)

    def leaving(self, shipments: Floats) -> Floats:
        return sum_rows(self.origin, shipments, self.count)

    def arriving(self, shipments: Floats) -> Floats:
        loads = np.where(self.arrives[:, None], shipments, 0.0)
        return sum_rows(self.target, shifted(loads, self.lead), self.count)

    def gains(self, production: Floats, shipments: Floats) -> Floats:
        inflow = self.making(production) + self.arriving(shipments)
        return inflow - self.needing(production) - self.leaving(shipments)

    def outside_gains(self) -> Floats:
        """From initial stock, receipts, demand, and what offers outside the scope make and need."""
        scope, network = self._scope, self._scope.structure.network
        problem, offer = scope.structure.problem, network.input_offer
        node = self._sink_node[network.input_sink]
        inputs = np.flatnonzero(
            (node >= 0) & (self._position[offer] < 0) & scope.used_offers[offer]
        )
        needs = network.input_ratio[inputs, None] * scope.plan.production[offer[inputs]]
        gains = -sum_rows(node[inputs], needs, self.count)
        gains[self.of_stocks] += problem.stocks.receipts[scope.stocks]
        gains[self.of_stocks, 0] += problem.stocks.initial_stock[scope.stocks]
        others = np.flatnonzero(
            self._position[scope.stocks[scope.stocks < len(problem.offers)]] < 0
        )
        gains[others] += scope.plan.production[scope.stocks[others]]
        row = network.sink_demand[self.sinks]
        gains[self.of_sinks][row >= 0] = -problem.demand.quantity[row[row >= 0]]
        return gains


# The quantities of a scope: how large those that can change may be, and what the rest add.
_ROUNDS_THROUGH_STORES = 2
"""Each passes the limits of lanes on through one more store."""
_ROUNDS_DOWN_THE_BOM = 3
_LEVELS_OF_STORES = 3


@dataclass(frozen=True, eq=False)
class Quantities:
    """Production by the scope's offers, or shipments on its lanes, period by period."""

    now: Floats
    """The plan's values, where they can change."""
    frozen: Floats
    """The plan's values, where they cannot."""
    least: Floats
    """What is committed."""
    limit: Floats
    """An upper bound, which is 0 where nothing can change, and may be `inf`."""
    total: Floats
    """An upper bound on each row's sum."""

    def most_so_far(self) -> Floats:
        free = np.minimum(self.limit.cumsum(axis=1), self.total[:, None])
        return free + self.frozen.cumsum(axis=1)


class Flows:
    made: Quantities
    shipped: Quantities
    frozen: Floats
    moving: Floats
    """Nodes × periods: what each gains from all that cannot change, and now from the rest."""
    outlets: Floats
    """Nodes × periods: the most that can be taken of what is there from then on, or be spare."""
    may_wait: Mask
    """The nodes' sinks that accept late deliveries."""
    may_lose: Floats
    lost: Floats
    """The nodes' sinks × periods: demand that may be given up anew, and how much of it is now."""

    def __init__(self, scope: Scope, limits: Limits) -> None:
        self._scope, self._limits = scope, limits
        self._structure, self._problem = scope.structure, scope.structure.problem
        self.nodes = nodes = Nodes(scope)
        self.made = self._production()
        shipments = scope.plan.shipments[scope.lanes]
        now, frozen = shipments * scope.ships, shipments * ~scope.ships
        self.frozen = nodes.outside_gains() + nodes.gains(self.made.frozen, frozen)
        self.moving = nodes.gains(self.made.now, now)
        self._count_lost_demand()
        if not scope.window.all():
            self.made = self._within_window(self.made)
        self.outlets = self._outlets()
        self.shipped = self._shipments(now, frozen)

    def most_held(self) -> Floats:
        """For the scope's stocks."""
        had = self._structure.supply.had[self._scope.stocks]
        return np.minimum(had, self.outlets[self.nodes.of_stocks])

    def _outlets(self) -> Floats:
        """A store can pass on only what can be taken at the nodes that it reaches."""
        nodes, most = self.nodes, self._limits.taken[self.nodes.item]
        if self._problem.stocks.is_store[self._scope.stocks].any():
            own = from_here_on(nodes.needing(self.made.limit) + np.maximum(-self.frozen, 0.0))
            at_sinks = own[nodes.of_sinks]
            at_sinks[self.may_wait] = at_sinks[self.may_wait, :1]
            is_open = self._scope.ships.any(axis=1, keepdims=True) & nodes.arrives[:, None]
            for _ in range(_LEVELS_OF_STORES):
                onward = np.where(is_open, shifted(most[nodes.target], -nodes.lead), 0.0)
                most = np.minimum(most, own + nodes.leaving(onward))
        return np.asarray(most + self._limits.left[nodes.item, None])

    def _production(self) -> Quantities:
        scope, fixed = self._scope, self._problem.commitments
        production, lot = scope.plan.production[scope.offers], self._limits.lot[scope.offers]
        fits = lot >= self._structure.least_lot[scope.offers, None] * (1 - ROUNDING)
        total = self._limits.made[scope.offers]
        limit = np.where(scope.makes & fits, np.minimum(lot, total[:, None]), 0.0)
        committed = None
        if fixed:
            committed = fixed.production[scope.offers]
            committed = np.where(limit >= committed * (1 - ROUNDING), committed, np.nan)
        now = production * scope.makes
        return _quantities(now, production - now, limit, total, committed, scope.makes)

    def _count_lost_demand(self) -> None:
        """What is given up counts as delivered, so that the rest of a customer's gap is late."""
        network, sinks, of_sinks = self._structure.network, self.nodes.sinks, self.nodes.of_sinks
        item, row = network.sink_item[sinks], network.sink_demand[sinks]
        self.may_wait = np.append(~self._problem.terms.on_time_only, False)[row]
        self.may_lose, self.lost = np.zeros((2, len(sinks), self._problem.periods))
        losing = np.flatnonzero(np.append(~is_firm_order(self._problem), False)[row])
        if not len(losing):
            return
        gap = -(self.frozen[of_sinks][losing] + self.moving[of_sinks][losing]).cumsum(axis=1)
        so_far = _least_from_here_on(np.maximum(gap, 0.0))
        lost = np.diff(so_far, axis=1, prepend=0.0)
        anew = self._scope.region.items[item[losing], None] & self._scope.span
        self.may_lose[losing] = self._problem.demand.quantity[row[losing]] * anew
        self.lost[losing] = lost * anew
        self.frozen[of_sinks][losing] += lost * ~anew
        self.moving[of_sinks] += self.lost

    def _within_window(self, made: Quantities) -> Quantities:
        """Later lots are frozen, so a lot can serve only what they and the rest leave open."""
        nodes, scope, structure = self.nodes, self._scope, self._structure
        so_far = self.frozen.cumsum(axis=1)
        missing = so_far - self.frozen - _least_from_here_on(so_far)
        missing[nodes.of_sinks][self.may_wait] = -so_far[nodes.of_sinks][self.may_wait, -1:]
        missing = np.maximum(missing, 0.0)
        items, item = np.unique(nodes.item, return_inverse=True)
        spare, step = self._limits.spare[scope.offers, None], structure.step[scope.offers, None]
        limit, total = made.limit, made.total
        for _ in range(_ROUNDS_DOWN_THE_BOM):
            needs = nodes.needing(np.minimum(from_here_on(limit), total[:, None]))
            most = sum_rows(item, missing + needs, len(items))[item[nodes.maker]] + spare
            most = np.maximum(rounded_up(most, step), made.least)
            limit = np.minimum(limit, np.maximum(most, made.now))
            total = np.minimum(total, most[:, scope.window].max(axis=1, initial=0.0) + spare[:, 0])
        total = np.maximum(total, made.now.sum(axis=1))
        return replace(made, limit=limit, total=total)

    def _shipments(self, now: Floats, frozen: Floats) -> Quantities:
        scope, fixed = self._scope, self._structure.committed_loads
        item = self._structure.lane_item[scope.lanes]
        committed = None if fixed is None else fixed[scope.lanes]
        had = self._structure.supply.had[self._problem.lanes.origin[scope.lanes]]
        limit = np.minimum(had, shifted(self.outlets[self.nodes.target], -self.nodes.lead))
        if committed is not None:
            # Goods may go round within a period, but need to only where they are committed to.
            limit += sum_rows(item, np.nan_to_num(committed), len(self._problem.items))[item]
        if self._limits.circling is not None:
            limit += self._limits.circling[scope.lanes, None]
        limit = np.where(scope.ships, limit, 0.0)
        has_stores = self._problem.stocks.is_store[scope.stocks].any()
        making, needing = self.nodes.making(self.made.limit), self.nodes.needing(self.made.limit)
        for _ in range(_ROUNDS_THROUGH_STORES if has_stores else 1):
            limit = np.minimum(limit, self._at_both_ends(limit, making, needing))
        unit = self._structure.lane_is_whole[scope.lanes].astype(float)
        total = rounded_down(self._totals(), unit)
        limit = rounded_down(np.minimum(limit, total[:, None]), unit[:, None])
        return _quantities(now, frozen, limit, total, committed, scope.ships)

    def _at_both_ends(self, limit: Floats, making: Floats, needing: Floats) -> Floats:
        """What each lane's origin can have and its destination can take."""
        nodes, stocks = self.nodes, self.nodes.of_stocks
        room = self._problem.stocks.max_stock[self._scope.stocks, None]
        gains = (self.frozen + making + nodes.arriving(limit))[stocks]
        on_hand = np.minimum(gains.cumsum(axis=1), room + gains)
        intake = needing + nodes.leaving(limit) - self.frozen
        intake[stocks] += room
        waiting = intake[nodes.of_sinks]
        waiting[self.may_wait] = waiting[self.may_wait].cumsum(axis=1)
        taken = np.where(nodes.arrives[:, None], shifted(intake[nodes.target], -nodes.lead), np.inf)
        return np.maximum(np.minimum(on_hand[nodes.origin], taken), 0.0)

    def _totals(self) -> Floats:
        """Only between two stores can a unit take the same lane twice."""
        nodes, scope = self.nodes, self._scope
        made, frozen = self.made.total[:, None], self.frozen.sum(axis=1)
        output, intake = frozen + nodes.making(made)[:, 0], nodes.needing(made)[:, 0] - frozen
        output[nodes.of_stocks][self._problem.stocks.is_store[scope.stocks]] = np.inf
        taken = self._limits.taken[self._structure.lane_item[scope.lanes], 0]
        to_store = (self._structure.lane_store[scope.lanes] >= 0) | ~nodes.arrives
        wanted = np.where(to_store, np.inf, np.minimum(intake[nodes.target], taken))
        return np.maximum(np.minimum(output[nodes.origin], wanted), 0.0)


def _least_from_here_on(values: Floats) -> Floats:
    return np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]


def _quantities(
    now: Floats, frozen: Floats, limit: Floats, total: Floats, committed: Floats | None, free: Mask
) -> Quantities:
    """The limits are widened to hold the plan, which may make more than is wise."""
    limit, least = np.maximum(limit, now), np.zeros_like(now)
    if committed is not None:
        is_fixed = free & ~np.isnan(committed)
        limit[is_fixed] = least[is_fixed] = committed[is_fixed]
    limit[limit <= DUST] = 0.0
    total = np.minimum(np.maximum(total, np.maximum(now, least).sum(axis=1)), limit.sum(axis=1))
    return Quantities(now, frozen, least, limit, total)

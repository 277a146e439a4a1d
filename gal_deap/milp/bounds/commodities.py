"""The multi-commodity formulation of lot sizing, as a bound and as a guide."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gal_deap.milp.bounds.stages import Ascent
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.linear import ABSENT, Builder, listing
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.rules import COMMODITIES
from gal_deap.model.units import Units, beyond_a_solver

_MOST_PATHS, _MOST_FOR_AN_ORDER, _FEWEST_FOR_AN_ORDER = 250_000, 150, 8
_MOST_DISTANCES = 60_000_000
_MOST_IN_A_FAMILY = 10_000_000


class Paths(NamedTuple):
    order: Ints
    cost: Floats
    lots: Ints
    """Paths × steps, filled up with -1."""


class Timeline:
    """The problem as a network with a node for each place and period, where nothing is assembled.

    Goods count in units of the item at the bottom of their BOM. A *line* is an offer or a lane,
    in that order, and a *lot* is a period of a line in which there is a set-up or a trip to pay.
    """

    def __init__(self, structure: Structure, scale: Floats) -> None:
        self._structure, self.scale = structure, scale
        problem, network, periods = structure.problem, structure.network, structure.problem.periods
        stocks, offers, lanes = problem.stocks, problem.offers, problem.lanes
        own = len(stocks) + np.arange(len(network.sink_item))
        self._sink = np.where(network.sink_store >= 0, network.sink_store, own)
        self._first_source = (len(stocks) + len(own)) * periods
        self._nodes = self._first_source + len(problem.items)

        inputs = np.repeat(self._first_source + offers.item[:, None], periods, axis=1)
        inputs[network.input_offer] = self._in_time(self._sink[network.input_sink])
        arrivals = self._in_time(np.append(self._sink, 0)[network.lane_sink])
        self.line_scale = scale[np.append(offers.item, structure.lane_item)]
        arcs = (
            np.vstack([inputs, self._in_time(lanes.origin)]),
            np.vstack([self._in_time(np.arange(len(offers))), arrivals + lanes.lead_time[:, None]]),
            self.by_line(structure.lowest_price, lanes.unit_cost) / self.line_scale[:, None],
        )
        arrives = lanes.lead_time[:, None] + np.arange(periods) < periods
        works = np.vstack([structure.supply.lot > 0, arrives & (network.lane_sink >= 0)[:, None]])
        self.is_lot = works & self.by_line(structure.has_setup, lanes.shipment_cost > 0)
        self._lots: list[np.ndarray] = [part[self.is_lot] for part in arcs]
        self._is_free = works & ~self.is_lot
        self._arcs = [[part[self._is_free] for part in arcs], *self._waits()]

        customers = np.flatnonzero(network.sink_demand >= 0)
        amount = problem.demand.quantity[network.sink_demand[customers]]
        sink, period = np.nonzero(amount > DUST)
        self.item = network.sink_item[customers[sink]]
        self.amount = amount[sink, period] * scale[self.item]
        """For each order."""
        self._node = self._sink[customers[sink]] * periods + period

    def by_line(self, of_offers: np.ndarray, of_lanes: np.ndarray | float) -> np.ndarray:
        """Lines × periods, from values by offer and period, and by lane."""
        problem = self._structure.problem
        shape = len(problem.lanes), problem.periods
        return np.vstack([of_offers, np.broadcast_to(np.reshape(of_lanes, (-1, 1)), shape)])

    def cheapest_paths(self) -> tuple[Paths, Floats] | None:
        """A few for each order, and the least that any other would cost.

        None if they are too many, as they are where a trip lies on a circle.
        """
        most = min(_MOST_PATHS // max(len(self.amount), 1), _MOST_FOR_AN_ORDER)
        whole, backwards = self._graph([*self._arcs, self._lots]), self._graph(self._arcs).T.tocsr()
        _, family = connected_components(whole, directed=False)
        sizes = np.bincount(family)[np.unique(family[self._node])].astype(float) ** 2
        if (
            most < _FEWEST_FOR_AN_ORDER
            or not 0 < sizes.sum() <= _MOST_DISTANCES
            or sizes.max() > _MOST_IN_A_FAMILY
            or self._has_trips_on_a_circle()
        ):
            return None
        least = dijkstra(whole, indices=np.arange(self._first_source, self._nodes), min_only=True)
        found, others = [], np.full(len(self.amount), np.inf)
        for label in np.unique(family[self._node]):
            nodes = np.flatnonzero(family == label)
            found += self._search(nodes, backwards[nodes][:, nodes], least, most, others)
        steps = max(part.lots.shape[1] for part in found)
        lots = [
            np.pad(part.lots, ((0, 0), (0, steps - part.lots.shape[1])), constant_values=-1)
            for part in found
        ]
        order = np.concatenate([part.order for part in found])
        cost = np.concatenate([part.cost for part in found])
        return Paths(order, cost, np.concatenate(lots)), others

    def routed(self, is_open: Mask, surcharge: Floats) -> tuple[Floats, Floats]:
        """Production and shipments that take each order its cheapest way, whatever the hours.

        Both arguments are by lot. A closed lot is used only where there is no other way.
        """
        problem, periods = self._structure.problem, self._structure.problem.periods
        tail, head, price = self._lots
        dearest = sum(arcs[2].max(initial=0.0) for arcs in [*self._arcs, self._lots]) * periods
        lots = [tail, head, price + surcharge + dearest * ~is_open]
        flow = self._flows([*self._arcs, lots])
        amounts = np.zeros(self.is_lot.shape)
        amounts[self._is_free] = flow[: self._is_free.sum()]
        amounts[self.is_lot] = flow[len(flow) - len(tail) :]
        production, shipments = np.split(amounts / self.line_scale[:, None], [len(problem.offers)])
        return production, shipments

    def _has_trips_on_a_circle(self) -> bool:
        problem, store = self._structure.problem, self._structure.lane_store
        lanes, stocks = problem.lanes.take(np.flatnonzero(store >= 0)), len(problem.stocks)
        ends = lanes.origin, store[store >= 0]
        graph = csr_array((np.ones(len(lanes)), ends), (stocks, stocks))
        _, circle = connected_components(graph, connection="strong")
        return bool(lanes.shipment_cost[circle[ends[0]] == circle[ends[1]]].any())

    def _flows(self, arcs: list[list[np.ndarray]]) -> Floats:
        tail, head, cost = map(np.concatenate, zip(*arcs, strict=True))
        sources = np.arange(self._first_source, self._nodes)
        _, before, _ = dijkstra(
            self._graph(arcs), indices=sources, min_only=True, return_predecessors=True
        )
        in_tree = np.flatnonzero(before[head] == tail)
        in_tree = in_tree[np.argsort(-cost[in_tree], kind="stable")]
        inlet = np.full(self._nodes, -1)
        inlet[head[in_tree]] = in_tree
        flow, at, amount = np.zeros(len(tail)), self._node, self.amount
        while (goes_on := inlet[at] >= 0).any():
            arc, amount = inlet[at[goes_on]], amount[goes_on]
            np.add.at(flow, arc, amount)
            at = tail[arc]
        return flow

    def _search(
        self, nodes: Ints, backwards: csr_array, least: Floats, most: int, others: Floats
    ) -> list[Paths]:
        """Back from the orders, one lot at a time. Lowers `others` to the paths that it drops."""
        lots = np.flatnonzero(np.isin(self._lots[1], nodes))
        tail, head, price = (part[lots] for part in self._lots)
        order = np.flatnonzero(np.isin(self._node, nodes))
        at, open_paths = (
            self._node[order],
            Paths(order, np.zeros(len(order)), np.zeros((len(order), 0), dtype=np.int64)),
        )
        found = []
        while len(at):
            places, place = np.unique(at, return_inverse=True)
            distance = dijkstra(backwards, indices=np.searchsorted(nodes, places))
            to_source = distance[:, nodes >= self._first_source].min(axis=1, initial=np.inf)[place]
            order, cost, so_far = open_paths
            ends = np.isfinite(to_source)
            found.append(Paths(order[ends], (cost + to_source)[ends], so_far[ends]))

            onward = distance[:, np.searchsorted(nodes, head)] + price
            path, lot = csr_array(np.isfinite(onward + least[tail]))[place].nonzero()
            cost = cost[path] + onward[place[path], lot]
            promise = cost + least[tail[lot]]
            ranked = np.lexsort((promise, order[path]))
            whose = order[path[ranked]]
            is_kept = np.arange(len(ranked)) - np.searchsorted(whose, whose) < most
            np.minimum.at(others, whose[~is_kept], promise[ranked[~is_kept]])
            kept = ranked[is_kept]
            at = tail[lot[kept]]
            open_paths = Paths(
                whose[is_kept], cost[kept], np.column_stack([so_far[path[kept]], lots[lot[kept]]])
            )
        return found

    def _waits(self) -> list[list[np.ndarray]]:
        structure, scale = self._structure, self.scale
        problem, network = structure.problem, structure.network
        held = self._in_time(np.arange(len(problem.stocks)))
        holding = problem.stocks.holding_cost / scale[problem.stocks.item, None]
        item, rules = network.sink_item, problem.item_rules
        waits = (network.sink_demand >= 0) & ~rules.on_time_only[item]
        late, backlog = self._in_time(self._sink[waits]), (rules.backlog_cost / scale)[item[waits]]
        return [
            [held[:, :-1].ravel(), held[:, 1:].ravel(), holding[:, :-1].ravel()],
            [late[:, 1:].ravel(), late[:, :-1].ravel(), np.repeat(backlog, problem.periods - 1)],
        ]

    def _in_time(self, places: Ints) -> Ints:
        periods = self._structure.problem.periods
        return places[:, None] * periods + np.arange(periods)

    def _graph(self, arcs: list[list[np.ndarray]]) -> csr_array:
        """Of parallel arcs, the cheapest."""
        tail, head, cost = map(np.concatenate, zip(*arcs, strict=True))
        by_cost = np.argsort(cost, kind="stable")
        kept = by_cost[np.unique((tail * self._nodes + head)[by_cost], return_index=True)[1]]
        ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
        return csr_array((cost[kept], ends), (self._nodes, self._nodes))


def chain_scale(structure: Structure) -> Floats | None:
    """The bottom item's units in one of each item; None unless the BOM is made of simple chains."""
    problem, network, bom = structure.problem, structure.network, structure.problem.all_recipes
    ratio = np.ones(len(problem.items))
    ratio[bom.parent] = bom.quantity
    is_uniform = (network.input_ratio == ratio[problem.offers.item[network.input_offer]]).all()
    if not is_uniform or len(np.unique(bom.parent)) < len(bom):
        return None
    scale = np.ones(len(ratio))
    for parent, component in zip(bom.parent[::-1], bom.component[::-1], strict=True):
        scale[parent] = ratio[parent] * scale[component]
    return scale


# Each order as a commodity of its own: any part of it pays that part of each set-up on its way.


class Commodities:
    """Any plan is a solution here at no more cost, less the goods that reach no customer."""

    def __init__(
        self, structure: Structure, timeline: Timeline, paths: Paths, others: Floats
    ) -> None:
        self._structure, self._timeline, self._builder = structure, timeline, Builder()
        problem = structure.problem
        self._line, self._period = np.nonzero(timeline.is_lot)
        self._offer = self._line[self._line < len(problem.offers)]
        """For the first lots. The others are trips, which have no limit and take no hours."""
        cost = timeline.by_line(problem.offers.setup_cost, problem.lanes.shipment_cost)
        self._setup = self._columns("setup", cost[timeline.is_lot], 1.0, integer=True)
        self._add_lots(paths, self._add_orders(paths, others))
        self.model, _ = self._builder.finish()

    @classmethod
    def of(cls, structure: Structure) -> "Commodities | None":
        """None where it would miss too much, or be too large."""
        has_lots = structure.has_setup.any() or structure.problem.lanes.shipment_cost.any()
        if not (has_lots and COMMODITIES.supports(structure.problem)):
            return None
        if (scale := chain_scale(structure)) is None:
            return None
        timeline = Timeline(structure, scale)
        found = timeline.cheapest_paths()
        return found and cls(structure, timeline, *found)

    def shares(self, values: Floats) -> Floats:
        """Lines × periods: how much of each lot's charge a solution pays, or NaN for no lot."""
        shares = np.full(self._timeline.is_lot.shape, np.nan)
        shares[self._line, self._period] = values[self._setup]
        return shares

    def hour_prices(self, prices: Floats) -> Floats:
        """Pools × periods, from the prices of the rows."""
        return np.where(self._hours >= 0, -prices[self._hours], 0.0).clip(min=0.0)

    def draft(self, is_open: Mask, hour_prices: Floats) -> Plan:
        """A plan with these lots that may overrun hours and capacities."""
        problem, timeline = self._structure.problem, self._timeline
        for_hours = problem.offers.unit_time[:, None] * hour_prices[problem.offer_pool]
        surcharge = timeline.by_line(for_hours, 0.0) / timeline.line_scale[:, None]
        return Plan(problem, *timeline.routed(is_open[timeline.is_lot], surcharge[timeline.is_lot]))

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
        builder, timeline, lots = self._builder, self._timeline, len(self._line)
        path, step = np.nonzero(paths.lots >= 0)
        lot = paths.lots[path, step]
        pairs, pair = np.unique(paths.order[path] * lots + lot, return_inverse=True)
        amount, served_by = timeline.amount[pairs // lots], pairs % lots
        rows = builder.rows(listing("share", "number", amount > 0), upper=0.0)
        builder.put(rows[pair], flow[path], 1.0)
        builder.put(rows, self._setup[served_by], -amount)

        problem, scale = self._structure.problem, timeline.line_scale[self._line]
        limit = timeline.by_line(self._structure.supply.lot, np.inf)[timeline.is_lot] * scale
        wanted = np.bincount(served_by, amount, lots)
        hours = timeline.by_line(problem.pools.hours[problem.offer_pool], np.inf)
        is_timed = np.isfinite(hours[timeline.is_lot])
        block = listing("make", "number", is_timed | (limit < wanted))
        make = builder.columns(block, upper=np.minimum(limit, wanted))
        rows = builder.rows(block, lower=0.0, upper=0.0)
        builder.put(rows, make, -1.0)
        builder.put(rows[lot], flow[path], 1.0)
        rows = builder.rows(listing("lot", "number", limit < wanted), upper=0.0)
        builder.put(rows, make, 1.0)
        builder.put(rows, self._setup, -np.minimum(limit, wanted))
        self._add_hours(np.where(is_timed, make, ABSENT), scale)

    def _add_hours(self, make: Ints, scale: Floats) -> None:
        builder, problem, lots = self._builder, self._structure.problem, len(self._offer)
        pools = problem.pools
        block = listing("hours", "pool", np.isfinite(pools.hours))
        self._hours = rows = builder.rows(block, upper=pools.hours)
        block = listing("overtime", "pool", block.where & (pools.overtime_hours > 0))
        overtime = builder.columns(
            block, cost=pools.overtime_cost[:, None], upper=pools.overtime_hours
        )
        builder.put(rows, overtime, -1.0)
        rows = rows[problem.offer_pool[self._offer], self._period[:lots]]
        builder.put(rows, make[:lots], problem.offers.unit_time[self._offer] / scale[:lots])
        builder.put(rows, self._setup[:lots], problem.offers.setup_time[self._offer])

    def _columns(
        self, name: str, cost: Floats, upper: Floats | float, integer: bool = False
    ) -> Ints:
        block = listing(name, "number", np.ones(len(cost), dtype=bool))
        return self._builder.columns(block, cost=cost, upper=upper, integer=integer)


# The commodities' LP as a guide for the search, since few of its set-ups are fractions.


class Relaxed:
    """What it tells is as good as `ascent` is advanced, and in the problem's own units."""

    def __init__(self, units: Units, commodities: Commodities) -> None:
        self._units, self.commodities = units, commodities
        self.ascent = Ascent(commodities.model)

    @classmethod
    def of(cls, problem: Problem) -> "Relaxed | None":
        if problem.commitments or beyond_a_solver(problem):
            return None
        units = Units(problem)
        commodities = Commodities.of(structure_of(units.problem))
        if commodities is None or not np.isfinite(commodities.model.upper).all():
            return None
        return cls(units, commodities)

    def setups(self) -> Floats:
        """Offers and then lanes × periods: the paid share of each set-up or trip, or NaN."""
        return self.commodities.shares(self.ascent.solver.values)

    def hour_prices(self) -> Floats:
        """Pools × periods."""
        return self._restated_prices() / self._units.hour

    def draft(self, least_share: Floats) -> Plan:
        """The set-ups above these shares, with each order on its cheapest way through them.

        It may overrun hours and break other limits.
        """
        draft = self.commodities.draft(self.setups() > least_share, self._restated_prices())
        return self._units.back(draft)

    def _restated_prices(self) -> Floats:
        return self.commodities.hour_prices(self.ascent.solver.priced_model()[1])

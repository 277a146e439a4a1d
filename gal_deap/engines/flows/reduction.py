"""Reduce a problem to a flow with charges, and turn flows into plans and back."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.engines.flows.graph import ENOUGH, FREE, ROOT, Arcs, Flow, Graph
from gal_deap.model.columns import Columns, Floats, Ints, Mask
from gal_deap.model.network import Network, network_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Problem
from gal_deap.model.rules import FLOWS
from gal_deap.model.units import without_idle_limits

_WHOLE_FLOW = 1e13
"""All demand and stock together are at most this many units of flow, which floats add exactly."""
_WIDEST_RANGE = 1e7
_ROUNDING = 1e-12

MOST_COVERS = 32
_NOISE = 0.01
"""Of a unit of flow: more than a product of floats is off by."""


class NotAFlow(Exception):
    """Says what stands in the way."""


def _require(condition: object, obstacle: str) -> None:
    if not condition:
        raise NotAFlow(obstacle)


def _require_similar(numbers: Floats, what: str) -> None:
    positive = numbers[numbers > 0]
    _require(not len(positive) or positive.max() <= _WIDEST_RANGE * positive.min(), what)


@dataclass(frozen=True, eq=False)
class Kits(Columns):
    """A *kit* is a component that each user makes for itself and never runs out of.

    It needs no arcs: its costs are those of the offers that use it. There is a row for each use.
    """

    user: Ints
    offer: Ints
    lane: Ints
    ratio: Floats


@dataclass(frozen=True, eq=False)
class Conversions:
    """Production as turning one item into another, counted in a common unit."""

    kits: Kits
    is_kit: Mask
    """For each item."""
    source: Ints
    """For each offer, the sink of its one component that is no kit, or -1."""
    weight: Floats
    """For each item, the units of flow in one of it."""


def _require_whole_flows(problem: Problem) -> None:
    """Whole units need no rule of their own where all the data is whole."""
    offers, stocks = problem.offers, problem.stocks
    if problem.item_rules.whole.any():
        limits = offers.capacity, stocks.max_stock
        amounts = problem.demand.quantity, stocks.initial_stock, stocks.receipts, *limits
        _require(all((np.floor(each) == each).all() for each in amounts), "whole units")
        ratios = np.concatenate([problem.bom.quantity, problem.recipes.quantity])
        _require((ratios == 1).all(), "whole units")


def _conversions_of(problem: Problem, network: Network, is_kit: Mask) -> Conversions:
    of_kit = is_kit[network.sink_item[network.input_sink]]
    user, sink = network.input_offer[~of_kit], network.input_sink[~of_kit]
    _require((_fellows(user) == 1).all(), "assembly")
    source = np.full(len(problem.offers), -1)
    source[user] = sink
    parent, component = problem.offers.item[user], network.sink_item[sink]
    weight = _weights(problem, parent, component, network.input_ratio[~of_kit])
    return Conversions(_kits(problem, network, of_kit), is_kit, source, weight)


def _fellows(keys: Ints) -> Ints:
    """How often each key occurs."""
    return np.bincount(keys)[keys]


def _is_stocked(problem: Problem) -> Mask:
    """The stocks that may hold what was not made there."""
    stocks = problem.stocks
    return np.asarray(stocks.is_store | (stocks.initial_stock > 0) | stocks.receipts.any(axis=1))


def _kit_items(problem: Problem, network: Network) -> Mask:
    offers, lanes, stocks = problem.offers, problem.lanes, problem.stocks
    is_kit = np.zeros(len(problem.items), dtype=bool)
    is_kit[network.sink_item[network.input_sink]] = True
    is_kit[problem.demand.item] = is_kit[offers.item[network.input_offer]] = False
    is_kit[stocks.item[_is_stocked(problem)]] = False
    is_kit[offers.item[np.ptp(offers.unit_cost, axis=1) > 0]] = False
    charged = lanes.fixed_cost + lanes.shipment_cost > 0
    away = (stocks.company[lanes.origin] != lanes.destination) | (lanes.lead_time > 0)
    is_kit[stocks.item[lanes.origin[away | charged]]] = False
    feeders = np.bincount(network.lane_sink + 1, minlength=len(network.sink_item) + 1)[1:]
    is_kit[network.sink_item[feeders != 1]] = False
    return is_kit


def _kits(problem: Problem, network: Network, of_kit: Mask) -> Kits:
    capacity = problem.offers.capacity
    feeder = np.zeros(len(network.sink_item) + 1, dtype=np.int64)
    feeder[network.lane_sink] = np.arange(len(problem.lanes))
    user, ratio = network.input_offer[of_kit], network.input_ratio[of_kit]
    lane = feeder[network.input_sink[of_kit]]
    offer = problem.lanes.origin[lane]
    most_taken = np.zeros_like(capacity)
    np.add.at(most_taken, offer, ratio[:, None] * capacity[user])
    _require((most_taken <= capacity * (1 + _ROUNDING)).all(), "shared capacity")
    return Kits(user, offer, lane, ratio)


def _weights(problem: Problem, parent: Ints, component: Ints, ratio: Floats) -> Floats:
    weight = np.ones(len(problem.items))
    for step in np.argsort(-parent, kind="stable").tolist():
        weight[parent[step]] = ratio[step] * weight[component[step]]
    agree = np.isclose(weight[parent], ratio * weight[component], rtol=_ROUNDING, atol=0)
    _require(agree.all(), "recipes with different yields")
    stocks, demand = problem.stocks, problem.demand
    amounts = np.concatenate(
        [
            (demand.quantity * weight[demand.item, None]).ravel(),
            (stocks.receipts * weight[stocks.item, None]).ravel(),
            stocks.initial_stock * weight[stocks.item],
        ]
    )
    _require(amounts.any(), "nothing to move")
    _require_similar(np.append(amounts, amounts.sum()), "amounts of very different size")
    # With a power of ten, amounts typed as decimals become whole numbers without rounding.
    return np.asarray(weight * 10 ** np.floor(np.log10(_WHOLE_FLOW / amounts.sum())))


@dataclass(frozen=True, eq=False)
class Charges:
    """Which charge each activity incurs, or `FREE`."""

    costs: Floats
    limited_item: Ints
    """For each charge, the item whose `max_sources` it counts towards, or -1."""
    making: Ints
    """Offers × periods."""
    shipping: Ints
    """Lanes × periods."""
    sending: Ints
    """For each stock, when anything leaves it on a lane."""
    receiving: Ints
    """For each stock, when anything arrives in it."""


class _Numbering:
    def __init__(self) -> None:
        self.costs = np.zeros(0)

    def add(self, costs: Floats, is_counted: Mask | bool = False) -> Ints:
        """What counts towards a limit needs a charge, even one of nothing."""
        numbers, matters = np.full(costs.shape, FREE), (costs > 0) | is_counted
        numbers[matters] = len(self.costs) + np.arange(np.count_nonzero(matters))
        self.costs = np.concatenate([self.costs, costs[matters]])
        return numbers


def _charges_of(problem: Problem, conversions: Conversions) -> Charges:
    offers, stocks, kits = problem.offers, problem.stocks, conversions.kits
    lanes, periods, numbering = problem.lanes, problem.periods, _Numbering()
    stocked = _is_stocked(problem)
    once, each_lot, of_companies = _merged_costs(problem, kits)
    _require(not each_lot[kits.offer].any(), "shared set-ups")
    _require(periods == 1 or not lanes.fixed_cost.any(), "lanes paid once for many periods")

    is_counted = _fellows(offers.item) > problem.item_rules.max_sources[offers.item]
    of_company = numbering.add(of_companies)[stocks.company]
    of_offer = numbering.add(once, is_counted)
    of_kit = np.full(len(offers), FREE)
    charged = kits.take(of_offer[kits.offer] != FREE)
    _require(len(np.unique(charged.user)) == len(charged), "two kits with charges")
    of_kit[charged.user] = of_offer[charged.offer]
    of_maker = _only(of_company[: len(offers)], of_offer, of_kit)
    sending = of_company.copy()
    own = np.flatnonzero(~stocks.is_store)
    sending[own] = _only(of_company[own], of_offer[own])
    each_load = np.repeat((lanes.fixed_cost + lanes.shipment_cost)[:, None], periods, axis=1)
    making, shipping = _only(of_maker[:, None], numbering.add(each_lot)), numbering.add(each_load)
    limited_item = np.full(len(numbering.costs), -1)
    limited_item[of_offer[is_counted]] = offers.item[is_counted]
    return Charges(
        costs=numbering.costs,
        limited_item=limited_item,
        making=making,
        shipping=shipping,
        # In one period, what an offer without stock sends has just paid at its making.
        sending=np.where(stocked | (periods > 1), sending, FREE),
        receiving=np.where(stocks.is_store, of_company, FREE),
    )


def _merged_costs(problem: Problem, kits: Kits) -> tuple[Floats, Floats, Floats]:
    """Those of offers, of lots and of companies, with costs that always come together as one."""
    offers, stocks, is_stocked = problem.offers, problem.stocks, _is_stocked(problem)
    stocked = is_stocked[: len(offers)]
    once, each_lot = offers.fixed_cost.copy(), offers.setup_cost.copy()
    of_companies = problem.company_rules.fixed_cost.copy()
    if problem.periods == 1:
        once[~stocked] += each_lot[~stocked, 0]
        each_lot[~stocked] = 0.0
    # An offer stands for its company if it is the only one, or a kit that all the others need.
    users = np.bincount(kits.offer, minlength=len(offers))
    alone = (_fellows(stocks.company)[: len(offers)] == users + 1) & ~stocks.is_store[: len(offers)]
    alone &= (users == 0) | ~np.isin(offers.company, stocks.company[is_stocked])
    once[alone] += of_companies[offers.company[alone]]
    of_companies[offers.company[alone]] = 0.0
    return once, each_lot, of_companies


def _only(*layers: Ints) -> Ints:
    stacked = np.stack(np.broadcast_arrays(*layers))
    _require(((stacked != FREE).sum(axis=0) <= 1).all(), "charges within charges")
    return np.asarray(stacked.max(axis=0))


class _GraphBuilder:
    """Stocks and sinks in each period as nodes; lots, shipments, stock and backlog as arcs.

    Nodes are numbered in the order in which goods pass through one company.
    """

    def __init__(
        self, problem: Problem, network: Network, conversions: Conversions, charges: Charges
    ) -> None:
        self.problem, self.network, self.conversions, self.charges = (
            problem,
            network,
            conversions,
            charges,
        )
        self.nodes = ROOT + 1
        self.blocks: list[list[Any]] = []
        stocks, orders = problem.stocks, problem.demand
        self.sink = self._new_nodes(network.sink_store < 0)
        entrance = self._new_nodes(charges.receiving != FREE)
        self.stock = self._new_nodes(~conversions.is_kit[stocks.item])
        exit_ = self._new_nodes((charges.sending != FREE) & ~conversions.is_kit[stocks.item])
        self.entrance, self.exit = (np.where(own < 0, self.stock, own) for own in (entrance, exit_))
        self.weight = conversions.weight[stocks.item, None]

        self.demand = np.zeros(self.nodes + 1)
        sold = network.sink_demand >= 0
        self.buyer = self.sink[sold][np.argsort(network.sink_demand[sold])]
        self.demand[self.buyer] = np.rint(orders.quantity * conversions.weight[orders.item, None])
        self.demand[self.stock] -= np.rint(stocks.receipts * self.weight)
        self.demand[self.stock[:, :1]] -= np.rint(stocks.initial_stock[:, None] * self.weight)
        self.demand = self.demand[:-1]
        self._add_lots()
        self._add_stocks()
        self._add_shipments()
        self._add_customers()

    def _add_lots(self) -> None:
        offers, kits, source = self.problem.offers, self.conversions.kits, self.conversions.source
        cost, made = offers.unit_cost.copy(), slice(len(offers))
        of_kits = offers.unit_cost[kits.offer] + self.problem.lanes.unit_cost[kits.lane, None]
        np.add.at(cost, kits.user, kits.ratio[:, None] * of_kits)
        tail = np.where(source[:, None] < 0, ROOT, self._at_sinks(self.stock)[source])
        cell = np.arange(cost.size).reshape(cost.shape)
        ends = tail, self.stock[made]
        self._add(*ends, self.weight[made], cost, offers.capacity, self.charges.making, cell)

    def _add_stocks(self) -> None:
        stocks, charges, stock = self.problem.stocks, self.charges, self.stock
        # Only what was there anyway is ever worth leaving over.
        leaves = self.problem.closing_stock == "free" and (self.demand < 0).any()
        later = np.column_stack([stock[:, 1:], np.full(len(stock), ROOT if leaves else -1)])
        self._add(stock, later, self.weight, stocks.holding_cost, stocks.max_stock[:, None])
        self._add(self.entrance, stock, self.weight, charge=charges.receiving[:, None])
        self._add(stock, self.exit, self.weight, charge=charges.sending[:, None])

    def _add_shipments(self) -> None:
        problem, lanes, sink = self.problem, self.problem.lanes, self.network.lane_sink
        arrival = np.arange(problem.periods) + lanes.lead_time[:, None]
        arrives = (arrival < problem.periods) & (sink >= 0)[:, None]
        head = self._at_sinks(self.entrance)[sink[:, None], arrival * arrives]
        self._add(
            self.exit[lanes.origin],
            np.where(arrives, head, -1),
            self.weight[lanes.origin],
            lanes.unit_cost[:, None],
            charge=self.charges.shipping,
            cell=problem.offers.capacity.size + np.arange(head.size).reshape(head.shape),
        )

    def _add_customers(self) -> None:
        orders, buyer = self.problem.demand, self.buyer
        rules, weight = (
            self.problem.item_rules.take(orders.item),
            self.conversions.weight[orders.item, None],
        )
        owed = orders.quantity.cumsum(axis=1)[:, :-1] * ~rules.on_time_only[:, None]
        self._add(buyer[:, 1:], buyer[:, :-1], weight, rules.backlog_cost[:, None], owed)
        optional = np.isfinite(rules.shortage_cost)
        price, quantity = rules.shortage_cost[optional, None], orders.quantity[optional]
        self._add(ROOT, buyer[optional], weight[optional], price, quantity)

    def graph(self) -> Graph:
        arcs = Arcs(*map(np.concatenate, zip(*self.blocks, strict=True)))
        _require(len(arcs), "no way for goods to move")
        typical = np.median(arcs.cost[arcs.cost > 0]) if arcs.cost.any() else 0.0
        _require_similar(np.array([typical, arcs.cost.max()]), "costs of very different size")
        # Charges that no arc incurs, such as those of kits nobody uses, get no number.
        incurred = np.flatnonzero(np.bincount(arcs.charge + 1)[1:])
        number = np.full(len(self.charges.costs) + 1, FREE)
        number[incurred] = np.arange(len(incurred))
        arcs = Arcs(arcs.tail, arcs.head, arcs.cost, arcs.capacity, number[arcs.charge], arcs.cell)
        costs, covers = self.charges.costs[incurred], self._covers(number, len(incurred))
        item = self.charges.limited_item[incurred]
        items = np.unique(item[item >= 0])
        group = np.where(item >= 0, np.searchsorted(items, item), len(items))
        limits = np.append(self.problem.item_rules.max_sources[items], np.inf)
        arcs = arcs.take(np.argsort(arcs.tail, kind="stable"))
        return Graph(arcs, self.demand, costs, covers, group, limits)

    def _covers(self, number: Ints, charges: int) -> Floats:
        """A row for each item of which more must be made than can be without a charge."""
        offers = self.problem.offers
        rows: list[Floats] = []
        for item, need in enumerate(self._needs().tolist()):
            makers = offers.item == item
            charge = number[self.charges.making[makers]].ravel() + 1
            room = np.bincount(charge, offers.capacity[makers].clip(max=need).ravel(), charges + 1)
            if room[0] < need * ENOUGH and len(rows) < MOST_COVERS:
                rows.append((room[1:] / (need - room[0])).clip(max=1))
        return np.array(rows).reshape(len(rows), charges)

    def _needs(self) -> Floats:
        """What every plan makes of each item."""
        problem, weight, count = self.problem, self.conversions.weight, len(self.problem.items)
        stocks, orders = problem.stocks, problem.demand
        firm = orders.quantity.sum(axis=1) * np.isinf(problem.item_rules.shortage_cost[orders.item])
        on_hand = stocks.initial_stock + stocks.receipts.sum(axis=1)
        need = np.bincount(orders.item, firm, count) - np.bincount(stocks.item, on_hand, count)
        component = np.append(self.network.sink_item, -1)[self.conversions.source]
        for item in range(count):
            need[item] = max(need[item], 0.0)
            used = np.unique(component[problem.offers.item == item])
            if len(used) == 1 and used[0] >= 0:
                need[used] += need[item] * weight[item] / weight[used]
        return np.asarray(need)

    def _new_nodes(self, wanted: Mask) -> Ints:
        """Rows × periods, with -1 in the rows that are not wanted."""
        nodes = np.full((len(wanted), self.problem.periods), -1)
        count = int(wanted.sum()) * self.problem.periods
        nodes[wanted] = self.nodes + np.arange(count).reshape(-1, self.problem.periods)
        self.nodes += count
        return nodes

    def _at_sinks(self, of_stocks: Ints) -> Ints:
        """The node of each sink: its own, or where it is a store, the given one."""
        store, nodes = self.network.sink_store, self.sink.copy()
        nodes[store >= 0] = of_stocks[store[store >= 0]]
        return nodes

    def _add(
        self,
        tail: Ints | int,
        head: Ints,
        weight: Floats,
        cost: Floats | float = 0.0,
        capacity: Floats | float = np.inf,
        charge: Ints | int = FREE,
        cell: Ints | int = -1,
    ) -> None:
        """Cost and capacity are in the item's units. Arcs that can carry nothing are left out."""
        room = np.ceil(capacity * weight - _NOISE)
        columns = np.broadcast_arrays(tail, head, cost / weight, room, charge, cell)
        exists = (columns[0] >= 0) & (head >= 0) & (tail != head) & (room > 0)
        self.blocks.append([column[exists] for column in columns])


class Reduction:
    """The graph's least cost is the problem's, and each of its flows is a feasible plan."""

    def __init__(self, problem: Problem, conversions: Conversions, graph: Graph) -> None:
        self.problem, self.graph, self._conversions = problem, graph, conversions
        rows = np.concatenate([problem.offers.item, problem.stocks.item[problem.lanes.origin]])
        self._weight = conversions.weight[rows]
        # The extra place takes the arcs that have no cell.
        self._arc_at = np.full(len(rows) * problem.periods + 1, -1)
        self._arc_at[graph.arcs.cell] = np.arange(len(graph.arcs))

    def plan_of(self, flow: Flow) -> Plan:
        problem, kits = self.problem, self._conversions.kits
        quantities = np.zeros((len(self._weight), problem.periods))
        cells, amounts = flow.cells[flow.cells >= 0], flow.amounts[flow.cells >= 0]
        quantities.put(cells, amounts / self._weight[cells // problem.periods])
        production, shipments = np.split(quantities, [len(problem.offers)])
        taken = kits.ratio[:, None] * production[kits.user]
        np.add.at(production, kits.offer, taken)
        np.add.at(shipments, kits.lane, taken)
        return Plan(problem, production, shipments)

    def paid_by(self, plan: Plan) -> Mask:
        lots, loads = (np.flatnonzero(part > DUST) for part in (plan.production, plan.shipments))
        arcs = self._arc_at[np.concatenate([lots, plan.production.size + loads])]
        return self.graph.paid_by(arcs[arcs >= 0])


def reduction_of(problem: Problem) -> Reduction | None:
    """None if a rule or a cost of the problem has no place in such a network."""
    free = without_idle_limits(problem)  # No flow without needless cycles comes near them.
    if not FLOWS.supports(free):
        return None
    network = network_of(free)
    kits = _kit_items(free, network)
    # A kit that is an offer's only component can be a stage of the flow instead.
    is_assembled = _fellows(network.input_offer) > 1
    assembled = network.sink_item[network.input_sink[is_assembled]]
    needed = kits & np.isin(np.arange(len(kits)), assembled)
    for is_kit in [kits] if (kits == needed).all() else [kits, needed]:
        with suppress(NotAFlow):
            _require_whole_flows(free)
            conversions = _conversions_of(free, network, is_kit)
            builder = _GraphBuilder(free, network, conversions, _charges_of(free, conversions))
            return Reduction(problem, conversions, builder.graph())
    return None

"""Stocks and sinks in each period as nodes; lots, shipments, stock and backlog as arcs."""

from typing import Any

import numpy as np

from gal_deap.engines.flows.graph import ENOUGH, FREE, ROOT, Arcs, Graph
from gal_deap.engines.flows.layout.charges import Charges
from gal_deap.engines.flows.layout.steps import Steps, require, require_similar
from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Mask, Problem

_MOST_COVERS = 32
_NOISE = 0.01
"""Of a unit of flow: more than a product of floats is off by."""


def graph_of(problem: Problem, network: Network, steps: Steps, charges: Charges) -> Graph:
    drawing = _Drawing(problem, network, steps, charges)
    drawing.add_lots()
    drawing.add_stocks()
    drawing.add_shipments()
    drawing.add_customers()
    return drawing.graph()


class _Drawing:
    """Nodes are numbered in the order in which goods pass through one company."""

    def __init__(self, problem: Problem, network: Network, steps: Steps, charges: Charges) -> None:
        self.problem, self.network, self.steps, self.charges = problem, network, steps, charges
        self.nodes = ROOT + 1
        self.blocks: list[list[Any]] = []
        stocks, orders = problem.stocks, problem.demand
        self.sink = self._new_nodes(network.sink_store < 0)
        entrance = self._new_nodes(charges.receiving != FREE)
        self.stock = self._new_nodes(~steps.is_kit[stocks.item])
        exit_ = self._new_nodes((charges.sending != FREE) & ~steps.is_kit[stocks.item])
        self.entrance, self.exit = (np.where(own < 0, self.stock, own) for own in (entrance, exit_))
        self.weight = steps.weight[stocks.item, None]

        self.demand = np.zeros(self.nodes + 1)
        sold = network.sink_demand >= 0
        self.buyer = self.sink[sold][np.argsort(network.sink_demand[sold])]
        self.demand[self.buyer] = np.rint(orders.quantity * steps.weight[orders.item, None])
        self.demand[self.stock] -= np.rint(stocks.receipts * self.weight)
        self.demand[self.stock[:, :1]] -= np.rint(stocks.initial_stock[:, None] * self.weight)
        self.demand = self.demand[:-1]

    def add_lots(self) -> None:
        offers, kits, source = self.problem.offers, self.steps.kits, self.steps.source
        cost, made = offers.unit_cost.copy(), slice(len(offers))
        of_kits = offers.unit_cost[kits.offer] + self.problem.lanes.unit_cost[kits.lane, None]
        np.add.at(cost, kits.user, kits.ratio[:, None] * of_kits)
        tail = np.where(source[:, None] < 0, ROOT, self._at_sinks(self.stock)[source])
        cell = np.arange(cost.size).reshape(cost.shape)
        ends = tail, self.stock[made]
        self._add(*ends, self.weight[made], cost, offers.capacity, self.charges.making, cell)

    def add_stocks(self) -> None:
        stocks, charges, stock = self.problem.stocks, self.charges, self.stock
        # Only what was there anyway is ever worth leaving over.
        leaves = self.problem.closing_stock == "free" and (self.demand < 0).any()
        later = np.column_stack([stock[:, 1:], np.full(len(stock), ROOT if leaves else -1)])
        self._add(stock, later, self.weight, stocks.holding_cost, stocks.max_stock[:, None])
        self._add(self.entrance, stock, self.weight, charge=charges.receiving[:, None])
        self._add(stock, self.exit, self.weight, charge=charges.sending[:, None])

    def add_shipments(self) -> None:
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

    def add_customers(self) -> None:
        orders, buyer = self.problem.demand, self.buyer
        rules, weight = (
            self.problem.item_rules.take(orders.item),
            self.steps.weight[orders.item, None],
        )
        owed = orders.quantity.cumsum(axis=1)[:, :-1] * ~rules.on_time_only[:, None]
        self._add(buyer[:, 1:], buyer[:, :-1], weight, rules.backlog_cost[:, None], owed)
        optional = np.isfinite(rules.shortage_cost)
        price, quantity = rules.shortage_cost[optional, None], orders.quantity[optional]
        self._add(ROOT, buyer[optional], weight[optional], price, quantity)

    def graph(self) -> Graph:
        arcs = Arcs(*map(np.concatenate, zip(*self.blocks, strict=True)))
        require(len(arcs), "no way for goods to move")
        typical = np.median(arcs.cost[arcs.cost > 0]) if arcs.cost.any() else 0.0
        require_similar(np.array([typical, arcs.cost.max()]), "costs of very different size")
        # Charges that no arc incurs, such as those of kits nobody uses, get no number.
        incurred = np.flatnonzero(np.bincount(arcs.charge + 1)[1:])
        number = np.full(len(self.charges.costs) + 1, FREE)
        number[incurred] = np.arange(len(incurred))
        arcs = Arcs(arcs.tail, arcs.head, arcs.cost, arcs.capacity, number[arcs.charge], arcs.cell)
        costs, covers = self.charges.costs[incurred], self._covers(number, len(incurred))
        return Graph(arcs.take(np.argsort(arcs.tail, kind="stable")), self.demand, costs, covers)

    def _covers(self, number: Ints, charges: int) -> Floats:
        """A row for each item of which more must be made than can be without a charge."""
        offers = self.problem.offers
        rows: list[Floats] = []
        for item, need in enumerate(self._needs().tolist()):
            makers = offers.item == item
            charge = number[self.charges.making[makers]].ravel() + 1
            room = np.bincount(charge, offers.capacity[makers].clip(max=need).ravel(), charges + 1)
            if room[0] < need * ENOUGH and len(rows) < _MOST_COVERS:
                rows.append((room[1:] / (need - room[0])).clip(max=1))
        return np.array(rows).reshape(len(rows), charges)

    def _needs(self) -> Floats:
        """What every plan makes of each item."""
        problem, weight, count = self.problem, self.steps.weight, len(self.problem.items)
        stocks, orders = problem.stocks, problem.demand
        firm = orders.quantity.sum(axis=1) * np.isinf(problem.item_rules.shortage_cost[orders.item])
        on_hand = stocks.initial_stock + stocks.receipts.sum(axis=1)
        need = np.bincount(orders.item, firm, count) - np.bincount(stocks.item, on_hand, count)
        component = np.append(self.network.sink_item, -1)[self.steps.source]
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

"""The places of a scope at which goods must add up: its stocks, then the sinks without a store."""

import numpy as np

from gal_deap.milp.formulation.scope import Scope
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import shifted, sum_rows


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
        in_play[network.lane_sink[scope.lanes]] = in_play[network.input_sink[inputs]] = True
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
        self.target = self._sink_node[network.lane_sink[scope.lanes]]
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
        return sum_rows(self.target, shifted(shipments, self.lead), self.count)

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

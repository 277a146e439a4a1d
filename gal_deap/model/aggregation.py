"""A distribution tree with its retailers aggregated, in which the hubs can be planned quickly."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.model.merging import positions, site_keys
from gal_deap.model.network import network_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.topology import Trees

_GROUPS = 10
"""About so many in all, and at least one for each hub."""


@dataclass(frozen=True, eq=False)
class Aggregation:
    """Retailers of one hub order together: one of them takes on their demand, costs and room.

    The others stay in the tables with nothing to do, so that plans keep their shape. Those plans
    are not the original problem's, and their costs are only estimates.
    """

    problem: Problem
    stock: Ints
    lane: Ints
    """The one that stands in for each."""

    @classmethod
    def of(cls, problem: Problem, trees: Trees) -> "Aggregation":
        offers, stores, lanes = problem.offers, problem.stores, problem.lanes
        retailers, inlets, outlets = _retailers(problem, trees)
        network = network_of(problem)
        orders = network.sink_demand[network.lane_sink[outlets]]
        sales = np.ones(len(problem.stocks))
        sales[retailers] = problem.demand.quantity[orders].sum(axis=1).clip(DUST)
        leader = _leaders(problem, trees, inlets, outlets, sales[retailers])

        stock, lane, order = map(np.arange, (len(sales), len(lanes), len(problem.demand)))
        for rows, own in (stock, retailers), (lane, inlets), (lane, outlets), (order, orders):
            rows[own] = own[leader]
        stored = positions(site_keys(stores), site_keys(problem.stocks))
        offer, store = stock[: len(offers)], positions(stock[stored], stored)
        share = (sales / _added(sales, stock)[stock])[:, None]
        aggregated = replace(
            problem,
            offers=replace(
                offers,
                capacity=_added(offers.capacity, offer),
                setup_cost=_charges(offers.setup_cost, offer),
                holding_cost=_added(offers.holding_cost * share[: len(offers)], offer),
                initial_stock=_added(offers.initial_stock, offer),
            ),
            stores=replace(
                stores,
                holding_cost=_added(stores.holding_cost * share[stored], store),
                initial_stock=_added(stores.initial_stock, store),
                safety_stock=_added(stores.safety_stock, store),
                max_stock=_added(stores.max_stock, store),
            ),
            lanes=replace(lanes, shipment_cost=_charges(lanes.shipment_cost, lane)),
            demand=replace(problem.demand, quantity=_added(problem.demand.quantity, order)),
        )
        return cls(aggregated, stock, lane)

    @property
    def is_active(self) -> Mask:
        """The stocks that stand in for themselves."""
        return np.asarray(self.stock == np.arange(len(self.stock)))

    def orders(self, plan: Plan) -> Mask:
        """Offers and then lanes × periods: each orders when its group does in this plan."""
        made = plan.production[self.stock[: len(plan.production)]]
        return np.vstack([made, plan.shipments[self.lane]]) > DUST


def _retailers(problem: Problem, trees: Trees) -> tuple[Ints, Ints, Ints]:
    """The stocks that do nothing but serve one customer alone, and their lanes in and out."""
    network, origin, stocks = network_of(problem), problem.lanes.origin, problem.stocks
    sink = network.lane_sink
    is_sale = np.append(network.sink_demand, -1)[sink] >= 0
    is_sale &= (np.bincount(sink + 1)[sink + 1] == 1) & (np.bincount(origin)[origin] == 1)
    is_plain = np.isin(trees.supplier, trees.hubs) & ~stocks.receipts.any(axis=1)
    is_plain &= np.bincount(trees.filled + 1, minlength=len(stocks) + 1)[1:] == 1
    is_plain[: len(problem.offers)] &= ~problem.pools.is_limited[problem.offer_pool]
    outlets = np.flatnonzero(is_sale & is_plain[origin] & (problem.commitments is None))
    inlet = np.zeros(len(stocks) + 1, dtype=np.int64)
    inlet[trees.filled] = np.arange(len(origin))
    return origin[outlets], inlet[origin[outlets]], outlets


def _leaders(problem: Problem, trees: Trees, inlets: Ints, outlets: Ints, sales: Floats) -> Ints:
    """For each retailer, the first of those like it that would order about as often."""
    lanes, stocks, network = problem.lanes, problem.stocks, network_of(problem)
    retailers, (ratio, setup) = lanes.origin[outlets], np.zeros((2, len(stocks)))
    ratio[network.input_offer] = network.input_ratio
    setup[: len(problem.offers)] = problem.offers.setup_cost.mean(axis=1)
    traits = trees.supplier, stocks.is_store, np.arange(len(stocks)) < len(problem.offers), ratio
    leads = lanes.lead_time[inlets], lanes.lead_time[outlets]
    keys = np.column_stack([*(trait[retailers] for trait in traits), *leads])
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    holding = stocks.holding_cost[retailers].mean(axis=1).clip(DUST)
    cycle = (setup[retailers] + lanes.shipment_cost[inlets]) / (holding * sales)
    leader = np.arange(len(retailers))
    for label in range(len(kinds)):
        alike = np.flatnonzero(kind.ravel() == label)
        ranked = alike[np.argsort(cycle[alike], kind="stable")]
        for group in np.array_split(ranked, max(_GROUPS // len(kinds), 1)):
            leader[group] = group[:1]
    return leader


def _added(values: Floats, into: Ints) -> Floats:
    total = np.zeros_like(values)
    np.add.at(total, into, values)
    return total


def _charges(costs: Floats, into: Ints) -> Floats:
    """Those with nothing to do keep theirs, by which they are still known as a tree's branches."""
    return np.maximum(_added(costs, into), costs)

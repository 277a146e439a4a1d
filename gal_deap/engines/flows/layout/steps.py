"""Production as steps that turn one item into another, counted in a common unit."""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.columns import Columns, Floats, Ints, Mask
from gal_deap.model.network import Network
from gal_deap.model.problem import Problem

_WHOLE_FLOW = 1e13
"""All demand and stock together are at most this many units of flow, which floats add exactly."""
_WIDEST_RANGE = 1e7
_ROUNDING = 1e-12


class NotAFlow(Exception):
    """Says what stands in the way."""


def require(condition: object, obstacle: str) -> None:
    if not condition:
        raise NotAFlow(obstacle)


def require_similar(numbers: Floats, what: str) -> None:
    positive = numbers[numbers > 0]
    require(not len(positive) or positive.max() <= _WIDEST_RANGE * positive.min(), what)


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
class Steps:
    kits: Kits
    is_kit: Mask
    """For each item."""
    source: Ints
    """For each offer, the sink of its one component that is no kit, or -1."""
    weight: Floats
    """For each item, the units of flow in one of it."""


def require_whole_flows(problem: Problem) -> None:
    """Whole units need no rule of their own where all the data is whole."""
    offers, stocks = problem.offers, problem.stocks
    if problem.item_rules.whole.any():
        limits = offers.capacity, stocks.max_stock
        amounts = problem.demand.quantity, stocks.initial_stock, stocks.receipts, *limits
        require(all((np.floor(each) == each).all() for each in amounts), "whole units")
        ratios = np.concatenate([problem.bom.quantity, problem.recipes.quantity])
        require((ratios == 1).all(), "whole units")


def steps_of(problem: Problem, network: Network) -> Steps:
    is_kit = _kit_items(problem, network)
    of_kit = is_kit[network.sink_item[network.input_sink]]
    user, sink = network.input_offer[~of_kit], network.input_sink[~of_kit]
    require((_fellows(user) == 1).all(), "assembly")
    source = np.full(len(problem.offers), -1)
    source[user] = sink
    parent, component = problem.offers.item[user], network.sink_item[sink]
    weight = _weights(problem, parent, component, network.input_ratio[~of_kit])
    return Steps(_kits(problem, network, of_kit), is_kit, source, weight)


def _fellows(keys: Ints) -> Ints:
    """How often each key occurs."""
    return np.bincount(keys)[keys]


def _kit_items(problem: Problem, network: Network) -> Mask:
    offers, lanes, stocks = problem.offers, problem.lanes, problem.stocks
    component = network.sink_item[network.input_sink]
    is_kit = np.zeros(len(problem.items), dtype=bool)
    is_kit[component[_fellows(network.input_offer) > 1]] = True
    is_kit[problem.demand.item] = is_kit[offers.item[network.input_offer]] = False
    stocked = stocks.is_store | (stocks.initial_stock > 0) | stocks.receipts.any(axis=1)
    is_kit[stocks.item[stocked]] = False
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
    require((most_taken <= capacity * (1 + _ROUNDING)).all(), "shared capacity")
    return Kits(user, offer, lane, ratio)


def _weights(problem: Problem, parent: Ints, component: Ints, ratio: Floats) -> Floats:
    weight = np.ones(len(problem.items))
    for step in np.argsort(-parent, kind="stable").tolist():
        weight[parent[step]] = ratio[step] * weight[component[step]]
    agree = np.isclose(weight[parent], ratio * weight[component], rtol=_ROUNDING, atol=0)
    require(agree.all(), "recipes with different yields")
    stocks, demand = problem.stocks, problem.demand
    amounts = np.concatenate(
        [
            (demand.quantity * weight[demand.item, None]).ravel(),
            (stocks.receipts * weight[stocks.item, None]).ravel(),
            stocks.initial_stock * weight[stocks.item],
        ]
    )
    require(amounts.any(), "nothing to move")
    require_similar(np.append(amounts, amounts.sum()), "amounts of very different size")
    # With a power of ten, amounts typed as decimals become whole numbers without rounding.
    return np.asarray(weight * 10 ** np.floor(np.log10(_WHOLE_FLOW / amounts.sum())))

"""Take the stock that is there when the plan starts as a fact, even outside a store's limits."""

import math
from dataclasses import replace

import numpy as np

from gal_deap.model.columns import WASTE
from gal_deap.model.merging import positions, site_keys
from gal_deap.model.network import Network, network_of
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.requirements import exploded, unavoidable_inputs
from gal_deap.model.supply import ROUNDING, any_in, given, sum_rows, supply_of
from gal_deap.model.what_if.partial import dearest_delivery

_LOWEST_PRICE, _HIGHEST_PRICE = 1.0, 1e12


def within_reach(problem: Problem) -> tuple[Problem, dict[str, dict[int, str]]]:
    """The problem with limits that a plan can keep, and what has changed by column and stock."""
    stocks, stores = problem.stocks, problem.stores
    is_guarded = np.isinf(stocks.safety_cost) & (stocks.safety_stock > 0)
    is_over = stocks.is_store & (given(problem)[:, -1] > stocks.max_stock) & ~_may_waste(problem)
    if not (is_guarded.any() or is_over.any()):
        return problem, {}
    network = network_of(problem)
    leaving = np.maximum(_must_leave(problem, network), problem.expired)
    prices = _safety_prices(problem, network, leaving, is_guarded)
    peaks = (given(problem) - leaving).max(axis=1)
    starts_over = is_over & (stocks.initial_stock > stocks.max_stock)
    is_stuck = _stays_over(problem, network, starts_over) | _overflows(problem, network)
    is_raised = is_over & is_stuck & (peaks > stocks.max_stock)
    room = np.where(is_raised, peaks, stocks.max_stock)
    changes = {
        "safety_stock": {
            stock: f"{stocks.safety_stock[stock]:g} cannot be kept at first, with "
            f"{stocks.initial_stock[stock]:g} on hand; so that it is rebuilt as soon as it can be, "
            f"the cost includes a safety_cost of {prices[stock]:g}, unless you give your own"
            for stock in np.flatnonzero(prices != stocks.safety_cost).tolist()
        },
        "max_stock": {
            stock: f"{stocks.max_stock[stock]:g} cannot be kept, with "
            f"{stocks.initial_stock[stock]:g} on hand; the store may hold {room[stock]:g} in this "
            "plan, which is what is left of that and of its receipts"
            for stock in np.flatnonzero(is_raised).tolist()
        },
    }
    stock = positions(site_keys(stores), site_keys(stocks))
    stores = replace(stores, safety_cost=prices[stock], max_stock=room[stock])
    return replace(problem, stores=stores), changes


def _may_waste(problem: Problem) -> Mask:
    return any_in(problem.lanes.origin, problem.lanes.kind == WASTE, len(problem.stocks))


def _safety_prices(problem: Problem, network: Network, leaving: Floats, guarded: Mask) -> Floats:
    """A price for each firm safety stock that no plan can keep before supply sets in.

    It is a power of ten above the dearest way to get the missing units.
    """
    stocks, had = problem.stocks, supply_of(problem, network).had
    level = stocks.safety_stock[:, None]
    is_early = (had <= given(problem)) | (np.arange(problem.periods) == 0)
    is_early |= (stocks.initial_stock < stocks.safety_stock)[:, None]
    missing = np.where(is_early, level + leaving - had, 0.0).max(axis=1)
    prices, (each, once) = stocks.safety_cost.copy(), dearest_delivery(problem)
    for stock in np.flatnonzero(guarded & (missing > ROUNDING * stocks.safety_stock)):
        item, units = stocks.item[stock], min(missing[stock], stocks.safety_stock[stock])
        price = min(max(each[item] + once[item] / units, _LOWEST_PRICE), _HIGHEST_PRICE)
        prices[stock] = 10.0 ** (math.floor(math.log10(price)) + 1)
    return prices


def _stays_over(problem: Problem, network: Network, is_over: Mask) -> Mask:
    """The stores with an excess for which period 1 has no demand, and no other store room."""
    stocks, lanes, items = problem.stocks, problem.lanes, len(problem.items)
    due = sum_rows(problem.demand.item, problem.demand.quantity.cumsum(axis=1), items)
    reach = np.zeros(len(stocks), dtype=np.int64)
    np.maximum.at(reach, lanes.origin, lanes.lead_time)
    reach = np.minimum(reach + _times_to_make(problem)[stocks.item], problem.periods - 1)
    needed = exploded(problem, problem.all_recipes, due)[stocks.item, reach]
    excess = np.where(is_over, given(problem)[:, 0] - stocks.max_stock, 0.0)
    spare = np.maximum(stocks.max_stock - given(problem)[:, -1], 0.0)
    spare[_may_waste(problem)] = np.inf
    into = np.append(network.sink_store, -1)[network.lane_sink]
    moves = (into >= 0) & (lanes.lead_time < problem.periods)
    pairs = np.unique(np.column_stack([lanes.origin, into])[moves], axis=0)
    elsewhere = np.bincount(pairs[:, 0], spare[pairs[:, 1]], len(stocks))
    excess = np.maximum(excess - elsewhere, 0.0)
    return (excess > 0) & (np.bincount(stocks.item, excess, items)[stocks.item] > needed)


def _times_to_make(problem: Problem) -> Ints:
    """For each item, the most periods by which `ready_after` brings its use forward."""
    own, ahead = np.zeros((2, len(problem.items)), dtype=np.int64)
    np.maximum.at(own, problem.offers.item, problem.offers.ready_after)
    bom = problem.all_recipes
    for parent, component in zip(bom.parent, bom.component, strict=True) if own.any() else ():
        ahead[component] = max(ahead[component], ahead[parent] + own[parent])
    return ahead


def _overflows(problem: Problem, network: Network) -> Mask:
    """The stores that serve only customers, who take too little of the stock and the receipts."""
    stocks, lanes = problem.stocks, problem.lanes
    order = np.append(network.sink_demand, -1)[network.lane_sink]
    feeds = any_in(lanes.origin, (network.lane_sink >= 0) & (order < 0), len(stocks))
    feeds |= np.isin(np.arange(len(stocks)), network.sink_store[network.input_sink])
    serving = lanes.take(order >= 0)
    due = problem.demand.quantity.cumsum(axis=1)[order[order >= 0]]
    taken = sum_rows(serving.origin, _ahead(due, serving.lead_time), len(stocks))
    return ~feeds & ((given(problem) - taken).max(axis=1) > stocks.max_stock * (1 + ROUNDING))


def _ahead(due: Floats, lead: Ints) -> Floats:
    """What is due so far, by the period in which it leaves."""
    periods = due.shape[1]
    return np.take_along_axis(due, np.minimum(np.arange(periods) + lead[:, None], periods - 1), 1)


def _must_leave(problem: Problem, network: Network) -> Floats:
    """Stocks × periods: what firm demand has taken so far, as nothing else can serve it."""
    demand, stocks, lanes, items = problem.demand, problem.stocks, problem.lanes, len(problem.items)
    is_due = np.isinf(problem.terms.shortage_cost) & problem.terms.on_time_only
    due = demand.quantity.cumsum(axis=1) * is_due[:, None]
    sold = sum_rows(demand.item, due, items)
    used = exploded(problem, unavoidable_inputs(problem, network), sold) - sold
    inputs = network.input_sink
    user = _only(network.sink_item[inputs], network.sink_store[inputs], items)

    order = np.append(network.sink_demand, -1)[network.lane_sink]
    serving = lanes.take(order >= 0)
    server = _only(order[order >= 0], serving.origin, len(demand))
    lead = np.full(len(demand), problem.periods)
    np.minimum.at(lead, order[order >= 0], serving.lead_time)
    taken = np.concatenate([used, _ahead(due, lead)])
    source = np.concatenate([user, server])
    return sum_rows(source[source >= 0], taken[source >= 0], len(stocks))


def _only(group: Ints, members: Ints, groups: int) -> Ints:
    """The one member of each group, or -1 if it has none or several."""
    one = np.full(groups, -1)
    one[group] = members
    return np.where(any_in(group, members != one[group], groups), -1, one)

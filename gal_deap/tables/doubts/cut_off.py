"""Warn of offers and stores that the lanes leave cut off, and of lanes that can carry nothing."""

from collections import defaultdict

import numpy as np

from gal_deap.model.network import Network, network_of
from gal_deap.model.problem import Mask, Problem
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted


def warn_of_missing_lanes(problem: Problem, sites: Sites) -> None:
    network = network_of(problem)
    filled = _filled(problem, network)
    sites.warn("offers", "item", _unsupplied_offers(problem, network, filled, sites))
    sites.warn("stores", "company", _stranded_stores(problem, network, filled, sites))


def _filled(problem: Problem, network: Network) -> Mask:
    """The stocks that can ever hold anything. Every offer counts, so only causes are reported."""
    stocks = problem.stocks
    filled: Mask = (stocks.initial_stock > 0) | stocks.receipts.any(axis=1)
    filled[: len(problem.offers)] = True
    into = np.append(network.sink_store, -1)[network.lane_sink]
    onward = defaultdict(list)
    for origin, store in np.column_stack([problem.lanes.origin, into])[into >= 0].tolist():
        onward[origin].append(store)
    waiting = np.flatnonzero(filled).tolist()
    while waiting:
        reached = [store for store in onward.pop(waiting.pop(), ()) if not filled[store]]
        filled[reached] = True
        waiting += reached
    return filled


def _unsupplied_offers(
    problem: Problem, network: Network, filled: Mask, sites: Sites
) -> dict[int, str]:
    supplied: Mask = filled[network.sink_store] & (network.sink_store >= 0)
    sinks = network.lane_sink[filled[problem.lanes.origin]]
    supplied[sinks[sinks >= 0]] = True
    is_open = problem.offers.capacity.max(axis=1) > 0
    lacking = ~supplied[network.input_sink] & is_open[network.input_offer]
    offers, first = np.unique(network.input_offer[lacking], return_index=True)
    components = network.sink_item[network.input_sink[lacking][first]]
    messages = {}
    for offer, component in zip(offers.tolist(), components.tolist(), strict=True):
        company, item = problem.offer_names(offer)
        messages[sites.offers[company, item]] = (
            f"{quoted(company)} can never make {quoted(item)}, as no lane brings it "
            f"{quoted(problem.items[component])}; add a lane, or set make_or_buy to buy"
        )
    return messages


def _stranded_stores(
    problem: Problem, network: Network, filled: Mask, sites: Sites
) -> dict[int, str]:
    """A mistyped name in `stores` is a new name, and shows in this way."""
    stocks = problem.stocks
    linked = np.arange(len(stocks) + 1) < len(problem.offers)
    linked[problem.lanes.origin] = True
    sinks = np.concatenate([network.input_sink, network.lane_sink[network.lane_sink >= 0]])
    linked[network.sink_store[sinks]] = True
    usable = filled & linked[:-1]
    companies = Names(problem.companies[company] for company in stocks.company[usable].tolist())
    items = Names(problem.items[item] for item in stocks.item[usable].tolist())
    messages = {}
    for stock in np.flatnonzero(~usable).tolist():
        company, item = problem.stock_names(stock)
        messages[sites.stores[company, item]] = (
            f"{quoted(company)} has no use for its {quoted(item)}, and no lane takes it away"
            if filled[stock]
            else f"the store stays empty, as no lane brings {quoted(item)} to {quoted(company)}"
        ) + (_hint(companies, company) or _hint(items, item) or "; add a lane, or check the names")
    return messages


def _hint(names: Names, name: str) -> str:
    return names.hint(name) if name not in names and names.has_nearly(name) else ""


def warn_of_useless_lanes(sites: Sites) -> None:
    """For tables without faults. Such a lane is kept, but usually hides a missing row."""
    lanes = sites.tables.get("lanes")
    if not lanes:
        return
    useless, empty = [], []
    for index, (origin, item, place) in lanes.sound("origin", "item", "destination"):
        if item and (place, item) not in sites.wanted:
            useless.append(index)
        elif not item and not sites.carried(origin, place):
            empty.append(index)
    if useless:
        place, item = quoted(lanes["destination"][useless[0]]), quoted(lanes["item"][useless[0]])
        lanes.warn(
            useless,
            "destination",
            f"the lane can carry nothing: {place} has no demand for {item}, no store of it, "
            "and makes nothing of it",
        )
    if empty:
        origin, place = (quoted(lanes[end][empty[0]]) for end in ("origin", "destination"))
        lanes.warn(
            empty,
            "item",
            f"ignored, as {origin} offers or stores nothing that {place} needs, stores or demands",
        )

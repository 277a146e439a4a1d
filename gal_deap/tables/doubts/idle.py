"""Warn of what can have no effect, or not the one meant. It is allowed, but hides mistakes."""

from collections import defaultdict

import numpy as np

from gal_deap.model.columns import WASTE
from gal_deap.model.network import Network, lot_steps, network_of
from gal_deap.model.problem import Mask, Problem
from gal_deap.model.supply import ROUNDING
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.amounts import is_fractional
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.wording import some


def warn_of_idle_values(problem: Problem, sites: Sites) -> None:
    _impossible_lots(problem, sites)
    _needless_overtime(problem, sites)
    _unused_shifts(problem, sites)
    _unused_recipes(sites)
    _fractions_of_whole_items(sites)


def _impossible_lots(problem: Problem, sites: Sites) -> None:
    offers, steps = problem.offers, lot_steps(problem)
    packs = np.maximum(np.ceil(offers.min_lot / np.where(steps, steps, 1) - ROUNDING), 1)
    smallest = np.where(steps, packs * steps, offers.min_lot)
    largest = offers.capacity.max(axis=1)
    stuck = np.flatnonzero((largest > 0) & (smallest > largest * (1 + ROUNDING)))
    messages = {
        sites.offer_row(problem, offer): (
            f"the offer can supply nothing: its smallest lot is {smallest[offer]:g}, and its "
            f"capacity at most {largest[offer]:g}; raise that, or lower min_lot or lot_multiple"
        )
        for offer in stuck.tolist()
    }
    sites.warn("offers", "capacity", messages)
    slow = np.flatnonzero(offers.ready_after >= problem.periods).tolist()
    why = f"the offer can supply nothing, as no lot is ready by the last period, {problem.periods}"
    sites.warn("offers", "ready_after", {sites.offer_row(problem, offer): why for offer in slow})


def _needless_overtime(problem: Problem, sites: Sites) -> None:
    shifted = set(map(problem.pool_names, np.unique(problem.shifts.pool).tolist()))
    for table in ("companies", "resources"):
        rows = sites.tables.get(table)
        columns = ("company", "resource", "hours", "overtime_hours", "overtime_cost")
        idle = [
            index
            for index, (company, resource, hours, *overtime) in enumerate(
                rows.tuples(*columns) if rows else ()
            )
            if hours is None and any(overtime) and (company, resource or "") not in shifted
        ]
        sites.warn(table, "hours", dict.fromkeys(idle, "is no limit, so there is never overtime"))


def _unused_shifts(problem: Problem, sites: Sites) -> None:
    """A shutdown without a resource leaves the company's resources running."""
    used = set(map(problem.pool_names, np.unique(problem.offer_pool).tolist()))
    messages = {
        index: f"has no effect, as no offer of {quoted(company)} uses the company's own hours; "
        "name a resource, or set capacity to 0 to close all of its offers"
        for index, (company, resource, hours) in sites.sound(
            "calendar", "company", "resource", "hours"
        )
        if hours is not None and not resource and (company, "") not in used
    }
    sites.warn("calendar", "hours", messages)


def _unused_recipes(sites: Sites) -> None:
    choices = sites.tables["offers"]["make_or_buy"]
    messages = {
        index: f"has no effect, as {quoted(company)} buys {quoted(item)}; in offers, set it to make"
        for index, (company, item, route) in sites.sound("bom", "company", "parent", "route")
        if (company, item) in sites.bought
        or (route and choices[sites.routes[company, item][route]] == "buy")
    }
    sites.warn("bom", "company", messages)


def _fractions_of_whole_items(sites: Sites) -> None:
    """A recipe may use up a fraction, so it is no fault."""
    stocks = ("offers", "initial_stock"), ("stores", "initial_stock"), ("receipts", "quantity")
    for table, column in stocks if sites.whole else ():
        messages = {
            index: f"{quoted(item)} is whole, so the fraction in {amount:g} can never be shipped"
            for index, (item, amount) in sites.sound(table, "item", column)
            if item in sites.whole and amount and is_fractional(amount)
        }
        sites.warn(table, column, messages)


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
        messages[sites.offer_row(problem, offer)] = (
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
    linked[problem.lanes.origin[problem.lanes.kind != WASTE]] = True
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


def unfair_backlog(problem: Problem) -> list[str]:
    """One warning for each cause. Rule 9 explodes all demand through the general BOM."""
    rules, bom = problem.item_rules, problem.bom
    charged = np.isin(np.arange(len(problem.items)), bom.component) & (rules.backlog_cost > 0)
    if not charged.any():
        return []
    required = network_of(problem).required[:, -1] > 0
    is_optional = problem.demand.quantity.any(axis=1) & np.isfinite(problem.terms.shortage_cost)
    names = list(map(quoted, problem.items))
    causes = {
        item: f"demand for {names[item]} may be given up"
        for item in problem.demand.item[is_optional].tolist()
    }
    bought = set(problem.offers.item[problem.offers.bought].tolist())
    for parent, component in zip(bom.parent.tolist(), bom.component.tolist(), strict=True):
        cause = f"{names[parent]} may be bought in" if parent in bought else causes.get(parent)
        if cause and required[parent]:
            causes.setdefault(component, cause)
    by_cause: dict[str, list[str]] = {}
    for item in sorted(causes):
        if charged[item] and required[item]:
            by_cause.setdefault(causes[item], []).append(names[item])
    return [
        f"{cause}, but the backlog_cost of {some(items)} is charged for that demand all the same "
        "(rule 9); leave it blank in items unless that is meant"
        for cause, items in by_cause.items()
    ]

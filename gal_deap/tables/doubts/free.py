"""Warn of what is free only because something is missing, and so would win."""

import re

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.cells.numbers import is_dash
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted

_RARE = 5
_DIGITS = re.compile(r"\d+")
_STOCK = re.compile(r"\b(?:stock|inventory|on[ -]?hand|lager|bestand)\b", re.IGNORECASE)


def warn_of_free_delivery(sites: Sites) -> None:
    """A customer who has no lane at all, where others get the same item by one."""
    demand, lanes = sites.tables["demand"], sites.tables.get("lanes")
    if not lanes:
        return
    routes = set(lanes.tuples("destination", "item"))
    served = {place for place, _ in routes}
    routed = {i for place, i in sites.orders if (place, i) in routes or (place, None) in routes}
    customers = {place for place, _ in sites.orders}
    known, unserved = Names(sorted(customers & served)), customers - served - {DEFAULT_CUSTOMER}
    # Shop 2 beside Shop 1 is no slip, unless nearly all the others have lanes.
    is_rare = _RARE * len(unserved) <= len(customers & served)
    series = set() if is_rare else {_DIGITS.sub("0", name) for name in known}
    odd = {name for name in unserved if _DIGITS.sub("0", name) not in series}
    slips = set(filter(known.has_nearly, odd))
    first: dict[str, int] = {}
    for index, (customer, item, due) in enumerate(demand.tuples("customer", "item", "quantity")):
        if due and customer in odd and (item in routed or customer in slips):
            first.setdefault(customer, index)
    messages = {
        index: f"{quoted(customer)} has no lane though other customers do, so its delivery is free "
        "and immediate"
        + (known.hint(customer) if customer in slips else "; add its lanes, even at 0")
        for customer, index in first.items()
    }
    demand.warn_each("customer", messages)


def warn_of_free_lanes(sites: Sites) -> None:
    """One with no cost at all, where another brings a customer the same item for a price.

    Between companies that is common, as for a store beside its plant.
    """
    lanes = sites.tables.get("lanes")
    dashes = set(filter(is_dash, set(lanes.stored.get("unit_cost", ())))) if lanes else set()
    if not lanes or not (dashes or None in lanes["unit_cost"]):
        return
    priced = {row[:2] for row in lanes.tuples("destination", "item", "unit_cost") if row[2]}
    customers = {place for place, _ in sites.orders}
    columns = ("destination", "item", "unit_cost", "fixed_cost", "shipment_cost")
    messages = {
        index: f"the lane has no cost though others to {quoted(place)} do, so it is free; "
        "give the cost, or write 0"
        for index, (place, item, cost, *others) in enumerate(lanes.tuples(*columns))
        if (place, item) in priced and not any(others)
        if (cost is None and place in customers)
        or (dashes and lanes.stored["unit_cost"][index] in dashes)
    }
    lanes.warn_each("unit_cost", messages)


def warn_of_free_supply(sites: Sites) -> None:
    offers = sites.tables["offers"]
    elsewhere = {
        (company, item)
        for table in ("calendar", "price_breaks")
        for _, (company, item, cost) in sites.sound(table, "company", "item", "unit_cost")
        if cost is not None
    }
    priced = {item for item, cost in offers.tuples("item", "unit_cost") if cost}
    if not priced:
        return
    messages = {}
    costs, capacities, stocks = (offers[c] for c in ("unit_cost", "capacity", "initial_stock"))
    for index, (company, item) in sites.sound("offers", "company", "item"):
        capacity, stock = capacities[index], stocks[index]
        if costs[index] or capacity == 0 or {(company, item), (company, None)} & elsewhere:
            continue
        is_blank, has_rivals = (
            costs[index] is None or is_dash(offers.stored["unit_cost"][index]),
            item in priced,
        )
        is_stock = (stock and capacity is None) or _STOCK.search(company)
        if is_stock and (company, item) not in sites.recipes and (has_rivals or is_blank):
            messages[index] = (
                f"{quoted(company)} makes {quoted(item)} from nothing at no cost; "
                "stock on hand belongs in stores, or in an offer with a capacity of 0"
            )
        elif is_blank and has_rivals:
            messages[index] = (
                f"{quoted(company)} has no price for {quoted(item)} though other offers do, so it "
                "is free; give the price, write 0, or remove the row"
            )
    offers.warn_each("unit_cost", messages)

"""Check the amounts of one row against those of others, and the calendar's rows likewise."""

from collections import Counter, defaultdict
from itertools import pairwise
from math import ceil, isclose
from typing import Any

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.supply import ROUNDING
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.rows import Rows
from gal_deap.wording import count

_SHARE_DIGITS = 10_000
_OF_OFFERS = ("capacity", "unit_cost", "setup_cost")
_OF_ITEMS = (*_OF_OFFERS, "holding_cost")
_KEY = ("company", "item", "route", "resource", "period", "until")


def check_amounts(sites: Sites, closing_stock: str | None) -> None:
    _check_whole_demand(sites)
    _check_safety_stock(sites, closing_stock)
    _check_shares(sites)
    _check_bought_stock(sites)


def is_fractional(amount: float) -> bool:
    return not isclose(amount, round(amount), rel_tol=0, abs_tol=ROUNDING)


def _check_whole_demand(sites: Sites) -> None:
    """Repeated rows add up, so two halves in one period are whole."""
    if not sites.whole:
        return
    parts: dict[tuple[str, str, int], dict[int, float]] = defaultdict(dict)
    for index, row in sites.sound("demand", "item", "customer", "period", "quantity"):
        item, customer, period, quantity = row
        if item in sites.whole and is_fractional(quantity):
            parts[item, customer or DEFAULT_CUSTOMER, period][index] = quantity
    for (item, _, _), quantities in parts.items():
        if is_fractional(total := sum(quantities.values())):
            sites.tables["demand"].fault(
                list(quantities),
                "quantity",
                f"{total:.15g} is not a whole number, but {quoted(item)} is whole in items; "
                "round the demand, or set whole to no",
            )


def _check_safety_stock(sites: Sites, closing_stock: str | None) -> None:
    for index, (least, cost, most) in sites.sound(
        "stores", "safety_stock", "safety_cost", "max_stock"
    ):
        if least and most is not None and least > most:
            why = f"{least:g} is above the max_stock of {most:g}; lower the one or raise the other"
        elif least and cost is None and closing_stock == "zero":
            why = (
                "cannot be kept in the last period, as the setting closing_stock is zero; "
                "give it a safety_cost, or set closing_stock to free"
            )
        else:
            continue
        sites.tables["stores"].fault([index], "safety_stock", why)


def _check_shares(sites: Sites) -> None:
    offers = Counter(item for _, item in sites.offers)
    for index, (item, share, most) in sites.sound("items", "item", "max_share", "max_sources"):
        allowed = offers[item] if most is None else min(offers[item], most)
        if not (share and allowed) or share * allowed >= 1 - ROUNDING:
            continue
        few, remedy = f"has only {count(allowed, 'offer')}", "add an offer"
        if allowed < offers[item]:
            few, remedy = f"has a max_sources of {most}", "raise that"
        needed = min((1 - ROUNDING) // share + 1, MAX_NUMBER)
        sites.tables["items"].fault(
            [index],
            "max_share",
            f"a share of {share:g} needs at least {needed:,.0f} offers, but "
            f"{quoted(item)} {few}; {remedy}, "
            f"or raise the share to {ceil(_SHARE_DIGITS / allowed) / _SHARE_DIGITS:g}",
        )


def _check_bought_stock(sites: Sites) -> None:
    if not (stockless := sites.bought - sites.stores.keys()):
        return
    for table, column, at_fault, what in (
        ("offers", "initial_stock", "initial_stock", "leave this blank"),
        ("receipts", "quantity", "company", "name the company that gets the goods"),
    ):
        for index, (company, item, amount) in sites.sound(table, "company", "item", column):
            if amount and (company, item) in stockless:
                sites.tables[table].fault(
                    [index],
                    at_fault,
                    f"{quoted(company)} keeps no stock of {quoted(item)}, as its offer is buy and "
                    f"it has no store; add a row to stores, or {what}",
                )


def check_calendar(sites: Sites, horizon: Horizon) -> None:
    if not (calendar := sites.tables.get("calendar")):
        return
    spans, days = {}, calendar["span"]
    for index, (*subject, first, until) in calendar.sound(*_KEY):
        if first and until and until < first:
            message = f"is {horizon.name(until)}, before the row's {horizon.name(first)}; swap them"
            calendar.fault([index], "until", message)
        elif fault := _mixed_subjects(calendar, index, sites):
            calendar.fault([index], *fault)
        elif first:
            span = days[index] or (first - 1, until or first)
            spans[index] = (
                (*subject, (until or first) - first, span[1] - span[0]),
                span,
            )
    for first, *others in calendar.repeats(*_KEY):
        if (
            calendar["item"][first]
            and first in spans
            and all(days[i] == days[first] for i in others)
        ):
            calendar.refuse_duplicate(first, others, _KEY)
            for index in others:
                spans.pop(index, None)
    for column in (*_OF_ITEMS, "hours"):
        if column in calendar.columns:
            _refuse_contradictions(calendar, column, spans, horizon)


def _mixed_subjects(calendar: Rows, index: int, sites: Sites) -> tuple[str, str] | None:
    """A row is about hours or about items. Returns the column at fault, and why."""
    row = {column: values[index] for column, values in calendar.columns.items()}
    item, given = row.get("item"), [name for name in _OF_ITEMS if row.get(name) is not None]
    if item and row.get("hours") is not None:
        return "hours", (
            "hours belong to a company or a resource, not to an item; "
            "leave item blank, or set the item's capacity"
        )
    for column in ("hours", "holding_cost") if row.get("route") else ():
        if row.get(column) is not None:
            return column, f"a route has no {column} of its own; give that a row without a route"
    if row.get("resource") and (item or given):
        return "resource", (
            f"a row for a resource sets its hours only; give the {'item' if item else given[0]} "
            "a row without a resource"
        )
    site = row["company"], item
    if site in sites.stores and site not in sites.offers and given and given[0] in _OF_OFFERS:
        return given[0], (
            f"{quoted(site[0])} only stores {quoted(item)}, and a store has no {given[0]}; "
            "leave it blank"
        )
    return None


def _refuse_contradictions(
    calendar: Rows,
    column: str,
    spans: dict[int, tuple[Any, Any]],
    horizon: Horizon,
) -> None:
    """Among rows for the same subject and as many periods, neither wins."""
    values, rivals = calendar[column], defaultdict(list)
    for index, (rank, span) in spans.items():
        if values[index] is not None:
            rivals[rank].append((span, index))
    for rows in rivals.values():
        for (first, one), (second, other) in pairwise(sorted(rows)):
            if second[0] < first[1] and values[one] != values[other]:
                calendar.fault(
                    [other],
                    column,
                    f"is {values[other]:g} in {horizon.name(calendar['period'][other])}, "
                    f"where row {calendar.numbers[one]} sets {values[one]:g}; "
                    "change one of them, or let them not overlap",
                )

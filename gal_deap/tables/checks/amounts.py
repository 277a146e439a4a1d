"""Check the amounts of one row against those of others."""

from collections import Counter, defaultdict
from math import ceil, isclose

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.supply import ROUNDING
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.wording import count

_SHARE_DIGITS = 10_000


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

"""Settle what each offer costs: bids that were not made, tiers as rows, and ladders of prices."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from gal_deap.tables.cells.numbers import may_be_no_bid, number_in, says_no_bid
from gal_deap.tables.checks.sites import Site, Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.matrix import far_off
from gal_deap.tables.meaning.quantities import merged
from gal_deap.tables.rows import Rows, Tables
from gal_deap.tables.sheet import is_blank
from gal_deap.wording import some

_Step = tuple[float, float, Rows, int]
"""The quantity and price of a break, and its row."""


def leave_out_no_bids(tables: Tables) -> None:
    """Before cells are read. A price that was not given must never win as a price of 0."""
    if breaks := tables.get("price_breaks"):
        _leave_out(breaks, _unpriced(breaks), "price break")
    if calendar := tables.get("calendar"):
        marks = [i for i in _unpriced(calendar) if may_be_no_bid(calendar["unit_cost"][i])]
        calendar.warn(marks, "unit_cost", "is no price, so the offer's own holds; or write 0")
        for index in marks:
            calendar.put(index, "unit_cost", "")
    if lanes := tables.get("lanes"):
        _leave_out_lanes(lanes)
    if offers := tables.get("offers"):
        if offers.across:
            _point_out_matrix(offers)
        _leave_out_offers(offers, tables)


def _point_out_matrix(offers: Rows) -> None:
    bids, key = offers.layout.across, offers.layout.spread[0]
    names = some([quoted(offers.header[at]) for at in bids])
    offers.faults.note(f"{offers.sheet.label}: read as a matrix, with the prices of {names}")
    body = offers.sheet.rows[offers.layout.header_row + 1 :]
    for at in far_off(offers.header, body, bids) if key == "company" else ():
        offers.faults.warn(
            f"{offers.where_heading(at)}: is read as a bidder, though its figures are far from the "
            "others; if it is none, map it to ignore"
        )
    zeros = [index for index, cell in enumerate(offers["unit_cost"]) if number_in(cell) == 0]
    zeros = [index for index in zeros if not may_be_no_bid(offers["unit_cost"][index])]
    offers.warn(zeros, "unit_cost", "is 0, and wins at no cost; for no bid, leave it blank")
    if "initial_stock" in offers.columns:
        offers.ignore("initial_stock", "it would count once for each bid; give it in stores")


def _unpriced(rows: Rows) -> list[int]:
    marks = {c for c in set(rows["unit_cost"]) if says_no_bid(c) or may_be_no_bid(c)}
    return [index for index, cell in enumerate(rows["unit_cost"] if marks else ()) if cell in marks]


def _leave_out(rows: Rows, indices: list[int], what: str) -> None:
    if indices:
        rows.note(indices, "unit_cost", f"{quoted(rows['unit_cost'][indices[0]])} is no {what}")
        rows.drop(indices)


def _leave_out_lanes(lanes: Rows) -> None:
    """The last lane to a place stays a fault, as a customer without one is served for free."""
    marks = {cell for cell in set(lanes["unit_cost"]) if says_no_bid(cell)}
    ends = list(lanes.peeks("destination", "item")) if marks else []
    served = {end for end, cell in zip(ends, lanes["unit_cost"], strict=False) if cell not in marks}
    unbid = [i for i, end in enumerate(ends) if lanes["unit_cost"][i] in marks and end in served]
    _leave_out(lanes, unbid, "bid, so there is no such lane")


def _leave_out_offers(offers: Rows, tables: Tables) -> None:
    """A dash is still 0 for an item's only offer, and for one that makes it from components."""
    if not (unpriced := _unpriced(offers)):
        return
    sites, cells = list(offers.peeks("company", "item")), offers["unit_cost"]
    rivals = Counter(item for _, item in set(sites))
    keys = list(offers.peeks(*offers.table.unique))
    rows_of = Counter(keys)
    laddered = set(_peeks(tables, "price_breaks", "company", "item"))
    parents = {parent for (parent,) in _peeks(tables, "bom", "parent")}
    choices = offers.peek("make_or_buy")

    def is_unbid(index: int) -> bool:
        if offers.across or says_no_bid(cells[index]) or rows_of[keys[index]] > 1:
            return True
        item, stock = sites[index][1], offers["initial_stock"][index]
        is_own = choices[index] == "make" or (item in parents and choices[index] != "buy")
        return rivals[item] > 1 and not is_own and not number_in(stock)

    for index in unpriced:
        if sites[index] in laddered and not says_no_bid(cells[index]):
            cells[index] = ""
    unbid = {index for index in unpriced if not is_blank(cells[index]) and is_unbid(index)}
    kept = {site for index, site in enumerate(sites) if index not in unbid}
    offered = {item for _, item in kept}
    # An item stays known though nobody bids for it, so that its demand can be given up.
    closed = {sites[i][1]: i for i in sorted(unbid, reverse=True) if sites[i][1] not in offered}
    for item, index in closed.items():
        offers.warn([index], "unit_cost", f"nobody bids for {quoted(item)}, so none can be had")
        offers.put(index, "capacity", 0)
        cells[index] = ""
    _leave_out(offers, sorted(unbid.difference(closed.values())), "bid, so there is no such offer")
    _forget(tables, set(sites) - kept, {sites[index] for index in closed.values()} | kept)


def _peeks(tables: Tables, table: str, *columns: str) -> Iterable[Any]:
    return tables[table].peeks(*columns) if table in tables else ()


def _forget(tables: Tables, unbid: set[Site], offered: set[Site]) -> None:
    """Leave out the rows that were about nothing but those offers."""
    held = offered.union(_peeks(tables, "stores", "company", "item"))
    gone = {company for company, _ in unbid} - {company for company, _ in held}
    lost = unbid - held
    for table, columns, sites in (
        ("lanes", ("origin", "item"), lost),
        ("lanes", ("destination", "item"), set()),
        ("calendar", ("company", "item"), lost),
        ("price_breaks", ("company", "item"), unbid),
        ("bom", ("company", "parent"), unbid),
        ("companies", ("company", "item"), set()),
        ("resources", ("company", "item"), set()),
    ):
        if rows := tables.get(table):
            found = enumerate(rows.peeks(*columns))
            rows.drop([index for index, site in found if site in sites or site[0] in gone])


def take_tiers(tables: Tables) -> Rows | None:
    """Of an offer's rows with a `min_lot` each, all but the lowest, which stays as the offer."""
    offers, tiers = tables.get("offers"), []
    if not offers:
        return None
    routed = {row[:2] for row in offers.tuples("company", "item", "route") if row[2]}
    for group in offers.repeats(*offers.table.unique):
        least = {offers["min_lot"][index] or 0: index for index in group}
        if len(least) == len(group) and all(offers["unit_cost"][i] is not None for i in group):
            first, *others = (least[quantity] for quantity in sorted(least))
            site, route = (offers["company"][first], offers["item"][first]), offers["route"][first]
            if not route and site in routed:
                why = "is blank in tiers of a price, which would then be for every route; name it"
                offers.fault(group, "route", why)
            merged(offers, first, others, ("min_lot", "unit_cost", "price_unit", "currency"))
            tiers += others
    tiers.sort()
    taken = offers.take(tiers)
    offers.note(tiers, "min_lot", "read as a price break of the offer with the lowest min_lot")
    offers.drop(tiers)
    return taken


def settle_ladders(sites: Sites, tiers: Rows | None) -> list[dict[str, Any]]:
    """The price breaks, less any that is the offer's own price. For tables without faults."""
    ladders: dict[int, list[_Step]] = defaultdict(list)
    for rows, column in ((sites.tables.get("price_breaks"), "quantity"), (tiers, "min_lot")):
        if rows:
            listed = rows.tuples("company", "item", "route", column, "unit_cost")
            for index, (company, item, route, quantity, price) in enumerate(listed):
                routes = sites.routes[company, item]
                for offer in [routes[route]] if route else routes.values():
                    ladders[offer].append((quantity, price, rows, index))
    dated = sites.sound("calendar", "unit_cost", "company", "item", "route")
    by_price = sorted((row[0], index, row[1:]) for index, row in dated if row[0] is not None)
    dearest = {site: (price, index) for price, index, site in by_price}
    breaks = []
    doubts: dict[Rows, dict[int, str]] = defaultdict(dict)
    for offer, steps in ladders.items():
        offers = sites.tables["offers"]
        names = {name: offers[name][offer] for name in offers.table.unique}
        company, item, route = names.values()
        subjects = product([company], (item, None), (route, None))
        rise, row = max(dearest.get(subject, (-1, 0)) for subject in subjects)
        steps = _above_the_base(offers, offer, sorted(steps, key=lambda step: step[:2]), rise)
        usual = offers["unit_cost"][offer] or 0
        lowest, why = max(usual, rise), "the offer's own unit_cost"
        for quantity, price, rows, index in steps:
            if price > lowest:
                doubts[rows][index] = f"has no effect, as {why} of {lowest:g} is lower"
            else:
                lowest, why = price, f"the price from {quantity:g} units"
        if rise > usual > lowest:
            doubts[sites.tables["calendar"]][row] = (
                f"has no effect on lots of {quoted(item)} from {steps[0][0]:g} units, as their "
                "price breaks stay as they are"
            )
        prices = {quantity: price for quantity, price, _, _ in reversed(steps)}
        breaks += [
            names | {"quantity": quantity, "unit_cost": price} for quantity, price in prices.items()
        ]
    for rows, messages in doubts.items():
        rows.warn_each("unit_cost", messages)
    return breaks


def _above_the_base(offers: Rows, offer: int, steps: list[_Step], rise: float) -> list[_Step]:
    """The first break may be the offer's own price, which the calendar can raise."""
    own, least = offers["unit_cost"][offer], offers["min_lot"][offer] or 0
    quantity, price, rows, index = steps[0]
    is_for_all = quantity <= max(1, least, offers["lot_multiple"][offer] or 0)
    if own is None and not is_for_all and rise < 0:
        why = f"the offer has no price for less, so {quantity:g} is its min_lot; or give it one"
        rows.warn([index], "quantity", why)
        offers.put(offer, "min_lot", quantity)
    elif not own:
        if quantity > 1 and not (own is None and is_for_all):
            return steps
    elif not (rise > own >= price and (quantity <= 1 or (is_for_all and price == own))):
        return steps
    offers.put(offer, "unit_cost", price)
    return steps[1:]

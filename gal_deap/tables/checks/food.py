"""Check customers, routes, ages, write-offs and days of the week against the other tables."""

import numpy as np

from gal_deap.model.ages import endless_waits, round_trips
from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.columns import WASTE_PLACE
from gal_deap.model.diagnosis.counting import due_on_closed_days
from gal_deap.model.problem import Problem
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.ownership import NEEDS_DAYS
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import Kind


def check_food(sites: Sites, horizon: Horizon) -> None:
    _check_customers(sites)
    for table, item in (("bom", "parent"), ("calendar", "item"), ("price_breaks", "item")):
        if (rows := sites.tables.get(table)) and "route" in rows.columns:
            _check_routes(sites, rows, item)
    _check_batches(sites)
    _check_aged_stores(sites)
    for rows in sites.tables.values() if horizon.bucket != "day" else ():
        for name in (column.name for column in rows.table.columns if column.kind is Kind.DAYS):
            if given := [index for index, days in enumerate(rows[name]) if days]:
                rows.fault(given, name, f"{NEEDS_DAYS}; leave it blank, or plan by the day")


def _check_customers(sites: Sites) -> None:
    """A list of customers is often longer than that of those who have ordered."""
    if not (rows := sites.tables.get("customers")) or not sites.orders:
        return
    ordering, listed = Names(sorted({name for name, _ in sites.orders})), set(rows["customer"])
    idle = {name for name in listed if name and name not in ordering}
    unlisted = Names(sorted(set(ordering) - listed))
    slips = set(filter(unlisted.has_nearly, idle))
    rows.refuse(
        "customer",
        rows["customer"],
        slips,
        lambda name: f"{quoted(name)} is no customer in demand{unlisted.hint(name)}",
    )
    messages = {
        index: f"ignored, as {quoted(name)} is no customer in demand"
        for index, name in enumerate(rows["customer"])
        if name in idle and name not in slips
    }
    rows.warn_each("customer", messages)


def _check_routes(sites: Sites, rows: Rows, item_column: str) -> None:
    known: dict[tuple[str, str | None], set[str]] = {}
    for (company, item), routes in sites.routes.items():
        for site in ((company, item), (company, None)):
            known.setdefault(site, set()).update(filter(None, routes))

    def why(names: tuple[str, str | None, str]) -> str:
        company, item, route = names
        if not company:
            return "a route belongs to a company; name that too"
        hint = Names(sorted(known.get((company, item), ()))).hint(route)
        subject = f" of {quoted(item)}" if item else ""
        return f"{quoted(company)} has no route {quoted(route)}{subject} in offers{hint}"

    # Other faults in the names have been reported.
    places = {*known, *(sites.stores if rows.table.name == "calendar" else ())}
    named = {row for _, row in rows.sound("company", item_column, "route") if row[2]}
    strays = {row for row in named if not row[0] or row[:2] in places}
    strays = {row for row in strays if row[2] not in known.get(row[:2], ())}
    rows.refuse("route", list(rows.tuples("company", item_column, "route")), strays, why)


def _check_batches(sites: Sites) -> None:
    limits = {row[:2]: row[2] for _, row in sites.sound("stores", "company", "item", "max_age")}
    doubts = {}
    for index, (company, item, period, age) in sites.sound(
        "receipts", "company", "item", "period", "age"
    ):
        if not age or not period:
            continue
        if period > 1:
            why = "only a batch that is there in period 1 has an age; leave it blank"
            sites.tables["receipts"].fault([index], "age", why)
        elif (limit := limits.get((company, item))) is None:
            doubts[index] = f"has no effect, as {quoted(company)} has no max_age for {quoted(item)}"
        elif age > limit:
            doubts[index] = (
                f"the batch is left out, as {age} is past its store's max_age of {limit}"
            )
    sites.warn("receipts", "age", doubts)


def _check_aged_stores(sites: Sites) -> None:
    writes_off = False
    columns = ("max_age", "waste_cost", "safety_stock", "safety_cost")
    for index, (age, waste_cost, least, price) in sites.sound("stores", *columns):
        writes_off |= age is not None or waste_cost is not None
        if age == 0 and least and price is None:
            why = "cannot be kept, as with a max_age of 0 nothing stays to a period's end"
            sites.tables["stores"].fault([index], "safety_stock", f"{why}; change one of them")
    for table, column in (("offers", "company"), ("stores", "company"), ("demand", "customer")):
        if writes_off and (rows := sites.tables.get(table)):
            why = "is the name of the place to which write-offs go; choose another"
            rows.refuse(column, rows[column], {WASTE_PLACE}, f"{{!r}} {why}".format)


def check_round_trips(problem: Problem, sites: Sites) -> None:
    """Goods would come back as new."""
    lanes = sites.tables.get("lanes")
    if not lanes or not (trips := round_trips(problem)):
        return
    row_at = {row: at for at, row in lanes.sound("origin", "item", "destination", "mode")}
    for trip in {frozenset(trip): trip for trip in reversed(trips)}.values():
        ways = [(*problem.lane_names(lane), problem.lane_mode(lane) or None) for lane in trip]
        home, item = ways[0][:2]
        path = " -> ".join([home, *(way[2] for way in ways)])
        lanes.fault(
            [row_at.get(way, row_at.get((way[0], None, *way[2:]), 0)) for way in reversed(ways)],
            "destination",
            f"{quoted(item)} has a max_age at {quoted(home)}, but could leave and come back as "
            f"new: {path}; remove one of these lanes, or name the items that it carries",
        )


def warn_of_closed_days(problem: Problem, sites: Sites) -> None:
    demand = problem.demand
    lost = {
        (problem.items[demand.item[row]], problem.customers[demand.customer[row]], period + 1)
        for row, period in np.argwhere(due_on_closed_days(problem)).tolist()
    }
    rows = sites.sound("demand", "item", "customer", "period", "quantity") if lost else ()
    sites.tables["demand"].warn(
        [at for at, (i, c, t, due) in rows if due and (i, c or DEFAULT_CUSTOMER, t) in lost],
        "period",
        "is a day of the week on which no lane can deliver, and the order may not be late; "
        "move it, or give it a backlog_cost",
    )


def warn_of_endless_waits(problem: Problem, sites: Sites) -> None:
    messages: dict[str, dict[int, str]] = {"offers": {}, "stores": {}}
    for stock in endless_waits(problem).tolist():
        company, item = site = problem.stock_names(stock)
        is_listed = site in sites.stores
        messages["stores" if is_listed else "offers"][sites.held[site]] = (
            f"{quoted(item)} has a max_age elsewhere, but can wait without limit at "
            f"{quoted(company)}; give it a max_age in stores there too"
            + ", or set make_or_buy to buy"
            * (not is_listed)
        )
    for table, found in messages.items():
        sites.warn(table, "item", found)

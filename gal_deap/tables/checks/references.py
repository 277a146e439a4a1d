"""Check that the tables of a problem agree about who and what exists."""

from collections.abc import Callable, Collection, Iterable
from functools import cache
from itertools import chain

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.sites import Site, Sites, items_by_place
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows

_WITH_ITEM = ("demand", "lanes", "receipts", "price_breaks", "items", "calendar")
_WITH_COMPANY = ("bom", "receipts", "price_breaks", "resources", "companies", "calendar")
_ITEM_COLUMNS = (*((t, "item") for t in _WITH_ITEM), ("bom", "parent"), ("bom", "component"))
_COMPANY_COLUMNS = (("lanes", "origin"), *((table, "company") for table in _WITH_COMPANY))
_NOT_HELD = "{} does not offer {} in offers, and has no row for it in stores"
_NO_STOCK = "{} has no stock of {} for the receipt to enter: add a row to stores"
_NO_OFFER = "{} does not offer {} in offers"
_NO_MAKER = "{} does not offer {}, so it has no recipe for it: name its maker, or leave this blank"


def check_references(sites: Sites) -> None:
    """A table that could not be read is absent, and what depends on it goes unchecked."""
    tables = sites.tables
    defining = [tables[name] for name in ("offers", "stores") if name in tables]
    items, companies = (_names(chain(*(rows[c] for rows in defining))) for c in ("item", "company"))
    for table, column in _ITEM_COLUMNS:
        _known(tables.get(table), column, items, "nobody offers the item {}")
    for table, column in _COMPANY_COLUMNS:
        _known(tables.get(table), column, companies, "unknown company {}: it has no offer")
    for table, columns, allowed, complaint in (
        ("lanes", ("origin", "item"), sites.held, _NOT_HELD),
        ("calendar", ("company", "item"), sites.held, _NOT_HELD),
        ("receipts", ("company", "item"), sites.held, _NO_STOCK),
        ("price_breaks", ("company", "item"), sites.offers, _NO_OFFER),
        ("bom", ("company", "parent"), sites.offers, _NO_MAKER),
    ):
        if rows := tables.get(table):
            _paired(rows, columns, allowed, complaint, lambda c, i: c in companies and i in items)
    _check_resources(sites, companies)
    if demand := tables.get("demand"):
        _check_customers(demand, tables.get("lanes"), companies)


def _names(names: Iterable[str | None]) -> Names:
    return Names(name for name in names if name is not None)


def _known(rows: Rows | None, column: str, names: Names, complaint: str) -> None:
    if rows:
        unknown = {name for name in set(rows[column]) if name is not None and name not in names}
        rows.refuse(
            column,
            rows[column],
            unknown,
            lambda name: complaint.format(quoted(name)) + names.hint(name),
        )


def _paired(
    rows: Rows,
    columns: tuple[str, str],
    allowed: Collection[Site],
    complaint: str,
    exist: Callable[[str, str], bool],
) -> None:
    """Refuse a company with something that is not its own, if both `exist`."""
    pairs = list(rows.tuples(*columns))
    if not (strays := {pair for pair in set(pairs) if pair not in allowed and exist(*pair)}):
        return
    listed = items_by_place(allowed)
    range_of = cache(lambda company: Names(sorted(listed[company])))
    rows.refuse(
        "resource" if "resource" in columns else columns[0],
        pairs,
        strays,
        lambda pair: complaint.format(*map(quoted, pair)) + range_of(pair[0]).hint(pair[1]),
    )


def _check_resources(sites: Sites, companies: Names) -> None:
    columns = "company", "resource"
    listed = {pair for _, pair in sites.sound("resources", *columns)}
    if sites.tables.get("resources") and not listed:
        return
    complaint = "{} has no resource {}: add a row to resources, or leave this blank"
    for table in ("offers", "calendar"):
        if rows := sites.tables.get(table):
            _paired(rows, columns, listed, complaint, lambda c, name: c in companies and bool(name))


def _check_customers(demand: Rows, lanes: Rows | None, companies: Names) -> None:
    customers = [customer or DEFAULT_CUSTOMER for customer in demand["customer"]]
    demand.refuse(
        "customer",
        customers,
        {name for name in set(customers) if name in companies},
        lambda name: (
            f"{quoted(name)} is both a customer and a company in offers or stores; "
            "rename one of them"
            + (" (it is the name of a blank customer)" if name == DEFAULT_CUSTOMER else "")
        ),
    )
    _known(
        lanes,
        "destination",
        _names(chain(companies, customers)),
        "unknown destination {}: it is no company in offers or stores and no customer in demand",
    )

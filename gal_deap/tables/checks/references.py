"""Check that the tables agree about who and what exists, and that nothing leads back to itself."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.checks.sites import Site, Sites, items_by_place
from gal_deap.tables.faults import quoted
from gal_deap.tables.limits import MAX_BOM_DEPTH
from gal_deap.tables.rows import Rows

_WITH_ITEM = ("demand", "lanes", "receipts", "price_breaks", "items", "customers", "calendar")
_WITH_COMPANY = ("bom", "receipts", "price_breaks", "resources", "companies", "calendar")
_ITEM_COLUMNS = (*((t, "item") for t in _WITH_ITEM), ("bom", "parent"), ("bom", "component"))
_COMPANY_COLUMNS = (("lanes", "origin"), *((table, "company") for table in _WITH_COMPANY))
_NOT_HELD = "{} does not offer {} in offers, and has no row for it in stores"
_NO_STOCK = "{} has no stock of {} for the receipt to enter: add a row to stores"
_NO_OFFER = "{} does not offer {} in offers"
_NO_MAKER = "{} does not offer {}, so it has no recipe for it: name its maker, or leave this blank"
# Each search for a cycle takes time in proportion to the whole BOM.
_CYCLES_LISTED = 10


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


def check_lanes(sites: Sites) -> None:
    if not sites.stored:
        return
    for index, (origin, item, destination) in sites.sound("lanes", "origin", "item", "destination"):
        if origin == destination and (origin, item) in sites.stored:
            sites.tables["lanes"].fault(
                [index],
                "destination",
                f"{quoted(origin)} takes {quoted(item)} from its own store without a lane; "
                "remove the row",
            )


def check_bom(bom: Rows) -> None:
    for first, *others in bom.repeats("parent", "component", "company", "route"):
        bom.warn(others, "component", f"repeats row {bom.numbers[first]}; the quantities add up")
    rows = list(enumerate(bom.tuples("parent", "component", "quantity")))
    if zero := [index for index, (_, _, quantity) in rows if quantity == 0]:
        bom.warn(zero, "quantity", "ignored, as the quantity is 0")
    links = {
        (parent, component): index
        for index, (parent, component, quantity) in rows
        if parent and component and quantity != 0
    }
    for _ in range(_CYCLES_LISTED):
        try:
            depth = _depth(links)
        except CycleError as error:
            cycle = list(pairwise(error.args[1]))
            first = cycle.index(min(cycle, key=links.__getitem__))
            path = [parent for parent, _ in cycle[first:] + cycle[: first + 1]]
            indices = sorted(links.pop(link) for link in cycle)
            bom.fault(indices, "component", f"the BOM has a cycle: {' -> '.join(path)}")
            continue
        if depth > MAX_BOM_DEPTH:
            bom.faults.add(
                f"{bom.sheet.label}: the BOM is {depth:,} levels deep, "
                f"past the limit of {MAX_BOM_DEPTH}"
            )
        return


def _depth(links: Mapping[tuple[str, str], int]) -> int:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for parent, component in links:
        sorter.add(component, parent)
    sorter.prepare()
    depth = 0
    while level := sorter.get_ready():
        depth += 1
        sorter.done(*level)
    return depth

"""Check that the tables of a problem agree about who and what exists."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows

_ITEM_COLUMNS = (
    ("demand", "item"),
    ("bom", "parent"),
    ("bom", "component"),
    ("lanes", "item"),
    ("items", "item"),
    ("calendar", "item"),
)
_COMPANY_COLUMNS = (("lanes", "origin"), ("companies", "company"), ("calendar", "company"))


def customers_of(demand: Rows) -> list[str]:
    return [customer or DEFAULT_CUSTOMER for customer in demand["customer"]]


def check_references(tables: Mapping[str, Rows]) -> None:
    """A table that could not be read is absent, and what depends on it goes unchecked."""
    offers = tables.get("offers")
    if not offers or not {"company", "item"} <= set(offers.columns):
        return
    items, companies = _names(offers["item"]), _names(offers["company"])
    for table, column in _ITEM_COLUMNS:
        _known(tables.get(table), column, items, "nobody offers the item {}")
    for table, column in _COMPANY_COLUMNS:
        _known(tables.get(table), column, companies, "unknown company {}: it has no offer")
    _offered(tables.get("lanes"), "origin", offers, items)
    _offered(tables.get("calendar"), "company", offers, items)
    _warn_of_lookalikes(offers, "company")
    _warn_of_lookalikes(offers, "item")
    if demand := tables.get("demand"):
        _check_customers(demand, tables.get("lanes"), offers, companies)
        _warn_of_lookalikes(demand, "customer")


def warn_of_useless_lanes(tables: Mapping[str, Rows]) -> None:
    """For tables without faults. Such a lane is kept, but usually hides a missing row."""
    lanes, demand = tables.get("lanes"), tables["demand"]
    if not lanes:
        return
    components: dict[str, list[str]] = {}
    for parent, component in tables["bom"].tuples("parent", "component") if "bom" in tables else ():
        components.setdefault(parent, []).append(component)
    wanted = set(zip(demand["item"], customers_of(demand), strict=True))
    for company, item in tables["offers"].tuples("company", "item"):
        wanted.update((component, company) for component in components.get(item, ()))
    useless = [i for i, end in enumerate(lanes.tuples("item", "destination")) if end not in wanted]
    if useless:
        place, item = quoted(lanes["destination"][useless[0]]), quoted(lanes["item"][useless[0]])
        lanes.warn(
            useless,
            "destination",
            f"the lane can carry nothing: {place} has no demand for {item} and makes nothing of it",
        )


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


def _offered(rows: Rows | None, company_column: str, offers: Rows, items: Names) -> None:
    """Refuse a known company with a known item that it does not offer."""
    if not rows:
        return
    listed = defaultdict(list)
    for company, item in offers.tuples("company", "item"):
        listed[company].append(item)
    ranges = {company: _names(names) for company, names in listed.items() if company}
    pairs = list(rows.tuples(company_column, "item"))
    unoffered = {
        (company, item)
        for company, item in set(pairs)
        if company in ranges and item in items and item not in ranges[company]
    }

    def why(pair: tuple[str, str]) -> str:
        company, item = pair
        hint = ranges[company].hint(item)
        return f"{quoted(company)} does not offer {quoted(item)} in {offers.table.name}{hint}"

    rows.refuse(company_column, pairs, unoffered, why)


def _check_customers(demand: Rows, lanes: Rows | None, offers: Rows, companies: Names) -> None:
    customers = customers_of(demand)
    demand.refuse(
        "customer",
        customers,
        {name for name in set(customers) if name in companies},
        lambda name: (
            f"{quoted(name)} is both a customer and a company in offers; rename one of them"
            + (" (it is the name of a blank customer)" if name == DEFAULT_CUSTOMER else "")
        ),
    )
    _known(
        lanes,
        "destination",
        _names(chain(offers["company"], customers)),
        "unknown destination {}: it is no company in offers and no customer in demand",
    )


def _warn_of_lookalikes(rows: Rows, column: str) -> None:
    """These columns define the names, so a slip in them makes a new name instead of a fault."""
    first: dict[str, str] = {}
    alike = {
        name: other
        for name in dict.fromkeys(rows[column])
        if name and (other := first.setdefault(name.casefold().replace(" ", ""), name)) != name
    }
    if alike:
        name, other = next(iter(alike.items()))
        rows.warn(
            [index for index, value in enumerate(rows[column]) if value in alike],
            column,
            f"{quoted(name)} and {quoted(other)} differ only in case or spaces, "
            "and are taken as two names",
        )

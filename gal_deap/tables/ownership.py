"""Tell our tables and columns from a user's own that have the same names.

A table with our name is ours if it has our key columns, or gives figures for the problem's items
under other headings. Its faults are then faults. A column that is newer than every table of the
problem is ours if its cells fit it. What is not ours is ignored with a warning.
"""

import re
from collections.abc import Iterator
from functools import cache

from gal_deap.errors import InputError
from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.policies import SUBJECTS
from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.cells.spelling import Names, folded, words_of
from gal_deap.tables.cells.values import NUMERIC, cell_reader, names_a_day, number_reader
from gal_deap.tables.checks.sites import items_by_place
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.layout.header import find_layout
from gal_deap.tables.layout.headings import likeliest_words
from gal_deap.tables.rows import Rows, Tables, cut_rows
from gal_deap.tables.schema import (
    CURRENCIES,
    CUSTOMERS,
    FACTORY,
    FOOD,
    POLICIES,
    PROBLEM_TABLES,
    RECEIPTS,
    RESOURCES,
    SCENARIOS,
    SETTINGS,
    STORES,
    TOTALS_SO_FAR,
    Column,
    Kind,
    Table,
)
from gal_deap.tables.settings import Settings
from gal_deap.tables.sheet import Cell, Sheet, cell_at, cell_text, is_blank
from gal_deap.tables.sources.entries import Entry
from gal_deap.tables.sources.source import Source
from gal_deap.wording import some

NEEDS_DAYS = "days of the week count only with dates, and with the setting bucket at day"
_WORDS_IN_A_MODE = 3
# A figure under such a heading, beside one of the problem's items, is stock or an order.
_GOODS = re.compile(
    r"^(?!.*(?:sold|sales)).*(?:stock|hand\b|\b[sq]?oh\b|invent|qty|quant|avail|physical|ordered"
    r"|\bopen|outstanding|bestand|menge|anzahl|voorraad|existencia|cantidad|giacenza)",
    re.IGNORECASE,
)
_AMOUNT = re.compile(f"{_GOODS.pattern}|balance|units|pcs|pieces|amount|count(?!r)|level", re.I)
_NAMED_IN = {"company": ("origin", "destination"), "item": ("parent", "component")}


def read_tables(source: Source, settings: Settings) -> Tables:
    """The tables of a problem by name, with their cells unread, less settings and policies."""
    tables: Tables = {}
    encoding = settings.get("encoding")
    for table in sorted(PROBLEM_TABLES, key=lambda table: table.edition):
        is_apart = table in (SETTINGS, POLICIES, TOTALS_SO_FAR, SCENARIOS)
        if not is_apart and (rows := _rows(source, table, encoding, tables)) is not None:
            tables[table.name] = rows
    return {table.name: tables[table.name] for table in PROBLEM_TABLES if table.name in tables}


def policy_rows(source: Source, table: Table, settings: Settings) -> Rows | None:
    """These tables do not change how the columns of the others are told from a user's own."""
    return _rows(source, table, settings.get("encoding"), {})


def _rows(source: Source, table: Table, encoding: str | None, known: Tables) -> Rows | None:
    if table.core:
        sheet = source.sheet(table, encoding)
    else:
        read = (_if_ours(e, table, source, encoding, known) for e in source.entries(table))
        ours = [*filter(None, read)]
        if sheet := next(iter(ours), None):
            source.refuse_seconds(table, sheet.label, [other.label for other in ours[1:]])
    return cut_rows(sheet, table, source.faults) if sheet else None


def has_key_columns(sheet: Sheet, table: Table) -> bool:
    """The names that a row is about, and a value for them, as a list of names says nothing.

    Only a store needs no value.
    """
    rows = cut_rows(sheet, table, Faults())
    named = {*rows.columns, *rows.layout.mistyped} if rows is not None else set()
    if rows is not None and table is POLICIES:
        return _states_policies(rows, named)
    if rows is None or not named.issuperset(table.keys):
        return False
    if table is SCENARIOS:
        ours, given = Names(one.name for one in PROBLEM_TABLES), set(rows.peek("table")) - {None}
        return not given or any(map(ours.has_nearly, given)) or {"column", "value"} <= named
    if table is TOTALS_SO_FAR and "holds" in named:
        return True
    values = (c for c in table.columns if c.name in named and c.kind not in (Kind.NAME, Kind.TEXT))
    return table is STORES or any(c.required or not _misfit(rows, c, True) for c in values)


def _states_policies(rows: Rows, named: set[str]) -> bool:
    """A user's own policies, as for stock, may have a name, a min and a max too."""
    subjects = (word for text in rows.peek("of") for word in words_of(text or ""))
    if any(map(Names(SUBJECTS).has_nearly, subjects)):
        return True
    return (len(named) > 2 and not named.isdisjoint(["of", "each", "if_used"])) or (
        len(named) > 3
        and any(rows.peek("measure"))
        and not _misfit(rows, POLICIES.column("measure"), True)
    )


def _if_ours(
    entry: Entry, table: Table, source: Source, encoding: str | None, known: Tables
) -> Sheet | None:
    aside = Faults()
    try:
        sheet = source.read(entry, table, encoding, aside)
    except InputError as error:
        if (first_rows := entry.glance(table)) and has_key_columns(first_rows, table):
            source.refuse(table, error)
        else:
            source.faults.warn(f"{error.faults[0]}; it is ignored")
        return None
    is_ours = has_key_columns(sheet, table)
    if is_ours and (why := _about_others(sheet, table, known)):
        source.faults.warn(f"{entry.label}: ignored, as {why}")
    elif advice := _remedy(sheet, table, known):
        source.unreadable.add(table)
        source.faults.lead(f"{advice}; if the table is your own, map {entry.name!r} to ignore")
    elif is_ours:
        source.faults.adopt(aside)
        return sheet
    elif entry.worth_a_warning():
        source.faults.warn(
            f"{entry.label}: ignored, as it lacks the columns of {table.name}, which are "
            f"{', '.join(table.header)}; if it is that table, rename its headings or say in the "
            "mapping what they mean"
        )
    return None


def _about_others(sheet: Sheet, table: Table, known: Tables) -> str | None:
    """Why a sheet with our key columns can say nothing of the problem, as a list of staff."""
    is_apart = table in (POLICIES, TOTALS_SO_FAR, SCENARIOS)
    if is_apart or not (rows := cut_rows(sheet, table, Faults())):
        return None
    if table is RESOURCES and not any("resource" in other.columns for other in known.values()):
        return "offers has no column resource"
    customers = set(known["demand"].peek("customer")) if "demand" in known else set()
    if table is CUSTOMERS:
        ordering = Names(name or DEFAULT_CUSTOMER for name in customers)
        is_known = any(ordering.has_nearly(name) for name in rows.peek("customer") if name)
        return None if is_known else "none of its customers is in demand"
    names = [(Names(_names(known, key)), set(rows.peek(key)) - {None}) for key in table.keys]
    is_loose = table is not CURRENCIES and bool(rows.layout.everyday or rows.layout.foreign)
    if is_loose and not any(any(map(ours.has_nearly, given)) for ours, given in names):
        return "it has headings of its own, and none of its names is in another table"
    customers.discard(None)
    return "its companies are customers" if customers.issuperset(rows.peek("company")) else None


def _remedy(sheet: Sheet, table: Table, known: Tables) -> str | None:
    """For figures about the problem under headings that are not understood: what to map."""
    layout = find_layout(sheet, table, Faults())
    named = {*layout.positions, *layout.mistyped} if layout else set()
    missing = [c.name for c in table.columns if c.required and c.name not in named]
    amounts = [c.name for c in table.columns if c.kind in NUMERIC]
    has_amounts = not named.isdisjoint(amounts)
    if "company" not in table.keys or (named.issuperset(table.keys) and has_amounts):
        return None
    top = layout.header_row if layout else likeliest_words(sheet.rows) or 0
    names = {key: _names(known, key) for key in table.keys}
    taken = set(layout.positions.values()) if layout else set()
    for row in sheet.rows[top + 1 :]:
        texts = {at: cell_text(cell) for at, cell in enumerate(row) if not is_blank(cell)}
        found = {key: at for key in names for at, text in texts.items() if text in names[key]}
        figures = [at for at in texts if at not in found.values() and resembles_number(row[at])]
        # Without a company, only a figure beside an item, or our other headings, give it away.
        is_sited = "company" in found or len(texts) == 2 or (has_amounts and missing == ["company"])
        headings = (cell_text(cell_at(sheet.rows[top], at)) for at in figures)
        is_sited |= table in (STORES, RECEIPTS) and any(map(_GOODS.search, headings))
        if table.keys[-1] in found and figures and is_sited:
            break
    else:
        return None
    header = {at: cell_text(cell_at(sheet.rows[top], at)) for at in texts if at not in taken}
    means = {at: key for key, at in found.items() if key in missing and at in header}
    free = [at for at in header if at not in means and folded(header[at]) not in sheet.renames]
    counts = [at for at in free if at in figures and _AMOUNT.search(header[at])]
    days = [at for at in free if at not in figures and label_of(row[at])]
    for column, is_wanted, candidates in (
        ("period", "period" in missing, days),
        ("quantity", "quantity" in missing, counts or [at for at in free if at in figures][-1:]),
        ("initial_stock", table is STORES and not has_amounts, counts),
    ):
        means |= dict.fromkeys(candidates[:1] if is_wanted else (), column)
    if not (missing or means):
        return None
    *others, last = missing or means.values()
    lacks = f"the columns {some([*others, last])} are" if others else f"the column {last} is"
    example = " and ".join(quoted(f"{header[at]},{means[at]},{table.name}") for at in means)
    advice = "rename the headings, or say in the mapping what they mean"
    where = sheet.where_rows([top + sheet.first_row])
    return f"{where}: {lacks} missing; {advice}" + (f", perhaps with {example}" if example else "")


def _names(tables: Tables, key: str) -> set[str]:
    def named(*columns: str) -> set[str]:
        return {n for rows in tables.values() for c in columns for n in rows.peek(c) if n}

    return named(key, *_NAMED_IN.get(key, ())) - named("customer")


def ignore_own_columns(tables: Tables, settings: Settings) -> None:
    """A column under an everyday heading must fit too. One that the mapping names is ours."""
    edition = max(map(_edition, tables.values()), default=1)
    periods = (p for n in ("demand", "calendar") if n in tables for p in tables[n].peek("period"))
    has_dates = bool(settings.get("start")) or any(not isinstance(p or 0, int) for p in periods)
    has_days = has_dates and settings.get("bucket") == "day"
    for rows in tables.values():
        for column in rows.table.columns:
            name, why = column.name, None
            if column.required or name not in rows.layout.positions:
                continue
            is_newer = column.edition > edition and name not in rows.sheet.renames.values()
            if is_newer:
                why = next(_strangers(rows, name, tables), None)
                why = why or _lacks_its_subject(rows, column, tables, has_days)
            if not why and (is_newer or name in rows.layout.everyday):
                is_strict = is_newer and column.edition == FOOD
                why = _misfit(rows, column, has_dates, is_strict=is_strict)
            if why:
                rows.ignore(name, why)


def _edition(rows: Rows) -> int:
    """A lane or a calendar row for every item came with the factory's tables."""
    if rows and rows.table.name in ("lanes", "calendar"):
        return FACTORY if "item" not in rows.columns or any(map(is_blank, set(rows["item"]))) else 1
    return rows.table.edition if rows or rows.table in (STORES, CUSTOMERS) else 1


def _misfit(rows: Rows, column: Column, has_dates: bool, *, is_strict: bool = False) -> str | None:
    """The first cell that is no such value nor a slip for one, unless enough cells are.

    With `is_strict`, slips do not speak for a column: some cell must hold a value.
    """
    read = cell_reader(column, rows.sheet, number_reader(rows.sheet, (), None))

    @cache
    def why(cell: Cell) -> str | None:
        try:
            value = read(cell)
        except CellError as error:
            return None if _is_slip(column, cell) and not is_strict else str(error)
        if column.kind is Kind.PERIOD and not (has_dates or isinstance(value, int)):
            return f"{quoted(cell)} is a date, and the problem has none"
        is_amount = column.name == "unit" and cell_text(cell)[:1].isdigit()
        return (
            f"{quoted(cell)} is an amount and not a unit; for prices, map it to price_unit"
            if is_amount
            else None
        )

    cells = zip(rows.numbers, rows[column.name], strict=True)
    filled = [(number, why(cell)) for number, cell in cells if not is_blank(cell)]
    strays = [(number, reason) for number, reason in filled if reason]
    is_export = any(rows.table.column(name).required for name in rows.layout.everyday)
    # To drop an export's prices, or a term that changes them, would spoil every cost.
    is_vital = column.edition > FACTORY or (is_export and column.name == "unit_cost")
    is_own = len(strays) == len(filled) if is_vital else 2 * len(strays) >= len(filled)
    return "in row {} {}".format(*strays[0]) if strays and is_own else None


def _is_slip(column: Column, cell: Cell) -> bool:
    if column.kind is Kind.DAYS:
        return names_a_day(cell)
    if column.kind in NUMERIC:
        return resembles_number(cell.replace("%", "") if isinstance(cell, str) else cell)
    return isinstance(cell, str) and Names(column.choices).has_nearly(cell)


def reads_as_a_note(mode: str) -> bool:
    return len(mode.split()) > _WORDS_IN_A_MODE


def _strangers(rows: Rows, column: str, tables: Tables) -> Iterator[str]:
    """Why a column does not fit the rest of the problem, whatever its cells are."""
    if column == "hours" and not all(map(is_blank, rows[column])):
        yield "hours are set by rows without an item"
    if column == "price_unit" and "unit_cost" not in rows.columns:
        yield "there is no unit_cost for it; if it is the price, rename it to that"
    if column == "resource" and not all(map(is_blank, rows[column])):
        yield "no table resources lists its names"
    if column == "company" and "offers" in tables and not _has_routes(rows, tables):
        yield from _no_makers(rows, tables["offers"])
    if column == "mode" and len(set(rows.peeks("origin", "item", "destination"))) == len(rows):
        for number, mode in zip(rows.numbers, rows.peek(column), strict=True):
            if mode and reads_as_a_note(mode):
                yield f"in row {number} {quoted(mode)} is a note and not a name"


def _lacks_its_subject(rows: Rows, column: Column, tables: Tables, has_days: bool) -> str | None:
    """Why a route, an age or a set of days has nothing to be about."""
    if column.edition != FOOD or all(map(is_blank, rows[column.name])):
        return None
    if column.kind is Kind.DAYS and not has_days:
        return NEEDS_DAYS
    if column.name == "age":
        limits = tables["stores"].peeks("item", "max_age") if "stores" in tables else ()
        aged = {item for item, limit in limits if limit is not None}
        return (
            "none of these items has a max_age in stores"
            if aged.isdisjoint(rows.peek("item"))
            else None
        )
    if column.name != "route" or "offers" not in tables:
        return None
    offers = set(tables["offers"].peeks("company", "item", "route"))
    if len(offers) == len({offer[:2] for offer in offers}) and not _has_routes(rows, tables):
        return "no company has two routes of an item"
    return None


def _has_routes(rows: Rows, tables: Tables) -> bool:
    """For the tables after `offers`, by when it is settled whether its routes are ours."""
    has_column = rows.table.name != "offers" and "route" in rows.columns
    return has_column and any(tables["offers"].peek("route"))


def _no_makers(bom: Rows, offers: Rows) -> Iterator[str]:
    """A company beside a component is as often its supplier."""
    links = list(bom.peeks("company", "parent", "component"))
    general = {link[1:] for link in links if not link[0]}
    if any(link[0] and link[1:] in general for link in links):
        return
    makers = items_by_place(site for site in offers.peeks("item", "company") if all(site))
    companies = set(offers.peek("company"))
    for number, (company, parent, _) in zip(bom.numbers, links, strict=True):
        is_stranger = company and company not in makers[parent]
        if is_stranger and (company in companies or not Names(makers[parent]).has_nearly(company)):
            yield f"in row {number} {quoted(company)} does not make {quoted(parent)}"
    says_nothing = all(makers[parent] == {company} for company, parent, _ in links)
    if links and says_nothing and "make_or_buy" not in offers.columns:
        yield "each of its items has only that maker"

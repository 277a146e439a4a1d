"""Decide whether a sheet with the name of a factory table is that table."""

from collections.abc import Iterable
from dataclasses import dataclass

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.faults import Faults
from gal_deap.tables.fitting.own_columns import is_a_factory
from gal_deap.tables.fitting.surroundings import Surroundings, days_meant, mostly, values_of
from gal_deap.tables.layout.header import find_layout
from gal_deap.tables.layout.headings import best_header
from gal_deap.tables.rows import Rows, cut_rows
from gal_deap.tables.schema import PROBLEM_TABLES, RECEIPTS, RESOURCES, STORES, Table
from gal_deap.tables.sheet import Sheet
from gal_deap.tables.sources.entries import Entry
from gal_deap.tables.sources.source import Source

_TELLING_COLUMNS = 3


@dataclass(frozen=True)
class _Candidate:
    entry: Entry
    table: Table
    sheet: Sheet
    aside: Faults
    """What reading it brought to light, which counts only if it is the table."""
    misfit: str | None


def factory_tables(source: Source, around: Surroundings) -> dict[str, Rows]:
    """Those that fit. In what is plainly a factory, so does one that lacks a column."""
    candidates = [
        candidate
        for table in PROBLEM_TABLES
        for entry in (() if table.core else source.entries(table))
        if (candidate := _candidate(entry, table, source, around))
    ]
    tables = _accepted([one for one in candidates if not one.misfit], source)
    is_factory = is_a_factory({**around.tables, **tables})
    for one in candidates:
        if one.misfit and is_factory and one.table.name not in tables and _lacks_a_column(one):
            tables |= _accepted([one], source)
        elif one.misfit and one.entry.worth_a_warning():
            columns = f"the columns of {one.table.name} are {', '.join(one.table.header)}"
            source.faults.warn(f"{one.entry.label}: ignored, as {one.misfit}; {columns}")
    return tables


def header_misfit(sheet: Sheet, table: Table) -> str | None:
    """Why the header is not the table's, if so. One that only lacks a column still is."""
    layout = find_layout(sheet, table, Faults())
    named = {*layout.positions, *layout.mistyped} if layout else set()
    missing = [c.name for c in table.columns if c.required and c.name not in named]
    if not layout or "company" in missing or (missing and (layout.foreign or len(named) < 2)):
        return f"it has no column {' or '.join(missing)}"
    return None


def _candidate(
    entry: Entry, table: Table, source: Source, around: Surroundings
) -> _Candidate | None:
    """None if it cannot be read, which is a fault only if it begins as the table does."""
    aside = Faults()
    try:
        sheet = source.read(entry, table, around.settings.get("encoding"), aside)
        why = header_misfit(sheet, table) or _body_misfit(cut_rows(sheet, table, Faults()), around)
    except InputError as error:
        if (first_rows := entry.glance(table)) and not header_misfit(first_rows, table):
            source.refuse(table, error)
        else:
            source.faults.warn(f"{error.faults[0]}; it is ignored")
        return None
    return _Candidate(entry, table, sheet, aside, why)


def _accepted(candidates: Iterable[_Candidate], source: Source) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    for one in candidates:
        source.faults.adopt(one.aside)
        if (first := tables.get(one.table.name)) is not None:
            source.refuse_seconds(one.table, first.sheet.label, [one.sheet.label])
        elif (rows := cut_rows(one.sheet, one.table, source.faults)) is not None:
            tables[one.table.name] = rows
    return tables


def _lacks_a_column(one: _Candidate) -> bool:
    named, _ = best_header(one.sheet.rows, one.table, one.sheet.renames)
    return named >= _TELLING_COLUMNS and bool(header_misfit(one.sheet, one.table))


def _body_misfit(rows: Rows | None, around: Surroundings) -> str | None:
    """Under our headings alone, only strangers in every column of names give a sheet away."""
    if not rows or (rows.table is STORES and _lanes_start_at(rows, around)):
        return None
    if mostly(name in around.customers for name in values_of(rows, "company")):
        return "its companies are customers"
    known = {"company": around.companies, "item": around.items}
    strangers = [
        not _mostly_among(values_of(rows, column), names)
        for column, names in known.items()
        if column in rows.columns
    ]
    doubtful = bool(rows.layout.foreign or rows.layout.everyday) or _is_a_log(rows, around)
    if strangers and (any if doubtful else all)(strangers):
        return "most of its names are in no other table"
    if rows.table is RESOURCES and not _names_resources(rows, around):
        if doubtful:
            return "no offer names one of its resources"
        return _strays(rows, around)
    return _doubt(rows, around) if doubtful else None


def _doubt(rows: Rows, around: Surroundings) -> str | None:
    """For a sheet that has columns of its own too."""
    optional = {column.name for column in rows.table.columns if not column.required}
    if (
        rows.layout.foreign
        and optional
        and optional.isdisjoint({*rows.columns, *rows.layout.mistyped})
    ):
        return "it has columns of its own and none of ours but the names"
    if rows.table is RECEIPTS and (start := around.first_day):
        periods = values_of(rows, "period")
        if mostly(max(days_meant(period), default=start) < start for period in periods):
            return "it has columns of its own and most of its dates are past"
    return _strays(rows, around)


def _strays(rows: Rows, around: Surroundings) -> str | None:
    return next(filter(None, (around.misfit(rows, column) for column in rows.columns)), None)


def _is_a_log(rows: Rows, around: Surroundings) -> bool:
    """Whether it has a `date` where the problem has only numbered periods."""
    position = rows.layout.positions.get("period")
    header = rows.sheet.rows[rows.layout.header_row]
    return position is not None and folded(header[position]) == "date" and not around.first_day


def _lanes_start_at(stores: Rows, around: Surroundings) -> bool:
    """Whether a lane would be a fault without these stores."""
    sites = set(zip(values_of(stores, "company"), values_of(stores, "item"), strict=True))
    return not (sites - around.offers).isdisjoint(around.tuples("lanes", "origin", "item"))


def _names_resources(resources: Rows, around: Surroundings) -> bool:
    named = {*around.values("offers", "resource"), *around.values("calendar", "resource")} - {None}
    if not resources.layout.foreign:
        return bool(named)
    return not named.isdisjoint(values_of(resources, "resource"))


def _mostly_among(names: list[str | None], known: Names) -> bool:
    return not mostly(not known.has_nearly(name) for name in names if name)

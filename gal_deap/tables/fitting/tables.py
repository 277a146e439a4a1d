"""Decide whether a sheet with the name of a factory table is that table."""

from collections.abc import Iterable
from itertools import islice

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.faults import Faults
from gal_deap.tables.fitting.surroundings import Surroundings, days_meant, values_of
from gal_deap.tables.rows import Rows, cut_rows
from gal_deap.tables.schema import RECEIPTS, RESOURCES, STORES, Table
from gal_deap.tables.sources.finding import Entry, Source
from gal_deap.tables.sources.header import find_layout
from gal_deap.tables.sources.sheet import Sheet

_ROWS_JUDGED = 500


def fitting_rows(source: Source, table: Table, around: Surroundings) -> Rows | None:
    sheets = [s for entry in source.entries(table) if (s := _sheet(entry, table, source, around))]
    if not sheets:
        return None
    source.refuse_seconds(table, sheets[0].label, [sheet.label for sheet in sheets[1:]])
    return cut_rows(sheets[0], table, source.faults)


def header_misfit(sheet: Sheet, table: Table) -> str | None:
    """Why the header is not the table's, if so. One that only lacks a column still is."""
    layout = find_layout(sheet, table, Faults())
    named = {*layout.positions, *layout.mistyped} if layout else set()
    missing = [c.name for c in table.columns if c.required and c.name not in named]
    if not layout or "company" in missing or (missing and (layout.foreign or len(named) < 2)):
        return f"it has no column {' or '.join(missing)}"
    return None


def _sheet(entry: Entry, table: Table, source: Source, around: Surroundings) -> Sheet | None:
    """What reading a sheet brings to light counts only if it is the table."""
    aside = Faults()
    try:
        sheet = entry.read(table, around.settings.get("encoding"), aside)
        why = header_misfit(sheet, table) or _body_misfit(cut_rows(sheet, table, Faults()), around)
    except InputError as error:
        if (first_rows := entry.glance(table)) and not header_misfit(first_rows, table):
            source.faults.add(*error.faults)
        else:
            source.faults.warn(f"{error.faults[0]}; it is ignored")
        return None
    if not why:
        source.faults.adopt(aside)
        return sheet
    if entry.worth_a_warning():
        columns = f"the columns of {table.name} are {', '.join(table.header)}"
        source.faults.warn(f"{entry.label}: ignored, as {why}; {columns}")
    return None


def _body_misfit(rows: Rows | None, around: Surroundings) -> str | None:
    """Under our headings alone, only strangers in every column of names give a sheet away."""
    if not rows or (rows.table is STORES and _lanes_start_at(rows, around)):
        return None
    if _mostly(name in around.customers for name in values_of(rows, "company")):
        return "its companies are customers"
    known = {"company": around.companies, "item": around.items}
    strangers = [
        not _mostly_among(values_of(rows, column), names)
        for column, names in known.items()
        if column in rows.columns
    ]
    doubtful = bool(rows.layout.foreign) or _is_a_log(rows, around)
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
    if optional and optional.isdisjoint({*rows.columns, *rows.layout.mistyped}):
        return "it has columns of its own and none of ours but the names"
    if rows.table is RECEIPTS and (start := around.first_day):
        periods = values_of(rows, "period")
        if _mostly(max(days_meant(period), default=start) < start for period in periods):
            return "it has columns of its own and most of its dates are past"
    return _strays(rows, around)


def _strays(rows: Rows, around: Surroundings) -> str | None:
    for column in rows.columns:
        judged = list(islice(around.strays(rows, column), _ROWS_JUDGED))
        if _mostly(why for _, why in judged):
            return next(f"in row {rows.numbers[index]} {why}" for index, why in judged if why)
    return None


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
    return not _mostly(not known.has_nearly(name) for name in names if name)


def _mostly(verdicts: Iterable[object]) -> bool:
    judged = list(islice(verdicts, _ROWS_JUDGED))
    return 2 * sum(map(bool, judged)) > len(judged)

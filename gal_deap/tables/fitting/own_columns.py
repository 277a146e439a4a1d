"""Decide whether a column of a core table that has a factory column's name is that column."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import quoted
from gal_deap.tables.fitting.surroundings import Surroundings, values_of
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import BOM, CALENDAR, LANES
from gal_deap.tables.sheet import is_blank

_WORDS_IN_A_MODE = 3


def ignore_own_columns(tables: dict[str, Rows], around: Surroundings) -> None:
    """In what is plainly a factory they are all ours, and elsewhere those that fit throughout."""
    is_factory = is_a_factory(tables)
    for rows in tables.values():
        stated = set(rows.sheet.renames.values())
        for column in rows.table.columns:
            name, why = column.name, None
            if name in rows.layout.everyday and not column.required:
                why = _everyday(rows, name, around)
            if not (why or is_factory or column.core or name in stated) and name in rows.columns:
                why = _JUDGES.get(name, _first_stray)(rows, name, around)
            if why:
                rows.ignore(name, why)


def drop_unused_resources(tables: dict[str, Rows]) -> None:
    """Once they are checked. They would change nothing but the problem's fingerprint."""
    if tables.get("resources") and not _has_users_of_resources(tables):
        rows = tables.pop("resources")
        rows.faults.warn(f"{rows.sheet.label}: ignored, as offers has no column resource")


def _has_users_of_resources(tables: dict[str, Rows]) -> bool:
    return any("resource" in tables[n].columns for n in ("offers", "calendar") if n in tables)


def is_a_factory(tables: dict[str, Rows]) -> bool:
    """Whether it has a factory table, or a row for every item."""
    if any(name in tables for name in ("stores", "receipts", "price_breaks")):
        return True
    if tables.get("resources") and _has_users_of_resources(tables):
        return True
    return any(
        "item" not in rows.columns or any(map(is_blank, set(rows["item"])))
        for rows in tables.values()
        if rows and rows.table in (LANES, CALENDAR)
    )


def reads_as_a_note(mode: str) -> bool:
    return len(mode.split()) > _WORDS_IN_A_MODE


def _first_stray(rows: Rows, column: str, around: Surroundings) -> str | None:
    reasons = (f"in row {rows.numbers[i]} {why}" for i, why in around.strays(rows, column) if why)
    return next(reasons, None)


def _everyday(rows: Rows, column: str, around: Surroundings) -> str | None:
    """Beside our own headings, a `Price` may hold remarks. In an export, an odd cell is a fault."""
    is_export = any(rows.table.column(name).required for name in rows.layout.everyday)
    return around.misfit(rows, column) if is_export else _first_stray(rows, column, around)


def _is_filled(rows: Rows, column: str) -> bool:
    return not all(map(is_blank, rows[column]))


def _resource(rows: Rows, column: str, _: Surroundings) -> str | None:
    return "no table resources lists its names" if _is_filled(rows, column) else None


def _hours(rows: Rows, column: str, _: Surroundings) -> str | None:
    return "hours are set by rows without an item" if _is_filled(rows, column) else None


def _mode(lanes: Rows, column: str, around: Surroundings) -> str | None:
    ends = list(around.tuples(LANES.name, "origin", "item", "destination"))
    if len(set(ends)) < len(ends):
        return None
    for index, mode in enumerate(values_of(lanes, column)):
        if mode and reads_as_a_note(mode):
            return f"in row {lanes.numbers[index]} {quoted(mode)} is a note and not a name"
    return _first_stray(lanes, column, around)


def _maker(bom: Rows, column: str, around: Surroundings) -> str | None:
    """A company beside a component is as often its supplier, or the owner of the whole sheet."""
    rows = list(around.tuples(BOM.name, "company", "parent", "component"))
    general = {(parent, component) for company, parent, component in rows if not company}
    if any(company and (parent, component) in general for company, parent, component in rows):
        return None
    makers: dict[str, list[str]] = defaultdict(list)
    for company, item in around.offers:
        makers[item] += [company] if company else []
    makers_of = cache(lambda item: Names(makers[item]))
    for index, (company, parent, _) in enumerate(rows):
        if not company or (company, parent) in around.offers:
            continue
        if company in around.companies or not makers_of(parent).has_nearly(company):
            return f"in row {bom.numbers[index]} {quoted(company)} does not make {quoted(parent)}"
    recipes = {row[:2] for row in rows}
    alone = len(recipes) == len({parent for _, parent in recipes})
    offers = around.tables.get("offers")
    if rows and not general and alone and not (offers and "make_or_buy" in offers.columns):
        return "every row has a company and no item has a second recipe"
    return _first_stray(bom, column, around)


_JUDGES: dict[str, Callable[[Rows, str, Surroundings], str | None]] = {
    "resource": _resource,
    "hours": _hours,
    "mode": _mode,
    "company": _maker,
}

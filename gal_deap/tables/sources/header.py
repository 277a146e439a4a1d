"""Find a table's header row, and which of its cells is which column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from gal_deap.tables.cells.numbers import is_currency
from gal_deap.tables.cells.spelling import folded, near_miss, synonym_of
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.schema import DEMAND, PROBLEM_TABLES, Column, Table
from gal_deap.tables.sources.sheet import Cell, Sheet, Unreadable, column_letters, is_blank

_ROWS_SEARCHED = 50
_NOTES = re.compile("notes?|comments?|remarks?|description|")
_WITH_UNIT = re.compile(r"([^(\[]+)[(\[](.*)[)\]]\s*", re.DOTALL)


@dataclass
class Layout:
    """`positions` has the known columns; `periods` those of demand written across the page."""

    header_row: int
    positions: dict[str, int] = field(default_factory=dict)
    periods: list[int] = field(default_factory=list)
    mistyped: set[str] = field(default_factory=set)
    """The columns for which a heading is probably a slip."""
    foreign: list[Cell] = field(default_factory=list)
    """The headings that are no column, no slip and no word for notes."""


def best_header(rows: Iterable[Sequence[Cell]], table: Table) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index.

    That is the row which names most; among equals the fullest, and then the first.
    """
    known = {folded(name) for name in table.core_header}

    def score(row: Sequence[Cell]) -> tuple[int, int]:
        headings = [folded(_split_unit(cell)[0]) for cell in row if not is_blank(cell)]
        return len(known.intersection(headings)), len(headings)

    filled = ((index, row) for index, row in enumerate(rows) if not all(map(is_blank, row)))
    searched = islice(filled, _ROWS_SEARCHED)
    index, header = max(searched, key=lambda pair: score(pair[1]), default=(0, []))
    return score(header)[0], index


def find_layout(sheet: Sheet, table: Table, faults: Faults) -> Layout | None:
    """None if there is no header."""
    named, index = best_header(sheet.rows, table)
    if not named:
        required = ", ".join(column.name for column in table.columns if column.required)
        faults.add(f"{sheet.label}: no header row was found; it must name the columns {required}")
        return None
    return _Matcher(sheet, table, Layout(index), faults).match()


def _split_unit(cell: Cell) -> tuple[Cell, str]:
    """A heading such as `Capacity (kg)` as its name and its unit."""
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")


class _Matcher:
    def __init__(self, sheet: Sheet, table: Table, layout: Layout, faults: Faults) -> None:
        self.sheet, self.table, self.layout, self.faults = sheet, table, layout, faults
        self.known = {folded(name): name for name in table.header}
        self.header = sheet.rows[layout.header_row]
        self.row = layout.header_row + sheet.first_row
        self.left = {at: cell for at, cell in enumerate(self.header) if not is_blank(cell)}
        self.twice: dict[int, int] = {}

    def match(self) -> Layout:
        self._take_exact()
        self._take_loose()
        if self.table is DEMAND and not {"period", "quantity"} & set(self.layout.positions):
            self._take_periods()
        suggested = {self._reject(position) for position in self.left}
        for position, first in self.twice.items():
            if name := next((n for n, at in self.layout.positions.items() if at == first), None):
                del self.layout.positions[name]
            self.faults.warn(f"{self._where(position)}: ignored, as the column appears twice")
        for column in self._absent().values():
            if self._is_needed(column) and column.name not in suggested:
                self.faults.add(
                    f"{self.sheet.label}, row {self.row}: the column {column.name} is missing"
                )
        return self.layout

    def _is_needed(self, column: Column) -> bool:
        """No item means every item, which must not come of a heading that was not understood."""
        return column.required or (column.name == "item" and bool(self.layout.foreign))

    def _absent(self) -> dict[str, Column]:
        given = {*self.layout.positions, *(("period", "quantity") if self.layout.periods else ())}
        return {column.name: column for column in self.table.columns if column.name not in given}

    def _where(self, position: int) -> str:
        return self.sheet.where(self.row, position, quoted(self.header[position]))

    def _take_exact(self) -> None:
        for position, cell in list(self.left.items()):
            if name := self.known.get(folded(cell)):
                del self.left[position]
                first = self.layout.positions.setdefault(name, position)
                if first != position:
                    self._repeated(position, first)

    def _take_loose(self) -> None:
        """Headings with a unit, and `date` for `period`, unless the column is there already."""
        exact = set(self.layout.positions)
        for position, cell in list(self.left.items()):
            heading, unit = _split_unit(cell)
            name = self.known.get("period" if folded(heading) == "date" else folded(heading))
            if name is None or name in exact:
                continue
            del self.left[position]
            first = self.layout.positions.setdefault(name, position)
            if first != position:
                self._repeated(position, first)
            elif unit and not is_currency(unit):
                self.faults.warn(f"{self._where(position)}: read as {name}; no unit is converted")

    def _take_periods(self) -> None:
        # Anything with a digit counts, so that a mistyped date is a fault, not lost demand.
        seen: dict[Cell, int] = {}
        for position, cell in list(self.left.items()):
            if isinstance(cell, date | Unreadable) or re.search(r"\d|^#", str(cell)):
                del self.left[position]
                self.layout.periods.append(position)
                if seen.setdefault(cell, position) != position and not isinstance(cell, Unreadable):
                    self._repeated(position, seen[cell])

    def _repeated(self, position: int, first: int) -> None:
        optional = set(self.table.header).difference(self.table.core_header)
        if first in map(self.layout.positions.get, optional):
            self.twice[position] = first
            return
        self.faults.add(
            f"{self._where(position)}: the column appears twice, "
            f"as {column_letters(first)} and {column_letters(position)}"
        )

    def _reject(self, position: int) -> str | None:
        """Report an unknown heading; return the column that it was a slip for, if any."""
        cell = self.header[position]
        if isinstance(cell, Unreadable):
            where = self.sheet.where(self.row, position, column_letters(position))
            self.faults.add(f"{where}: {cell.reason}")
            return None
        heading, unit = _split_unit(cell)
        present, absent = self.layout.positions, self._absent()
        meant = near_miss(heading, self.table.core_header, present)
        if meant and not (unit and meant in present):
            meant = near_miss(heading, self.table.header, present) or meant
            self.faults.add(f"{self._where(position)}: unknown column; did you mean {meant!r}?")
            self.layout.mistyped.add(meant)
            return meant
        if not _NOTES.fullmatch(folded(heading)):
            self.layout.foreign.append(cell)
        # A BOM's `Supplier` is not its `company`.
        plausible = [name for name, column in absent.items() if column.core or name != "company"]
        if meant := synonym_of(heading, plausible) or near_miss(heading, plausible, present):
            advice = f"if it is the column {meant}, rename it"
            if self._is_needed(absent[meant]):
                self.faults.add(f"{self._where(position)}: unknown column; {advice}")
                return meant
            self.faults.warn(f"{self._where(position)}: ignored; {advice}")
        elif self.table in PROBLEM_TABLES:
            self.faults.warn(
                f"{self._where(position)}: ignored; "
                f"the columns of {self.table.name} are {', '.join(self.table.header)}"
            )
        return None

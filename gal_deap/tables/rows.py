"""Turn a sheet into typed columns that remember where each value came from."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from gal_deap.tables.cells.numbers import NumberReader
from gal_deap.tables.cells.values import NUMERIC, cell_reader, number_reader
from gal_deap.tables.faults import CellError, Faults, also_rows, quoted
from gal_deap.tables.layout.body import cut_out
from gal_deap.tables.layout.header import SheetLayout, find_layout
from gal_deap.tables.layout.matrix import terms_in
from gal_deap.tables.schema import Kind, Table
from gal_deap.tables.sheet import Cell, Sheet, column_letters, is_blank, number_text

_WARNINGS_SPELLED = 5
_WITH_NUMBERS = (*NUMERIC, Kind.AMOUNT)
_FOR_DUPLICATES = {
    **dict.fromkeys(["lanes", "shipments"], "; remove one, or give each its own mode"),
    "offers": "; remove one, or for tiers of a price give each its min_lot, or use price_breaks; "
    "for a second line or recipe, give each its route",
}


@dataclass(eq=False)
class Rows:
    """A table by column. None stands for a blank, and for a cell that was reported as faulty."""

    table: Table
    sheet: Sheet
    layout: SheetLayout
    faults: Faults
    numbers: list[int]
    """The number of each row in its file."""
    columns: dict[str, list[Any]] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    """In a matrix, the position of each row's cell."""
    faulty: dict[str, set[int]] = field(default_factory=dict)
    """By column, the rows whose None is no blank."""
    stored: dict[str, list[Cell]] = field(default_factory=dict)
    """The columns as they were before `read_cells`."""
    _blanks: list[Any] = field(default_factory=list)
    """Stands for every absent column, so that looking up one of its cells takes no time."""

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, column: str) -> list[Any]:
        if values := self.columns.get(column):
            return values
        if len(self._blanks) != len(self):
            self._blanks = [None] * len(self)
        return self._blanks

    @property
    def header(self) -> list[Cell]:
        return self.sheet.rows[self.layout.header_row]

    def tuples(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self[column] for column in columns), strict=True)

    def sound(self, *columns: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """The index and values of each row in which these columns have no fault."""
        if any(self.table.column(name).required and name not in self.columns for name in columns):
            return iter(())
        faulty = set().union(*(self.faulty.get(column, ()) for column in columns))
        return (row for row in enumerate(self.tuples(*columns)) if row[0] not in faulty)

    def peek(self, column: str) -> list[Any]:
        """Names or periods before `read_cells`, with None for what is blank or cannot be read."""
        if column not in self.columns:
            return self[column]
        numbers, values = number_reader(self.sheet, (), None), dict.fromkeys(self[column])
        read = cell_reader(self.table.column(column), self.sheet, numbers)
        for cell in values:
            with suppress(CellError):
                values[cell] = read(cell)
        return [values[cell] for cell in self[column]]

    def peeks(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*map(self.peek, columns), strict=True)

    def put(self, index: int, column: str, value: Any) -> None:
        if column not in self.columns:
            self.columns[column] = [None if self.stored else ""] * len(self)
        self.columns[column][index] = value

    def take(self, indices: Sequence[int]) -> "Rows":
        def taken(values: list[Any]) -> list[Any]:
            return [values[index] for index in indices] if values else []

        return replace(
            self,
            numbers=taken(self.numbers),
            across=taken(self.across),
            columns={name: taken(values) for name, values in self.columns.items()},
            stored={name: taken(cells) for name, cells in self.stored.items()},
            faulty={
                name: {new for new, old in enumerate(indices) if old in faulty}
                for name, faulty in self.faulty.items()
            },
        )

    def drop(self, indices: Iterable[int]) -> None:
        if dropped := frozenset(indices):
            vars(self).update(vars(self.take([i for i in range(len(self)) if i not in dropped])))

    def cells(self, index: int) -> list[Cell]:
        """The whole row in its sheet."""
        return self.sheet.rows[self.numbers[index] - self.sheet.first_row]

    def records(self) -> list[dict[str, Any]]:
        names = list(self.columns)
        return [dict(zip(names, values, strict=True)) for values in self.tuples(*names)]

    def where(self, indices: Sequence[int], column: str) -> str:
        """The first of these cells, and the rows of the others."""
        places = list(dict.fromkeys(self._place(index, column) for index in indices))
        others = list(dict.fromkeys(row for row, _, _ in places if row != places[0][0]))
        return self.sheet.where(*places[0]) + also_rows(others)

    def fault(self, indices: Sequence[int], column: str, message: str) -> None:
        if self.faults.admits(self.sheet.label):
            self.faults.add(f"{self.where(indices, column)}: {message}")

    def warn(self, indices: Sequence[int], column: str, message: str) -> None:
        if indices:
            self.faults.warn(f"{self.where(indices, column)}: {message}")

    def note(self, indices: Sequence[int], column: str, message: str) -> None:
        if indices:
            self.faults.note(f"{self.where(indices, column)}: {message}")

    def warn_each(self, column: str, messages: Mapping[int, str]) -> None:
        """The last of the warnings that are spelled out lists the remaining rows."""
        indices = sorted(messages)
        for count, index in enumerate(indices[:_WARNINGS_SPELLED], 1):
            others = indices[count:] if count == _WARNINGS_SPELLED else []
            self.warn([index, *others], column, messages[index])

    def holding(self, column: str, cells: Collection[Cell]) -> list[int]:
        """The rows in which one of these is stored."""
        stored = self.stored.get(column, ()) if cells else ()
        return [index for index, cell in enumerate(stored) if cell in cells]

    def heading(self, column: str) -> Cell:
        position = self.layout.positions.get(column)
        return "" if position is None else self.header[position]

    def headed_terms(self) -> list[str]:
        """In a matrix, the currency and price unit in the heading over each row's cell."""
        terms = {at: terms_in(self.header[at]) for at in self.layout.across}
        return [terms[at] for at in self.across] or [""] * len(self)

    def ignore(self, column: str, why: str) -> None:
        """Leave out a column that has not been read yet."""
        del self.columns[column]
        self.layout.everyday.discard(column)
        if (position := self.layout.positions.pop(column)) not in self.layout.own.values():
            self.faults.warn(f"{self.where_heading(position)}: ignored, as {why}")

    def where_heading(self, position: int) -> str:
        row = self.layout.header_row + self.sheet.first_row
        return self.sheet.where(row, position, quoted(self.header[position]))

    def refuse(
        self, column: str, values: Sequence[Any], bad: Collection[Any], why: Callable[[Any], str]
    ) -> None:
        """One fault for each of the `bad` among `values`, however many rows hold it."""
        for value, indices in indices_of(values, bad).items():
            if self.faults.admits(self.sheet.label):  # Before `why`, whose hints take time.
                self.faults.add(f"{self.where(indices, column)}: {why(value)}")

    def convert(self, column: str, convert: Callable[[Any], Any]) -> None:
        """Replace a column's values, converting each distinct one once and reporting CellErrors."""
        cells = self[column]
        values: dict[Any, Any] = dict.fromkeys(cells)
        reasons = {}
        for cell in values:
            try:
                values[cell] = None if cell is None else convert(cell)
            except CellError as error:
                reasons[cell] = str(error)
        self.refuse(column, cells, reasons, reasons.__getitem__)
        self.faulty.setdefault(column, set()).update(*indices_of(cells, reasons).values())
        self.columns[column] = [values[cell] for cell in cells]

    def repeats(self, *columns: str) -> list[list[int]]:
        """Each group of rows that agree in these columns."""
        if len(set(self.tuples(*columns))) == len(self):
            return []
        groups = defaultdict(list)
        for index, key in self.sound(*columns):
            groups[key].append(index)
        return [indices for indices in groups.values() if len(indices) > 1]

    def refuse_duplicates(self) -> None:
        unique = self.table.unique
        for first, *others in self.repeats(*unique) if unique else ():
            self.refuse_duplicate(first, others, unique)

    def refuse_duplicate(self, first: int, others: Sequence[int], columns: Sequence[str]) -> None:
        values = {column: self[column][first] for column in columns}
        key = ", ".join(
            f"{column} {quoted(number_text(value) if isinstance(value, float) else value)}"
            for column, value in values.items()
            if value is not None
        )
        advice = _FOR_DUPLICATES.get(self.table.name, "")
        self.fault(others, columns[0], f"duplicate of row {self.numbers[first]} ({key}){advice}")

    def _place(self, index: int, column: str) -> tuple[int, int, str]:
        if (position := self.layout.own.get(column)) is not None:
            return self.numbers[index], position, quoted(self.header[position])
        if column not in self.layout.spread:
            return self.numbers[index], self.layout.positions.get(column, 0), column
        position, header = self.across[index], self.layout.header_row
        if column == self.layout.spread[0]:
            return header + self.sheet.first_row, position, column_letters(position)
        return self.numbers[index], position, quoted(self.header[position])


Tables = dict[str, Rows]
Revise = Callable[[Mapping[str, Rows | None]], None]
"""Makes a scenario's changes to these tables, before their cells are read. None is absent."""


def unrevised(tables: Mapping[str, Rows | None]) -> None:
    pass


def indices_of(values: Sequence[Hashable], wanted: Collection[Any]) -> dict[Any, list[int]]:
    found = defaultdict(list)
    for index, value in enumerate(values if wanted else ()):
        if value in wanted:
            found[value].append(index)
    return found


def read_rows(
    sheet: Sheet, table: Table, faults: Faults, decimal: str | None = None
) -> Rows | None:
    """None if the sheet has no header."""
    rows = cut_rows(sheet, table, faults)
    if rows is not None:
        read_cells(rows, decimal)
    return rows


def cut_rows(sheet: Sheet, table: Table, faults: Faults) -> Rows | None:
    """The cells as they are stored, for `read_cells` to read."""
    if all(is_blank(cell) for row in sheet.rows for cell in row):
        if table.required:
            faults.add(f"{sheet.label}: is empty, without even a header")
            return None
        faults.warn(f"{sheet.label}: is empty")
        return Rows(table, sheet, SheetLayout(0), faults, [])
    layout = find_layout(sheet, table, faults)
    if layout is None:
        return None
    return Rows(table, sheet, layout, faults, *cut_out(sheet, table, layout, faults))


def read_cells(rows: Rows, decimal: str | None) -> NumberReader:
    """Returns the reader of the table's numbers, which knows how they were written."""
    sheet, rows.stored = rows.sheet, dict(rows.columns)
    columns = [column for column in rows.table.columns if column.name in rows.columns]
    numeric = chain(*(rows[column.name] for column in columns if column.kind in _WITH_NUMBERS))
    numbers = number_reader(sheet, numeric, decimal)
    for column in columns:
        rows.convert(column.name, cell_reader(column, sheet, numbers, rows.heading(column.name)))
    return numbers

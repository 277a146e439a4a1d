"""Turn a sheet into typed columns that remember where each value came from."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

from gal_deap.tables.cells.dates import read_period
from gal_deap.tables.cells.names import read_name
from gal_deap.tables.cells.numbers import NumberReader, as_whole
from gal_deap.tables.checks.limits import MAX_NUMBER, MAX_PERIODS
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.schema import NO_LIMIT, Column, Kind, Table
from gal_deap.tables.sources.body import cut_out
from gal_deap.tables.sources.header import Layout, find_layout
from gal_deap.tables.sources.sheet import Cell, Sheet, column_letters, is_blank, refuse_unreadable

_ROWS_NAMED = 10


@dataclass
class Rows:
    """A table by column. None stands for a blank, and for a cell that was reported as faulty."""

    table: Table
    sheet: Sheet
    layout: Layout
    faults: Faults
    numbers: list[int]
    """The number of each row in its file."""
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.get(column) or [None] * len(self)

    def tuples(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self[column] for column in columns), strict=True)

    def records(self) -> list[dict[str, Any]]:
        names = list(self.columns)
        return [dict(zip(names, values, strict=True)) for values in self.tuples(*names)]

    def where(self, indices: Sequence[int], column: str) -> str:
        """The first of these cells, and the rows of the others."""
        places = list(dict.fromkeys(self._place(index, column) for index in indices))
        others = list(dict.fromkeys(row for row, _, _ in places if row != places[0][0]))
        if not others:
            return self.sheet.where(*places[0])
        listed = ", ".join(f"row {row}" for row in others[:_ROWS_NAMED])
        more = f" and {len(others) - _ROWS_NAMED:,} more" if len(others) > _ROWS_NAMED else ""
        return f"{self.sheet.where(*places[0])} (also {listed}{more})"

    def fault(self, indices: Sequence[int], column: str, message: str) -> None:
        if self.faults.admits(self.sheet.label):
            self.faults.add(f"{self.where(indices, column)}: {message}")

    def warn(self, indices: Sequence[int], column: str, message: str) -> None:
        self.faults.warn(f"{self.where(indices, column)}: {message}")

    def refuse(
        self, column: str, values: Sequence[Any], bad: Collection[Any], why: Callable[[Any], str]
    ) -> None:
        """One fault for each of the `bad` among `values`, however many rows hold it."""
        for value, indices in indices_of(values, bad).items():
            if self.faults.admits(self.sheet.label):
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
        self.columns[column] = [values[cell] for cell in cells]

    def repeats(self, *columns: str) -> list[list[int]]:
        """Each group of rows that agree in these columns."""
        keys = list(self.tuples(*columns))
        distinct = set(keys)
        if len(distinct) == len(keys):
            return []
        groups = indices_of(keys, distinct).items()
        return [indices for key, indices in groups if len(indices) > 1 and None not in key]

    def refuse_duplicates(self) -> None:
        unique = self.table.unique
        for first, *others in self.repeats(*unique) if unique else ():
            key = ", ".join(f"{column} {quoted(self[column][first])}" for column in unique)
            self.fault(others, unique[0], f"duplicate of row {self.numbers[first]} ({key})")

    def _place(self, index: int, column: str) -> tuple[int, int, str]:
        across = self.layout.periods
        if not across or column not in ("period", "quantity"):
            return self.numbers[index], self.layout.positions.get(column, 0), column
        position, header = across[index % len(across)], self.layout.header_row
        if column == "period":
            return header + self.sheet.first_row, position, column_letters(position)
        return self.numbers[index], position, quoted(self.sheet.rows[header][position])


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
    if all(is_blank(cell) for row in sheet.rows for cell in row):
        if table.required:
            faults.add(f"{sheet.label}: is empty, without even a header")
            return None
        faults.warn(f"{sheet.label}: is empty")
        return Rows(table, sheet, Layout(0), faults, [])
    layout = find_layout(sheet, table, faults)
    if layout is None:
        return None
    rows = Rows(table, sheet, layout, faults, *cut_out(sheet, table, layout, faults))
    columns = [column for column in table.columns if column.name in rows.columns]
    numeric = [rows[c.name] for c in columns if c.kind in (Kind.NUMBER, Kind.WHOLE)]
    # Where commas separate the fields, and in Python, a point is a decimal point.
    plain = sheet.separator == "," or not (sheet.separator or sheet.in_workbook)
    numbers = NumberReader(chain(*numeric), decimal, points_usual=plain)
    for column in columns:
        rows.convert(column.name, _cell_reader(column, sheet, numbers))
    if len(numbers.currencies) > 1:
        signs = " and ".join(sorted(numbers.currencies))
        faults.warn(f"{sheet.label}: has amounts in {signs}; no currency is converted")
    return rows


def _cell_reader(column: Column, sheet: Sheet, numbers: NumberReader) -> Callable[[Cell], Any]:
    readers: dict[Kind, Callable[[Cell], Any]] = {
        Kind.NAME: partial(read_name, from_csv=sheet.separator is not None),
        Kind.NUMBER: partial(_amount, column, numbers),
        Kind.WHOLE: lambda cell: as_whole(_amount(column, numbers, cell)),
        Kind.PERIOD: read_period,
        Kind.SETTING: _as_stored,
    }
    read = readers[column.kind]

    def read_or_blank(cell: Cell) -> Any:
        value = "" if is_blank(cell) else read(cell)
        if value != "":
            return value
        if column.required:
            raise CellError("is blank, but a value is required")
        return None

    return read_or_blank


def _amount(column: Column, numbers: NumberReader, cell: Cell) -> float:
    number = numbers.read(cell)
    if number > MAX_NUMBER and column.blank != NO_LIMIT and column.name != "capacity":
        raise CellError(f"{number:g} is past the limit of {MAX_NUMBER:g}; use a larger unit")
    if number > MAX_PERIODS and column.name == "lead_time":
        raise CellError(f"{number:.0f} is past the limit of {MAX_PERIODS:,} periods")
    return number


def _as_stored(cell: Cell) -> Cell:
    refuse_unreadable(cell)
    return cell

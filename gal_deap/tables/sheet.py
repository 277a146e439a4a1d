"""A table's cells as they were stored, whether in a CSV file, a workbook or Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from gal_deap.tables.faults import CellError, also_rows
from gal_deap.tables.limits import MAX_NUMBER

Cell = Any
"""Text ("" is blank), a number, a date or time, `Unreadable` or `Styled`. Always hashable."""

Grid = Sequence[Sequence[Any]]
"""Rows to be written, the header first. None is blank; every value is hashable."""

Numbered = list[tuple[int, list[Cell]]]
"""Rows with the numbers that they have in their file."""

IGNORE = "ignore"

_ERROR_VALUES = frozenset(
    ["#REF!", "#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
)


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. It is a fault only if its column is read."""

    reason: str


@dataclass(frozen=True)
class Styled:
    """A number whose format matters. As a name it is `name`, or None if the spelling is lost."""

    number: float
    name: str | None
    unit: str = ""
    """The text that is shown beside it, such as €, % or days."""


@dataclass
class Looks:
    """What a spreadsheet program tells of a sheet besides its values. Indices count from 0."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each cell that is struck through."""
    stale: set[tuple[int, int]] = field(default_factory=set)
    """Those of each formula that may not have been calculated."""


@dataclass(frozen=True)
class Sheet:
    label: str
    rows: list[list[Cell]]
    separator: str | None = None
    """Set for CSV files only."""
    in_workbook: bool = False
    first_row: int = 1
    looks: Looks = field(default_factory=Looks)
    renames: Mapping[str, str] = field(default_factory=dict)
    """The user's mapping: the column, or `IGNORE`, for each folded heading."""

    def where(self, row: int, position: int, column: object) -> str:
        cell = f" (cell {column_letters(position)}{row})" if self.in_workbook else ""
        return f"{self.label}, row {row}, column {column}{cell}"

    def where_rows(self, numbers: Sequence[int]) -> str:
        return f"{self.label}, row {numbers[0]}{also_rows(numbers[1:])}"


def column_letters(position: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    higher, letter = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\ufeff\x1a")


def cell_at(row: Sequence[Cell], position: int) -> Cell:
    return row[position] if position < len(row) else ""


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Styled):
        cell = cell.number
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    return number_text(cell) if isinstance(cell, float) else str(cell).strip()


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"{shown} is a spreadsheet error; mend the formula behind it")


def refuse_unreadable(cell: Cell) -> None:
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if isinstance(cell, str) and cell.strip() in _ERROR_VALUES:
        raise CellError(error_cell(cell.strip()).reason)


def number_text(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    if isinstance(number, int) or (number.is_integer() and abs(number) < MAX_NUMBER):
        return str(int(number))
    return repr(float(number))

"""A table's cells as they were stored, whether in a CSV file, a workbook or Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gal_deap.tables.faults import CellError

Cell = Any
"""Text ("" is blank), a number, a date or time, `Unreadable` or `Styled`. Always hashable."""

Grid = Sequence[Sequence[Any]]
"""Rows to be written, the header first. None is blank; every value is hashable."""

_ERROR_VALUES = frozenset(
    ["#REF!", "#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
)


@dataclass(frozen=True)
class Unreadable:
    """A cell without a usable value. It is a fault only if its column is read."""

    reason: str


@dataclass(frozen=True)
class Styled:
    """A number whose format matters if it is a name. `name` is None if the spelling is lost."""

    number: float
    name: str | None


@dataclass(frozen=True)
class Sheet:
    label: str
    rows: list[list[Cell]]
    separator: str | None = None
    """Set for CSV files only."""
    in_workbook: bool = False
    first_row: int = 1

    def where(self, row: int, position: int, column: object) -> str:
        cell = f" (cell {column_letters(position)}{row})" if self.in_workbook else ""
        return f"{self.label}, row {row}, column {column}{cell}"


def column_letters(position: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    higher, letter = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\ufeff\x1a")


def refuse_unreadable(cell: Cell) -> None:
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    if isinstance(cell, str) and cell.strip() in _ERROR_VALUES:
        raise CellError(f"{cell.strip()} is a spreadsheet error; mend the formula behind it")


def number_text(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    if isinstance(number, int) or (number.is_integer() and abs(number) < 1e15):
        return str(int(number))
    return repr(float(number))

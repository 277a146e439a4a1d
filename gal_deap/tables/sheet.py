"""A table's cells as they were stored, whether in a CSV file, a workbook or Python."""

from collections.abc import Iterable, Mapping, Sequence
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

CONTINUED = "[…]"
"""Ends a text that is too long for a cell, and begins its rest if the next cell has that."""
_LONGEST_TEXT = 32_767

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
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The top, bottom, left and right of each merged area that has a value, as in slices."""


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
    kept: frozenset[str] = frozenset()
    """The folded headings that policies name."""
    moved: Mapping[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """For each cell that was brought under the first header, its row and column in the file."""

    def where(self, row: int, position: int, column: object) -> str:
        if stored := self.moved.get((row - self.first_row, position)):
            column = column_letters(stored[1]) if column == column_letters(position) else column
            row, position = stored[0] + self.first_row, stored[1]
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


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell)]


def put(row: list[Cell], position: int, cell: Cell) -> None:
    row += [""] * (position + 1 - len(row))
    row[position] = cell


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


def cell_sized(text: str) -> list[str]:
    """The text in pieces that Excel accepts, for which a letter such as an emoji counts twice."""
    units = len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2
    if units <= _LONGEST_TEXT:
        return [text]
    size = (_LONGEST_TEXT - 2 * len(CONTINUED)) // (1 + (units > len(text)))
    pieces = [CONTINUED + text[at : at + size] + CONTINUED for at in range(0, len(text), size)]
    pieces[0], pieces[-1] = pieces[0][len(CONTINUED) :], pieces[-1][: -len(CONTINUED)]
    return pieces

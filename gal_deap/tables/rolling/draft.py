"""A problem's sheets, open for editing by the names of their columns."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any

from gal_deap.tables.cells.names import guarded
from gal_deap.tables.cells.numbers import marks_shown
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.cells.units import currency_in, units_per
from gal_deap.tables.cells.values import NUMERIC
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.header import SheetLayout, own_key
from gal_deap.tables.layout.odd_rows import is_total_word
from gal_deap.tables.load import Reading
from gal_deap.tables.ownership import policy_rows
from gal_deap.tables.rows import Rows, cut_rows
from gal_deap.tables.scenarios import BASE
from gal_deap.tables.schema import (
    FACTORY,
    POLICIES,
    RECEIPTS,
    SCENARIOS,
    SETTINGS,
    STORES,
    TOTALS_SO_FAR,
    Table,
)
from gal_deap.tables.sheet import (
    Cell,
    Sheet,
    Styled,
    Unreadable,
    cell_at,
    cell_text,
    filled,
    is_blank,
    number_text,
    put,
)


class Line(list[Cell]):
    """A row that knows whose look it has: the index of a row of the source's sheet."""

    def __init__(self, cells: list[Cell], like: int, is_added: bool = False) -> None:
        super().__init__(cells)
        self.like, self.is_added, self.is_gone = like, is_added, False


class Draft:
    """One table. `rows` has its cells as they were typed, and `lines` the whole sheet as it is now.

    Rows and columns that go are only marked, so that the numbers of the others stay true.
    """

    def __init__(self, table: Table, read: Rows | None, decimal: str | None) -> None:
        self.table, self.is_edited = table, False
        self.gone_columns: set[int] = set()
        self.is_new, self.own = read is None, dict[str, int]()
        """The positions of the user's own columns that have one of our names."""
        if read is None or not any(map(filled, read.sheet.rows)):
            header = [c.name for c in table.columns if c.required]
            sheet = replace(read.sheet, rows=[header]) if read else Sheet(table.name, [header])
            layout = SheetLayout(0, {name: at for at, name in enumerate(header)})
            self.rows = Rows(table, sheet, layout, Faults(), [])
        else:
            typed = cut_rows(read.sheet, table, Faults()) or read
            # What reading took for a column of the user's own stays that.
            self.own = {
                n: at for n, at in typed.layout.positions.items() if n not in read.layout.positions
            }
            cells = {name: typed[name] for name in typed.columns if name not in self.own}
            self.rows = replace(typed, layout=read.layout, columns=cells)
        self.sheet, self.positions = self.rows.sheet, dict(self.rows.layout.positions)
        self.lines = [Line(row, at) for at, row in enumerate(self.sheet.rows)]
        self.header = self.lines[self.rows.layout.header_row]
        self._decimal = decimal
        self._end = max(self.rows.numbers, default=0) - self.sheet.first_row
        self._end, self._added = max(self._end, self.header.like), list[Line]()

    @cached_property
    def decimal(self) -> str | None:
        """The mark with which its numbers are typed, if anything tells."""
        numeric = [c.name for c in self.table.columns if c.kind in NUMERIC]
        shown = marks_shown(chain(*map(self.rows.__getitem__, numeric)))
        return self._decimal or (next(iter(shown)) if len(shown) == 1 else None)

    @cached_property
    def base(self) -> list[int]:
        """The rows that do not exist only in some scenario."""
        texts = (cell_text(cell or "") for cell in self.rows[own_key("scenario")])
        return [
            at for at, text in enumerate(texts) if not text or BASE in re.split(" *[,;|] *", text)
        ]

    def line(self, index: int) -> Line:
        return self.lines[self.rows.numbers[index] - self.sheet.first_row]

    def grouped(self, *columns: str) -> dict[tuple[str, ...], list[Line]]:
        """The rows of `base` by the names in these columns, with "" for a blank."""
        groups = defaultdict(list)
        names = list(self.rows.peeks(*columns))
        for index in self.base:
            groups[tuple(name or "" for name in names[index])].append(self.line(index))
        return dict(groups)

    def get(self, line: Line, column: str) -> Cell:
        return cell_at(line, self.positions[column]) if column in self.positions else ""

    def set(self, line: Line, column: str | int, value: Any) -> None:
        """None is a blank. A column that is missing is added."""
        if isinstance(column, str):
            if value is None and column not in self.positions:
                return
            column = self._position(column)
        put(line, column, self._typed(value))
        self.is_edited = True

    def add(self, cells: Mapping[str, Any], like: Line | None = None) -> Line:
        line = Line(like or [], like.like if like else self._end, is_added=True)
        self._added.append(line)
        for column, value in cells.items():
            self.set(line, column, value)
        return line

    def remove(self, line: Line) -> None:
        line.is_gone = self.is_edited = True

    def finished(self) -> list[Line]:
        """A row of totals would no longer be one, and would be read as data."""
        read = {number - self.sheet.first_row for number in self.rows.numbers}

        def stays(line: Line) -> bool:
            is_passed_over = line.like > self.header.like and line.like not in read
            words = (cell for cell in line if isinstance(cell, str))
            return not (line.is_gone or (is_passed_over and any(map(is_total_word, words))))

        lines = [*self.lines[: self._end + 1], *self._added, *self.lines[self._end + 1 :]]
        kept = self.kept_columns
        return [
            Line([line[at] for at in kept if at < len(line)], line.like, line.is_added)
            for line in filter(stays, lines)
        ]

    @cached_property
    def kept_columns(self) -> list[int]:
        """Once the editing is over."""
        return [at for at in range(max(map(len, self.lines))) if at not in self.gone_columns]

    @property
    def width(self) -> int:
        return len(self.header) - len(self.gone_columns)

    def _position(self, column: str) -> int:
        if column not in self.positions:
            for at, heading in enumerate(self.header):
                if folded(heading) == folded(column):
                    self.header[at] = f"own {heading}"
            ends = (at for line in self.lines for at, cell in enumerate(line) if not is_blank(cell))
            self.positions[column] = max(ends) + 1
            put(self.header, self.positions[column], column)
        return self.positions[column]

    def _typed(self, value: Any) -> Cell:
        """A CSV file holds only text, and goes on with its own decimal mark."""
        if value is None or not self.sheet.separator:
            return "" if value is None else value
        if isinstance(value, int | float):
            return number_typed(value, self.decimal)
        return value.isoformat() if isinstance(value, date) else guarded(value)


def number_typed(number: float, decimal: str | None) -> str:
    """Never with three decimals, which might be thousands."""
    text = number_text(number)
    text += "0" * (len(text.partition(".")[2]) == 3)
    return text.replace(".", ",") if decimal == "comma" else text


def without_format(cell: Cell, decimal: str | None) -> Cell:
    """What a number's format says goes into its text: a share, a currency, or leading zeros."""
    if not isinstance(cell, Styled):
        return "" if isinstance(cell, Unreadable) else cell
    if "%" in cell.unit:
        return number_typed(float(f"{cell.number * 100:.15g}"), decimal) + "%"
    if currency_in(cell.unit) or units_per(cell.unit) > 1:
        return f"{number_typed(cell.number, decimal)} {cell.unit}"
    return cell.number if cell.unit or cell.name is None else cell.name


class Drafts(dict[Table, Draft]):
    """Each is opened when it is first asked for. `notes` are for whoever plans next."""

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.reading, self.notes = reading, list[str]()
        self.renamed: dict[str, str] = {}
        """The new heading of a column, by its folded name."""

    def keep_own_columns_apart(self) -> None:
        """Beside a first `stores` or `receipts`, a column of that edition would be read as ours."""
        if not any(self[table].is_new and self[table].is_edited for table in (STORES, RECEIPTS)):
            return
        for draft in [self[rows.table] for rows in self.reading.tables.values()]:
            for name, at in draft.own.items():
                if draft.table.column(name).edition == FACTORY:
                    draft.set(draft.header, at, f"own {draft.sheet.rows[draft.header.like][at]}")

    def __missing__(self, table: Table) -> Draft:
        source, settings = self.reading.source, self.reading.settings
        if table in (SETTINGS, POLICIES, TOTALS_SO_FAR, SCENARIOS):
            read = policy_rows(source, table, settings)
        else:
            read = self.reading.tables.get(table.name)
        self[table] = Draft(table, read, settings.get("decimal"))
        return self[table]

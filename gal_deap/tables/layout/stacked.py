"""Bring the rows under each further header of a sheet under the first."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise, takewhile

from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.cells.values import NUMERIC
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.header import SheetLayout, find_layout
from gal_deap.tables.layout.headings import captions, split_unit
from gal_deap.tables.layout.odd_rows import is_rule, refuse_long_row
from gal_deap.tables.schema import DEMAND, PROBLEM_TABLES, Table
from gal_deap.tables.schema.words import everyday_words
from gal_deap.tables.sheet import Cell, Sheet, cell_at, filled, is_blank, put

_MOST_TITLES = 5
_WORDS = [
    (word, table.column(names[0]).kind in NUMERIC)
    for table in PROBLEM_TABLES
    for word, names in (everyday_words(table) | {folded(n): [n] for n in table.header}).items()
]
_AMOUNT_WORDS = {word for word, is_amount in _WORDS if is_amount}


def unstacked(sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> Sheet | None:
    """A block is of the same table if it has the same columns, or else further periods."""
    layout = _first_header(sheet, table, layout)
    starts = list(_further_headers(sheet, table, layout))
    header = sheet.rows[layout.header_row]
    is_paged = all(sheet.rows[n] == header and len(filled(sheet.rows[n - 1])) != 1 for n in starts)
    if not starts or (is_paged and not layout.periods):
        return None
    stack = _Stack(sheet, table, layout, faults)
    for index, end in pairwise([layout.header_row, *starts, len(sheet.rows)]):
        if not stack.add(index, end):
            faults.add(
                f"{sheet.where_rows([index + sheet.first_row])}: a second header begins here; put "
                f"all of {table.name} under one, and any other table in a sheet or file of its own"
            )
            stack.drop_titles(index)
            break
    return replace(sheet, rows=stack.rows, moved=stack.moved)


def _first_header(sheet: Sheet, table: Table, layout: SheetLayout) -> SheetLayout:
    """A later block may have the fullest header."""
    above = sheet.rows[: layout.header_row]
    earlier = find_layout(replace(sheet, rows=above), table, trial := Faults())
    if not earlier or trial:
        return layout
    # Above demand, a block with other columns is as likely to be a summary of it.
    differs = earlier.positions.keys() != layout.positions.keys()
    if differs and (table is DEMAND or len(earlier.positions) < 2):
        return layout
    has_data = any(resembles_number(c) for row in above[earlier.header_row + 1 :] for c in row)
    return _first_header(sheet, table, earlier) if has_data else layout


def _word(cell: Cell) -> str:
    return folded(split_unit(cell)[0])


def _further_headers(sheet: Sheet, table: Table, layout: SheetLayout) -> Iterator[int]:
    """It takes more than headings to tell, for a company may be called Supplier."""
    rows, header = sheet.rows, sheet.rows[layout.header_row]
    read = [*layout.positions.values(), *layout.periods]
    key, words = min(read, default=0), sorted(map(_word, filled(header)))
    known = {"", *words, *sheet.renames, *(word for word, _ in _WORDS)}
    may_head = cache(lambda cell: isinstance(cell, str) and _word(cell) in known)
    has_amounts = layout.periods or any(table.column(n).kind in NUMERIC for n in layout.positions)
    last, has_data, is_apart = header, False, False
    for index, row in enumerate(rows[layout.header_row + 1 :], layout.header_row + 1):
        if has_data and not is_apart and not may_head(cell_at(row, key)):
            continue
        cells = [cell_at(row, at) for at in read]
        if not has_data or len(filled(row)) < 2:
            is_header = False
        elif sorted(map(_word, filled(row))) == words or (is_apart and _repeats_names(row, layout)):
            is_header = True
        elif layout.periods and may_head(cell_at(row, key)) and _has_periods(row, last, layout):
            is_header = is_apart or bool(filled([cell_at(row, key)]))
        else:
            is_header = bool(has_amounts) and not any(map(resembles_number, cells))
            is_header &= not _AMOUNT_WORDS.isdisjoint(map(_word, cells))
            is_header &= is_apart or all(map(may_head, cells))
        if is_header and not _is_captions(rows, index + 1, layout):
            yield index
            last, has_data = row, False
        elif row != header and filled(row) and not is_rule(row):
            has_data = True
        is_apart = not filled(row) or (is_apart and len(filled(row)) < 2)


def _repeats_names(row: list[Cell], layout: SheetLayout) -> bool:
    """As demand with other periods does. Elsewhere, a row with a number is data."""
    named = {name for name, at in layout.positions.items() if _word(cell_at(row, at)) == name}
    if layout.positions.keys() <= set(DEMAND.header):
        return named >= layout.positions.keys() - {"period", "quantity"} != set()
    return len(named) > 1 and not any(map(resembles_number, row))


def _has_periods(row: list[Cell], last: list[Cell], layout: SheetLayout) -> bool:
    """Plain numbers are quantities, unless they count, from anywhere after the first heading."""
    labels = [label for at in layout.periods if (label := label_of(cell_at(row, at)))]
    numbers = [one.value for one in labels if isinstance(one.value, int) and not one.unit]
    if len(numbers) < len(labels) or not labels:
        return bool(labels)
    key = min(layout.positions.values(), default=0)
    before = [label.value for at in layout.periods if (label := label_of(cell_at(last, at)))]
    is_headed = _word(cell_at(row, key)) == _word(cell_at(last, key)) != ""
    counts = all(other == one + 1 for one, other in pairwise(numbers))
    return counts and (is_headed or before[-1:] == [numbers[0] - 1])


def _is_captions(rows: list[list[Cell]], below: int, layout: SheetLayout) -> bool:
    """Whether the row above this one has months or years, and nothing else."""
    names = (cell_at(rows[below - 1], at) for at in layout.positions.values())
    if not layout.periods or below == len(rows) or filled(names):
        return False
    key = min(layout.positions.values(), default=0)
    heads = _word(cell_at(rows[below], key)) == _word(cell_at(rows[layout.header_row], key))
    return heads and bool(captions(rows, below, layout.periods))


class _Stack:
    """New columns go to the right of the first block, and join the rows that have their names."""

    def __init__(self, sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> None:
        self.sheet, self.table, self.first, self.faults = sheet, table, layout, faults
        self.rows = [list(row) for row in sheet.rows[: layout.header_row + 1]]
        self.rows += [[] for _ in sheet.rows[layout.header_row + 1 :]]
        self.moved: dict[tuple[int, int], tuple[int, int]] = {}
        self.columns: dict[Hashable, int] = {}
        self.homes: dict[Hashable, int] = {}
        self.above = sheet.rows[layout.header_row - 1] if layout.header_row else []
        looks = sheet.looks
        self.marked = looks.hidden_rows | {row for row, _ in looks.struck | looks.stale}

    def add(self, index: int, end: int) -> bool:
        """False if the block may mean something else."""
        is_first, header = not self.columns, self._header(index)
        head, trial = replace(self.sheet, rows=[header]), Faults()
        layout = self.first if is_first else find_layout(head, self.table, trial)
        if not is_first and _is_captions(self.sheet.rows, index, self.first):
            self.above, self.rows[index - 1] = self.sheet.rows[index - 1], []
            layout = find_layout(replace(head, rows=[self.above, header]), self.table, Faults())
        if not layout or layout.positions.keys() != self.first.positions.keys():
            return False
        above = dict(zip(layout.periods, captions([self.above], 1, layout.periods), strict=False))
        keys = self._keys(header, layout, above, max(map(len, self.sheet.rows[index:end])))
        new = [at for at, key in enumerate(keys) if key not in self.columns]
        periods = set(layout.periods).intersection(new)
        is_odd = not set(layout.positions.values()).isdisjoint(new) or (trial and not above)
        if not is_first and (is_odd or 0 < len(periods) < len(layout.periods)):
            return False
        for at in new:
            self.columns[keys[at]] = column = len(self.columns)
            if not is_first and not is_blank(cell_at(header, at)):
                self._move(index, at, self.first.header_row, column)
            if not is_first and at in above and self.first.header_row:
                put(self.rows[self.first.header_row - 1], column, above[at])
        if periods and not is_first:
            self.drop_titles(index)
        elif not is_first and (titles := [n + self.sheet.first_row for n in self._titles(index)]):
            where = self.sheet.where_rows(titles)
            self.faults.warn(f"{where}: if this is the title of a second header, remove it")
        self._take_rows(range(index + 1, end), [self.columns[key] for key in keys], layout, periods)
        return True

    def drop_titles(self, index: int) -> None:
        for title in self._titles(index):
            self.rows[title] = []

    def _titles(self, index: int) -> list[int]:
        """The lone words above this header. In a list of names, only those after an empty row."""
        rows = self.sheet.rows
        above = range(index - 1, max(index - _MOST_TITLES, self.first.header_row), -1)
        thin = list(takewhile(lambda n: len(filled(rows[n])) < 2 or not self.rows[n], above))
        top = min((n for n in thin if self.first.periods or not filled(rows[n])), default=index)
        names, amounts = self.first.positions.values(), self.first.periods
        return [
            n
            for n in range(top, index)
            if filled(cell_at(self.rows[n], at) for at in (*names, *amounts))
            and not any(resembles_number(cell_at(self.rows[n], at)) for at in amounts)
        ]

    def _header(self, index: int) -> list[Cell]:
        """One with further periods may leave the headings of the names blank."""
        header = list(self.sheet.rows[index])
        for at in self.first.positions.values() if self.first.periods else ():
            if is_blank(cell_at(header, at)):
                put(header, at, self.rows[self.first.header_row][at])
        return header

    def _keys(
        self, header: list[Cell], layout: SheetLayout, above: dict[int, Cell], width: int
    ) -> list[Hashable]:
        """What each column is, such that no two are the same."""
        keys: list[Hashable] = [folded(cell_at(header, at)) for at in range(width)]
        for name, at in layout.positions.items():
            keys[at] = name, split_unit(header[at])[1]
        for at in layout.periods:
            keys[at] = above.get(at), label_of(header[at]) or header[at]
        return list(_counted(keys))

    def _take_rows(
        self, block: range, columns: list[int], layout: SheetLayout, new: set[int]
    ) -> None:
        """Without joining them, each block would add its periods to the rows of all others."""
        sheet, width = self.sheet, len(self.sheet.rows[block.start - 1])
        named = set(layout.positions.values())

        def names(row: list[Cell]) -> Hashable:
            return frozenset(
                (columns[at], cell)
                for at, cell in enumerate(row)
                if not (at in new or is_blank(cell)) and (at in named or not resembles_number(cell))
            )

        rows = sheet.rows[block.start : block.stop]
        for index, row, key in zip(block, rows, _counted(map(names, rows)), strict=True):
            if sheet.separator and filled(row[width:]):
                refuse_long_row(sheet, index + sheet.first_row, len(row), width, self.faults)
                continue
            joins = index not in self.marked and len(filled(row)) > 1 and not is_rule(row)
            home = self.homes.setdefault(key, index) if new and joins else index
            for at, cell in enumerate(row):
                if not is_blank(cell) and (home == index or at in new):
                    self._move(index, at, home, columns[at])

    def _move(self, index: int, at: int, row: int, column: int) -> None:
        put(self.rows[row], column, self.sheet.rows[index][at])
        if (row, column) != (index, at):
            self.moved[row, column] = index, at


def _counted(keys: Iterable[Hashable]) -> Iterator[Hashable]:
    seen = Counter[Hashable]()
    for key in keys:
        seen[key] += 1
        yield key, seen[key]

"""Deal with totals and other rows that are unlike their neighbours, before any cell is read."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import isclose

import numpy as np

from gal_deap.tables.cells.numbers import number_in, resembles_number
from gal_deap.tables.cells.spelling import folded, words_of
from gal_deap.tables.cells.values import NUMERIC
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.header import SheetLayout
from gal_deap.tables.layout.headings import TOTAL_WORDS
from gal_deap.tables.schema import COMPANIES, DEMAND, PROBLEM_TABLES, RECEIPTS, Kind, Table
from gal_deap.tables.sheet import Cell, Numbered, Sheet, cell_at, cell_text, is_blank

_RULE = re.compile(r"[-=_+|*~`:.\s–—\u2500-\u257f]*")
_SHORTEST_RULE = 3
# "#10 screw" and "# 2 mill" are names.
_COMMENT = re.compile(r"\s*(?:#+\s+(?!\d)|#+\s*$|//|--\s)")
_THOUSANDS = re.compile(r"\D{0,4}[1-9]\d{0,2},\d{3}(?:\.\d+)?\D{0,4}")
_SPLIT = re.compile(r"\D{0,4}\d[\d.]*,\d[\d.]*\D{0,4}")
_ALL = frozenset(["all", "alle", "overall", "result"])
_SIGNS = ("*", "**", "***", "∑")
# Each row may have been rounded for display.
_TOLERANCE = 2e-3


class OddRows:
    """Each method takes the rows of the table, and returns those that are left."""

    def __init__(self, sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> None:
        self.sheet, self.table, self.layout, self.faults = sheet, table, layout, faults
        self.header = sheet.rows[layout.header_row]
        columns = [(table.column(name), at) for name, at in layout.positions.items()]
        self.keys = [at for c, at in columns if c.kind in (Kind.NAME, Kind.PERIOD) and c.core]
        self.names = [at for c, at in columns if c.kind is Kind.NAME and c.required]
        self.amounts = [at for c, at in columns if c.kind in NUMERIC and c.core] + layout.across
        self.required = [at for c, at in columns if c.required]

    def with_rows_above(self, body: Numbered) -> Numbered:
        """Rows above the header are titles, unless they look like data."""
        above = list(enumerate(self.sheet.rows[: self.layout.header_row], self.sheet.first_row))
        above = [(number, row) for number, row in above if not all(map(is_blank, row))]
        data = [(number, row) for number, row in above if self._looks_like_data(row)]
        if not data:
            return body
        where = self.sheet.where_rows([number for number, _ in data])
        header = f"the header in row {self.layout.header_row + self.sheet.first_row}"
        if data == above and self._is_sorted_in(above, body):
            self.faults.warn(f"{where}: read, as {header} was sorted in among the rows; move it up")
            return above + body
        self.faults.warn(
            f"{where}: ignored, as it is above {header}, though it looks like data; "
            "move it below the header, or remove it"
        )
        return body

    def without_comments(self, body: Numbered) -> Numbered:
        first = min(self.layout.positions.values(), default=0)
        places = {first, *([0] if is_blank(self.header[0]) else [])}
        starts = {row[at] for _, row in body for at in places if at < len(row)}
        marks = {cell for cell in starts if isinstance(cell, str) and _COMMENT.match(cell)}
        off = [
            n for n, row in (body if marks else ()) if marks & {cell_at(row, at) for at in places}
        ]
        if not off or (len(off) == len(body) and self.table.required):
            return body
        where = self.sheet.where_rows(off)
        self.faults.warn(f"{where}: ignored, as it starts with a comment mark such as #")
        dropped = set(off)
        return [(number, row) for number, row in body if number not in dropped]

    def without_totals(self, body: Numbered) -> Numbered:
        adds_up = self.table in (DEMAND, RECEIPTS)
        amounts = self.amounts if self.table in PROBLEM_TABLES else []
        totals = total_rows(body, self.keys, amounts, fewest_terms=1 if adds_up else 2)
        if totals:
            where = self.sheet.where_rows([body[index][0] for index in sorted(totals)])
            self.faults.warn(f"{where}: ignored, as it is a row of totals")
            body = [numbered for index, numbered in enumerate(body) if index not in totals]
        if body and self.layout.level is None:
            self._point_out_furniture(body)
        return body

    def report_shifts(self, body: Numbered) -> None:
        """A separator in a number goes unnoticed if all that it pushes off the row is a blank."""
        width, separator = len(self.header), self.sheet.separator
        if separator != "," or width - 1 in self.required or not self.amounts:
            return
        widths = Counter(len(row) for _, row in body)
        doubtful = []
        for number, row in body if max(widths, default=0) > width else ():
            if len(row) <= width or not all(map(is_blank, row[width:])):
                continue
            pairs = [",".join(row[at : at + 2]).strip() for at in self.amounts if at < width - 1]
            is_rare = widths[len(row)] <= max(widths[width], 1)
            if is_rare and widths[width] and any(map(_THOUSANDS.fullmatch, pairs)):
                refuse_long_row(self.sheet, number, len(row), width, self.faults)
            elif is_rare and any(map(_SPLIT.fullmatch, pairs)):
                doubtful.append(number)
        if doubtful:
            self.faults.warn(
                f"{self.sheet.where_rows(doubtful)}: has more cells than the header's {width}, so "
                "a comma may have split a number; put quotes around it, or remove the last comma"
            )

    def _looks_like_data(self, row: list[Cell]) -> bool:
        if not self.required or any(is_blank(cell_at(row, at)) for at in self.required):
            return False
        names = {at: cell_text(cell_at(row, at)) for at in self.names}
        if any(n.endswith(":") or says_total(n) or n == self.header[at] for at, n in names.items()):
            return False
        amounts = [cell for at in self.amounts if not is_blank(cell := cell_at(row, at))]
        if not self.amounts:
            return len(self.required) > 1 and not all(map(is_rule, ([n] for n in names.values())))
        return bool(amounts) and all(map(resembles_number, amounts))

    def _is_sorted_in(self, above: Numbered, below: Numbered) -> bool:
        """Whether some column of names is in order, with its heading among them."""
        rows = [row for _, row in [*above, (0, self.header), *below] if not all(map(is_blank, row))]
        return len(rows) == len(above) + 1 or any(
            all(one <= other for one, other in pairwise(folded(cell_at(row, at)) for row in rows))
            for at in self.names
        )

    def _point_out_furniture(self, body: Numbered) -> None:
        """Such rows fail the checks; say why, but never drop what may be data."""
        (top, first), (bottom, last) = body[0], body[-1]
        texts = [str(cell_at(first, at)) for at in (*self.keys, *self.amounts)]
        lacks_a_name = any(is_blank(cell_at(first, at)) for at in self.required)
        if lacks_a_name and not any(map(str.isdigit, "".join(texts))):
            self.faults.warn(
                f"{self.sheet.where_rows([top])}: if this is a row of units, remove it"
            )
        words = [cell for at in self.keys if any(map(str.isalpha, str(cell := cell_at(last, at))))]
        is_lone = len(words) == 1 and says_total(words[0]) and self.table is not COMPANIES
        if is_lone and any(is_blank(cell_at(last, at)) for at in self.required):
            where = self.sheet.where_rows([bottom])
            self.faults.warn(f"{where}: if this is a row of totals, remove it")


def is_rule(row: list[Cell]) -> bool:
    """Whether the row is a line drawn with dashes or the like."""
    for cell in row:  # A generator for each row would take twice as long.
        if not (isinstance(cell, str) and _RULE.fullmatch(cell)):
            return False
    return len("".join("".join(row).split())) >= _SHORTEST_RULE


def refuse_long_row(sheet: Sheet, number: int, cells: int, width: int, faults: Faults) -> None:
    if faults.admits(sheet.label):
        faults.add(
            f"{sheet.label}, row {number}: has {cells} cells but the header has {width}; "
            f"put quotes around a name or number that holds {sheet.separator!r}"
        )


def says_total(cell: Cell) -> bool:
    """As `Total`, `Pump subtotal` and `All customers` do."""
    if not isinstance(cell, str):
        return False
    words = words_of(cell)
    at_an_end = not TOTAL_WORDS.isdisjoint(words[:1] + words[-1:])
    return at_an_end or not _ALL.isdisjoint(words[:1]) or cell.strip() in _SIGNS


def is_total_word(name: str) -> bool:
    """Whether it is hardly anything else, unlike `Total Tools` and `All Seasons`."""
    words = words_of(name)
    return bool(words) and (words[-1] in TOTAL_WORDS or " ".join(words) in ("all", "all customers"))


def total_rows(
    body: Numbered, keys: Sequence[int], amounts: Sequence[int], fewest_terms: int
) -> set[int]:
    """The indices of rows with such a word in one of `keys`, whose `amounts` sum up others.

    A company may be called Total, so the word alone is not enough.
    """
    marked: set[int] = set()
    for at in keys if amounts else ():
        cells = [row[at] if at < len(row) else "" for _, row in body]
        if words := set(filter(says_total, set(cells))):
            marked.update(index for index, cell in enumerate(cells) if cell in words)
    if not marked or len(marked) == len(body):
        return set()
    sums = _Sums([row for _, row in body], keys, amounts, marked)
    evidence = {
        index: weight for index in sorted(marked) if (weight := sums.evidence(index, fewest_terms))
    }
    # One number that equals the one above it may be chance.
    is_telling = sum(evidence.values()) > 1 and 2 * len(evidence) >= len(marked)
    return set(evidence) if is_telling else set()


class _Sums:
    """The sums that a row may show: of the run above or below it, or of the rows with its names."""

    def __init__(
        self, rows: list[list[Cell]], keys: Sequence[int], amounts: Sequence[int], marked: set[int]
    ) -> None:
        number = cache(lambda cell: number_in(cell) or 0.0)
        self._rows, self._keys = rows, keys
        self._values = np.array([[number(cell_at(row, at)) for at in amounts] for row in rows])
        self._values[~np.isfinite(self._values)] = 0
        self._plain = [index for index in range(len(rows)) if index not in marked]
        # The last column counts the rows.
        self._terms = np.column_stack([self._values, np.ones(len(rows))])
        self._terms[sorted(marked)] = 0
        self._running = np.vstack([self._terms[:1] * 0, self._terms.cumsum(axis=0)])
        edges = [-1, *sorted(marked), len(rows)]
        self._runs = {at: (edges[n], edges[n + 2]) for n, at in enumerate(edges[1:-1])}
        self._groups: dict[tuple[int, ...], dict[tuple[Cell, ...], np.ndarray]] = {}

    def evidence(self, index: int, fewest_terms: int) -> int:
        """How many numbers of other rows this one accounts for."""
        before, after = self._runs[index]
        row, running = self._rows[index], self._running
        named = tuple(at for at in self._keys if _is_name(cell_at(row, at)))
        candidates = (
            running[index] - running[before + 1],
            running[after] - running[index + 1],
            self._group(named).get(tuple(cell_at(row, at) for at in named)),
        )
        own = self._values[index]
        enough = (sums for sums in candidates if sums is not None and sums[-1] >= fewest_terms)
        return max((_agreement(own, sums) for sums in enough), default=0)

    def _group(self, columns: tuple[int, ...]) -> dict[tuple[Cell, ...], np.ndarray]:
        if columns not in self._groups:
            members = defaultdict(list)
            for index in self._plain:
                members[tuple(cell_at(self._rows[index], at) for at in columns)].append(index)
            self._groups[columns] = {k: self._terms[m].sum(axis=0) for k, m in members.items()}
        return self._groups[columns]


def _is_name(cell: Cell) -> bool:
    return not is_blank(cell) and not says_total(cell)


def _agreement(own: np.ndarray, sums: np.ndarray) -> int:
    """A row of totals may leave prices blank, but every number that it has is a sum."""
    given = [(mine, total) for mine, total in zip(own, sums, strict=False) if mine]
    agrees = all(isclose(mine, total, rel_tol=_TOLERANCE) for mine, total in given)
    return len(given) * int(sums[-1]) if agrees else 0

"""Find the rows that say they are totals, and are."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import isclose

import numpy as np

from gal_deap.tables.cells.numbers import number_in
from gal_deap.tables.cells.spelling import words_of
from gal_deap.tables.layout.headings import TOTAL_WORDS
from gal_deap.tables.sheet import Cell, Numbered, cell_at, is_blank

_ALL = frozenset(["all", "alle", "overall", "result"])
_SIGNS = ("*", "**", "***", "∑")
# Each row may have been rounded for display.
_TOLERANCE = 2e-3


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

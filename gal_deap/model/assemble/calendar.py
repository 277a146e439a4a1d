"""Apply the calendar, whose rows may cover parts of periods.

A row's `span`, if it has one, is where it begins and ends, in periods from the start: the last day
of a five-day week 2 is from 9/5 to 2.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from gal_deap.model.assemble.rows import Row
from gal_deap.model.columns import Floats, Mask

LIMITS = ("capacity", "hours")
Subjects = Callable[[Row], list[int]]
"""The offers, stores or pools that a row is about."""


class Calendar:
    """The periods, cut into slices wherever a row begins or ends."""

    def __init__(self, rows: Sequence[Row], periods: int, first_share: float) -> None:
        self._rows, self._periods = sorted(rows, key=_strength), periods
        cuts = {edge for row in rows for edge in _span(row) if 0 < edge < periods}
        edges = sorted(cuts.union(range(periods + 1)))
        self._slice_at = {edge: position for position, edge in enumerate(edges)}
        self._firsts = [self._slice_at[period] for period in range(periods)]
        self._lengths = np.array([float(end - begin) for begin, end in pairwise(edges)])
        self._shares = np.where(np.array(edges[:-1]) < 1, first_share, 1.0)

    def applied(self, column: str, usual: Floats, subjects: Subjects) -> Floats:
        """By period: a limit in proportion to the days, and a cost as it is on the first day."""
        whole = np.ones_like(self._shares)
        shares = self._shares if column in LIMITS else whole
        values = usual[:, None] * shares
        for row, slices in self._giving(column):
            # A row for just what is left of a first month gives its limit as it is.
            scale = whole if _span(row) == (0, 1) else shares
            values[subjects(row), slices] = row[column] * scale[slices]
        if len(self._lengths) == self._periods:
            return values
        first = values[:, self._firsts]
        if column in LIMITS:
            least, most = (f.reduceat(values, self._firsts, 1) for f in (np.minimum, np.maximum))
            means = np.add.reduceat(values * self._lengths, self._firsts, 1)
            first[least < most] = [float(f"{mean:.12g}") for mean in means[least < most]]
        return first

    def touched(self, column: str, count: int, subjects: Subjects) -> Mask:
        """The subjects and periods for which some row gives the column."""
        given = np.zeros((count, len(self._lengths)), dtype=bool)
        for row, slices in self._giving(column):
            given[subjects(row), slices] = True
        return np.logical_or.reduceat(given, self._firsts, 1)

    def _giving(self, column: str) -> Iterator[tuple[Row, slice]]:
        for row in self._rows:
            if row.get(column) is not None:
                begins, ends = _span(row)  # Only what lies outside the horizon is no cut.
                last = len(self._lengths)
                first = self._slice_at.get(begins, 0 if begins < 0 else last)
                yield row, slice(first, self._slice_at.get(ends, last))


def _strength(row: Row) -> tuple[bool, bool, int, Fraction]:
    """A row with a route wins, then one with an item, and then that for fewer periods or days."""
    begins, ends = _span(row)
    periods = (row.get("until") or row["period"]) - row["period"]
    return bool(row.get("route")), row.get("item") is not None, -periods, begins - ends


def _span(row: Row) -> tuple[Fraction, Fraction]:
    return row.get("span") or (row["period"] - 1, row.get("until") or row["period"])

"""A model's LP for given yes-or-no decisions, made as small as simple rules can make it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.problem import Floats, Ints, Mask

_ZERO = 1e-12
_TIGHT = 1e-9
_MOST_PASSES, _LEAST_SHRINKING = 30, 0.005
_MOST_FILL = 2
"""Entries that a substitution may add."""
_SCALING_PASSES = 4


@dataclass(frozen=True, eq=False)
class IndicatorBounds:
    """Each bounds a column by the state of a switch. Limits have columns for off and on."""

    switch: Ints
    column: Ints
    lower: Floats
    upper: Floats


class Presolve:
    """`switches` are the columns that a search sets. They come first here, and keep their order.

    The model's values are `expansion` @ x + `shift`, and cost `cost` @ x + `constant`.
    """

    indicators: IndicatorBounds

    def __init__(self, model: LinearModel, switches: Ints) -> None:
        columns = len(model.cost)
        self.switches = len(switches)
        self.matrix = model.matrix().tocsr()
        self.cost, self.lower, self.upper = model.cost, model.lower.copy(), model.upper.copy()
        self.row_lower, self.row_upper = model.row_lower, model.row_upper
        self.expansion, self.shift = sparse.eye_array(columns, format="csr"), np.zeros(columns)
        self.constant = 0.0
        self._keep(np.append(switches, np.setdiff1d(np.arange(columns), switches)))
        for _ in range(_MOST_PASSES):
            size = sum(self.matrix.shape)
            self._bound_lone_columns()
            self._drop_fixed_columns()
            self._substitute()
            if sum(self.matrix.shape) >= size * (1 - _LEAST_SHRINKING):
                break
        self._scale()
        self._take_indicators()

    def values(self, solution: Floats) -> Floats:
        return np.asarray(self.expansion @ solution + self.shift)

    def _restate(self, expansion: sparse.csr_array, shift: Floats) -> None:
        """From now on, the present columns are `expansion` @ x + `shift`."""
        moved = self.matrix @ shift
        self.row_lower, self.row_upper = self.row_lower - moved, self.row_upper - moved
        self.constant += float(self.cost @ shift)
        self.shift = self.shift + self.expansion @ shift
        self.cost, self.expansion = expansion.T @ self.cost, self.expansion @ expansion
        magnitude = abs(self.matrix) @ abs(expansion)
        product = self.matrix @ expansion
        self.matrix = product.multiply(abs(product) > _ZERO * magnitude).tocsr()
        self.matrix.eliminate_zeros()

    def _keep(self, columns: Ints, shift: Floats | None = None) -> None:
        count = len(self.cost)
        chosen = sparse.eye_array(count, format="csc")[:, columns].tocsr()
        self._restate(chosen, np.zeros(count) if shift is None else shift)
        self.lower, self.upper = self.lower[columns], self.upper[columns]

    def _drop_rows(self, rows: Mask | Ints) -> None:
        kept = np.ones(len(self.row_lower), dtype=bool)
        kept[rows] = False
        self.matrix = self.matrix[np.flatnonzero(kept)]
        self.row_lower, self.row_upper = self.row_lower[kept], self.row_upper[kept]

    def _limit(self, column: Ints, lower: Floats, upper: Floats) -> None:
        np.maximum.at(self.lower, column, lower)
        np.minimum.at(self.upper, column, upper)

    def _bound_lone_columns(self) -> None:
        entries = np.diff(self.matrix.indptr)
        rows = np.flatnonzero(entries == 1)
        at = self.matrix.indptr[rows]
        sides = _divided(self.row_lower[rows], self.row_upper[rows], self.matrix.data[at])
        self._limit(self.matrix.indices[at], *sides)
        self._drop_rows(entries < 2)

    def _drop_fixed_columns(self) -> None:
        is_fixed = self.upper - self.lower <= _TIGHT * (1 + np.abs(self.lower))
        is_fixed[: self.switches] = False
        self._keep(np.flatnonzero(~is_fixed), np.where(is_fixed, self.lower, 0.0))

    def _substitute(self) -> None:
        """Solve equations for a column each, which then needs neither a row nor bounds."""
        matrix, count = self.matrix, len(self.cost)
        entries = matrix.tocoo()
        at = _unrelated(matrix, entries.row, self._solvable(entries))
        rows, gone, own = entries.row[at], entries.col[at], entries.data[at]
        shift, is_kept = np.zeros(count), np.ones(count, dtype=bool)
        shift[gone], is_kept[gone] = self.row_lower[rows] / own, False
        solved = sparse.csr_array((-1 / own, (gone, rows)), (count, matrix.shape[0])) @ matrix
        solved = solved @ sparse.diags_array(is_kept.astype(float))
        solved.eliminate_zeros()
        paired = np.flatnonzero(np.diff(solved.indptr) == 1)
        first, sides = solved.indptr[paired], (self.lower - shift, self.upper - shift)
        limits = _divided(sides[0][paired], sides[1][paired], solved.data[first])
        self._limit(solved.indices[first], *limits)
        self._drop_rows(rows)
        self._restate((solved + sparse.diags_array(is_kept.astype(float))).tocsr(), shift)
        self._keep(np.flatnonzero(is_kept))

    def _solvable(self, entries: sparse.coo_array) -> Ints:
        """The entries whose column's bounds pass to one other, or follow from the others'."""
        row, column, entry = entries.row, entries.col, entries.data
        length = np.bincount(row, minlength=entries.shape[0])[row]
        height = np.bincount(column, minlength=entries.shape[1])[column]
        has_switch = np.bincount(row, column < self.switches)[row] > 0
        is_switched = np.bincount(column, has_switch & (length == 2))[column] > 0
        ends = _divided(self.lower[column], self.upper[column], 1 / entry)
        side = self.row_lower[row]
        is_equation = (side == self.row_upper[row]) & ~has_switch
        side = np.where(is_equation, side, 0.0)
        least, most = _divided(
            side - _sum_of_others(row, ends[1], np.inf),
            side - _sum_of_others(row, ends[0], -np.inf),
            entry,
        )
        is_free = (least >= self.lower[column] - _TIGHT) & (most <= self.upper[column] + _TIGHT)
        fill = (length - 2) * (height - 2) - 2
        fits = (length == 2) | (is_free & ~is_switched & (fill <= _MOST_FILL))
        found = np.flatnonzero(is_equation & fits)
        return found[np.argsort(fill[found] + _MOST_FILL * is_switched[found], kind="stable")]

    def _scale(self) -> None:
        """Entries near 1, and quantities too, so that one tolerance serves every problem."""
        entries = self.matrix[:, self.switches :].tocoo()
        row, column, size = entries.row, entries.col, np.log2(np.abs(entries.data))
        by_row, by_column = np.zeros(entries.shape[0]), np.zeros(entries.shape[1])
        for _ in range(_SCALING_PASSES):
            by_row = -_mean(row, size + by_column[column], len(by_row))
            by_column = -_mean(column, size + by_row[row], len(by_column))
        sides = np.abs(np.where(np.isfinite(self.row_upper), self.row_upper, self.row_lower))
        sized = np.isfinite(sides) & (sides > _TIGHT)
        usual = np.median(np.log2(sides[sized]) + by_row[sized]) if sized.any() else 0.0
        row_unit = 2.0 ** np.round(by_row - usual)
        unit = np.append(np.ones(self.switches), 2.0 ** np.round(by_column + usual))
        self._restate(sparse.diags_array(unit, format="csr"), np.zeros(len(unit)))
        self.lower, self.upper = self.lower / unit, self.upper / unit
        self.matrix = sparse.diags_array(row_unit, format="csr") @ self.matrix
        self.row_lower, self.row_upper = self.row_lower * row_unit, self.row_upper * row_unit

    def _take_indicators(self) -> None:
        """A row of one switch and one other column is only a bound on that column."""
        matrix = self.matrix.sorted_indices()
        rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
        at = matrix.indptr[rows]
        is_indicator = (matrix.indices[at] < self.switches) & (
            matrix.indices[at + 1] >= self.switches
        )
        rows, at = rows[is_indicator], at[is_indicator]
        moved = matrix.data[at, None] * np.arange(2)
        lower, upper = _divided(
            self.row_lower[rows, None] - moved,
            self.row_upper[rows, None] - moved,
            matrix.data[at + 1, None],
        )
        self.indicators = IndicatorBounds(matrix.indices[at], matrix.indices[at + 1], lower, upper)
        self._drop_rows(rows)


def _divided(lower: Floats, upper: Floats, by: Floats) -> tuple[Floats, Floats]:
    return np.minimum(lower / by, upper / by), np.maximum(lower / by, upper / by)


def _mean(group: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(group, values, count) / np.bincount(group, minlength=count).clip(1)


def _sum_of_others(row: Ints, terms: Floats, endless: float) -> Floats:
    is_endless = np.isinf(terms)
    finite = np.where(is_endless, 0.0, terms)
    has_endless = np.bincount(row, is_endless)[row] > is_endless
    return np.where(has_endless, endless, np.bincount(row, finite)[row] - finite)


def _unrelated(matrix: sparse.csr_array, row: Ints, candidates: Ints) -> list[int]:
    """Entries whose column stands in no other's row."""
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    chosen: list[int] = []
    gone: set[int] = set()
    seen: set[int] = set()
    for at, own in zip(candidates.tolist(), row[candidates].tolist(), strict=True):
        others = columns[starts[own] : starts[own + 1]]
        if columns[at] not in seen and gone.isdisjoint(others):
            chosen.append(at)
            gone.add(columns[at])
            seen.update(others)
    return chosen

"""An LP by products with its matrix alone: restarted Halpern PDHG, after Lu and Yang (2024).

It comes within a fraction of a percent long before the simplex method ends, and any prices on the
rows give a valid bound, so it may stop, or take on cuts, at any time.
"""

from dataclasses import replace
from math import inf

import numpy as np

from gal_deap.milp.solver.linear import Cuts, LinearModel
from gal_deap.milp.solver.task import money_for, typical_total
from gal_deap.model.problem import Floats, Ints

STEPS_A_ROUND = 40
_LEAST_ROUNDS, _PATIENCE, _MOST_ROUNDS = 10, 250, 1_000
_NEAR = 3e-4
_STEP = 0.998
# A restart follows when the error has fallen so far, or half as far and rises, or is overdue.
_SUFFICIENT, _NECESSARY, _OVERDUE = 0.2, 0.8, 0.36
_ROUNDING = 1e-11
_FIXED = 1e-9
"""The unit of a column that cannot move, which should weigh nothing in its rows."""
_FAST = np.float32
"""The steps are bound by memory. The bound is worked out in full precision."""


class FirstOrder:
    """Every column of the model needs a finite upper bound.

    A model that `has_totals` has rows over very many columns, and is scaled to suit those.
    """

    def __init__(self, model: LinearModel, *, has_totals: bool = False) -> None:
        self._units = _units_for_totals if has_totals else _units
        self._money = money_for(typical_total(model))
        self._base = model = replace(model, cost=model.cost / self._money)
        self.cuts = Cuts.of([], np.zeros(0), len(model.cost))
        self.bound = -inf
        self._bounds: list[float] = []
        self.steps = 0
        self._weight, self._last_error = 0.0, inf
        self._load(model, model.lower, np.zeros(len(model.row_lower)))

    @property
    def entries(self) -> int:
        return len(self._model.entries)

    @property
    def values(self) -> Floats:
        """Nearly a solution."""
        return np.asarray(self._latest[0] * self._column_unit, dtype=np.float64)

    def priced_model(self) -> tuple[LinearModel, Floats]:
        """The model with its cuts, and the prices of its rows."""
        model = replace(self._model, cost=self._model.cost * self._money)
        return model, self._prices() * self._money

    def _prices(self) -> Floats:
        return np.asarray(self._latest[1] * self._row_unit, dtype=np.float64)

    def advance(self) -> None:
        """One round of steps."""
        for step in range(STEPS_A_ROUND):
            self._step(measure=step == STEPS_A_ROUND - 1 or self._age == 0)
        self.steps += STEPS_A_ROUND
        self.bound = max(
            self.bound, self._money * priced_bound(self._model, self._prices(), self._model.cost)
        )
        self._bounds.append(self.bound)
        error, first = self._error, self._first_error
        rises = self._last_error < error <= _NECESSARY * first
        self._last_error = error
        if error <= _SUFFICIENT * first or rises or self._age >= _OVERDUE * self.steps:
            self._balance()
            self._restart(*self._latest)

    def has_levelled_off(self) -> bool:
        """Whether the bound has met the solution's cost, or the last third of the work was vain."""
        bounds = self._bounds
        if len(bounds) < _LEAST_ROUNDS:
            return False
        near = _NEAR * abs(self.bound)
        has_met = abs(self._money * (self._model.cost * self.values).sum() - self.bound) <= near
        is_flat = self.bound - bounds[2 * len(bounds) // 3] <= near
        return bool(
            has_met or (is_flat and len(bounds) >= _PATIENCE) or len(bounds) >= _MOST_ROUNDS
        )

    def priced_cuts(self) -> Cuts:
        return self.cuts.take(self._prices()[len(self._base.row_lower) :] > 0)

    def recut(self, cuts: Cuts) -> None:
        """Add these, and drop earlier cuts that have no price."""
        self._balance()
        prices, rows = self._prices(), len(self._base.row_lower)
        keep = prices[rows:] > 0
        self.cuts = Cuts.joined([self.cuts.take(keep), cuts])
        prices = np.concatenate([prices[:rows], prices[rows:][keep], np.zeros(len(cuts))])
        self._load(self._base.cut(self.cuts), self.values, prices)

    def revise(self, paid: Ints, dearer: Ints, factor: float) -> None:
        """Fix some columns at 1, and raise others' costs. `bound` no longer holds for the model."""
        cost = self._base.cost.copy()
        cost[dearer] *= factor
        self._base = replace(self._base, cost=cost).fixed(paid, 1.0)
        self._load(self._base.cut(self.cuts), self.values, self._prices())

    def _load(self, model: LinearModel, values: Floats, prices: Floats) -> None:
        self._model, matrix = model, model.matrix()
        self._row_unit, self._column_unit = rows, columns = self._units(model)
        matrix = (matrix * rows[:, None] * columns).astype(_FAST)
        self._matrix, self._transposed = matrix.tocsr(), matrix.T.tocsr()
        self._cost = (model.cost * columns).astype(_FAST)
        self._box = [(side / columns).astype(_FAST) for side in (model.lower, model.upper)]
        self._sides = [(side * rows).astype(_FAST) for side in (model.row_lower, model.row_upper)]
        if not self._weight:
            sides = np.nan_to_num(np.concatenate(self._sides), posinf=0.0, neginf=0.0)
            self._weight = (_norm(self._cost) or 1.0) / (_norm(sides) or 1.0)
        self._restart((values / columns).astype(_FAST), (prices / rows).astype(_FAST))

    def _restart(self, x: np.ndarray, y: np.ndarray) -> None:
        self._latest = self._anchor = self._point = x, y
        self._age, self._last_error = 0, inf

    def _step(self, *, measure: bool) -> None:
        x, y = self._point
        primal, dual = _STEP / self._weight, _STEP * self._weight
        new_x = self._transposed @ y
        new_x -= self._cost
        new_x *= primal
        new_x += x
        np.minimum(np.maximum(new_x, self._box[0], out=new_x), self._box[1], out=new_x)
        far_x = new_x - x
        far_x += new_x
        shifted = self._matrix @ far_x
        shifted -= y * (1 / dual)
        new_y = np.minimum(np.maximum(shifted, self._sides[0]), self._sides[1])
        new_y -= shifted
        new_y *= dual
        far_y = new_y - y
        far_y += new_y
        if measure:
            self._error = (_norm(new_x - x) ** 2 / primal + _norm(new_y - y) ** 2 / dual) ** 0.5
            if self._age == 0:
                self._first_error = self._error
        self._age += 1
        for far, anchor in zip((far_x, far_y), self._anchor, strict=True):
            far -= anchor
            far *= self._age / (self._age + 1)
            far += anchor
        self._latest, self._point = (new_x, new_y), (far_x, far_y)

    def _balance(self) -> None:
        """Steps in values and in prices are sized by how far each has had to move."""
        moved = [_norm(now - then) for now, then in zip(self._latest, self._anchor, strict=True)]
        if min(moved) > 0:
            self._weight = (self._weight * moved[1] / moved[0]) ** 0.5


def priced_bound(model: LinearModel, prices: Floats, cost: Floats) -> float:
    """The least cost within the columns' bounds if rows may be broken at these prices."""
    side = np.where(prices > 0, model.row_lower, model.row_upper)
    prices = np.where(np.isfinite(side), prices, 0.0)
    reduced = cost - model.matrix().T @ prices
    best = np.where(reduced < 0, model.upper, model.lower)
    terms = np.concatenate([prices * np.where(prices != 0, side, 0.0), reduced * best])
    return float(terms.sum() - _ROUNDING * np.abs(terms).sum())


def _units(model: LinearModel) -> tuple[Floats, Floats]:
    """Factors on rows and columns that bring the matrix's norm to at most 1."""
    matrix = abs(model.matrix())
    # The root of a column's range measured best, between no scaling and the whole range.
    columns = np.sqrt(np.where(model.upper > 0, model.upper, 1.0))
    across = matrix @ columns
    rows = 1 / np.where(across > 0, across, 1.0)
    down = columns * (matrix.T @ rows)
    return rows, columns / np.sqrt(np.where(down > 0, down, 1.0))


def _units_for_totals(model: LinearModel) -> tuple[Floats, Floats]:
    """Each row's largest entry is brought to 1, and then scaled as by Pock and Chambolle (2011).

    Dividing by a row's whole sum, as above, leaves the price of a long one far too slow to move.
    """
    columns = np.where(model.upper > model.lower, model.upper**0.75, _FIXED)
    matrix = abs(model.matrix()) * columns
    largest = matrix.max(axis=1).toarray().ravel()
    rows = 1 / np.where(largest > 0, largest, 1.0)
    matrix = matrix * rows[:, None]
    across, down = (np.sqrt(matrix.sum(axis=axis)) for axis in (1, 0))
    return rows / np.where(across > 0, across, 1.0), columns / np.where(down > 1e-3, down, 1.0)


def _norm(values: np.ndarray) -> float:
    return float(np.sqrt(np.square(values, dtype=np.float64).sum()))

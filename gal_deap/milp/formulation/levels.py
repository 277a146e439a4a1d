"""A quantity that is carried from period to period: a stock, or what a customer waits for."""

import numpy as np

from gal_deap.milp.solver.linear import ABSENT, Block, Builder
from gal_deap.model.problem import Floats, Ints

_NOISE = 1e-9


class Level:
    """It has a column only in the block's periods, which are those in which it can change freely.

    Until the next, it is that column plus an offset. So the column takes on the costs and limits
    of all those periods, and a window's model does not grow with the horizon.
    """

    columns: Ints
    latest: Ints
    offset: Floats
    """In each period the level is its `latest` column, if there is one yet, plus its `offset`."""
    lowest: Floats
    start: Floats
    """The lower bound of the latest column, and its value in the plan."""
    due: Floats
    """What a column less the one before comes to, before anything free is added."""

    def __init__(
        self,
        builder: Builder,
        block: Block,
        frozen: Floats,
        moving: Floats,
        *,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        size: Floats,
    ) -> None:
        """The level rises by `frozen`, and in the plan by `moving` too."""
        self._builder, where = builder, block.where
        periods = np.arange(where.shape[1])
        last = np.maximum.accumulate(np.where(where, periods, -1), axis=1)
        began = last >= 0
        cell = np.maximum(last, 0) + np.arange(len(where))[:, None] * len(periods)
        so_far = frozen.cumsum(axis=1)
        self.offset = so_far - so_far.take(cell) * began
        self.due = frozen.copy()
        self.due[:, 1:] += self.offset[:, :-1]

        firsts = np.flatnonzero(where | (periods == 0))

        def until_next(combine: np.ufunc, values: Floats) -> Floats:
            combined = np.zeros(where.size)
            combined[firsts] = combine.reduceat(values.ravel(), firsts)
            return combined.reshape(where.shape)

        least = until_next(np.maximum, lower - self.offset)
        most = until_next(np.minimum, upper - self.offset)
        noise = _NOISE * np.maximum(np.abs(so_far).max(axis=1, keepdims=True), 1.0)
        most = np.where(least <= most + noise, np.maximum(least, most), most)
        start = (frozen + moving).cumsum(axis=1)
        self.columns = builder.columns(
            block, cost=until_next(np.add, cost), lower=least, upper=most, start=start, size=size
        )
        self.latest = np.where(began, self.columns.take(cell), ABSENT)
        self.lowest, self.start = least.take(cell), start.take(cell)

    def carry(self, rows: Ints, sign: float = 1.0) -> None:
        """Put the level's rise into the row of each period that has a column."""
        self._builder.put(rows, self.columns, sign)
        self._builder.put(rows[:, 1:], self.latest[:, :-1], -sign)

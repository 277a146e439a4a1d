"""Bring costs, and quantities with very wide bounds, into the range of HiGHS's tolerances.

Those are absolute. With quantities in the billions, or costs in millionths, its search drops parts
of the tree that it should not, and reports false optima. Factors are powers of two, so are exact.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.milp.solver.task import Solution, Task
from gal_deap.model.problem import Floats

LARGEST_QUANTITY = 2.0**22
_LEAST_TOTAL, _USUAL_TOTAL, _LARGEST_TOTAL = 2.0**10, 2.0**17, 2.0**30
_LEAST_TRUSTED_TOTAL = 2.0**3
"""Below this, the tolerance on costs is no longer a small part of the gap that a proof allows."""
_DEAREST = 2.0**40
"""Dearer columns are made this cheap, which keeps every bound valid."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """A value of the original model is `unit` times one of `model`; a cost is `money` times one."""

    model: LinearModel
    unit: Floats
    money: float

    def task(self, task: Task) -> Task:
        start = None if task.start is None else task.start / self.unit
        return replace(task, model=self.model, start=start, cutoff=task.cutoff / self.money)

    def restored(self, found: Solution, cutoff: float = inf) -> Solution:
        """A bound that is too small to be trusted is dropped."""
        values = None if found.values is None else found.values * self.unit
        bound = found.bound if found.bound >= _LEAST_TRUSTED_TOTAL else min(found.bound, 0.0)
        return replace(found, values=values, bound=min(bound * self.money, cutoff))

    def is_too_coarse_for(self, total: float) -> bool:
        return 0 < total < _LEAST_TRUSTED_TOTAL * self.money


def scaled(model: LinearModel, total: float | None = None) -> Scaled:
    """`total` is about the optimum, if that is known."""
    money = money_for(model, total)
    bounded = np.isfinite(model.upper)
    size = np.where(bounded, model.upper, 0.0)
    unit = np.ones(len(size))
    if model.integer.any() and size.max() > LARGEST_QUANTITY:
        column = np.repeat(np.arange(len(size)), np.diff(model.column_starts))
        row_size = np.zeros(len(model.row_lower))
        np.maximum.at(row_size, model.entry_rows, np.abs(model.entries) * size[column])
        # Stock and backlog have no bound of their own: they are as large as their rows.
        level = ~bounded[column]
        np.maximum.at(size, column[level], row_size[model.entry_rows[level]])
        np.maximum.at(row_size, model.entry_rows[level], size[column[level]])
        unit, row_unit = _unit_for(size * ~model.integer), _unit_for(row_size)
        model = replace(
            model,
            cost=model.cost * unit,
            lower=model.lower / unit,
            upper=model.upper / unit,
            row_lower=model.row_lower / row_unit,
            row_upper=model.row_upper / row_unit,
            entries=model.entries * unit[column] / row_unit[model.entry_rows],
        )
    return Scaled(replace(model, cost=np.minimum(model.cost / money, _DEAREST)), unit, money)


def money_for(model: LinearModel, total: float | None = None) -> float:
    """Without a total, a typical column's cost stands for it: one dear offer must not count."""
    if not total or total == inf:
        costs = model.cost * np.where(np.isfinite(model.upper), model.upper, 1.0)
        if not (costs > 0).any():
            return 1.0
        total = float(np.median(costs[costs > 0]) * np.count_nonzero(costs) ** 0.5)
    if _LEAST_TOTAL <= total <= _LARGEST_TOTAL:
        return 1.0
    return float(2.0 ** np.round(np.log2(total / _USUAL_TOTAL)))


def _unit_for(size: Floats) -> Floats:
    return 2.0 ** np.ceil(np.log2(np.maximum(size / LARGEST_QUANTITY, 1.0)))

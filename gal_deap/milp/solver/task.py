"""What a solve is given and gives back, wherever it runs, and how it is scaled."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Literal

import numpy as np

from gal_deap.milp.solver.linear import DEAREST, LinearModel
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Options = Mapping[str, bool | int | float | str]


@dataclass(frozen=True)
class Budget:
    """Limits for one call. Under `nodes` alone, the result does not depend on the clock."""

    seconds: float = inf
    nodes: int | None = None
    cancelled: Callable[[], bool] | None = None


@dataclass(frozen=True)
class Outcome:
    """`plan` has passed the audit, and `cost` is its cost (`inf` without a plan)."""

    status: Status
    plan: Plan | None = None
    cost: float = inf
    bound: float | None = None
    trouble: str | None = None
    """Why the solve ended early or claims less than it might, if the budget is not the reason."""


class Clock:
    """A budget that has begun to run, to be shared by several solves."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._end = time.monotonic() + budget.seconds

    def left(self) -> Budget:
        return replace(self._budget, seconds=max(self._end - time.monotonic(), 0.0))

    def cancelled(self) -> bool:
        return self._budget.cancelled is not None and self._budget.cancelled()

    def is_over(self, grace: float = 0.0) -> bool:
        return time.monotonic() >= self._end + grace or self.cancelled()


@dataclass(frozen=True, eq=False)
class Task:
    model: LinearModel
    start: Floats | None = None
    options: Options = field(default_factory=dict)
    seed: int = 0
    cutoff: float = inf
    """Only cheaper solutions are looked for, so no bound is higher."""
    dive: float = 0.0
    """If positive, do not branch: round up this share of the fractions, solve again, and so on."""


@dataclass(frozen=True, eq=False)
class Solution:
    status: Status = "unknown"
    values: Floats | None = None
    bound: float = -inf
    trouble: str | None = None
    """What went wrong, if HiGHS neither finished nor used up its budget."""


Listener = Callable[[Floats, float], None]
"""Takes each better solution, and the bound at that time."""
OnBound = Callable[[float], None]


# Bring costs, and quantities with very wide bounds, into the range of HiGHS's tolerances.
# Those are absolute. With quantities in the billions, or costs in millionths, its search drops
# parts of the tree that it should not, and reports false optima. So it does where one cost dwarfs
# the whole plan's. Factors are powers of two, so are exact.
LARGEST_QUANTITY = 2.0**22
MOST_RESCALINGS = 3
"""Further solves, each scaled to the cost of a solution that the last scale did not suit."""
_LEAST_TOTAL, _USUAL_TOTAL, _LARGEST_TOTAL = 2.0**10, 2.0**17, 2.0**30
_LEAST_TRUSTED_TOTAL = 2.0**3
"""Below this, the tolerance on costs is no longer a small part of the gap that a proof allows."""
_MOST_TRUSTED_RATIO = 16 * DEAREST
"""Of the largest cost to a bound. HiGHS's errors grow with the former."""
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Scaled:
    """A value of the original model is `unit` times one of `model`; a cost is `money` times one.

    The `capped` columns are cheaper here. No column is negative, so every bound stays valid, and
    an optimum that leaves them at zero is the original's too.
    """

    model: LinearModel
    unit: Floats
    money: float
    capped: Mask

    def task(self, task: Task) -> Task:
        start = None if task.start is None else task.start / self.unit
        return replace(task, model=self.model, start=start, cutoff=task.cutoff / self.money)

    def restored(self, found: Solution, cutoff: float = inf) -> Solution:
        """Without a bound that is too small to be trusted, or noise that would be dear."""
        values = found.values
        if values is not None:
            values = (
                np.where(self.capped & (values <= _NOISE), self.model.lower, values) * self.unit
            )
        least = -self.model.credit
        bound = (
            found.bound if found.bound - least >= self._least_trusted else min(found.bound, least)
        )
        return replace(found, values=values, bound=min(bound * self.money, cutoff))

    def suits(self, values: Floats, total: float) -> bool:
        """Whether the solver saw this solution's true cost, and could tell it from others."""
        is_too_coarse = 0 < total / self.money + self.model.credit < self._least_trusted
        return not (is_too_coarse or values[self.capped].any())

    @cached_property
    def _least_trusted(self) -> float:
        return max(_LEAST_TRUSTED_TOTAL, float(np.abs(self.model.cost).max()) / _MOST_TRUSTED_RATIO)


def scaled(model: LinearModel, total: float | None = None) -> Scaled:
    """`total` is about the optimum, if that is known."""
    total = None if total is None else total + model.credit
    total = total if total and 0 < total < inf else typical_total(model)
    money = money_for(total)
    bounded = np.isfinite(model.upper)
    size = np.where(bounded, np.minimum(model.upper, model.size), 0.0)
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
    cost = np.minimum(model.cost, DEAREST * total)
    return Scaled(replace(model, cost=cost / money), unit, money, cost < model.cost)


def typical_total(model: LinearModel) -> float:
    """A guess at the optimum from a typical column's cost: one dear offer must not count."""
    costs = model.cost * np.where(np.isfinite(model.upper), model.upper, 1.0)
    if not (costs > 0).any():
        return _USUAL_TOTAL
    return float(np.median(costs[costs > 0]) * np.count_nonzero(costs) ** 0.5)


def money_for(total: float) -> float:
    if _LEAST_TOTAL <= total <= _LARGEST_TOTAL:
        return 1.0
    return float(2.0 ** np.round(np.log2(total / _USUAL_TOTAL)))


def _unit_for(size: Floats) -> Floats:
    return 2.0 ** np.ceil(np.log2(np.maximum(size / LARGEST_QUANTITY, 1.0)))

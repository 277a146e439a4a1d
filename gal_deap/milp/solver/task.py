"""What a solve is given and gives back, wherever it runs."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats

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

"""Solve a linear model with HiGHS, within a budget that really holds."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.milp.solver.scaling import scaled
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Options = Mapping[str, bool | int | float | str]

NO_EXTRAS: Options = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
"""Cuts and branching only. What is left out pays off in long runs, not in short ones."""

# HiGHS cannot be interrupted in presolve, in the root LP or in its own sub-searches. Up to these
# numbers of matrix entries, such a phase lasts well under a second.
_LARGEST_LP_IN_PROCESS = 100_000
_LARGEST_MIP_IN_PROCESS = 8_000
_LARGEST_SUB_SEARCH_IN_PROCESS = 1_500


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
    dive: float = 0.0
    """If positive, do not branch: round up this share of the fractions, solve again, and so on."""


@dataclass(frozen=True, eq=False)
class Solution:
    status: Status = "unknown"
    values: Floats | None = None
    bound: float = -inf


Listener = Callable[[Floats, float], None]
"""Takes each better solution, and the bound at that time."""


def solve(task: Task, budget: Budget, listener: Listener | None = None) -> Solution:
    """Small models run here. Larger ones run in a child process, which can be killed."""
    from gal_deap.milp.solver import child, session

    if Clock(budget).is_over():
        return Solution()
    run: Callable[[Task, Budget, Listener | None], Solution]
    run = session.run if len(task.model.entries) <= _largest_in_process(task, budget) else child.run
    scale = scaled(task.model)

    def relay(values: Floats, bound: float) -> None:
        if listener:
            listener(values * scale.unit, bound * scale.money)

    start = None if task.start is None else task.start / scale.unit
    found = run(replace(task, model=scale.model, start=start), budget, relay if listener else None)
    values = None if found.values is None else found.values * scale.unit
    return Solution(found.status, values, found.bound * scale.money)


def _largest_in_process(task: Task, budget: Budget) -> int:
    if task.dive or not task.model.integer.any():
        return _LARGEST_LP_IN_PROCESS
    # A sub-search does keep the time limit, so a short one bounds the wait too.
    if task.options.get("mip_heuristic_run_rens", True) and budget.seconds > 1:
        return _LARGEST_SUB_SEARCH_IN_PROCESS
    return _LARGEST_MIP_IN_PROCESS

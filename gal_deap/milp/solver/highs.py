"""Solve a linear model with HiGHS, within a budget that really holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.milp.solver.linear import DEAREST, Cuts, LinearModel
from gal_deap.milp.solver.task import (
    MOST_RESCALINGS,
    Budget,
    Clock,
    Listener,
    OnBound,
    Options,
    Outcome,
    Scaled,
    Solution,
    Task,
    scaled,
    typical_total,
)
from gal_deap.model.problem import Floats

if TYPE_CHECKING:
    import highspy

__all__ = [
    "NO_EXTRAS",
    "Budget",
    "Clock",
    "Options",
    "Outcome",
    "Resumable",
    "Solution",
    "Task",
    "solve",
]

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


def solve(
    task: Task, budget: Budget, listener: Listener | None = None, on_bound: OnBound | None = None
) -> Solution:
    """Small models run here. Larger ones run in a child process, which can be killed."""
    clock = Clock(budget)
    scale = _scale_for(task, clock)
    found = latest = _solve_scaled(task, scale, clock, listener, on_bound)
    for _ in range(MOST_RESCALINGS):
        if latest.values is None or scale.suits(latest.values, total := _cost(task, latest)):
            break
        scale = scaled(task.model, total)
        latest = _solve_scaled(task, scale, clock, listener, on_bound)
        cheaper = min(latest, found, key=partial(_cost, task))
        found = replace(
            cheaper, bound=max(found.bound, latest.bound if latest.bound < inf else -inf)
        )
    return found


class Resumable:
    """A search in a child process, which goes on with its tree at each call."""

    def __init__(self, task: Task, clock: Clock) -> None:
        from gal_deap.milp.solver.child import Standing

        self._scale, self._cutoff = _scale_for(task, clock), task.cutoff
        self._search = Standing(self._scale.task(task))

    @property
    def has_ended(self) -> bool:
        return self._search.has_ended

    def go_on(self, clock: Clock) -> Solution:
        return self._scale.restored(self._search.go_on(clock), self._cutoff)


def _cost(task: Task, found: Solution) -> float:
    return inf if found.values is None else float(task.model.cost @ found.values)


def _scale_for(task: Task, clock: Clock) -> Scaled:
    """A known plan may pay a last resort's price needlessly. The LP tells before a long search."""
    model = task.model
    known = task.cutoff if task.start is None else float(model.cost @ task.start)
    typical = typical_total(model)
    if model.integer.any() and min(known, model.cost.max()) > DEAREST * typical:
        least = solve(Task(model.relaxed()), clock.left()).bound
        known = max(least, typical) if isfinite(least) else known
    return scaled(model, known)


def _solve_scaled(
    task: Task, scale: Scaled, clock: Clock, listener: Listener | None, on_bound: OnBound | None
) -> Solution:
    # Imported on first use, so that a run's first plans do not wait for HiGHS.
    from gal_deap.milp.solver import child, session

    if clock.is_over():
        return Solution()
    budget = clock.left()
    run: Callable[[Task, Budget, Listener | None, OnBound | None], Solution]
    run = session.run if len(task.model.entries) <= _largest_in_process(task, budget) else child.run

    def restored(bound: float) -> float:
        return scale.restored(Solution(bound=bound), task.cutoff).bound

    relay = listener and (lambda values, bound: listener(values * scale.unit, restored(bound)))
    tell = on_bound and (lambda bound: on_bound(restored(bound)))
    return scale.restored(run(scale.task(task), budget, relay, tell), task.cutoff)


def _largest_in_process(task: Task, budget: Budget) -> int:
    if task.dive or not task.model.integer.any():
        return _LARGEST_LP_IN_PROCESS
    # A sub-search does keep the time limit, so a short one bounds the wait too.
    if task.options.get("mip_heuristic_run_rens", True) and budget.seconds > 1:
        return _LARGEST_SUB_SEARCH_IN_PROCESS
    return _LARGEST_MIP_IN_PROCESS


# An LP that stays in HiGHS, so that it goes on from its last basis after a pause or a cut.
_DEVEX, _STEEPEST_EDGE = 1, 2
"""The second is quicker, but its weights would be worked out afresh after every round of cuts."""


class Simplex:
    def __init__(self, model: LinearModel, *, gets_cuts: bool = True) -> None:
        self._weights = _DEVEX if gets_cuts else _STEEPEST_EDGE
        self._model = model.relaxed()
        self._scale = scaled(self._model)
        self._rows = len(model.row_lower)
        self.cuts = Cuts.of([], np.zeros(0), len(model.cost))

    def solve(self, clock: Clock) -> Solution:
        from gal_deap.milp.solver import session

        for _ in range(MOST_RESCALINGS + 1):
            found = self._scale.restored(session.go_on(self._highs, clock))
            if found.status != "optimal" or found.values is None:
                break
            if self._scale.suits(found.values, total := float(self._model.cost @ found.values)):
                break
            self._scale = scaled(self._model, total)
            cost = self._scale.model.cost
            self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        return found

    def prices(self) -> Floats:
        """Of the rows, in the last solution."""
        return np.array(self._highs.getSolution().row_dual) * self._scale.money

    def add(self, cuts: Cuts) -> None:
        self.cuts = Cuts.joined([self.cuts, cuts])
        rows = cuts.matrix
        upper = np.full(len(cuts), np.inf)
        self._highs.addRows(
            len(cuts), cuts.lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def drop_slack_cuts(self) -> None:
        """Those that the last solution passes with room to spare."""
        activity = np.array(self._highs.getSolution().row_value)[self._rows :]
        slack = activity > self.cuts.lower + 1e-6
        if slack.any():
            self._highs.deleteRows(int(slack.sum()), self._rows + np.flatnonzero(slack))
            self.cuts = self.cuts.take(~slack)

    @cached_property
    def _highs(self) -> "highspy.Highs":
        from gal_deap.milp.solver import session

        return session.loaded(
            self._scale.model, {"simplex_dual_edge_weight_strategy": self._weights}
        )

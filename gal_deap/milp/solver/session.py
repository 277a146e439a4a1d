"""One run of HiGHS in this process."""

import logging
from dataclasses import replace
from math import inf
from typing import Any

import highspy
import numpy as np

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.milp.solver.task import Budget, Clock, Listener, OnBound, Options, Solution, Task
from gal_deap.model.problem import Floats, Ints

_Status = highspy.HighsModelStatus
_Event = highspy.cb.HighsCallbackType

_DEFAULTS: Options = {
    "output_flag": False,
    "threads": 1,
    # Half the gap that `optimal` promises, which leaves room for rounding.
    "mip_rel_gap": 5e-7,
    "mip_abs_gap": 1e-9,
    "small_matrix_value": 1e-12,
    "large_matrix_value": inf,
}
_STOPPED = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt, _Status.kIterationLimit)
_DIVE_ROUNDS = 200
_PRIMAL_SIMPLEX = 4
_LARGEST_WARM_LP = 50_000
"""Up to this many entries, primal simplex from a feasible start beats presolve and dual simplex."""

log = logging.getLogger("gal_deap")
_rejected: set[str] = set()


def loaded(model: LinearModel, options: Options) -> highspy.Highs:
    highs = configured(options)
    highs.passModel(
        len(model.cost),
        len(model.row_lower),
        len(model.entries),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        model.column_starts,
        model.entry_rows,
        model.entries,
        model.integer.astype(np.int32),
    )
    return highs


def configured(options: Options) -> highspy.Highs:
    """A new solver. A reused one would carry its clock over."""
    highs = highspy.Highs()
    for name, value in {**_DEFAULTS, **options}.items():
        set_option(highs, name, value)
    return highs


def set_option(highs: highspy.Highs, name: str, value: bool | float | str) -> None:
    """An option that another release has renamed or restricted fails with only a status."""
    if highs.setOptionValue(name, value) == highspy.HighsStatus.kError and name not in _rejected:
        _rejected.add(name)
        log.warning(
            "HiGHS %s rejects the option %s = %r, so it may be slower or prove less.",
            *(highs.version(), name, value),
        )


def options_for(task: Task, budget: Budget) -> dict[str, bool | float | str]:
    options = {**task.options, "random_seed": task.seed % 2**31, "time_limit": budget.seconds * 1.0}
    if budget.nodes is not None:
        options["mip_max_nodes"] = min(max(budget.nodes, 1), 2**31 - 1)
    if task.cutoff < inf:
        options["objective_bound"] = task.cutoff
    return options


def run(
    task: Task,
    budget: Budget,
    listener: Listener | None = None,
    on_bound: OnBound | None = None,
) -> Solution:
    clock = Clock(budget)
    model = task.model.relaxed() if task.dive else task.model
    options = options_for(task, budget)
    is_mip = bool(model.integer.any())
    is_warm = task.start is not None and (is_mip or len(model.entries) <= _LARGEST_WARM_LP)
    if is_warm and not is_mip:
        options["simplex_strategy"] = _PRIMAL_SIMPLEX
    highs = loaded(model, options)
    if is_warm and task.start is not None:
        start = highspy.HighsSolution()
        start.col_value = task.start
        highs.setSolution(start)
    watch = _Watch(clock, listener, on_bound)
    highs.setCallback(watch, None)
    highs.startCallback(
        _Event.kCallbackMipInterrupt if is_mip else _Event.kCallbackSimplexInterrupt
    )
    if is_mip and listener:
        highs.startCallback(_Event.kCallbackMipImprovingSolution)

    _run(highs)
    has_failed = highs.getModelStatus() == _Status.kSolveError and not watch.error
    if has_failed and "presolve" not in options:
        # Presolve takes 1.00000002 packs for one, and then finds its own solution infeasible.
        plain = replace(task, options={**task.options, "presolve": "off"})
        return run(plain, clock.left(), listener, on_bound)
    solution = _dive(highs, task.model, task.dive) if task.dive else _solution(highs, is_mip)
    if watch.error:
        raise watch.error
    return solution


def go_on(highs: highspy.Highs, clock: Clock) -> Solution:
    """Solve a loaded LP from wherever it stands."""
    watch = _Watch(clock, None, None)
    highs.setCallback(watch, None)
    highs.startCallback(_Event.kCallbackSimplexInterrupt)
    _run(highs)
    if watch.error:
        raise watch.error
    return _solution(highs, is_mip=False)


def _run(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        # The caller has used HiGHS with more threads, and a process keeps its first choice.
        set_option(highs, "threads", 0)
        highs.run()


class _Watch:
    """HiGHS's callback. An error, Ctrl-C too, stops the run and is raised once it has stopped."""

    def __init__(self, clock: Clock, listener: Listener | None, on_bound: OnBound | None) -> None:
        self.error: BaseException | None = None
        self._clock, self._listener, self._on_bound = clock, listener, on_bound

    def __call__(self, event: Any, _text: str, report: Any, reply: Any, _data: Any) -> None:
        improved = event == int(_Event.kCallbackMipImprovingSolution)
        stop = False
        try:
            if improved and self._listener and not self.error:
                self._listener(np.array(report.mip_solution), report.mip_dual_bound)
            if event == int(_Event.kCallbackMipInterrupt) and self._on_bound:
                self._on_bound(report.mip_dual_bound)
            stop = self._clock.is_over()
        except BaseException as error:
            self.error = error
        if not improved:
            reply.user_interrupt = stop or self.error is not None


def _solution(highs: highspy.Highs, is_mip: bool) -> Solution:
    status, info = highs.getModelStatus(), highs.getInfo()
    # No column that can vary has a negative cost, so no model is unbounded.
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution("infeasible", bound=inf)
    optimal, bound, trouble = status == _Status.kOptimal, -inf, None
    if status == _Status.kMemoryLimit:
        trouble = "HiGHS ran out of memory"
    elif not (optimal or status in _STOPPED):
        trouble = f"HiGHS met numerical trouble ({highs.modelStatusToString(status)})"
    elif is_mip or optimal:
        bound = info.mip_dual_bound if is_mip else info.objective_function_value
    if not optimal and info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
        return Solution(bound=bound, trouble=trouble)
    values = np.array(highs.getSolution().col_value)
    return Solution("optimal" if optimal else "feasible", values, bound, trouble)


def _dive(highs: highspy.Highs, model: LinearModel, most: float) -> Solution:
    """Round up the largest fractions, fewer after a failure, and round down what cannot go up."""
    solution = _solution(highs, is_mip=False)
    if solution.status == "infeasible":
        return solution
    lower, upper, share = model.lower.copy(), model.upper.copy(), most
    for _ in range(_DIVE_ROUNDS):
        if solution.values is None:
            break
        values = solution.values
        split = np.flatnonzero(model.integer & (np.abs(values - values.round()) > 1e-7))
        if not len(split):
            return Solution("feasible", values)
        by_size = split[np.argsort(-(values[split] % 1), kind="stable")]
        batch = np.sort(by_size[: max(int(share * len(split)), 1)])
        attempt = _solve_within(highs, batch, np.ceil(values[batch]), upper[batch])
        if attempt.status != "infeasible":
            lower[batch] = np.ceil(values[batch])
            solution, share = attempt, min(2 * share, most)
        elif len(batch) > 1:
            highs.changeColsBounds(len(batch), batch.astype(np.int32), lower[batch], upper[batch])
            share /= 4
        else:
            upper[batch] = np.floor(values[batch])
            solution = _solve_within(highs, batch, lower[batch], upper[batch])
    return Solution()


def _solve_within(highs: highspy.Highs, columns: Ints, lower: Floats, upper: Floats) -> Solution:
    highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
    highs.run()
    solution = _solution(highs, is_mip=False)
    return solution if solution.status != "feasible" else Solution()

"""Solve a linear model with HiGHS, within a budget that really holds."""

from collections.abc import Callable
from dataclasses import replace

from gal_deap.milp.solver.scaling import scaled
from gal_deap.milp.solver.task import Budget, Clock, Listener, Options, Outcome, Solution, Task
from gal_deap.model.problem import Floats

__all__ = ["NO_EXTRAS", "Budget", "Clock", "Options", "Outcome", "Solution", "Task", "solve"]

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


def solve(task: Task, budget: Budget, listener: Listener | None = None) -> Solution:
    """Small models run here. Larger ones run in a child process, which can be killed."""
    # Imported on first use, so that a run's first plans do not wait for HiGHS.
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

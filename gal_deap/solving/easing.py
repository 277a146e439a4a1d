"""A run's last moments go to what easing its policies would save."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result

MOST_SECONDS = 3.0
_SHARE_OF_THE_LIMIT, _LEAST_SECONDS = 0.03, 0.4
_CELLS_A_SECOND = 20_000
"""Offers and lanes times periods, in the first LP."""
_is_wanted = ContextVar("savings_are_wanted", default=True)


@contextmanager
def only_the_cost() -> Iterator[None]:
    """For runs whose plan nobody reads."""
    token = _is_wanted.set(False)
    try:
        yield
    finally:
        _is_wanted.reset(token)


def easing_seconds(problem: Problem, time_limit: float) -> float:
    """What the search leaves of its time limit. A search that ends early leaves more."""
    has_limits = any(one.min is not None or one.max is not None for one in problem.policies.rows)
    cells = (len(problem.offers) + len(problem.lanes)) * problem.periods
    needed = min(_LEAST_SECONDS + cells / _CELLS_A_SECOND, MOST_SECONDS)
    return min(_SHARE_OF_THE_LIMIT * time_limit, needed) * (has_limits and _is_wanted.get())


def with_savings(result: Result, seconds_left: float, cancelled: Callable[[], bool]) -> Result:
    if result.breaches or not (result.plan.problem.policies and _is_wanted.get()):
        return result
    seconds = min(max(seconds_left, _LEAST_SECONDS), MOST_SECONDS)
    found = savings_of(result.plan, result.status == "optimal", seconds, cancelled)
    return replace(result, savings=found)


def savings_of(
    plan: Plan,
    is_optimal: bool,
    seconds: float = MOST_SECONDS,
    cancelled: Callable[[], bool] | None = None,
) -> dict[int, float]:
    from gal_deap.milp.easing import policy_savings
    from gal_deap.milp.solver.task import Budget

    return policy_savings(plan, Budget(seconds, cancelled=cancelled), is_optimal=is_optimal)

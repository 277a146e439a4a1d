"""Say why a problem has no plan: what falls short, and which limits are to blame."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gal_deap.milp.explaining.culprits import Limit, limits_of
from gal_deap.milp.explaining.shortfall import shortfall
from gal_deap.milp.feasible import find_feasible
from gal_deap.milp.solver.highs import Budget, Clock
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.problem import Ints, Problem
from gal_deap.wording import some

_NODES = 200
_MOST_TRIALS = 24
"""Solves spent on narrowing down one kind of limit."""
_MOST_SECONDS = 20.0
"""Spent on the explanation, once infeasibility is proven."""


def explain_infeasibility(problem: Problem, budget: Budget) -> str | None:
    """None, unless the problem is proven infeasible within the budget."""
    clock = Clock(budget)
    reason = quick_infeasibility(problem)
    if reason and not problem.frozen_periods:  # Counting does not say which frozen lot is to blame.
        return reason
    if find_feasible(problem, budget).status != "infeasible":
        return None
    seconds = min(clock.left().seconds, _MOST_SECONDS)
    clock = Clock(Budget(seconds, _NODES, budget.cancelled))
    closest = reason or shortfall(problem, replace(clock.left(), seconds=seconds / 2))
    remedies = list(_remedies(problem, clock))
    if remedies:
        return f"{closest}; a plan would exist without {', or without '.join(remedies)}"
    kinds = [limit.name for limit in limits_of(problem) if limit.present.any()]
    return f"{closest}; the limits that act together are {some(kinds or ['the lanes'])}"


def _remedies(problem: Problem, clock: Clock) -> Iterator[str]:
    """For each kind of limit whose removal alone makes a plan possible, a few that suffice."""
    for limit in limits_of(problem):

        def suffices(chosen: Ints, limit: Limit = limit) -> bool:
            if not len(chosen) or clock.is_over():
                return False
            where = np.isin(np.arange(len(limit.present)), chosen)
            return find_feasible(limit.lifted(where), clock.left()).plan is not None

        if suffices(candidates := np.flatnonzero(limit.present)):
            if limit.label is None:
                yield limit.name
            else:
                culprits = _narrowed(candidates, suffices).tolist()
                yield f"{limit.name} of {some(map(limit.label, culprits))}"


def _narrowed(chosen: Ints, suffices: Callable[[Ints], bool]) -> Ints:
    """Drop ever smaller runs of a set for as long as the rest still suffices."""
    runs = list(np.array_split(chosen, 2))
    for _ in range(_MOST_TRIALS):
        if not runs:
            break
        run = runs.pop(0)
        if len(run) and suffices(rest := np.setdiff1d(chosen, run)):
            chosen = rest
        elif len(run) > 1:
            runs += np.array_split(run, 2)
    return chosen

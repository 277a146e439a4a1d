"""An earlier plan as the starting point of a run."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.result import Result
from gal_deap.tables.plans import load_plan


def starting_point(problem: Problem, start: Any) -> Packed | None:
    """What `problem` still has a place for, of a plan, result or path. Priced only if feasible."""
    if start is None:
        return None
    if isinstance(start, Result):
        start = start.plan
    if isinstance(start, Plan):
        plan = _carried_over(start, problem)
    elif isinstance(start, str | PathLike):
        plan = load_plan(problem, start, lenient=True)
    else:
        raise InputError(f"start must be a plan, a result or the path of a plan, not {start!r}")
    individual = Individual.from_plan(plan)
    verdict = audit(individual.to_plan(problem))
    if verdict.feasible:
        individual.cost = verdict.cost
    return individual.pack()


def _carried_over(plan: Plan, problem: Problem) -> Plan:
    old = plan.problem
    production = np.zeros((len(problem.offers), problem.periods))
    shipments = np.zeros((len(problem.lanes), problem.periods))
    _copy_by_name(plan.production, old.offer_names, production, problem.offer_names)
    _copy_by_name(plan.shipments, old.lane_names, shipments, problem.lane_names)
    return Plan(problem, production, shipments)


def _copy_by_name(
    old: Floats, old_name: Callable[[int], Any], new: Floats, new_name: Callable[[int], Any]
) -> None:
    periods = min(old.shape[1], new.shape[1])
    row_of = {new_name(row): row for row in range(len(new))}
    for row in np.flatnonzero(old.any(axis=1)).tolist():
        if (place := row_of.get(old_name(row))) is not None:
            new[place, :periods] = old[row, :periods]

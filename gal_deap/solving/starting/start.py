"""An earlier plan as the starting point of a run."""

from os import PathLike
from typing import Any

from gal_deap.errors import InputError
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.carrying import Carried, carried_over
from gal_deap.tables.plans import load_carried


def carried_start(problem: Problem, start: Any) -> Carried:
    """What `problem` still has a place for, of a plan, a result or a path."""
    if isinstance(start, Result):
        start = start.plan
    if isinstance(start, Plan):
        return carried_over(start, problem)
    if isinstance(start, str | PathLike):
        return load_carried(problem, start, lenient=True)
    raise InputError(f"start must be a plan, a result or the path of a plan, not {start!r}")


def starting_point(problem: Problem, start: Carried) -> Packed:
    """Priced only if it is feasible."""
    individual = Individual.from_plan(start.plan)
    verdict = audit(individual.to_plan(problem))
    if verdict.feasible:
        individual.cost = verdict.cost
    return individual.pack()

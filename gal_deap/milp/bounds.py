"""Lower bounds of rising strength and effort. docs/model.md says why they are valid."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import isfinite

from gal_deap.milp.aggregate import Aggregate
from gal_deap.milp.formulation import Formulation
from gal_deap.milp.highs import Budget, Clock, Options, Task, solve
from gal_deap.milp.linear import LinearModel
from gal_deap.milp.scope import whole_scope
from gal_deap.milp.structure import Structure, structure_of
from gal_deap.model.problem import Mask, Problem

Stage = Callable[[Budget], float | None]


def bound_stages(problem: Problem) -> list[Stage]:
    return []


def aggregate_choice(problem: Problem, budget: Budget) -> tuple[Mask, Mask] | None:
    aggregate = Aggregate(structure_of(problem))
    values = solve(Task(aggregate.model, dive=True), budget).values
    return None if values is None else aggregate.choice(values)

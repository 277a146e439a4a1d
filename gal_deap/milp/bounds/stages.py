"""Lower bounds of rising strength and effort. docs/milp.md says why they are valid."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import isfinite

from gal_deap.milp.bounds.aggregate import Aggregate
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Task, solve
from gal_deap.model.problem import Mask, Problem

Stage = Callable[[Budget], float | None]

# The largest models, in matrix entries, whose LP or root node takes HiGHS a few seconds.
_AGGREGATE_LP = 450_000
_AGGREGATE_MILP = 45_000
_WHOLE_LP = 35_000
_WHOLE_MILP = 8_000
_CHOICE_MILP = 6_000
_MOST_LINKS = 2_000
"""With more `selected` pairs the LP is too degenerate to solve quickly, and they are left out."""

_NODES = 100
_SOLVER_ERROR = 1e-7


def bound_stages(problem: Problem) -> list[Stage]:
    """The stages worth running at this size, to be run in order for as long as time allows.

    Each returns a lower bound, or None; keep the largest. A stage that branches returns its bound
    so far when stopped, and without a node budget takes a modest one. Stages can be pickled.
    """
    structure = structure_of(problem)
    aggregate = _aggregate(structure).model
    size = len(aggregate.entries)
    tasks = []
    if size <= _AGGREGATE_LP:
        tasks.append(Task(aggregate.relaxed()))
    if size <= _AGGREGATE_MILP:
        tasks.append(Task(aggregate, options=NO_EXTRAS))
    if 3 * (len(problem.offers) + len(problem.lanes)) * problem.periods <= _WHOLE_LP:
        formulation = Formulation(whole_scope(structure), proven_limits(structure), strong=True)
        whole = formulation.model.relaxed(formulation.implied | formulation.units)
        if len(whole.entries) <= _WHOLE_LP:
            tasks.append(Task(whole.relaxed()))
        if len(whole.entries) <= _WHOLE_MILP:
            tasks.append(Task(whole, options=NO_EXTRAS))
    return [partial(_bound, task) for task in tasks]


def aggregate_choice(problem: Problem, budget: Budget) -> tuple[Mask, Mask] | None:
    """The offers and lanes that the one-period model picks, if it finds any within the budget.

    Rounding its LP comes within a percent or two of its optimum. Branching follows only where the
    model is small or rounding failed, and never with a budget of 0 nodes.
    """
    clock = Clock(budget)
    aggregate = _aggregate(structure_of(problem))
    model, size = aggregate.model, len(aggregate.model.entries)
    values = solve(Task(model, dive=0.3), clock.left()).values
    if budget.nodes != 0 and (values is None or size <= _CHOICE_MILP):
        better = solve(Task(model, values, NO_EXTRAS), _with_nodes(clock.left())).values
        values = values if better is None else better
    return None if values is None else aggregate.choice(values)


def _aggregate(structure: Structure) -> Aggregate:
    if len(structure.link_lane) > _MOST_LINKS:
        none = structure.link_lane[:0]
        structure = replace(structure, link_lane=none, link_parent=none)
    return Aggregate(structure)


def _with_nodes(budget: Budget) -> Budget:
    return replace(budget, nodes=_NODES) if budget.nodes is None else budget


def _bound(task: Task, budget: Budget) -> float | None:
    bound = solve(task, _with_nodes(budget)).bound
    return max(bound, 0.0) * (1 - _SOLVER_ERROR) if isfinite(bound) else None

"""Turn a solver's values into a plan that keeps the rules exactly."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gal_deap.milp.formulation.assembly import WHOLE_TOLERANCE, Formulation
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Outcome, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask

_NOISE = 1e-7
_LEAST_SECONDS = 0.25
"""A solution found as time ran out is worth the moment it takes to settle."""
_ROUNDING: Options = {**NO_EXTRAS, "mip_heuristic_run_rens": True}
_ROUNDING_NODES = 20


def settled(formulation: Formulation, values: Floats, budget: Budget) -> Floats | None:
    """Round the decisions and solve again for the quantities, so that nothing closed leaks.

    Units and implied shipments need not be whole in `values`, and are in the result.
    """
    clock = Clock(replace(budget, seconds=max(budget.seconds, _LEAST_SECONDS)))
    model, units, implied = formulation.decided(values), formulation.units, formulation.implied
    if (model.lower > model.upper).any():
        return None
    found: Floats | None = values
    if _is_split(values, units).any():
        found = _rounded(model.relaxed(implied), values, units, clock)
    if found is None:
        return None
    model = model.fixed(units, np.minimum(found[units].round(), model.upper[units])).relaxed(units)
    solution = solve(Task(model.relaxed(), found), clock.left())
    if solution.values is not None and _is_split(solution.values, implied).any():
        solution = solve(Task(model, options=NO_EXTRAS), clock.left())
    return solution.values if solution.status == "optimal" else None


def _is_split(values: Floats, columns: Mask) -> Mask:
    return columns & (np.abs(values - values.round()) > WHOLE_TOLERANCE)


def _rounded(model: LinearModel, values: Floats, columns: Mask, clock: Clock) -> Floats | None:
    budget = replace(clock.left(), nodes=_ROUNDING_NODES)
    return solve(Task(model, options=_ROUNDING), budget).values


def audited(formulation: Formulation, values: Floats, budget: Budget) -> Outcome | None:
    """A feasible plan from the values, priced from its flows."""
    for plan in _candidates(formulation, values, budget):
        if found := priced(plan):
            return found
    return None


def priced(plan: Plan) -> Outcome | None:
    """The plan with its cost, if it passes the audit."""
    verdict = audit(plan)
    return Outcome("feasible", plan, verdict.cost) if verdict.feasible else None


def _candidates(formulation: Formulation, values: Floats, budget: Budget) -> Iterator[Plan]:
    if formulation.model.integer.any():
        exact = settled(formulation, values, budget)
        if exact is not None:
            yield formulation.plan(exact)
    # Noise is cleared, but a real leak stays and pays in full: the audit's tolerance might hide
    # its loss, and is no capacity to plan with.
    is_noise = (formulation.decided(values).upper == 0) & (values <= _NOISE)
    yield formulation.plan(values * ~is_noise)

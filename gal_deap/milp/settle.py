"""Turn a solver's values into a plan that keeps the rules exactly."""

from collections.abc import Iterator
from dataclasses import replace

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.highs import Budget, Outcome, Task, solve
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats

_NOISE = 1e-7
_LEAST_SECONDS = 0.25
"""A solution found as time ran out is worth the moment it takes to settle."""


def settled(formulation: Formulation, values: Floats, budget: Budget) -> Floats | None:
    """Round the decisions and solve again for the quantities, so that nothing closed leaks."""
    budget = replace(budget, seconds=max(budget.seconds, _LEAST_SECONDS))
    solution = solve(Task(formulation.decided(values), values), budget)
    return solution.values if solution.status == "optimal" else None


def audited(formulation: Formulation, values: Floats, budget: Budget) -> Outcome | None:
    """A feasible plan from the values, priced from its flows."""
    for plan in _candidates(formulation, values, budget):
        verdict = audit(plan)
        if verdict.feasible:
            return Outcome("feasible", plan, verdict.cost)
    return None


def _candidates(formulation: Formulation, values: Floats, budget: Budget) -> Iterator[Plan]:
    if formulation.model.integer.any():
        exact = settled(formulation, values, budget)
        if exact is not None:
            yield formulation.plan(exact)
    # Noise is cleared, but a real leak stays and pays in full: the audit's tolerance might hide
    # its loss, and is no capacity to plan with.
    is_noise = (formulation.decided(values).upper == 0) & (values <= _NOISE)
    yield formulation.plan(values * ~is_noise)

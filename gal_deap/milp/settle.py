"""Turn a solver's values into a plan that keeps the rules exactly."""

from collections.abc import Iterator

from gal_deap.milp.formulation import Formulation
from gal_deap.milp.highs import Budget, Outcome, Task, solve
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats


def settled(formulation: Formulation, values: Floats, budget: Budget) -> Floats | None:
    """Round the decisions and solve again for the quantities, so that nothing closed leaks."""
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
    # Time ran out, or the plan needs its leak. It then pays in full for what it uses.
    yield formulation.plan(values)

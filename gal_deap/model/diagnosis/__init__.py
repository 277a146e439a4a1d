"""Proofs of infeasibility that need no solver, in a planner's words."""

from gal_deap.errors import InfeasibleError
from gal_deap.model.diagnosis.counting import quick_infeasibility
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.partial import advised

__all__ = ["quick_infeasibility", "require_possible"]


def require_possible(problem: Problem) -> None:
    """Raise InfeasibleError if counting shows that there is no plan."""
    if proof := quick_infeasibility(problem):
        raise advised(InfeasibleError(proof), problem)

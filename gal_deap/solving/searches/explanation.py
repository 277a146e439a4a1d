"""Ask HiGHS why a problem that is known to be infeasible is so."""

from collections.abc import Callable

from gal_deap.errors import GalDeapError, InfeasibleError
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.partial import advised
from gal_deap.solving.process.background import interruptibly


def explained(
    problem: Problem, proof: str, seconds: float, cancelled: Callable[[], bool] = lambda: False
) -> GalDeapError:
    """The error to raise. It gives the `proof` if nothing plainer is found in time."""
    from gal_deap.milp.diagnosis import explain_infeasibility
    from gal_deap.milp.solver.task import Budget

    budget = Budget(seconds=seconds, cancelled=cancelled)
    words = interruptibly(explain_infeasibility, problem, budget)
    return advised(InfeasibleError(words or proof), problem)

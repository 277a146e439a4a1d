"""What HiGHS does for the hybrid between generations."""

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.proofs import Prover
from gal_deap.evolution.hybrid.regions import Regions
from gal_deap.evolution.hybrid.replanning import Replanner
from gal_deap.evolution.hybrid.subsolves import Subsolver
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import by_cost
from gal_deap.kernels.search import LocalSearch


class Assistant:
    def __init__(self, context: Context, anatomy: Anatomy, search: LocalSearch) -> None:
        self._context = context
        self._subsolver, self._prover = Subsolver(context), Prover(context)
        self._replanner = Replanner(context, Regions(context, anatomy, search), self._subsolver)

    def better_plans(self, population: list[Individual]) -> list[Individual]:
        """Do whatever is due. Returns the improvements on the best individual, evaluated."""
        context = self._context
        if not context.minimises_cost:
            return []  # The MILP knows only the model's cost.
        attempts = (
            self._subsolver.polish,
            lambda best: self._subsolver.merge(best, population),
            self._prover.solve_whole,
        )
        better = []
        for attempt in attempts if context.parameters.options["milp"] else ():
            if context.best is not None and not context.should_stop():
                plan = attempt(context.best)
                better += [] if plan is None else [self._subsolver.adopt(plan)]
        if context.parameters.options["milp"]:
            leader, *others = sorted(population + better, key=by_cost)
            better += filter(None, [self._replanner.improve(leader, others)])
        if not context.should_stop():
            self._prover.raise_bound()
        return better

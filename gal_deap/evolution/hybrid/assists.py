"""What HiGHS does for the hybrid between generations."""

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.proofs import Prover
from gal_deap.evolution.hybrid.subsolves import Subsolver
from gal_deap.evolution.individual import Individual


class Assistant:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._subsolver, self._prover = Subsolver(context), Prover(context)

    def better_plans(self, population: list[Individual]) -> list[Individual]:
        """Do whatever is due. Returns the improvements on the best individual, evaluated."""
        context = self._context
        if "evaluate" in context.custom:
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
                better += [] if plan is None else [self._adopt(Individual.from_plan(plan))]
        if not context.should_stop():
            self._prover.raise_bound()
        return better

    def _adopt(self, individual: Individual) -> Individual:
        context = self._context
        if "repair" in context.custom:
            context.repair(individual)
        context.price(individual)
        context.ancestors.offer(individual)
        return individual

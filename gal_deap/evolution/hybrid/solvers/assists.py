"""What solvers do for the hybrid between generations."""

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.solvers.fixing import Fixer
from gal_deap.evolution.hybrid.solvers.proofs import Prover
from gal_deap.evolution.hybrid.solvers.regions import Regions
from gal_deap.evolution.hybrid.solvers.replanning import Replanner, Way
from gal_deap.evolution.hybrid.solvers.rounding import Rounder
from gal_deap.evolution.hybrid.solvers.subsolves import Subsolver, adopt
from gal_deap.evolution.hybrid.solvers.switching import QUENCH, Switcher
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import by_cost
from gal_deap.kernels.search import LocalSearch


class Assistant:
    def __init__(
        self, context: Context, anatomy: Anatomy, search: LocalSearch, rounder: Rounder
    ) -> None:
        self._context, self._rounder = context, rounder
        self._subsolver, self._prover = Subsolver(context), Prover(context, rounder)
        regions = Regions(context, anatomy, search)
        self._switcher = Switcher(context, search, regions, self._subsolver)
        ways: list[Way] = [self._switcher, Fixer(context, regions, self._subsolver, rounder)]
        self._replanner = Replanner(context, ways if regions.has_decisions() else [])

    def review_first(self, individual: Individual) -> None:
        """Quench an island's first plan, in place, to find out what long anneals would be worth."""
        context = self._context
        is_first = not (len(context.ancestors) or context.generation or pace.is_reviewed(context))
        may_solve = context.minimises_cost and context.parameters.options["milp"]
        if not (is_first and may_solve) or context.should_stop():
            return
        if pace.picks_partners(context.problem) and not pace.is_busy(context):
            return  # A quenched plan would crowd out newcomers with better partners.
        if not self._switcher.can_take_whole(individual):
            return
        best = start = individual.clone()
        context.conform(start)
        context.price(start)
        if not self._rounder.is_close():
            best = min(start, self._replanner.attempt(QUENCH, start, [])[0], key=by_cost)
        pace.note_rival_gain(context, 1 - best.cost / start.cost if start.cost else 0.0)
        individual.genes[:] = best.genes

    def better_plans(self, population: list[Individual]) -> list[Individual]:
        """Do whatever is due. Returns improvements on the best individual and rivals, evaluated."""
        context = self._context
        if not context.minimises_cost:
            return []  # The MILP knows only the model's cost.
        if not context.parameters.options["milp"]:
            self._prover.raise_bound()
            return []
        better = []
        for attempt in (
            self._subsolver.polish,
            lambda best: self._subsolver.merge(best, population),
            self._prover.solve_whole,
        ):
            if context.best is not None and not context.should_stop():
                plan = attempt(context.best)
                better += [] if plan is None else [adopt(context, plan)]
        leader, *others = sorted(population + better, key=by_cost)
        return better + self._replanner.improve(leader, others, self._raise_bound)

    def _raise_bound(self) -> Individual | None:
        plan = self._prover.raise_bound()
        return None if plan is None else adopt(self._context, plan)

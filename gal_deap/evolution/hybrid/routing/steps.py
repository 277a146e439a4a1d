"""A flow search as toolbox steps. Each leaves a feasible plan, or the individual as it was."""

from collections.abc import Callable
from contextlib import suppress
from math import inf

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.flows.choice import Choice
from gal_deap.flows.graph import Flow
from gal_deap.flows.solver import WORK_A_SECOND, Stopped
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask

_USAGE = "routing.usage"
"""In the memory: how often recent plans paid each charge, as the charges and their shares."""
_FORGOTTEN = 0.005
_TEACHERS = 3
"""A child is shown about the charges that so many recent plans would bring."""
_NEWCOMER_WORK = 2
"""As a multiple of a child's."""
_WORK_A_STEP = 8
"""Of the flow search, in the time of one of the annealer's steps."""


class Steps:
    def __init__(self, context: Context, choice: Choice) -> None:
        self._context, self._layout = context, choice.layout
        self._search = choice.search(choice.layout.graph, context.should_stop)

    def paid_by(self, individual: Individual) -> Mask:
        return self._layout.paid_by(Plan(self._context.problem, individual.pr, individual.tr))

    def individual(self) -> Individual:
        context, search = self._context, self._search
        individual = Individual(context.layout)
        if context.best is None:
            if not self._take(individual, search.first):
                return individual
            context.report(individual)  # The first plan does not wait for prices.
        self._take(individual, lambda: search.fresh(context.rng))
        return individual

    def mate(self, first: Individual, second: Individual) -> tuple[Individual, Individual]:
        """Each becomes a flow among the charges of both, which its local search is told of."""
        own, other = self.paid_by(first), self.paid_by(second)
        for child in first, second:
            self._take(child, lambda: self._search.crossed(own, other, self._context.rng))
            vars(child)["hints"] = np.flatnonzero(own | other).tolist()
        return first, second

    def mutate(self, individual: Individual) -> tuple[Individual]:
        rng = self._context.rng
        if rng.random() < self._context.parameters.mutation_rate:
            self._take(individual, lambda: self._search.mutated(self.paid_by(individual), rng))
        return (individual,)

    def improve(self, individual: Individual) -> tuple[Individual]:
        """The individual never gets worse, by the objective in force."""
        context, hints = self._context, self._hints_for(individual)
        context.repair(individual)  # DEAP's own loops may hand over anything.
        candidate, before = individual.clone(), self._search.work_done
        work = self._work() * (_NEWCOMER_WORK if hints is None else 1)
        found = self._take(
            candidate,
            lambda: self._search.improved(self.paid_by(individual), hints, work, context.rng),
        )
        pace.count_work(context, (self._search.work_done - before) // _WORK_A_STEP)
        if found and is_better(self._objective(candidate), self._objective(individual)):
            individual.genes[:] = candidate.genes
        return (individual,)

    def learn(self, individual: Individual) -> tuple[Individual]:
        """Note which charges it pays, for later children to try, and enter the list."""
        context = self._context
        for attribute in "notes", "hints":
            vars(individual).pop(attribute, None)
        with suppress(Stopped):
            context.lower_bound = self._search.bound
        if context.parameters.options["learning"]:
            usage = self._usage()
            usage += (self.paid_by(individual) - usage) / context.parameters.population
            known = np.flatnonzero(usage > _FORGOTTEN)
            context.memory[_USAGE] = [known.tolist(), usage[known].tolist()]
        context.ancestors.offer(individual)
        return (individual,)

    def _hints_for(self, individual: Individual) -> Mask | None:
        """Only crossed children have any; the others are searched widely."""
        if "hints" not in vars(individual):
            return None
        usage = self._usage()
        hints = self._context.rng.random(len(usage)) > (1 - usage) ** _TEACHERS
        hints[vars(individual).pop("hints")] = True
        return hints

    def _usage(self) -> Floats:
        usage = np.zeros(len(self._layout.graph.charges))
        charges, shares = self._context.memory.get(_USAGE, ([], []))
        usage[charges] = shares
        return usage

    def _work(self) -> float:
        seconds = pace.seconds_allowed(self._context)
        return inf if seconds is None else seconds * WORK_A_SECOND / self._search.CHILDREN

    def _objective(self, individual: Individual) -> float:
        context = self._context
        if context.minimises_cost:
            return context.engine.cost(individual.genes)
        context.repair(individual)
        context.price(individual)
        return individual.cost

    def _take(self, individual: Individual, find: Callable[[], Flow | None]) -> bool:
        """Make the individual the flow that is found, if one is before the run stops."""
        with suppress(Stopped):
            if not self._context.should_stop() and (flow := find()) is not None:
                individual.become(Individual.from_plan(self._layout.plan_of(flow)))
                return True
        return False

"""The hybrid's steps for a flow with fixed charges: a choice of sites or of lanes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np
from deap import base

from gal_deap.engines.flows import Choice
from gal_deap.engines.flows.graph import Flow
from gal_deap.engines.flows.search import WORK_A_SECOND, Stopped
from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.params import FLOWS
from gal_deap.evolution.hybrid.state import count_work, progress, seconds_allowed, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.operators import as_it_is
from gal_deap.evolution.presets import Parameters
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask


def register(toolbox: base.Toolbox, context: Context, choice: Choice) -> None:
    """Replace the steps that work on lots."""
    steps = FlowSteps(context, choice)
    toolbox.register("individual", steps.individual, toolbox.individual)
    toolbox.register("select", _at_random, context)
    toolbox.register("mate", steps.mate)
    toolbox.register("mutate", steps.mutate)
    if context.parameters.options["local_search"]:
        toolbox.register("improve", steps.improve)
    toolbox.register("learn", steps.learn)
    toolbox.register("migrate", _crowding, context, steps.paid_by)
    if is_large(choice):
        toolbox.register("survive", _crowding, context, steps.paid_by)
        toolbox.register("diversify", as_it_is)


def is_large(choice: Choice) -> bool:
    graph = choice.reduction.graph
    return len(graph.charges) > FLOWS.few_charges or len(graph.arcs) > FLOWS.few_arcs


def parameters(usual: Parameters, choice: Choice) -> Parameters:
    return replace(
        usual,
        population=choice.search.POPULATION,
        crossover_rate=FLOWS.crossover_rate,
        mutation_rate=FLOWS.mutation_rate,
        epoch=choice.search.CHILDREN // (2 * FLOWS.migrations),
    )


def _at_random(context: Context, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Survival alone favours the good."""
    order = np.resize(context.rng.permutation(len(individuals)), k)
    return [individuals[index] for index in order.tolist()]


def _crowding(
    context: Context,
    paid_by: Callable[[Individual], Mask],
    population: list[Individual],
    newcomers: list[Individual],
) -> list[Individual]:
    """A newcomer competes with its nearest rival, or else with the worst. Rivals get fewer."""
    population, paid = list(population), np.array([paid_by(member) for member in population])
    radius = FLOWS.first_radius * (1 - progress(context))
    for newcomer in newcomers:
        own = paid_by(newcomer)
        distances = (paid != own).sum(axis=1)
        has_rival = distances.min() <= radius * own.sum()
        costs = [member.cost for member in population]
        place = int(distances.argmin() if has_rival else np.argmax(costs))
        if newcomer.cost < costs[place]:
            population[place], paid[place] = newcomer, own
    return population


class FlowSteps:
    """Each leaves a feasible plan, or the individual as it was."""

    def __init__(self, context: Context, choice: Choice) -> None:
        self._context, self._reduction = context, choice.reduction
        self._search = choice.search(choice.reduction.graph, context.should_stop)

    def paid_by(self, individual: Individual) -> Mask:
        return self._reduction.paid_by(Plan(self._context.problem, individual.pr, individual.tr))

    def individual(self, usual: Callable[[], Individual]) -> Individual:
        """The `usual` start is for when the sites that are drawn cannot meet the demand."""
        context, search = self._context, self._search
        individual = Individual(context.layout)
        is_found = context.best is not None or self._take(individual, search.first)
        if is_found and context.best is None:
            context.report(individual)  # The first plan does not wait for prices.
        is_found = is_found and self._take(individual, lambda: search.fresh(context.rng))
        if is_found or not search.graph.has_limits or context.should_stop():
            return individual
        return usual()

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
        work = self._work() * (FLOWS.newcomer_work if hints is None else 1)
        found = self._take(
            candidate,
            lambda: self._search.improved(self.paid_by(individual), hints, work, context.rng),
        )
        count_work(context, (self._search.work_done - before) // FLOWS.work_a_step)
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
            known = np.flatnonzero(usage > FLOWS.forgotten)
            state_of(context).charge_usage = [known.tolist(), usage[known].tolist()]
        context.ancestors.offer(individual)
        return (individual,)

    def _hints_for(self, individual: Individual) -> Mask | None:
        """Only crossed children have any; the others are searched widely."""
        if "hints" not in vars(individual):
            return None
        usage = self._usage()
        hints = self._context.rng.random(len(usage)) > (1 - usage) ** FLOWS.teachers
        hints[vars(individual).pop("hints")] = True
        return hints

    def _usage(self) -> Floats:
        usage = np.zeros(len(self._reduction.graph.charges))
        charges, shares = state_of(self._context).charge_usage
        if max(charges, default=0) < len(usage):  # A checkpoint may know two charges for one.
            usage[charges] = shares
        return usage

    def _work(self) -> float:
        seconds = seconds_allowed(self._context)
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
                individual.become(Individual.from_plan(self._reduction.plan_of(flow)))
                return True
        return False

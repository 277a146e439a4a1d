"""The steps of `gal` and `cga`: those of `gal_deap.operators`, bound to an island's context."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from operator import attrgetter

import numpy as np

from gal_deap import operators
from gal_deap.engines.lots.state.sampling import MODULUS
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual

by_cost = attrgetter("cost")


def random_individual(context: Context) -> Individual:
    """Fair bits for Y, and every quantity uniform within its bounds. Not yet repaired."""
    individual = Individual(context.layout)
    context.rng.random(out=individual.genes)
    individual.genes *= context.engine.upper
    individual.y = individual.y >= 0.5
    return individual


def new_population(context: Context, n: int) -> list[Individual]:
    return [context.toolbox.individual() for _ in range(n)]


def roulette(context: Context, individuals: Sequence[Individual], k: int) -> list[Individual]:
    return operators.roulette(individuals, k, context.rng)


def uniform_crossover(
    context: Context, first: Individual, second: Individual
) -> tuple[Individual, Individual]:
    operators.uniform_crossover(first.genes, second.genes, context.rng)
    return first, second


def mutate_genes(context: Context, individual: Individual) -> tuple[Individual]:
    rate, upper = context.parameters.mutation_rate, context.engine.upper
    lower, rng = np.zeros(len(upper)), _Rand48(context.draw_seed())
    operators.mutate_genes(individual.genes, rate, lower, upper, context.layout.offers, rng)
    return (individual,)


class _Rand48:
    """The kernels' generator. The results published for each seed rest on its numbers."""

    def __init__(self, seed: int) -> None:
        self._state = seed * 0x9E3779B97F4A7C15 % MODULUS

    def random(self) -> float:
        self._state = (self._state * 0x5DEECE66D + 11) % MODULUS
        return self._state / MODULUS


def unchanged(individual: Individual) -> tuple[Individual]:
    """Stands for a step that an algorithm does not have."""
    return (individual,)


def nothing_more(individuals: list[Individual]) -> list[Individual]:
    return []


def as_it_is(population: list[Individual]) -> list[Individual]:
    return population


def generational(
    context: Context, population: list[Individual], offspring: list[Individual]
) -> list[Individual]:
    """The offspring replace their parents, and the best so far is among them."""
    return with_best(context, offspring)


def with_best(context: Context, population: list[Individual]) -> list[Individual]:
    return population if context.best is None else operators.with_elite(population, context.best)


def replace_worst(population: list[Individual], newcomers: list[Individual]) -> list[Individual]:
    """Each newcomer takes the place of the worst, unless it is no better or is already there."""
    population = list(population)
    for newcomer in newcomers:
        worst = max(range(len(population)), key=lambda index: population[index].cost)
        present = any(other.cost == newcomer.cost and other == newcomer for other in population)
        if newcomer.cost < population[worst].cost and not present:
            population[worst] = newcomer
    return population


def move_towards(individual: Individual, other: Individual, delta: float) -> None:
    """Move PR and TR a share `delta` of the way to `other`, whose Y it takes."""
    operators.move_towards(individual.genes, other.genes, delta, individual.layout.offers)


class IslandLearning(operators.Learning):
    """On the island's own list, and in a kernel where that gives the same."""

    def __init__(self, context: Context, deltas: Iterable[float]) -> None:
        bits = context.layout.offers
        super().__init__(
            context.price, bits, blend=move_towards, repair=context.repair, deltas=deltas
        )
        self._context, self.ancestors, self.counts = context, context.ancestors, context.counters

    def __call__(self, individual: Individual) -> tuple[Individual]:
        """One that is not evaluated counts as infinitely dear."""
        return self._learn(individual)

    def _search(self, individual: Individual, listed: Individual) -> float:
        context = self._context
        # The kernel knows only the paper's δs, the model's cost and the built-in repair.
        if self.deltas != operators.DELTAS or context.steps.replaced & {"evaluate", "repair"}:
            return super()._search(individual, listed)
        delta, individual.cost = context.engine.delta_search(
            individual.genes, listed.genes, listed.cost, context.draw_seed()
        )
        context.tally.count += len(self.deltas)
        return delta

    def _deltas_to_try(self) -> Iterable[float]:
        return takewhile(lambda _: not self._context.should_stop(), self.deltas)

    def _price(self, mix: Individual) -> None:
        self._context.price(mix)

    def _become(self, individual: Individual, other: Individual) -> None:
        individual.become(other)

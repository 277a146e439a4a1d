"""The paper's genetic operators and its learning, with DEAP's signatures after the context."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.model.problem import Floats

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
    """Draw `k` individuals, each with a chance in proportion to 1 / cost."""
    weights = _inverse_costs(np.array([individual.cost for individual in individuals]))
    drawn = context.rng.choice(len(individuals), size=k, p=weights / weights.sum())
    return [individuals[index] for index in drawn.tolist()]


def _inverse_costs(costs: Floats) -> Floats:
    lowest = costs.min()
    if lowest == 0 or np.isinf(lowest):
        return (costs == lowest).astype(np.float64)
    if lowest < 0:
        # Only a user's objective can be negative; the shift keeps its order.
        costs, lowest = costs - 2 * lowest, -lowest
    return lowest / costs


def uniform_crossover(
    context: Context, first: Individual, second: Individual
) -> tuple[Individual, Individual]:
    """Swap the genes under a fair mask."""
    swapped = (context.rng.random(len(first)) < 0.5).nonzero()
    first.genes[swapped], second.genes[swapped] = second.genes[swapped], first.genes[swapped]
    return first, second


def mutate_genes(context: Context, individual: Individual) -> tuple[Individual]:
    """Each gene, at the mutation rate: a bit flips, a quantity is drawn anew within its bounds."""
    context.engine.mutate(individual.genes, context.parameters.mutation_rate, context.draw_seed())
    return (individual,)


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
    best = context.best
    if best is None or min(map(by_cost, population)) <= best.cost:
        return population
    return replace_worst(population, [best.clone()])


def replace_worst(population: list[Individual], newcomers: list[Individual]) -> list[Individual]:
    """Each newcomer takes the place of the worst, unless it is no better or is already there."""
    population = list(population)
    for newcomer in newcomers:
        worst = max(range(len(population)), key=lambda index: population[index].cost)
        present = any(other.cost == newcomer.cost and other == newcomer for other in population)
        if newcomer.cost < population[worst].cost and not present:
            population[worst] = newcomer
    return population


# The paper's step 5: learning from the best ancestor with the same Y.
DELTAS = tuple(tenths / 10 for tenths in range(1, 10))


def learn(context: Context, individual: Individual) -> tuple[Individual]:
    """List an evaluated individual, or move it towards the listed one. Its cost never rises."""
    if context.ancestors.offer(individual):
        return (individual,)
    listed = context.ancestors.listed_for(individual)
    assert listed is not None
    if listed.cost == individual.cost and listed == individual:
        delta = 1.0
    else:
        delta = context.steps.search_delta(individual, listed)
    if delta < 1:
        context.ancestors.offer(individual)
    context.counters["delta_below_1" if delta < 1 else "delta_1"] += 1
    return (individual,)


def move_towards(individual: Individual, other: Individual, delta: float) -> None:
    """Move PR and TR a share `delta` of the way to `other`, whose Y it takes."""
    individual.genes += delta * (other.genes - individual.genes)
    individual.y = other.y


def search_compiled(context: Context, individual: Individual, listed: Individual) -> float:
    """The δ search: move to the cheapest mix with the listed individual, and return its δ."""
    delta, individual.cost = context.engine.delta_search(
        individual.genes, listed.genes, listed.cost, context.draw_seed()
    )
    context.tally.count += len(DELTAS)
    return delta


def search_slowly(context: Context, individual: Individual, listed: Individual) -> float:
    """The same through the toolbox, so that it sees the user's objective and repair hook."""
    best_delta, best = 1.0, listed
    for delta in DELTAS:
        if context.should_stop():
            break
        mix = individual.clone()
        move_towards(mix, listed, delta)
        context.repair(mix)
        context.price(mix)
        if mix.cost < best.cost:
            best_delta, best = delta, mix
    individual.become(best)
    return best_delta

"""The one evolutionary loop, in the paper's five steps. Algorithms differ only in their toolbox."""

from collections.abc import Iterator
from itertools import chain

from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.individual import Individual


def first_generation(context: Context, start: Individual | None = None) -> list[Individual]:
    """Step 1: the initial population."""
    given = [] if start is None else [start]
    newcomers = context.steps.newcomers(context.parameters.population - len(given))
    return [_developed(context, individual) for individual in chain(given, newcomers)]


def next_generation(context: Context, population: list[Individual]) -> list[Individual]:
    """Steps 2 to 5: selection, crossover, mutation and learning. A memetic algorithm adds two."""
    toolbox, parameters = context.toolbox, context.parameters
    parents = toolbox.select(population, parameters.offspring or parameters.population)
    offspring = []
    for child in _crossed(context, parents):
        (mutant,) = toolbox.mutate(child)
        offspring.append(_developed(context, mutant))
    offspring += context.steps.intensify(population + offspring)
    return context.steps.diversify(context.steps.survive(population, offspring))


def _crossed(context: Context, parents: list[Individual]) -> Iterator[Individual]:
    """Copies of the parents, each pair crossed at the crossover rate."""
    toolbox = context.toolbox
    for first in range(0, len(parents), 2):
        children = [toolbox.clone(parent) for parent in parents[first : first + 2]]
        if len(children) == 2 and context.rng.random() < context.parameters.crossover_rate:
            children = toolbox.mate(*children)
            for child in children:
                context.repair(child)
        yield from children


def _developed(context: Context, individual: Individual) -> Individual:
    context.repair(individual)
    context.steps.improve(individual)
    context.price(individual)
    context.steps.learn(individual)
    if context.should_stop():
        raise SearchStopped
    return individual

"""The one evolutionary loop, in the paper's five steps. Algorithms differ only in their toolbox."""

from itertools import chain

from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.individual import Individual
from gal_deap.operators import breed


def first_generation(context: Context, start: Individual | None = None) -> list[Individual]:
    """Step 1: the initial population."""
    given = [] if start is None else [start]
    newcomers = context.steps.newcomers(context.parameters.population - len(given))
    return [_developed(context, individual) for individual in chain(given, newcomers)]


def next_generation(context: Context, population: list[Individual]) -> list[Individual]:
    """Steps 2 to 5: selection, crossover, mutation and learning. A memetic algorithm adds two."""
    parameters = context.parameters
    count, rate = parameters.offspring or parameters.population, parameters.crossover_rate
    children = breed(population, context.toolbox, count, rate, context.repair, context.rng)
    offspring = [_developed(context, child) for child in children]
    offspring += context.steps.intensify(population + offspring)
    return context.steps.diversify(context.steps.survive(population, offspring))


def _developed(context: Context, individual: Individual) -> Individual:
    context.repair(individual)
    context.steps.improve(individual)
    context.price(individual)
    context.steps.learn(individual)
    if context.should_stop():
        raise SearchStopped
    return individual

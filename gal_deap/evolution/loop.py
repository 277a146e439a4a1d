"""The one evolutionary loop. Algorithms differ only in what their toolbox holds."""

from collections.abc import Iterable, Iterator
from itertools import chain

from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import new_population, unchanged, with_best

_USERS_RULES = {"repair", "evaluate", "learn"}


def first_generation(context: Context, start: Individual | None = None) -> list[Individual]:
    given = [] if start is None else [start]
    newcomers = _newcomers(context, context.parameters.population - len(given))
    return [_develop(context, individual) for individual in chain(given, newcomers)]


def next_generation(context: Context, population: list[Individual]) -> list[Individual]:
    toolbox, parameters = context.toolbox, context.parameters
    parents = toolbox.select(population, parameters.offspring or parameters.population)
    offspring = []
    for pair in _pairs(parents):
        children = [toolbox.clone(parent) for parent in pair]
        if len(children) == 2 and context.rng.random() < parameters.crossover_rate:
            children = toolbox.mate(*children)
            for child in children:
                context.repair(child)
        for child in children:
            (mutant,) = toolbox.mutate(child)
            offspring.append(_develop(context, mutant))
    survivors: list[Individual] = toolbox.survive(population, offspring)
    return with_best(context, survivors) if "survive" in context.custom else survivors


def _develop(context: Context, individual: Individual) -> Individual:
    """Repair, improve, evaluate and learn, in place."""
    context.repair(individual)
    if context.best is None and context.toolbox.improve.func is not unchanged:
        context.report(individual)  # A first plan should not wait for a long local search.
    context.toolbox.improve(individual)
    if context.custom & {"improve", "repair"}:
        context.repair(individual)
    context.price(individual)
    _learn(context, individual)
    if context.should_stop():
        raise SearchStopped
    return individual


def _learn(context: Context, individual: Individual) -> None:
    """The preset's own learning is trusted to leave a feasible individual and its true cost."""
    if context.custom & _USERS_RULES:
        before = individual.clone()
        context.toolbox.learn(individual)
        if individual == before:
            individual.cost = before.cost
        else:
            context.repair(individual)
            context.price(individual)
        return
    context.toolbox.learn(individual)
    if individual.fitness.valid:
        context.record(individual)
    else:
        context.price(individual)


def _newcomers(context: Context, count: int) -> Iterable[Individual]:
    toolbox = context.toolbox
    if toolbox.population.func is new_population:
        # One at a time, so that a stop is noticed and each can build on the best so far.
        return (toolbox.individual() for _ in range(count))
    return list(toolbox.population(n=count)) if count else []


def _pairs(parents: list[Individual]) -> Iterator[list[Individual]]:
    return (parents[first : first + 2] for first in range(0, len(parents), 2))

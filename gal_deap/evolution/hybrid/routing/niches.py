"""Keeping a population's plans apart, so that crossing them brings something new."""

from collections.abc import Callable, Sequence

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import progress
from gal_deap.evolution.individual import Individual
from gal_deap.model.problem import Mask

_FIRST_RADIUS = 0.45
"""Two plans are rivals if they differ in fewer charges than this share of those that one pays."""


def at_random(context: Context, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Survival alone favours the good."""
    order = np.resize(context.rng.permutation(len(individuals)), k)
    return [individuals[index] for index in order.tolist()]


def crowding(
    context: Context,
    paid_by: Callable[[Individual], Mask],
    population: list[Individual],
    newcomers: list[Individual],
) -> list[Individual]:
    """A newcomer competes with its nearest rival, or else with the worst. Rivals get fewer."""
    population, paid = list(population), np.array([paid_by(member) for member in population])
    radius = _FIRST_RADIUS * (1 - progress(context))
    for newcomer in newcomers:
        own = paid_by(newcomer)
        distances = (paid != own).sum(axis=1)
        has_rival = distances.min() <= radius * own.sum()
        costs = [member.cost for member in population]
        place = int(distances.argmin() if has_rival else np.argmax(costs))
        if newcomer.cost < costs[place]:
            population[place], paid[place] = newcomer, own
    return population

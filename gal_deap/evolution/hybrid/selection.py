"""Who breeds and who survives: many lines of descent at first, and only the best at the end."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import progress
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import by_cost
from gal_deap.model.problem import Mask

_UNLIKE = 0.1
_WEIGHTS = (0.5, 0.5, 0.3)  # of offers, lanes and set-ups in the distance between two plans


def narrowing(context: Context, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Draw evenly from the best few, who get fewer as the run goes on."""
    eligible = max(1, ceil(len(individuals) * (1.0 - progress(context))))
    ranked = sorted(individuals, key=by_cost)
    order = context.rng.permutation(eligible).tolist()
    return [ranked[order[draw % eligible]] for draw in range(k)]


def crowding(population: list[Individual], newcomers: list[Individual]) -> list[Individual]:
    """Each newcomer competes with the member that is most like it.

    One that is like nobody competes with the worst, so that a new idea need not win at once.
    """
    population = list(population)
    for newcomer in newcomers:
        worst = max(range(len(population)), key=lambda index: population[index].cost)
        if newcomer.cost >= population[worst].cost:
            continue
        decisions = _decisions(newcomer)
        distances = [_distance(decisions, _decisions(member)) for member in population]
        rival = worst if min(distances) > _UNLIKE else int(np.argmin(distances))
        if newcomer.cost < population[rival].cost:
            population[rival] = newcomer
    return population


def _decisions(individual: Individual) -> list[Mask]:
    return [individual.y > 0, np.asarray(individual.tr.any(axis=1)), individual.pr > 0]


def _distance(mine: list[Mask], theirs: list[Mask]) -> float:
    return sum(
        weight * int((own != other).sum()) / max(int(own.sum()), 1)
        for weight, own, other in zip(_WEIGHTS, mine, theirs, strict=True)
    )

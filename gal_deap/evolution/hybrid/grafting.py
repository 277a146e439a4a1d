"""The hybrid's learning: take from ancestors the subtrees and windows that they plan better."""

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.notes import notes_on
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.kernels.search import LocalSearch
from gal_deap.model.problem import Mask

_LEAST_GAIN = 1e-10
_SHORTEST_WINDOW = 3


def learn(
    context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual
) -> tuple[Individual]:
    """Learn from the best ancestor with its parent's Y, then enter the list."""
    if context.parameters.options["learning"]:
        parents_y = np.zeros(context.layout.offers)
        parents_y[notes_on(individual).get("parent", [])] = 1.0
        listed = context.ancestors.listed_with(parents_y)
        # Newcomers stay as they are, so that the lines of descent start apart.
        if listed is not None:
            learn_from(context, anatomy, search, individual, listed)
    vars(individual).pop("notes", None)
    context.ancestors.offer(individual)
    return (individual,)


def learn_from(
    context: Context,
    anatomy: Anatomy,
    search: LocalSearch,
    individual: Individual,
    teacher: Individual,
) -> None:
    """Improve an evaluated individual in place. Its cost never rises."""
    pupil = individual.clone()
    if context.should_stop() or not search.begin(pupil.genes, context.draw_seed()):
        return
    differs = anatomy.differences(pupil, teacher)
    kept = _take_better_parts(context, anatomy, search, differs, teacher)
    context.counters["grafts"] += kept
    if not (kept and search.write(pupil.genes)):
        return
    context.conform(pupil)
    context.price(pupil)
    if is_better(pupil.cost, individual.cost):
        individual.become(pupil)


def _take_better_parts(
    context: Context, anatomy: Anatomy, search: LocalSearch, differs: Mask, teacher: Individual
) -> int:
    """Try each differing subtree over the horizon and in one window. Returns how many it kept."""
    horizon, kept = context.layout.periods, 0
    for item in context.rng.permutation(np.flatnonzero(differs)).tolist():
        subtree = anatomy.subtree(item)
        items = subtree[differs[subtree]]
        windows = [range(horizon)]
        if len(items) > 1 and horizon > _SHORTEST_WINDOW:
            windows.append(_window(context.rng, horizon))
        for periods in windows:
            kept += search.graft(teacher.genes, items, periods, search.cost * (1 - _LEAST_GAIN))
    return kept


def _window(rng: np.random.Generator, horizon: int) -> range:
    """It may hang over either end, so that the first and last periods are covered as often."""
    first = int(rng.integers(1 - _SHORTEST_WINDOW, horizon - 1))
    length = int(rng.integers(_SHORTEST_WINDOW, max(horizon // 2, _SHORTEST_WINDOW + 2)))
    return range(max(first, 0), min(first + length, horizon))

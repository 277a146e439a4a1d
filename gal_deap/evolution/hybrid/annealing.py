"""The hybrid's local search step: anneal the part of a child that was changed."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.notes import Notes, notes_on
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch
from gal_deap.model.problem import Ints

# Timing and partner heats.
_NEWCOMER, _MUTANT, _CROSSED, _FROZEN = (0.35, 0.42), (0.55, 0.33), (0.1, 0.08), (0.012, 0.02)
# Shares of a thorough anneal. Children get more as the run goes on and fewer lines are left.
_NEWCOMER_SHARE, _FIRST_CHILD_SHARE, _LAST_CHILD_SHARE = 0.09, 0.02, 0.1
_WHOLE_PLAN_RATE = 0.2
_PINNED_SHARE = 0.35

_LEAST_WORK = 180_000
_MOST_WORK = 130_000_000  # keeps a generation, and so the time between checkpoints, short
_FEWEST_STAGES = 12
_MOST_WORK_A_STAGE = 2_000_000  # about 40 ms, after which a stop is noticed


@dataclass(frozen=True)
class _Schedule:
    items: Ints
    work: int
    heats: tuple[float, float]
    pinned: int = -1

    def heats_at(self, share: float) -> tuple[float, float]:
        """Geometric cooling, and plain descent at the end."""
        if share >= 1:
            return 0.0, 0.0
        timing, partners = (
            first * min(last / first, 1.0) ** share
            for first, last in zip(self.heats, _FROZEN, strict=True)
        )
        return timing, partners


def anneal(
    context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual
) -> tuple[Individual]:
    """The individual never gets worse, by the objective in force."""
    if not search.begin(individual.genes, context.draw_seed()):
        return (individual,)
    before, annealed = search.cost, individual.clone()
    _cool(context, search, _schedule(context, anatomy, notes_on(individual)))
    if search.cost >= before or not search.write(annealed.genes):
        return (individual,)
    if "evaluate" in context.custom:
        # The annealing saw only the model's cost.
        for candidate in (individual, annealed):
            context.repair(candidate)
            context.price(candidate)
        if individual.cost <= annealed.cost:
            return (individual,)
    individual.genes[:] = annealed.genes
    return (individual,)


def _schedule(context: Context, anatomy: Anatomy, notes: Notes) -> _Schedule:
    rng, items = context.rng, anatomy.all_items
    if "parent" not in notes:
        # The first is quick, so that a good plan is there early.
        share = _NEWCOMER_SHARE / (1 if len(context.ancestors) else 3)
        return _Schedule(items, _bounded(share * pace.thorough_work(context)), _NEWCOMER)
    share = _FIRST_CHILD_SHARE * (_LAST_CHILD_SHARE / _FIRST_CHILD_SHARE) ** pace.progress(context)
    timing, partners = _MUTANT
    if notes.get("crossed"):
        share, (timing, partners) = share / 3, _CROSSED
    if "items" in notes and rng.random() >= _WHOLE_PLAN_RATE:
        items = np.array(notes["items"])
    work = share * pace.thorough_work(context) * len(items) / len(anatomy.all_items)
    # No one temperature suits every problem, so children try different ones.
    heats = timing * 2 ** rng.uniform(-1, 1), partners * 2 ** rng.uniform(-1, 1)
    return _Schedule(items, _bounded(work), heats, notes.get("pinned", -1))


def _bounded(work: float) -> int:
    return int(min(max(work, _LEAST_WORK), _MOST_WORK))


def _cool(context: Context, search: LocalSearch, schedule: _Schedule) -> None:
    """Where the clock may steer, cooling speeds up so as to end before the time limit."""
    stages = max(_FEWEST_STAGES, ceil(schedule.work / _MOST_WORK_A_STAGE))
    seconds = context.seconds_left() if pace.seconds_allowed(context) else 0.0
    for stage in range(stages):
        share = stage / (stages - 1)
        if seconds:
            share = max(share, (1 - context.seconds_left() / seconds) / 0.85)
        pinned = schedule.pinned if share < _PINNED_SHARE else -1
        search.anneal(schedule.items, schedule.work // stages, schedule.heats_at(share), pinned)
        pace.count_work(context, schedule.work // stages)
        if share >= 1 or context.should_stop():
            return

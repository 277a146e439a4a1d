"""The hybrid's local search step: anneal the part of a child that was changed."""

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.cooling import FRESH, Schedule, cool
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.notes import Notes, notes_on
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch

_MUTANT, _CROSSED = (0.55, 0.33), (0.1, 0.08)  # heats
# Shares of a thorough anneal. Children get more as the run goes on and fewer lines are left.
_NEWCOMER_SHARE, _FIRST_CHILD_SHARE, _LAST_CHILD_SHARE = 0.09, 0.02, 0.1
_WHOLE_PLAN_RATE, _BUSY_WHOLE_PLAN_RATE = 0.2, 0.6

_LEAST_WORK = 180_000
_LEAST_ADJUSTMENTS = 60  # of the prices on hours
_MOST_WORK = 130_000_000  # keeps a generation, and so the time between checkpoints, short


def anneal(
    context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual
) -> tuple[Individual]:
    """The individual never gets worse, by the objective in force."""
    if not search.begin(individual.genes, context.draw_seed()):
        return (individual,)
    before, annealed = search.cost, individual.clone()
    pace.note_congestion(context, search.tariff.congestion())
    schedule = _schedule(context, anatomy, search, notes_on(individual))
    seconds = context.seconds_left() if pace.seconds_allowed(context) else 0.0
    pace.count_work(context, cool(context, search, schedule, seconds))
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


def _schedule(context: Context, anatomy: Anatomy, search: LocalSearch, notes: Notes) -> Schedule:
    rng, items, busy = context.rng, anatomy.all_items, pace.is_busy(context)

    def bounded(work: float) -> int:
        least = _LEAST_ADJUSTMENTS * search.tariff.interval if busy else _LEAST_WORK
        return int(min(max(work, least), _MOST_WORK))

    if "parent" not in notes:
        # The first is quick, so that a good plan is there early.
        share = _NEWCOMER_SHARE / (1 if len(context.ancestors) else 3)
        return Schedule(items, bounded(share * pace.thorough_work(context)), FRESH, priced=busy)
    share = _FIRST_CHILD_SHARE * (_LAST_CHILD_SHARE / _FIRST_CHILD_SHARE) ** pace.progress(context)
    timing, partners = _MUTANT
    if notes.get("crossed"):
        share, (timing, partners) = share / 3, _CROSSED
    if "items" in notes and rng.random() >= (_BUSY_WHOLE_PLAN_RATE if busy else _WHOLE_PLAN_RATE):
        items = np.array(notes["items"])
    work = share * pace.thorough_work(context) * len(items) / len(anatomy.all_items)
    # No one temperature suits every problem, so children try different ones.
    heats = timing * 2 ** rng.uniform(-1, 1), partners * 2 ** rng.uniform(-1, 1)
    # A few items cannot make room for each other, so they keep to the hours that are free.
    priced = busy and len(items) == len(anatomy.all_items)
    return Schedule(items, bounded(work), heats, notes.get("pinned", -1), priced)

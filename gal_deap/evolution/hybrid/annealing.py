"""The hybrid's local search step: anneal the part of a child that was changed."""

from math import inf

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
_WHOLE_PLAN_RATE = 0.2

_LEAST_WORK = 180_000
_MOST_WORK = 130_000_000  # keeps a generation, and so the time between checkpoints, short
_LONGEST = 30.0  # seconds, for the same reason

# Shares of the run: for one thorough anneal, for that of a huge plan, and for others.
_THOROUGH_TIME_SHARE, _HUGE_TIME_SHARE, _REMELT_TIME_SHARE = 0.25, 0.6, 0.12
_REMELTING_RATE, _SHORTEST_REMELT = 0.4, 0.25
_FIRST_SHORTENING = 15


def anneal(
    context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual
) -> tuple[Individual]:
    """The individual never gets worse, by the objective in force."""
    if not search.begin(individual.genes, context.draw_seed()):
        return (individual,)
    before, annealed = search.cost, individual.clone()
    pace.note_congestion(context, search.tariff.congestion())
    if notes_on(individual).pop("annealed", False):
        return (individual,)
    schedule = _schedule(context, anatomy, search, notes_on(individual))
    pace.count_work(context, cool(context, search, schedule))
    if search.cost >= before or not search.write(annealed.genes):
        return (individual,)
    if not context.minimises_cost:
        # The annealing saw only the model's cost.
        for candidate in (individual, annealed):
            context.repair(candidate)
            context.price(candidate)
        if individual.cost <= annealed.cost:
            return (individual,)
    individual.genes[:] = annealed.genes
    return (individual,)


def _schedule(context: Context, anatomy: Anatomy, search: LocalSearch, notes: Notes) -> Schedule:
    if "parent" in notes:
        return _child_schedule(context, anatomy, search, notes)
    # The first is quick, so that a good plan is there early.
    is_first = not len(context.ancestors)
    if not pace.is_busy(context):
        work = _NEWCOMER_SHARE / (3 if is_first else 1) * pace.thorough_work(context)
        return Schedule(anatomy.all_items, _bounded(work), FRESH, seconds=pace.seconds_for(context))
    share = _REMELT_TIME_SHARE
    if pace.needs_thorough_anneal(context):
        share = _HUGE_TIME_SHARE if pace.is_huge(context.problem) else _THOROUGH_TIME_SHARE
    if not is_first:
        pace.note_thorough_anneal(context)
    # Prices take long to settle, so one long anneal is worth more than several short ones.
    work = pace.priced_work(context) / (_FIRST_SHORTENING if is_first else 1)
    seconds = pace.seconds_for(context, share / (_FIRST_SHORTENING if is_first else 1))
    steps = max(int(work) if seconds < inf else _bounded(work), pace.least_priced_work(search))
    return Schedule(
        anatomy.all_items,
        steps,
        FRESH,
        seconds=min(seconds, _LONGEST) if seconds < inf else inf,
        priced=True,
    )


def _child_schedule(
    context: Context, anatomy: Anatomy, search: LocalSearch, notes: Notes
) -> Schedule:
    rng, items = context.rng, anatomy.all_items
    share = _FIRST_CHILD_SHARE * (_LAST_CHILD_SHARE / _FIRST_CHILD_SHARE) ** pace.progress(context)
    timing, partners = _MUTANT
    if notes.get("crossed"):
        share, (timing, partners) = share / 3, _CROSSED
    # No one temperature suits every problem, so children try different ones.
    heats = timing * 2 ** rng.uniform(-1, 1), partners * 2 ** rng.uniform(-1, 1)
    pinned, busy = notes.get("pinned", -1), pace.is_busy(context)
    if busy and rng.random() < _remelting_rate(context) and _can_remelt(context):
        work = pace.priced_work(context) * _SHORTEST_REMELT ** rng.random() / 2
        steps = max(_bounded(work), pace.least_priced_work(search))
        return Schedule(
            items, steps, heats, pinned, pace.seconds_for(context, _REMELT_TIME_SHARE), True
        )
    # A few items cannot make room for each other, so they keep to the hours that are free.
    if "items" in notes and (busy or rng.random() >= _WHOLE_PLAN_RATE):
        items = np.array(notes["items"])
    work = share * pace.thorough_work(context) * len(items) / len(anatomy.all_items)
    return Schedule(items, _bounded(work), heats, pinned, pace.seconds_for(context))


def _remelting_rate(context: Context) -> float:
    """It falls as solvers take over, since one such child is a large part of a run."""
    left: float = 1 - context.memory.get(pace.SHARE_OF_SOLVERS, 0.0)
    return 0.0 if pace.is_outclassed(context) else min(left, _REMELTING_RATE)


def _can_remelt(context: Context) -> bool:
    """Whether a child has the time for an anneal of the whole plan with prices on hours."""
    affordable = min(pace.work_within(pace.seconds_for(context, _REMELT_TIME_SHARE)), _MOST_WORK)
    return pace.priced_work(context) * _SHORTEST_REMELT <= affordable


def _bounded(work: float) -> int:
    return int(min(max(work, _LEAST_WORK), _MOST_WORK))

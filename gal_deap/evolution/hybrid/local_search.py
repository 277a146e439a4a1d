"""The local search of each child: simulated annealing of the part that was changed."""

from contextlib import ExitStack
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.cooling import FRESH, Schedule, cool, fit, known_multipliers
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import ANNEALING, PACE, ROUNDING
from gal_deap.evolution.hybrid.state import (
    Notes,
    budget_for,
    count_work,
    notes_on,
    progress,
    seconds_allowed,
    seconds_for,
    state_of,
)
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.regions import cells, is_huge

if TYPE_CHECKING:
    from gal_deap.milp.bounds.commodities import Relaxed


def anneal(engines: Engines, individual: Individual) -> None:
    """The individual never gets worse, by the objective in force."""
    context, lots, notes = engines.context, engines.lots, notes_on(individual)
    if not lots.begin(individual.genes, context.draw_seed()):
        return
    annealed = individual.clone()
    engines.note_congestion()
    if notes.pop("annealed", False):
        return
    schedule = _for_a_child(engines, notes) if "parent" in notes else _for_a_newcomer(engines)
    with ExitStack() as stack:
        if lots.limits_counts and "parent" in notes and context.rng.random() < ANNEALING.reserving:
            stack.enter_context(lots.reserving(lots.use_of_totals()))
            lots.begin(annealed.genes, context.draw_seed())
        before = lots.cost
        count_work(context, cool(context, lots, schedule))
        if lots.cost >= before or not lots.write(annealed.genes):
            return
    if not context.minimises_cost:
        # The annealing saw only the model's cost.
        for candidate in (individual, annealed):
            context.repair(candidate)
            context.price(candidate)
        if individual.cost <= annealed.cost:
            return
    individual.genes[:] = annealed.genes


def rounded(engines: Engines, lp: "Relaxed") -> Individual | None:
    """Each item and lane has its threshold. A cool anneal at the LP's prices makes the lots fit."""
    context, problem, rng = engines.context, engines.context.problem, engines.context.rng
    by_item = rng.uniform(*ROUNDING.thresholds, len(problem.items))[problem.offers.item]
    threshold = np.append(by_item, rng.uniform(*ROUNDING.thresholds, len(problem.lanes)))[:, None]
    context.counters["roundings"] += 1
    individual, temperature = (
        Individual.from_plan(lp.draft(threshold)),
        rng.uniform(*ROUNDING.temperatures),
    )
    schedule = Schedule(
        engines.bom.all_items,
        max(int(ROUNDING.fitting_work * _relaxed_work(engines)), _least_relaxed_work(engines)),
        (temperature, temperature),
        seconds=seconds_for(context, ROUNDING.fitting_share),
        relaxes_limits=True,
    )
    if not fit(
        context, engines.lots, individual, schedule, lp.hour_prices()[problem.pools.is_limited]
    ):
        return None
    notes_on(individual)["annealed"] = True
    return individual


def with_rounded_counts(engines: Engines, ceiling: float) -> Individual | None:
    """A new plan, in which an LP chooses what takes the places in each count."""
    context, lots = engines.context, engines.lots
    outlook = engines.subproblems.outlook(budget_for(context, ROUNDING.counting_share), ceiling)
    if outlook is None:
        return None
    individual = Individual(context.layout)
    with lots.reserving(outlook.used[context.problem.ledger.matters]):
        if not fit(context, lots, individual, _for_a_newcomer(engines), known_multipliers(context)):
            return None
    notes_on(individual)["annealed"] = True
    return individual


def needs_thorough_anneal(engines: Engines) -> bool:
    """Whether there has been none, and no LP has had a look at the whole plan instead."""
    state = state_of(engines.context)
    return not (state.had_thorough_anneal or state.lp_gain is not None or engines.is_guided)


def _for_a_newcomer(engines: Engines) -> Schedule:
    context, items = engines.context, engines.bom.all_items
    is_first = not len(context.ancestors)
    if not engines.relaxes_limits:
        work = ANNEALING.newcomer_work / (3 if is_first else 1) * _thorough_work(engines)
        return Schedule(items, _bounded(work), FRESH, seconds=seconds_for(context))
    share = ANNEALING.reheating_share
    if needs_thorough_anneal(engines):
        share = ANNEALING.huge_share if is_huge(context.problem) else ANNEALING.thorough_share
    state_of(context).had_thorough_anneal |= not is_first
    # Multipliers take long to settle, so one long anneal is worth more than several short ones.
    shortening = ANNEALING.first_shortening if is_first else 1
    work, seconds = _relaxed_work(engines) / shortening, seconds_for(context, share / shortening)
    steps = max(int(work) if seconds < inf else _bounded(work), _least_relaxed_work(engines))
    seconds = min(seconds, ANNEALING.most_seconds) if seconds < inf else inf
    return Schedule(items, steps, FRESH, seconds=seconds, relaxes_limits=True)


def _for_a_child(engines: Engines, notes: Notes) -> Schedule:
    context, rng, items = engines.context, engines.context.rng, engines.bom.all_items
    first, last = ANNEALING.first_child_work, ANNEALING.last_child_work
    share, (timing, partners) = first * (last / first) ** progress(context), ANNEALING.mutant
    if notes.get("crossed"):
        share, (timing, partners) = share / 3, ANNEALING.crossed
    # No one temperature suits every problem, so children try different ones.
    temperatures = timing * 2 ** rng.uniform(-1, 1), partners * 2 ** rng.uniform(-1, 1)
    pinned, relaxes = notes.get("pinned", -1), engines.relaxes_limits
    if relaxes and rng.random() < _reheating_rate(engines):
        work = _relaxed_work(engines) * ANNEALING.shortest_reheating ** rng.random() / 2
        steps = max(_bounded(work), _least_relaxed_work(engines))
        seconds = seconds_for(context, ANNEALING.reheating_share)
        return Schedule(items, steps, temperatures, pinned, seconds, relaxes_limits=True)
    # A few items cannot make room for each other, so they keep to the hours that are free.
    if "items" in notes and (relaxes or rng.random() >= ANNEALING.whole_plan_rate):
        items = np.array(notes["items"])
    work = share * _thorough_work(engines) * len(items) / len(engines.bom.all_items)
    if engines.is_guided:
        work *= ANNEALING.guided_work
    return Schedule(items, _bounded(work), temperatures, pinned, seconds_for(context))


def _reheating_rate(engines: Engines) -> float:
    """It falls as the neighbourhoods take over, since one such child is a large part of a run."""
    context = engines.context
    affordable = seconds_for(context, ANNEALING.reheating_share) * PACE.work_a_second
    least = _relaxed_work(engines) * ANNEALING.shortest_reheating
    if engines.lps_lead or least > min(affordable, ANNEALING.most_work):
        return 0.0
    return min(1 - state_of(context).share, ANNEALING.reheating_rate)


def _thorough_work(engines: Engines) -> float:
    """What a thorough anneal of the whole plan is worth. Each child gets a share of it."""
    size, seconds = cells(engines.context.problem), seconds_allowed(engines.context)
    # Small plans gain more from many short anneals than from a few long ones.
    worth = size * min(400 * size, 300_000)
    return worth if seconds is None else min(worth, seconds * PACE.work_a_second)


def _relaxed_work(engines: Engines) -> float:
    """About where a longer anneal with multipliers stops gaining."""
    problem = engines.context.problem
    size = (len(problem.items) + len(problem.stores)) * problem.periods
    work = float(size * min(ANNEALING.relaxed_growth * size, ANNEALING.most_relaxed_work_a_cell))
    # Limits on totals are met by choosing among each item's offers too.
    choice = len(problem.offers) / len(problem.items)
    return work * choice if engines.lots.multipliers.bear_on_totals else work


def _least_relaxed_work(engines: Engines) -> int:
    return ANNEALING.least_adjustments * engines.lots.multipliers.interval


def _bounded(work: float) -> int:
    return int(min(max(work, ANNEALING.least_work), ANNEALING.most_work))

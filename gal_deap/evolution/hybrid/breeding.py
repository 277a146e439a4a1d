"""The genetic operators: newcomers, selection, variation along the BOM, learning and survival."""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import local_search
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import BREEDING
from gal_deap.evolution.hybrid.state import Notes, notes_on, progress, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.loop import first_generation
from gal_deap.evolution.operators import by_cost
from gal_deap.evolution.repair import fit_into_limits
from gal_deap.model.problem import Mask

_LEAST_GAIN = 1e-10


def newcomer(engines: Engines) -> Individual:
    """Rounded from an LP where that is close, and otherwise greedy."""
    context = engines.context
    best, is_first_generation = context.best, not context.generation
    if best is not None and _may_round_counts(engines):
        state_of(context).has_rounded_counts = True
        if (rounded := local_search.with_rounded_counts(engines, best.cost)) is not None:
            return rounded
    if (lp := engines.close_lp) is not None:
        is_late = progress(context) > BREEDING.rounded_start and context.counters["roundings"] > 0
        rounded = None if is_late and is_first_generation else local_search.rounded(engines, lp)
        if rounded is not None:
            return rounded
    else:
        is_late = progress(context) > BREEDING.greedy_start
        is_late &= not local_search.needs_thorough_anneal(engines)
    if (
        best is not None
        and is_first_generation
        and engines.relaxes_limits
        and (is_late or engines.lps_lead)
    ):
        # There is no time for another line of descent, so this is a child of the best.
        return change_partner(engines, clone(best))[0]
    return _greedy(context)


def _may_round_counts(engines: Engines) -> bool:
    """The LP always makes the same choice, so once on one island is enough."""
    context = engines.context
    is_new = context.island == 0 and not state_of(context).has_rounded_counts
    return is_new and engines.lots.limits_counts and engines.may_solve


def _greedy(context: Context) -> Individual:
    """An empty plan, filled cheaply by the repair. All but the first favour random partners."""
    individual = Individual(context.layout)
    if context.best is not None or context.island > 0:
        individual.y = context.rng.random(context.layout.offers) < BREEDING.favoured_offers
    favoured = individual.y.copy()
    if not context.engine.repair(individual.genes, context.draw_seed(), serves_all=True):
        individual.genes[:], individual.y = 0.0, favoured
        if context.best is not None:  # Or else the repair step will see to that.
            fit_into_limits(context, individual)
    return individual


def clone(individual: Individual) -> Individual:
    twin = individual.clone()
    vars(twin)["notes"] = Notes(parent=individual.y.nonzero()[0].tolist())
    return twin


def narrowing(context: Context, individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Draw evenly from the best few, who get fewer as the run goes on."""
    eligible = max(1, ceil(len(individuals) * (1.0 - progress(context))))
    ranked = sorted(individuals, key=by_cost)
    order = context.rng.permutation(eligible).tolist()
    return [ranked[order[draw % eligible]] for draw in range(k)]


def swap_subtree(
    engines: Engines, first: Individual, second: Individual
) -> tuple[Individual, Individual]:
    """Each takes the other's partners, lots and shipments for one item and all below it."""
    context, bom, lots = engines.context, engines.bom, engines.lots
    item, periods = bom.draw_item(context.rng), range(context.layout.periods)
    for parent in (first, second):
        context.repair(parent)  # DEAP's own loops may hand over anything.
    for child, donor in ((first, second.genes.copy()), (second, first.genes.copy())):
        before = child.y.copy()
        if lots.begin(child.genes, context.draw_seed()):
            lots.graft(donor, bom.subtree(item), periods, inf)
            lots.write(child.genes)
        changed, notes = before != child.y, notes_on(child)
        notes["items"], notes["crossed"] = bom.surroundings(item, changed), bool(changed.any())
    return first, second


def change_partner(engines: Engines, individual: Individual) -> tuple[Individual]:
    """At the mutation rate, force an offer in or out, unless crossover has just done so."""
    context, lots, notes = engines.context, engines.lots, notes_on(individual)
    if notes.get("crossed"):
        return (individual,)
    item, before = engines.bom.draw_item(context.rng), individual.y.copy()
    mutates = context.rng.random() < context.parameters.mutation_rate
    if mutates and lots.begin(individual.genes, context.draw_seed()):
        notes["pinned"] = lots.kick(item)
        lots.write(individual.genes)
    changed = engines.bom.surroundings(item, before != individual.y)
    notes["items"] = sorted({*notes.get("items", ()), *changed})
    return (individual,)


def learn(engines: Engines, individual: Individual) -> tuple[Individual]:
    """Learn from the best ancestor with its parent's Y, then enter the list."""
    context = engines.context
    if engines.learns:
        parents_y = np.zeros(context.layout.offers)
        parents_y[notes_on(individual).get("parent", [])] = 1.0
        # Newcomers stay as they are, so that the lines of descent start apart.
        if (listed := context.ancestors.listed_with(parents_y)) is not None:
            _learn_from(engines, individual, listed)
    vars(individual).pop("notes", None)
    context.ancestors.offer(individual)
    return (individual,)


def _learn_from(engines: Engines, individual: Individual, teacher: Individual) -> None:
    """Improve an evaluated individual in place. Its cost never rises."""
    context, pupil = engines.context, individual.clone()
    if context.should_stop() or not engines.lots.begin(pupil.genes, context.draw_seed()):
        return
    kept = _take_better_parts(engines, engines.bom.differences(pupil, teacher), teacher)
    context.counters["grafts"] += kept
    if not (kept and engines.lots.write(pupil.genes)):
        return
    context.conform(pupil)
    context.price(pupil)
    if is_better(pupil.cost, individual.cost):
        individual.become(pupil)


def _take_better_parts(engines: Engines, differs: Mask, teacher: Individual) -> int:
    """Try each differing subtree over the horizon and in one window. Returns how many it kept."""
    rng, lots, horizon, kept = engines.context.rng, engines.lots, teacher.layout.periods, 0
    for item in rng.permutation(np.flatnonzero(differs)).tolist():
        subtree = engines.bom.subtree(item)
        items, windows = subtree[differs[subtree]], [range(horizon)]
        if len(items) > 1 and horizon > BREEDING.shortest_graft:
            windows.append(_window(rng, horizon))
        for periods in windows:
            kept += lots.graft(teacher.genes, items, periods, lots.cost * (1 - _LEAST_GAIN))
    return kept


def _window(rng: np.random.Generator, horizon: int) -> range:
    """It may hang over either end, so that the first and last periods are covered as often."""
    shortest = BREEDING.shortest_graft
    first = int(rng.integers(1 - shortest, horizon - 1))
    length = int(rng.integers(shortest, max(horizon // 2, shortest + 2)))
    return range(max(first, 0), min(first + length, horizon))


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
        rival = worst if min(distances) > BREEDING.unlike else int(np.argmin(distances))
        if newcomer.cost < population[rival].cost:
            population[rival] = newcomer
    return population


def _decisions(individual: Individual) -> list[Mask]:
    return [individual.y > 0, np.asarray(individual.tr.any(axis=1)), individual.pr > 0]


def _distance(mine: list[Mask], theirs: list[Mask]) -> float:
    return sum(
        weight * int((own != other).sum()) / max(int(own.sum()), 1)
        for weight, own, other in zip(BREEDING.distance_weights, mine, theirs, strict=True)
    )


def migrate(
    engines: Engines, population: list[Individual], immigrants: list[Individual]
) -> list[Individual]:
    """The best of both islands learn from each other, which joins gains in different subtrees."""
    context = engines.context
    if state_of(context).restarted_in is not None and progress(context) < BREEDING.finale:
        return population  # After a restart, old and foreign bests would soon take over again.
    native, foreign = (min(group, key=by_cost).clone() for group in (population, immigrants))
    if native != foreign and engines.learns:
        for pupil, teacher in ((native, foreign), (foreign, native.clone())):
            _learn_from(engines, pupil, teacher)
            context.ancestors.offer(pupil)
    return crowding(population, [native, foreign])


def restart_if_stale(context: Context, population: list[Individual]) -> list[Individual]:
    """Start afresh when the population has stopped gaining. The best returns for the finale."""
    state, generation = state_of(context), context.generation
    if progress(context) >= BREEDING.finale:
        return crowding(population, [] if context.best is None else [context.best.clone()])
    lowest = min(member.cost for member in population)
    if state.lowest is None or is_better(lowest, state.lowest):
        state.lowest, state.gained_in = lowest, generation
    patience = max(BREEDING.least_patience, state.gained_in - (state.restarted_in or 0))
    if generation - state.gained_in <= patience:
        return population
    state.lowest, state.restarted_in, state.gained_in = None, generation, generation
    state.tried_sites = []
    context.counters["restarts"] += 1
    context.ancestors.clear()
    return first_generation(context)

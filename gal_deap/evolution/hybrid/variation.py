"""New individuals, crossover along the BOM, and mutation of partners."""

from functools import partial
from math import inf

from gal_deap.evolution.context import Context
from gal_deap.evolution.cooling import fit_into_hours
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.notes import clone, notes_on
from gal_deap.evolution.hybrid.solvers.easing import ease
from gal_deap.evolution.hybrid.solvers.rounding import Rounder
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch

_FAVOURED_SHARE = 0.3
_BUSY_START, _ROUNDED_START = 0.15, 0.3  # of the run


def newcomer(
    context: Context, anatomy: Anatomy, search: LocalSearch, rounder: Rounder
) -> Individual:
    """Rounded from an LP where that is close, and otherwise greedy."""
    best, progress, is_first_generation = (
        context.best,
        pace.progress(context),
        not context.generation,
    )
    if rounder.is_close():
        is_late = progress > _ROUNDED_START and context.counters["roundings"] > 0
        if not (is_late and is_first_generation) and (rounded := rounder.individual()) is not None:
            return rounded
    else:
        is_late = progress > _BUSY_START and not pace.needs_thorough_anneal(context)
    is_late |= pace.is_outclassed(context)
    if best is not None and is_first_generation and is_late and pace.is_busy(context):
        # There is no time for another line of descent, so this is a child of the best.
        return change_partner(context, anatomy, search, clone(best))[0]
    return _greedy_individual(context, anatomy, search)


def _greedy_individual(context: Context, anatomy: Anatomy, search: LocalSearch) -> Individual:
    """An empty plan, filled cheaply by the repair. All but the first favour random partners."""
    individual = Individual(context.layout)
    if context.best is not None or context.island > 0:
        individual.y = context.rng.random(context.layout.offers) < _FAVOURED_SHARE
    favoured = individual.y.copy()
    if not context.engine.repair(individual.genes, context.draw_seed(), serves_all=True):
        individual.genes[:], individual.y = 0.0, favoured
        fit_into_hours(context, individual, partial(ease, context, anatomy, search))
    return individual


def swap_subtree(
    context: Context, anatomy: Anatomy, search: LocalSearch, first: Individual, second: Individual
) -> tuple[Individual, Individual]:
    """Each takes the other's partners, lots and shipments for one item and all below it."""
    item = anatomy.draw_item(context.rng)
    periods = range(context.layout.periods)
    for parent in (first, second):
        context.repair(parent)  # DEAP's own loops may hand over anything.
    for child, donor in ((first, second.genes.copy()), (second, first.genes.copy())):
        before = child.y.copy()
        if search.begin(child.genes, context.draw_seed()):
            search.graft(donor, anatomy.subtree(item), periods, inf)
            search.write(child.genes)
        changed = before != child.y
        notes = notes_on(child)
        notes["items"], notes["crossed"] = anatomy.surroundings(item, changed), bool(changed.any())
    return first, second


def change_partner(
    context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual
) -> tuple[Individual]:
    """At the mutation rate, force an offer in or out, unless crossover has just done so."""
    notes = notes_on(individual)
    if notes.get("crossed"):
        return (individual,)
    item, before = anatomy.draw_item(context.rng), individual.y.copy()
    mutates = context.rng.random() < context.parameters.mutation_rate
    if mutates and search.begin(individual.genes, context.draw_seed()):
        notes["pinned"] = search.kick(item)
        search.write(individual.genes)
    notes["items"] = sorted(
        {*notes.get("items", ()), *anatomy.surroundings(item, before != individual.y)}
    )
    return (individual,)

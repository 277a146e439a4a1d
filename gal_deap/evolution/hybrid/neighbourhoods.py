"""The neighbourhoods that time the lots: by fix-and-optimise, and by annealing on an LP.

The annealing of lots moves one at a time. The last percent often lies in several that must move
together, which takes an LP or a small MILP.
"""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from math import inf

import numpy as np

from gal_deap.evolution.cooling import known_multipliers
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import DIVING, FIXING, PACE, SETUPS, SetupAnneal
from gal_deap.evolution.hybrid.scheduler import Neighbourhood, Search, usual_seconds
from gal_deap.evolution.hybrid.state import (
    budget,
    budget_for,
    progress,
    seconds_allowed,
    seconds_for,
    state_of,
)
from gal_deap.evolution.hybrid.trees import Diver
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.operators import by_cost
from gal_deap.milp.formulation.scope import Region
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.topology import contested_offers

COLD, DIVE = "setups_cold", "dive"

DrawRegion = Callable[[Individual, list[Individual], float], Region]
"""From the best individual, the others and about how many decisions it should have."""


def by_annealing(engines: Engines) -> list[Neighbourhood]:
    regions, trees, is_suited = engines.regions, engines.trees, engines.has_shared_setups

    def of(name: str, anneal: SetupAnneal, applies: Callable[[], bool]) -> Neighbourhood:
        draw = partial(regions.whole_lines, keeps_packs=anneal.keeps_packs)
        return Neighbourhood(name, partial(_anneal, engines, anneal, draw), anneal.length, applies)

    in_a_tree = partial(_anneal, engines, SETUPS.tree, partial(regions.branches, trees=trees))

    def is_busy() -> bool:
        return is_suited and engines.is_busy

    def may_dive() -> bool:
        if trees is None or (best := engines.context.best) is None:
            return False
        lp = engines.close_lp
        return lp is None or lp.ascent.bound < (1 - DIVING.hopeless) * best.cost

    def is_in_time(_: Individual) -> bool:
        context = engines.context
        return progress(context) < DIVING.latest or not state_of(context).accounts[DIVE]["spent"]

    dive = partial(_dive, engines, Diver(engines), in_a_tree)
    return [
        Neighbourhood(DIVE, dive, DIVING.length, may_dive, has_work=is_in_time),
        Neighbourhood("tree", in_a_tree, SETUPS.tree.length, lambda: trees is not None, weight=3),
        of(COLD, SETUPS.cold, lambda: is_suited),
        of("setups_packed", SETUPS.packed, lambda: is_busy() and regions.has_packs),
        of("setups_warm", SETUPS.warm, is_busy),
        of("setups_hot", SETUPS.hot, is_busy),
    ]


def by_fixing(engines: Engines) -> list[Neighbourhood]:
    regions = engines.regions

    def of(
        name: str, draw: DrawRegion, applies: Callable[[], bool], length: float = 1.0
    ) -> Neighbourhood:
        return Neighbourhood(
            name, partial(_fix_and_optimise, engines, name, draw, length), length, applies
        )

    def has_lots() -> bool:
        return regions.has_decisions and (engines.trees is None or has_lp())

    def has_lp() -> bool:
        # In a tree HiGHS adds nothing to the anneal of its orders, unless lots compete for hours.
        is_needed = engines.trees is None or engines.has_shared_setups
        return regions.has_decisions and is_needed and engines.close_lp is not None

    def disagreements(best: Individual, _: list[Individual], size: float) -> Region:
        assert engines.close_lp is not None
        return regions.disagreements(best, size, engines.close_lp.setups()[: len(best.y)])

    return [
        of("unstable", lambda best, _, size: _unstable(engines, best, size), has_lots),
        of("window", lambda best, _, size: regions.patch(best, size, wide=True), has_lots),
        of("items", lambda best, _, size: regions.patch(best, size, wide=False), has_lots),
        of("crossover", regions.differences, lambda: engines.learns and has_lots()),
        # An LP's advice on one set-up holds only along with much of the rest.
        of("rins", disagreements, has_lp, length=6.0),
    ]


def on_the_whole_plan(engines: Engines) -> list[Neighbourhood]:
    """Two that are quick, and so come up often."""
    context = engines.context
    lots = 1.3 * len(context.problem.items) * context.problem.periods
    length = (50_000 + 30 * lots**1.6) / PACE.work_a_second / usual_seconds(context.limits)

    def is_new(best: Individual) -> bool:
        return is_better(best.cost, state_of(context).polished or inf)

    def may_merge() -> bool:
        return not engines.lps_lead or engines.partners_lead

    return [
        Neighbourhood(
            "quantities", partial(_polish, engines), min(length, 0.99), has_work=is_new, weight=3
        ),
        Neighbourhood(
            "merge", partial(_merge, engines), min(5 * length, 0.99), may_merge, weight=3
        ),
    ]


def _polish(
    engines: Engines, best: Individual, _: list[Individual], seconds: float
) -> Individual | None:
    """With a plan's partners and set-ups fixed, its best quantities are an LP."""
    context = engines.context
    plan, allowed = best.to_plan(context.problem), budget_for(context, 0.1)
    found = engines.adopted(engines.subproblems.polish(plan, allowed, context.draw_seed()))
    state_of(context).polished = (best if found is None else found).cost
    return found


def _merge(
    engines: Engines, best: Individual, others: list[Individual], seconds: float
) -> Individual | None:
    """The best mix of the decisions on which good plans differ, as far as those are few."""
    context, problem, sizes = (
        engines.context,
        engines.context.problem,
        state_of(engines.context).sizes,
    )
    size = sizes["merge"] = min(sizes.get("merge", 0) + 1, FIXING.most_merge_growth)
    plans, region = [best.to_plan(problem)], None
    for member in sorted(others, key=by_cost):
        wider = Region.between(*plans, plan := member.to_plan(problem))
        decisions = wider.setups.sum() + (wider.lanes & (problem.lanes.fixed_cost > 0)).sum()
        decisions += engines.partners_lead * (wider.offers & contested_offers(problem)).sum()
        if 0 < decisions <= FIXING.merged_decisions * (size + 1):
            plans.append(plan)
            region = wider
    if region is None:
        return None
    allowed = replace(budget_for(context, 0.08), nodes=FIXING.merge_nodes)
    return engines.adopted(
        engines.subproblems.improve(plans[0], region, allowed, context.draw_seed())
    )


def _fix_and_optimise(
    engines: Engines,
    name: str,
    draw: DrawRegion,
    length: float,
    best: Individual,
    others: list[Individual],
    seconds: float,
) -> Individual | None:
    """Where the clock may steer, the regions grow or shrink to take about `seconds`."""
    context, sizes = engines.context, state_of(engines.context).sizes
    size = sizes.get(name, FIXING.first_size * length**0.5)
    region, began, plan = draw(best, others, size), time.monotonic(), None
    if region.setups.any():
        allowed = budget(context, 2 * seconds, FIXING.nodes)
        plan = engines.subproblems.improve(
            best.to_plan(context.problem), region, allowed, context.draw_seed()
        )
    if seconds_allowed(context) is not None:
        growth = np.clip((seconds / (time.monotonic() - began + 1e-3)) ** 0.3, *FIXING.size_steps)
        wanted = min(size * float(growth), 2.0 * int(region.setups.sum()))
        sizes[name] = max(wanted, FIXING.size_steps[0] * size, FIXING.least_size)
    return engines.adopted(plan)


def _unstable(engines: Engines, best: Individual, size: float) -> Region:
    return engines.regions.most_often(best, size, partial(_changes, engines, best, size))


def _changes(engines: Engines, best: Individual, size: float, items: Ints, counts: Mask) -> Floats:
    """How often a warm anneal of these items differs from `best` in each set-up that `counts`."""
    context, lots, state = engines.context, engines.lots, state_of(engines.context)
    changes, (coldest, first, hottest) = np.zeros(best.pr.shape), FIXING.temperatures
    if not lots.begin(best.genes.copy(), context.draw_seed()):
        return changes
    temperature, start = state.sampling_temperature or first, lots.lots()
    work = int(
        np.clip(FIXING.work_a_lot * len(items) * context.problem.periods, *FIXING.sampling_work)
    )
    with lots.multipliers.in_force(known_multipliers(context)):
        lots.multipliers.learn(FIXING.sampling_allowance)
        for _ in range(FIXING.samples):
            if not context.should_stop():
                lots.anneal(items, work // FIXING.samples, (temperature, temperature))
                changes += (lots.lots() != start) & counts
    is_too_cold = np.count_nonzero(changes) < FIXING.unstable_a_decision * size
    temperature *= FIXING.temperature_step if is_too_cold else 1 / FIXING.temperature_step
    state.sampling_temperature = min(max(temperature, coldest), hottest)
    return changes


def _anneal(
    engines: Engines,
    anneal: SetupAnneal,
    draw: Callable[[Individual], Region],
    best: Individual,
    others: list[Individual],
    seconds: float,
) -> Individual | None:
    """The set-ups and trips of a region, with the cheapest quantities for each trial."""
    from gal_deap.engines.setups.search import Experience

    context, state, region = engines.context, state_of(engines.context), draw(best)
    experience = Experience(**state.setup_experience)
    teachers = sorted([best, *others], key=by_cost)[: SETUPS.most_teachers * engines.learns]
    plan = engines.setups.improve(
        best.to_plan(context.problem),
        region,
        engines.span(anneal.rates, seconds),
        experience,
        context.draw_seed(),
        context.should_stop,
        coarse=anneal.is_coarse,
        teachers=[teacher.to_plan(context.problem) for teacher in teachers],
    )
    if engines.learns:
        state.setup_experience = asdict(experience)
    found = engines.adopted(plan)
    if found is not None and found.cost < best.cost and region.items.all():
        state.polished = found.cost
    return found


def _dive(
    engines: Engines,
    diver: Diver,
    anneal: Search,
    best: Individual,
    others: list[Individual],
    seconds: float,
) -> Individual | None:
    """A new plan is annealed at once, as it could not compete with those that have been."""
    seconds = min(seconds, seconds_for(engines.context))
    if (new := diver.dive(best.cost, seconds)) is None:
        return None
    annealed = anneal(new, [best, *others], DIVING.finishing_share * seconds)
    return new if annealed is None else min(new, annealed, key=by_cost)

"""Seeded synthetic networks that are feasible by construction, with a file for each shape."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import index
from random import Random

from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.model.policies.activities import Activities
from gal_deap.model.policies.totals import MOST_MEMBERS
from gal_deap.model.problem import Problem
from gal_deap.study.generate import (
    factory,
    food,
    green,
    lanes,
    machines,
    partners,
    plants,
    retailers,
    sites,
    sourcing,
    tender,
)
from gal_deap.study.generate.draft import Draft, Witness
from gal_deap.study.generate.products import scale_levels
from gal_deap.study.generate.sizes import Size, Sizes
from gal_deap.tables.limits import MAX_LANE_PERIODS

MAX_ITEMS = 5_000
MAX_PERIODS = 520
MAX_ITEM_PERIODS = 250_000
MAX_ROUTES = 1_500_000
"""Of products × makers × customers, which bounds the lanes of the styles with many customers."""

STYLES: dict[str, tuple[Callable[[Size, Random], Draft], Sizes]] = {
    **{
        name: (partial(partners.Partners, terms), partners.SIZES)
        for name, terms in partners.TERMS.items()
    },
    "factory": (factory.Factory, factory.SIZES),
    "busy": (machines.Machines, machines.ONE_LEVEL),
    "plants": (plants.Plants, plants.SIZES),
    "machines": (machines.Machines, machines.SIZES),
    "backlog": (partial(machines.Machines, backlog=True), machines.SIZES),
    "changeovers": (partial(machines.Machines, setup_costs=False), machines.SIZES),
    "families": (
        partial(machines.Machines, backlog=True, setup_costs=False, families=True),
        machines.SIZES,
    ),
    "retailers": (retailers.Retailers, retailers.SIZES),
    "echelons": (retailers.Echelons, retailers.ECHELONS),
    "suppliers": (sourcing.Suppliers, sourcing.SUPPLIERS),
    "contractors": (sourcing.Contractors, sourcing.CONTRACTORS),
    "medians": (sites.Medians, sites.SIZES),
    "sites": (sites.Sites, sites.SIZES),
    "depots": (sites.Depots, sites.ONE_PRODUCT),
    "products": (sites.Depots, sites.FIVE_PRODUCTS),
    "lanes": (lanes.DearLanes, lanes.SIZES),
    "tender": (tender.Tender, tender.SIZES),
    "green": (green.Green, factory.SIZES),
    "food": (food.Food, food.SIZES),
}


def generate(
    style: str = "batch",
    size: str = "small",
    seed: int = 0,
    items: int | None = None,
    periods: int | None = None,
) -> Problem:
    """A feasible random network.

    Args:
        style: The kind of network, as `gal-deap generate --help` lists them.
        size: The name of one of that style's sizes, such as `small` or `large`.
        seed: The same arguments give the same network.
        items: How many there are, in place of the size's own.
        periods: The same for the periods.
    """
    return generate_with_witness(style, size, seed, items, periods)[0]


def generate_with_witness(
    style: str, size: str, seed: int, items: int | None = None, periods: int | None = None
) -> tuple[Problem, Witness]:
    """The network, and the production of a plan that shows it to be feasible."""
    if style not in STYLES:
        raise InputError(f"unknown style {style!r}; choose from {', '.join(STYLES)}")
    start, sizes = STYLES[style]
    if size not in sizes:
        raise InputError(f"unknown size {size!r}; choose from {', '.join(sizes)}")
    items, periods = (None if n is None else index(n) for n in (items, periods))
    random = Random(f"{style} {size} {seed}")
    if periods is None and sizes[size].horizons:
        periods = random.choice(sizes[size].horizons)
    shape = _resized(sizes[size], items, periods)
    draft = start(shape, random)
    draft.draw()
    if len(draft.tables["lanes"]) * shape.periods > MAX_LANE_PERIODS:
        raise InputError(f"lanes × periods must be at most {MAX_LANE_PERIODS}; use fewer periods")
    problem = assemble(draft.tables, None, periods=shape.periods, **draft.settings)
    if draft.rules:
        problem = replace(problem, policies=draft.policies())
        _require_few_members(problem)
    return problem, draft.witness


def _require_few_members(problem: Problem) -> None:
    covered = map(Activities(problem).covered_by, problem.policies.rows)
    if sum(len(sources) * len(periods) for sources, periods in covered) > MOST_MEMBERS:
        raise InputError(
            f"policies may add up at most {MOST_MEMBERS} activities; use fewer items or periods"
        )


def _resized(shape: Size, items: int | None, periods: int | None) -> Size:
    items = sum(shape.levels) if items is None else items
    periods = shape.periods if periods is None else periods
    most = min(MAX_ITEMS, MAX_ROUTES // (shape.makers * shape.customers))
    if not len(shape.levels) <= items <= most:
        raise InputError(f"items must be from {len(shape.levels)} to {most}, not {items}")
    if not 1 <= periods <= MAX_PERIODS:
        raise InputError(f"periods must be from 1 to {MAX_PERIODS}, not {periods}")
    if items * periods > MAX_ITEM_PERIODS:
        raise InputError(f"items × periods must be at most {MAX_ITEM_PERIODS}")
    return replace(shape, levels=tuple(scale_levels(shape.levels, items)), periods=periods)

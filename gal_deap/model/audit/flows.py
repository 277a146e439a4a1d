"""What a plan's quantities add up to, for the audit alone: the solvers keep their own books."""

from collections import defaultdict
from typing import Any

import numpy as np

from gal_deap.model.columns import WASTE
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Problem

_PLACE_BITS = 32


def site_of(item: Ints, place: Ints) -> Ints:
    """One number for an item at a place. Sites sort by item and then by place."""
    return item << _PLACE_BITS | place


def item_and_place(sites: Any) -> tuple[Any, Any]:
    return divmod(sites, 1 << _PLACE_BITS)


def summed(rows: Ints, quantities: Floats, count: int) -> Floats:
    """`count` rows, each the sum of the quantities that `rows` sends to it."""
    totals = np.zeros((count, quantities.shape[1]))
    np.add.at(totals, rows, quantities)
    return totals


class Flows:
    """A quantity in each period, summed by site."""

    def __init__(self, sites: Ints, quantities: Floats) -> None:
        self.sites, rows = np.unique(sites, return_inverse=True)
        self._totals = summed(rows, quantities, len(self.sites) + 1)

    def at(self, sites: Ints) -> Floats:
        """A row for each site, of zeros where nothing flows."""
        known = np.isin(sites, self.sites)
        return self._totals[np.where(known, np.searchsorted(self.sites, sites), -1)]


def departures_of(plan: Plan) -> Floats:
    """For each stock."""
    problem, used = plan.problem, plan.shipping_lanes()
    return summed(problem.lanes.origin[used], plan.shipments[used], len(problem.stocks))


def write_offs_of(plan: Plan) -> Floats:
    """For each stock."""
    problem, lanes = plan.problem, plan.problem.lanes.kind == WASTE
    return summed(problem.lanes.origin[lanes], plan.shipments[lanes], len(problem.stocks))


def delayed(quantities: Floats, periods: Ints) -> Floats:
    """Each row so many periods later, less what then lies past the last."""
    before = np.arange(quantities.shape[1]) - periods[:, None]
    return np.where(before >= 0, np.take_along_axis(quantities, np.maximum(before, 0), axis=1), 0.0)


def weekday_of(problem: Problem, periods: Ints) -> Ints:
    """From 0 for Monday. It means something only where a period is a day."""
    return (periods + (problem.start.weekday() if problem.start else 0)) % 7


def destinations_of(problem: Problem) -> Ints:
    """The site at which each lane ends."""
    return site_of(problem.stocks.item[problem.lanes.origin], problem.lanes.destination)


def arrivals_of(plan: Plan) -> Flows:
    problem, used = plan.problem, plan.shipping_lanes()
    arriving = delayed(plan.shipments[used], problem.lanes.lead_time[used])
    return Flows(destinations_of(problem)[used], arriving)


def needs_of(plan: Plan) -> Flows:
    """What each company's production consumes; every used offer lists all its components."""
    offers, recipes = plan.problem.offers, _recipes(plan.problem)
    makers, components, ratios = [], [], []
    for offer in np.flatnonzero(plan.used_offers() & ~offers.bought).tolist():
        item, company = int(offers.item[offer]), int(offers.company[offer])
        own = recipes[item, company, int(offers.route[offer])] or recipes[item, company, 0]
        for component, ratio in own or recipes[item, None, 0]:
            makers.append(offer)
            components.append(component)
            ratios.append(ratio)
    sites = site_of(np.array(components, dtype=np.int64), offers.company[makers])
    return Flows(sites, np.array(ratios)[:, None] * plan.production[makers])


def _recipes(problem: Problem) -> dict[tuple[int, int | None, int], list[tuple[int, float]]]:
    """Components and their quantities, by parent, company and route; None and 0 are any."""
    bom, own = problem.bom, problem.recipes
    recipes = defaultdict(list)
    for table, companies, routes in (
        (bom, [None] * len(bom), [0] * len(bom)),
        (own, own.company.tolist(), own.route.tolist()),
    ):
        keys = zip(table.parent.tolist(), companies, routes, strict=True)
        for key, component, ratio in zip(keys, table.component, table.quantity, strict=True):
            recipes[key].append((component, ratio))
    return recipes

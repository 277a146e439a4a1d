"""Refuse a problem that is too large, before memory is spent on it."""

from collections import Counter

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.tables import limits
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted


def size_faults(sites: Sites, periods: int) -> list[str]:
    inputs = sum(len(parts) * len(sites.routes[site]) for site, parts in sites.recipes.items())
    if inputs > limits.MAX_INPUTS:
        return [
            f"the offers need {inputs:,} components in all, past the limit of {limits.MAX_INPUTS:,}"
        ]
    faults = []
    if (lanes := _count_lanes(sites)) > limits.MAX_LANES:
        faults.append(
            f"at least {lanes:,} lanes, counting those that need no row and each item of a row "
            f"without one, are past the limit of {limits.MAX_LANES:,}"
        )
    tables = ("offers", "stores", "price_breaks", "resources")
    counts = {"lanes": lanes} | {name: len(sites.tables.get(name) or ()) for name in tables}
    faults += [
        f"{count:,} {what} × {periods:,} periods is past the limit of "
        f"{limits.MAX_LANE_PERIODS:,}; use longer periods or fewer {what}"
        for what, count in counts.items()
        if count * periods > limits.MAX_LANE_PERIODS
    ]
    if (changes := _count_changes(sites, periods)) > limits.MAX_CALENDAR_CHANGES:
        faults.append(
            f"the calendar's rows stand for {changes:,} items and periods, past the limit of "
            f"{limits.MAX_CALENDAR_CHANGES:,}; let fewer of them overlap"
        )
    return faults


def check_exploded_demand(label: str, problem: Problem) -> None:
    """Ratios multiply down the BOM, so modest cells can call for more than a float can count."""
    demand, links = problem.demand, problem.all_recipes.arrays()
    needed = np.bincount(demand.item, demand.quantity.sum(axis=1), len(problem.items)).tolist()
    for parent, component, ratio in zip(*(column.tolist() for column in links), strict=True):
        needed[component] += ratio * needed[parent]
        if needed[component] > limits.MAX_NUMBER:
            raise InputError(
                f"{label}: demand and the BOM call for over {limits.MAX_NUMBER:g} units of "
                f"{quoted(problem.items[component])}, which is past the limit; use a larger unit"
            )


def _count_lanes(sites: Sites) -> int:
    """A few thousand rows can call for many millions, so the count may stop past the limit."""
    rows = {row for _, row in sites.sound("lanes", "origin", "item", "destination", "mode")}
    count = sum(item is not None for _, item, _, _ in rows)
    unserved = set(sites.orders)
    in_house = (sites.needs & sites.offers.keys()) - sites.stored
    for origin, named, destination, mode in rows:
        for item in (named,) if named else sites.carried(origin, destination):
            count += (origin, item, destination, mode) not in rows
            unserved.discard((destination, item))
            if origin == destination:
                in_house.discard((origin, item))
        if count > limits.MAX_LANES:
            return count
    holders = Counter(item for _, item in sites.held)
    return count + len(in_house) + sum(holders[item] for _, item in unserved)


def _count_changes(sites: Sites, periods: int) -> int:
    items = Counter(site[0] for site in sites.held for _ in sites.routes.get(site, [site]))
    return sum(
        (1 if item else items[company]) * max(min(until or first, periods) - first + 1, 0)
        for _, (company, item, first, until) in sites.sound(
            "calendar", "company", "item", "period", "until"
        )
        if first
    )

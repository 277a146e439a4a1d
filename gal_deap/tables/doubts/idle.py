"""Warn of values that can have no effect. They are allowed, but usually hide a mistake."""

import numpy as np

from gal_deap.model.network import lot_steps
from gal_deap.model.problem import Problem
from gal_deap.model.supply import ROUNDING
from gal_deap.tables.checks.amounts import is_fractional
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted


def warn_of_idle_values(problem: Problem, sites: Sites) -> None:
    _impossible_lots(problem, sites)
    _dear_breaks(problem, sites)
    _needless_overtime(problem, sites)
    _unused_shifts(problem, sites)
    _unused_recipes(sites)
    _fractions_of_whole_items(sites)


def _impossible_lots(problem: Problem, sites: Sites) -> None:
    offers, steps = problem.offers, lot_steps(problem)
    packs = np.maximum(np.ceil(offers.min_lot / np.where(steps, steps, 1) - ROUNDING), 1)
    smallest = np.where(steps, packs * steps, offers.min_lot)
    largest = offers.capacity.max(axis=1)
    stuck = np.flatnonzero((largest > 0) & (smallest > largest * (1 + ROUNDING)))
    messages = {
        sites.offers[problem.offer_names(offer)]: (
            f"the offer can supply nothing: its smallest lot is {smallest[offer]:g}, and its "
            f"capacity at most {largest[offer]:g}; raise that, or lower min_lot or lot_multiple"
        )
        for offer in stuck.tolist()
    }
    sites.warn("offers", "capacity", messages)


def _dear_breaks(problem: Problem, sites: Sites) -> None:
    if not len(problem.price_breaks):
        return
    names = map(problem.offer_names, range(len(problem.offers)))
    dearest = dict(zip(names, problem.offers.unit_cost.max(axis=1).tolist(), strict=True))
    messages = {
        index: f"has no effect, as the offer's own unit_cost of {dearest[company, item]:g} is lower"
        for index, (company, item, cost) in sites.sound(
            "price_breaks", "company", "item", "unit_cost"
        )
        if cost > dearest[company, item]
    }
    sites.warn("price_breaks", "unit_cost", messages)


def _needless_overtime(problem: Problem, sites: Sites) -> None:
    shifted = set(map(problem.pool_names, np.unique(problem.shifts.pool).tolist()))
    for table in ("companies", "resources"):
        rows = sites.tables.get(table)
        columns = ("company", "resource", "hours", "overtime_hours", "overtime_cost")
        idle = [
            index
            for index, (company, resource, hours, *overtime) in enumerate(
                rows.tuples(*columns) if rows else ()
            )
            if hours is None and any(overtime) and (company, resource or "") not in shifted
        ]
        sites.warn(table, "hours", dict.fromkeys(idle, "is no limit, so there is never overtime"))


def _unused_shifts(problem: Problem, sites: Sites) -> None:
    """A shutdown without a resource leaves the company's resources running."""
    used = set(map(problem.pool_names, np.unique(problem.offer_pool).tolist()))
    messages = {
        index: f"has no effect, as no offer of {quoted(company)} uses the company's own hours; "
        "name a resource, or set capacity to 0 to close all of its offers"
        for index, (company, resource, hours) in sites.sound(
            "calendar", "company", "resource", "hours"
        )
        if hours is not None and not resource and (company, "") not in used
    }
    sites.warn("calendar", "hours", messages)


def _unused_recipes(sites: Sites) -> None:
    messages = {
        index: f"has no effect, as {quoted(company)} buys {quoted(item)}; in offers, set it to make"
        for index, (company, item) in sites.sound("bom", "company", "parent")
        if (company, item) in sites.bought
    }
    sites.warn("bom", "company", messages)


def _fractions_of_whole_items(sites: Sites) -> None:
    """A recipe may use up a fraction, so it is no fault."""
    stocks = ("offers", "initial_stock"), ("stores", "initial_stock"), ("receipts", "quantity")
    for table, column in stocks if sites.whole else ():
        messages = {
            index: f"{quoted(item)} is whole, so the fraction in {amount:g} can never be shipped"
            for index, (item, amount) in sites.sound(table, "item", column)
            if item in sites.whole and amount and is_fractional(amount)
        }
        sites.warn(table, column, messages)

"""Carry a plan over to changed data: by name, and by date where both have dates."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from gal_deap.model.periods import first_day, first_days, period_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.wording import count

Lot = tuple[str, str, int, float]
"""Company, item, period from 1, and quantity."""

log = logging.getLogger("gal_deap")


@dataclass(frozen=True, eq=False)
class Carried:
    """`plan` is what its problem has a place for, of a plan that may be from other data."""

    plan: Plan
    span: range
    """The periods that were planned, as indices of the problem's. It may pass either end."""
    lost: list[Lot]
    """The lots within the problem's periods whose offer is gone."""


def carried_over(plan: Plan, problem: Problem) -> Carried:
    old = plan.problem
    target, span = np.arange(old.periods), range(old.periods)
    if old.start and old.bucket and problem.start and problem.bucket:
        days = first_days(old)
        target = np.array([period_of(day, problem.start, problem.bucket) - 1 for day in days])
        span = span_of(problem, old.start, old.bucket, old.periods)
    offers = _rows_by_name(len(problem.offers), problem.offer_names)
    lanes = _lanes_by_name(problem)
    production, shipments = (
        np.zeros((len(table), problem.periods)) for table in (problem.offers, problem.lanes)
    )
    _copy(plan.production, lambda offer: offers.get(old.offer_names(offer)), target, production)
    _copy(plan.shipments, lambda lane: lanes.get(_lane_key(old, lane)), target, shipments)
    lost = [
        (company, item, int(target[period - 1]) + 1, quantity)
        for company, item, period, quantity in plan.production_rows()
        if (company, item) not in offers and 0 <= target[period - 1] < problem.periods
    ]
    tell_of_shift("The starting plan", problem, span)
    return Carried(Plan(problem, production, shipments), span, lost)


def span_of(problem: Problem, start: date, bucket: str, periods: int) -> range:
    """Where another horizon lies among the periods of a problem with dates."""
    assert problem.start and problem.bucket
    last = first_day(periods + 1, start, bucket) - timedelta(days=1)
    first = period_of(start, problem.start, problem.bucket) - 1
    return range(first, period_of(last, problem.start, problem.bucket))


def tell_of_shift(subject: str, problem: Problem, span: range) -> None:
    if not span.start:
        return
    distance = count(abs(span.start), str(problem.bucket))
    past = (
        " What it has before that day is left out; goods still under way count only as receipts."
        if span.start < 0
        else ""
    )
    log.warning(
        "%s begins %s %s the problem's first day, %s, and is matched by date.%s",
        *(subject, distance, "before" if span.start < 0 else "after", problem.start, past),
    )


def _rows_by_name(rows: int, name: Callable[[int], Hashable]) -> dict[Hashable, int]:
    return {name(row): row for row in range(rows)}


def _lane_key(problem: Problem, lane: int) -> tuple[Hashable, str]:
    return problem.lane_names(lane), problem.lane_mode(lane)


def _lanes_by_name(problem: Problem) -> dict[Hashable, int]:
    """A lane that is alone between its ends also stands for one without a mode."""
    rows = _rows_by_name(len(problem.lanes), lambda lane: _lane_key(problem, lane))
    last = _rows_by_name(len(problem.lanes), problem.lane_names)
    for lane in last.values():
        names = problem.lane_names(lane)
        if lane == 0 or problem.lane_names(lane - 1) != names:
            rows[names, ""] = lane
    return rows


def _copy(old: Floats, row_of: Callable[[int], int | None], target: Ints, new: Floats) -> None:
    inside = (target >= 0) & (target < new.shape[1])
    for row in np.flatnonzero((old > DUST).any(axis=1)).tolist():
        if (place := row_of(row)) is not None:
            np.add.at(new[place], target[inside], old[row, inside])

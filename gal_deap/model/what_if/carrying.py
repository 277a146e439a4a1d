"""Carry a plan over to changed data: by name, and by date where both have dates."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from gal_deap.model.columns import FEED
from gal_deap.model.periods import first_day, first_days, period_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.wording import count

Lot = tuple[str, str, int, float]
"""Company, item, period from 1, and quantity."""
_Names = tuple[str, ...]

log = logging.getLogger("gal_deap")


@dataclass(frozen=True, eq=False)
class Carried:
    """`plan` is what its problem has a place for, of a plan that may be from other data."""

    plan: Plan
    span: range
    """The periods that were planned, as indices of the problem's. It may pass either end."""
    lost: list[Lot]
    """The lots within the problem's periods whose offer is gone."""


class Lookup:
    """Offers or lanes by their names, and then by their variant: the route or the mode."""

    def __init__(self, rows: Iterable[tuple[int, _Names, str]], has_variants: bool) -> None:
        self.variants: dict[_Names, dict[str, int]] = defaultdict(dict)
        self._has_variants = has_variants
        for row, names, variant in rows:
            self.variants[names][variant] = row

    @classmethod
    def of_offers(cls, problem: Problem) -> Self:
        offers = range(len(problem.offers))
        rows = ((at, problem.offer_names(at), problem.offer_route(at)) for at in offers)
        return cls(rows, len(problem.routes) > 1)

    @classmethod
    def of_lanes(cls, problem: Problem) -> Self:
        lanes = np.flatnonzero(problem.lanes.kind != FEED).tolist()
        rows = ((at, problem.lane_names(at), problem.lane_mode(at)) for at in lanes)
        return cls(rows, len(problem.modes) > 1)

    def find(self, names: _Names, variant: str | None) -> int | None:
        """A variant is not needed where names leave no doubt, nor read if the problem has none."""
        found = self.variants.get(names, {})
        if len(found) == 1 and not (variant and self._has_variants):
            return next(iter(found.values()))
        return found.get(variant or "")


def carried_over(plan: Plan, problem: Problem) -> Carried:
    old = plan.problem
    target, span = np.arange(old.periods), range(old.periods)
    if old.start and old.bucket and problem.start and problem.bucket:
        days = first_days(old)
        target = np.array([period_of(day, problem.start, problem.bucket) - 1 for day in days])
        span = span_of(problem, old.start, old.bucket, old.periods)
    offers, lanes = Lookup.of_offers(problem), Lookup.of_lanes(problem)
    production, shipments = (
        np.zeros((len(table), problem.periods)) for table in (problem.offers, problem.lanes)
    )

    def lane_of(lane: int) -> int | None:
        is_feed = old.lanes.kind[lane] == FEED
        return None if is_feed else lanes.find(old.lane_names(lane), old.lane_mode(lane))

    def offer_of(offer: int) -> int | None:
        return offers.find(old.offer_names(offer), old.offer_route(offer))

    _copy(plan.production, offer_of, target, production)
    _copy(plan.shipments, lane_of, target, shipments)
    lost = [
        (company, item, int(target[period - 1]) + 1, quantity)
        for company, item, route, period, quantity in plan.production_rows(routes=True)
        if offers.find((company, item), route) is None and 0 <= target[period - 1] < problem.periods
    ]
    tell_of_shift("The starting plan", problem, span)
    return Carried(Plan(problem, production, shipments).fed(), span, lost)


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


def _copy(old: Floats, row_of: Callable[[int], int | None], target: Ints, new: Floats) -> None:
    inside = (target >= 0) & (target < new.shape[1])
    for row in np.flatnonzero((old > DUST).any(axis=1)).tolist():
        if (place := row_of(row)) is not None:
            np.add.at(new[place], target[inside], old[row, inside])

"""A breach of a rule, and the words and checks that lots and shipments share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.model.audit.tolerance import TOLERANCE, misses, off_multiple
from gal_deap.model.columns import FEED, WASTE
from gal_deap.model.labels import on_route
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask

Describe = Callable[[int, int], str]
"""Words for the quantity in a row and period."""


@dataclass(frozen=True)
class Violation:
    """One breach of the model's rule number `rule`."""

    rule: int
    message: str

    def __str__(self) -> str:
        return f"rule {self.rule}: {self.message}"


def cells(mask: Mask) -> list[Any]:
    return list(np.argwhere(mask).tolist())


def onsets(mask: Mask) -> Mask:
    """The first period of each unbroken run of true periods."""
    first = mask.copy()
    first[..., 1:] &= ~mask[..., :-1]
    return first


def making(plan: Plan, offer: int, period: int) -> str:
    company, item = plan.problem.offer_names(offer)
    verb = "supplies" if plan.problem.offers.bought[offer] else "makes"
    quantity, item = plan.production[offer, period], item + on_route(plan.problem, offer)
    return f"{company} {verb} {quantity:.10g} of {item} in {period_name(plan.problem, period)}"


def shipping(plan: Plan, lane: int, period: int) -> str:
    origin, item, destination = plan.problem.lane_names(lane)
    mode, quantity = plan.problem.lane_mode(lane), plan.shipments[lane, period]
    when = period_name(plan.problem, period)
    if plan.problem.lanes.kind[lane] == WASTE:
        return f"{origin} writes off {quantity:.10g} of {item} in {when}"
    route = f"{destination} by {mode}" if mode else destination
    return f"{origin} ships {quantity:.10g} of {item} to {route} in {when}"


def unusable_quantities(plan: Plan) -> Iterator[Violation]:
    loads = np.where(plan.problem.lanes.kind[:, None] == FEED, 0.0, plan.shipments)
    for rule, quantities, describe in (1, plan.production, making), (5, loads, shipping):
        for row, period in cells(~np.isfinite(quantities) | (quantities < -TOLERANCE)):
            what = describe(plan, row, period)
            yield Violation(rule, f"{what}; a quantity must be finite and not negative")


def fractions(quantities: Floats, whole: Mask, describe: Describe) -> Iterator[Violation]:
    rows = np.flatnonzero(whole)
    for row, period in cells(off_multiple(quantities[rows])):
        yield Violation(14, f"{describe(rows[row], period)}, but the item comes in whole units")


def broken_commitments(
    rule: int, quantities: Floats, committed: Floats, describe: Describe
) -> Iterator[Violation]:
    for row, period in cells(~np.isnan(committed) & misses(quantities, committed)):
        fixed = committed[row, period]
        yield Violation(rule, f"{describe(row, period)}, but that is frozen at {fixed:.10g}")

"""Lots: their sizes (rules 1 and 14), days (rules 21 and 25), prices and set-ups."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gal_deap.model.audit.flows import weekday_of
from gal_deap.model.audit.tolerance import differing, exceeds, misses, off_multiple
from gal_deap.model.audit.violation import Violation, broken_commitments, cells, fractions, making
from gal_deap.model.columns import EVERY_DAY
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats
from gal_deap.model.weekdays import DAYS, days_text


def violations(plan: Plan) -> Iterator[Violation]:
    problem, describe = plan.problem, partial(making, plan)
    yield from _capacities(plan)
    yield from _ready_within_horizon(plan)
    yield from _minimum_lots(plan)
    yield from _multiples(plan)
    yield from fractions(plan.production, problem.item_rules.whole[problem.offers.item], describe)
    if problem.commitments is not None:
        yield from broken_commitments(1, plan.production, problem.commitments.production, describe)


def unit_prices(plan: Plan) -> Floats:
    """What each unit of each lot pays."""
    breaks, prices = plan.problem.price_breaks, plan.problem.offers.unit_cost.copy()
    lots, least = plan.production[breaks.offer], breaks.quantity[:, None]
    reached = (lots >= least) | ~misses(lots, least)
    np.minimum.at(prices, breaks.offer, np.where(reached, breaks.unit_cost[:, None], np.inf))
    return prices


def production_cost(plan: Plan) -> float:
    return float((unit_prices(plan) * plan.production).sum())


def setup_cost(plan: Plan) -> float:
    return float(plan.problem.offers.setup_cost[plan.production > 0].sum())


def change_cost(plan: Plan) -> float | None:
    if (anchors := plan.problem.anchors) is None:
        return None
    return float(anchors.charge[differing(plan.production, anchors.lots)].sum())


def _capacities(plan: Plan) -> Iterator[Violation]:
    problem, offers = plan.problem, plan.problem.offers
    today = weekday_of(problem, np.arange(problem.periods))
    own = problem.company_rules.workdays[offers.company]
    shared = np.append(problem.resources.workdays, EVERY_DAY)[offers.resource]
    is_closed = (own & shared)[:, None] >> today & 1 == 0
    for offer, period in cells(exceeds(plan.production, offers.capacity) & ~is_closed):
        limit = offers.capacity[offer, period]
        yield Violation(1, f"{making(plan, offer, period)}, above its capacity of {limit:.10g}")
    for offer, period in cells((plan.production > 0) & is_closed):
        whose, days = "its workdays", own[offer]
        if days >> today[period] & 1:
            resource = problem.resource_names[offers.resource[offer]]
            whose, days = f"the workdays of {resource}", shared[offer]
        lot = f"{making(plan, offer, period)}, a {DAYS[today[period]]}"
        yield Violation(25, f"{lot}, but {whose} are {days_text(days)}")


def _ready_within_horizon(plan: Plan) -> Iterator[Violation]:
    problem = plan.problem
    ready = problem.offers.ready_after[:, None] + np.arange(problem.periods)
    for offer, period in cells((plan.production > 0) & (ready >= problem.periods)):
        due, last = (period_name(problem, t) for t in (ready[offer, period], problem.periods - 1))
        yield Violation(
            21,
            f"{making(plan, offer, period)}, to be ready in {due}, "
            f"but the last period is {last.removeprefix('period ')}",
        )


def _minimum_lots(plan: Plan) -> Iterator[Violation]:
    min_lot = plan.problem.offers.min_lot
    for offer, period in cells((plan.production > 0) & exceeds(min_lot[:, None], plan.production)):
        limit = min_lot[offer]
        yield Violation(1, f"{making(plan, offer, period)}, below its min_lot of {limit:.10g}")


def _multiples(plan: Plan) -> Iterator[Violation]:
    multiple = plan.problem.offers.lot_multiple
    packed = np.flatnonzero(multiple > 0)
    for row, period in cells(off_multiple(plan.production[packed], multiple[packed, None])):
        lot, pack = making(plan, packed[row], period), multiple[packed[row]]
        yield Violation(14, f"{lot}, but its lot_multiple is {pack:.10g}")

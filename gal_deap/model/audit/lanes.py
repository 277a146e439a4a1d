"""Lanes: what leaves on them (rules 5, 14, 17 and 25), and what they cost."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gal_deap.model.audit.flows import Flows, destinations_of, weekday_of
from gal_deap.model.audit.violation import Violation, broken_commitments, cells, fractions, shipping
from gal_deap.model.columns import EVERY_DAY, FEED, ORDINARY, WASTE
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats
from gal_deap.model.weekdays import DAYS, days_text


def violations(plan: Plan) -> Iterator[Violation]:
    problem, describe = plan.problem, partial(shipping, plan)
    whole = problem.item_rules.whole[problem.stocks.item[problem.lanes.origin]]
    yield from _arrivals_within_horizon(plan)
    yield from fractions(plan.shipments, whole & plan.shipping_lanes(), describe)
    yield from _weekdays(plan)
    if problem.commitments is not None:
        fixed = np.where(problem.lanes.kind[:, None] == FEED, np.nan, problem.commitments.shipments)
        yield from broken_commitments(5, plan.shipments, fixed, describe)


def transport_costs(plan: Plan) -> Floats:
    """For each lane."""
    lanes = plan.problem.lanes
    units, trips = plan.shipments.sum(axis=1), (plan.shipments > 0).sum(axis=1)
    costs = lanes.unit_cost * units + lanes.shipment_cost * trips
    return np.where(lanes.kind == ORDINARY, costs, 0.0)


def waste_cost(plan: Plan) -> float | None:
    """None if no store may write off."""
    lanes, is_waste = plan.problem.lanes, plan.problem.lanes.kind == WASTE
    costs = lanes.unit_cost[is_waste, None] * plan.shipments[is_waste]
    return float(costs.sum()) if is_waste.any() else None


def partnership_cost(plan: Plan, needs: Flows) -> float:
    problem, lanes, charged = plan.problem, plan.problem.lanes, plan.used_lanes()
    if problem.link_charge == "selected":
        from_used_offer = np.isin(lanes.origin, problem.offer_stock[plan.used_offers()])
        charged |= from_used_offer & np.isin(destinations_of(problem), needs.sites)
    return float(lanes.fixed_cost[charged].sum())


def _arrivals_within_horizon(plan: Plan) -> Iterator[Violation]:
    periods = plan.problem.periods
    last = period_name(plan.problem, periods - 1).removeprefix("period ")
    arrival = plan.problem.lanes.lead_time[:, None] + np.arange(1, periods + 1)
    is_shipment = (plan.shipments > 0) & (plan.problem.lanes.kind[:, None] == ORDINARY)
    for lane, period in cells(is_shipment & (arrival > periods)):
        due = period_name(plan.problem, arrival[lane, period] - 1)
        yield Violation(
            5,
            f"{shipping(plan, lane, period)}, to arrive in {due}, but the last period is {last}",
        )


def _weekdays(plan: Plan) -> Iterator[Violation]:
    problem, lanes = plan.problem, plan.problem.lanes
    workdays = problem.company_rules.workdays[problem.stocks.company[lanes.origin]]
    bound = np.flatnonzero(plan.shipping_lanes() & (workdays & lanes.weekdays != EVERY_DAY))
    for days, later, words in (
        (workdays, 0 * lanes.lead_time, "a {}, but its workdays are {}"),
        (lanes.weekdays, lanes.lead_time, "to arrive on a {}, but the lane's weekdays are {}"),
    ):
        day = weekday_of(problem, later[bound, None] + np.arange(problem.periods))
        for row, period in cells((plan.shipments[bound] > 0) & (days[bound, None] >> day & 1 == 0)):
            why = words.format(DAYS[day[row, period]], days_text(days[bound[row]]))
            yield Violation(25, f"{shipping(plan, bound[row], period)}, {why}")

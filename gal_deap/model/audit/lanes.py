"""Lanes: what leaves on them (rules 5, 14 and 17), and what they cost."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gal_deap.model.audit.flows import Flows, destinations_of
from gal_deap.model.audit.violation import Violation, broken_commitments, cells, fractions, shipping
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats


def violations(plan: Plan) -> Iterator[Violation]:
    problem, describe = plan.problem, partial(shipping, plan)
    whole = problem.item_rules.whole[problem.stocks.item[problem.lanes.origin]]
    yield from _arrivals_within_horizon(plan)
    yield from fractions(plan.shipments, whole & plan.used_lanes(), describe)
    if problem.commitments is not None:
        yield from broken_commitments(5, plan.shipments, problem.commitments.shipments, describe)


def transport_costs(plan: Plan) -> Floats:
    """For each lane."""
    lanes = plan.problem.lanes
    units, trips = plan.shipments.sum(axis=1), (plan.shipments > 0).sum(axis=1)
    return np.asarray(lanes.unit_cost * units + lanes.shipment_cost * trips)


def partnership_cost(plan: Plan, needs: Flows) -> float:
    problem, lanes, charged = plan.problem, plan.problem.lanes, plan.used_lanes()
    if problem.link_charge == "selected":
        from_used_offer = np.isin(lanes.origin, np.flatnonzero(plan.used_offers()))
        charged |= from_used_offer & np.isin(destinations_of(problem), needs.sites)
    return float(lanes.fixed_cost[charged].sum())


def _arrivals_within_horizon(plan: Plan) -> Iterator[Violation]:
    periods = plan.problem.periods
    last = period_name(plan.problem, periods - 1).removeprefix("period ")
    arrival = plan.problem.lanes.lead_time[:, None] + np.arange(1, periods + 1)
    for lane, period in cells((plan.shipments > 0) & (arrival > periods)):
        due = period_name(plan.problem, arrival[lane, period] - 1)
        yield Violation(
            5,
            f"{shipping(plan, lane, period)}, to arrive in {due}, but the last period is {last}",
        )

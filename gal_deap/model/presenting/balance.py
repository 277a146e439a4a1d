"""Demand, supply and stock of each item, over all companies, and the hours at hand."""

from collections.abc import Callable

import numpy as np

from gal_deap.model.audit import Audit
from gal_deap.model.audit.flows import item_and_place, needs_of, write_offs_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.model.supply import lane_items, shifted


def balance_of(
    plan: Plan, verdict: Audit, total: Callable[[Ints, Floats], Floats]
) -> dict[str, Floats]:
    """Items × periods for each measure. `total` adds up rows by their items.

    What is in stock, in transit or not yet ready rises with all supply, and falls by what is
    used, delivered and written off.
    """
    problem = plan.problem
    offers, demand, used = problem.offers, problem.demand, plan.shipping_lanes()
    carried, sent = lane_items(problem)[used], plan.shipments[used]
    arrived = shifted(sent, problem.lanes.lead_time[used])
    to_customer = problem.lanes.destination[used] >= len(problem.companies)
    needs, waiting = needs_of(plan), plan.production - shifted(plan.production, offers.ready_after)
    return {
        "demand": total(demand.item, demand.quantity),
        "delivered": total(carried[to_customer], arrived[to_customer]),
        "late": total(demand.item, verdict.late),
        "never delivered": total(demand.item, verdict.shortage),
        "used in production": total(item_and_place(needs.sites)[0], needs.at(needs.sites)),
        "written off": total(problem.stocks.item, write_offs_of(plan)),
        "made": total(offers.item, plan.production * ~offers.bought[:, None]),
        "bought": total(offers.item, plan.production * offers.bought[:, None]),
        "receipts": total(problem.receipts.item, problem.receipts.quantity),
        "not yet ready": total(offers.item, waiting.cumsum(axis=1)),
        "in transit": total(carried, (sent - arrived).cumsum(axis=1)),
        "stock": total(problem.stocks.item, verdict.stock),
    }


def regular_hours(problem: Problem) -> Floats:
    """Pools × periods. A pool that is ever limited has none on the days on which it is closed."""
    pools = problem.pools
    return np.where(pools.is_limited[:, None] & ~problem.pool_is_open, 0.0, pools.hours)

"""Demand, supply and stock of each item, over all companies."""

from collections.abc import Callable

from gal_deap.model.audit import Audit
from gal_deap.model.audit.flows import item_and_place, needs_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import lane_items, shifted


def balance_of(
    plan: Plan, verdict: Audit, total: Callable[[Ints, Floats], Floats]
) -> dict[str, Floats]:
    """Items × periods for each measure. `total` adds up rows by their items.

    Stock and goods in transit together rise with all supply, and fall by used and delivered.
    """
    problem = plan.problem
    offers, demand, used = problem.offers, problem.demand, plan.used_lanes()
    carried, sent = lane_items(problem)[used], plan.shipments[used]
    arrived = shifted(sent, problem.lanes.lead_time[used])
    to_customer = problem.lanes.destination[used] >= len(problem.companies)
    needs = needs_of(plan)
    return {
        "demand": total(demand.item, demand.quantity),
        "delivered": total(carried[to_customer], arrived[to_customer]),
        "late": total(demand.item, verdict.late),
        "never delivered": total(demand.item, verdict.shortage),
        "used in production": total(item_and_place(needs.sites)[0], needs.at(needs.sites)),
        "made": total(offers.item, plan.production * ~offers.bought[:, None]),
        "bought": total(offers.item, plan.production * offers.bought[:, None]),
        "receipts": total(problem.receipts.item, problem.receipts.quantity),
        "in transit": total(carried, (sent - arrived).cumsum(axis=1)),
        "stock": total(problem.stocks.item, verdict.stock),
    }

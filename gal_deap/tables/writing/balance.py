"""Demand, supply and stock of each item, with the periods across the page."""

import numpy as np

from gal_deap.model.audit.flows import item_and_place, needs_of
from gal_deap.model.problem import Floats
from gal_deap.model.supply import shifted
from gal_deap.tables.schema import BALANCE
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures

_STOCK = "stock"


def balance_grid(figures: Figures) -> Grid:
    """A measure other than the stock has no row where it is 0 throughout."""
    problem, items = figures.problem, np.arange(len(figures.problem.items))
    measures = {name: figures.units(items, units) for name, units in _measures(figures).items()}
    opening = figures.by_item(problem.stocks.item, problem.stocks.initial_stock[:, None])
    opening = figures.units(items, opening[:, 0]).tolist()
    rows = [
        (name, measure, opening[item] if measure == _STOCK else None, *units[item].tolist())
        for item, name in enumerate(problem.items)
        for measure, units in measures.items()
        if measure == _STOCK or units[item].any()
    ]
    return [[*BALANCE.header, *(figures.days or range(1, problem.periods + 1))], *rows]


def _measures(figures: Figures) -> dict[str, Floats]:
    """Stock and goods in transit together rise with all supply, and fall by used and delivered."""
    problem, plan, verdict, total = figures.problem, figures.plan, figures.audit, figures.by_item
    offers, demand, used = problem.offers, problem.demand, plan.used_lanes()
    carried, sent = figures.lane_item[used], plan.shipments[used]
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
        _STOCK: total(problem.stocks.item, verdict.stock),
    }

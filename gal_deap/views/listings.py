"""The report's tables about one plan."""

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.problem import Problem
from gal_deap.tables.cells.dates import first_day
from gal_deap.views.findings import Bottleneck, Lateness, Partner
from gal_deap.views.subject import Subject
from gal_deap.views.table import Table, table
from gal_deap.views.text import money, quantity, spans
from gal_deap.wording import count


def violation_table(subject: Subject) -> Table:
    rows = ((str(breach.rule), breach.message) for breach in subject.audit.violations)
    return table("Broken rules", ["Rule", "What is wrong"], [], rows)


def partner_table(partners: list[Partner]) -> Table:
    rows = (
        (p.company, p.item, quantity(p.made), f"{p.share:.0%}", str(p.lots), money(p.spend))
        for p in partners
    )
    numbers = ["Made", "Share of item", "Lots", "Spend"]
    return table("Partners chosen", ["Company", "Item"], numbers, rows, "No offer is used.")


def late_table(late: list[Lateness]) -> Table:
    rows = (
        (
            entry.customer,
            entry.item,
            spans(entry.periods),
            quantity(entry.units),
            quantity(entry.ordered),
            count(entry.longest_wait, "period"),
        )
        for entry in late
    )
    names, numbers = ["Customer", "Item", "Due in periods"], ["Late", "Ordered", "Longest wait"]
    return table("Late deliveries", names, numbers, rows, "No delivery is late.")


def bottleneck_table(bottlenecks: list[Bottleneck]) -> Table:
    rows = (
        (
            limit.company,
            "working hours" if limit.item is None else f"capacity for {limit.item}",
            spans(limit.periods),
            f"{limit.load:.0%}",
        )
        for limit in bottlenecks
    )
    names, empty = ["Company", "Limit", "Reached in periods"], "No company reaches a limit."
    return table("Bottlenecks", names, ["Mean load"], rows, empty)


def _period_labels(problem: Problem) -> list[str]:
    """Each period's number, with its first day where the data has dates."""
    periods = range(1, problem.periods + 1)
    if problem.start is None or problem.bucket is None:
        return list(map(str, periods))
    return [f"{t} ({first_day(t, problem.start, problem.bucket)})" for t in periods]


def detail_tables(subject: Subject) -> list[Table]:
    plan, problem, verdict = subject.plan, subject.problem, subject.audit
    totals = plan.shipments.sum(axis=1)
    lanes = (
        (
            *problem.lane_names(lane),
            quantity(totals[lane]),
            money(totals[lane] * problem.lanes.unit_cost[lane]),
            money(problem.lanes.fixed_cost[lane]),
        )
        for lane in np.flatnonzero(totals).tolist()
    )
    when = _period_labels(problem)
    production = ((*key, when[t - 1], quantity(made)) for *key, t, made in plan.production_rows())
    shipments = ((*key, when[t - 1], quantity(sent)) for *key, t, sent in plan.shipment_rows())
    stock = (
        (*problem.offer_names(offer), when[period], quantity(verdict.stock[offer, period]))
        for offer, period in np.argwhere(np.abs(verdict.stock) > TOLERANCE).tolist()
    )
    backlog = (
        (problem.items[item], when[period], quantity(verdict.backlog[item, period]))
        for item, period in np.argwhere(verdict.backlog > TOLERANCE).tolist()
    )
    costs = ((part.capitalize(), money(amount)) for part, amount in verdict.cost_parts.items())
    offer, lane, dated = ["Company", "Item"], ["From", "Item", "To"], ["Period", "Quantity"]
    return [
        table("Cost by part", ["Part"], ["Cost"], costs),
        table("Lanes in use", lane, ["Shipped", "Transport", "Fixed cost"], lanes),
        table("Production", offer, dated, production),
        table("Shipments", lane, ["Leaves in period", "Quantity"], shipments),
        table("Stock", offer, dated, stock),
        table("Backlog", ["Item"], dated, backlog),
    ]

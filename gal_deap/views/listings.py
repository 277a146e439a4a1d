"""The report's tables of what stands out in one plan."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.problem import Floats
from gal_deap.views.findings import (
    Bottleneck,
    Lateness,
    Partner,
    beyond_rounding,
    hours_name,
    overtime_of,
)
from gal_deap.views.subject import Subject
from gal_deap.views.table import Table, table
from gal_deap.views.text import money, quantity, spans
from gal_deap.wording import count


def violation_table(subject: Subject) -> Table:
    rows = ((str(breach.rule), breach.message) for breach in subject.audit.violations)
    return table("Broken rules", ["Rule", "What is wrong"], [], rows)


def partner_table(partners: list[Partner]) -> Table:
    buys = any(partner.bought for partner in partners)
    rows = (
        (
            p.company,
            p.item,
            *(["bought" if p.bought else "made"] if buys else []),
            quantity(p.made),
            f"{p.share:.0%}",
            str(p.lots),
            money(p.spend),
        )
        for p in partners
    )
    names = ["Company", "Item", *(["Made or bought"] if buys else [])]
    numbers = ["Quantity" if buys else "Made", "Share of item", "Lots", "Spend"]
    return table("Partners chosen", names, numbers, rows, "No offer is used.")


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
        (found.company, found.limit, spans(found.periods), f"{found.load:.0%}")
        for found in bottlenecks
    )
    names, empty = ["Company", "Limit", "Reached in periods"], "No company reaches a limit."
    return table("Bottlenecks", names, ["Mean load"], rows, empty)


def shortage_table(subject: Subject) -> Table:
    problem, demand = subject.problem, subject.problem.demand
    prices = problem.item_rules.shortage_cost[demand.item]
    rows = (
        (
            problem.customers[demand.customer[row]],
            problem.items[demand.item[row]],
            periods,
            quantity(lost.sum()),
            quantity(demand.quantity[row].sum()),
            cost,
        )
        for row, lost, periods, cost in _dearest(beyond_rounding(subject.audit.shortage), prices)
    )
    names, numbers = ["Customer", "Item", "Due in periods"], ["Given up", "Ordered", "Cost"]
    return table("Demand given up", names, numbers, rows, "All demand is delivered.")


def overtime_table(subject: Subject) -> Table:
    problem = subject.problem
    rows = (
        (company, hours_name(resource), periods, quantity(hours.sum()), cost)
        for pool, hours, periods, cost in _dearest(
            overtime_of(subject), problem.pools.overtime_cost
        )
        for company, resource in [problem.pool_names(pool)]
    )
    names = ["Company", "Over its", "In periods"]
    return table("Overtime", names, ["Hours", "Cost"], rows, "No overtime is worked.")


def safety_table(subject: Subject) -> Table:
    problem, stocks = subject.problem, subject.problem.stocks
    # Where safety stock has no price, a lack of it is a broken rule and listed as such.
    priced = np.isfinite(stocks.safety_cost)
    missing = beyond_rounding(subject.audit.below_safety) * priced[:, None]
    rows = (
        (
            *problem.stock_names(stock),
            periods,
            quantity(stocks.safety_stock[stock]),
            quantity(stocks.safety_stock[stock] - units.max()),
            cost,
        )
        for stock, units, periods, cost in _dearest(missing, stocks.safety_cost)
    )
    names, numbers = ["Company", "Item", "After periods"], ["Safety stock", "Lowest stock", "Cost"]
    empty = "No safety stock with a price is drawn on."
    return table("Below safety stock", names, numbers, rows, empty)


def _dearest(amounts: Floats, prices: Floats) -> Iterator[tuple[int, Floats, str, str]]:
    """The rows that have any amount, dearest first: each with its amounts, periods and cost."""
    rows = np.flatnonzero(amounts.any(axis=1)).tolist()
    costs = {row: prices[row] * amounts[row].sum() for row in rows}
    for row in sorted(rows, key=lambda row: -costs[row]):
        yield row, amounts[row], spans(np.flatnonzero(amounts[row]).tolist()), money(costs[row])

"""How well each customer is served."""

from collections import defaultdict
from dataclasses import dataclass
from math import floor

import numpy as np

from gal_deap.views.findings import Lateness, beyond_rounding, late_deliveries
from gal_deap.views.report.sections.dearest import dearest
from gal_deap.views.report.table import Gauge, Table, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import money, quantity


@dataclass(frozen=True)
class Service:
    """The amounts are in units."""

    ordered: float
    late: float
    lost: float
    customers: Table
    late_deliveries: Table
    shortages: Table


def service_of(subject: Subject) -> Service:
    late = late_deliveries(subject)
    return Service(
        ordered=subject.problem.demand.quantity.sum(),
        late=sum(entry.units for entry in late),
        lost=beyond_rounding(subject.audit.shortage).sum(),
        customers=_customers(subject, late),
        late_deliveries=_late(subject, late),
        shortages=_shortages(subject),
    )


def _customers(subject: Subject, late: list[Lateness]) -> Table:
    """The worst served first."""
    problem, demand = subject.problem, subject.problem.demand
    ordered, lost = (
        np.bincount(demand.customer, units.sum(axis=1), len(problem.customers))
        for units in (demand.quantity, beyond_rounding(subject.audit.shortage))
    )
    waits = defaultdict(list)
    for entry in late:
        waits[entry.customer].append(entry)
    behind = np.array([sum(entry.units for entry in waits[name]) for name in problem.customers])
    missed = (behind + lost) / np.where(ordered > 0, ordered, 1)
    may_lose = "shortage" in subject.audit.cost_parts
    sold = (demand.quantity - subject.audit.shortage).sum(axis=1) - subject.audit.late[:, -1]
    revenue = np.bincount(demand.customer, problem.terms.price * sold, len(problem.customers))
    sells = subject.audit.revenue is not None
    rows = (
        (
            name,
            *([money(revenue[row])] if sells else []),
            quantity(ordered[row]),
            quantity(behind[row]),
            subject.periods.count(max(e.longest_wait for e in waits[name])) if waits[name] else "–",
            *([quantity(lost[row])] if may_lose else []),
            _on_time(ordered[row], behind[row], lost[row]),
        )
        for row in np.lexsort((-ordered, -missed)).tolist()
        if ordered[row] > 0 and (name := problem.customers[row])
    )
    numbers = ["Ordered", "Late", "Longest wait", *(["Given up"] if may_lose else []), "On time"]
    numbers = ["Revenue"] * sells + numbers
    return table("Service by customer", ["Customer"], numbers, rows, "Nothing is ordered.")


def _on_time(ordered: float, late: float, lost: float) -> Gauge:
    """Rounded down, so that 100% means every unit."""
    share = max(0.0, 1 - (late + lost) / ordered)
    parts = {"good": share, "warn": late / ordered, "bad": lost / ordered}
    return Gauge(f"{floor(round(1000 * share, 9)) / 10:.1f}%", parts)


def _late(subject: Subject, late: list[Lateness]) -> Table:
    when = subject.periods
    rows = (
        (
            entry.customer,
            entry.item,
            when.spans(entry.periods),
            quantity(entry.units),
            quantity(entry.ordered),
            when.count(entry.longest_wait),
        )
        for entry in late
    )
    numbers = ["Late", "Ordered", "Longest wait"]
    return table("Late deliveries", _names(subject), numbers, rows, "No delivery is late.")


def _shortages(subject: Subject) -> Table:
    problem, demand = subject.problem, subject.problem.demand
    lost, prices = beyond_rounding(subject.audit.shortage), problem.terms.shortage_cost
    rows = (
        (
            problem.customers[demand.customer[row]],
            problem.items[demand.item[row]],
            periods,
            quantity(lost[row].sum()),
            quantity(demand.quantity[row].sum()),
            cost,
        )
        for row, periods, cost in dearest(lost, prices, subject.periods)
    )
    numbers = ["Given up", "Ordered", "Cost"]
    return table("Demand given up", _names(subject), numbers, rows, "All demand is delivered.")


def _names(subject: Subject) -> list[str]:
    return ["Customer", "Item", f"Due in these {subject.periods.noun}s"]

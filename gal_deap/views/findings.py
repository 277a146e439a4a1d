"""What a planner asks of a plan first: what is late, and what is at its limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gal_deap.milp.marginal import Limit
from gal_deap.model.audit import TOLERANCE, exceeds
from gal_deap.model.labels import on_route
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats
from gal_deap.model.supply import sum_rows
from gal_deap.views.subject import Subject

FULL = 0.999
"""A load from which a capacity counts as reached."""


@dataclass(frozen=True)
class Lateness:
    """`units` of those `ordered` miss their period; orders are filled oldest first."""

    customer: str
    item: str
    units: float
    ordered: float
    longest_wait: int
    periods: list[int]


@dataclass(frozen=True)
class Bottleneck:
    """`periods` are those in which the limit is reached."""

    key: Limit
    company: str
    limit: str
    periods: list[int]
    load: float


def load_of(used: Floats, limit: Floats) -> Floats:
    """The share of a limit that is used; 0 where there is no limit."""
    return np.asarray(np.divide(used, limit, out=(used > 0).astype(float), where=limit > 0))


def beyond_rounding(amounts: Floats) -> Floats:
    return np.where(amounts > TOLERANCE, amounts, 0.0)


def overtime_of(subject: Subject) -> Floats:
    """For each pool and period, less what is only the rounding of a full period."""
    verdict = subject.audit
    return np.where(exceeds(verdict.hours, subject.problem.pools.hours), verdict.overtime, 0.0)


def hours_name(resource: str) -> str:
    return f"hours of {resource}" if resource else "working hours"


def backlog_of(subject: Subject) -> Floats:
    """For each item and period: the backlog that is charged, or else what customers wait for."""
    problem, verdict = subject.problem, subject.audit
    waiting = sum_rows(problem.demand.item, verdict.late, len(problem.items))
    charged = problem.item_rules.backlog_cost[:, None] > 0
    return beyond_rounding(np.where(charged, verdict.backlog, waiting))


def late_deliveries(subject: Subject) -> list[Lateness]:
    """One entry for each customer and item with anything late, the largest first.

    What is given up is never late.
    """
    problem, found = subject.problem, []
    for row, ordered in enumerate(problem.demand.quantity - subject.audit.shortage):
        due = ordered.cumsum()
        arrived = due - subject.audit.late[row]
        periods = np.flatnonzero(exceeds(due, arrived) & (ordered > DUST))
        if len(periods):
            found.append(
                Lateness(
                    customer=problem.customers[problem.demand.customer[row]],
                    item=problem.items[problem.demand.item[row]],
                    units=np.minimum(due - arrived, ordered)[periods].sum(),
                    ordered=problem.demand.quantity[row].sum(),
                    longest_wait=max(int(exceeds(due[t], arrived[t:]).sum()) for t in periods),
                    periods=periods.tolist(),
                )
            )
    return sorted(found, key=lambda late: -late.units)


def bottlenecks(subject: Subject) -> list[Bottleneck]:
    """The limits that are reached, those reached most often first."""
    return [limit for limit in limits_in_use(subject) if limit.periods]


def limits_in_use(subject: Subject) -> list[Bottleneck]:
    """Capacities, regular hours and the room of stores, those reached most often first."""
    found = []
    for key, company, name, used, limit in _limits(subject):
        if (limited := np.isfinite(limit)).any():
            periods = np.flatnonzero(load_of(used, limit) >= FULL).tolist()
            load = used[limited].sum() / (limit[limited].sum() or used[limited].sum() or 1)
            found.append(Bottleneck(key, company, name, periods, load))
    return sorted(found, key=lambda limit: (-len(limit.periods), -limit.load))


def _limits(subject: Subject) -> Iterator[tuple[Limit, str, str, Floats, Floats]]:
    """The key, company and name of each limit, with its use and size in each period."""
    problem, verdict, capacity = subject.problem, subject.audit, subject.problem.offers.capacity
    for offer, made in enumerate(subject.plan.production):
        company, item = problem.offer_names(offer)
        name = f"capacity for {item}{on_route(problem, offer)}"
        yield ("capacity", offer), company, name, made, capacity[offer]
    for pool, worked in enumerate(verdict.hours):
        company, resource = problem.pool_names(pool)
        yield ("hours", pool), company, hours_name(resource), worked, subject.regular_hours[pool]
    for stock in np.flatnonzero(problem.stocks.is_store).tolist():
        company, item = problem.stock_names(stock)
        room = np.full(problem.periods, problem.stocks.max_stock[stock])
        held = beyond_rounding(verdict.stock[stock])
        yield ("room", stock), company, f"room for {item}", held, room

"""What a planner asks of a plan first: who supplies, what is late, and what is at its limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit import TOLERANCE, exceeds
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats
from gal_deap.views.subject import Subject

FULL = 0.999
"""A load from which a capacity counts as reached."""


@dataclass(frozen=True)
class Partner:
    """`spend` is the offer's production, set-up, holding and selection cost."""

    company: str
    item: str
    bought: bool
    made: float
    share: float
    lots: int
    spend: float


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


def partners(subject: Subject) -> list[Partner]:
    """The used offers, dearest first."""
    plan, offers = subject.plan, subject.problem.offers
    made, is_lot = plan.production.sum(axis=1), plan.production > 0
    of_item = np.bincount(offers.item, made)[offers.item]
    running = unit_prices(plan) * plan.production + offers.setup_cost * is_lot
    running += offers.holding_cost * np.maximum(subject.audit.stock[: len(offers)], 0)
    spend = running.sum(axis=1) + offers.fixed_cost
    found = [
        Partner(
            *plan.problem.offer_names(offer),
            bought=bool(offers.bought[offer]),
            made=made[offer],
            share=made[offer] / (of_item[offer] or 1),
            lots=int(is_lot[offer].sum()),
            spend=spend[offer],
        )
        for offer in np.flatnonzero(plan.used_offers()).tolist()
    ]
    return sorted(found, key=lambda partner: -partner.spend)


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
    """Capacities, regular hours and stores that are full, those full most often first."""
    found = []
    for company, name, used, limit in _limits(subject):
        if periods := np.flatnonzero(load_of(used, limit) >= FULL).tolist():
            limited = np.isfinite(limit)
            load = used[limited].sum() / (limit[limited].sum() or used[limited].sum())
            found.append(Bottleneck(company, name, periods, load))
    return sorted(found, key=lambda limit: (-len(limit.periods), -limit.load))


def _limits(subject: Subject) -> Iterator[tuple[str, str, Floats, Floats]]:
    """The company and name of each limit, with its use and size in each period."""
    problem, verdict = subject.problem, subject.audit
    for offer, made in enumerate(subject.plan.production):
        company, item = problem.offer_names(offer)
        yield company, f"capacity for {item}", made, problem.offers.capacity[offer]
    for pool, worked in enumerate(verdict.hours):
        company, resource = problem.pool_names(pool)
        yield company, hours_name(resource), worked, problem.pools.hours[pool]
    for stock in np.flatnonzero(problem.stocks.is_store).tolist():
        company, item = problem.stock_names(stock)
        room = np.full(problem.periods, problem.stocks.max_stock[stock])
        yield company, f"room for {item}", beyond_rounding(verdict.stock[stock]), room

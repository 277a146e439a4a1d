"""What a planner asks of a plan first: who supplies, what is late, and what is at its limit."""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit import exceeds
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats
from gal_deap.views.subject import Subject

FULL = 0.999
"""A load from which a capacity counts as reached."""


@dataclass(frozen=True)
class Partner:
    """`spend` is the offer's production, set-up, holding and selection cost."""

    company: str
    item: str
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
    """`item` is None where the limit is the company's hours."""

    company: str
    item: str | None
    periods: list[int]
    load: float


def offer_loads(plan: Plan) -> Floats:
    """Offers × periods: production as a share of capacity; 0 where there is no limit."""
    return _load(plan.production, plan.problem.offers.capacity)


def _load(used: Floats, limit: Floats) -> Floats:
    return np.asarray(np.divide(used, limit, out=(used > 0).astype(float), where=limit > 0))


def partners(subject: Subject) -> list[Partner]:
    """The used offers, dearest first."""
    plan, offers = subject.plan, subject.problem.offers
    made, is_lot = plan.production.sum(axis=1), plan.production > 0
    of_item = np.bincount(offers.item, made)[offers.item]
    running = offers.unit_cost * plan.production + offers.setup_cost * is_lot
    running += offers.holding_cost * np.maximum(subject.audit.stock, 0)
    spend = running.sum(axis=1) + offers.fixed_cost
    found = [
        Partner(
            *plan.problem.offer_names(offer),
            made=made[offer],
            share=made[offer] / (of_item[offer] or 1),
            lots=int(is_lot[offer].sum()),
            spend=spend[offer],
        )
        for offer in np.flatnonzero(plan.used_offers()).tolist()
    ]
    return sorted(found, key=lambda partner: -partner.spend)


def late_deliveries(subject: Subject) -> list[Lateness]:
    """One entry for each customer and item with anything late, the largest first."""
    problem, found = subject.problem, []
    for row, ordered in enumerate(problem.demand.quantity):
        due = ordered.cumsum()
        arrived = due - subject.audit.late[row]
        periods = np.flatnonzero(exceeds(due, arrived) & (ordered > 0))
        if len(periods):
            found.append(
                Lateness(
                    customer=problem.customers[problem.demand.customer[row]],
                    item=problem.items[problem.demand.item[row]],
                    units=np.minimum(due - arrived, ordered)[periods].sum(),
                    ordered=due[-1],
                    longest_wait=max(int(exceeds(due[t], arrived[t:]).sum()) for t in periods),
                    periods=periods.tolist(),
                )
            )
    return sorted(found, key=lambda late: -late.units)


def bottlenecks(subject: Subject) -> list[Bottleneck]:
    """Capacities and working hours that are reached, those reached most often first."""
    problem = subject.problem
    limits = [
        *zip(
            map(problem.offer_names, range(len(problem.offers))),
            subject.plan.production,
            problem.offers.capacity,
            strict=True,
        ),
        *(
            ((company, None), worked, np.full(problem.periods, hours))
            for company, worked, hours in zip(
                problem.companies, subject.audit.hours, problem.company_rules.hours, strict=True
            )
        ),
    ]
    found = []
    for (company, item), used, limit in limits:
        if periods := np.flatnonzero(_load(used, limit) >= FULL).tolist():
            limited = np.isfinite(limit)
            load = used[limited].sum() / (limit[limited].sum() or used[limited].sum())
            found.append(Bottleneck(company, item, periods, load))
    return sorted(found, key=lambda limit: (-len(limit.periods), -limit.load))

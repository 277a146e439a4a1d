"""The report's tables of the plan in full."""

from collections.abc import Callable, Iterator

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.audit.lanes import transport_costs
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.problem import Floats, Problem
from gal_deap.tables.cells.dates import first_day
from gal_deap.views.subject import Subject
from gal_deap.views.table import Table, table
from gal_deap.views.text import money, quantity

_SITE = ["Company", "Item"]
_DATED = ["Period", "Quantity"]


def detail_tables(subject: Subject) -> Iterator[Table]:
    """Those about sites, purchases and receipts only for a problem that has any."""
    problem, verdict = subject.problem, subject.audit
    costs = ((part.capitalize(), money(amount)) for part, amount in verdict.cost_parts.items())
    yield table("Cost by part", ["Part"], ["Cost"], costs)
    if problem.company_rules.fixed_cost.any():
        yield _site_costs(subject)
    yield _lanes(subject)
    yield _lots(subject, "Production", bought=False)
    if problem.offers.bought.any():
        yield _lots(subject, "Purchases", bought=True)
    yield _shipments(subject)
    if len(problem.receipts):
        receipts = _dated(problem, problem.stocks.receipts, problem.stock_names)
        yield table("Receipts, ordered before this plan", _SITE, _DATED, receipts)
    yield table("Stock", _SITE, _DATED, _dated(problem, verdict.stock, problem.stock_names))
    backlog = _dated(problem, verdict.backlog, lambda item: (problem.items[item],))
    yield table("Backlog", ["Item"], _DATED, backlog)


def lane_columns(modes: bool) -> list[str]:
    return ["From", "Item", "To", *(["Mode"] if modes else [])]


def has_modes(problem: Problem) -> bool:
    return len(problem.modes) > 1


def _period_labels(problem: Problem) -> list[str]:
    """Each period's number, with its first day where the data has dates."""
    periods = range(1, problem.periods + 1)
    if problem.start is None or problem.bucket is None:
        return list(map(str, periods))
    return [f"{t} ({first_day(t, problem.start, problem.bucket)})" for t in periods]


def _dated(
    problem: Problem, amounts: Floats, names: Callable[[int], tuple[str, ...]]
) -> Iterator[tuple[str, ...]]:
    when = _period_labels(problem)
    for row, period in np.argwhere(np.abs(amounts) > TOLERANCE).tolist():
        yield *names(row), when[period], quantity(amounts[row, period])


def _site_costs(subject: Subject) -> Table:
    problem = subject.problem
    paid = problem.company_rules.fixed_cost * subject.plan.used_companies()
    rows = ((problem.companies[company], money(paid[company])) for company in np.flatnonzero(paid))
    return table("Fixed costs of companies", ["Company"], ["Cost"], rows)


def _lanes(subject: Subject) -> Table:
    problem, modes = subject.problem, has_modes(subject.problem)
    totals, transport = subject.plan.shipments.sum(axis=1), transport_costs(subject.plan)
    rows = (
        (
            *problem.lane_names(lane),
            *([problem.lane_mode(lane)] if modes else []),
            quantity(totals[lane]),
            money(transport[lane]),
            money(problem.lanes.fixed_cost[lane]),
        )
        for lane in np.flatnonzero(totals).tolist()
    )
    return table("Lanes in use", lane_columns(modes), ["Shipped", "Transport", "Fixed cost"], rows)


def _lots(subject: Subject, title: str, bought: bool) -> Table:
    """With each lot's price where that depends on its size."""
    problem, made = subject.problem, subject.plan.production
    when, prices = _period_labels(problem), unit_prices(subject.plan)
    listed = problem.offers.bought == bought
    priced = listed[problem.price_breaks.offer].any()
    rows = (
        (
            *problem.offer_names(offer),
            when[period],
            quantity(made[offer, period]),
            *([quantity(prices[offer, period])] if priced else []),
        )
        for offer, period in np.argwhere((made > 0) & listed[:, None]).tolist()
    )
    return table(title, _SITE, [*_DATED, *(["Unit cost"] if priced else [])], rows)


def _shipments(subject: Subject) -> Table:
    when, modes = _period_labels(subject.problem), has_modes(subject.problem)
    rows = (
        (*names, when[period - 1], quantity(sent))
        for *names, period, sent in subject.plan.shipment_rows(modes=modes)
    )
    return table("Shipments", lane_columns(modes), ["Leaves in period", "Quantity"], rows)

"""The report's tables of the plan in full."""

from collections.abc import Callable, Iterator

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.audit.lanes import transport_costs
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.columns import ORDINARY
from gal_deap.model.labels import item_labels
from gal_deap.model.problem import Floats, Problem
from gal_deap.views.findings import backlog_of, hours_name, overtime_of
from gal_deap.views.pictures.hours import limited_pools
from gal_deap.views.report.table import Table, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import money, quantity

_SITE = ["Company", "Item"]


def detail_tables(subject: Subject) -> Iterator[Table]:
    """Those about sites, purchases, hours and receipts only for a problem that has any."""
    problem, verdict = subject.problem, subject.audit
    if problem.company_rules.fixed_cost.any():
        yield _site_costs(subject)
    yield _lanes(subject)
    if not problem.offers.bought.all():
        yield _lots(subject, "Production", bought=False)
    if problem.offers.bought.any():
        yield _lots(subject, "Purchases", bought=True)
    yield _shipments(subject)
    if len(limited_pools(subject)):
        yield _hours(subject)
    if len(problem.receipts):
        title = "Receipts, ordered before this plan"
        yield _dated(subject, title, _SITE, problem.stocks.receipts, problem.stock_names)
    if verdict.waste is not None:
        yield _dated(subject, "Write-offs", _SITE, verdict.waste, problem.stock_names)
    yield _dated(subject, "Stock", _SITE, verdict.stock, problem.stock_names)
    yield _dated(subject, "Backlog", ["Item"], backlog_of(subject), lambda i: (problem.items[i],))


def lane_columns(modes: bool) -> list[str]:
    return ["From", "Item", "To", *(["Mode"] if modes else [])]


def has_modes(problem: Problem) -> bool:
    return len(problem.modes) > 1


def _earliest_first(amounts: Floats) -> list[list[int]]:
    """The period and row of each amount, so that a table that is cut keeps what is due next."""
    return list(np.argwhere(amounts.T).tolist())


def _dated(
    subject: Subject,
    title: str,
    columns: list[str],
    amounts: Floats,
    names: Callable[[int], tuple[str, ...]],
) -> Table:
    when = subject.periods
    rows = (
        (*names(row), when.full[period], quantity(amounts[row, period]))
        for period, row in _earliest_first(amounts * (np.abs(amounts) > TOLERANCE))
    )
    return table(title, columns, [when.heading, "Quantity"], rows)


def _hours(subject: Subject) -> Table:
    problem, when, overtime = subject.problem, subject.periods, overtime_of(subject)
    limited, worked, regular = limited_pools(subject), subject.audit.hours, subject.regular_hours
    allowed = "overtime" in subject.audit.cost_parts
    rows = (
        (
            company,
            hours_name(resource),
            when.full[period],
            quantity(worked[pool, period]),
            quantity(regular[pool, period]) if np.isfinite(regular[pool, period]) else "no limit",
            *([quantity(overtime[pool, period])] if allowed else []),
        )
        for period in range(problem.periods)
        for pool in limited.tolist()
        for company, resource in [problem.pool_names(pool)]
    )
    numbers = [when.heading, "Worked", "Regular", *(["Overtime"] if allowed else [])]
    return table("Hours", ["Company", "Pool"], numbers, rows)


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
        for lane in np.flatnonzero(subject.plan.shipping_lanes()).tolist()
    )
    return table("Lanes in use", lane_columns(modes), ["Shipped", "Transport", "Fixed cost"], rows)


def _lots(subject: Subject, title: str, bought: bool) -> Table:
    """With the price and value of a purchase, and of any lot whose price depends on its size."""
    problem, made, when = subject.problem, subject.plan.production, subject.periods
    prices, listed = unit_prices(subject.plan), problem.offers.bought == bought
    priced = bought or listed[problem.price_breaks.offer].any()
    labels, on_lines = item_labels(problem), bool((problem.offers.resource[listed] >= 0).any())
    rows = (
        (
            *problem.offer_names(offer),
            *subject.route(offer),
            *([problem.pool_names(problem.offer_pool[offer])[1]] if on_lines else []),
            *(texts[problem.offers.item[offer]] for texts in labels.values()),
            when.full[period],
            quantity(lot),
            *([quantity(price), money(price * lot)] if priced else []),
        )
        for period, offer in _earliest_first(made * listed[:, None])
        for lot, price in [(made[offer, period], prices[offer, period])]
    )
    numbers = [when.heading, "Quantity", *(["Unit cost", "Value"] if priced else [])]
    names = [*_SITE, *subject.route(), *["Resource"] * on_lines, *map(str.capitalize, labels)]
    return table(title, names, numbers, rows)


def _shipments(subject: Subject) -> Table:
    problem, sent, modes = subject.problem, subject.plan.shipments, has_modes(subject.problem)
    when = [*subject.periods.full, "after the end"]
    rows = (
        (
            *problem.lane_names(lane),
            *([problem.lane_mode(lane)] if modes else []),
            when[period],
            when[min(period + problem.lanes.lead_time[lane], problem.periods)],
            quantity(sent[lane, period]),
        )
        for period, lane in _earliest_first(sent * (problem.lanes.kind == ORDINARY)[:, None])
    )
    return table("Shipments", lane_columns(modes), ["Leaves", "Arrives", "Quantity"], rows)

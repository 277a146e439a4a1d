"""The problems to solve when a company is lost, for the whole horizon or for a while."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gal_deap.model.audit import audit
from gal_deap.model.columns import ORDINARY, Stores
from gal_deap.model.exclusion import remainder
from gal_deap.model.merging import positions, site_key, site_keys, stocks_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Commitments, Floats, Problem
from gal_deap.model.supply import lane_items, shifted
from gal_deap.wording import some

_WAIVED = "No plan was found that keeps {}, so that is waived."


def scenarios(plan: Plan, company: str | None, span: range | None) -> Iterator[tuple[Problem, str]]:
    """Ever looser problems, each with a note, for as long as none has a plan.

    With no `company`, nobody is lost. With a `span`, all before it stays as in `plan`.
    """
    if span is None:
        problem = remainder(plan.problem, () if company is None else (company,))
        yield problem, ""
    else:
        sent = _under_way(plan, span.start)
        problem = _with_room(interrupted(plan, company, span), plan, company, span)
        in_outage = np.isin(np.arange(problem.periods), span)
        inbound = problem.lanes.destination == _index_of(problem, company)
        nearest = _with_docks(problem, sent * in_outage * inbound[:, None])
        yield nearest, ""
        if (problem := _with_docks(problem, sent)) != nearest:
            yield problem, ""
    waived = []
    for rule, waive in _WAIVERS.items():
        if (looser := waive(problem)) != problem:
            problem = looser
            waived.append(rule)
            yield problem, _WAIVED.format(some(waived))


def interrupted(plan: Plan, company: str | None, span: range) -> Problem:
    """During `span` the company makes and ships nothing, and nothing more is sent to reach it."""
    problem, periods = plan.problem, np.arange(plan.problem.periods)
    lost = _index_of(problem, company)
    out, lanes = np.isin(periods, span), problem.lanes
    leaving = (problem.stocks.company[lanes.origin] == lost)[:, None] & out
    arriving = np.isin(periods + lanes.lead_time[:, None], span)
    stopped = (
        (problem.offers.company == lost)[:, None] & out,
        leaving | (arriving & (lanes.destination == lost)[:, None]),
    )
    fixed = (
        np.where(periods < span.start, planned, np.where(cells, 0.0, np.nan))
        for planned, cells in zip((plan.production, plan.shipments), stopped, strict=True)
    )
    # A supplier without a store cannot hold its open orders back, so they are lost.
    stocks, receipts = problem.stocks, problem.receipts
    stuck = np.isin(site_keys(receipts), site_keys(stocks)[stocks.max_stock == 0])
    kept = ~((stuck & (receipts.company == lost))[:, None] & out)
    receipts = replace(receipts, quantity=receipts.quantity * kept)
    batches = problem.batches.take(
        kept[positions(site_keys(problem.batches), site_keys(receipts)), 0]
    )
    held, problem = Commitments(*fixed), replace(problem, batches=batches)
    # No outage stops a lot from becoming ready, and the search works out all write-offs itself.
    held.shipments[lanes.kind != ORDINARY] = np.nan
    return replace(problem, receipts=receipts, commitments=held, frozen_periods=span.start)


def _index_of(problem: Problem, company: str | None) -> int:
    return -1 if company is None else problem.companies.index(company)


def _under_way(plan: Plan, period: int) -> Floats:
    """Lanes × periods of arrival: what has left before `period`, and not arrived."""
    past = np.arange(plan.problem.periods) < period
    return np.asarray(shifted(plan.shipments * past, plan.problem.lanes.lead_time) * ~past)


def _with_room(problem: Problem, plan: Plan, company: str | None, span: range) -> Problem:
    """The lost company's stores must take what was on its way, though nothing leaves them."""
    stocks, stores = problem.stocks, problem.stores
    past = np.arange(problem.periods) < span.start
    standstill = audit(Plan(problem, plan.production * past, plan.shipments * past))
    held = standstill.stock[positions(site_keys(stores), site_keys(stocks)), span.stop - 1]
    own = stores.company == _index_of(problem, company)
    room = np.where(own, np.maximum(stores.max_stock, held), stores.max_stock)
    return replace(problem, stores=replace(stores, max_stock=room))


def _with_docks(problem: Problem, stranded: Floats) -> Problem:
    """Where goods arrive that can no longer be used at once, a store with just room for them."""
    stocks, lanes, items = problem.stocks, problem.lanes, lane_items(problem)
    sites = site_key(items, lanes.destination)
    unstored = (lanes.destination < len(problem.companies)) & (lanes.kind == ORDINARY)
    unstored &= ~np.isin(sites, site_keys(problem.stores)[~problem.stores.is_private])
    waiting = np.flatnonzero(unstored & stranded.any(axis=1))
    _, first, dock = np.unique(sites[waiting], return_index=True, return_inverse=True)
    if not len(first):
        return problem
    lane, none = waiting[first], np.zeros(len(first))
    # A dock and the company's own offer of the item are one stock, which keeps its cost and room.
    own = positions(sites[lane], site_keys(stocks))
    room = np.append(stocks.max_stock, 0.0)[own]
    docks = Stores(
        company=lanes.destination[lane],
        item=items[lane],
        holding_cost=stocks.holding_cost[np.where(own < 0, lanes.origin[lane], own)],
        initial_stock=none,
        safety_stock=none,
        safety_cost=none + np.inf,
        max_stock=room + np.bincount(dock, stranded[waiting].sum(axis=1)),
    )
    others = problem.stores.take(~np.isin(site_keys(problem.stores), sites[lane]))
    stores = Stores(*map(np.concatenate, zip(others.arrays(), docks.arrays(), strict=True)))
    stores = stores.take(np.argsort(site_keys(stores)))
    after = stocks_of(problem.offers, stores, problem.receipts)
    place = positions(site_keys(stocks), site_keys(after))
    return replace(problem, stores=stores, lanes=replace(lanes, origin=place[lanes.origin]))


def _without_safety_stocks(problem: Problem) -> Problem:
    stores = problem.stores
    priced = np.where(np.isinf(stores.safety_cost), 0.0, stores.safety_stock)
    return replace(problem, stores=replace(stores, safety_stock=priced))


def _without_room_limits(problem: Problem) -> Problem:
    stores = problem.stores
    return replace(problem, stores=replace(stores, max_stock=np.full(len(stores), np.inf)))


def _without_shares(problem: Problem) -> Problem:
    rules = problem.item_rules
    return replace(problem, item_rules=replace(rules, max_share=np.ones(len(rules))))


def _without_firm_limits(problem: Problem, side: str) -> Problem:
    """A limit that has a penalty in all its totals can always be missed, so it stays."""
    if not problem.policies:
        return problem
    firm = set(problem.ledger.totals.policy[problem.ledger.totals.has_firm_limits].tolist())
    blank: dict[str, Any] = {side: None}
    rows = (
        replace(one, **blank) if at in firm else one for at, one in enumerate(problem.policies.rows)
    )
    return replace(problem, policies=replace(problem.policies, rows=tuple(rows)))


# The rules that even a plan that delivers nothing can break, in the order in which they go.
_WAIVERS: dict[str, Callable[[Problem], Problem]] = {
    "closing_stock = zero": lambda problem: replace(problem, closing_stock="free"),
    "every safety_stock": _without_safety_stocks,
    "every max_stock": _without_room_limits,
    "every max_share": _without_shares,
    "every policy's min": partial(_without_firm_limits, side="min"),
    "every policy's max": partial(_without_firm_limits, side="max"),
}

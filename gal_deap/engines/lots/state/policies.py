"""The policies' part of a Workspace: the totals that matter, and indexes between them and cells."""

from typing import Any

import numpy as np

from gal_deap.engines.lots.state.ranges import firsts, members_of
from gal_deap.engines.lots.state.totals import TOLERANCE
from gal_deap.engines.lots.state.workspace import HUGE, NONE
from gal_deap.model.merging import positions
from gal_deap.model.network import Network
from gal_deap.model.policies.totals import Members, Totals
from gal_deap.model.problem import Ints, Mask, Problem


def policy_fields(problem: Problem, network: Network, timed: Ints) -> dict[str, Any]:
    """`timed` are the pools with a limit."""
    ledger, periods, stocks = problem.ledger, problem.periods, len(problem.stocks)
    number = np.append(np.where(ledger.matters, np.cumsum(ledger.matters) - 1, NONE), NONE)
    totals, count = ledger.totals.take(ledger.matters), int(ledger.matters.sum())
    members = _reachable_members(problem, network)
    source = members.source + (members.source >= len(problem.offers)) * (
        stocks - len(problem.offers)
    )
    order = np.argsort(source * periods + members.period, kind="stable")
    members, source = members.take(order), source[order]
    cell, total = source * periods + members.period, number[members.total]

    tiers = ledger.tiers
    base, counted_in = (
        np.where(totals.has_limits, number[totals.base], NONE),
        number[totals.counted_in],
    )
    is_firm = totals.has_firm_limits
    has_turns = totals.has_limits | totals.has_steps | (counted_in != NONE)
    has_turns[number[tiers.total]] = True
    item = np.where(has_turns[total], ledger.activities.item[members.source], NONE)
    indexes = {
        ("first_total_member", "total_member"): members_of(total, count),
        ("first_item_member", "item_member"): members_of(item, len(problem.items)),
        ("first_dependent", "dependent"): members_of(base, count),
        ("first_combination", "combination"): members_of(counted_in, count),
    }
    pool = np.where(totals.pool == NONE, NONE, positions(totals.pool, timed))
    sources = 2 * stocks + len(problem.lanes)
    return {
        name: part
        for names, parts in indexes.items()
        for name, part in zip(names, parts, strict=True)
    } | {
        "totals": count,
        "first_member": firsts(cell, sources * periods if count else 0),
        "member_cell": cell,
        "member_total": total,
        "per_unit": members.per_unit,
        "per_spend": members.per_spend,
        "per_setup": members.per_setup,
        "stock_counts": np.isin(np.arange(sources - stocks, sources), source),
        "base": base,
        "counted_in": counted_in,
        "firm": np.flatnonzero(is_firm),
        "is_firm": is_firm,
        "step_pool": pool,
        "step_period": totals.period,
        "step_hours": totals.step_hours * (pool != NONE),
        "takes_step_hours": int((pool != NONE).any()),
        "first_tier": firsts(number[tiers.total], count),
        "tiered": np.unique(number[tiers.total]),
        "threshold": tiers.threshold,
        "rebate": tiers.rebate,
        **_terms(totals),
    }


def _reachable_members(problem: Problem, network: Network) -> Members:
    """The members of totals that matter, less those in which the kernels never put anything."""
    members = problem.ledger.members_that_matter
    ends = [
        np.full(len(problem.offers), problem.periods),
        (problem.periods - problem.lanes.lead_time) * (network.lane_sink >= 0),
        problem.periods * (problem.stocks.max_stock > 0),
    ]
    return members.take(members.period < np.concatenate(ends)[members.source])


def _terms(totals: Totals) -> dict[str, Any]:
    is_sized = totals.has_steps & np.isfinite(totals.step)
    past_steps = np.ceil(totals.past * (1 - TOLERANCE) / totals.step)
    return {
        "least": totals.least,
        "most": np.minimum(totals.most, HUGE),
        "if_used": totals.if_used,
        "total_cost": totals.unit_cost,
        "total_price": totals.unit_cost.copy(),
        "miss_price": np.where(np.isinf(totals.penalty), 0.0, totals.penalty),
        "step_size": np.where(is_sized, totals.step, 0.0),
        "step_cost": totals.step_cost,
        "past": totals.past.copy(),
        "past_spend": totals.past_spend,
        "was_used": totals.was_used,
        "past_steps": np.where(is_sized, past_steps, totals.was_used),
    }


def counted_items(problem: Problem) -> Mask:
    """Those with a part in a total that matters."""
    ledger = problem.ledger
    item = ledger.activities.item[ledger.members_that_matter.source]
    return np.bincount(item, minlength=len(problem.items)) > 0


def wanted_stocks(problem: Problem) -> Mask:
    """Those of which a policy may prefer more."""
    ledger, totals = problem.ledger, problem.ledger.totals
    is_wanted = (totals.least > 0) | (totals.base != NONE)
    is_wanted[totals.base[totals.base != NONE]] = True
    sources = ledger.members.source[is_wanted[ledger.members.total]]
    return np.isin(np.arange(len(problem.stocks)), sources - ledger.activities.first_stock)

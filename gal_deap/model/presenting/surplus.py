"""What a plan buys or makes and never uses, where a policy may be the reason."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit import TOLERANCE, Audit
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.outcome import largest
from gal_deap.model.presenting.standing import NEAR, Standing
from gal_deap.model.problem import Floats
from gal_deap.model.supply import given
from gal_deap.wording import some


def never_used(plan: Plan, verdict: Audit) -> Floats:
    """For each item: the units of its lots that are left at the end, beyond any safety stock.

    An item counts only if more of it could help to meet a policy.
    """
    problem, stocks, items = plan.problem, plan.problem.stocks, len(plan.problem.items)
    if verdict.policies is None:
        return np.zeros(items)
    ledger, rewards = problem.ledger, _rewards_more(Standing(verdict.policies))
    totals = np.append(np.flatnonzero(rewards), ledger.totals.base[rewards])
    counted = ledger.activities.item[ledger.members.source[np.isin(ledger.members.total, totals)]]
    left = verdict.stock[:, -1] - stocks.safety_stock
    # What was there anyway, and stays where it was, is not the plan's doing.
    is_fed = np.isin(stocks.company, problem.lanes.destination[plan.shipping_lanes()])
    made = np.bincount(problem.offer_stock, plan.production.sum(axis=1), len(stocks))
    left = np.where(
        is_fed & stocks.is_store & ~stocks.is_private, left, np.minimum(left, made)
    ).clip(0)
    lots = np.bincount(stocks.item, made, items) * np.isin(np.arange(items), counted)
    surplus = np.minimum(np.bincount(stocks.item, left, items), lots)
    volume = lots + np.bincount(stocks.item, given(problem)[:, -1], items)
    return np.where(surplus > TOLERANCE * volume, surplus, 0.0)


def surplus_notes(plan: Plan, verdict: Audit) -> Iterator[str]:
    problem, surplus = plan.problem, never_used(plan, verdict)
    if verdict.policies is None or not (items := largest(problem.items, surplus)):
        return
    lots = plan.production.any(axis=1) & (surplus > 0)[problem.offers.item]
    bought = problem.offers.bought[lots]
    verb = "buys" if bought.all() else "buys or makes" if bought.any() else "makes"
    standing = Standing(verdict.policies)
    is_close = standing.accounts.amount <= standing.thresholds[0] * (1 + NEAR)
    reasons = np.flatnonzero(_rewards_more(standing) & (standing.is_tight | is_close))
    names = some(map(repr, standing.policy_names(reasons))) if len(reasons) else "a policy"
    yield f"The plan {verb} units that it never uses: {items}. That may be to meet {names}."


def _rewards_more(standing: Standing) -> np.ndarray:
    """The totals with a min, a limit on a ratio, or a rebate that is reached."""
    accounts = standing.accounts
    is_diluted = standing.has_ratio & standing.at_max
    return np.asarray((accounts.least > 0) | is_diluted | (accounts.share > 0))

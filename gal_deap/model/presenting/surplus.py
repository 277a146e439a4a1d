"""What a plan buys or makes and never uses, where a policy may be the reason."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit import TOLERANCE, Audit, exceeds
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.outcome import largest
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import given
from gal_deap.wording import some


def never_used(plan: Plan, verdict: Audit) -> Floats:
    """For each item: the units that are left at the end, if a policy may need them."""
    return _explained(plan, verdict)[0]


def surplus_notes(plan: Plan, verdict: Audit) -> Iterator[str]:
    problem, (surplus, reasons) = plan.problem, _explained(plan, verdict)
    if not (items := largest(problem.items, surplus)):
        return
    lots = plan.production.any(axis=1) & (surplus > 0)[problem.offers.item]
    bought = problem.offers.bought[lots]
    verb = "buys" if bought.all() else "buys or makes" if bought.any() else "makes"
    names = some(repr(problem.policies.rows[at].name) for at in reasons.tolist())
    yield f"The plan {verb} units that it never uses: {items}. That may be to meet {names}."


def _explained(plan: Plan, verdict: Audit) -> tuple[Floats, Ints]:
    """The leftovers without which a limit could break or a rebate be lost, and those policies."""
    if verdict.policies is None:
        return np.zeros(len(plan.problem.items)), np.zeros(0, dtype=np.int64)
    standing, accounts = Standing(verdict.policies), verdict.policies
    totals, surplus = standing.totals, _left_over(plan, verdict)
    of_base = standing.has_ratio & (totals.most < np.inf)
    least, most = totals.least * standing.has_ratio, np.where(of_base, totals.most, 0.0)
    # The room under a min, under the max of a ratio, and above a threshold. NaN if there is none.
    room = np.array(
        [
            np.where(accounts.least > 0, accounts.amount - accounts.least, np.nan),
            np.where(of_base, accounts.most - accounts.amount, np.nan),
            accounts.amount - standing.thresholds[0],
        ]
    )
    lost, helped = np.zeros(room.shape), {}
    for item, added in _added_by(plan, verdict, surplus):
        to_base = added[totals.base]
        gains = np.array([added - least * to_base, most * to_base - added, added]).clip(0)
        lost += gains
        helped[item] = np.flatnonzero(gains > TOLERANCE * added)
    is_needed = (lost > 0) & ~np.isnan(room) & exceeds(lost, np.nan_to_num(room))
    items = [item for item, where in helped.items() if is_needed.flat[where].any()]
    is_explained = np.isin(np.arange(len(surplus)), items)
    return surplus * is_explained, np.unique(totals.policy[is_needed.any(axis=0)])


def _added_by(plan: Plan, verdict: Audit, surplus: Floats) -> Iterator[tuple[int, Floats]]:
    """Each item that is left over, and the most that those units could add to each total."""
    ledger = plan.problem.ledger
    members = ledger.members.take(surplus[ledger.activities.item[ledger.members.source]] > 0)
    cells, items = (members.source, members.period), ledger.activities.item[members.source]
    units = np.concatenate([plan.production, plan.shipments, verdict.stock])[cells]
    prices = unit_prices(plan)[members.source.clip(max=len(plan.production) - 1), members.period]
    added = np.minimum(units, surplus[items]) * (members.per_unit + members.per_spend * prices)
    added += members.per_setup * (units > DUST)
    for item in np.flatnonzero(surplus).tolist():
        own = items == item
        summed = np.bincount(members.total[own], added[own], len(ledger.totals))
        yield item, summed.astype(np.float64)


def _left_over(plan: Plan, verdict: Audit) -> Floats:
    """For each item: the units of its lots that are left at the end, beyond any safety stock."""
    problem, stocks, items = plan.problem, plan.problem.stocks, len(plan.problem.items)
    left = verdict.stock[:, -1] - stocks.safety_stock
    # What was there anyway, and stays where it was, is not the plan's doing.
    is_fed = np.isin(stocks.company, problem.lanes.destination[plan.shipping_lanes()])
    made = np.bincount(problem.offer_stock, plan.production.sum(axis=1), len(stocks))
    left = np.where(
        is_fed & stocks.is_store & ~stocks.is_private, left, np.minimum(left, made)
    ).clip(0)
    lots = np.bincount(stocks.item, made, items)
    surplus = np.minimum(np.bincount(stocks.item, left, items), lots)
    volume = lots + np.bincount(stocks.item, given(problem)[:, -1], items)
    return np.where(surplus > TOLERANCE * volume, surplus, 0.0)

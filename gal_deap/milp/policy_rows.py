"""The policies as rows of the LP around a plan, in which all its decisions stay as they are.

Price breaks, rebates and steps are then known, and so is what is in use. That makes every total
linear in the quantities, with no big-M.
"""

from typing import Literal

import numpy as np

from gal_deap.milp.solver.linear import ABSENT, Builder, listing
from gal_deap.model.audit import TOLERANCE
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.policies.totals import NONE
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Floats, Ints, Mask


def add_policy_rows(
    builder: Builder, plan: Plan, standing: Standing, columns: Ints, start: Floats
) -> Ints:
    """For each total, the row of the limit that it has reached. Raising that row eases it.

    `columns` are sources × periods, and `start` has their values in the plan.
    """
    ledger, totals, accounts = standing.ledger, standing.totals, standing.accounts
    members = ledger.members_that_matter
    cells = members.source, members.period
    column, now = columns[cells], start[cells]
    prices = np.zeros(columns.shape)
    prices[: len(plan.production)] = unit_prices(plan)

    def rows(name: str, where: Mask, **bounds: Floats | float) -> Ints:
        return builder.rows(listing(name, "number", where), **bounds)

    def sums(name: str, where: Mask, rate: Floats, in_plan: Floats, **terms: Floats) -> Ints:
        """Columns that follow the members from their value in the plan."""
        total = builder.columns(listing(name, "number", where), **terms)
        fixed = in_plan - np.bincount(members.total, rate * now * (column >= 0), len(totals))
        defined = rows(name, where, lower=fixed, upper=fixed)
        builder.put(defined, total, 1.0)
        builder.put(defined[members.total], column, -rate)
        return total

    amount, is_summed = accounts.amount, ledger.matters & ~standing.is_count
    total = sums(
        "total",
        is_summed,
        members.per_unit + members.per_spend * prices[cells],
        amount,
        cost=totals.unit_cost,
        lower=np.fmin(np.nan_to_num(standing.thresholds[0]), amount),
        upper=np.maximum(_paid_for(standing), amount),
    )
    sums("spend", accounts.share > 0, prices[cells], accounts.spend, cost=-accounts.share)

    is_decided = (totals.counted_in != NONE) | totals.if_used | totals.has_steps
    stays_out = (is_decided & ~accounts.used)[members.total]
    stays_out |= (members.per_setup > 0) & (now <= DUST)
    builder.put(rows("unused", np.ones(1, dtype=bool), upper=0.0), column[stays_out], 1.0)

    base, is_firm = (
        np.where(standing.has_ratio, total[totals.base], ABSENT),
        totals.penalty == np.inf,
    )

    def limit(name: Literal["min", "max"], where: Mask, stated: Floats) -> Ints:
        sign, stated = 1.0 if name == "max" else -1.0, np.where(where, stated, 0.0)
        # The audit allows a rounding error, which must not make the plan infeasible here.
        error = (sign * (amount - stated * standing.base)).clip(0) * is_firm
        row = rows(name, where, upper=sign * stated * ~standing.has_ratio + error)
        miss = builder.columns(listing(name, "number", where & ~is_firm), cost=totals.penalty)
        builder.put(row, total, sign)
        builder.put(row, base, -sign * stated)
        builder.put(row, miss, -1.0)
        return row

    most = limit("max", is_summed & (totals.most < np.inf), totals.most)
    has_min = is_summed & (totals.least > 0) & (accounts.used | ~totals.if_used)
    least = limit("min", has_min, totals.least)
    return np.select([standing.at_max, standing.at_min], [most, least], ABSENT)


def _paid_for(standing: Standing) -> Floats:
    """The most that each total can be with the steps that it has."""
    totals, amount = standing.totals, standing.accounts.amount
    has_size = totals.has_steps & (totals.step < np.inf)
    step = np.where(has_size, totals.step, 1.0)
    return np.where(has_size, np.ceil(amount * (1 - TOLERANCE) / step) * step, np.inf)

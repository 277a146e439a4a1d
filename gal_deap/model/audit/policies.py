"""Policies: each total, its limits, and what it costs or earns (rule 19)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.audit.tolerance import TOLERANCE, exceeds
from gal_deap.model.audit.violation import Violation
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.policies import PERIOD
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Floats, Mask, Problem


@dataclass(frozen=True, eq=False)
class Accounts:
    """A plan's figures for each row of `problem.ledger.totals`, with their past."""

    problem: Problem
    amount: Floats
    spend: Floats
    """Of its lots."""
    used: Mask
    least: Floats
    most: Floats
    """The limits that are in force, in the total's own measure."""
    steps: Floats
    """Those that the plan pays for."""
    share: Floats
    """The rebate that is reached."""

    @property
    def miss(self) -> Floats:
        return np.asarray((self.least - self.amount).clip(0) + (self.amount - self.most).clip(0))

    @property
    def is_missed(self) -> Mask:
        return exceeds(self.amount, self.most) | exceeds(self.least, self.amount)

    @property
    def cost(self) -> Floats:
        """Prices, steps and penalties."""
        totals = self.problem.ledger.totals
        cost = totals.unit_cost * (self.amount - totals.past) + totals.step_cost * self.steps
        return np.asarray(cost + np.where(totals.penalty < np.inf, totals.penalty, 0.0) * self.miss)

    @property
    def rebate(self) -> Floats:
        return np.asarray(self.share * self.spend)

    @property
    def sunk_cost(self) -> float:
        return float(self.cost[self.problem.ledger.is_sunk].sum())

    @property
    def are_shown(self) -> bool:
        """Whether there is a policy besides a held award's fixed costs."""
        return len(self.problem.policies) > int(self.problem.ledger.is_sunk.sum())

    def by_policy(self) -> dict[str, float]:
        """Each policy's total, or the largest of them if it has several."""
        ledger = self.problem.ledger
        largest = np.zeros(len(ledger.policies))
        np.maximum.at(largest, ledger.totals.policy, self.amount)
        return {one.name: float(most) for one, most in zip(ledger.policies, largest, strict=True)}

    def hours(self) -> Floats:
        """Pools × periods: what the steps take."""
        totals, hours = self.problem.ledger.totals, np.zeros(self.problem.pools.hours.shape)
        timed = totals.pool != NONE
        taken = (totals.step_hours * self.steps)[timed]
        np.add.at(hours, (totals.pool[timed], totals.period[timed]), taken)
        return hours

    def costs(self) -> dict[str, float | None]:
        """None for a part that cannot occur."""
        ledger, totals = self.problem.ledger, self.problem.ledger.totals
        has_penalty = totals.has_limits & (totals.penalty < np.inf)
        is_priced = (has_penalty | (totals.unit_cost + totals.step_cost > 0)) & ~ledger.is_sunk
        return {
            "policies": float(self.cost[is_priced].sum()) if is_priced.any() else None,
            "rebates": 0.0 - float(self.rebate.sum()) if len(ledger.tiers) else None,
        }

    def violations(self) -> Iterator[Violation]:
        is_firm = np.isinf(self.problem.ledger.totals.penalty)
        for total in np.flatnonzero(self.is_missed & is_firm).tolist():
            amount, least, most = self.amount[total], self.least[total], self.most[total]
            limit = f"above its max of {most:.10g}" if amount > most else ""
            limit = limit or f"below its min of {least:.10g}"
            yield Violation(19, f"{total_name(self.problem, total)} is {amount:.10g}, {limit}")


def total_name(problem: Problem, total: int) -> str:
    """Such as `the total 'Trucks' for origin Plant, period 3`."""
    ledger = problem.ledger
    cells = [
        period_name(problem, int(text) - 1) if name == PERIOD else f"{name} {text}"
        for name, text in ledger.key(total).items()
    ]
    name = f"the total {ledger.policies[ledger.totals.policy[total]].name!r}"
    return f"{name} for {', '.join(cells)}" if cells else name


def accounts_of(plan: Plan, held: Floats) -> Accounts:
    """`held` is the stock, less what is only a rounding error."""
    ledger = plan.problem.ledger
    totals, members, tiers = ledger.totals, ledger.members, ledger.tiers
    quantities = np.concatenate([plan.production, plan.shipments, held])
    spent = np.zeros(quantities.shape)
    spent[: len(plan.production)] = unit_prices(plan) * plan.production
    quantity, spend = (table[members.source, members.period] for table in (quantities, spent))

    def added(values: Floats | Mask) -> Floats:
        return np.bincount(members.total, values, len(totals)).astype(np.float64)

    used = totals.was_used | (added(quantity > 0) > 0)
    amount = totals.past + added(
        members.per_unit * quantity + members.per_spend * spend + members.per_setup * (quantity > 0)
    )
    counts = totals.counted_in[used & ~totals.was_used & (totals.counted_in != NONE)]
    amount += np.bincount(counts, minlength=len(totals))
    used[counts] = True

    base = np.where(totals.base == NONE, 1.0, amount[totals.base])
    share = np.zeros(len(totals))
    np.maximum.at(share, tiers.total, tiers.rebate * ~exceeds(tiers.threshold, amount[tiers.total]))
    steps = _steps(totals.step, amount, used) - _steps(totals.step, totals.past, totals.was_used)
    return Accounts(
        plan.problem,
        amount,
        totals.past_spend + added(spend),
        used,
        least=totals.least * base * (used | ~totals.if_used),
        most=totals.most * np.where(totals.most < np.inf, base, 1.0),
        steps=steps * totals.has_steps,
        share=share,
    )


def _steps(step: Floats, amount: Floats, used: Mask) -> Floats:
    return np.where(step < np.inf, np.ceil(amount * (1 - TOLERANCE) / step), used)

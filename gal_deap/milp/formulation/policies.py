"""The limits, steps and rebates of policies (rule 19).

No column that can vary has a negative cost. A lot is priced as if it earned every rebate in reach,
and what it then fails to earn is charged back.
"""

import numpy as np

from gal_deap.milp.formulation.activities import Live
from gal_deap.milp.formulation.lots import StepHours
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.formulation.totals import (
    Amounts,
    Usage,
    add_decisions,
    of_totals,
    unit_of,
)
from gal_deap.milp.solver.linear import Block, IndicatorBuilder, listing, matrix_of, pairs_of
from gal_deap.model.audit.tolerance import TOLERANCE, exceeds
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in

_IDLE = 16
"""A max has no row at so many times what its total can reach."""


class Policies:
    """Arrays follow the ledger's totals, and `reached` its tiers."""

    min_rows: Ints
    max_rows: Ints
    """In the total's `amounts.unit`."""
    steps: Ints
    paid: Floats
    """The steps beyond those that are `paid` in any case."""
    reached: Ints
    hours: StepHours

    def __init__(
        self, builder: IndicatorBuilder, scope: Scope, live: Live, *, strong: bool
    ) -> None:
        self._builder, self._scope, self._live = builder, scope, live
        self._problem, self._incentives = scope.structure.problem, scope.structure.incentives
        self._totals = self._problem.ledger.totals
        self._all = np.arange(len(self._totals))
        self.first_row = builder.height
        self.usage = Usage(builder, scope, live, strong=strong)
        self.amounts = Amounts(builder, scope, live, self.usage)
        self._priced: list[tuple[Ints, Ints, Floats]] = []
        self.min_rows, self.max_rows = self._add_minimums(), self._add_maximums()
        self._add_steps(strong)
        self._add_rebates()
        self.end_row = builder.height

    def prices(self, duals: Floats) -> Floats:
        """What one more unit in each total costs an LP with these prices on its rows.

        That is beyond its `unit_cost` and its rebate. It is negative where more is welcome.
        """
        prices = np.zeros(len(self._all))
        for rows, total, factor in self._priced:
            np.subtract.at(prices, total[rows >= 0], duals[rows[rows >= 0]] * factor[rows >= 0])
        return prices

    def _put(self, rows: Ints, total: Ints, factor: Floats) -> None:
        self.amounts.put(rows, total, factor)
        self._priced.append((rows, total, factor))

    def _of_base(self, amounts: np.ndarray, missing: float = 1.0) -> Floats:
        return np.where(self._totals.base == NONE, missing, amounts[self._totals.base])

    def _add_minimums(self) -> Ints:
        builder, totals, amounts, usage = self._builder, self._totals, self.amounts, self.usage
        is_waived = totals.if_used & ~usage.always
        wanted = self._incentives.has_min & (~is_waived | (usage.flag >= 0))
        highest = _times(totals.least, self._of_base(amounts.most))
        wanted &= amounts.least < highest
        is_idle, is_share = is_waived & ~usage.now, totals.base != NONE
        limit_now = totals.least * self._of_base(amounts.now)
        rows = self._add_limits(
            "min",
            wanted,
            np.where(is_waived & ~is_share, 0.0, totals.least),
            (limit_now * ~is_idle, amounts.now),
            highest,
        )
        builder.put(rows, usage.flag, -totals.least / amounts.unit * (is_waived & ~is_share))

        # A share has no fixed height to switch off, so an unused total is let off what it lacks.
        where = (rows >= 0) & is_waived & is_share
        idle = add_decisions(builder, self._scope, of_totals("idle", where), is_idle)
        either = builder.rows(of_totals("idle_or_active", where), upper=1.0)
        builder.put(either, idle, 1.0)
        builder.put(either, usage.flag, 1.0)
        most = highest / amounts.unit
        waived = builder.columns(
            of_totals("waived", where), upper=most, start=limit_now * is_idle / amounts.unit
        )
        builder.big_m("waived_if", "total", self._all, waived, most, idle)
        builder.put(rows, waived, 1.0)
        return rows

    def _add_maximums(self) -> Ints:
        amounts, has_max = self.amounts, self._incentives.has_max
        most = np.where(has_max, self._totals.most, 0.0)
        wanted = has_max & (_IDLE * amounts.most > most * self._of_base(amounts.least))
        sides = amounts.now, most * self._of_base(amounts.now)
        return self._add_limits("max", wanted, most, sides, amounts.most)

    def _add_limits(
        self, name: str, wanted: Mask, limit: Floats, sides: tuple[Floats, Floats], worst: Floats
    ) -> Ints:
        """In the plan, the first of the `sides` should be the lower. It can miss by the `worst`.

        A total that cannot change has a row only if it misses: its penalty is part of the cost,
        and without one there is no solution.
        """
        builder, totals, amounts, unit = (
            self._builder,
            self._totals,
            self.amounts,
            self.amounts.unit,
        )
        sign, is_priced = 1.0 if name == "min" else -1.0, np.isfinite(totals.penalty)
        miss = np.maximum(sides[0] - sides[1], 0.0)
        varies = amounts.varies | (self._of_base(amounts.varies, 0.0) > 0) | (self.usage.flag >= 0)
        wanted = wanted & (varies | np.where(is_priced, miss > 0, exceeds(*sides)))
        side = limit * self._of_base(amounts.constant) - amounts.constant
        side = (side - sign * _strayed(*sides) * ~is_priced) / unit
        block = of_totals(name, wanted)
        rows = builder.rows(block, lower=side) if sign > 0 else builder.rows(block, upper=side)
        self._put(rows, self._all, 1 / unit)
        self._put(np.where(totals.base == NONE, -1, rows), totals.base, -limit / unit)
        missed = builder.columns(
            of_totals("under" if sign > 0 else "over", wanted & is_priced),
            cost=totals.penalty * unit,
            start=miss / unit,
            size=worst / unit,
        )
        builder.put(rows, missed, sign)
        return rows

    def _add_steps(self, strong: bool) -> None:
        builder, totals, amounts, usage = self._builder, self._totals, self.amounts, self.usage
        is_counted = totals.has_steps & np.isfinite(totals.step)
        step = np.where(is_counted, totals.step, 1.0)

        def steps_for(amount: Floats, used: Mask) -> Floats:
            return np.where(is_counted, np.ceil(amount * (1 - TOLERANCE) / step), used)

        sure = steps_for(amounts.least, usage.always)
        self.paid = sure - steps_for(totals.past, totals.was_used)
        now = np.maximum(steps_for(amounts.now, usage.now) - sure, 0.0)
        most = np.maximum(steps_for(amounts.most, usage.flag >= 0) - sure, now)
        wanted = is_counted & amounts.varies
        own = add_decisions(
            builder, self._scope, of_totals("steps", wanted & (most > 0)), now, most
        )
        stray = _strayed(amounts.now, step * (sure + now))
        rows = builder.rows(
            of_totals("stepped", wanted),
            upper=(step * sure - amounts.constant + stray) / amounts.unit,
        )
        self._put(rows, self._all, 1 / amounts.unit)
        builder.put(rows, own, -np.minimum(step, amounts.most - step * sure) / amounts.unit)
        self._tie_first_steps(np.where(sure == 0, own, -1), step, strong)

        self.steps = np.where(totals.has_steps & ~is_counted, usage.flag, own)
        builder.charge(self.steps, totals.step_cost)
        timed = np.flatnonzero(totals.pool != NONE)
        self.hours = StepHours(
            totals.pool[timed],
            totals.period[timed],
            self.steps[timed],
            totals.step_hours[timed],
            *(steps[timed] for steps in (self.paid, now, most)),
        )

    def _tie_first_steps(self, steps: Ints, step: Floats, strong: bool) -> None:
        """Anything at all takes a whole step, which an LP would not see of a small load."""
        live, members = self._live, self._incentives.members
        members = members.take((steps[members.total] >= 0) & (members.per_unit > 0))
        activity = live.number[members.source * self._problem.periods + members.period]
        most = np.append(live.units.most, np.inf)[activity]
        members, activity, most = members.take(ok := np.isfinite(most)), activity[ok], most[ok]
        if strong:
            is_small = members.per_unit * most < step[members.total]
            self.usage.tie("first_step", steps[members.total], activity, is_small)
        else:
            is_plain = live.units.constant[live.cell[activity]] >= 0
            self._builder.implies(live.column[activity[is_plain]], steps[members.total[is_plain]])

    def _add_rebates(self) -> None:
        """Each tier is a decision of its own, which earns what it adds to the tier before."""
        builder, amounts, tiers = self._builder, self.amounts, self._problem.ledger.tiers
        total, threshold = tiers.total, tiers.threshold
        is_next = np.diff(total, prepend=NONE) == 0
        gain = tiers.rebate - np.roll(tiers.rebate, 1) * is_next
        is_sure, now = (~exceeds(threshold, each[total]) for each in (amounts.least, amounts.now))
        is_free = self._scope.region.decides_policies()
        is_open = ~is_sure & (now | (is_free & ~exceeds(threshold, amounts.most[total])))
        self.reached = add_decisions(
            builder, self._scope, Block("reached", "total", total, is_open), now
        )
        earlier = np.where(is_next & is_free, np.roll(self.reached, 1), -1)
        builder.big_m("tier_order", "total", total, self.reached, 1.0, earlier)

        spending = _Spending(self._scope, self._live)
        share = np.bincount(total, gain * (is_sure | is_open), len(self._all)).astype(float)
        spending.discount(builder, share)
        builder.credit(float(share @ self._totals.past_spend))

        # The last term leaves a tier that is not reached with all that is sure to be there.
        unit, is_spend = amounts.unit[total], spending.is_amount[total] & is_free
        floor = np.where(is_spend, 0.0, amounts.least[total])
        height = threshold - _strayed(threshold, amounts.now[total])
        rows = builder.rows(
            Block("threshold", "total", total, is_open),
            lower=(floor - amounts.constant[total]) / unit,
        )
        self._put(rows, total, 1 / unit)
        builder.put(rows, self.reached, (floor - height) / unit)
        if is_free and is_open.any():
            tier, missed, money = spending.add_missed(builder, total, self.reached, now, gain)
            builder.put(np.where(is_spend, rows, -1)[tier], missed, -money / unit[tier])


class _Spending:
    """The spend of each total with a rebate, in *parts*: each offer's, and what is fixed."""

    is_amount: Mask
    """The totals whose amount is their spend."""

    def __init__(self, scope: Scope, live: Live) -> None:
        problem, members = scope.structure.problem, scope.structure.incentives.members
        totals, count = problem.ledger.totals, len(problem.ledger.totals)
        has_tiers = problem.ledger.best_rebate > 0
        members = members.take(has_tiers[members.total] & (members.source < len(problem.offers)))
        self.is_amount = ~any_in(members.total, members.per_spend != 1, count)
        self.is_amount &= totals.past == totals.past_spend
        cell = members.source * problem.periods + members.period
        self._rest = totals.past_spend + np.bincount(
            members.total, live.spend.constant[cell], count
        )
        is_live = live.number[cell] >= 0
        self._activity, self._live, self._scope = live.number[cell[is_live]], live, scope
        keys = members.total[is_live] * len(problem.offers) + members.source[is_live]
        parts, self._part = np.unique(keys, return_inverse=True)
        self._total, self._offer = np.divmod(parts, max(len(problem.offers), 1))

    def discount(self, builder: IndicatorBuilder, share: Floats) -> None:
        activity, column, price = self._live.spend.terms
        off = np.bincount(self._activity, share[self._total[self._part]], len(self._live))
        builder.charge(column, -price * off[activity])

    def add_missed(
        self, builder: IndicatorBuilder, total: Ints, reached: Ints, now: Mask, gain: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """Columns for the spend of each part that misses each open tier: their tiers and units.

        One offer at its largest needs the whole decision, which is far tighter than one row for
        the total would be.
        """
        live, count, rest = self._live, len(self._total), np.flatnonzero(self._rest > 0)
        owner = np.append(self._total, rest)
        spent, most = (
            np.append(np.bincount(self._part, each[self._activity], count), self._rest[rest])
            for each in (live.spend.now, live.spend.most)
        )
        position = np.searchsorted(self._scope.offers, self._offer)
        most[:count] = np.minimum(most[:count], live.most_spend[position])
        ones = self._part, self._activity, np.ones(len(self._part))
        terms = matrix_of(ones, len(owner), len(live))
        terms = terms @ matrix_of(live.spend.terms, len(live), builder.width)
        cells = terms.tocoo()
        money = unit_of(owner[cells.row], cells.data, len(self._rest))

        tier, part = pairs_of(np.where(reached >= 0, total, NONE), owner)
        unit = money[total[tier]]
        spent, most = (np.asarray(each[part] / unit) for each in (spent, most))
        block = Block("missed", "total", total[tier], np.ones(len(tier), dtype=bool))
        missed = builder.columns(block, cost=gain[tier] * unit, start=spent * ~now[tier], size=most)
        rows = builder.rows(block, lower=spent * (part >= count))
        builder.put(rows, missed, 1.0)
        cells = terms[part].tocoo()
        builder.put(rows[cells.row], cells.col, -cells.data / unit[cells.row])
        builder.put(rows, reached[tier], np.where(np.isfinite(most), most, 0.0))
        # With no limit there is no row to tie them, as with a set-up.
        earned = builder.columns(
            listing("earned", "number", np.isinf(most)), start=spent * now[tier]
        )
        builder.put(rows, earned, 1.0)
        builder.implies(earned, reached[tier])
        return tier, missed, unit


def _strayed(amount: Floats, limit: Floats) -> Floats:
    """How far a plan is over a limit that it keeps only within the audit's tolerance."""
    return np.where(exceeds(amount, limit), 0.0, np.maximum(amount - limit, 0.0))


def _times(factor: Floats, amount: Floats) -> Floats:
    """Nothing times no limit is nothing."""
    return factor * np.where(factor > 0, amount, 0.0)

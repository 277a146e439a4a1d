"""What each total of the policies comes to in a scope: whether it is used, and its amount."""

from typing import TYPE_CHECKING

import numpy as np

from gal_deap.milp.formulation.activities import Live, Measure
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, Block, IndicatorBuilder, listing, matrix_of
from gal_deap.model.policies.totals import NONE, Members
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_USUAL_RATES = 6
"""Rows are left in their own unit while their entries are about 2 to a power within this."""
_WORTH_POOLING = 8
"""Matrix entries saved."""


def of_totals(name: str, where: Mask) -> Block:
    return listing(name, "total", where)


def unit_of(group: Ints, rate: Floats, groups: int) -> Floats:
    """For each group of rates, a power of two that brings them within a solver's range."""
    counts = np.maximum(np.bincount(group, minlength=groups), 1)
    mean = np.round(np.bincount(group, np.log2(rate), groups) / counts)
    return np.asarray(2.0 ** (mean * (np.abs(mean) > _USUAL_RATES)))


class Usage:
    """Arrays follow the ledger's totals."""

    always: Mask
    now: Mask
    """Used whatever the scope does, and in the plan."""
    flag: Ints
    """1 if it is used, where that matters and can change. Totals of the same activities share one.

    A flag may be 1 for nothing, which never pays.
    """
    follows: Mask
    """Whether all that raises the flag is a decision, so that it is whole if those are."""

    def __init__(
        self, builder: IndicatorBuilder, scope: Scope, live: Live, *, strong: bool
    ) -> None:
        self._builder, self._live, self._strong = builder, live, strong
        problem, incentives = scope.structure.problem, scope.structure.incentives
        totals, count = problem.ledger.totals, len(problem.ledger.totals)
        members = incentives.members.take(incentives.is_flagged[incentives.members.total])
        cell = members.source * problem.periods + members.period
        self.always = totals.was_used | any_in(members.total, live.was_active[cell], count)
        self.now = totals.was_used | any_in(members.total, live.is_active[cell], count)
        is_open = (live.number[cell] >= 0) & ~self.always[members.total]
        total, activity = members.total[is_open], live.number[cell[is_open]]

        has_flag = np.bincount(total, minlength=count) > 0
        first = _first_alike(total, activity, np.ones(len(total)), count)
        is_first = has_flag & (first == np.arange(count))
        self.flag = add_decisions(builder, scope, of_totals("active", is_first), self.now)[first]
        own = is_first[total]
        ungated = self.tie("active_if", self.flag[total[own]], activity[own])
        self.follows = has_flag & ~any_in(total[own], ungated, count)[first]

    def tie(self, name: str, column: Ints, activity: Ints, worth_a_row: Mask | bool = True) -> Mask:
        """Each activity needs its `column` to be at least 1. Return those that have no gate.

        The row is on the widest decision that lets nothing else pass: the use of the offer or
        lane, or else the set-up or trip. Failing those, it is on the quantity if `worth_a_row`.
        Unless the model is strong, that holds for all of a column's activities if it does for one.
        """
        builder, live = self._builder, self._live
        source = live.source[activity]
        keys = column * (source.max(initial=0) + 1) + source
        _, pair, covered = np.unique(keys, return_inverse=True, return_counts=True)
        is_whole = covered[pair] == np.bincount(live.source, minlength=1)[source]
        gate = np.where(is_whole, live.source_gate[activity], ABSENT)
        gate = np.where(gate >= 0, gate, live.gate[activity])
        if not self._strong:
            gate[np.isin(column, column[gate < 0])] = ABSENT
        gates, needed = np.divmod(
            np.unique((gate * builder.width + column)[gate >= 0]), builder.width
        )
        builder.big_m(name, "number", np.arange(len(gates)), gates, 1.0, needed)

        owed = np.maximum(-live.units.constant[live.cell[activity]], 0.0)
        most = live.units.most[activity] - owed
        block = listing(name, "number", (gate < 0) & np.isfinite(most) & worth_a_row)
        rows = builder.rows(block, upper=owed)
        builder.put(rows, live.column[activity], 1.0)
        builder.put(rows, column, -most)
        builder.implies(live.column[activity[owed == 0]], column[owed == 0])
        return np.asarray(gate < 0)


def add_decisions(
    builder: IndicatorBuilder,
    scope: Scope,
    block: Block,
    start: Floats | Mask,
    most: Floats | float = 1.0,
) -> Ints:
    """Whole numbers, or the plan's own values in a region that leaves policies as they are."""
    if scope.region.decides_policies():
        return builder.columns(block, upper=most, start=start, integer=True)
    return builder.columns(block, lower=start * 1.0, upper=start * 1.0, start=start)


class Amounts:
    """Each total is its `constant` and a sum of columns. Arrays follow the ledger's totals."""

    constant: Floats
    now: Floats
    least: Floats
    most: Floats
    """With the constant: in the plan, and the range that the scope allows."""
    varies: Mask
    unit: Floats
    """What a total's rows are divided by."""

    def __init__(self, builder: IndicatorBuilder, scope: Scope, live: Live, usage: Usage) -> None:
        from scipy.sparse import csr_array

        self._builder, self._live = builder, live
        problem, self._incentives = scope.structure.problem, scope.structure.incentives
        totals, members = problem.ledger.totals, self._incentives.members
        self._count, self._periods = len(totals), problem.periods
        self.constant, self.least = totals.past.copy(), totals.past.copy()
        self.now, self.most = np.zeros((2, len(totals)))
        self._terms = [self._counted(totals.counted_in, totals.was_used, usage)]
        for measure, rates in (
            (live.units, members.per_unit),
            (live.spend, members.per_spend),
            (live.setups, members.per_setup),
        ):
            if rates.any():
                self._add(measure, members.take(rates > 0), rates[rates > 0])
        total, column, rate = map(np.concatenate, zip(*self._terms, strict=True))
        self.unit, self.varies = unit_of(total, rate, len(totals)), np.zeros(len(totals), bool)
        self.varies[total] = True
        builder.charge(column, totals.unit_cost[total] * rate)

        is_shared = self.varies & (self._incentives.is_base | (problem.ledger.best_rebate > 0))
        own = self._summed(
            of_totals("amount", is_shared), (total, column, rate), self.unit, self.now, self.most
        )
        shared, kept = np.flatnonzero(is_shared), ~is_shared[total]
        cells = np.append(total[kept], shared), np.append(column[kept], own[shared])
        self._matrix = csr_array(
            (np.append(rate[kept], self.unit[shared]), cells), (len(totals), builder.width)
        )
        self.now += self.constant
        self.most += self.constant

    def put(self, rows: Ints, total: Ints, factor: Floats) -> None:
        """Add to each row so many times what varies of its total."""
        present = np.flatnonzero(rows >= 0)
        cells = self._matrix[total[present]].tocoo()
        row = present[cells.row]
        self._builder.put(rows[row], cells.col, cells.data * factor[row])

    def _counted(self, count: Ints, was_used: Mask, usage: Usage) -> tuple[Ints, Ints, Floats]:
        is_new = (count != NONE) & ~was_used
        for amounts in self.constant, self.least:
            np.add.at(amounts, count[is_new & usage.always], 1.0)
        is_open = is_new & (usage.flag >= 0)
        np.add.at(self.now, count[is_open & usage.now], 1.0)
        np.add.at(self.most, count[is_open], 1.0)
        return count[is_open], usage.flag[is_open], np.ones(is_open.sum())

    def _add(self, measure: Measure, members: Members, rate: Floats) -> None:
        from scipy.sparse import csr_array

        cell, count = members.source * self._periods + members.period, self._count
        self.constant += np.bincount(members.total, rate * measure.constant[cell], count)
        self.least += np.bincount(members.total, rate * measure.constant[cell].clip(0), count)
        is_live = self._live.number[cell] >= 0
        total, activity = members.total[is_live], self._live.number[cell[is_live]]
        rate = rate[is_live]
        self.now += np.bincount(total, rate * measure.now[activity], count)
        self.most += np.bincount(total, rate * measure.most[activity], count)
        terms = self._pooled(measure, total, activity, rate)
        cells = (csr_array((rate, (total, activity)), (count, terms.shape[0])) @ terms).tocoo()
        self._terms.append((cells.row, cells.col, cells.data))

    def _pooled(self, measure: Measure, total: Ints, activity: Ints, rate: Floats) -> "csr_array":
        """Live activities × columns. Those that count alike in several totals are added up once.

        The first of them stands for all. So a bidder's lots are in one row, however many policies
        there are on spend.
        """
        count, (owner, column, each) = len(measure.now), measure.terms
        first = _first_alike(activity, total, rate, count)
        saved = (np.bincount(activity, minlength=count) - 1) * (np.bincount(first, None, count) - 1)
        is_pool = saved >= _WORTH_POOLING
        is_pooled = is_pool[first[owner]] & (each > 0)
        inner = first[owner[is_pooled]], column[is_pooled], each[is_pooled]
        is_pool &= np.bincount(inner[0], minlength=count) > 0
        unit = unit_of(inner[0], inner[2], count)
        now, most = (np.bincount(first, values, count) for values in (measure.now, measure.most))
        pool = self._summed(listing("subtotal", "number", is_pool), inner, unit, now, most)
        terms = (
            np.append(owner[~is_pooled], np.flatnonzero(is_pool)),
            np.append(column[~is_pooled], pool[is_pool]),
            np.append(each[~is_pooled], unit[is_pool]),
        )
        return matrix_of(terms, count, self._builder.width)

    def _summed(
        self,
        block: Block,
        terms: tuple[Ints, Ints, Floats],
        unit: Floats,
        now: np.ndarray,
        most: np.ndarray,
    ) -> Ints:
        """A column for the terms of each of the block's groups, in its unit."""
        builder, (group, column, rate) = self._builder, terms
        columns = builder.columns(block, start=now / unit, size=most / unit)
        rows = builder.rows(block, lower=0.0, upper=0.0)
        builder.put(rows, columns, -1.0)
        builder.put(rows[group], column, rate / unit[group])
        return columns


def _first_alike(group: Ints, part: Ints, rate: Floats, groups: int) -> Ints:
    """For each group, the first that has the same parts at the same rates, by a 64-bit hash."""
    mixed = _mixed(_mixed(part.astype(np.uint64) + np.uint64(1)) ^ rate.view(np.uint64))
    digest = np.zeros(groups, dtype=np.uint64)
    np.add.at(digest, group, mixed)
    _, first, kind = np.unique(digest, return_index=True, return_inverse=True)
    return np.asarray(first[kind])


def _mixed(bits: np.ndarray) -> np.ndarray:
    """The finaliser of SplitMix64."""
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits

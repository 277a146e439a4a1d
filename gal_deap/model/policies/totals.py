"""The totals of all policies as arrays, with the activities that each adds up."""

from dataclasses import dataclass, fields
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gal_deap.model.columns import Columns, Floats, Ints, Mask
from gal_deap.model.policies import SUNK, Amount, Policy
from gal_deap.model.policies.activities import LOT, SHIPMENT, Activities

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

NONE = -1
MOST_MEMBERS, MOST_TOTALS = 5_000_000, 500_000

Table = TypeVar("Table", bound=Columns)


@dataclass(frozen=True, eq=False)
class Totals(Columns):
    """In the order of the policies. A count is followed by its combinations.

    A combination is a total with no limit or price. It adds 1 to its count while it is *used*,
    that is, while any of its members is above nothing, or if it has a past.
    """

    policy: Ints
    source: Ints
    period: Ints
    """Those of one member, from which the total's names follow."""
    counted_in: Ints
    """For a combination, its count, and otherwise `NONE`."""
    base: Ints
    """The total of which `least` and `most` are multiples, or `NONE`."""
    least: Floats
    most: Floats
    if_used: Mask
    penalty: Floats
    """`inf` where the limits must hold."""
    unit_cost: Floats
    step: Floats
    """`inf` if a total that is used takes just one."""
    step_cost: Floats
    step_hours: Floats
    pool: Ints
    """Where `step_hours` are taken, in `period`; `NONE` if there are none."""
    is_emptied: Mask
    """Whether it has lost its `min`, as nothing could happen in it."""
    past: Floats
    past_spend: Floats
    was_used: Mask

    @property
    def has_limits(self) -> Mask:
        return np.asarray((self.least > 0) | (self.most < inf))

    @property
    def has_firm_limits(self) -> Mask:
        """Limits that must hold, as no penalty buys a miss."""
        return np.asarray(self.has_limits & np.isinf(self.penalty))

    @property
    def has_steps(self) -> Mask:
        return np.asarray(self.step_cost + self.step_hours > 0)


@dataclass(frozen=True, eq=False)
class Members(Columns):
    """An activity in a total, and what it adds. A count's members are those of its combinations.

    `source` is an offer, or a lane after the offers, or a stock after those.
    """

    total: Ints
    source: Ints
    period: Ints
    per_unit: Floats
    per_spend: Floats
    per_setup: Floats
    """The last two are 0 for anything but a lot."""


@dataclass(frozen=True, eq=False)
class Tiers(Columns):
    """Sorted by total and threshold, and each better than the one before."""

    total: Ints
    threshold: Floats
    rebate: Floats


class Ledger:
    """A problem's policies, worked out against its offers, lanes and stocks."""

    def __init__(self, problem: "Problem") -> None:
        self._problem, self.activities = problem, Activities(problem)
        self.policies = problem.policies.rows
        parts = [_Part(problem, self.activities, policy) for policy in self.policies]
        self.firsts = np.cumsum([0, *(len(part.source) for part in parts)])
        """Where each policy's totals begin."""
        named = {part.policy.name: at for at, part in enumerate(parts)}
        possible = self.activities.possible() if parts else np.zeros((0, 0), dtype=bool)
        totals, members, tiers = [], [], []
        for at, part in enumerate(parts):
            first, other = int(self.firsts[at]), named.get(part.policy.per or "")
            base = None if other is None else part.among(parts[other], int(self.firsts[other]))
            totals.append(part.totals(at, first, base, possible))
            members.append(part.members(first))
            tiers.append(part.tiers(first))
        self.totals, self.members = _joined(Totals, totals), _joined(Members, members)
        self.tiers = _joined(Tiers, tiers)

    def key(self, total: int) -> dict[str, str]:
        """The total's label in each column of its policy's `each`, and a combination's `count`."""
        totals, policy = self.totals, self.policies[self.totals.policy[total]]
        names = policy.each + (policy.count if totals.counted_in[total] != NONE else ())
        codes = self.activities.codes(names, totals.source[[total]], totals.period[[total]])[0]
        return {
            name: self._labels[name][code] for name, code in zip(names, codes.tolist(), strict=True)
        }

    @cached_property
    def matters(self) -> Mask:
        """The totals that limit or price a plan, and those on which they depend."""
        totals = self.totals
        matters = totals.has_limits | totals.has_steps | (totals.unit_cost > 0)
        matters[self.tiers.total] = True
        matters[totals.base[totals.has_limits & (totals.base != NONE)]] = True
        return np.asarray(matters | ((totals.counted_in != NONE) & matters[totals.counted_in]))

    @cached_property
    def is_sunk(self) -> Mask:
        """The total that stands for a held award's fixed costs, and is shown as no policy."""
        return np.array([one.weight == SUNK for one in self.policies], bool)[self.totals.policy]

    @cached_property
    def members_that_matter(self) -> Members:
        return self.members.take(self.matters[self.members.total])

    @cached_property
    def best_rebate(self) -> Floats:
        """For each total, the share of its highest tier."""
        best = np.zeros(len(self.totals))
        np.maximum.at(best, self.tiers.total, self.tiers.rebate)
        return best

    @property
    def least_cost(self) -> float:
        """No plan costs less. It is 0 unless rebates are due on past spend."""
        return 0.0 - float(self.best_rebate @ self.totals.past_spend)

    @cached_property
    def _labels(self) -> dict[str, list[str]]:
        names = {name for policy in self.policies for name in policy.each + policy.count}
        return {name: self.activities.column(name).labels() for name in names}


class _Part:
    """One policy's totals, numbered from 0."""

    def __init__(self, problem: "Problem", activities: Activities, policy: Policy) -> None:
        self._problem, self._activities, self.policy = problem, activities, policy
        sources, periods = activities.covered_by(policy)
        self._source, self._period = (
            np.repeat(sources, len(periods)),
            np.tile(periods, len(sources)),
        )
        self._total, firsts = activities.grouped(policy.each, self._source, self._period)
        self._own, self._holder = len(firsts), self._total
        if policy.count:
            combination, inner = activities.grouped(
                policy.each + policy.count, self._source, self._period
            )
            self._holder, firsts = self._own + combination, np.append(firsts, inner)
        self.source, self.period = self._source[firsts], self._period[firsts]
        self._counted_in = self._total[firsts[self._own :]]

    def among(self, other: "_Part", first: int) -> Ints:
        """For each total, the other policy's with the same cells, or `NONE`."""
        names = other.policy.each
        found = {key: first + at for at, key in enumerate(other.keys(names))}
        return np.array([found.get(key, NONE) for key in self.keys(names)], dtype=np.int64)

    def keys(self, names: tuple[str, ...]) -> list[tuple[str, ...]]:
        labels = [self._activities.column(name).labels() for name in names]
        return [
            tuple(texts[code] for texts, code in zip(labels, codes, strict=True))
            for codes in self._activities.codes(names, self.source, self.period).tolist()
        ]

    def totals(self, position: int, first: int, base: Ints | None, possible: Mask) -> Totals:
        policy, count = self.policy, len(self.source)
        least, most = self._amounts(policy.min, 0.0), self._amounts(policy.max, inf)
        if base is not None:  # A share of nothing is nothing.
            least[base == NONE], most[(base == NONE) & (most < inf)] = 0.0, 0.0
        is_idle = np.bincount(self._total, possible[self._source, self._period], count) == 0
        hours = self._amounts(policy.step_hours, 0.0) / self._problem.policies.hour
        pool = np.full(count, NONE)
        pool[hours > 0] = self._problem.offer_pool[self.source[hours > 0]]
        step = self._amounts(policy.step, inf)
        return Totals(
            np.full(count, position),
            self.source,
            self.period,
            np.append(np.full(self._own, NONE), first + self._counted_in),
            np.full(count, NONE) if base is None else base,
            least * ~is_idle,
            most,
            np.full(count, policy.if_used),
            self._amounts(policy.penalty, inf),
            self._amounts(policy.unit_cost, 0.0),
            np.where(step > 0, step, inf),
            self._amounts(policy.step_cost, 0.0),
            hours,
            pool,
            is_idle & (least > 0),
            *self._past(),
        )

    def members(self, first: int) -> Members:
        problem, activities, source = self._problem, self._activities, self._source
        policies, measure = problem.policies, "count" if self.policy.count else self.policy.measure
        per_unit, per_spend, per_setup = np.zeros((3, len(activities.kind)))
        lots, lanes = activities.kind == LOT, activities.kind == SHIPMENT
        if measure == "units":
            per_unit[:] = (
                np.array(policies.item_units)[activities.item] if policies.item_units else 1
            )
        elif measure == "spend":
            per_spend[lots], per_unit[lanes] = 1.0, problem.lanes.unit_cost
        elif measure == "hours":
            per_unit[lots] = problem.offers.unit_time * policies.hour
            per_setup[lots] = problem.offers.setup_time * policies.hour
        weight = np.nan_to_num(activities.weights(self.policy))[source]
        rates = (weight * rate[source] for rate in (per_unit, per_spend, per_setup))
        return Members(first + self._holder, source, self._period, *rates)

    def tiers(self, first: int) -> Tiers:
        stated = self.policy.tiers
        shape = len(stated), len(self.source)
        threshold = np.reshape([self._amounts(tier.threshold, inf) for tier in stated], shape).T
        rebate = np.reshape([self._amounts(tier.rebate, 0.0) for tier in stated], shape).T
        order = np.lexsort((-rebate, threshold), axis=1)
        threshold, rebate = (np.take_along_axis(each, order, 1) for each in (threshold, rebate))
        before = np.pad(np.maximum.accumulate(rebate, axis=1), ((0, 0), (1, 0)))[:, :-1]
        gains = (rebate > before) & (threshold < inf)
        return Tiers(first + np.nonzero(gains)[0], threshold[gains], rebate[gains])

    def _amounts(self, amount: Amount, blank: float) -> Floats:
        values = np.full(len(self.source), blank)
        if isinstance(amount, str):
            found = self._activities.column(amount).numbers()[self.source[: self._own]]
            values[: self._own] = np.where(np.isnan(found), blank, found)
        elif amount is not None:
            values[: self._own] = amount
        return values

    def _past(self) -> tuple[Floats, Floats, Mask]:
        policy, (amount, spend) = self.policy, np.zeros((2, len(self.source)))
        was_used = np.zeros(len(self.source), dtype=bool)
        rows = [past for past in self._problem.policies.past if past.policy == policy.name]
        if rows:
            own = {key: at for at, key in enumerate(self.keys(policy.each)[: self._own])}
            keys = self.keys(policy.each + policy.count)
            inner = {keys[at]: at for at in range(self._own, len(keys))}
            for past in (past for past in rows if past.key in own):
                total = own[past.key]
                amount[total] += past.amount
                spend[total] += past.spend
                was_used[total] |= past.amount + past.spend > 0 or past.holds is not None
                if past.holds is not None:
                    amount[total] += 1
                    was_used[inner.get(past.key + past.holds, total)] = True
        return amount, spend, was_used


def _joined(kind: type[Table], tables: list[Table]) -> Table:
    types: dict[Any, Any] = {Ints: np.int64, Floats: np.float64, Mask: np.bool_}
    return kind(
        *(
            np.concatenate(
                [np.zeros(0, types[field.type]), *(getattr(one, field.name) for one in tables)]
            )
            for field in fields(kind)
        )
    )

"""Where a plan stands against each total of its policies."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gal_deap.model.audit import exceeds
from gal_deap.model.audit.policies import Accounts
from gal_deap.model.periods import period_name
from gal_deap.model.policies import PERIOD, SUNK
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.wording import figure

Savings = Mapping[int, float]
"""By row of `ledger.totals`: about what its limit would save at `Standing.eased_to`."""

NEAR = 1e-3
"""A total within this share of a limit is at it."""
BINDS, MISSED, BROKEN, NO_MIN = "binds", "missed", "broken", "min dropped"
_STEP_FROM_NO_SHARE = 0.01


class Standing:
    """Arrays have a row for each of `ledger.totals`. Limits are as the policy states them."""

    def __init__(self, accounts: Accounts) -> None:
        self.accounts, self.problem = accounts, accounts.problem
        self.ledger = ledger = accounts.problem.ledger
        self.totals = totals = ledger.totals
        amount = accounts.amount
        self.has_ratio: Mask = totals.base != NONE
        self.base: Floats = np.where(self.has_ratio, amount[totals.base], 1.0)
        self.value: Floats = amount / np.where(self.base > 0, self.base, np.nan)
        """What is compared with the limits. NaN for a share of nothing."""
        self.is_count: Mask = np.array([bool(one.count) for one in ledger.policies])[totals.policy]
        most = np.where(self.is_count, np.floor(accounts.most), accounts.most)
        self.at_max: Mask = (amount >= most * (1 - NEAR)) & (self.base > 0)
        self.at_min: Mask = (accounts.least > 0) & (amount <= accounts.least * (1 + NEAR))
        self.at_max &= ~exceeds(accounts.least, amount) & ~ledger.is_sunk

    @property
    def is_tight(self) -> Mask:
        """At a limit, or past it."""
        return np.asarray(self.at_max | self.at_min)

    @cached_property
    def status(self) -> np.ndarray:
        """A limit is `MISSED` at its penalty, and `BROKEN` if it has none."""
        is_missed = self.accounts.is_missed & ~self.ledger.is_sunk
        is_firm = np.isinf(self.totals.penalty)
        has_lapsed = self.totals.is_emptied & ~self.totals.if_used
        cases = [is_missed & is_firm, is_missed, self.is_tight, has_lapsed]
        return np.select(cases, [BROKEN, MISSED, BINDS, NO_MIN], "")

    @cached_property
    def limit(self) -> Floats:
        """The one that is reached, where any is."""
        return np.where(self.at_max, self.totals.most, self.totals.least)

    @cached_property
    def easing(self) -> Floats:
        """One in a limit's second digit, so that 25% becomes 26%. A count gets one more."""
        size = np.where(self.limit > 0, self.limit, 1.0)
        step = 10.0 ** (np.floor(np.log10(size * (1 + 1e-12))) - 1)
        step = np.where(self.limit > 0, step, np.where(self.has_ratio, _STEP_FROM_NO_SHARE, 1.0))
        return np.where(self.is_count, 1.0, step)

    @property
    def eased_to(self) -> Floats:
        return np.asarray(self.limit + np.where(self.at_max, self.easing, -self.easing))

    @cached_property
    def is_share(self) -> Mask:
        """The ratios of like to like. The others are averages."""
        kinds = {one.name: (one.measure, one.weight) for one in self.ledger.policies}
        alike = [kinds.get(one.per or "") == kinds[one.name] for one in self.ledger.policies]
        return np.asarray(np.array(alike)[self.totals.policy])

    @cached_property
    def thresholds(self) -> tuple[Floats, Floats]:
        """That of the rebate that is reached, and that of the next. NaN where there is none."""
        tiers, (reached, ahead) = self.ledger.tiers, np.full((2, len(self.totals)), np.nan)
        is_met = tiers.rebate <= self.accounts.share[tiers.total]
        np.fmax.at(reached, tiers.total[is_met], tiers.threshold[is_met])
        np.fmin.at(ahead, tiers.total[~is_met], tiers.threshold[~is_met])
        return reached, ahead

    @cached_property
    def listed(self) -> Ints:
        """Of a policy with `each`, not the totals with nothing in them and no limit reached."""
        is_single = np.array([not one.each for one in self.ledger.policies])[self.totals.policy]
        is_of_note = is_single | self.accounts.used | (self.status != "")
        return np.flatnonzero(is_of_note & (self.totals.counted_in == NONE) & ~self.ledger.is_sunk)

    def extreme(self, policy: int, side: str | None = None) -> float:
        """Its largest value or, for a `min`, its smallest. By default as its own limits suggest."""
        stated, totals = self.ledger.policies[policy], self.totals
        own = (totals.policy == policy) & (totals.counted_in == NONE) & np.isfinite(self.value)
        if side == "min" or (not side and stated.min is not None and stated.max is None):
            own &= (self.accounts.used | ~totals.if_used) & ~totals.is_emptied
            return float(min(self.value[own], default=0.0))
        return float(self.value[own].max(initial=0.0))

    def policy_names(self, rows: Ints) -> list[str]:
        return [self.ledger.policies[at].name for at in self.totals.policy[rows].tolist()]

    def keys(self, rows: Ints) -> list[str]:
        """What tells each total from the others of its policy, such as `Plant, period 3`."""
        keys, activities = np.full(len(rows), "", dtype=object), self.ledger.activities
        for at, policy in enumerate(self.ledger.policies):
            own = self.totals.policy[rows] == at
            if policy.each and own.any():
                first = self.totals.source[rows[own]], self.totals.period[rows[own]]
                codes = activities.codes(policy.each, *first).T
                cells = map(np.take, map(self._labels, policy.each), codes)
                keys[own] = [", ".join(names) for names in zip(*cells, strict=True)]
        return list(keys.tolist())

    def names(self, rows: Ints) -> list[str]:
        pairs = zip(self.policy_names(rows), self.keys(rows), strict=True)
        return [f"{policy} ({key})" if key else policy for policy, key in pairs]

    def text(self, total: int, value: float) -> str:
        """A figure in the terms of this total's limits."""
        if not np.isfinite(value):
            return ""
        if self.is_share[total]:
            return f"{figure(100 * value)}%"
        return figure_of(value)

    def limits_text(self, total: int) -> str:
        least, most = self.totals.least[total], self.totals.most[total]
        lower = f"min {self.text(total, least)}" + " if used" * bool(self.totals.if_used[total])
        return ", ".join(
            [lower] * bool(least) + [f"max {self.text(total, most)}"] * bool(most < np.inf)
        )

    def by_policy(self) -> Iterator[tuple[str, Ints]]:
        """Each policy's name with its listed totals, which may be none."""
        for at, policy in enumerate(self.ledger.policies):
            if policy.weight != SUNK:
                yield policy.name, self.listed[self.totals.policy[self.listed] == at]

    def _labels(self, column: str) -> np.ndarray:
        if column != PERIOD:
            return np.array(self.ledger.activities.column(column).labels(), dtype=object)
        periods = range(self.problem.periods)
        return np.array([period_name(self.problem, period) for period in periods], dtype=object)


def figure_of(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e4 else figure(value) if value >= 1 else f"{value:.3g}"


def rounded(estimate: float) -> float:
    """To the three digits that an estimate can claim."""
    return float(f"{estimate:.3g}")

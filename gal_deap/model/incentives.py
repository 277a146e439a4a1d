"""How a problem's policies bear on its quantities: where more can pay, and how much more.

Without policies no cost is negative and less is never worse. docs/milp.md has the arguments.
"""

from functools import cached_property

import numpy as np

from gal_deap.model.policies import PERIOD
from gal_deap.model.policies.totals import NONE, Members
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import any_in, from_here_on


class Incentives:
    """Masks of totals follow `problem.ledger.totals`."""

    members: Members
    """Those of the totals that matter. A count that pays once has its combinations' too."""
    has_min: Mask
    has_max: Mask
    """Limits that are not free to miss."""
    is_base: Mask
    is_flagged: Mask
    """Totals for which it matters whether they are used."""
    is_summed: Mask
    """Totals whose amount is compared with anything."""
    rises: Mask
    """Totals in which more can be better: for a min, a rebate, or the room under a share."""

    def __init__(self, problem: Problem) -> None:
        self._problem, ledger = problem, problem.ledger
        totals, count = ledger.totals, len(ledger.totals)
        self.has_min = (totals.least > 0) & (totals.penalty > 0)
        self.has_max = (totals.most < np.inf) & (totals.penalty > 0)
        is_share = totals.base != NONE
        self.is_base = any_in(totals.base, is_share & (self.has_min | self.has_max), count)
        self._makes_room = any_in(totals.base, is_share & self.has_max & (totals.most > 0), count)
        has_tiers, pays_once = ledger.best_rebate > 0, totals.has_steps & np.isinf(totals.step)
        self.rises = self.has_min | has_tiers | self._makes_room
        self.is_summed = self.rises | self.has_max | self.is_base | (totals.has_steps & ~pays_once)
        is_counted = (totals.counted_in != NONE) & ledger.matters
        self.is_flagged = pays_once | (totals.if_used & self.has_min) | is_counted

        own = ledger.members_that_matter
        inner = own.take((is_counted & pays_once[totals.counted_in])[own.total])
        outer = [totals.counted_in[inner.total], *inner.arrays()[1:]]
        self.members = Members(*map(np.append, own.arrays(), outer))
        self._adds = self.members.per_unit + self.members.per_spend + self.members.per_setup > 0
        self._pushed = self.rises[self.members.total] & self._adds

    def __bool__(self) -> bool:
        return bool(len(self.members))

    @cached_property
    def is_dated(self) -> Mask:
        """The totals of which there is one for each period."""
        ledger, totals = self._problem.ledger, self._problem.ledger.totals
        by_each = np.array([PERIOD in policy.each for policy in ledger.policies], dtype=bool)
        by_count = np.array([PERIOD in policy.count for policy in ledger.policies], dtype=bool)
        return by_each[totals.policy] | (by_count[totals.policy] & (totals.counted_in != NONE))

    @cached_property
    def rebate(self) -> Floats:
        """Offers × periods: the largest share of a lot's spend that could come back."""
        return self._by_lot(self._problem.ledger.best_rebate[self.members.total])

    @cached_property
    def true_price(self) -> Mask:
        """Offers × periods: where a solver could gain by paying more than the lot's price."""
        return self._by_lot(self._pushed * self.members.per_spend) > 0

    @cached_property
    def timed_setup(self) -> Mask:
        """Offers × periods: where a total counts the hours of the set-up."""
        return self._by_lot(self.members.per_setup) > 0

    @cached_property
    def true_setup(self) -> Mask:
        """The offers at which a solver could gain by setting up for nothing."""
        return np.asarray(self._by_lot(self._pushed * self.members.per_setup).any(axis=1))

    @cached_property
    def pushed_lanes(self) -> Mask:
        """Those on which carrying less may be a loss."""
        return self._sources(self._pushed)[1]

    @cached_property
    def watched_stocks(self) -> Mask:
        """Those in which holding more may be a loss beyond its holding cost."""
        return self._sources(np.ones(len(self.members), dtype=bool))[2]

    @cached_property
    def tied_items(self) -> Mask:
        """Those whose shipments or stocks share a limit, and so are no mere flow in a network."""
        members = self.members
        moves = members.source >= len(self._problem.offers)
        tied = moves & self._adds & self.is_summed[members.total]
        return any_in(self._item, tied, len(self._problem.items))

    def surplus(self, chunk: Floats, guess: Floats | None = None) -> Floats:
        """Items × periods: the units made from then on that totals can hold in place, unwanted.

        An item's lots shrink by at most its `chunk` at a time. Under a share there is no limit.
        With a `guess` at that for each item, the result is finite, and only sensible.
        """
        problem, totals = self._problem, self._problem.ledger.totals
        shape = len(problem.items), problem.periods
        total, item, last, rate, setups = self._holders
        units = self._need(is_proven=guess is None)[total]
        is_endless = np.isinf(units)
        units = np.where(is_endless, 0.0, units) / rate + chunk[item] * (units > 0) * (1 + setups)
        units[is_endless] = np.inf if guess is None else guess[item[is_endless]]
        is_firm = self.has_min & np.isinf(totals.penalty) & ~totals.if_used
        adds_up = (is_firm[total] & ~is_endless) | (guess is None)
        summed, largest = np.zeros((2, *shape))
        np.add.at(summed, (item[adds_up], last[adds_up]), units[adds_up])
        np.maximum.at(largest, (item[~adds_up], last[~adds_up]), units[~adds_up])
        return from_here_on(summed) + np.maximum.accumulate(largest[:, ::-1], axis=1)[:, ::-1]

    def circles(self, store: Ints) -> Mask:
        """The lanes on which goods may go round in one period only to be counted.

        `store` is the stock that each lane ends in, or -1.
        """
        problem, lanes = self._problem, self._problem.lanes
        loops, stocks = (store >= 0) & (lanes.lead_time == 0), len(problem.stocks)
        if not (loops & self.pushed_lanes).any():
            return np.zeros(len(lanes), dtype=bool)
        while True:
            is_fed, leads_on = any_in(store, loops, stocks), any_in(lanes.origin, loops, stocks)
            if np.array_equal(inner := loops & is_fed[lanes.origin] & leads_on[store], loops):
                break
            loops = inner
        item = problem.stocks.item[lanes.origin]
        return np.asarray(loops & any_in(item, loops & self.pushed_lanes, len(problem.items))[item])

    def _need(self, *, is_proven: bool) -> Floats:
        """For each total, the amount beyond which more is no better."""
        totals, tiers = self._problem.ledger.totals, self._problem.ledger.tiers
        need = np.maximum(totals.least * self.has_min - totals.past, 0.0)
        missing = tiers.threshold - totals.past[tiers.total]
        if not is_proven:  # Surplus that costs much more than the rebate is far-fetched.
            missing = np.minimum(missing, 2 * tiers.rebate * tiers.threshold)
        np.maximum.at(need, tiers.total, missing)
        return np.where(self._makes_room | (self.has_min & (totals.base != NONE)), np.inf, need)

    @cached_property
    def _holders(self) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """Each rising total and item of it: the last period, the least that a unit adds if it adds
        anything, and the number of set-ups that count.
        """
        problem, members = self._problem, self.members.take(self._pushed)
        prices, breaks = problem.offers.unit_cost.copy(), problem.price_breaks
        paid = breaks.take(breaks.unit_cost > 0)
        np.minimum.at(prices, paid.offer, paid.unit_cost[:, None])
        spends = members.per_spend > 0
        rate = members.per_unit.copy()
        rate[spends] += (
            members.per_spend[spends] * prices[members.source[spends], members.period[spends]]
        )
        keys = members.total * len(problem.items) + self._item[self._pushed]
        pairs, pair = np.unique(keys, return_inverse=True)
        least, last = np.full(len(pairs), np.inf), np.zeros(len(pairs), dtype=np.int64)
        np.minimum.at(least, pair, np.where(rate > 0, rate, np.inf))
        np.maximum.at(last, pair, members.period)
        setups = np.bincount(pair, members.per_setup > 0, len(pairs)).astype(np.float64)
        return *np.divmod(pairs, len(problem.items)), last, least, setups

    @cached_property
    def _item(self) -> Ints:
        return self._problem.ledger.activities.item[self.members.source]

    def _by_lot(self, values: Floats) -> Floats:
        members, summed = self.members, np.zeros(self._problem.offers.unit_cost.shape)
        chosen = (members.source < len(summed)) & (values > 0)
        np.add.at(summed, (members.source[chosen], members.period[chosen]), values[chosen])
        return summed

    def _sources(self, chosen: Mask) -> list[Mask]:
        """The offers, the lanes and the stocks of these members."""
        activities = self._problem.ledger.activities
        marked = any_in(self.members.source, chosen, len(activities.kind))
        return np.split(marked, [activities.first_lane, activities.first_stock])

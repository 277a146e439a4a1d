"""The Lagrangian relaxation of the limits on hours and on the policies' totals.

Each hour used pays the multiplier of its pool and period, which rises with that period's overload
and falls with its slack. Each hour of overload also pays a penalty, which holds the pool's overload
near an allowance. In the end the multipliers fade and the penalties rise, until the plan fits.
A total is treated in the same way, with a multiplier for each of its limits.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.lots.state import booking, totals
from gal_deap.engines.lots.state.rules import hours_left, is_overloaded
from gal_deap.engines.lots.state.totals import ABOVE, BELOW
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace
from gal_deap.model.problem import Floats

_LEARNING_RATE = 0.25
_PENALTY_STEP, _STUBBORN_STEP = 1.03, 1.05
_LEAST_PENALTY, _MOST_PENALTY = 0.25, 1e6  # times the pool's usual worth of an hour
_MOST_STUBBORNNESS = 1e4
_MULTIPLIER_IN_PENALTY = 0.18
# Over the whole fade, as exponents.
_MULTIPLIER_FALL, _PENALTY_RISE, _OVERLOAD_RISE = 8.0, 2.0, 60.0


@step
def update_multipliers(w: Workspace) -> None:
    w.cost -= lagrangian_terms(w)
    for pool in range(len(w.hours)):
        if w.fading > 0.0:
            _fade(w, pool)
        else:
            _learn(w, pool)
    w.cost += lagrangian_terms(w)
    w.work += len(w.hours) * w.periods // 2
    for total in w.firm:
        if w.fading > 0.0:
            _fade_total(w, total)
        else:
            _learn_total(w, total)
    _reprice(w)


@step
def lagrangian_terms(w: Workspace) -> float:
    """The part of the running cost that is no cost of the plan."""
    total = 0.0
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            total += w.multiplier[pool, t] * (w.hours[pool, t] - w.free_hours[pool, t])
            total += w.overload_price[pool, t] * max(-hours_left(w, pool, t), 0.0)
    return total


@step
def _learn(w: Workspace, pool: int) -> None:
    mean_price = overload = 0.0
    for t in range(w.periods):
        mean_price += w.multiplier[pool, t] / w.periods
        overload += max(-hours_left(w, pool, t), 0.0) / w.periods / w.lot_hours[pool]
    penalty = w.penalty[pool] * (_PENALTY_STEP if overload > w.allowance else 1 / _PENALTY_STEP)
    worth = w.hour_worth[pool]
    w.penalty[pool] = penalty = min(max(penalty, _LEAST_PENALTY * worth), _MOST_PENALTY * worth)
    for t in range(w.periods):
        excess = min(max(-hours_left(w, pool, t) / w.lot_hours[pool], -1.0), 1.0)
        pace = 0.5 * (mean_price + w.multiplier[pool, t]) + 0.3 * penalty
        price = w.multiplier[pool, t] + _LEARNING_RATE * pace * excess
        w.multiplier[pool, t] = price = min(max(price, 0.0), _MOST_PENALTY * worth)
        change = _STUBBORN_STEP if is_overloaded(w, pool, t) else 1 / _STUBBORN_STEP
        stubbornness = min(max(w.stubbornness[pool, t] * change, 1.0), _MOST_STUBBORNNESS)
        w.stubbornness[pool, t] = stubbornness
        w.overload_price[pool, t] = penalty * stubbornness + _MULTIPLIER_IN_PENALTY * price


@step
def _fade(w: Workspace, pool: int) -> None:
    for t in range(w.periods):
        fall = w.multiplier[pool, t] * min(_MULTIPLIER_FALL * w.fading, 1.0)
        rise = _OVERLOAD_RISE if is_overloaded(w, pool, t) else _PENALTY_RISE
        penalty = (w.overload_price[pool, t] + fall) * (1.0 + min(rise * w.fading, 0.5))
        w.multiplier[pool, t] -= fall
        w.overload_price[pool, t] = min(penalty, _MOST_PENALTY * w.hour_worth[pool])


_TOTAL_LEARNING_RATE, _TOTAL_PENALTY_STEP = 0.05, 1.05
_LEAST_TOTAL_PENALTY = 0.01
_TOTAL_ALLOWANCE = 10.0  # times that of a pool in one period
_PROHIBITIVE = 1e4  # times a total's worth: its penalty while its limits are not relaxed


@step
def _learn_total(w: Workspace, total: int) -> None:
    worth, worst = w.total_worth[total], -1.0
    for side in range(2):
        excess = totals.overshoot(w, total, side) / w.total_size[total]
        worst, price = max(worst, excess), w.total_multiplier[total, side]
        pace = w.tune[0] * (price + w.miss_price[total])
        price += pace * min(max(excess, -1.0), 1.0)
        w.total_multiplier[total, side] = min(max(price, 0.0), _MOST_PENALTY * worth)
    is_far = worst > w.tune[3] * w.allowance
    penalty = w.miss_price[total] * (w.tune[1] if is_far else 1 / w.tune[7])
    least = w.tune[4] * max(w.total_multiplier[total, ABOVE], w.total_multiplier[total, BELOW])
    w.miss_price[total] = min(max(penalty, least, w.tune[2] * worth), _MOST_PENALTY * worth)


@step
def _fade_total(w: Workspace, total: int) -> None:
    penalty = w.miss_price[total]
    for side in range(2):
        fall = w.total_multiplier[total, side] * min(_MULTIPLIER_FALL * w.fading, 1.0)
        w.total_multiplier[total, side] -= fall
        penalty += fall
    rise = _OVERLOAD_RISE if totals.is_breached(w, total) else _PENALTY_RISE
    penalty *= 1.0 + min(rise * w.fading, 0.5)
    w.miss_price[total] = min(penalty, _MOST_PENALTY * w.total_worth[total])


@entry_point
def reprice(w: Workspace) -> None:
    _reprice(w)


@step
def _reprice(w: Workspace) -> None:
    """Put the totals' multipliers into their prices, and those into the cost."""
    for total in w.firm:
        w.total_price[total] = w.total_cost[total]
        if w.base[total] != NONE:
            w.total_price[w.base[total]] = w.total_cost[w.base[total]]
    for total in w.firm:
        above, below = w.total_multiplier[total, ABOVE], w.total_multiplier[total, BELOW]
        w.total_price[total] += above - below
        w.use_price[total] = below * w.least[total] * totals.base_of(w, total) * w.if_used[total]
        base, most = w.base[total], w.most[total] if w.most[total] < HUGE else 0.0
        if base != NONE:
            w.total_price[base] += below * w.least[total] * (1 - w.if_used[total]) - above * most
            booking.unsettle(w, base)
        booking.unsettle(w, total)
    booking.settle(w)


@step
def breach_penalties(w: Workspace) -> float:
    """What the cost holds for totals that pass a limit, if only within the tolerance."""
    penalties = 0.0
    for total in w.firm:
        for side in range(2):
            penalties += w.miss_price[total] * max(totals.overshoot(w, total, side), 0.0)
    return penalties


_OVERRUN_RATE = 0.9
_RELIEF_RATE, _URGENT_RELIEF_RATE = 0.07, 0.2
# Between updates each lot must have a chance to move, or the multipliers overshoot.
_WORK_A_CELL, _WORK_A_TOTAL = 75, 300
_FULL = 0.9


def forbid_breaches(w: Workspace) -> None:
    w.total_multiplier[:] = 0.0
    w.miss_price[w.firm] = _PROHIBITIVE * w.total_worth[w.firm]


class Multipliers:
    """Python's hold on them."""

    def __init__(self, w: Workspace, lot_hours: Floats, hour_worth: Floats) -> None:
        self._w = w
        w.lot_hours[:], w.hour_worth[:] = lot_hours, hour_worth
        w.update_interval = _WORK_A_CELL * len(w.behind) * w.periods + _WORK_A_TOTAL * len(w.firm)

    @property
    def exist(self) -> bool:
        """Whether the problem has any limit that can be relaxed."""
        return bool(len(self._w.hours) + len(self._w.firm))

    @property
    def interval(self) -> int:
        """The work between two updates."""
        return self._w.update_interval

    @contextmanager
    def in_force(self, known: Floats | None = None) -> Iterator[None]:
        """Within this, limits may be passed. `known` are `values`, or just those of the hours."""
        w, paid = self._w, self._paid()
        values = np.zeros(w.multiplier.size + 2 * len(w.firm))
        if known is not None:
            values[: known.size] = known.ravel()
        w.multiplier[:] = values[: w.multiplier.size].reshape(w.multiplier.shape)
        w.penalty[:] = np.maximum(w.hour_worth, w.multiplier.mean(axis=1))
        w.overload_price[:], w.stubbornness[:] = w.penalty[:, None], 1.0
        w.cost += self._paid() - paid
        w.overrun_rate, w.update_credit = _OVERRUN_RATE, 0
        self.learn(0.0)
        try:
            with self.on_totals(values[w.multiplier.size :].reshape(-1, 2)):
                yield
        finally:
            w.cost -= self._paid()
            w.multiplier[:] = w.overload_price[:] = w.surcharge[:] = w.input_surcharge[:] = 0.0
            w.overrun_rate = 0.0

    @contextmanager
    def on_totals(self, known: Floats | float = 0.0) -> Iterator[None]:
        """Within this, the totals' limits may be passed, but not those on hours."""
        w = self._w
        w.total_multiplier[w.firm], w.may_breach, w.update_credit = known, 1, 0
        prices = np.maximum(w.total_worth, w.total_multiplier.max(axis=1, initial=0.0))
        w.miss_price[w.firm] = prices[w.firm]
        reprice(w)
        try:
            yield
        finally:
            w.may_breach, w.relief_rate = 0, 0.0
            forbid_breaches(w)
            reprice(w)

    def learn(self, allowance: float) -> None:
        """From now on, update them, and allow so many lots' hours of overload a period."""
        self._w.allowance, self._w.fading, self._w.relief_rate = allowance, 0.0, _RELIEF_RATE

    def fade(self, work: float) -> None:
        """From now on, let them give way to penalties, within about so much work."""
        self._w.fading = min(self.interval / work, 1.0)
        self._w.relief_rate = _URGENT_RELIEF_RATE if self.is_overloaded() else 0.0

    def values(self) -> Floats:
        """Those of the hours, and then those of the totals, in one row."""
        return np.append(self._w.multiplier, self._w.total_multiplier[self._w.firm])

    def worth(self) -> Floats:
        """For each pool, about what an hour saves in set-ups and stock."""
        return self._w.hour_worth.copy()

    def is_overloaded(self) -> bool:
        w = self._w
        limit = w.hours + w.overtime_hours + 1e-8 * np.maximum(w.hours, 10)
        return self.is_breached() or bool((self._used() > limit).any())

    def is_breached(self) -> bool:
        return bool(self._w.tallies[totals.TALLIES * self._w.totals])

    def congestion(self) -> float:
        """The share of the plan's lots that are made in full pools, beside other lots."""
        w = self._w
        timed = np.flatnonzero(w.offer_pool >= 0)
        lots = np.zeros(w.multiplier.shape)
        np.add.at(lots, w.offer_pool[timed], w.made[timed, :-1] > 0)
        shared = np.bincount(w.offer_pool[timed], w.activity[timed] > 0, len(lots)) > 1
        full = (self._used() > _FULL * w.hours) & shared[:, None]
        return float(lots[full].sum() / max(np.count_nonzero(w.made[:, :-1]), 1))

    def _used(self) -> Floats:
        return self._w.hours - self._w.free_hours[:, :-1]

    def _paid(self) -> float:
        w, used = self._w, self._used()
        overload = np.maximum(used - w.hours - w.overtime_hours, 0.0)
        return float((used * w.multiplier + overload * w.overload_price).sum())

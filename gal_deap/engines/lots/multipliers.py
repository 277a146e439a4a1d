"""The Lagrangian relaxation of the limits on hours.

Each hour used pays the multiplier of its pool and period, which rises with that period's overload
and falls with its slack. Each hour of overload also pays a penalty, which holds the pool's overload
near an allowance. In the end the multipliers fade and the penalties rise, until the plan fits.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.rules import hours_left, is_overloaded
from gal_deap.engines.lots.state.workspace import Workspace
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


_OVERRUN_RATE = 0.9
_RELIEF_RATE, _URGENT_RELIEF_RATE = 0.07, 0.2
# Between updates each lot must have a chance to move, or the multipliers overshoot.
_WORK_A_CELL = 75
_FULL = 0.9


class Multipliers:
    """Python's hold on them."""

    def __init__(self, w: Workspace, lot_hours: Floats, hour_worth: Floats) -> None:
        self._w = w
        w.lot_hours[:], w.hour_worth[:] = lot_hours, hour_worth
        w.update_interval = _WORK_A_CELL * len(w.behind) * w.periods

    @property
    def shape(self) -> tuple[int, ...]:
        """Pools × periods."""
        return self._w.multiplier.shape

    @property
    def interval(self) -> int:
        """The work between two updates."""
        return self._w.update_interval

    @contextmanager
    def in_force(self, known: Floats | None = None) -> Iterator[None]:
        """Within this, hours may be overrun. `known` are the multipliers learnt earlier."""
        w, paid = self._w, self._paid()
        w.multiplier[:] = 0.0 if known is None else known
        w.penalty[:] = np.maximum(w.hour_worth, w.multiplier.mean(axis=1))
        w.overload_price[:], w.stubbornness[:] = w.penalty[:, None], 1.0
        w.cost += self._paid() - paid
        w.overrun_rate, w.update_credit = _OVERRUN_RATE, 0
        self.learn(0.0)
        try:
            yield
        finally:
            w.cost -= self._paid()
            w.multiplier[:] = w.overload_price[:] = w.surcharge[:] = w.input_surcharge[:] = 0.0
            w.overrun_rate = w.relief_rate = 0.0

    def learn(self, allowance: float) -> None:
        """From now on, update them, and allow so many lots' hours of overload a period."""
        self._w.allowance, self._w.fading, self._w.relief_rate = allowance, 0.0, _RELIEF_RATE

    def fade(self, work: float) -> None:
        """From now on, let them give way to penalties, within about so much work."""
        self._w.fading = min(self.interval / work, 1.0)
        self._w.relief_rate = _URGENT_RELIEF_RATE if self.is_overloaded() else 0.0

    def values(self) -> Floats:
        return self._w.multiplier.copy()

    def worth(self) -> Floats:
        """For each pool, about what an hour saves in set-ups and stock."""
        return self._w.hour_worth.copy()

    def is_overloaded(self) -> bool:
        w = self._w
        return bool(
            (self._used() > w.hours + w.overtime_hours + 1e-8 * np.maximum(w.hours, 10)).any()
        )

    def congestion(self) -> float:
        """The share of the plan's lots that are made in full pools, beside other lots."""
        w = self._w
        timed = np.flatnonzero(w.offer_pool >= 0)
        lots = np.zeros(self.shape)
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

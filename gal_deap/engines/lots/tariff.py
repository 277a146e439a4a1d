"""Python's hold on the prices on hours, which `moves/tariffs.py` explains and adjusts."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.engines.lots.state.workspace import Workspace
from gal_deap.model.problem import Floats

_OVERRUN_RATE = 0.9
_RELIEF_RATE, _URGENT_RELIEF_RATE = 0.07, 0.2
# Between adjustments each lot must have a chance to move, or the prices overshoot.
_WORK_A_CELL = 75
_FULL = 0.9


class Tariff:
    def __init__(self, w: Workspace, lot_hours: Floats, hour_worth: Floats) -> None:
        self._w = w
        w.lot_hours[:], w.hour_worth[:] = lot_hours, hour_worth
        w.tariff_interval = _WORK_A_CELL * len(w.behind) * w.periods

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the prices: pools × periods."""
        return self._w.hour_price.shape

    @property
    def interval(self) -> int:
        """The work between two adjustments."""
        return self._w.tariff_interval

    @contextmanager
    def in_force(self, prices: Floats | None = None) -> Iterator[None]:
        """Within this, hours may be overrun. `prices` are those learnt earlier."""
        w, paid = self._w, self._paid()
        w.hour_price[:] = 0.0 if prices is None else prices
        w.penalty[:] = np.maximum(w.hour_worth, w.hour_price.mean(axis=1))
        w.overload_price[:], w.stubbornness[:] = w.penalty[:, None], 1.0
        w.cost += self._paid() - paid
        w.overrun_rate, w.tariff_credit = _OVERRUN_RATE, 0
        self.learn(0.0)
        try:
            yield
        finally:
            w.cost -= self._paid()
            w.hour_price[:] = w.overload_price[:] = w.surcharge[:] = w.input_surcharge[:] = 0.0
            w.overrun_rate = w.relief_rate = 0.0

    def learn(self, allowance: float) -> None:
        """From now on, adjust the prices, and allow so many lots' hours of overload a period."""
        self._w.allowance, self._w.fading, self._w.relief_rate = allowance, 0.0, _RELIEF_RATE

    def fade(self, work: float) -> None:
        """From now on, let the prices give way to penalties, within about so much work."""
        self._w.fading = min(self.interval / work, 1.0)
        self._w.relief_rate = _URGENT_RELIEF_RATE if self.is_overloaded() else 0.0

    def prices(self) -> Floats:
        return self._w.hour_price.copy()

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
        return float((used * w.hour_price + overload * w.overload_price).sum())

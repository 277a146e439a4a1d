"""Python's hold on the multipliers: when limits may be passed, and at what first prices."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.engines.lots.multipliers import CLIFF, reprice
from gal_deap.engines.lots.state import totals
from gal_deap.engines.lots.state.workspace import Workspace
from gal_deap.model.problem import Floats

_PROHIBITIVE, _FIRST_RAMP = 1e4, 3.0  # times a total's worth
_OVERRUN_RATE = 0.9
_RELIEF_RATE, _URGENT_RELIEF_RATE = 0.07, 0.2
# Between updates each lot must have a chance to move, or the multipliers overshoot.
_WORK_A_CELL, _WORK_A_TOTAL = 75, 300
_FULL = 0.9


def forbid_breaches(w: Workspace) -> None:
    w.total_multiplier[:], w.ramp[:] = 0.0, CLIFF
    w.miss_price[w.firm] = _PROHIBITIVE * w.total_worth[w.firm]


class Multipliers:
    def __init__(self, w: Workspace, lot_hours: Floats, hour_worth: Floats) -> None:
        self._w = w
        w.lot_hours[:], w.hour_worth[:] = lot_hours, hour_worth
        w.update_interval = _WORK_A_CELL * len(w.behind) * w.periods + _WORK_A_TOTAL * (
            len(w.firm) + len(w.tiered)
        )

    @property
    def exist(self) -> bool:
        """Whether the problem has any limit that can be relaxed."""
        return bool(len(self._w.hours)) or self.bear_on_totals

    @property
    def bear_on_totals(self) -> bool:
        return bool(len(self._w.firm) + len(self._w.tiered))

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
        w.ramp[:] = _FIRST_RAMP * w.total_worth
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
        return totals.breaches(self._w) > 0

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

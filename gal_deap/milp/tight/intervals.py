"""(l,S) inequalities with backlog: over an interval, a lot serves only what falls due in it."""

from typing import NamedTuple

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import ABSENT, Cuts
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.milp.tight.shared_setups import borrowed_setups
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import sum_rows

_LONGEST = 24
"""Periods. Longer intervals make dense rows, and matter only where lots are as far apart."""
_SMALLEST_SHARE = 0.1
_LEAST_VIOLATION = 2e-3
"""As a share of the interval's requirement."""

Entries = list[tuple[Ints, Ints, Floats | float]]


class _Family(NamedTuple):
    """Groups × anchors × steps. Each step takes one more period into the interval.

    Up to any step: `level` + the lots' shares + `others` ≥ the sum of `due`.
    """

    period: Ints
    """Anchors × steps; outside the horizon where there is none."""
    share: Floats
    """The most that a lot of that period can serve."""
    due: Floats
    level: Ints
    others: list[tuple[Ints, float]]


class Intervals:
    def __init__(self, formulation: Formulation, echelons: Echelons) -> None:
        lots, in_time = echelons.groups, echelons.in_time
        lent, stock, self._per_stock = borrowed_setups(formulation, len(lots.make))
        columns = [in_time(part) for part in (lots.make, lots.gate, lent, stock)]
        gated = (columns[0] >= 0) & ((columns[1] >= 0) | (columns[2] >= 0))
        self._groups = np.unique(echelons.group[gated.any(axis=1)])
        self._groups = self._groups[echelons.ahead[self._groups, 0] >= 0]
        offers = np.flatnonzero(np.isin(echelons.group, self._groups))
        offers = offers[np.argsort(echelons.group[offers], kind="stable")]
        self._group = np.searchsorted(self._groups, echelons.group[offers])
        self._lots = [_padded(part[offers], ABSENT) for part in columns]
        self._per_stock = self._per_stock[offers]
        self._width = len(echelons.model.cost)
        self._families = self._families_of(echelons)

    def __bool__(self) -> bool:
        return bool(len(self._groups))

    def broken_by(self, values: Floats) -> Cuts:
        """The most broken inequality of each family, group and anchor."""
        return Cuts.joined([self._separate(family, values) for family in self._families])

    def _families_of(self, echelons: Echelons) -> list[_Family]:
        required = _padded(echelons.required[self._groups], 0.0)
        ahead, behind, spared, delayed = (
            _padded(columns[self._groups], ABSENT)
            for columns in (echelons.ahead, echelons.behind, echelons.spared, echelons.delayed)
        )
        horizon = required.shape[1] - 1
        anchor, steps = np.arange(horizon)[:, None], np.arange(min(horizon, _LONGEST))
        # Index -1 is the padding: no column, and nothing required yet.
        back, on = np.maximum(anchor - steps, -1), anchor + steps
        on[on >= horizon] = -1
        before = np.maximum(back - 1, -1)
        families = [
            _Family(
                period=back,
                share=required[:, anchor] - required[:, before],
                due=required[:, back] - required[:, before],
                level=ahead[:, before],
                others=[(spared[:, back], 1.0), (delayed[:, back], 1.0)],
            )
        ]
        if (delayed >= 0).any():
            share = (required[:, on - 1] - required[:, anchor - 1]) * (on >= 0)
            others = [(np.where(steps > 0, spared[:, on], ABSENT), 1.0), (delayed[:, on], -1.0)]
            families.append(_Family(on, share, np.zeros(share.shape), behind[:, on], others))
        return families

    def _separate(self, family: _Family, values: Floats) -> Cuts:
        values = np.append(values, 0.0)
        shape, lots = family.share.shape, [part[:, family.period] for part in self._lots]
        terms = self._terms(values, lots, family.share[self._group], self._per_stock[:, None, None])
        served = sum_rows(
            self._group, np.minimum.reduce(terms).reshape(len(terms[0]), -1), shape[0]
        )
        missing = family.due - served.reshape(shape)
        for columns, sign in family.others:
            missing -= sign * values[columns]
        violation = (missing.cumsum(axis=2) - values[family.level]) * (family.period >= 0)
        typical = family.share.max(axis=(1, 2), keepdims=True).clip(min=DUST) / shape[2]
        depth = violation / np.maximum(family.share, _SMALLEST_SHARE * typical)
        depth *= depth > _LEAST_VIOLATION
        # Short intervals first: the deepest cuts are long, and take several times as many rounds.
        last = (depth / (1 + np.arange(shape[2]))).argmax(axis=2)[..., None]
        broken = depth.any(axis=2)
        row = (np.cumsum(broken) - 1).reshape(broken.shape)
        inside = broken[..., None] & (np.arange(shape[2]) <= last)

        cells = np.nonzero(inside)
        entries: Entries = [
            (row[broken], np.take_along_axis(family.level, last, 2)[broken, 0], 1.0)
        ]
        entries += [(row[cells[:2]], columns[cells], sign) for columns, sign in family.others]
        entries += self._lot_entries(family, lots, terms, row, inside)
        return Cuts.of(entries, (family.due * inside).sum(axis=2)[broken], self._width)

    def _terms(self, values: Floats, lots: list[Ints], share: Floats, rate: Floats) -> list[Floats]:
        """What a lot can serve by its quantity, by its set-up, and by a component's set-up."""
        make, gate, lent, stock = lots
        terms = [values[make], np.where(gate >= 0, share * values[gate], np.inf)]
        if rate.any():
            terms.append(np.where(lent >= 0, share * values[lent] + rate * values[stock], np.inf))
        return terms

    def _lot_entries(
        self, family: _Family, lots: list[Ints], terms: list[Floats], row: Ints, inside: Mask
    ) -> Entries:
        cells = np.nonzero(inside[self._group] & (lots[0] >= 0) & (family.share[self._group] > 0))
        group = self._group[cells[0]]
        rows, share = row[group, cells[1]], family.share[group, *cells[1:]]
        # On a tie the set-up wins, as its row is the one that branching tightens.
        sizes = [terms[0][cells] + 1e-9 * share, *(term[cells] for term in terms[1:])]
        choice = np.argmin(sizes, axis=0)
        rates = [1.0, share, share, self._per_stock[cells[0]]]
        return [
            (rows, np.where(choice == option, columns[cells], ABSENT), rate)
            for option, columns, rate in zip((0, 1, 2, 2), lots, rates, strict=True)
        ]


def _padded(values: np.ndarray, filler: float) -> np.ndarray:
    return np.pad(values, ((0, 0), (0, 1)), constant_values=filler)

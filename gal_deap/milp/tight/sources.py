"""Cuts on what has been made by a period: by which offers, and in how many lots."""

import numpy as np

from gal_deap.milp.solver.linear import ABSENT, Cuts
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import sum_rows

_CHECKS = 4
"""In the horizon, the last at its end."""
_LEAST_VIOLATION = 2e-3
_LEAST_MISSING_LOT = 0.02
_WHOLE = 1e-6


class Sources:
    """An offer that is used in part makes only that part of the requirement, or else surplus.

    The formulation's own limit on an offer's total allows for surplus, and so is far weaker.
    """

    def __init__(self, echelons: Echelons) -> None:
        use = echelons.groups.use
        offers = np.flatnonzero((use >= 0) & (echelons.ahead[echelons.group, 0] >= 0))
        self._use, self._group = use[offers], echelons.group[offers]
        self._make = echelons.in_time(echelons.groups.make)[offers]
        periods = self._make.shape[1]
        self._ends = np.unique(np.arange(1, _CHECKS + 1) * periods // _CHECKS).clip(1) - 1
        self._required, self._ahead = (
            echelons.required[:, self._ends],
            echelons.ahead[:, self._ends],
        )

    def broken_by(self, values: Floats) -> Cuts:
        width, values = len(values), np.append(values, 0.0)
        required = self._required[self._group]
        excess = (
            values[self._make].cumsum(axis=1)[:, self._ends] - required * values[self._use, None]
        )
        violation = sum_rows(self._group, excess.clip(0), len(self._ahead)) - values[self._ahead]
        broken = (violation > _LEAST_VIOLATION * self._required) & (self._required > 0)
        row = (np.cumsum(broken) - 1).reshape(broken.shape)
        offer, end = np.nonzero((excess > 0) & broken[self._group])
        rows = row[self._group[offer], end]
        lot, period = np.nonzero(np.arange(self._make.shape[1]) <= self._ends[end, None])
        return Cuts.of(
            [
                (row[broken], self._ahead[broken], 1.0),
                (rows, self._use[offer], required[offer, end]),
                (rows[lot], self._make[offer[lot], period], -1.0),
            ],
            np.zeros(broken.sum()),
            width,
        )


class LotCounts:
    """What is required by a period takes a whole number of lots: mixed-integer rounding.

    If it takes k lots of the largest size, and the last of them has r units, then each lot
    fewer than k leaves r units or more to come from elsewhere.
    """

    def __init__(self, echelons: Echelons) -> None:
        self._echelons, groups = echelons, echelons.groups
        self._make, self._gate = map(echelons.in_time, (groups.make, groups.gate))
        is_lot = (self._make >= 0) & (self._gate >= 0) & (self._gate != groups.use[:, None])
        self._gate[~is_lot] = self._make[is_lot] = ABSENT
        sizes = np.where(is_lot, echelons.model.upper[echelons.in_time(groups.make)], 0.0)
        largest = np.zeros(echelons.required.shape)
        np.maximum.at(largest, echelons.group, np.maximum.accumulate(sizes, axis=1))
        counts = (largest > 0) & (echelons.required > largest) & (echelons.ahead >= 0)
        largest = np.where(counts, largest, 1.0)
        self._lots = np.ceil(echelons.required / largest - _WHOLE) * counts
        self._last = np.minimum(echelons.required - (self._lots - 1) * largest, largest) * counts

    def broken_by(self, values: Floats) -> Cuts:
        echelons, last, width, values = (
            self._echelons,
            self._last,
            len(values),
            np.append(values, 0),
        )

        def so_far(columns: Ints) -> Floats:
            return sum_rows(echelons.group, values[columns], len(last)).cumsum(axis=1)

        others = so_far(self._make) + values[echelons.spared].cumsum(axis=1)
        missing = last * (self._lots - so_far(self._gate)) - others - values[echelons.behind]
        broken = (missing > _LEAST_MISSING_LOT * last) & (last > 0)
        row, periods = (np.cumsum(broken) - 1).reshape(broken.shape), np.arange(last.shape[1])
        lot, end, period = np.nonzero(
            broken[echelons.group, :, None] & (periods <= periods[:, None])
        )
        group, until, when = np.nonzero(broken[..., None] & (periods <= periods[:, None]))
        rows = row[echelons.group[lot], end]
        return Cuts.of(
            [
                (row[broken], echelons.behind[broken], 1.0),
                (row[group, until], echelons.spared[group, when], 1.0),
                (rows, self._make[lot, period], 1.0),
                (rows, self._gate[lot, period], last[echelons.group[lot], end]),
            ],
            (last * self._lots)[broken],
            width,
        )

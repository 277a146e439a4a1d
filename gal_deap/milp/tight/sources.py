"""An offer that is used in part makes only that part of the requirement, or else surplus."""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import Cuts
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.model.problem import Floats
from gal_deap.model.supply import sum_rows

_CHECKS = 4
"""In the horizon, the last at its end."""
_LEAST_VIOLATION = 2e-3


class Sources:
    """The formulation's own limit on an offer's total allows for surplus, and so is far weaker."""

    def __init__(self, formulation: Formulation, echelons: Echelons) -> None:
        use = formulation.partners.use[formulation.scope.offers]
        offers = np.flatnonzero((use >= 0) & (echelons.ahead[echelons.group, 0] >= 0))
        self._use, self._group = use[offers], echelons.group[offers]
        self._make = echelons.in_time(formulation.lots.make)[offers]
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

"""An LP that stays in HiGHS, so that it goes on from its last basis after a pause or a cut."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.milp.solver.linear import Cuts, LinearModel
from gal_deap.milp.solver.scaling import MOST_RESCALINGS, scaled
from gal_deap.milp.solver.task import Clock, Solution
from gal_deap.model.problem import Floats

if TYPE_CHECKING:
    import highspy

_DEVEX = 1
"""Steepest-edge weights would be worked out afresh after every round of cuts."""


class Simplex:
    def __init__(self, model: LinearModel) -> None:
        self._model = model.relaxed()
        self._scale = scaled(self._model)
        self._rows = len(model.row_lower)
        self.cuts = Cuts.of([], np.zeros(0), len(model.cost))

    def solve(self, clock: Clock) -> Solution:
        from gal_deap.milp.solver import session

        for _ in range(MOST_RESCALINGS + 1):
            found = self._scale.restored(session.go_on(self._highs, clock))
            if found.status != "optimal" or found.values is None:
                break
            if self._scale.suits(found.values, total := float(self._model.cost @ found.values)):
                break
            self._scale = scaled(self._model, total)
            cost = self._scale.model.cost
            self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        return found

    def prices(self) -> Floats:
        """Of the rows, in the last solution."""
        return np.array(self._highs.getSolution().row_dual) * self._scale.money

    def add(self, cuts: Cuts) -> None:
        self.cuts = Cuts.joined([self.cuts, cuts])
        rows = cuts.matrix
        upper = np.full(len(cuts), np.inf)
        self._highs.addRows(
            len(cuts), cuts.lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def drop_slack_cuts(self) -> None:
        """Those that the last solution passes with room to spare."""
        activity = np.array(self._highs.getSolution().row_value)[self._rows :]
        slack = activity > self.cuts.lower + 1e-6
        if slack.any():
            self._highs.deleteRows(int(slack.sum()), self._rows + np.flatnonzero(slack))
            self.cuts = self.cuts.take(~slack)

    @cached_property
    def _highs(self) -> "highspy.Highs":
        from gal_deap.milp.solver import session

        return session.loaded(self._scale.model, {"simplex_dual_edge_weight_strategy": _DEVEX})

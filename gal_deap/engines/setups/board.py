"""A part of a plan, loaded into the compiled simplex."""

from dataclasses import replace

import numpy as np

from gal_deap.engines.setups.compiled.entry_points import solve_afresh
from gal_deap.engines.setups.compiled.tableau import SOLVED
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.loading import tableau_for
from gal_deap.engines.setups.programme import Programme
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.problem import Floats, Ints, Mask

_RELUCTANCE = 1e-5
"""So much dearer is stock that no set-up calls for, so that on a tie none is kept."""


class Board:
    """The `model`'s LP with the lines' columns as switches. Its costs count in units of `money`."""

    def __init__(self, model: LinearModel, lines: Lines, money: float) -> None:
        self.money, self._cost = money, model.cost.copy()
        self._programme = Programme(model, lines.columns)
        self.tableau = tableau_for(self._programme, lines, money)

    @property
    def switches(self) -> Floats:
        return self.tableau.value[: self._programme.switches].copy()

    def cost(self, total: float) -> float:
        """The model's, for a total of the tableau."""
        return total * self.money + self._programme.constant

    def solve(self, switches: Floats) -> bool:
        w, count = self.tableau, len(switches)
        w.value[:count] = w.lower[:count] = w.upper[:count] = switches
        return solve_afresh(w) == SOLVED

    def values(self) -> Floats:
        return self._programme.values(self.tableau.value[: len(self._programme.cost)])

    def reprice(self, columns: Ints, cost: Floats) -> None:
        """Give some of the model's columns other costs. It must then be solved again."""
        programme, change = self._programme, np.zeros(len(self._cost))
        change[columns] = cost - self._cost[columns]
        self._cost += change
        self.tableau.cost[: len(programme.cost)] += programme.expansion.T @ change / self.money
        programme.constant += float((change * programme.shift).sum())


def lot_model(formulation: Formulation, lines: Lines, holding: Mask) -> LinearModel:
    """With other decisions as they are, and without the bounds that only a MILP needs.

    Only the `holding` ones of the scope's stocks may change, which makes the LP smaller.
    """
    scope, lots, model = formulation.scope, formulation.lots, formulation.model
    fixed = formulation.decisions.copy()
    fixed[lines.columns] = False
    model = formulation.closed(model.fixed(fixed, formulation.start[fixed]))
    is_loose = (model.lower == 0) & (model.upper > 0)
    upper, cost = model.upper.copy(), model.cost.copy()
    upper[formulation.ship[is_loose[formulation.ship.clip(0)]]] = np.inf
    # A pool has no row where the limits on its lots keep them within its hours.
    offers = scope.structure.problem.offers
    plain = (
        is_loose[lots.make.clip(0)] & (lots.gate < 0) & (offers.unit_time[scope.offers, None] == 0)
    )
    upper[lots.make[plain]] = offers.capacity[scope.offers][plain]

    levels = formulation.stock.level.columns
    unpaced = levels[~np.isin(scope.stocks, lines.offers)].clip(0)
    cost[unpaced] *= 1 + _RELUCTANCE
    idle = levels[~holding].clip(0)
    upper[idle] = model.lower[idle]
    return replace(model, upper=upper, cost=cost)

"""The commodities' LP as a guide for the search, since few of its set-ups are fractions."""

import numpy as np

from gal_deap.milp.bounds.commodities import Commodities
from gal_deap.milp.bounds.stages import Ascent
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.units import Units, beyond_a_solver


class Relaxed:
    """What it tells is as good as `ascent` is advanced, and in the problem's own units."""

    def __init__(self, units: Units, commodities: Commodities) -> None:
        self._units, self.commodities = units, commodities
        self.ascent = Ascent(commodities.model)

    @classmethod
    def of(cls, problem: Problem) -> "Relaxed | None":
        if problem.commitments or beyond_a_solver(problem):
            return None
        units = Units(problem)
        commodities = Commodities.of(structure_of(units.problem))
        if commodities is None or not np.isfinite(commodities.model.upper).all():
            return None
        return cls(units, commodities)

    def setups(self) -> Floats:
        """Offers × periods: the share of each set-up that is paid; NaN where there is none."""
        return self.commodities.shares(self.ascent.solver.values)

    def hour_prices(self) -> Floats:
        """Pools × periods."""
        return self._restated_prices() / self._units.hour

    def draft(self, least_share: Floats) -> Plan:
        """The set-ups above these shares, with each order on its cheapest way through them.

        It may overrun hours and break other limits.
        """
        draft = self.commodities.draft(self.setups() > least_share, self._restated_prices())
        return self._units.back(draft)

    def _restated_prices(self) -> Floats:
        return self.commodities.hour_prices(self.ascent.solver.priced_model()[1])

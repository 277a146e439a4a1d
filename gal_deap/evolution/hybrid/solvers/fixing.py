"""Fix and optimise: HiGHS plans a part of the best member anew."""

import time

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.solvers.regions import Regions
from gal_deap.evolution.hybrid.solvers.rounding import Rounder
from gal_deap.evolution.hybrid.solvers.subsolves import Subsolver
from gal_deap.evolution.individual import Individual
from gal_deap.milp.formulation.region import Region
from gal_deap.milp.solver.highs import Budget

_NODES = 30
_RELAXED_LENGTH = 6.0
"""An LP's advice on one set-up holds only along with much of the rest."""
_FIRST_SIZE, _LEAST_SIZE = 35.0, 8.0
_MOST_SHRINKING, _MOST_GROWTH = 0.7, 1.6


class Fixer:
    def __init__(
        self, context: Context, regions: Regions, subsolver: Subsolver, rounder: Rounder
    ) -> None:
        self._rounder = rounder
        self._context, self._regions, self._subsolver = context, regions, subsolver

    def families(self, has_others: bool) -> dict[str, float]:
        """With their lengths, as multiples of a usual sub-solve."""
        lengths = {"doubts": 1.0, "window": 1.0, "patch": 1.0}
        if has_others and self._context.parameters.options["learning"]:
            lengths["differences"] = 1.0
        if self._rounder.is_close():
            lengths["relaxed"] = _RELAXED_LENGTH
        return lengths

    def attempt(
        self, family: str, individual: Individual, others: list[Individual], seconds: float
    ) -> Individual | None:
        """Where the clock may steer, a family's regions grow or shrink to take about `seconds`."""
        context = self._context
        sizes = context.memory.setdefault("hybrid.sizes", {})
        size = sizes.get(family, _FIRST_SIZE * self.families(has_others=True)[family] ** 0.5)
        region = self._region(family, individual, size, others)
        if pace.seconds_allowed(context) is None:
            budget = Budget(np.inf, _NODES, context.should_stop)
            return self._subsolver.replan(individual, region, budget)
        began = time.monotonic()
        budget = Budget(min(2 * seconds, context.seconds_left()), None, context.should_stop)
        better = self._subsolver.replan(individual, region, budget)
        growth = min((seconds / (time.monotonic() - began + 1e-3)) ** 0.3, _MOST_GROWTH)
        wanted = min(size * growth, 2.0 * int(region.setups.sum()))
        sizes[family] = max(wanted, _MOST_SHRINKING * size, _LEAST_SIZE)
        return better

    def _region(
        self, family: str, individual: Individual, size: float, others: list[Individual]
    ) -> Region:
        if family == "differences":
            return self._regions.differences(individual, size, others)
        if family == "relaxed":
            return self._regions.disagreements(individual, size, self._rounder.setups())
        if family == "doubts":
            return self._regions.doubts(individual, size)
        return self._regions.patch(individual, size, wide=family == "window")

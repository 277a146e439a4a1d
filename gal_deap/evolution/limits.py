"""The stop rules."""

from dataclasses import dataclass
from math import isclose

from gal_deap.model.optimality import OPTIMALITY_GAP

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Limits:
    """The first one reached ends the run. None is no limit."""

    time_limit: float | None = None
    generations: int | None = None
    stagnation: int | None = None
    """Generations in a row without a better plan."""
    target: float | None = None
    evaluations: int | None = None

    @property
    def reproducible(self) -> bool:
        """Whether work is counted rather than timed. If so, no clock may steer the search."""
        return self.generations is not None or self.evaluations is not None

    def goal_met(self, cost: float, lower_bound: float | None) -> str | None:
        """`optimal` or `target`, if a plan of this cost ends the run."""
        if is_proven(cost, lower_bound):
            return "optimal"
        if self.target is not None and not is_better(self.target, cost):
            return "target"
        return None


def is_proven(cost: float, lower_bound: float | None) -> bool:
    """A bound well above a plan's cost is a fault, and proves nothing."""
    return lower_bound is not None and isclose(
        cost, lower_bound, rel_tol=OPTIMALITY_GAP, abs_tol=_ROUNDING
    )


def is_better(cost: float, than: float) -> bool:
    """Whether `cost` is lower by more than rounding."""
    return cost + _ROUNDING * max(1.0, abs(cost)) < than

"""The stop rules."""

from dataclasses import dataclass
from math import ceil, inf

from gal_deap.model.optimality import is_proven, is_within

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
    gap: float | None = None
    """In percent of the best plan's cost."""

    @property
    def reproducible(self) -> bool:
        """Whether work is counted rather than timed. If so, no clock may steer the search."""
        return self.generations is not None or self.evaluations is not None

    def evaluations_each(self, islands: int) -> float:
        """Islands share the evaluations."""
        return inf if self.evaluations is None else ceil(self.evaluations / islands)

    def goal_met(self, cost: float, lower_bound: float | None) -> str | None:
        """`optimal`, `target` or `gap`, if a plan of this cost ends the run."""
        if is_proven(cost, lower_bound):
            return "optimal"
        if self.target is not None and not is_better(self.target, cost):
            return "target"
        return "gap" if is_within(self.gap, cost, lower_bound) else None


def is_better(cost: float, than: float) -> bool:
    """Whether `cost` is lower by more than rounding, in any unit of money."""
    return cost + _ROUNDING * abs(cost) < than

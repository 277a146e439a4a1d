"""How far a plan has moved from the one that its run started from, and what a move costs."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.model.audit import audit
from gal_deap.model.audit.tolerance import differing
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Anchors, Floats, Problem

_BOTHER = 0.005
"""The share of a plan's cost that is worth moving all its lots for, were they all far off."""
_NEARNESS = 4.0


@dataclass(frozen=True)
class Revision:
    """Counts of lots. A lot that goes to another period or company is dropped and added."""

    kept: int
    resized: int
    dropped: int
    added: int
    same_periods: bool
    """Whether both plans are for the same horizon, without which their costs do not compare."""
    forgone: float = 0.0
    """What the cheapest plan found would save, by moving more lots."""

    @property
    def moved(self) -> int:
        """The start's lots that are not kept as they were."""
        return self.resized + self.dropped


def anchored(problem: Problem, lots: Floats, change_cost: float | Floats) -> Problem:
    """With a charge, for each period, on moving any of these lots."""
    return replace(problem, anchors=Anchors(lots, np.where(lots > DUST, change_cost, 0.0)))


def usual_change_cost(plan: Plan) -> Floats:
    """By period: a small share of what this plan spends on a lot, and more in the near ones."""
    parts = audit(plan).cost_parts
    penalties = ("shortage", "safety", "policies", "rebates")  # They may be no money at all.
    spent = sum(cost for part, cost in parts.items() if part not in penalties)
    each = _BOTHER * spent / max(int((plan.production > DUST).sum()), 1)
    return np.asarray(each * (1 + _NEARNESS / np.arange(1, plan.problem.periods + 1)))


def revision_of(before: Floats, after: Floats, lost: int, same_periods: bool) -> Revision:
    """`lost` counts the start's lots on offers that are gone."""
    had, has, changed = before > DUST, after > DUST, differing(before, after)
    return Revision(
        kept=int((had & has & ~changed).sum()),
        resized=int((had & has & changed).sum()),
        dropped=int((had & ~has).sum()) + lost,
        added=int((has & ~had).sum()),
        same_periods=same_periods,
    )

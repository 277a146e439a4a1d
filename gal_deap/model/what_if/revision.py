"""How far a plan has moved from the one that its run started from."""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Mask


@dataclass(frozen=True)
class Revision:
    """Counts of lots. A lot that goes to another period or company is dropped and added."""

    kept: int
    resized: int
    dropped: int
    added: int
    same_periods: bool
    """Whether both plans are for the same horizon, without which their costs do not compare."""

    @property
    def moved(self) -> int:
        """The start's lots that are not kept as they were."""
        return self.resized + self.dropped


def differing(one: Floats, other: Floats) -> Mask:
    """Where two quantities differ by more than rounding."""
    return np.asarray(np.abs(one - other) > TOLERANCE * np.maximum(one, other) + DUST)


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

"""What displays and callbacks are told of a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import Limits
from gal_deap.model.result import relative_gap
from gal_deap.solving.journal import Journal


@dataclass(frozen=True)
class Progress:
    """How a run stands. `cost` is None until there is a plan."""

    seconds: float
    generation: int | None
    cost: float | None
    lower_bound: float | None
    limits: Limits
    record: dict[str, Any] = field(default_factory=dict, repr=False)
    """For a callback: the generation's row of the logbook."""
    population: Sequence[Individual] = field(default=(), repr=False)
    """For a callback: to read, not to change. Empty on a cluster and for `exact`."""

    @property
    def share_done(self) -> float | None:
        """Of the nearest limit, if the run has one that can be foreseen."""
        limits = self.limits
        measures = (self.seconds, limits.time_limit), (self.generation, limits.generations)
        return max(((done or 0) / limit for done, limit in measures if limit), default=None)

    def describe(self) -> str:
        """One line, for beside a bar."""
        words = [f"{self.seconds:.0f} s"]
        if self.generation is not None:
            words.append(f"generation {self.generation:,}")
        if self.cost is None:
            return "  ".join([*words, "no plan yet"])
        words.append(f"best {self.cost:,.2f}")
        if (gap := relative_gap(self.cost, self.lower_bound)) is not None:
            words.append(f"gap {gap:.2%}")
        return "  ".join(words)


Callback = Callable[[Progress], Any]


def progress_of(journal: Journal, limits: Limits, seconds: float) -> Progress:
    return Progress(
        seconds=seconds,
        generation=journal.rows[0][-1]["gen"] if journal.rows[0] else None,
        cost=None if journal.best is None else journal.cost,
        lower_bound=journal.lower_bound,
        limits=limits,
    )


def call_back(
    callbacks: Sequence[Callback],
    progress: Progress,
    row: dict[str, Any],
    population: Sequence[Individual],
) -> bool:
    """Tell each of a generation. Returns whether any asks the run to stop."""
    record = dict(row)
    record.update(record.pop("statistics", {}))
    progress = replace(progress, generation=row["gen"], record=record, population=tuple(population))
    answers = [callback(progress) for callback in callbacks]
    return any(isinstance(answer, bool | np.bool_) and answer for answer in answers)

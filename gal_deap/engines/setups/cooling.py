"""One anneal of a board. Its heat and its choice of moves follow what it has seen."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from gal_deap.engines.lots.moves.kinds import weight_by_merit
from gal_deap.engines.setups.board import Board
from gal_deap.engines.setups.compiled.entry_points import anneal
from gal_deap.engines.setups.compiled.moves import KINDS

STAGE = 12_000_000  # work; about 15 ms, after which a stop is noticed
_REMEMBERED_RISES, _REMEMBERED_GAINS = 40.0, 1_500.0
_FIRST_RISES, _FIRST_EASE = 2.0, 0.06
_MOST_HEATING, _HOTTEST = 1.3, 4.0
_MOST_MERIT = 5.0


@dataclass
class Experience:
    """What anneals have found out, in plain numbers that can be stored."""

    rises: float = _FIRST_RISES
    exposure: float = _FIRST_RISES / _FIRST_EASE
    """The accepted rises in cost, and the sum of the heats of the trials in which they came."""
    gains: list[float] = field(default_factory=lambda: [0.0] * KINDS)
    work: list[float] = field(default_factory=lambda: [0.0] * KINDS)
    """For each kind of move."""

    def heat_for(self, rate: float) -> float:
        """At which about this share of the trials is an accepted rise."""
        return rate * self.exposure / self.rises

    def note(self, rises: int, exposure: float, gains: np.ndarray, work: np.ndarray) -> None:
        kept = np.exp(-max(rises, exposure * self.rises / self.exposure) / _REMEMBERED_RISES)
        self.rises = max(kept * self.rises + rises, _FIRST_RISES)
        self.exposure = kept * self.exposure + exposure
        kept = np.exp(-gains.sum() / _REMEMBERED_GAINS)
        self.gains = (kept * np.array(self.gains) + gains).tolist()
        self.work = (kept * np.array(self.work) + work).tolist()

    def weights(self) -> np.ndarray:
        """Kinds that change the plan most often for their work are drawn most."""
        rate = (sum(self.gains) + 1) / (sum(self.work) + 1)
        weights = [
            weight_by_merit(gains, work * rate, _MOST_MERIT)
            for gains, work in zip(self.gains, self.work, strict=True)
        ]
        return np.array(weights) / sum(weights)


@dataclass(frozen=True)
class Span:
    """It ends with its work or its seconds. The rates are of accepted rises, first and last."""

    rates: tuple[float, float]
    work: float = inf
    seconds: float = inf

    def rate_at(self, share: float) -> float:
        return float(self.rates[0] * (self.rates[1] / self.rates[0]) ** share)

    def begin(self, board: Board) -> Callable[[], float]:
        """A function for the share of it that has passed since."""
        w, began, first_work = board.tableau, time.monotonic(), board.tableau.work
        return lambda: max(
            (w.work - first_work) / self.work, (time.monotonic() - began) / self.seconds
        )

    def part(self, first: float, last: float) -> "Span":
        rates = self.rate_at(first), self.rate_at(last)
        return Span(rates, self.work * (last - first), self.seconds * (last - first))


def cool(board: Board, span: Span, experience: Experience, stop: Callable[[], bool]) -> bool:
    """From a solved board. The best switches are kept in its tableau. False if it broke down."""
    w, share_done = board.tableau, span.begin(board)
    w.best[:], w.best_total, heat = board.switches, w.total, inf
    hottest = max(_HOTTEST, board.cost(w.total) / board.money / len(w.best))
    while not stop() and (share := share_done()) < 1:
        heat = min(experience.heat_for(span.rate_at(share)), _MOST_HEATING * heat, hottest)
        w.kind_weight[:] = experience.weights()
        w.kind_gains[:] = w.kind_work[:] = w.trials = w.rises = 0
        if not anneal(w, STAGE, heat):
            return False
        experience.note(w.rises, w.trials * heat, w.kind_gains, w.kind_work)
    return True

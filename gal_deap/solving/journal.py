"""What a run has found so far, on all its islands."""

from dataclasses import dataclass, field
from typing import Any, Self

from gal_deap.evolution.ancestors import cost_of
from gal_deap.evolution.individual import Packed
from gal_deap.evolution.messages import News


@dataclass
class Journal:
    rows: list[list[dict[str, Any]]]
    bests: list[Packed | None]
    """By island, like `rows`, so that a tie is settled by order rather than by who came first."""
    improvements: list[tuple[float, float]] = field(default_factory=list)
    lower_bound: float | None = None

    @classmethod
    def empty(cls, islands: int) -> Self:
        return cls([[] for _ in range(islands)], [None] * islands)

    @property
    def best(self) -> Packed | None:
        return min((best for best in self.bests if best is not None), key=cost_of, default=None)

    @property
    def cost(self) -> float:
        return cost_of(self.best)

    def hear(self, island: int, news: News) -> None:
        self.rows[island] += news.rows
        self.improvements += news.improvements
        known = self.bests[island]
        if news.best is not None and (known is None or cost_of(news.best) < cost_of(known)):
            self.bests[island] = news.best
        bounds = [bound for bound in (self.lower_bound, news.lower_bound) if bound is not None]
        self.lower_bound = max(bounds, default=None)

    def forget_rows(self, island: int, *, after: int) -> None:
        """Drop the rows of generations that will be run again, or no longer count."""
        rows = self.rows[island]
        while rows and rows[-1]["gen"] > after:
            rows.pop()

"""What a run has found so far, on all its islands."""

from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, Self

from gal_deap.evolution.ancestors import cost_of
from gal_deap.evolution.individual import Packed
from gal_deap.evolution.messages import UNDONE_REPAIRS, News
from gal_deap.model.result import KernelUse

MOST_ROWS = 20_000
"""For all islands together: more than a picture can show, and few enough to save in a moment."""
_FEWEST_ROWS_AN_ISLAND = 20
_SHARE_FOR_FIRST_ROWS = 0.05


@dataclass
class Journal:
    """A long run keeps the rows of its first generations, its last, and every 2nd, 4th, 8th...

    Which those are depends on the generation reached alone, so a resumed run keeps the same ones.
    """

    rows: list[list[dict[str, Any]]]
    bests: list[Packed | None]
    """By island, like `rows`, so that a tie is settled by order rather than by who came first."""
    improvements: list[tuple[float, float]] = field(default_factory=list)
    lower_bound: float | None = None
    kernels: KernelUse = "compiled"
    own_steps: list[str] = field(default_factory=list)
    """The names of the steps that the user has replaced."""
    undone_repairs: int = 0
    """The sum of that column, with the rows that were not kept."""

    def __post_init__(self) -> None:
        self._thin()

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
        self._add_rows(island, news.rows)
        self.undone_repairs += sum(row.get(UNDONE_REPAIRS, 0) for row in news.rows)
        self.improvements += news.improvements
        if news.own_steps is not None:
            self.own_steps = news.own_steps
        if len(self.improvements) > MOST_ROWS:
            self.improvements = sorted(self.improvements, key=itemgetter(1, 0))[::2]
        known = self.bests[island]
        if news.best is not None and (known is None or cost_of(news.best) < cost_of(known)):
            self.bests[island] = news.best
        bounds = [bound for bound in (self.lower_bound, news.lower_bound) if bound is not None]
        self.lower_bound = max(bounds, default=None)

    def with_best(self, best: Packed, seconds: float) -> Self:
        """A copy in which all islands have this plan."""
        found = [(seconds, cost_of(best))] if cost_of(best) < self.cost else []
        bests: list[Packed | None] = [best] * len(self.bests)
        return replace(self, bests=bests, improvements=self.improvements + found)

    def forget_rows(self, island: int, *, after: int) -> None:
        """Drop the rows of generations that will be run again, or no longer count."""
        rows = self.rows[island]
        while rows and rows[-1]["gen"] > after:
            self.undone_repairs -= rows.pop().get(UNDONE_REPAIRS, 0)

    def _add_rows(self, island: int, new: list[dict[str, Any]]) -> None:
        if not new:
            return
        rows, stride = self.rows[island], self._stride()
        rows[-1:] = self._kept(rows[-1:] + new, stride)
        if self._stride() != stride:
            self._thin()

    def _thin(self) -> None:
        stride = self._stride()
        self.rows = [self._kept(rows, stride) for rows in self.rows]

    def _kept(self, rows: list[dict[str, Any]], stride: int) -> list[dict[str, Any]]:
        first = _SHARE_FOR_FIRST_ROWS * self._room
        kept = [row for row in rows[:-1] if row["gen"] < first or row["gen"] % stride == 0]
        return kept + rows[-1:]

    def _stride(self) -> int:
        """The same for all islands, so that those in lockstep keep the same generations."""
        reached = max((rows[-1]["gen"] for rows in self.rows if rows), default=0)
        return 1 << (max(reached - 1, 0) // self._room).bit_length()

    @property
    def _room(self) -> int:
        return max(MOST_ROWS // len(self.rows), _FEWEST_ROWS_AN_ISLAND)

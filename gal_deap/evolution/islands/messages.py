"""The plain data that passes between the coordinator and the islands."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from gal_deap.evolution.ancestors import cheapest, cost_of
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.evolution.islands.generators import States

MIGRATING_ANCESTORS = 20
LISTS_OF_INDIVIDUALS = ("population", "ancestors", "immigrants", "immigrant_ancestors")
"""The fields of an IslandState that hold several."""


@dataclass(frozen=True)
class IslandState:
    """An island between two generations."""

    generators: States
    generation: int = -1
    """The last one completed. The first population is generation 0."""
    evaluations: int = 0
    improved_at: int = 0
    migrated_at: int = 0
    lower_bound: float | None = None
    memory: dict[str, Any] = field(default_factory=dict)
    best: Packed | None = None
    population: tuple[Packed, ...] = ()
    ancestors: tuple[Packed, ...] = ()
    immigrants: tuple[Packed, ...] = ()
    """They join the population before the next generation, as `immigrant_ancestors` the list."""
    immigrant_ancestors: tuple[Packed, ...] = ()

    def after_migration(
        self, neighbour: "IslandState", champion: Packed | None, lower_bound: float | None
    ) -> "IslandState":
        """With a neighbour's best individual and ancestors, and the best of all, waiting."""
        bests = [best for best in (champion, neighbour.best) if best is not None]
        return replace(
            self,
            migrated_at=self.generation,
            lower_bound=lower_bound,
            immigrants=tuple(bests[:1] if champion == neighbour.best else bests),
            immigrant_ancestors=tuple(cheapest(neighbour.ancestors, MIGRATING_ANCESTORS)),
        )

    @property
    def best_cost(self) -> float:
        return cost_of(self.best)


@dataclass(frozen=True)
class Order:
    """Times are seconds since the run began."""

    island: int
    state: IslandState
    sent: float = 0.0
    sent_on_wall_clock: float | None = None
    """Lets a process on the same machine count the time that the order spent waiting."""
    deadline: float = inf
    duration: float = inf
    """The leg ends with the first generation that takes it past this."""
    migration: int | None = None
    """The generation after which the island must wait for the others."""


@dataclass
class News:
    """What a leg has found since it last told."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    improvements: list[tuple[float, float]] = field(default_factory=list)
    """Seconds and cost."""
    best: Packed | None = None
    lower_bound: float | None = None
    population: list[Individual] | None = None
    """Only for a listener in the same process."""

    def delay(self, seconds: float) -> None:
        """Move every time in it, to make up for a clock that started late."""
        self.improvements = [(found + seconds, cost) for found, cost in self.improvements]
        for row in self.rows:
            row["seconds"] += seconds


@dataclass(frozen=True)
class Report:
    state: IslandState | None
    """None if the leg was cut short in a generation: the state that it began with stands."""
    goal_met: str | None
    news: News
    ended: float
    overhead: float
    """The seconds spent unpacking and packing."""
    receipt: str | None = None
    """The name under which a worker keeps `state`."""

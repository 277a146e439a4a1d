"""What passes between the coordinator and the islands, as plain data."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np

from gal_deap.evolution.ancestors import cheapest, cost_of
from gal_deap.evolution.individual import Individual, Packed

# The random generators of an island, as plain data.
# Presets draw only from the context's generator. Stock DEAP operators and users' own draw from the
# global ones of `random` and `numpy.random`, which an island therefore borrows and gives back.
States = dict[str, Any]

# Runs on several threads of one process would share the global generators.
_BORROWING = threading.RLock()
_DASK_PACKAGES = ("dask.", "distributed.", "tornado.")


def seeded_states(seed: int, island: int) -> States:
    own, other = np.random.SeedSequence(seed, spawn_key=(island,)).spawn(2)
    python_seed, numpy_seed = other.generate_state(2).tolist()
    return {
        "own": np.random.PCG64(own).state,
        "random": _listed(random.Random(python_seed).getstate()),
        "numpy": _listed(np.random.RandomState(numpy_seed).get_state()),
    }


def seed_globals(seed: int) -> None:
    """For DEAP's own loops and operators."""
    BorrowedGlobals().restore(seeded_states(seed, island=0))


class Globals:
    """The global generators for an island that never draws from them: they are left alone."""

    @contextmanager
    def held(self) -> Iterator[None]:
        yield

    def restore(self, states: States) -> None:
        pass

    def capture(self) -> States:
        return {}


class BorrowedGlobals(Globals):
    """They are the island's while they are held, and are then given back as they were."""

    @contextmanager
    def held(self) -> Iterator[None]:
        with _BORROWING, _dask_on_a_spare_generator():
            python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
            try:
                yield
            finally:
                random.setstate(python_state)
                np.random.set_state(numpy_state)

    def restore(self, states: States) -> None:
        version, words, gauss = states["random"]
        random.setstate((version, tuple(words), gauss))
        np.random.set_state(tuple(states["numpy"]))

    def capture(self) -> States:
        return {"random": _listed(random.getstate()), "numpy": _listed(np.random.get_state())}


@contextmanager
def _dask_on_a_spare_generator() -> Iterator[None]:
    """Dask's own threads draw from `random` at any moment, for jitter and to sample messages."""
    spare = random.Random()
    functions = {name: getattr(spare, name) for name in random.__all__ if hasattr(spare, name)}
    stand_in = SimpleNamespace(**vars(random) | functions)
    users = [
        vars(module)
        for name, module in sys.modules.copy().items()
        if name.startswith(_DASK_PACKAGES) and module and vars(module).get("random") is random
    ]
    try:
        for names in users:
            names["random"] = stand_in
        yield
    finally:
        for names in users:
            names["random"] = random


def _listed(state: Any) -> list[Any]:
    return [
        np.asarray(part).tolist() if isinstance(part, tuple | np.ndarray) else part
        for part in state
    ]


# The plain data that passes between the coordinator and the islands.
MIGRATING_ANCESTORS = 20
UNDONE_REPAIRS = "undone_repairs"
"""The logbook's column for plans that the built-in repair left against the user's."""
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
    own_steps: list[str] | None = None
    """The names of the steps that the user has replaced."""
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

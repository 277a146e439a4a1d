"""The random generators of an island, as plain data.

Presets draw only from the context's generator. Stock DEAP operators and users' own draw from the
global ones of `random` and `numpy.random`, which an island therefore borrows and gives back.
"""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np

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

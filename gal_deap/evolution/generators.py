"""The random generators of an island, as plain data.

Presets draw only from the context's generator. Stock DEAP operators and users' own draw from the
global ones of `random` and `numpy.random`, which an island therefore borrows and gives back.
"""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

States = dict[str, Any]

# Runs on several threads of one process would share the global generators.
_BORROWING = threading.RLock()


def seeded_states(seed: int, island: int) -> States:
    own, other = np.random.SeedSequence(seed, spawn_key=(island,)).spawn(2)
    python_seed, numpy_seed = other.generate_state(2).tolist()
    return {
        "own": np.random.PCG64(own).state,
        "random": _listed(random.Random(python_seed).getstate()),
        "numpy": _listed(np.random.RandomState(numpy_seed).get_state()),
    }


def global_states() -> States:
    return {"random": _listed(random.getstate()), "numpy": _listed(np.random.get_state())}


def set_global_states(states: States) -> None:
    version, words, gauss = states["random"]
    random.setstate((version, tuple(words), gauss))
    np.random.set_state(tuple(states["numpy"]))


@contextmanager
def global_generators_borrowed() -> Iterator[None]:
    with _BORROWING:
        python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)


def _listed(state: Any) -> list[Any]:
    return [
        np.asarray(part).tolist() if isinstance(part, tuple | np.ndarray) else part
        for part in state
    ]

"""Random numbers from a record's own generator (drand48), so no global state is involved."""

import math
from typing import Protocol

from gal_deap.engines.compiling.jit import inlined, step

MODULUS = 1 << 48


class Seeded(Protocol):
    seed: int


@inlined
def uniform(w: Seeded) -> float:
    w.seed = (w.seed * 0x5DEECE66D + 11) & (MODULUS - 1)
    return w.seed / MODULUS


@inlined
def chance(w: Seeded, probability: float) -> bool:
    return uniform(w) < probability


@inlined
def between(w: Seeded, first: int, end: int) -> int:
    """A whole number from `first` up to, but without, `end`."""
    return first + int(uniform(w) * (end - first))


@step
def exponential(w: Seeded) -> float:
    return -math.log(1.0 - uniform(w))

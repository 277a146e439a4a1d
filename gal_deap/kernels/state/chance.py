"""Random numbers from the workspace's own generator (drand48), so no global state is involved."""

import math

from gal_deap.kernels.compiling.jit import inlined, step
from gal_deap.kernels.state.workspace import Workspace

MODULUS = 1 << 48


@inlined
def uniform(w: Workspace) -> float:
    w.seed = (w.seed * 0x5DEECE66D + 11) & (MODULUS - 1)
    return w.seed / MODULUS


@inlined
def chance(w: Workspace, probability: float) -> bool:
    return uniform(w) < probability


@inlined
def between(w: Workspace, first: int, end: int) -> int:
    """A whole number from `first` up to, but without, `end`."""
    return first + int(uniform(w) * (end - first))


@step
def exponential(w: Workspace) -> float:
    return -math.log(1.0 - uniform(w))

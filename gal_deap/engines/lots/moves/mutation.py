"""The paper's mutation, in time proportional to the genes that it changes."""

import math

from gal_deap.engines.compiling.jit import entry_point
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.state.chance import exponential, uniform
from gal_deap.engines.lots.state.workspace import Workspace


@entry_point
def mutate(w: Workspace, genome: Vector, upper: Vector, rate: float) -> None:
    """The gaps between mutated genes are geometric, so they are drawn instead of every gene."""
    if rate <= 0.0:
        return
    mean_gap = -1.0 / math.log1p(-rate) if rate < 1.0 else 0.0
    gene = -1
    while True:
        gene += 1 + int(min(exponential(w) * mean_gap, len(genome)))
        if gene >= len(genome):
            return
        if gene < w.offers:
            genome[gene] = 1.0 if genome[gene] < 0.5 else 0.0
        else:
            genome[gene] = uniform(w) * upper[gene]

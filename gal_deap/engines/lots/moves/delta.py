"""The paper's δ search: move an individual towards the listed one with the same partners."""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.mending.repair import mend_genome
from gal_deap.engines.lots.state.feasibility import is_feasible
from gal_deap.engines.lots.state.genome import load, store
from gal_deap.engines.lots.state.workspace import HUGE, Workspace

_TENTHS = 10
_ROUNDING = 1e-12


@entry_point
def delta_search(
    w: Workspace, genome: Vector, listed: Vector, listed_cost: float, mix: Vector, best: Vector
) -> tuple[float, float]:
    """Return δ and the new cost of `genome`. `mix` and `best` are scratch genomes."""
    best_delta, best_cost, previous = 1.0, listed_cost, HUGE
    _copy(listed, best)
    for tenth in range(0 if _same(genome, listed) else _TENTHS - 1, 0, -1):
        delta = tenth / _TENTHS
        for gene in range(len(genome)):
            mix[gene] = genome[gene] + delta * (listed[gene] - genome[gene])
        load(w, mix)
        # A mix of two feasible plans can break only minimum lots, and hours by its extra set-ups.
        feasible = is_feasible(w)
        # All mixes pay the same fixed charges, so their cost is convex: once rising, it goes on.
        if feasible and w.cost >= previous:
            break
        previous = w.cost if feasible else HUGE
        if (feasible or mend_genome(w, mix, 1, 0)) and w.cost < best_cost * (1.0 - _ROUNDING):
            best_delta, best_cost = delta, w.cost
            store(w, best)
    _copy(best, genome)
    return best_delta, best_cost


@step
def _same(one: Vector, other: Vector) -> bool:
    for gene in range(len(one)):
        if one[gene] != other[gene]:
            return False
    return True


@step
def _copy(source: Vector, target: Vector) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]

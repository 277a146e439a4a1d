"""The kernels' face to Python.

A genome is one flat float64 array: Y by offer, then PR by offer and period, then TR by lane and
period of departure.
"""

import numpy as np

from gal_deap.engines.compiling.jit import KERNELS
from gal_deap.engines.lots.mending import repair

# Every module with an entry point is imported here, so that all are compiled at once.
from gal_deap.engines.lots.moves import anneal, delta, graft, kick, mutation  # noqa: F401
from gal_deap.engines.lots.state.chance import MODULUS
from gal_deap.engines.lots.state.layout import workspace_for
from gal_deap.engines.lots.state.workspace import NONE
from gal_deap.model import rules
from gal_deap.model.network import network_of
from gal_deap.model.problem import Floats, Problem

_REPAIR_ATTEMPTS = 12

ensure_compiled = KERNELS.ensure_compiled


class Engine:
    """The kernels, bound to one problem. Results depend on the arguments alone. One per thread."""

    def __init__(self, problem: Problem) -> None:
        rules.KERNELS.require(problem)
        ensure_compiled()
        self.problem = problem
        self.workspace = workspace_for(problem, network_of(problem))
        self.upper = self._upper_bounds()
        self.size = len(self.upper)
        self._scratch = np.zeros(self.size), np.zeros(self.size)

    def cost(self, genome: Floats) -> float:
        """The cost of a feasible genome."""
        return max(float(repair.price(self.workspace, self._checked(genome))), 0.0)

    def repair(
        self,
        genome: Floats,
        seed: int,
        *,
        serves_all: bool = False,
        attempts: int = _REPAIR_ATTEMPTS,
    ) -> bool:
        """Make any genome feasible, in place, with Y its used offers. False if that failed.

        `serves_all` also tries to deliver what a feasible genome gives up.
        """
        self._reseed(seed)
        return repair.repair(self.workspace, self._checked(genome), attempts, int(serves_all))

    def mutate(self, genome: Floats, rate: float, seed: int) -> None:
        """Each gene, at `rate`: a bit flips, a quantity is drawn anew up to its bound."""
        self._reseed(seed)
        mutation.mutate(self.workspace, self._checked(genome), self.upper, float(rate))

    def delta_search(
        self, genome: Floats, listed: Floats, listed_cost: float, seed: int
    ) -> tuple[float, float]:
        """Move `genome` towards `listed`, in place. Returns the δ taken and the new cost."""
        self._reseed(seed)
        genomes = self._checked(genome), self._checked(listed)
        return delta.delta_search(self.workspace, *genomes, float(listed_cost), *self._scratch)

    def _reseed(self, seed: int) -> None:
        # Multiplying spreads neighbouring seeds over the generator's whole range.
        self.workspace.seed = int(seed) * 0x9E3779B97F4A7C15 % MODULUS

    def _checked(self, genome: Floats) -> Floats:
        """Kernels check no indices, so the length is checked here."""
        if genome.shape != (self.size,):
            raise ValueError(f"a genome of this problem has {self.size} genes, not {genome.shape}")
        return genome

    def _upper_bounds(self) -> Floats:
        w, offers, lanes = self.workspace, self.problem.offers, self.problem.lanes
        wanted = np.maximum(w.volume[w.stock_item], w.min_lot)[:, None]
        lots = np.minimum(offers.capacity, wanted[: len(offers)])
        available = w.given + np.where(w.stock_sink[:, None] == NONE, 0.0, wanted)
        available[: len(offers)] += lots.cumsum(axis=1)
        arrives = np.arange(w.periods) + lanes.lead_time[:, None] < w.periods
        loads = np.minimum(available, wanted)[lanes.origin] * (
            arrives & (w.lane_sink >= 0)[:, None]
        )
        return np.concatenate([np.ones(len(offers)), lots.ravel(), loads.ravel()])

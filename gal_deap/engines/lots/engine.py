"""The kernels' face to Python: an engine for each problem, and a local search in it.

A genome is one flat float64 array: Y by offer, then PR by offer and period, then TR by lane and
period of departure.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from gal_deap.engines.compiling.jit import KERNELS
from gal_deap.engines.lots import operators
from gal_deap.engines.lots.moves import annealing
from gal_deap.engines.lots.relaxation import Multipliers, forbid_breaches
from gal_deap.engines.lots.state import estimates
from gal_deap.engines.lots.state.layout import workspace_for
from gal_deap.engines.lots.state.sampling import MODULUS
from gal_deap.engines.lots.state.totals import ACTIVE, TALLIES
from gal_deap.engines.lots.state.workspace import NONE
from gal_deap.model import rules
from gal_deap.model.network import network_of
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import ranks

_REPAIR_ATTEMPTS = 12
_SURPLUS = 10.0  # times an item's demand
_RELIEF_RATE, _UPDATES_AN_ATTEMPT = 0.8, 3

ensure_compiled = KERNELS.ensure_compiled
"""It is here because this module imports every entry point."""


class Engine:
    """The kernels, bound to one problem. Results depend on the arguments alone. One per thread."""

    def __init__(self, problem: Problem) -> None:
        rules.KERNELS.require(problem)
        ensure_compiled()
        self.problem, self._least_cost = problem, problem.ledger.least_cost
        self.workspace = workspace_for(problem, network_of(problem))
        if (w := self.workspace).totals:
            w.total_size[:], w.total_worth[:] = estimates.total_scales(problem, w)
            w.most_units[:] = _SURPLUS * np.maximum(w.volume, 1.0)
            forbid_breaches(w)
        self.upper = self._upper_bounds()
        self.size = len(self.upper)
        self._scratch = np.zeros(self.size), np.zeros(self.size)

    def cost(self, genome: Floats) -> float:
        """The cost of a feasible genome."""
        cost = float(operators.price(self.workspace, self._checked(genome)))
        return max(cost, self._least_cost)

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
        w = self.workspace
        if not operators.repair(w, self._checked(genome), attempts, int(serves_all)):
            return False
        is_relaxed = w.may_breach or not len(w.firm)
        return bool(is_relaxed or self._search.remove_breaches(genome, attempts))

    @cached_property
    def _search(self) -> "LocalSearch":
        return LocalSearch(self)

    def delta_search(
        self, genome: Floats, listed: Floats, listed_cost: float, seed: int
    ) -> tuple[float, float]:
        """Move `genome` towards `listed`, in place. Returns the δ taken and the new cost."""
        self._reseed(seed)
        genomes = self._checked(genome), self._checked(listed)
        return operators.delta_search(self.workspace, *genomes, float(listed_cost), *self._scratch)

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


class LocalSearch:
    """Edits one plan at a time in an engine's workspace, which any other use of it resets."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._w = w = engine.workspace
        w.timing_scale[:] = estimates.timing_scales(engine.problem, w)
        w.partner_scale[:] = estimates.partner_scales(engine.problem, w)
        w.crudeness[:] = estimates.crudeness(w)
        w.kind_prior[:] = estimates.kind_priors(w)
        w.partner_share = estimates.partner_share(engine.problem, w)
        self.multipliers = Multipliers(w, *estimates.hour_scales(engine.problem, w))

    @property
    def cost(self) -> float:
        """With the Lagrangian terms, while hours are relaxed."""
        return self._w.cost

    def begin(self, genome: Floats, seed: int, *, serves_all: bool = False) -> bool:
        """Repair a genome and take it as the plan to edit. If that fails, nothing may follow."""
        w = self._w
        feasible = self._engine.repair(genome, seed, serves_all=serves_all)
        w.kind_changes[:] = w.kind_work[:] = w.partner_credit = 0.0
        operators.refresh_prices(w)
        return feasible

    def remove_breaches(self, genome: Floats, attempts: int) -> bool:
        """Descend at rising penalties until the plan keeps its policies, and store it."""
        w, multipliers = self._w, self.multipliers
        if not multipliers.is_breached():
            return True
        w.kind_changes[:] = w.kind_work[:] = w.partner_credit = 0.0
        with multipliers.on_totals():
            w.fading, w.relief_rate = 1.0, _RELIEF_RATE
            for _ in range(attempts * _UPDATES_AN_ATTEMPT):
                if multipliers.is_breached():
                    self.anneal(np.arange(len(w.behind)), multipliers.interval, (0.0, 0.0))
        self.write_as_it_is(genome)
        return self.write(genome)

    def write(self, genome: Floats) -> bool:
        """Store the plan in a genome, unless it is overloaded or rounding errors have added up."""
        return operators.store_if_feasible(self._w, genome)

    def write_as_it_is(self, genome: Floats) -> None:
        """Store the plan in a genome, whatever rules it breaks."""
        operators.store_unchecked(self._w, genome)

    @cached_property
    def limits_counts(self) -> bool:
        """Whether any count has a `max` that must hold."""
        return bool(np.append(self._w.is_firm, 0)[self._w.counted_in].any())

    def use_of_totals(self) -> Floats:
        """For each total that matters, how many of its activities the plan has."""
        return self._w.tallies[ACTIVE : TALLIES * self._w.totals : TALLIES].copy()

    @contextmanager
    def reserving(self, use: Floats) -> Iterator[None]:
        """Give the places in each limited count to the combinations with the most `use`.

        They count as used whatever a plan does, so no move can hand their place to another.
        """
        w = self._w
        count = np.where(np.append(w.is_firm, 0)[w.counted_in] > w.was_used, w.counted_in, NONE)
        chosen = (count != NONE) & (use > 0) & (ranks(count, -use) < (w.most - w.past)[count] // 1)
        w.was_used[chosen], taken = 1, np.bincount(count[chosen], minlength=w.totals)
        w.past[:] += taken
        w.is_reserved[:] = (taken > 0) & (w.past + 1 > w.most)
        try:
            yield
        finally:
            w.was_used[chosen] = w.is_reserved[:] = 0
            w.past[:] -= taken

    def lot_scales(self) -> Floats:
        """For each item, about what a poor choice of one lot costs."""
        return self._w.timing_scale.copy()

    def lots(self) -> Mask:
        """Offers × periods in which the plan makes anything."""
        return np.asarray(self._w.made[: self._w.offers, :-1] > 0)

    def anneal(
        self, items: Ints, work: int, temperatures: tuple[float, float], pinned: int = -1
    ) -> None:
        """The temperatures are for timing and for partners. `pinned` stays in or out of use."""
        annealing.anneal(self._w, items, work, *temperatures, pinned)

    def kick(self, item: int) -> int:
        """Change the item's partners at any cost. Returns an offer that came or went, or -1."""
        return annealing.kick(self._w, item)

    def graft(self, donor: Floats, items: Ints, periods: range, goal: float) -> bool:
        """Take a feasible donor's plan for some items and periods, if that costs below `goal`."""
        return annealing.graft(self._w, donor, items, periods.start, periods.stop, goal)

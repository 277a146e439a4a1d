"""The local search's face to Python."""

import numpy as np

from gal_deap.engines.lots.engine import Engine
from gal_deap.engines.lots.mending import repair
from gal_deap.engines.lots.moves import anneal, graft, kick, scales
from gal_deap.engines.lots.tariff import Tariff
from gal_deap.model.problem import Floats, Ints, Mask


class LocalSearch:
    """Edits one plan at a time in an engine's workspace, which any other use of it resets."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._w = w = engine.workspace
        w.timing_scale[:] = scales.timing_scales(engine.problem, w)
        w.partner_scale[:] = scales.partner_scales(engine.problem, w)
        w.crudeness[:] = scales.crudeness(w)
        w.kind_prior[:] = scales.kind_priors(w)
        w.partner_share = scales.partner_share(engine.problem, w)
        self.tariff = Tariff(w, *scales.hour_scales(engine.problem, w))

    @property
    def cost(self) -> float:
        """With the tariff, while there is one."""
        return self._w.cost

    def begin(self, genome: Floats, seed: int, *, serves_all: bool = False) -> bool:
        """Repair a genome and take it as the plan to edit. If that fails, nothing may follow."""
        w = self._w
        w.kind_changes[:] = w.kind_work[:] = w.partner_credit = 0.0
        feasible = self._engine.repair(genome, seed, serves_all=serves_all)
        repair.refresh_prices(w)
        return feasible

    def write(self, genome: Floats) -> bool:
        """Store the plan in a genome, unless it is overloaded or rounding errors have added up."""
        return repair.store_if_feasible(self._w, genome)

    def write_as_it_is(self, genome: Floats) -> None:
        """Store the plan in a genome, whatever rules it breaks."""
        repair.store_unchecked(self._w, genome)

    def lot_scales(self) -> Floats:
        """For each item, about what a poor choice of one lot costs."""
        return self._w.timing_scale.copy()

    def lots(self) -> Mask:
        """Offers × periods in which the plan makes anything."""
        return np.asarray(self._w.made[: self._w.offers, :-1] > 0)

    def anneal(self, items: Ints, work: int, heats: tuple[float, float], pinned: int = -1) -> None:
        """Try moves on `items`, at a timing and a partner heat. `pinned` stays in or out of use."""
        anneal.anneal(self._w, items, work, *heats, pinned)

    def kick(self, item: int) -> int:
        """Change the item's partners at any cost. Returns an offer that came or went, or -1."""
        return kick.kick(self._w, item)

    def graft(self, donor: Floats, items: Ints, periods: range, goal: float) -> bool:
        """Take a feasible donor's plan for some items and periods, if that costs below `goal`."""
        return graft.graft(self._w, donor, items, periods.start, periods.stop, goal)

"""The local search's face to Python."""

from gal_deap.kernels.engine import Engine
from gal_deap.kernels.mending import repair
from gal_deap.kernels.moves import anneal, graft, kick
from gal_deap.kernels.moves.scales import kind_priors, partner_scales, timing_scales
from gal_deap.model.problem import Floats, Ints


class LocalSearch:
    """Edits one plan at a time in an engine's workspace, which any other use of it resets."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._w = w = engine.workspace
        w.timing_scale[:] = timing_scales(engine.problem, w)
        w.partner_scale[:] = partner_scales(engine.problem, w)
        w.kind_prior[:] = kind_priors(w)
        w.partner_share = 0.65

    @property
    def cost(self) -> float:
        return self._w.cost

    def begin(self, genome: Floats, seed: int) -> bool:
        """Repair a genome and take it as the plan to edit. If that fails, nothing may follow."""
        self._w.kind_changes[:] = self._w.kind_work[:] = self._w.partner_credit = 0.0
        feasible = self._engine.repair(genome, seed)
        repair.refresh_prices(self._w)
        return feasible

    def write(self, genome: Floats) -> bool:
        """Store the plan in a genome, unless rounding errors have added up to a fault."""
        return repair.store_if_feasible(self._w, genome)

    def anneal(self, items: Ints, work: int, heats: tuple[float, float], pinned: int = -1) -> None:
        """Try moves on `items`, at a timing and a partner heat. `pinned` stays in or out of use."""
        anneal.anneal(self._w, items, work, *heats, pinned)

    def kick(self, item: int) -> int:
        """Change the item's partners at any cost. Returns an offer that came or went, or -1."""
        return kick.kick(self._w, item)

    def graft(self, donor: Floats, items: Ints, periods: range, goal: float) -> bool:
        """Take a feasible donor's plan for some items and periods, if that costs below `goal`."""
        return graft.graft(self._w, donor, items, periods.start, periods.stop, goal)

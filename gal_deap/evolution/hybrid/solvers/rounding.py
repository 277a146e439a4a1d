"""Newcomers that are rounded from an LP, for problems that have a close one."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.cooling import Schedule, fit
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.notes import notes_on
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch
from gal_deap.model.problem import Floats, Problem

if TYPE_CHECKING:
    from gal_deap.milp.bounds.relaxed import Relaxed

_FEWEST_SETUPS = 100
"""HiGHS proves problems with fewer at once."""
_LP_SHARE, _LP_NODES = 0.2, 3_000
_CLOSE = 0.15  # of the best plan's cost
_THRESHOLDS, _HEATS = (0.25, 0.65), (0.03, 0.12)
_WORK_SHARE, _TIME_SHARE = 0.3, 0.05  # of a whole anneal with prices on hours, and of the run
_KEY = "hybrid.lp_is_close"


class Rounder:
    def __init__(self, context: Context, search: LocalSearch) -> None:
        self._context, self._search = context, search

    def is_close(self) -> bool:
        """Whether there is an LP, and it came near the best plan when this was first asked."""
        context, options = self._context, self._context.parameters.options
        if context.best is None or not (options["milp"] and context.minimises_cost):
            return False
        if _KEY not in context.memory:
            relaxed = self.relaxed
            least = (1 - _CLOSE) * context.best.cost
            context.memory[_KEY] = relaxed is not None and relaxed.ascent.bound >= least
        return bool(context.memory[_KEY])

    def setups(self) -> Floats:
        assert self.relaxed is not None
        return self.relaxed.setups()

    def individual(self) -> Individual | None:
        """Each item has its own threshold. A cool anneal at the LP's prices makes the lots fit."""
        context, problem, search = self._context, self._context.problem, self._search
        assert self.relaxed is not None
        threshold = context.rng.uniform(*_THRESHOLDS, len(problem.items))[problem.offers.item, None]
        context.counters["roundings"] += 1
        individual = Individual.from_plan(self.relaxed.draft(threshold))
        heat, seconds = context.rng.uniform(*_HEATS), pace.seconds_for(context, _TIME_SHARE)
        work = max(int(_WORK_SHARE * pace.priced_work(context)), pace.least_priced_work(search))
        items = np.arange(len(problem.items))
        schedule = Schedule(items, work, (heat, heat), seconds=seconds, priced=True)
        prices = self.relaxed.hour_prices()[np.isfinite(problem.pools.hours).any(axis=1)]
        if not fit(context, search, individual, schedule, prices):
            return None
        notes_on(individual)["annealed"] = True
        return individual

    @cached_property
    def relaxed(self) -> "Relaxed | None":
        """Under a limit on work it is the same in every process."""
        context = self._context
        if not _may_have_an_lp(context.problem):
            return None
        from gal_deap.milp.bounds.relaxed import Relaxed

        if relaxed := Relaxed.of(context.problem):
            relaxed.ascent.advance(pace.budget_for(context, _LP_SHARE, _LP_NODES), np.inf)
        return relaxed


def _may_have_an_lp(problem: Problem) -> bool:
    """A quick look, which spares most problems the import of scipy."""
    offers, parents = problem.offers, problem.all_recipes.parent
    setups = np.count_nonzero(offers.setup_cost + offers.setup_time[:, None])
    return int(setups) > _FEWEST_SETUPS and len(np.unique(parents)) == len(parents)

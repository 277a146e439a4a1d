"""Anneal the best member's set-ups, with the cheapest quantities for each trial.

The modules of that search are imported on first use, so that the first plans do not wait for scipy.
"""

from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.cooling import Schedule, cool
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.solvers.regions import Regions
from gal_deap.evolution.hybrid.solvers.subsolves import Subsolver
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import by_cost
from gal_deap.kernels.search import LocalSearch
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Mask
from gal_deap.setups.suiting import suits

if TYPE_CHECKING:
    from gal_deap.setups.search import SetupSearch


class _Treatment(NamedTuple):
    rates: tuple[float, float]
    length: float
    """As a multiple of a usual sub-solve."""
    is_coarse: bool = False
    keeps_packs: bool = False
    """Otherwise packs are split during the search and rounded after it, which loses a little."""


QUENCH = "quench"
_TREATMENTS = {
    QUENCH: _Treatment((0.005, 0.0005), 3),
    "temper": _Treatment((0.01, 0.0005), 3, keeps_packs=True),
    "reheat": _Treatment((0.02, 0.001), 7),
    "melt": _Treatment((0.04, 0.002), 12, is_coarse=True),
}
_WORK_A_SECOND = 700e6  # roughly, on one core
_MOST_TEACHERS = 6
_REPACKING_SHARE, _COOL = 0.12, (0.03, 0.02)
_EXPERIENCE = "hybrid.switching"


class Switcher:
    def __init__(
        self, context: Context, search: LocalSearch, regions: Regions, subsolver: Subsolver
    ) -> None:
        self._context, self._local_search, self._scales = context, search, search.lot_scales()
        self._regions, self._subsolver = regions, subsolver
        self._suits = suits(context.problem)

    def families(self, has_others: bool) -> dict[str, float]:
        """With their lengths. The long ones are only for busy plants."""
        is_busy, has_packs = pace.is_busy(self._context), self._regions.has_packs()
        return {
            name: treatment.length
            for name, treatment in _TREATMENTS.items()
            if self._suits and (is_busy or name == QUENCH) and has_packs >= treatment.keeps_packs
        }

    def can_take_whole(self, individual: Individual) -> bool:
        return self._suits and bool(self._regions.whole_lines(individual).items.all())

    def attempt(
        self, family: str, individual: Individual, others: list[Individual], seconds: float
    ) -> Individual | None:
        from gal_deap.setups.cooling import Experience, Span

        context, treatment = self._context, _TREATMENTS[family]
        span = Span(treatment.rates, work=seconds * _WORK_A_SECOND)
        if pace.seconds_allowed(context) is not None:
            span = Span(treatment.rates, seconds=min(seconds, pace.seconds_for(context)))
        experience = Experience(**context.memory.get(_EXPERIENCE, {}))
        region = self._regions.whole_lines(individual, keeps_packs=treatment.keeps_packs)
        plan = self._search.improve(
            individual.to_plan(context.problem),
            region,
            span,
            experience,
            context.draw_seed(),
            context.should_stop,
            coarse=treatment.is_coarse,
            teachers=self._teachers(individual, others),
        )
        if context.parameters.options["learning"]:
            context.memory[_EXPERIENCE] = asdict(experience)
        if plan is not None and self._regions.has_packs() and not treatment.keeps_packs:
            plan = self._repacked(plan, region.items, seconds)
        return self._subsolver.adopt_if_sound(plan)

    def _repacked(self, plan: Plan, items: Mask, seconds: float) -> Plan:
        """Lots that were sized as if packs could be split gain from a cool anneal."""
        context, search, packed = self._context, self._local_search, Individual.from_plan(plan)
        if not search.begin(packed.genes, context.draw_seed()):
            return plan
        before, work = search.cost, int(pace.work_within(_REPACKING_SHARE * seconds))
        schedule = Schedule(np.flatnonzero(items), work, _COOL, seconds=pace.seconds_for(context))
        cool(context, search, schedule)
        is_gain = search.cost < before and search.write(packed.genes)
        return packed.to_plan(context.problem) if is_gain else plan

    def _teachers(self, individual: Individual, others: list[Individual]) -> list[Plan]:
        if not self._context.parameters.options["learning"]:
            return []
        chosen = sorted([individual, *others], key=by_cost)[:_MOST_TEACHERS]
        return [teacher.to_plan(self._context.problem) for teacher in chosen]

    @cached_property
    def _search(self) -> "SetupSearch":
        from gal_deap.setups.search import SetupSearch

        return SetupSearch(self._subsolver.subproblems, self._scales)

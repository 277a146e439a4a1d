"""A new plan for a distribution tree, from the top down.

What is hard in a tree is how its hubs share the plant. An anneal of the whole tree spends its
time on the retailers, and seldom moves a hub, so the hubs are first planned with those aggregated.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from gal_deap.engines.lots.engine import Engine
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import DIVING, SETUPS
from gal_deap.evolution.hybrid.state import budget
from gal_deap.evolution.individual import Individual
from gal_deap.model.aggregation import Aggregation
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan

if TYPE_CHECKING:
    from gal_deap.engines.setups.search import SetupSearch
    from gal_deap.milp.subproblem import Subproblems


class Diver:
    def __init__(self, engines: Engines) -> None:
        self._engines, self._context = engines, engines.context

    def dive(self, ceiling: float, seconds: float) -> Individual | None:
        """Round the aggregated tree's LP, anneal that, and let each retailer follow its group."""
        engines, context = self._engines, self._context
        allowed = budget(context, DIVING.rounding_share * seconds)
        draft = self._subproblems.dive(ceiling, allowed, context.rng)
        if draft is None:
            return None
        orders = self._aggregation.orders(self._annealed(draft, DIVING.annealing_share * seconds))
        return engines.repaired(engines.subproblems.with_orders(orders, allowed))

    def _annealed(self, draft: Plan, seconds: float) -> Plan:
        """Short anneals from one start, which learn from each other, do better than a long one."""
        from gal_deap.engines.setups.search import Experience

        engines, context, problem = self._engines, self._context, draft.problem
        first, stocks = Individual.from_plan(draft), self._aggregation.is_active
        region = engines.regions.few_stocks(first, stocks)
        if region is None or not Engine(problem).repair(first.genes, context.draw_seed()):
            return draft
        start, experience = first.to_plan(problem), Experience()
        enough = DIVING.seconds_a_cell * int(stocks.sum()) * problem.periods
        plans = {audit(start).cost: start}
        for _ in range(DIVING.anneals):
            if context.should_stop():
                break
            found = self._setups.improve(
                start,
                region,
                engines.span(SETUPS.tree.rates, min(seconds / DIVING.anneals, enough)),
                experience,
                context.draw_seed(),
                context.should_stop,
                teachers=[plans[cost] for cost in sorted(plans)] if engines.learns else (),
            )
            if found is not None and (verdict := audit(found)).feasible:
                plans[verdict.cost] = found
        return plans[min(plans)]

    @cached_property
    def _aggregation(self) -> Aggregation:
        assert self._engines.trees is not None
        return Aggregation.of(self._context.problem, self._engines.trees)

    @cached_property
    def _subproblems(self) -> "Subproblems":
        from gal_deap.milp.subproblem import Subproblems

        return Subproblems(self._aggregation.problem)

    @cached_property
    def _setups(self) -> "SetupSearch":
        from gal_deap.engines.setups.search import SetupSearch

        return SetupSearch(self._subproblems, self._engines.lots.lot_scales())

"""The engines that one island's steps and neighbourhoods share, and which of them should lead.

Those that need scipy are made on first use, so that the first plans do not wait for it.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.engines.lots.engine import LocalSearch
from gal_deap.engines.setups.applicability import is_applicable
from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import params
from gal_deap.evolution.hybrid.params import PACE, ROUNDING
from gal_deap.evolution.hybrid.state import budget_for, seconds_allowed, seconds_for, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.regions import BomGraph, Regions, is_huge
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.rules import MILP, PARTNERS, SETUPS
from gal_deap.model.topology import Trees, partners_lead

if TYPE_CHECKING:
    from gal_deap.engines.setups.search import SetupSearch, Span
    from gal_deap.milp.bounds.commodities import Relaxed
    from gal_deap.milp.subproblem import Subproblems


class Engines:
    def __init__(self, context: Context, *, is_flow: bool) -> None:
        self.context, problem = context, context.problem
        self.bom, self.lots = BomGraph(problem), LocalSearch(context.engine)
        self.regions = Regions(self.bom, context.rng)
        is_supported = SETUPS.supports(problem) and not is_flow
        self.partners_lead = is_supported and PARTNERS.supports(problem) and partners_lead(problem)
        self.has_shared_setups = is_applicable(problem)
        is_plain = not (len(problem.all_recipes) or self.has_shared_setups)
        self._is_sourcing = self.partners_lead and is_plain
        trees = Trees.of(problem)
        self.trees = trees if is_supported and trees.lead() else None

    @property
    def may_solve(self) -> bool:
        """LPs and MILPs know only the model's cost."""
        context = self.context
        is_wanted = context.parameters.options["milp"] and context.minimises_cost
        return bool(is_wanted and self._is_modelled)

    @property
    def learns(self) -> bool:
        return bool(self.context.parameters.options["learning"])

    @property
    def is_guided(self) -> bool:
        """Whether the problem has a shape at which the annealing of lots is known to be weak."""
        return self.may_solve and (self._is_sourcing or self.trees is not None)

    @property
    def is_congested(self) -> bool:
        return (state_of(self.context).congestion or 0.0) > PACE.busy_lots

    @property
    def lps_lead(self) -> bool:
        """Whether LPs do so much better than the annealing of lots that long anneals are futile."""
        is_about_hours = self.is_congested and not self.has_one_time_costs
        telling = PACE.telling_gain_if_full if is_about_hours else PACE.telling_gain
        return self.is_guided or (state_of(self.context).lp_gain or 0.0) > telling

    @property
    def is_busy(self) -> bool:
        """Whether lots must move together to gain anything, as where they compete for hours."""
        return self.is_congested or self.lps_lead

    @property
    def relaxes_limits(self) -> bool:
        """Whether the anneals of whole plans should cross limits, at their multipliers."""
        return self.is_busy or self.lots.multipliers.bear_on_totals

    @property
    def neighbourhoods_lead(self) -> bool:
        """In a huge plan they can take only a small part, so that breeding must lead."""
        return self.is_guided or (self.is_busy and not is_huge(self.context.problem))

    @cached_property
    def has_one_time_costs(self) -> bool:
        """On offers or lanes. Only the annealing of lots weighs those against set-ups."""
        problem = self.context.problem
        return bool(problem.offers.fixed_cost.any() or problem.lanes.fixed_cost.any())

    def note_congestion(self) -> None:
        """Of the plan that the annealing of lots holds."""
        state, now = state_of(self.context), self.lots.multipliers.congestion()
        state.congestion = now if state.congestion is None else 0.7 * state.congestion + 0.3 * now

    def adopted(self, plan: Plan | None) -> Individual | None:
        """A plan that passes the audit as an evaluated individual, which enters the list."""
        if plan is None or not audit(plan).feasible:
            return None
        individual, context = Individual.from_plan(plan), self.context
        context.conform(individual)
        context.price(individual)
        context.ancestors.offer(individual)
        return individual

    def repaired(self, draft: Plan | None) -> Individual | None:
        """The same for a plan that may break rules, if it can be repaired."""
        if draft is None:
            return None
        individual, context = Individual.from_plan(draft), self.context
        is_feasible = context.engine.repair(individual.genes, context.draw_seed())
        return self.adopted(individual.to_plan(context.problem)) if is_feasible else None

    def span(self, rates: tuple[float, float], seconds: float) -> "Span":
        """For an anneal on an LP: these seconds, or the work that they stand for."""
        from gal_deap.engines.setups.search import Span

        if seconds_allowed(self.context) is None:
            return Span(rates, work=seconds * params.SETUPS.work_a_second)
        return Span(rates, seconds=min(seconds, seconds_for(self.context)))

    @property
    def close_lp(self) -> "Relaxed | None":
        """The commodities' LP, if it came near the best plan when this was first asked."""
        state, best = state_of(self.context), self.context.best
        if best is None or not self.may_solve:
            return None
        if state.lp_is_close is None:
            least = (1 - ROUNDING.close) * best.cost
            state.lp_is_close = bool(self._relaxed and self._relaxed.ascent.bound >= least)
        return self._relaxed if state.lp_is_close else None

    @cached_property
    def subproblems(self) -> "Subproblems":
        from gal_deap.milp.subproblem import Subproblems

        return Subproblems(self.context.problem)

    @cached_property
    def setups(self) -> "SetupSearch":
        from gal_deap.engines.setups.search import SetupSearch

        return SetupSearch(self.subproblems, self.lots.lot_scales())

    @cached_property
    def _is_modelled(self) -> bool:
        return MILP.supports(self.context.problem)

    @cached_property
    def _relaxed(self) -> "Relaxed | None":
        """Under a limit on work it is the same in every process."""
        context = self.context
        if not _may_have_commodities(context.problem):
            return None
        from gal_deap.milp.bounds.commodities import Relaxed

        if relaxed := Relaxed.of(context.problem):
            relaxed.ascent.advance(budget_for(context, ROUNDING.share, ROUNDING.nodes), np.inf)
        return relaxed


def _may_have_commodities(problem: Problem) -> bool:
    """A quick look, which spares most problems the import of scipy."""
    offers, parents = problem.offers, problem.all_recipes.parent
    setups = np.count_nonzero(offers.setup_cost + offers.setup_time[:, None])
    setups += np.count_nonzero(problem.lanes.shipment_cost) * problem.periods
    return int(setups) > ROUNDING.fewest_setups and len(np.unique(parents)) == len(parents)

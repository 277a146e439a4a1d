"""Improving the best plan with HiGHS where the annealing is blind: in coordinated changes.

Each waits until the annealing has done enough for its cost to be a small share.
"""

from dataclasses import replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import budget_for, is_outclassed, progress, work_done
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.operators import by_cost
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan

if TYPE_CHECKING:
    from gal_deap.milp.subproblem import Subproblems

# The annealing between two sub-solves, as a multiple of the time of the plan's LP.
_POLISH_PATIENCE, _FINAL_POLISH_PATIENCE, _MERGE_PATIENCE = 20, 5, 20
_FINALE = 0.9
# Merges grow larger and rarer, up to the eighth.
_MERGE_WORK, _MERGE_DECISIONS, _MERGE_GROWTH = 2_500_000, 17, 8
_MERGE_NODES = 20


def adopt(context: Context, plan: Plan) -> Individual:
    """An audited plan as an evaluated individual, which enters the list of ancestors."""
    individual = Individual.from_plan(plan)
    context.conform(individual)
    context.price(individual)
    context.ancestors.offer(individual)
    return individual


class Subsolver:
    def __init__(self, context: Context) -> None:
        self._context = context

    def polish(self, best: Individual) -> Plan | None:
        """With a plan's partners and set-ups fixed, its best quantities are an LP."""
        context, memory = self._context, self._context.memory
        patience = _FINAL_POLISH_PATIENCE if progress(context) > _FINALE else _POLISH_PATIENCE
        is_new = is_better(best.cost, memory.get("hybrid.polished", inf))
        if not (is_new and self._has_waited("polish", patience * _lp_work(best))):
            return None
        region = Region.quantities(context.problem)
        plan, memory["hybrid.polished"] = self._solve(best, region, budget_for(context, 0.1))
        return plan

    def merge(self, best: Individual, population: list[Individual]) -> Plan | None:
        """The best mix of the decisions on which good plans differ, as far as those are few."""
        context, problem = self._context, self._context.problem
        if is_outclassed(context):
            return None  # The search by LP recombines them sooner.
        size = min(context.memory.get("hybrid.merges", 0) + 1, _MERGE_GROWTH)
        if not self._has_waited(
            "merge", size * (_MERGE_WORK + _MERGE_PATIENCE * _lp_work(best) / 2)
        ):
            return None
        context.memory["hybrid.merges"] = size
        plans, region = [best.to_plan(problem)], None
        for member in sorted(population, key=by_cost):
            plan = member.to_plan(problem)
            wider = Region.between(*plans, plan)
            decisions = wider.setups.sum() + (wider.lanes & (problem.lanes.fixed_cost > 0)).sum()
            if 0 < decisions <= _MERGE_DECISIONS * (size + 1):
                plans.append(plan)
                region = wider
        if region is None:
            return None
        return self._solve(best, region, replace(budget_for(context, 0.08), nodes=_MERGE_NODES))[0]

    def replan(self, individual: Individual, region: Region, budget: Budget) -> Individual | None:
        """An improvement within the region, evaluated."""
        plan = self._solve(individual, region, budget)[0] if region.setups.any() else None
        return None if plan is None else adopt(self._context, plan)

    def adopt_if_sound(self, plan: Plan | None) -> Individual | None:
        return adopt(self._context, plan) if plan is not None and audit(plan).feasible else None

    def _has_waited(self, task: str, work: float) -> bool:
        """Whether so much annealing has been done since this was last true."""
        context, key = self._context, f"hybrid.last_{task}"
        if work_done(context) - context.memory.get(key, 0) < work:
            return False
        context.memory[key] = work_done(context)
        return True

    def _solve(self, best: Individual, region: Region, budget: Budget) -> tuple[Plan | None, float]:
        """An audited improvement, if there is one, and the best cost now."""
        context = self._context
        start = best.to_plan(context.problem)
        plan = self.subproblems.improve(start, region, budget, context.draw_seed())
        if plan is not None and (verdict := audit(plan)).feasible:
            return plan, verdict.cost
        return None, best.cost

    @cached_property
    def subproblems(self) -> "Subproblems":
        # Imported on first use, so that the first plans do not wait for scipy.
        from gal_deap.milp.subproblem import Subproblems

        return Subproblems(self._context.problem)


def _lp_work(individual: Individual) -> float:
    """About the time of a plan's LP, in annealing steps."""
    lots = int(individual.y.sum()) * individual.layout.periods
    return float(50_000 + 30 * lots**1.6)

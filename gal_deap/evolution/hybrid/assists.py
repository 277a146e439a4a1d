"""What HiGHS does for the hybrid between generations: exact quantities, bounds and proofs.

Each waits until the annealing has done enough work for its cost to be a small share. The MILP
modules are imported on first use, so that the first plans do not wait for them.
"""

from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import progress, seconds_allowed, work_done
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.operators import by_cost
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem

if TYPE_CHECKING:
    from gal_deap.milp.bounds import Stage
    from gal_deap.milp.highs import Budget
    from gal_deap.milp.subproblem import Region, Subproblems

# HiGHS proves problems with up to so many yes-or-no decisions at once, or within seconds.
_TINY, _SMALL = 100, 400
_MOST_QUANTITIES_FOR_PROOF = 5_000
_PROOF_NODES = 500
_WORK_BEFORE_PROOF = 30_000_000
_WORK_BETWEEN_BOUNDS = 20_000_000
_WORK_BETWEEN_MERGES = 6_000_000
_MOST_DECISIONS_TO_MERGE = 80
_MERGE_NODES = 200
_POLISH_PATIENCE = 20
"""Annealing between two LPs, as a multiple of an LP's time. It is less in a run's finale."""
_FINALE = 0.9


class Assistant:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._decisions = _decisions(context.problem)

    def better_plans(self, population: list[Individual]) -> list[Individual]:
        """Do whatever is due. Returns the improvements on the best individual, evaluated."""
        context = self._context
        if context.best is None or "evaluate" in context.custom:
            return []
        better = []
        if context.parameters.options["milp"]:
            for attempt in (self._polish, partial(self._merge, population), self._prove):
                if not context.should_stop() and (plan := attempt()) is not None:
                    better.append(self._adopt(plan))
        self._raise_bound()
        return better

    def _proof_is_due(self) -> bool:
        context = self._context
        if self._decisions > _SMALL or "hybrid.proof" in context.memory:
            return False
        if self._decisions <= _TINY:
            return context.island == 0 and context.generation >= self._decisions / 4
        return _keeps_bounds(context) and work_done(context) >= _WORK_BEFORE_PROOF

    def _prove(self) -> Plan | None:
        if not self._proof_is_due():
            return None
        from gal_deap.milp.exact import solve_exact

        context = self._context
        context.memory["hybrid.proof"] = context.generation
        share = 0.9 if context.islands > 1 else 0.5
        budget = self._budget(share * (1 - progress(context)), _PROOF_NODES)
        outcome = solve_exact(
            context.problem, budget, start=self._best_plan(), target=context.limits.target
        )
        context.lower_bound = outcome.bound
        return outcome.plan

    def _polish(self) -> Plan | None:
        """With the best plan's partners and set-ups fixed, its best quantities are an LP."""
        context, memory = self._context, self._context.memory
        assert context.best is not None
        lots = int(context.best.y.sum()) * context.layout.periods
        lp_work = 50_000 + 30 * lots**1.6  # about the LP's time
        patience = _POLISH_PATIENCE / (4 if progress(context) > _FINALE else 1)
        is_new = is_better(context.best.cost, memory.get("hybrid.polished", inf))
        if not (is_new and self._has_waited("polish", patience * lp_work)):
            return None
        from gal_deap.milp.subproblem import Region

        plan, cost = self._solve(Region.quantities(context.problem), self._budget(0.1))
        memory["hybrid.polished"] = cost
        return plan

    def _merge(self, population: list[Individual]) -> Plan | None:
        """The best mix of the decisions on which good plans differ, if those are few."""
        context = self._context
        merges = context.memory.get("hybrid.merges", 0)
        if not self._has_waited("merge", _WORK_BETWEEN_MERGES * min(1 + merges, 5)):
            return None
        from gal_deap.milp.subproblem import Region

        context.memory["hybrid.merges"] = merges + 1
        plans, region = [self._best_plan()], None
        for member in sorted(population, key=by_cost):
            plan = member.to_plan(context.problem)
            wider = Region.between(*plans, plan)
            if 0 < _open_decisions(context.problem, wider) <= _MOST_DECISIONS_TO_MERGE:
                plans.append(plan)
                region = wider
        if region is None:
            return None
        budget = replace(self._budget(0.05), nodes=_MERGE_NODES)
        return self._solve(region, budget)[0]

    def _has_waited(self, task: str, work: float) -> bool:
        """Whether so much annealing has been done since this was last true."""
        context, key = self._context, f"hybrid.last_{task}"
        if work_done(context) - context.memory.get(key, 0) < work:
            return False
        context.memory[key] = work_done(context)
        return True

    def _solve(self, region: "Region", budget: "Budget") -> tuple[Plan | None, float]:
        """An audited improvement on the best plan, if there is one, and the best cost now."""
        context = self._context
        assert context.best is not None
        plan = self._subproblems.improve(self._best_plan(), region, budget, context.draw_seed())
        if plan is not None and (verdict := audit(plan)).feasible:
            return plan, verdict.cost
        return None, context.best.cost

    def _raise_bound(self) -> None:
        context = self._context
        done = context.memory.get("hybrid.bounds", 0)
        due = work_done(context) >= _WORK_BETWEEN_BOUNDS * (done + 1) ** 2
        if (
            due
            and _keeps_bounds(context)
            and not context.should_stop()
            and done < len(self._stages)
        ):
            context.memory["hybrid.bounds"] = done + 1
            context.lower_bound = self._stages[done](self._budget(0.05 if done else 0.15))

    def _budget(self, share: float, nodes: int | None = None) -> "Budget":
        """A share of the time limit where the clock may steer the search, and otherwise nodes."""
        from gal_deap.milp.highs import Budget

        context = self._context
        if (seconds := seconds_allowed(context)) is None:
            return Budget(nodes=nodes, cancelled=context.should_stop)
        return Budget(min(share * seconds, context.seconds_left()), cancelled=context.should_stop)

    def _best_plan(self) -> Plan:
        assert self._context.best is not None
        return self._context.best.to_plan(self._context.problem)

    def _adopt(self, plan: Plan) -> Individual:
        context, individual = self._context, Individual.from_plan(plan)
        if "repair" in context.custom:
            context.repair(individual)
        context.price(individual)
        context.ancestors.offer(individual)
        return individual

    @cached_property
    def _subproblems(self) -> "Subproblems":
        from gal_deap.milp.subproblem import Subproblems

        return Subproblems(self._context.problem)

    @cached_property
    def _stages(self) -> "list[Stage]":
        from gal_deap.milp.bounds import bound_stages

        return bound_stages(self._context.problem)


def _keeps_bounds(context: Context) -> bool:
    return context.island == context.islands - 1


def _decisions(problem: Problem) -> float:
    """The number of binary variables, roughly; infinite if even the LP is large."""
    offers, lanes = problem.offers, problem.lanes
    if (len(offers) + len(lanes)) * problem.periods > _MOST_QUANTITIES_FOR_PROOF:
        return inf
    lumpy = (offers.min_lot > 0) | (offers.setup_time > 0)
    setups = np.count_nonzero((offers.setup_cost > 0) | lumpy[:, None])
    return int(setups + np.count_nonzero(lanes.fixed_cost) + np.count_nonzero(offers.fixed_cost))


def _open_decisions(problem: Problem, region: "Region") -> int:
    return int(region.setups.sum() + (region.lanes & (problem.lanes.fixed_cost > 0)).sum())

"""Lower bounds between generations, and for small problems a proof of optimality.

Each waits until the annealing has done enough for its cost to be a small share. The MILP modules
are imported on first use, so that the first plans do not wait for them.
"""

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import budget_for, progress, work_done
from gal_deap.evolution.individual import Individual
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem

if TYPE_CHECKING:
    from gal_deap.milp.bounds.stages import Stage

# HiGHS proves problems with up to so many yes-or-no decisions at once, or within seconds.
_TINY, _SMALL = 100, 400
_MOST_QUANTITIES = 5_000
_PROOF_NODES = 500
_WORK_BEFORE_PROOF = 30_000_000
_WORK_BEFORE_BOUND = 20_000_000


class Prover:
    """The last island does this work, except where the proof is quicker than a worker's start."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._decisions = _decisions(context.problem)

    def solve_whole(self, best: Individual) -> Plan | None:
        """Once in a run, if the problem is small, go on from the best plan with the whole MILP."""
        context = self._context
        if "hybrid.proof" in context.memory or not self._proof_is_due():
            return None
        from gal_deap.milp.exact import solve_exact

        context.memory["hybrid.proof"] = context.generation
        share = (0.9 if context.islands > 1 else 0.5) * (1 - progress(context))
        budget = budget_for(context, share, _PROOF_NODES)
        start = best.to_plan(context.problem)
        outcome = solve_exact(context.problem, budget, start=start, target=context.limits.target)
        context.lower_bound = outcome.bound
        return outcome.plan

    def raise_bound(self) -> None:
        context = self._context
        done = context.memory.get("hybrid.bounds", 0)
        due = self._is_last_island() and work_done(context) >= _WORK_BEFORE_BOUND * (done + 1) ** 2
        if due and done < len(self._stages):
            context.memory["hybrid.bounds"] = done + 1
            context.lower_bound = self._stages[done](budget_for(context, 0.05 if done else 0.15))

    def _proof_is_due(self) -> bool:
        context = self._context
        if self._decisions <= _TINY:
            return context.island == 0 and context.generation >= self._decisions / 4
        waited = work_done(context) >= _WORK_BEFORE_PROOF
        return self._decisions <= _SMALL and self._is_last_island() and waited

    def _is_last_island(self) -> bool:
        return self._context.island == self._context.islands - 1

    @cached_property
    def _stages(self) -> "list[Stage]":
        from gal_deap.milp.bounds.stages import bound_stages

        return bound_stages(self._context.problem)


def _decisions(problem: Problem) -> float:
    """The number of binary variables, roughly; infinite if even the LP is large."""
    offers, lanes = problem.offers, problem.lanes
    if (len(offers) + len(lanes)) * problem.periods > _MOST_QUANTITIES:
        return inf
    lumpy = (offers.min_lot > 0) | (offers.setup_time > 0)
    setups = np.count_nonzero((offers.setup_cost > 0) | lumpy[:, None])
    return int(setups + np.count_nonzero(lanes.fixed_cost) + np.count_nonzero(offers.fixed_cost))

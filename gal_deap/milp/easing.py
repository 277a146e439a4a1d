"""About what easing each policy would save, where a plan has reached its limit.

The LP with all the plan's decisions is quick, but where the offers are what is decided it may find
a tenth of the saving. So as time allows, ever freer models are solved with the limit eased.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.marginal import marginal_savings
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.audit import audit
from gal_deap.model.optimality import is_proven
from gal_deap.model.plan import Plan
from gal_deap.model.policies import Past
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Problem
from gal_deap.model.topology import partners_lead

_LEAST_SECONDS, _AMPLE_SECONDS = 0.1, 4.0
"""For another solve to be worth starting, and for a whole one to improve on an estimate."""
_MOST_CELLS_TO_SOLVE = 2_000
"""Offers and lanes times periods. No larger problem is solved again in seconds."""
_CELLS_A_SECOND = 20_000
"""In the LP that chooses the offers anew."""


def policy_savings(plan: Plan, budget: Budget, *, is_optimal: bool = False) -> dict[int, float]:
    """By total, without those that are not found out in time."""
    clock, verdict = Clock(budget), audit(plan)
    if verdict.policies is None or not verdict.feasible:
        return {}
    estimates = _Estimates(plan, verdict.cost, Standing(verdict.policies), clock)
    estimates.with_the_same_decisions()
    if partners_lead(plan.problem):
        estimates.with_the_same_companies(is_optimal)
    estimates.with_everything_free(is_optimal)
    return estimates.found


class _Estimates:
    """They tend to miss ways to save, so the largest stands unless a saving is proven."""

    def __init__(self, plan: Plan, cost: float, standing: Standing, clock: Clock) -> None:
        self._plan, self._cost, self._standing, self._clock = plan, cost, standing, clock
        problem = plan.problem
        self._cells = (len(problem.offers) + len(problem.lanes)) * problem.periods
        self._counts: list[int] = np.flatnonzero(standing.is_tight & standing.is_count).tolist()
        self._sums: list[int] = np.flatnonzero(standing.is_tight & ~standing.is_count).tolist()
        self.found: dict[int, float] = {}

    def with_the_same_decisions(self) -> None:
        if self._sums:
            savings = marginal_savings(self._plan, self._clock.left(), kinds=["policy"]) or {}
            self.found = {total: saving.amount for (_, total), saving in savings.items()}

    def with_the_same_companies(self, is_optimal: bool) -> None:
        """They swap items in an LP, and in a search only if all that it saves is due to easing."""
        least_seconds = max(_LEAST_SECONDS, self._cells / _CELLS_A_SECOND)
        for done, total in enumerate(self._sums):
            if not self._has(least_seconds):
                return
            if not (eased := self._eased(total)):
                continue
            if self._relaxed_cost is not None and (cost := self._relaxed(eased)) is not None:
                self._note(total, self._relaxed_cost - cost)
            if is_optimal:
                budget = self._share(len(self._sums) - done + bool(self._counts))
                region = replace(self._region, policies=False)
                better = Subproblems(eased.problem).improve(eased, region, budget)
                if better and (verdict := audit(better)).feasible:
                    self._note(total, self._cost - verdict.cost)

    def with_everything_free(self, is_optimal: bool) -> None:
        """Only this can ease a count, or show that easing saves nothing."""
        unknown = [total for total in (*self._counts, *self._sums) if total not in self.found]
        if self._cells > _MOST_CELLS_TO_SOLVE or not self._has(_LEAST_SECONDS):
            return
        if not is_optimal:
            best = unknown and solve_exact(self._plan.problem, self._share(2), start=self._plan)
            if not (best and best.plan and best.status == "optimal"):
                return
            self._plan, self._cost = best.plan, best.cost
        for total in [*unknown, *self.found]:
            if not self._has(_AMPLE_SECONDS if total in self.found else _LEAST_SECONDS):
                return
            if eased := self._eased(total):
                outcome = solve_exact(eased.problem, self._clock.left(), start=eased)
                if outcome.status == "optimal":
                    self.found[total] = 0.0
                self._note(total, self._cost - outcome.cost)

    def _note(self, total: int, saving: float) -> None:
        if saving > self.found.get(total, 0.0) and not is_proven(self._cost, self._cost - saving):
            self.found[total] = saving

    def _has(self, seconds: float) -> bool:
        return self._clock.left().seconds >= seconds and not self._clock.cancelled()

    def _share(self, parts: int) -> Budget:
        return replace(left := self._clock.left(), seconds=left.seconds / parts)

    @cached_property
    def _region(self) -> Region:
        problem = self._plan.problem
        offers = self._plan.used_companies()[problem.offers.company]
        return replace(Region.everything(problem), offers=offers)

    @cached_property
    def _relaxed_cost(self) -> float | None:
        return self._relaxed(self._plan)

    def _relaxed(self, plan: Plan) -> float | None:
        model = Subproblems(plan.problem).formulation(plan, self._region).model.relaxed()
        found = solve(Task(model), self._clock.left())
        if found.status != "optimal" or found.values is None:
            return None
        return float(model.cost @ found.values)

    def _eased(self, total: int) -> Plan | None:
        problem = _eased(self._standing, total)
        return None if problem is None else replace(self._plan, problem=problem)


def _eased(standing: Standing, total: int) -> Problem | None:
    """One total among several is eased by giving it a past. None if that would change more."""
    problem, totals, at = standing.problem, standing.totals, standing.totals.policy[total]
    policies, rows, is_max = problem.policies, list(problem.policies.rows), standing.at_max[total]
    if ((totals.policy == at) & (totals.counted_in < 0)).sum() == 1:
        limit = float(standing.eased_to[total])
        rows[at] = replace(rows[at], max=limit) if is_max else replace(rows[at], min=limit)
        return replace(problem, policies=replace(policies, rows=tuple(rows)))
    if totals.has_steps[total] or rows[at].tiers or total in totals.base:
        return None
    amount = float(standing.easing[total] * standing.base[total]) * (-1 if is_max else 1)
    past = Past(rows[at].name, tuple(standing.ledger.key(total).values()), amount)
    return replace(problem, policies=replace(policies, past=(*policies.past, past)))

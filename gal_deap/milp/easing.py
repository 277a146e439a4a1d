"""About what easing each policy would save, where a plan has reached its limit."""

from dataclasses import replace

import numpy as np

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.marginal import marginal_savings
from gal_deap.milp.solver.task import Budget, Clock
from gal_deap.model.audit import Audit, audit
from gal_deap.model.plan import Plan
from gal_deap.model.policies import Past
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Problem

_LEAST_SECONDS = 0.2
"""For a solve of the whole problem to be worth starting."""


def policy_savings(plan: Plan, budget: Budget, *, is_optimal: bool = False) -> dict[int, float]:
    """By total, without those that are not found out in time.

    The LP with the plan's decisions comes first. It cannot ease a count, and where it saves
    nothing, other decisions may. So for those, the whole problem is solved again.
    """
    clock, verdict = Clock(budget), audit(plan)
    if verdict.policies is None or not verdict.feasible:
        return {}
    standing = Standing(verdict.policies)
    found = {}
    if (standing.is_tight & ~standing.is_count).any():
        savings = marginal_savings(plan, clock.left(), kinds=["policy"]) or {}
        found = {total: saving.amount for (_, total), saving in savings.items()}
    others = [total for total in np.flatnonzero(standing.is_tight).tolist() if total not in found]
    others.sort(key=lambda total: not standing.is_count[total])
    for total in others:
        if clock.left().seconds < _LEAST_SECONDS or clock.is_over():
            break
        if eased := _eased(standing, total):
            saving = _solved_again(plan, verdict, eased, clock, is_optimal)
            found |= {} if saving is None else {total: saving}
    return found


def _eased(standing: Standing, total: int) -> Problem | None:
    """None for a limit that cannot be changed without those of the policy's other totals."""
    problem, at = standing.problem, standing.totals.policy[total]
    policies, rows = problem.policies, list(problem.policies.rows)
    if ((standing.totals.policy == at) & (standing.totals.counted_in < 0)).sum() == 1:
        side = "max" if standing.at_max[total] else "min"
        rows[at] = replace(rows[at], **{side: float(standing.eased_to[total])})
        return replace(problem, policies=replace(policies, rows=tuple(rows)))
    if standing.is_count[total]:
        one_less = Past(rows[at].name, tuple(standing.ledger.key(total).values()), amount=-1.0)
        return replace(problem, policies=replace(policies, past=(*policies.past, one_less)))
    return None


def _solved_again(
    plan: Plan, verdict: Audit, eased: Problem, clock: Clock, is_optimal: bool
) -> float | None:
    """Against the plan if that is proven optimal, and otherwise against a solve without easing."""
    cost = verdict.cost
    if not is_optimal:
        half = replace(clock.left(), seconds=clock.left().seconds / 2)
        control = solve_exact(plan.problem, half, start=plan)
        if control.status != "optimal" or control.plan is None:
            return None
        plan, cost = control.plan, control.cost
    found = solve_exact(eased, clock.left(), start=replace(plan, problem=eased))
    return max(cost - found.cost, 0.0) if found.status == "optimal" else None

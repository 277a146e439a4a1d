"""Solve the whole problem as one mixed-integer model."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import Budget, Clock, Outcome, Status, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.audit import audit
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.optimality import OPTIMALITY_GAP
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem

# Restarts cost the small cases up to half of their time.
_OPTIONS = {"mip_allow_restart": False}
_MOST_SHIPMENTS_FOR_CUTS = 200_000
"""Beyond this, HiGHS does not get far enough for more rows to repay their memory."""

OnImproved = Callable[[Plan, float, float | None], None]


def solve_exact(
    problem: Problem,
    budget: Budget,
    *,
    start: Plan | None = None,
    seed: int = 0,
    target: float | None = None,
    on_improved: OnImproved | None = None,
) -> Outcome:
    """The best plan found within the budget, or on reaching the `target` cost.

    A feasible `start` is the first plan. `on_improved` gets each better plan, that one included,
    with its cost and the bound so far.
    """
    search = Search(budget, seed=seed, target=target, on_improved=on_improved)
    search.floor = quick_bound(problem)
    if start is not None and (verdict := audit(start)).feasible:
        search.offer(Outcome("feasible", start, verdict.cost))
    elif quick_infeasibility(problem):
        return Outcome("infeasible")
    if not search.is_over():
        scope = whole_scope(structure_of(problem), search.best.plan)
        search.run(Formulation(scope, strong=scope.ships.size <= _MOST_SHIPMENTS_FOR_CUTS))
    return search.outcome()


class Search:
    """HiGHS's search, repeated on both sides of any decision that it left not quite whole.

    A decision within HiGHS's tolerance of 0 lets a millionth of its big-M pass unpaid. The audit
    then prices the plan above the bound, and fixing that decision each way closes the leak.
    """

    def __init__(
        self,
        budget: Budget,
        *,
        seed: int,
        target: float | None = None,
        on_improved: OnImproved | None = None,
    ) -> None:
        self.best = Outcome("unknown")
        self.floor = 0.0
        """A lower bound, which is `inf` once the model is proven infeasible."""
        self._clock = Clock(budget)
        self._seed, self._target, self._on_improved = seed, target, on_improved
        self._seen: Floats | None = None

    def is_over(self) -> bool:
        return self._is_good_enough() or self._clock.is_over()

    def offer(self, found: Outcome | None, bound: float = 0.0) -> None:
        if found and found.plan and found.cost < self.best.cost:
            self.best = found
            if self._on_improved:
                self._on_improved(found.plan, found.cost, min(max(bound, self.floor), found.cost))

    def run(self, formulation: Formulation) -> None:
        start = formulation.start if self.best.plan else None
        branches, bounds = [(formulation.model, self.floor)], []
        while branches and not self.is_over():
            model, known = branches.pop()
            is_root = model is formulation.model

            def listener(values: Floats, bound: float, is_root: bool = is_root) -> None:
                self._consider(formulation, values, bound if is_root else 0.0)

            budget = replace(self._clock.left(), cancelled=self._should_stop)
            solution = solve(
                Task(model, start if is_root else None, _OPTIONS, self._seed), budget, listener
            )
            bound = max(known, solution.bound)
            leak = None
            if solution.values is not None:
                listener(solution.values, bound)
                if solution.status == "optimal" and not _is_close(self.best.cost, bound):
                    leak = formulation.worst_leak(solution.values)
            if leak is None or model.lower[leak] == model.upper[leak]:
                bounds.append(bound)
            else:
                branches += [(side, bound) for side in _sides(model, leak)]
        bound = min(bounds + [known for _, known in branches])
        # A bound above an audited plan is numerical trouble, and proves nothing.
        if self.best.plan is None or bound <= self.best.cost * (1 + OPTIMALITY_GAP) + 1e-6:
            self.floor = bound

    def outcome(self) -> Outcome:
        if self.best.plan is None:
            return (
                Outcome("infeasible") if self.floor == inf else Outcome("unknown", bound=self.floor)
            )
        status: Status = "optimal" if _is_close(self.best.cost, self.floor) else "feasible"
        return Outcome(status, self.best.plan, self.best.cost, min(self.floor, self.best.cost))

    def _consider(self, formulation: Formulation, values: Floats, bound: float) -> None:
        if self._seen is None or not np.array_equal(values, self._seen):
            self._seen = values
            self.offer(audited(formulation, values, self._clock.left()), bound)

    def _is_good_enough(self) -> bool:
        if self.best.plan is None:
            return False
        reached = self._target is not None and self.best.cost <= self._target * (1 + 1e-9)
        return reached or _is_close(self.best.cost, self.floor)

    def _should_stop(self) -> bool:
        return self._is_good_enough() or self._clock.cancelled()


def _is_close(cost: float, bound: float) -> bool:
    return cost < inf and cost - bound <= OPTIMALITY_GAP * cost + 1e-9


def _sides(model: LinearModel, column: int) -> list[LinearModel]:
    return [model.fixed(np.array([column]), value) for value in (0.0, 1.0)]

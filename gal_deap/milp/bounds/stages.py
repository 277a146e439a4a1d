"""Ways of raising a bound, each of which can stop and go on."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from math import inf

from gal_deap.milp.solver.first_order import FirstOrder
from gal_deap.milp.solver.highs import (
    NO_EXTRAS,
    Budget,
    Clock,
    Options,
    Resumable,
    Simplex,
    Task,
    solve,
)
from gal_deap.milp.solver.linear import DEAREST, LinearModel
from gal_deap.milp.tight.cutting import Cutting
from gal_deap.model.optimality import widened
from gal_deap.model.problem import Floats

_ENTRIES_A_NODE = 40_000
"""A counted budget pays for a round over so many matrix entries with one of its nodes."""
_LEAST_ENTRIES = 8_000
# Strong branching pays here, unlike in a sub-problem, but no count of nodes limits its time.
_BRANCHING: Options = {**NO_EXTRAS, "mip_pscost_minreliable": 2}
_FROM_A_PLAN: Options = {**NO_EXTRAS, "mip_pscost_minreliable": 8, "mip_allow_restart": True}
_WORTH_STARTING_OVER = 0.3
"""The share of the gap that better plans have closed since a search from a plan began."""


class Stage(ABC):
    bound = -inf
    is_done = False
    values: Floats | None = None
    """A solution with whole decisions, if the stage has found one."""
    trouble: str | None = None

    @abstractmethod
    def advance(self, budget: Budget, ceiling: float) -> None:
        """Under `nodes` the result does not depend on the clock. `ceiling` is a plan's cost."""


class Relaxation(Stage):
    def __init__(self, model: LinearModel) -> None:
        self._simplex = Simplex(model)

    def advance(self, budget: Budget, ceiling: float) -> None:
        clock = Clock(budget)
        solution = self._simplex.solve(clock)
        self.bound, self.is_done = solution.bound, solution.bound > -inf or not clock.is_over()


class Ascent(Stage):
    def __init__(self, model: LinearModel) -> None:
        self.solver = FirstOrder(model)

    def advance(self, budget: Budget, ceiling: float) -> None:
        def one_round(_: Clock) -> bool:
            self.solver.advance()
            self.bound = self.solver.bound
            return self.solver.has_levelled_off()

        self.is_done = _in_rounds(one_round, self.solver.entries, budget)


class Tightening(Stage):
    def __init__(self, cutting: Cutting, rounds: float = inf) -> None:
        self._cutting, self._rounds, self.is_done = cutting, rounds, cutting.is_done

    def advance(self, budget: Budget, ceiling: float) -> None:
        def one_round(clock: Clock) -> bool:
            self._cutting.advance(clock)
            self.bound, self._rounds = self._cutting.bound, self._rounds - 1
            return self._cutting.is_done or self._rounds <= 0

        self.is_done = _in_rounds(one_round, len(self._cutting.echelons.model.entries), budget)


class Branching(Stage):
    """HiGHS's search. By the clock it keeps its tree; by nodes it starts anew with more of them."""

    def __init__(
        self,
        model: LinearModel,
        start: Callable[[], Floats | None] | None = None,
        expendable: float = 0.0,
        gap: float | None = None,
    ) -> None:
        """`start` gives the best plan's values: HiGHS prunes far more by them than by a cutoff.

        Up to `expendable` seconds of searching are given up for a much better start. With a
        `gap`, it ends when no more than that share of the bound is left to gain.
        """
        self.model, self._start, self._expendable = model, start, expendable
        self._search: Resumable | None = None
        self._enough: Options = {} if gap is None else {"mip_rel_gap": gap}
        self._begun_at = self._scaled_to = -inf

    def advance(self, budget: Budget, ceiling: float) -> None:
        options = {**_BRANCHING, **self._enough}
        task = Task(self.model, options=options, cutoff=widened(ceiling, -1 / 4))
        if budget.nodes is None:
            clock = Clock(budget)
            if self._search is None or self._is_outdated(ceiling):
                self._search = Resumable(self._with_start(task, ceiling), clock)
                self._scaled_to = ceiling
            solution = self._search.go_on(clock)
            self._expendable -= budget.seconds
            self.is_done = self._search.has_ended
        else:
            solution = solve(replace(task, options={**NO_EXTRAS, **self._enough}), budget)
            self.is_done = solution.status in ("optimal", "infeasible") or bool(solution.trouble)
        self.bound, self.trouble = max(self.bound, solution.bound), solution.trouble
        self.values = solution.values

    def _is_outdated(self, ceiling: float) -> bool:
        if (ceiling + self.model.credit) * DEAREST < self._scaled_to + self.model.credit:
            return True  # Its costs are too coarse for such plans.
        gain, gap = self._begun_at - ceiling, abs(self._begun_at - self.bound)
        return self._expendable > 0 and gain > _WORTH_STARTING_OVER * gap

    def _with_start(self, task: Task, ceiling: float) -> Task:
        if self._start is None or (start := self._start()) is None:
            return task
        self._begun_at = ceiling
        return Task(self.model, start, _FROM_A_PLAN)


def _in_rounds(one_round: Callable[[Clock], bool], entries: int, budget: Budget) -> bool:
    """Whether the work is done."""
    clock = Clock(replace(budget, nodes=None))
    left = inf if budget.nodes is None else budget.nodes * _ENTRIES_A_NODE
    while left > 0 and not clock.is_over():
        if one_round(clock):
            return True
        left -= max(entries, _LEAST_ENTRIES)
    return False

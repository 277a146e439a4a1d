"""What stands in for the hybrid while its kernels are not compiled.

The interpreted repair gives a first plan, which is far better than HiGHS's own first. HiGHS then
improves it by fix-and-optimise: related items are planned again over
some periods, while all else stays.
"""

import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from gal_deap.engines.compiling.record import stoppable
from gal_deap.engines.lots.engine import Engine
from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.evolution.context import SearchStopped
from gal_deap.evolution.individual import Individual, Layout, Packed
from gal_deap.evolution.messages import News
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.solver.task import Budget
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Mask, Problem
from gal_deap.solving.process.background import in_background
from gal_deap.solving.run import Run

_REPAIR_ATTEMPTS = 3
_SUB_SOLVE_SECONDS = 0.5
_FIRST_SIZE, _LEAST_SIZE = 60.0, 8.0  # offers × periods in a neighbourhood
_GROWTH, _SHRINKAGE = 1.15, 0.8
_SHORTEST_WINDOW = 4
_BY_HOURS = 0.3  # how often items that share hours count as related
_PATIENCE_STEP, _MOST_PATIENCE = 1.05, 20.0  # sub-solves get longer while they find nothing


class FixAndOptimise:
    """A search that a Run can drive. It has no generations, so it adds no rows to the logbook."""

    def __init__(self, run: Run) -> None:
        self._run, self._problem = run, run.problem
        self._rng = np.random.default_rng(run.settings.seed)
        self._plan: Plan | None = None
        self._cost = inf
        self._is_started = self._is_running = self._is_cancelled = False

    def advance(self) -> str | None:
        run, journal = self._run, self._run.journal
        if journal.best and (
            goal := run.settings.limits.goal_met(journal.cost, journal.lower_bound)
        ):
            return goal
        if not self._is_started:
            self._is_started = self._is_running = True
            search = in_background(self._search, journal.best or run.start)
            search.add_done_callback(lambda done: run.post(partial(self._end, done)))
        return None

    def cancel(self) -> None:
        self._is_cancelled = True

    def worth_waiting_for(self, reason: str) -> bool:
        return self._is_running

    def _end(self, search: Future[None]) -> None:
        self._is_running = False
        with suppress(SearchStopped):
            search.result()

    def _is_over(self) -> bool:
        return self._is_cancelled or self._run.cancelled()

    def _budget(self, seconds: float = inf) -> Budget:
        left = self._run.deadline - self._run.clock.now()
        return Budget(max(min(seconds, left), 0.0), cancelled=self._is_over)

    def _draw_seed(self) -> int:
        return int(self._rng.integers(2**31 - 1))

    def _offer(self, plan: Plan | None) -> bool:
        """Whether it passes the audit and is the best so far. If so, the run hears of it."""
        if plan is None or not (verdict := audit(plan)).feasible or verdict.cost >= self._cost:
            return False
        self._plan, self._cost = plan, verdict.cost
        best = Individual.from_plan(plan).pack()._replace(cost=verdict.cost)
        self._tell(News(improvements=[(self._run.clock.now(), verdict.cost)], best=best))
        return True

    def _tell(self, news: News) -> None:
        self._run.post(partial(self._run.hear, 0, news))

    def _search(self, start: Packed | None) -> None:
        layout = Layout.of(self._problem)
        first = Individual(layout) if start is None else start.unpack(layout)
        if start is None or not self._offer(first.to_plan(self._problem)):
            self._find_a_plan(first, is_empty=start is None)
        self._tell(News(lower_bound=quick_bound(self._problem)))
        if self._plan is not None:
            self._improve()

    def _find_a_plan(self, draft: Individual, *, is_empty: bool) -> None:
        with stoppable(self._is_over, SearchStopped):
            Engine(self._problem).repair(
                draft.genes, self._draw_seed(), serves_all=is_empty, attempts=_REPAIR_ATTEMPTS
            )
        if self._offer(draft.to_plan(self._problem)):
            return
        # HiGHS and scipy are imported late, so that the first plan does not wait for them.
        from gal_deap.milp.exact import find_feasible

        found = find_feasible(self._problem, self._budget(), seed=self._draw_seed())
        if found.status == "infeasible":
            raise InfeasibleError("no plan can meet the demand within the rules")
        if not self._offer(found.plan) and found.trouble and not self._is_over():
            raise NoPlanError(f"no plan was found, nor a proof that there is none. {found.trouble}")

    def _improve(self) -> None:
        """Neighbourhoods grow while HiGHS settles them in time, up to the whole problem."""
        from gal_deap.milp.subproblem import Subproblems

        problem, size, patience = self._problem, _FIRST_SIZE, 1.0
        subproblems, neighbourhoods = Subproblems(problem), _Neighbourhoods(problem, self._rng)
        while self._plan is not None and self._budget().seconds > 0 and not self._is_over():
            began, before = time.monotonic(), self._cost
            budget = self._budget(_SUB_SOLVE_SECONDS * patience)
            if size >= neighbourhoods.largest:
                self._solve_whole(budget)
            else:
                region = neighbourhoods.draw(size)
                self._offer(subproblems.improve(self._plan, region, budget, self._draw_seed()))
            is_quick = time.monotonic() - began < budget.seconds / 2
            size = min(size, neighbourhoods.largest) * (_GROWTH if is_quick else _SHRINKAGE)
            size = max(size, _LEAST_SIZE)
            patience *= _PATIENCE_STEP ** (-4 if self._cost < before else 1)
            patience = min(max(patience, 1.0), _MOST_PATIENCE)

    def _solve_whole(self, budget: Budget) -> None:
        from gal_deap.milp.exact import solve_exact

        found = solve_exact(self._problem, budget, start=self._plan, seed=self._draw_seed())
        self._offer(found.plan)
        self._tell(News(lower_bound=found.bound))


class _Neighbourhoods:
    """Items that are linked by recipes or by hours, in a window of periods."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._offers = np.bincount(problem.offers.item, minlength=len(problem.items))
        self.largest = float(len(problem.offers) * problem.periods)

    def draw(self, size: float) -> Region:
        problem, rng = self._problem, self._rng
        shortest = min(max(size / len(problem.offers), _SHORTEST_WINDOW), problem.periods)
        length = round(shortest * (problem.periods / shortest) ** rng.random())
        # It may hang over either end, so that the first and last periods come up often enough.
        first = int(rng.integers(-(length // 2), problem.periods - length + length // 2 + 1))
        first = min(max(first, 0), problem.periods - length)
        items, periods = self._related(size / length), range(first, first + length)
        return replace(Region.everything(problem), items=items, periods=periods)

    def _related(self, offers: float) -> Mask:
        items = np.zeros(len(self._offers), dtype=bool)
        while not items.all() and (not items.any() or self._offers[items].sum() < offers):
            near = self._next_to(items) & ~items
            items[self._rng.choice(np.flatnonzero(near if near.any() else ~items))] = True
        return items

    def _next_to(self, items: Mask) -> Mask:
        problem, near = self._problem, np.zeros(len(items), dtype=bool)
        bom, item, pool = problem.all_recipes, problem.offers.item, problem.offer_pool
        near[bom.parent[items[bom.component]]] = near[bom.component[items[bom.parent]]] = True
        if self._rng.random() < _BY_HOURS:
            limited = np.isfinite(problem.pools.hours[pool, 0])
            near[item[np.isin(pool, pool[items[item] & limited])]] = True
        return near

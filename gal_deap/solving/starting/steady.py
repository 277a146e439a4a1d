"""A run's last pass: take back each change from the starting plan that saves nothing."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from gal_deap.engines.compiling.record import stoppable
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.context import SearchStopped
from gal_deap.evolution.individual import Individual, Layout, Packed
from gal_deap.evolution.regions import BomGraph
from gal_deap.model.audit import audit
from gal_deap.model.problem import Ints, Mask, Problem
from gal_deap.model.supply import lane_items
from gal_deap.model.what_if.revision import differing

_ROUNDING = 1e-11
"""A share of the cost that is no saving."""
_MOST_PASSES = 3
_SEED = 0


def steadied(problem: Problem, best: Packed, start: Packed, is_over: Callable[[], bool]) -> Packed:
    """A feasible plan that costs no more than `best`, and is at least as close to `start`."""
    layout = Layout.of(problem)
    plan, donor = best.unpack(layout), start.unpack(layout)
    if is_over() or _distance(plan, donor) == (0, 0):
        return best
    undoing = _Undoing(problem, plan, donor)
    with suppress(SearchStopped), stoppable(is_over, SearchStopped):
        for _ in range(_MOST_PASSES):
            if not undoing.make_a_pass(is_over):
                break
    verdict = audit(undoing.plan.to_plan(problem))
    if not verdict.feasible:
        return best
    undoing.plan.cost = min(verdict.cost, plan.cost)
    return undoing.plan.pack()


def _distance(plan: Individual, start: Individual) -> tuple[int, int]:
    return int(differing(plan.pr, start.pr).sum()), int(differing(plan.tr, start.tr).sum())


class _Undoing:
    def __init__(self, problem: Problem, plan: Individual, start: Individual) -> None:
        self.plan, self._start, self._problem = plan, start, problem
        self._bom, self._search = BomGraph(problem), LocalSearch(Engine(problem))
        self._goal = plan.cost + _ROUNDING * (abs(plan.cost) + 1)
        self._note_changes()

    def make_a_pass(self, is_over: Callable[[], bool]) -> bool:
        """Whether it took anything back, and has time for more."""
        before, is_loaded = self._apart, False
        for items, periods in self._trials():
            if is_over() or not (is_loaded or self._search.begin(self.plan.genes.copy(), _SEED)):
                return False
            grafted = self._search.graft(self._start.genes, items, periods, self._goal)
            is_loaded = not grafted or self._accept()
        return self._apart < before

    def _accept(self) -> bool:
        """Repairing a graft may have moved more than it took back."""
        trial = self.plan.clone()
        if not self._search.write(trial.genes) or _distance(trial, self._start) >= self._apart:
            return False
        self.plan = trial
        self._note_changes()
        return True

    def _note_changes(self) -> None:
        problem, plan, start = self._problem, self.plan, self._start
        self._apart = _distance(plan, start)
        self._changed: Mask = np.zeros((len(problem.items), problem.periods), dtype=bool)
        for items, cells in (
            (problem.offers.item, differing(plan.pr, start.pr)),
            (lane_items(problem), differing(plan.tr, start.tr)),
        ):
            rows, periods = np.nonzero(cells)
            self._changed[items[rows], periods] = True

    def _trials(self) -> Iterator[tuple[Ints, range]]:
        """Everything at once; then each item, with what it may have drawn along."""
        everything = np.arange(len(self._problem.items))
        yield from self._if_changed(everything, range(self._problem.periods))
        for item in everything.tolist():
            if not self._changed[item].any():
                continue
            groups = [self._bom.subtree(item), np.array([item]), self._rivals(item)]
            for window in self._windows(item):
                for items in dict.fromkeys(tuple(group.tolist()) for group in groups):
                    if self._changed[item, window.start : window.stop].any():
                        yield from self._if_changed(np.array(items), window)

    def _if_changed(self, items: Ints, periods: range) -> Iterator[tuple[Ints, range]]:
        if len(changed := items[self._changed[items].any(axis=1)]):
            yield changed, periods

    def _rivals(self, item: int) -> Ints:
        """The items that share limited hours with it, and the components of them all."""
        problem = self._problem
        limited = problem.pools.is_limited[problem.offer_pool]
        pools = problem.offer_pool[limited & (problem.offers.item == item)]
        rivals = {item, *problem.offers.item[np.isin(problem.offer_pool, pools)].tolist()}
        return np.unique(np.concatenate([self._bom.subtree(rival) for rival in rivals]))

    def _windows(self, item: int) -> list[range]:
        """The horizon, and the stretches at whose ends both plans have made as much."""
        offers, horizon = self._problem.offers.item == item, self._problem.periods
        made = (plan.pr[offers].sum(axis=0).cumsum() for plan in (self.plan, self._start))
        ends = sorted({0, horizon, *(np.flatnonzero(~differing(*made)) + 1).tolist()})
        return list(dict.fromkeys([range(horizon), *(range(*pair) for pair in pairwise(ends))]))

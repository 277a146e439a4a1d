"""A run's last pass: take back each change from the starting plan that does not pay."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.engines.compiling.record import stoppable
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.context import SearchStopped
from gal_deap.evolution.individual import Individual, Layout, Packed
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.regions import BomGraph
from gal_deap.model.audit import audit
from gal_deap.model.audit.tolerance import differing
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Commitments, Ints, Mask, Problem
from gal_deap.model.supply import lane_items
from gal_deap.solving.process.background import interruptibly

if TYPE_CHECKING:
    from gal_deap.milp.solver.task import Budget

_ROUNDING = 1e-11
"""A share of the cost that is no saving."""
_MOST_PASSES = 3
_SEED, _ATTEMPTS = 0, 2
_WORK_A_CELL, _MOST_WORK, _MOST_DESCENTS = 500, 1_500_000, 30


def steadied(problem: Problem, best: Packed, start: Packed, is_over: Callable[[], bool]) -> Packed:
    """A feasible plan near `start` that costs no more than `best`, with any charges for changes."""
    layout = Layout.of(problem)
    plan, donor = best.unpack(layout), start.unpack(layout)
    if is_over() or _distance(plan, donor) == (0, 0):
        return best
    search = LocalSearch(Engine(problem))
    passes = [_Pass(problem, search, plan, is_over)]
    with suppress(SearchStopped), stoppable(is_over, SearchStopped):
        # From the other end too: the start, with only those changes that pay.
        mended = _mended(problem, search, donor) if problem.anchors else ()
        if others := [_Pass(problem, search, one, is_over) for one in mended]:
            passes.append(min(others, key=attrgetter("cost")))
            passes[1].descend()
            passes[1].move_towards(plan, must_gain=True)
        passes[0].move_towards(donor)
        if problem.anchors:
            leader = min(passes, key=attrgetter("cost"))
            leader.descend()
            leader.move_towards(donor)
    found = min(passes, key=attrgetter("cost")).plan
    return found.pack() if audit(found.to_plan(problem)).feasible else best


def solved(problem: Problem, best: Packed, budget: "Budget") -> Packed:
    """The least sum of cost and charges that the MILP finds, if that is less than `best`'s."""
    from gal_deap.milp.exact import solve_exact

    plan = best.unpack(Layout.of(problem)).to_plan(problem)
    found = interruptibly(partial(solve_exact, start=plan), problem, budget)
    gains = found.plan is not None and is_better(found.cost, audit(plan).cost)
    return Individual.from_plan(found.plan).pack() if found.plan and gains else best


def _distance(plan: Individual, other: Individual) -> tuple[int, int]:
    return int(differing(plan.pr, other.pr).sum()), int(differing(plan.tr, other.tr).sum())


def _mended(problem: Problem, search: LocalSearch, start: Individual) -> Iterator[Individual]:
    """The start, repaired. As that trims any surplus, it is also tried with all its lots held."""
    plan = start.clone()
    if search.begin(plan.genes, _SEED, serves_all=True):
        yield plan
    free = (np.full(genes.shape, np.nan) for genes in (start.pr, start.tr))
    fixed, plan = problem.commitments or Commitments(*free), start.clone()
    lots = np.where(np.isnan(fixed.production) & (start.pr > DUST), start.pr, fixed.production)
    engine = Engine(replace(problem, commitments=replace(fixed, production=lots)))
    is_repaired = engine.repair(plan.genes, _SEED, serves_all=True, attempts=_ATTEMPTS)
    if is_repaired and audit(plan.to_plan(problem)).feasible:
        yield plan


class _Pass:
    """One feasible plan, and the ways to change it."""

    def __init__(
        self, problem: Problem, search: LocalSearch, plan: Individual, is_over: Callable[[], bool]
    ) -> None:
        self._problem, self._search, self._is_over = problem, search, is_over
        self.plan, self._bom = plan, BomGraph(problem)
        self.cost = audit(plan.to_plan(problem)).cost
        self._rounding = _ROUNDING * (abs(self.cost) + 1)

    def descend(self) -> None:
        """Take any of the annealing's moves that pays, for as long as there are some."""
        search, items = self._search, self._bom.all_items
        work = min(_WORK_A_CELL * self.plan.pr.size, _MOST_WORK)
        for seed in range(_MOST_DESCENTS):
            if self._is_over() or not search.begin(self.plan.genes.copy(), seed):
                return
            search.anneal(items, work, (0.0, 0.0))
            trial = self.plan.clone()
            if search.cost >= self.cost - self._rounding or not search.write(trial.genes):
                return
            self.plan, self.cost = trial, search.cost

    def move_towards(self, donor: Individual, *, must_gain: bool = False) -> None:
        self._donor, self._slack = donor, -self._rounding if must_gain else self._rounding
        self._note_changes()
        for _ in range(_MOST_PASSES):
            before, is_loaded = self._apart, False
            for items, periods in self._trials():
                if self._is_over():
                    return
                if not (is_loaded or self._search.begin(self.plan.genes.copy(), _SEED)):
                    return
                grafted = self._search.graft(donor.genes, items, periods, self.cost + self._slack)
                is_loaded = not grafted or self._accept()
            if self._apart == before:
                return

    def _accept(self) -> bool:
        """Repairing a graft may have moved more than it took over."""
        trial, cost = self.plan.clone(), self._search.cost
        if not self._search.write(trial.genes) or _distance(trial, self._donor) >= self._apart:
            return False
        self.plan = trial
        # Without charges, what one step back saves may be spent on the next.
        self.cost = min(cost, self.cost) if self._problem.anchors else self.cost
        self._note_changes()
        return True

    def _note_changes(self) -> None:
        problem, plan, donor = self._problem, self.plan, self._donor
        self._apart = _distance(plan, donor)
        self._changed: Mask = np.zeros((len(problem.items), problem.periods), dtype=bool)
        for items, cells in (
            (problem.offers.item, differing(plan.pr, donor.pr)),
            (lane_items(problem), differing(plan.tr, donor.tr)),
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
        made = (plan.pr[offers].sum(axis=0).cumsum() for plan in (self.plan, self._donor))
        ends = sorted({0, horizon, *(np.flatnonzero(~differing(*made)) + 1).tolist()})
        return list(dict.fromkeys([range(horizon), *(range(*pair) for pair in pairwise(ends))]))

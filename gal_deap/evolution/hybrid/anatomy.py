"""The parts of a problem that the hybrid's operators work on: BOM subtrees and their borders."""

from functools import cache

import numpy as np

from gal_deap.evolution.individual import Individual
from gal_deap.model.problem import Ints, Mask, Problem

_SAME = 1e-7


class Anatomy:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.all_items = np.arange(len(problem.items))
        self._first_component = np.searchsorted(
            problem.all_recipes.parent, np.arange(len(problem.items) + 1)
        )
        self._lane_item = problem.stocks.item[problem.lanes.origin]
        self.subtree = cache(self._subtree)
        sizes = np.array([len(self.subtree(item)) for item in range(len(problem.items))])
        self._chances = sizes / sizes.sum()

    def _subtree(self, item: int) -> Ints:
        """An item and everything that goes into it, parents first."""
        found, waiting = {item}, [item]
        while waiting:
            parent = waiting.pop()
            rows = slice(self._first_component[parent], self._first_component[parent + 1])
            new = set(self.problem.all_recipes.component[rows].tolist()) - found
            found |= new
            waiting += new
        return np.array(sorted(found), dtype=np.int64)

    def next_to(self, items: Mask) -> Mask:
        """The parents and components of some items."""
        bom, near = self.problem.all_recipes, np.zeros(len(items), dtype=bool)
        near[bom.parent[items[bom.component]]] = near[bom.component[items[bom.parent]]] = True
        return near

    def sharing_hours(self, items: Mask) -> Mask:
        """The items that can be made in the same limited pools as some others."""
        item, pool = self.problem.offers.item, self.problem.offer_pool
        shared = np.isin(pool, pool[items[item] & np.isfinite(self.problem.pools.hours[pool, 0])])
        return np.bincount(item, shared, len(items)) > 0

    def draw_item(self, rng: np.random.Generator) -> int:
        """Items high in the BOM come up more often: they hold the deep local optima."""
        return int(rng.choice(len(self._chances), p=self._chances))

    def surroundings(self, item: int, changed_offers: Mask) -> list[int]:
        """The item's subtree and parents, and the items whose partners changed along with it."""
        bom = self.problem.all_recipes
        parts = self.subtree(item), bom.parent[bom.component == item]
        items = np.unique(np.concatenate([*parts, self.problem.offers.item[changed_offers]]))
        return list(items.tolist())

    def differences(self, one: Individual, other: Individual) -> Mask:
        """The items that two individuals make or ship differently."""
        differs = np.zeros(len(self.all_items), dtype=bool)
        for owner, mine, theirs in (
            (self.problem.offers.item, one.pr, other.pr),
            (self._lane_item, one.tr, other.tr),
        ):
            rows = np.flatnonzero((mine != theirs).any(axis=1))
            differs[owner[rows[(np.abs(mine[rows] - theirs[rows]) > _SAME).any(axis=1)]]] = True
        return differs

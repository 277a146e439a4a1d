"""The parts of a plan that an operator or a solver works on."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from gal_deap.engines.setups.applicability import MOST_LANES, MOST_ORDERS, MOST_ROWS
from gal_deap.evolution.individual import Individual
from gal_deap.milp.formulation.scope import Region
from gal_deap.model.network import lot_steps, needs_setup
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import any_in, lane_items
from gal_deap.model.topology import Trees, governed_offers

_SAME = 1e-7
_HUGE = 15_000  # cells
_SHORTEST_WINDOW = 3
_MARGIN = 3  # periods on either side of the decisions in which quantities may change too
_FEW_QUANTITIES = 1_600  # up to so many lots, all may change their size
_QUANTITIES = 1_000  # lots whose size may change, beyond those next to the decisions
_PART = 0.3  # of the most that a search by LP may take, in a huge plan
_MOST_BRANCH_ROWS = 7_500  # stocks × periods
_LEAST_DISAGREEMENT = 0.05
_BY_RECIPE = 0.85  # how often a group of items grows along the BOM rather than by shared hours


def cells(problem: Problem) -> float:
    """The size of a plan: about a lot for each item and a delivery for each order, by period."""
    return (len(problem.items) + len(problem.demand)) * problem.periods


def is_huge(problem: Problem) -> bool:
    """Whether solvers can take only a small part of a plan."""
    return cells(problem) > _HUGE


class BomGraph:
    """Subtrees of the BOM, and the items that are next to others."""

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
        shared = np.isin(pool, pool[items[item] & self.problem.pools.is_limited[pool]])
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


class Regions:
    """Each method draws a region of about `size` decisions around an individual's plan."""

    def __init__(self, bom: BomGraph, rng: np.random.Generator) -> None:
        self._bom, self._rng, self._problem = bom, rng, bom.problem
        self._in_packs = lot_steps(bom.problem) > 1
        self._decides = needs_setup(bom.problem) | self._in_packs
        self._decides[bom.problem.price_breaks.offer] = True
        self._decides |= governed_offers(bom.problem)
        self._decisions = self._by_item(self._decides)
        self.has_decisions, self.has_packs = bool(self._decides.any()), bool(self._in_packs.any())

    def patch(self, individual: Individual, size: float, *, wide: bool) -> Region:
        """Every lot of related items in a window. A `wide` one takes many items, briefly."""
        periods, rng = self._problem.periods, self._rng
        shortest = max(size / self._decisions.sum(), min(_SHORTEST_WINDOW, periods))
        longest = min(periods, size / self._decisions.max())
        window = self._window(
            shortest * max(longest / shortest, 1.0) ** (0.0 if wide else rng.uniform(0.3, 1))
        )
        items = self._related(self._decisions * len(window), size)
        setups = np.zeros(individual.pr.shape, dtype=bool)
        setups[items[self._problem.offers.item], window.start : window.stop] = True
        return self._around(individual, setups, items, window)

    def most_often(
        self, individual: Individual, size: float, count: Callable[[Ints, Mask], Floats]
    ) -> Region:
        """The set-ups that `count` counts most often, given some items and those to look at."""
        window = self._some_window()
        weights = self._by_item(individual.y) * len(window)
        items = self._related(weights, _QUANTITIES)
        watched = self._within(np.ones(individual.pr.shape), window) > 0
        setups = self._largest(count(np.flatnonzero(items), watched), size)
        return self._around(
            individual, setups, self._by_item(setups.sum(axis=1)) > 0, window, items
        )

    def differences(self, individual: Individual, others: list[Individual], size: float) -> Region:
        """The set-ups in which other plans differ, so that the best of each can be combined."""
        window, differs = self._some_window(), np.zeros(individual.pr.shape, dtype=bool)
        ranks = np.argsort([other.cost for other in others]).argsort() + 1
        for index in np.argsort(ranks * self._rng.random(len(others))).tolist():
            differs |= self._within((others[index].pr > 0) != (individual.pr > 0), window)
            if differs.sum() >= size:
                break
        items = self._related(self._by_item(differs.sum(axis=1)), size)
        setups = differs & items[self._problem.offers.item, None]
        return self._around(individual, setups, items, window)

    def disagreements(self, individual: Individual, size: float, shares: Floats) -> Region:
        """The set-ups that are furthest from the `shares` of them that an LP takes."""
        window = self._some_window()
        distance = self._within(np.nan_to_num(np.abs(shares - (individual.pr > 0))), window)
        distance *= distance > _LEAST_DISAGREEMENT
        items = self._related(self._by_item(np.count_nonzero(distance, axis=1)), 2 * size)
        setups = self._largest(distance * items[self._problem.offers.item, None], size)
        return self._around(individual, setups, items, window)

    def whole_lines(
        self, individual: Individual, *, keeps_packs: bool = False, around: Mask | None = None
    ) -> Region:
        """Every lot and trip of related items, or of all, with the partners that are paid for."""
        problem = self._problem
        region, lanes, offers = (
            self._paid_lines(individual, keeps_packs),
            problem.lanes,
            problem.offers,
        )
        stores = np.bincount(problem.stores.item, minlength=len(problem.items))
        rows = (self._by_item(individual.y) + stores) / MOST_ROWS
        usable = individual.y.astype(bool) | region.offers
        usable = np.append(usable, np.ones(len(problem.stocks) - len(offers), dtype=bool))
        ways = np.bincount(lane_items(problem), region.lanes & usable[lanes.origin], len(rows))
        orders = np.bincount(problem.demand.item, minlength=len(rows))
        sizes = np.max([rows, ways / MOST_LANES, orders / MOST_ORDERS], axis=0) * problem.periods
        share = _PART if is_huge(problem) else 1.0
        return replace(region, items=self._related(sizes, share, around))

    def branches(self, individual: Individual, trees: Trees | None) -> Region:
        """The hubs of one distribution tree, and as many branches as an anneal can take."""
        assert trees is not None
        problem, root = self._problem, np.arange(len(trees.supplier))
        for _ in trees.hubs:  # However deep the tree is, and even if it has a circle.
            root = np.where(trees.supplier[root] >= 0, trees.supplier[root], root)
        is_hub = np.isin(np.arange(len(root)), trees.hubs)
        lowest = np.unique(trees.supplier[np.isin(trees.supplier, trees.hubs) & ~is_hub])
        drawn = self._rng.permutation(lowest if len(lowest) else trees.hubs)
        stocks = (root == root[drawn[0]]) & np.isin(np.arange(len(root)), trees.supplier)
        turn = np.full(len(root) + 1, len(root))
        turn[drawn] = np.arange(len(drawn))
        leaves = self._rng.permutation(np.flatnonzero((root == root[drawn[0]]) & ~stocks))
        leaves = leaves[np.argsort(turn[trees.supplier[leaves]], kind="stable")]
        stocks[leaves[: _MOST_BRANCH_ROWS // problem.periods + 1]] = True
        items = any_in(problem.stocks.item, stocks, len(problem.items))
        return replace(self._paid_lines(individual), items=items, stocks=stocks)

    def few_stocks(self, individual: Individual, stocks: Mask) -> Region | None:
        """Every lot and trip of these stocks, unless they are too many for an anneal."""
        if stocks.sum() * self._problem.periods > _MOST_BRANCH_ROWS:
            return None
        return replace(self._paid_lines(individual), stocks=stocks)

    def _paid_lines(self, individual: Individual, keeps_packs: bool = False) -> Region:
        problem, region = self._problem, Region.quantities(self._problem)
        region.lanes[(problem.lanes.fixed_cost == 0) | individual.tr.any(axis=1)] = True
        region.offers[problem.offers.fixed_cost == 0] = True
        region.setups[~(self._in_packs & keeps_packs)] = True
        return region

    def _largest(self, scores: Floats, size: float) -> Mask:
        """With some noise, so that the same plan gives different regions."""
        scores = scores * self._rng.uniform(0.5, 1.0, scores.shape)
        count = min(int(size), scores.size)
        return (scores >= np.partition(scores, -count, axis=None)[-count]) & (scores > 0)

    def _by_item(self, by_offer: Floats | Ints | Mask) -> Floats:
        problem = self._problem
        return np.bincount(problem.offers.item, by_offer, len(problem.items)).astype(np.float64)

    def _within(self, cells: Floats | Mask, window: range) -> Floats:
        inside = np.isin(np.arange(cells.shape[1]), window)
        return np.asarray(cells * (inside & self._decides[:, None]))

    def _window(self, length: float) -> range:
        """It may hang over either end, so that the first and last periods come up often enough."""
        periods = self._problem.periods
        width = min(max(round(length), 1), periods)
        first = int(self._rng.integers(-(width // 2), periods - width + width // 2 + 1))
        first = min(max(first, 0), periods - width)
        return range(first, first + width)

    def _some_window(self) -> range:
        periods = self._problem.periods
        is_whole = self._rng.random() < 0.4
        return self._window(periods if is_whole else max(periods / 3, _SHORTEST_WINDOW + 1))

    def _related(self, weights: Floats, total: float, begun: Mask | None = None) -> Mask:
        """Items that are linked by recipes or by hours, until their weights reach the total."""
        if weights.sum() <= total:
            return np.ones(len(weights), dtype=bool)
        rng, bom = self._rng, self._bom
        items = np.zeros(len(weights), dtype=bool) if begun is None else begun.copy()
        while weights[items].sum() < total:
            near = bom.next_to(items) & ~items & (rng.random() < _BY_RECIPE)
            near = near if near.any() else bom.sharing_hours(items) & ~items
            items[rng.choice(np.flatnonzero(near if near.any() else ~items))] = True
        return items

    def _around(
        self,
        individual: Individual,
        setups: Mask,
        items: Mask,
        window: range,
        also: Mask | bool = False,
    ) -> Region:
        """Those decisions, and as many quantities near them as a quick solve can take."""
        problem = self._problem
        region = Region.quantities(problem)
        deciding = items[problem.stocks.item[problem.lanes.origin]]
        region.lanes[(problem.lanes.fixed_cost == 0) & (problem.lanes.shipment_cost == 0)] = True
        region.lanes[deciding & individual.tr.any(axis=1)] = True
        region.offers[setups.any(axis=1)] = True
        used = self._by_item(individual.y)
        if used.sum() * problem.periods <= _FEW_QUANTITIES:
            return replace(region, setups=setups)
        periods = range(max(window.start - _MARGIN, 0), min(window.stop + _MARGIN, problem.periods))
        near = items | self._bom.next_to(items) | also
        items = self._related(
            used * len(periods), _QUANTITIES / (1 + 3 * bool(len(problem.stores))), near
        )
        return replace(region, setups=setups, items=items, periods=periods)

"""Which decisions of a plan to hand to a solver."""

from dataclasses import replace

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.cooling import known_prices
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.pace import is_huge
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch
from gal_deap.milp.formulation.region import Region
from gal_deap.model.network import lot_steps, needs_setup
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import lane_items
from gal_deap.setups.suiting import MOST_LANES, MOST_ORDERS, MOST_ROWS

_SHORTEST_WINDOW = 3
_MARGIN = 3  # periods on either side of the decisions in which quantities may change too
_FEW_QUANTITIES = 1_600  # up to so many lots, all may change their size
_QUANTITIES = 1_000  # lots whose size may change, beyond those next to the decisions
_PART = 0.3  # of the most that a search by LP may take, in a huge plan
_LEAST_DISAGREEMENT = 0.05
_BY_RECIPE = 0.85  # how often a group of items grows along the BOM rather than by shared hours

_SAMPLES, _WORK_A_LOT, _LEAST_WORK, _MOST_WORK = 40, 6_000, 1_000_000, 4_000_000
_SAMPLING_ALLOWANCE = 0.05
_FIRST_HEAT, _COLDEST, _HOTTEST, _HEAT_STEP = 0.1, 0.02, 5.0, 1.3
_DOUBTS_A_DECISION = 2.5  # the heat is steered to raise so many for each that is taken


class Regions:
    """Each method draws a region of about `size` decisions around an individual's plan."""

    def __init__(self, context: Context, anatomy: Anatomy, search: LocalSearch) -> None:
        self._context, self._anatomy, self._search = context, anatomy, search
        problem = context.problem
        self._decides = needs_setup(problem)
        self._in_packs = lot_steps(problem) > 1
        self._decides |= self._in_packs
        self._decides[problem.price_breaks.offer] = True
        self._decisions = self._by_item(self._decides)

    def has_decisions(self) -> bool:
        return bool(self._decides.any())

    def has_packs(self) -> bool:
        return bool(self._in_packs.any())

    def patch(self, individual: Individual, size: float, *, wide: bool) -> Region:
        """Every lot of related items in a window. A `wide` one takes many items, briefly."""
        periods, rng = self._context.problem.periods, self._context.rng
        shortest = max(size / self._decisions.sum(), min(_SHORTEST_WINDOW, periods))
        longest = min(periods, size / self._decisions.max())
        window = self._window(
            shortest * max(longest / shortest, 1.0) ** (0.0 if wide else rng.uniform(0.3, 1))
        )
        items = self._related(self._decisions * len(window), size)
        setups = np.zeros(individual.pr.shape, dtype=bool)
        setups[items[self._context.problem.offers.item], window.start : window.stop] = True
        return self._around(individual, setups, items, window)

    def doubts(self, individual: Individual, size: float) -> Region:
        """The set-ups that a warm anneal from the plan changes most often."""
        window = self._some_window()
        weights = self._by_item(individual.y) * len(window)
        items = self._related(weights, _QUANTITIES)
        doubt = self._sampled_doubts(individual, np.flatnonzero(items), window, size)
        setups = self._largest(doubt, size)
        return self._around(
            individual, setups, self._by_item(setups.sum(axis=1)) > 0, window, items
        )

    def differences(self, individual: Individual, size: float, others: list[Individual]) -> Region:
        """The set-ups in which other plans differ, so that the best of each can be combined."""
        window, differs = self._some_window(), np.zeros(individual.pr.shape, dtype=bool)
        ranks = np.argsort([other.cost for other in others]).argsort() + 1
        for index in np.argsort(ranks * self._context.rng.random(len(others))).tolist():
            differs |= self._within((others[index].pr > 0) != (individual.pr > 0), window)
            if differs.sum() >= size:
                break
        items = self._related(self._by_item(differs.sum(axis=1)), size)
        setups = differs & items[self._context.problem.offers.item, None]
        return self._around(individual, setups, items, window)

    def disagreements(self, individual: Individual, size: float, shares: Floats) -> Region:
        """The set-ups that are furthest from the `shares` of them that an LP takes."""
        window = self._some_window()
        distance = self._within(np.nan_to_num(np.abs(shares - (individual.pr > 0))), window)
        distance *= distance > _LEAST_DISAGREEMENT
        items = self._related(self._by_item(np.count_nonzero(distance, axis=1)), 2 * size)
        setups = self._largest(distance * items[self._context.problem.offers.item, None], size)
        return self._around(individual, setups, items, window)

    def whole_lines(
        self, individual: Individual, *, keeps_packs: bool = False, around: Mask | None = None
    ) -> Region:
        """Every lot and trip of related items, or of all, with the partners that are paid for."""
        problem = self._context.problem
        region, lanes, offers = Region.quantities(problem), problem.lanes, problem.offers
        region.lanes[(lanes.fixed_cost == 0) | individual.tr.any(axis=1)] = True
        region.offers[offers.fixed_cost == 0] = True
        region.setups[~(self._in_packs & keeps_packs)] = True
        stores = np.bincount(problem.stores.item, minlength=len(problem.items))
        rows = (self._by_item(individual.y) + stores) / MOST_ROWS
        usable = individual.y.astype(bool) | region.offers
        usable = np.append(usable, np.ones(len(problem.stocks) - len(offers), dtype=bool))
        ways = np.bincount(lane_items(problem), region.lanes & usable[lanes.origin], len(rows))
        orders = np.bincount(problem.demand.item, minlength=len(rows))
        sizes = np.max([rows, ways / MOST_LANES, orders / MOST_ORDERS], axis=0) * problem.periods
        share = _PART if is_huge(problem) else 1.0
        return replace(region, items=self._related(sizes, share, around))

    def _largest(self, scores: Floats, size: float) -> Mask:
        """With some noise, so that the same plan gives different regions."""
        scores = scores * self._context.rng.uniform(0.5, 1.0, scores.shape)
        count = min(int(size), scores.size)
        return (scores >= np.partition(scores, -count, axis=None)[-count]) & (scores > 0)

    def _by_item(self, by_offer: Floats | Ints | Mask) -> Floats:
        problem = self._context.problem
        return np.bincount(problem.offers.item, by_offer, len(problem.items)).astype(np.float64)

    def _within(self, cells: Floats | Mask, window: range) -> Floats:
        inside = np.isin(np.arange(cells.shape[1]), window)
        return np.asarray(cells * (inside & self._decides[:, None]))

    def _window(self, length: float) -> range:
        """It may hang over either end, so that the first and last periods come up often enough."""
        periods = self._context.problem.periods
        width = min(max(round(length), 1), periods)
        first = int(self._context.rng.integers(-(width // 2), periods - width + width // 2 + 1))
        first = min(max(first, 0), periods - width)
        return range(first, first + width)

    def _some_window(self) -> range:
        periods = self._context.problem.periods
        is_whole = self._context.rng.random() < 0.4
        return self._window(periods if is_whole else max(periods / 3, _SHORTEST_WINDOW + 1))

    def _related(self, weights: Floats, total: float, begun: Mask | None = None) -> Mask:
        """Items that are linked by recipes or by hours, until their weights reach the total."""
        if weights.sum() <= total:
            return np.ones(len(weights), dtype=bool)
        rng, anatomy = self._context.rng, self._anatomy
        items = np.zeros(len(weights), dtype=bool) if begun is None else begun.copy()
        while weights[items].sum() < total:
            near = anatomy.next_to(items) & ~items & (rng.random() < _BY_RECIPE)
            near = near if near.any() else anatomy.sharing_hours(items) & ~items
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
        problem = self._context.problem
        region = Region.quantities(problem)
        deciding = items[problem.stocks.item[problem.lanes.origin]]
        region.lanes[(problem.lanes.fixed_cost == 0) & (problem.lanes.shipment_cost == 0)] = True
        region.lanes[deciding & individual.tr.any(axis=1)] = True
        region.offers[setups.any(axis=1)] = True
        used = self._by_item(individual.y)
        if used.sum() * problem.periods <= _FEW_QUANTITIES:
            return replace(region, setups=setups)
        periods = range(max(window.start - _MARGIN, 0), min(window.stop + _MARGIN, problem.periods))
        near = items | self._anatomy.next_to(items) | also
        items = self._related(
            used * len(periods), _QUANTITIES / (1 + 3 * bool(len(problem.stores))), near
        )
        return replace(region, setups=setups, items=items, periods=periods)

    def _sampled_doubts(
        self, individual: Individual, items: Ints, window: range, size: float
    ) -> Floats:
        context, search = self._context, self._search
        doubt = np.zeros(individual.pr.shape)
        if not search.begin(individual.genes.copy(), context.draw_seed()):
            return doubt
        heat, lots = context.memory.get("hybrid.doubting", _FIRST_HEAT), search.lots()
        work = int(
            min(max(_WORK_A_LOT * len(items) * context.problem.periods, _LEAST_WORK), _MOST_WORK)
        )
        with search.tariff.in_force(known_prices(context)):
            search.tariff.learn(_SAMPLING_ALLOWANCE)
            for _ in range(_SAMPLES):
                if not context.should_stop():
                    search.anneal(items, work // _SAMPLES, (heat, heat))
                    doubt += search.lots() != lots
        doubt = self._within(doubt, window)
        too_few = np.count_nonzero(doubt) < _DOUBTS_A_DECISION * size
        heat *= _HEAT_STEP if too_few else 1 / _HEAT_STEP
        context.memory["hybrid.doubting"] = min(max(heat, _COLDEST), _HOTTEST)
        return doubt

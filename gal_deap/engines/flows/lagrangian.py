"""A Lagrangian relaxation in which each site decides alone whether to open, and the core problem.

Every node but the hubs may break its balance, and pays its price for that. Any prices give a lower
bound, which the volume algorithm of Barahona and Anbil raises. Its running mean of the decisions
shows which sites good plans are likely to use.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gal_deap.engines.flows import pricing
from gal_deap.engines.flows.graph import ENOUGH, FREE, ROOT, Graph
from gal_deap.engines.flows.search import Solver
from gal_deap.model.columns import Floats, Mask
from gal_deap.model.supply import ranks

_KNAPSACK_CELLS, _FINEST_KNAPSACK = 400_000, 3_000
_ROUNDING = 1e-11

_LEAST_ROUNDS, _MOST_ROUNDS = 200, 2_000
_LAST_ROUNDS, _SETTLED = 50, 3e-4
"""The ascent ends once so many rounds have added only this share to the bound."""
_HALVINGS = 10
_FIRST_PACE = 0.003
"""The share of the bound that a step aims to gain."""
_FASTER, _SLOWER, _PATIENCE = 1.1, 0.66, 10
_LEAST_NOVELTY = 0.03
"""The weight of the latest solution in the running means."""

_SITES_FOR_EACH_OPEN, _SPARE_SITES = 3, 15
_LIKELY = 0.02
"""A site that the prices open more often than this is always in the core."""
_OPEN_SOURCES = 11
"""A node keeps so many spokes that about this many of them come from open sites."""


class Solution(NamedTuple):
    bound: float
    shortfall: Floats
    """For each node."""
    opens: Mask


class Relaxation:
    """With `covered`, the sites that open must also have enough capacity between them."""

    def __init__(self, solver: Solver, covered: bool = False) -> None:
        self._solver, graph = solver, solver.graph
        self._sites = np.arange(len(graph.charges))
        free = graph.owner == FREE
        self._free, self._most = graph.arcs.take(free), graph.most[free]
        self.covers = _separate(graph.covers) if covered else []
        self._table = np.empty(_KNAPSACK_CELLS + 2 * len(self._sites) + 2 if covered else 0)

    def at(self, prices: Floats) -> Solution:
        solver, free, graph = self._solver, self._free, self._solver.graph
        solver.check_stop()
        market = solver.market
        market.price[:], market.intake[:] = prices, np.inf
        margin = prices[free.head] - prices[free.tail] - free.cost
        sent = np.where(margin > 0, self._most, 0.0)
        market.excess[:] = graph.sum_at(free.head, sent) - graph.sum_at(free.tail, sent)
        pricing.appraise(solver.basis, market, self._sites, 0)
        opens, rents = self._within_limits(market.reduced_cost)
        costs = market.reduced_cost + rents[graph.group]
        for cover in self.covers:
            self._open_enough(cover, costs, opens)
        pricing.appraise(solver.basis, market, self._sites[opens], 1)
        shortfall = graph.demand - market.excess
        shortfall[ROOT] = 0.0
        terms = np.concatenate(
            [prices * graph.demand, costs[opens], -margin * sent, -rents[:-1] * graph.limits[:-1]]
        )
        # Each demand was rounded to a whole unit of flow.
        doubt = _ROUNDING * np.abs(terms).sum() + np.abs(prices[graph.demand != 0]).sum()
        return Solution(float(terms.sum() - doubt), shortfall, opens)

    def _within_limits(self, costs: Floats) -> tuple[Mask, Floats]:
        """The sites that gain most, and each limit's multiplier: the best gain ruled out."""
        graph = self._solver.graph
        rank, rents = ranks(graph.group, costs), np.zeros(len(graph.limits))
        is_next = rank == graph.limit_of
        rents[graph.group[is_next]] = (-costs[is_next]).clip(min=0)
        return (costs < 0) & (rank < graph.limit_of), rents

    def _open_enough(self, cover: Floats, costs: Floats, opens: Mask) -> None:
        """Sizes are rounded up, so no set of sites that is enough is ruled out."""
        missing, sites = 1 - cover[opens].sum(), np.flatnonzero((cover > 0) & ~opens)
        if missing > 1e-6 and len(sites):
            steps = min(_FINEST_KNAPSACK, _KNAPSACK_CELLS // (len(sites) + 1))
            sizes = np.ceil((cover[sites] / missing).clip(max=1) * steps).astype(np.int64)
            table = self._table[: (len(sites) + 1) * (steps + 1)].reshape(-1, steps + 1)
            chosen = np.zeros_like(sizes)
            pricing.cheapest_cover(costs[sites], sizes, table, chosen)
            opens[sites] = chosen


def _separate(covers: Floats) -> list[Floats]:
    """Covers that share no site. Of those of the same sites, one that needs the most of them."""
    taken, separate = np.zeros(covers.shape[1], dtype=bool), []
    for sites in covers > 0:
        if not (taken & sites).any():
            alike = covers[((covers > 0) == sites).all(axis=1)]
            separate.append(max([alike.mean(axis=0), *alike], key=_fewest_sites))
            taken |= sites
    return separate


def _fewest_sites(cover: Floats) -> int:
    return int(np.searchsorted(np.sort(cover)[::-1].cumsum(), ENOUGH)) + 1


@dataclass(frozen=True, eq=False)
class Prices:
    of_nodes: Floats
    fractions: Floats
    """For each site, from 0 to 1."""
    bound: float
    solutions: list[Mask]
    """The sites that opened in each of the later rounds."""


def lagrangian_prices(solver: Solver) -> Prices:
    """First without the covers, so that prices carry the worth of capacity, and then with them."""
    solver.solve_spread()
    pricing.read_prices(solver.basis, solver.market)
    if solver.graph.has_limits:
        solver.round_down()  # Steps go by the flow's cost, and with all sites open that may be 0.
    plain = _ascend(solver, Relaxation(solver), solver.market.price.copy())
    if not len(solver.graph.covers):
        return plain
    relaxation, prices = Relaxation(solver, covered=True), plain.of_nodes
    for cover in relaxation.covers:
        prices = _lowered(relaxation, prices, _downstream(solver.graph, cover > 0))
    covered = _ascend(solver, relaxation, prices)
    fractions = (plain.fractions + covered.fractions) / 2
    return Prices(plain.of_nodes, fractions, max(plain.bound, covered.bound), covered.solutions)


def _downstream(graph: Graph, sites: Mask) -> Mask:
    """The nodes that goods from these sites can reach."""
    arcs, reached = graph.arcs, np.zeros(len(graph.demand), dtype=bool)
    news = arcs.head[graph.gates[sites[arcs.charge[graph.gates]]]]
    while len(news := news[(news != ROOT) & ~reached[news]]):
        reached[news] = True
        news = arcs.head[reached[arcs.tail]]
    return reached


def _lowered(relaxation: Relaxation, prices: Floats, nodes: Mask) -> Floats:
    """Sites that must open anyway need no price to lure them. The ascent is slow to see that."""
    bound, cut = relaxation.at(prices).bound, np.abs(prices[nodes]).mean() / 2
    for _ in range(_HALVINGS):
        trial = prices - cut * nodes
        if (value := relaxation.at(trial).bound) > bound:
            prices, bound = trial, value
        cut /= 2
    return prices


def _ascend(solver: Solver, relaxation: Relaxation, prices: Floats) -> Prices:
    graph = solver.graph
    # A node's shortfall counts in proportion to what passes through it.
    size = np.maximum(np.abs(graph.demand), 1.0)
    np.maximum.at(size, graph.arcs.head, graph.most)
    bound, direction, opens = relaxation.at(prices)
    fractions, pace, failures = opens.astype(float), _FIRST_PACE * solver.basis.total, 0
    solutions, bounds = [opens], []
    for done in range(_MOST_ROUNDS):
        bounds.append(bound)
        if done >= _LEAST_ROUNDS and bound - bounds[-_LAST_ROUNDS] <= _SETTLED * abs(bound):
            break
        step = direction / size
        if not (length := (step * direction).sum()):
            break
        trial = prices + pace / length * step
        solution = relaxation.at(trial)
        solutions.append(solution.opens)
        if solution.bound > bound:
            pace *= _FASTER if (solution.shortfall * step).sum() >= 0 else 1.0
            prices, bound, failures = trial, solution.bound, 0
        elif (failures := failures + 1) == _PATIENCE:
            pace, failures = _SLOWER * pace, 0
        novelty = max(_LEAST_NOVELTY, 4 / (8 + done))
        direction += novelty * (solution.shortfall - direction)
        fractions += novelty * (solution.opens - fractions)
    return Prices(prices, fractions, bound, solutions[len(solutions) // 2 :])


@dataclass(frozen=True, eq=False)
class Core:
    solver: Solver
    sites: Mask
    reduced_cost: Floats
    """Each site's charge less what it earns at the Lagrangian prices."""


def core_of(whole: Solver, prices: Prices) -> Core:
    """It is widened until it can meet the demand."""
    graph, market = whole.graph, whole.market
    market.price[:], market.intake[:] = prices.of_nodes, np.inf
    pricing.appraise(whole.basis, market, np.arange(len(graph.charges)), 0)
    # Sites that count towards the same covers and limit compete with each other.
    traits = np.column_stack([graph.covers.T > 0, graph.group])
    kind = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    rank, opened = ranks(kind, market.reduced_cost), np.bincount(kind, prices.fractions)[kind]
    width = 1
    while True:
        whole.check_stop()
        sites = rank < width * (_SITES_FOR_EACH_OPEN * opened + _SPARE_SITES)
        sites |= prices.fractions > _LIKELY
        reach = width * _OPEN_SOURCES * np.bincount(kind, sites)[kind] / opened.clip(min=1)
        core = Solver(graph.keeping(_useful_arcs(graph, prices.of_nodes, sites, reach)), whole.stop)
        core.solve(sites)
        if core.unlimited_flow() is not None or (sites.all() and reach.min() > len(graph.arcs)):
            return Core(core, sites, market.reduced_cost.copy())
        width *= 2


def _useful_arcs(graph: Graph, prices: Floats, sites: Mask, reach: Floats) -> Mask:
    """All but those of other sites, and the spokes that `reach` cheaper ones to their node beat."""
    arcs, gates = graph.arcs, graph.arcs.take(graph.gates)
    kept = np.append(sites, True)[graph.owner]
    leads_on = (graph.sum_at(arcs.tail[kept]) > 0) | (graph.demand > 0)
    supply_price = prices.copy()
    supply_price[gates.head] = prices[gates.tail] + gates.cost
    spokes = np.flatnonzero(kept & (graph.hub_charge[arcs.tail] != FREE) & (arcs.head != ROOT))
    tail, head = arcs.tail[spokes], arcs.head[spokes]
    rank = ranks(head, arcs.cost[spokes] + supply_price[tail])
    kept[spokes] = (rank < reach[graph.hub_charge[tail]]) & leads_on[head]
    return np.asarray(kept)

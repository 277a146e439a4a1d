"""The part of a graph that good plans are likely to use, judged by learnt prices."""

from dataclasses import dataclass

import numpy as np

from gal_deap.engines.flows.compiled import worth
from gal_deap.engines.flows.graph import FREE, ROOT, Graph
from gal_deap.engines.flows.prices import Prices
from gal_deap.engines.flows.solver import Solver
from gal_deap.model.problem import Floats, Ints, Mask

_SITES_FOR_EACH_OPEN, _SPARE_SITES = 3, 15
_LIKELY = 0.02
"""A site that the prices open more often than this is always in the core."""
_OPEN_SOURCES = 11
"""A node keeps so many spokes that about this many of them come from open sites."""


@dataclass(frozen=True, eq=False)
class Core:
    solver: Solver
    sites: Mask
    balance: Floats
    """Each site's charge less what it earns at the learnt prices."""


def core_of(whole: Solver, prices: Prices) -> Core:
    """It is widened until it can meet the demand."""
    graph, market = whole.graph, whole.market
    market.price[:], market.intake[:] = prices.of_nodes, np.inf
    worth.appraise(whole.basis, market, np.arange(len(graph.charges)), 0)
    # Sites that count towards the same covers compete with each other.
    kind = np.unique(graph.covers.T > 0, axis=0, return_inverse=True)[1].ravel()
    rank, opened = _ranks(kind, market.balance), np.bincount(kind, prices.openness)[kind]
    width = 1
    while True:
        whole.check_stop()
        sites = rank < width * (_SITES_FOR_EACH_OPEN * opened + _SPARE_SITES)
        sites |= prices.openness > _LIKELY
        reach = width * _OPEN_SOURCES * np.bincount(kind, sites)[kind] / opened.clip(min=1)
        core = Solver(graph.keeping(_useful_arcs(graph, prices.of_nodes, sites, reach)), whole.stop)
        core.solve(sites)
        if core.flow() is not None or (sites.all() and reach.min() > len(graph.arcs)):
            return Core(core, sites, market.balance.copy())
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
    rank = _ranks(head, arcs.cost[spokes] + supply_price[tail])
    kept[spokes] = (rank < reach[graph.hub_charge[tail]]) & leads_on[head]
    return np.asarray(kept)


def _ranks(group: Ints, value: Floats) -> Ints:
    """Each entry's place within its group, from 0 for the lowest value."""
    order = np.lexsort((value, group))
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return ranks

"""The part of a graph that good plans are likely to use, judged by learnt prices."""

import numpy as np

from gal_deap.flows.compiled import worth
from gal_deap.flows.graph import FREE
from gal_deap.flows.prices import Prices
from gal_deap.flows.solver import Solver
from gal_deap.model.problem import Floats, Ints, Mask

_SITES_FOR_EACH_OPEN, _SPARE_SITES = 4, 15
_LIKELY = 0.02
_SPOKES_INTO_A_NODE = 30


def core_of(whole: Solver, prices: Prices) -> tuple[Solver, Mask]:
    """A solver for the core, and its sites. It is widened until it can meet the demand."""
    graph, market = whole.graph, whole.market
    market.price[:], market.intake[:] = prices.of_nodes, np.inf
    worth.appraise(whole.basis, market, np.arange(len(graph.charges)), 0)
    # Sites that count towards the same rows compete with each other.
    kind = np.unique(graph.covers.T > 0, axis=0, return_inverse=True)[1].ravel()
    site_rank = _ranks(kind, market.balance)
    wanted = _SITES_FOR_EACH_OPEN * np.bincount(kind, prices.openness)[kind] + _SPARE_SITES
    gates, width = graph.gates, 1
    supply_price = prices.of_nodes.copy()
    supply_price[graph.arcs.head[gates]] = (
        supply_price[graph.arcs.tail[gates]] + graph.arcs.cost[gates]
    )
    while True:
        sites = (site_rank < width * wanted) | (prices.openness > _LIKELY)
        kept = np.append(sites, True)[graph.owner]
        dead_end = graph.sum_at(graph.arcs.tail, kept * 1.0) + graph.demand.clip(min=0) == 0
        dead_end[0] = False
        spokes = np.flatnonzero(kept & (graph.hub_charge[graph.arcs.tail] != FREE))
        tail, head = graph.arcs.tail[spokes], graph.arcs.head[spokes]
        rank = _ranks(head, graph.arcs.cost[spokes] + supply_price[tail])
        kept[spokes] = (rank < width * _SPOKES_INTO_A_NODE) & ~dead_end[head]
        core = Solver(graph.keeping(kept), whole.stop)
        core.solve(sites)
        if core.flow() is not None or (sites.all() and (rank < width * _SPOKES_INTO_A_NODE).all()):
            return core, sites
        width *= 2


def _ranks(group: Ints, value: Floats) -> Ints:
    """Each entry's place within its group, from 0 for the lowest value."""
    order = np.lexsort((value, group))
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return ranks

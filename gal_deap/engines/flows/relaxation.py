"""A Lagrangian relaxation, in which each site decides alone whether to open.

Every node but the hubs may break its balance, and pays its price for that. Any prices give a lower
bound.
"""

from typing import NamedTuple

import numpy as np

from gal_deap.engines.flows.compiled import worth
from gal_deap.engines.flows.compiled.covering import cheapest_cover
from gal_deap.engines.flows.graph import ENOUGH, FREE, ROOT
from gal_deap.engines.flows.solver import Solver
from gal_deap.model.problem import Floats, Mask

_KNAPSACK_CELLS, _FINEST_KNAPSACK = 400_000, 3_000
_ROUNDING = 1e-11


class Answer(NamedTuple):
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

    def at(self, prices: Floats) -> Answer:
        solver, free, graph = self._solver, self._free, self._solver.graph
        solver.check_stop()
        market = solver.market
        market.price[:], market.intake[:] = prices, np.inf
        margin = prices[free.head] - prices[free.tail] - free.cost
        sent = np.where(margin > 0, self._most, 0.0)
        market.excess[:] = graph.sum_at(free.head, sent) - graph.sum_at(free.tail, sent)
        worth.appraise(solver.basis, market, self._sites, 0)
        opens = market.balance < 0
        for cover in self.covers:
            self._open_enough(cover, opens)
        worth.appraise(solver.basis, market, self._sites[opens], 1)
        shortfall = graph.demand - market.excess
        shortfall[ROOT] = 0.0
        terms = np.concatenate([prices * graph.demand, market.balance[opens], -margin * sent])
        # Each demand was rounded to a whole unit of flow.
        doubt = _ROUNDING * np.abs(terms).sum() + np.abs(prices[graph.demand != 0]).sum()
        return Answer(float(terms.sum() - doubt), shortfall, opens)

    def _open_enough(self, cover: Floats, opens: Mask) -> None:
        """Sizes are rounded up, so no set of sites that is enough is ruled out."""
        missing, sites = 1 - cover[opens].sum(), np.flatnonzero((cover > 0) & ~opens)
        if missing > 1e-6 and len(sites):
            steps = min(_FINEST_KNAPSACK, _KNAPSACK_CELLS // (len(sites) + 1))
            sizes = np.ceil((cover[sites] / missing).clip(max=1) * steps).astype(np.int64)
            table = self._table[: (len(sites) + 1) * (steps + 1)].reshape(-1, steps + 1)
            chosen = np.zeros_like(sizes)
            cheapest_cover(self._solver.market.balance[sites], sizes, table, chosen)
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

"""The search for graphs in which each charge has one arc, such as a lane that is dear to open."""

from functools import cached_property

import numpy as np

from gal_deap.engines.flows.compiled.annealing import Walk, anneal
from gal_deap.engines.flows.graph import FREE, Flow
from gal_deap.engines.flows.relaxation import Relaxation
from gal_deap.engines.flows.search import Chance, Search
from gal_deap.model.problem import Floats, Ints, Mask

_HEATS = (0.3, 0.08)
"""As shares of the mean charge that a flow pays."""
_STAGES = 10
_TRIES_AN_ARC = 1_500
_TRIES_BETWEEN_CHECKS = 6_000
# As multiples of the number of nodes: the best-ranked arcs that a newcomer tries, those from which
# a child draws strangers, and the number of these.
_SHORTLIST, _LONGLIST, _STRANGERS = 3.7, 7, 0.2
_NOISE = 0.2
_TOLL_WEIGHT = 0.5


class LaneSearch(Search):
    POPULATION, CHILDREN = 24, 700

    @cached_property
    def _spread_prices(self) -> Floats:
        self.whole.solve_spread()
        return self.whole.basis.price.copy()

    @cached_property
    def bound(self) -> float:
        return Relaxation(self.whole).at(self._spread_prices).bound

    @cached_property
    def _ranked(self) -> Ints:
        """The charges, from the most promising: cheap when their arc is full, and cheap to open."""
        graph, prices = self.graph, self._spread_prices
        gates = graph.arcs.take(graph.gates)
        slope = graph.spread_costs[graph.gates] + prices[gates.tail] - prices[gates.head]
        regret = slope * graph.most[graph.gates] + _TOLL_WEIGHT * graph.charges
        return np.argsort(regret, kind="stable")

    @cached_property
    def _walk(self) -> Walk:
        basis = self.whole.basis
        return Walk(
            toll=np.append(self.graph.charges, 0.0)[basis.charge],
            best_flow=np.zeros_like(basis.kept_flow),
            best_link=np.zeros_like(basis.link),
            paths=np.zeros((len(basis.link), 4)),
            marks=np.zeros_like(basis.link),
        )

    def fresh(self, rng: Chance) -> Flow | None:
        return self._flow_within(np.ones(len(self.graph.charges), dtype=bool), rng)

    def crossed(self, own: Mask, other: Mask, rng: Chance) -> Flow | None:
        return self._flow_within(own | other, rng)

    def mutated(self, paid: Mask, rng: Chance) -> Flow | None:
        return self._flow_within(paid | self._strangers(rng), rng)

    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Chance) -> Flow | None:
        tried = paid | self._strangers(rng)
        if hints is None:
            tried[self._ranked[: int(_SHORTLIST * len(self.graph.demand))]] = True
        else:
            tried |= hints
        self.whole.solve(paid)
        start = self.whole.flow()
        if start is None or not start.paid.any():
            return start
        best = self._annealed(start, self.graph.gates[tried], work, rng) or start
        # The heat leaves amounts a little off even where the charges are right.
        self.whole.solve(best.paid)
        return self.whole.flow()

    def _annealed(self, start: Flow, gates: Ints, work: float, rng: Chance) -> Flow | None:
        graph, basis, walk = self.graph, self.whole.basis, self._walk
        basis.cost[: len(graph.arcs)] = graph.arcs.cost
        walk.cost = walk.best_cost = start.cost
        walk.seed = int(rng.integers(1 << 48))
        arcs = np.union1d(gates, np.flatnonzero(graph.arcs.charge == FREE))
        self.work_done -= basis.work
        with self.whole.without_artificial_arcs():
            for heat in graph.charges[start.paid].mean() * np.geomspace(*_HEATS, _STAGES):
                tries, limit = _TRIES_AN_ARC * len(arcs) // _STAGES, basis.work + work / _STAGES
                while tries > 0 and basis.work < limit and not self.stop():
                    anneal(basis, walk, arcs, min(tries, _TRIES_BETWEEN_CHECKS), float(heat))
                    tries -= _TRIES_BETWEEN_CHECKS
        self.work_done += basis.work
        if walk.best_cost == start.cost:
            return None
        arcs, place = np.unique(np.append(walk.best_link, basis.limited), return_index=True)
        return self.whole.flow_on(arcs, walk.best_flow[place])

    def _strangers(self, rng: Chance) -> Mask:
        nodes, chosen = len(self.graph.demand), np.zeros(len(self.graph.charges), dtype=bool)
        longlist = self._ranked[: _LONGLIST * nodes]
        chosen[rng.permutation(longlist)[: int(_STRANGERS * nodes) + 1]] = True
        return chosen

    def _flow_within(self, is_open: Mask, rng: Chance) -> Flow | None:
        costs = self.graph.spread_costs
        self.whole.solve(is_open, costs * rng.uniform(1 - _NOISE, 1 + _NOISE, len(costs)))
        return self.whole.flow()

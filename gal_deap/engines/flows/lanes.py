"""Simulated annealing by pivots, for graphs in which each charge has one arc, such as a lane."""

import math
from functools import cached_property

import numpy as np
from numpy.random import Generator

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Record, Table, Vector
from gal_deap.engines.flows.graph import FREE, ROOT, Flow
from gal_deap.engines.flows.lagrangian import Relaxation
from gal_deap.engines.flows.search import Search
from gal_deap.engines.flows.simplex import (
    FULL,
    IN_TREE,
    NONE,
    Basis,
    ends,
    flow_kernel,
    pivot,
    refresh,
)
from gal_deap.engines.lots.state.sampling import uniform
from gal_deap.model.columns import Floats, Ints, Mask

_TEMPERATURES = (0.3, 0.08)
"""As shares of the mean charge that a flow pays."""
_STAGES = 10
_TRIES_AN_ARC = 1_500
_TRIES_BETWEEN_CHECKS = 6_000
# As multiples of the number of nodes: the best-ranked arcs that a newcomer tries, those from which
# a child draws at random, and the number of these.
_SHORTLIST, _LONGLIST, _RANDOM_ARCS = 3.7, 7, 0.2
_NOISE = 0.2
_CHARGE_WEIGHT = 0.5

_RUN = 4
"""So many neighbours in the list are tried together, and share the work on their tail's path."""
_IDLE = 0.15
"""The chance of a pivot that changes only the tree. Half of all do, and they take most time."""
_HOPELESS = 12
"""A rise of so many times the temperature is not worth a random number."""

Path = tuple[float, float, float, float]
"""Of part of a cycle: the least flow that falls, the charges of the arcs that have just that much,
the least room on arcs that rise, and the charges of those among them that are empty."""


class Walk(Record):
    fixed_cost: Vector
    """Each arc's charge."""
    best_flow: Vector
    best_link: IntVector
    """The cheapest flow so far: that of each link, and then of the limited arcs."""
    paths: Table
    """The `Path` from each node that has the present `mark` down to the marked one."""
    marks: IntVector
    mark: int
    cost: float
    best_cost: float
    seed: int


@flow_kernel
def _anneal(b: Basis, w: Walk, arcs: IntVector, tries: int, temperature: float) -> None:
    """Try pivots on arcs from the list, in which those with the same tail should stand together."""
    refresh(b)
    marked = NONE
    for _ in range(tries // _RUN + 1):
        position = int(uniform(w) * len(arcs))
        for _ in range(_RUN):
            position = position + 1 if position + 1 < len(arcs) else 0
            arc = arcs[position]
            if b.state[arc] == IN_TREE:
                continue
            source, target = ends(b, arc)
            if source != marked:
                _mark_path(b, w, source)
                marked = source
            change = _change(b, w, arc, target)
            if _accepts(w, change, temperature):
                pivot(b, arc)
                marked = NONE
                w.cost += change
                if w.cost < w.best_cost:
                    _note_best(b, w)
    b.work += tries


@inlined
def _accepts(w: Walk, change: float, temperature: float) -> bool:
    if change <= 0:
        return change < 0 or uniform(w) < _IDLE
    return change < _HOPELESS * temperature and uniform(w) < math.exp(-change / temperature)


@inlined
def _extended(b: Basis, w: Walk, path: Path, link: int, falls: bool) -> Path:
    """The path with one more arc, whose flow falls or rises."""
    least, saved, room, added = path
    flow, fixed_cost = b.flow[link], w.fixed_cost[link]
    drop = flow if falls else math.inf
    return (
        min(least, drop),
        (saved if drop >= least else 0.0) + (fixed_cost if drop <= least else 0.0),
        min(room, math.inf if falls else b.capacity[link] - flow),
        added + (fixed_cost if flow == 0 else 0.0),
    )


@step
def _mark_path(b: Basis, w: Walk, node: int) -> None:
    """Note the path down to this node at each of its ancestors, for all the cycles through it."""
    w.mark += 1
    path = math.inf, 0.0, math.inf, 0.0
    b.work += 2 * b.depth[node]
    while True:
        w.marks[node] = w.mark
        w.paths[node, 0], w.paths[node, 1], w.paths[node, 2], w.paths[node, 3] = path
        if node == ROOT:
            return
        path = _extended(b, w, path, b.link[node], b.tail[b.link[node]] == node)
        node = b.parent[node]


@inlined
def _change(b: Basis, w: Walk, arc: int, target: int) -> float:
    """What a pivot on an arc from the marked node would add to the cost, charges included."""
    path = _extended(b, w, (math.inf, 0.0, math.inf, 0.0), arc, b.state[arc] == FULL)
    node, mark = target, w.mark
    while w.marks[node] != mark:
        path = _extended(b, w, path, b.link[node], b.head[b.link[node]] == node)
        node = b.parent[node]
    b.work += 2 * (b.depth[target] - b.depth[node]) + 8
    least, saved, room, added = path
    other_least, other_saved = w.paths[node, 0], w.paths[node, 1]
    amount = min(least, other_least, room, w.paths[node, 2])
    if amount == 0:
        return 0.0
    if amount == math.inf:
        return math.inf
    slope = b.state[arc] * (b.cost[arc] + b.price[b.tail[arc]] - b.price[b.head[arc]])
    saved = (saved if least == amount else 0.0) + (other_saved if other_least == amount else 0.0)
    return slope * amount + added + w.paths[node, 3] - saved


@step
def _note_best(b: Basis, w: Walk) -> None:
    w.best_cost, nodes = w.cost, len(b.demand)
    for node in range(nodes):
        w.best_link[node], w.best_flow[node] = b.link[node], b.flow[b.link[node]]
    for position in range(len(b.limited)):
        w.best_flow[nodes + position] = b.flow[b.limited[position]]
    b.work += nodes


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
        regret = slope * graph.most[graph.gates] + _CHARGE_WEIGHT * graph.charges
        return np.argsort(regret, kind="stable")

    @cached_property
    def _walk(self) -> Walk:
        basis = self.whole.basis
        return Walk(
            fixed_cost=np.append(self.graph.charges, 0.0)[basis.charge],
            best_flow=np.zeros_like(basis.kept_flow),
            best_link=np.zeros_like(basis.link),
            paths=np.zeros((len(basis.link), 4)),
            marks=np.zeros_like(basis.link),
        )

    def fresh(self, rng: Generator) -> Flow | None:
        return self._flow_within(np.ones(len(self.graph.charges), dtype=bool), rng)

    def crossed(self, own: Mask, other: Mask, rng: Generator) -> Flow | None:
        return self._flow_within(own | other, rng)

    def mutated(self, paid: Mask, rng: Generator) -> Flow | None:
        return self._flow_within(paid | self._random_arcs(rng), rng)

    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Generator) -> Flow | None:
        tried = paid | self._random_arcs(rng)
        if hints is None:
            tried[self._ranked[: int(_SHORTLIST * len(self.graph.demand))]] = True
        else:
            tried |= hints
        self.whole.solve(paid)
        start = self.whole.flow()
        if start is None or not start.paid.any():
            return start
        best = self._annealed(start, self.graph.gates[tried], work, rng) or start
        # The temperature leaves amounts a little off even where the charges are right.
        self.whole.solve(best.paid)
        return self.whole.flow()

    def _annealed(self, start: Flow, gates: Ints, work: float, rng: Generator) -> Flow | None:
        graph, basis, walk = self.graph, self.whole.basis, self._walk
        basis.cost[: len(graph.arcs)] = graph.arcs.cost
        walk.cost = walk.best_cost = start.cost
        walk.seed = int(rng.integers(1 << 48))
        arcs = np.union1d(gates, np.flatnonzero(graph.arcs.charge == FREE))
        self.work_done -= basis.work
        with self.whole.without_artificial_arcs():
            for temperature in graph.charges[start.paid].mean() * np.geomspace(
                *_TEMPERATURES, _STAGES
            ):
                tries, limit = _TRIES_AN_ARC * len(arcs) // _STAGES, basis.work + work / _STAGES
                while tries > 0 and basis.work < limit and not self.stop():
                    _anneal(
                        basis, walk, arcs, min(tries, _TRIES_BETWEEN_CHECKS), float(temperature)
                    )
                    tries -= _TRIES_BETWEEN_CHECKS
        self.work_done += basis.work
        if walk.best_cost == start.cost:
            return None
        arcs, place = np.unique(np.append(walk.best_link, basis.limited), return_index=True)
        return self.whole.flow_on(arcs, walk.best_flow[place])

    def _random_arcs(self, rng: Generator) -> Mask:
        nodes, chosen = len(self.graph.demand), np.zeros(len(self.graph.charges), dtype=bool)
        longlist = self._ranked[: _LONGLIST * nodes]
        chosen[rng.permutation(longlist)[: int(_RANDOM_ARCS * nodes) + 1]] = True
        return chosen

    def _flow_within(self, is_open: Mask, rng: Generator) -> Flow | None:
        costs = self.graph.spread_costs
        self.whole.solve(is_open, costs * rng.uniform(1 - _NOISE, 1 + _NOISE, len(costs)))
        return self.whole.flow()

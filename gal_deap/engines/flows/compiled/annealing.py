"""Annealing by pivots, for graphs in which each charge has one arc."""

import math

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Record, Table, Vector
from gal_deap.engines.flows.compiled.basis import FULL, IN_TREE, NONE, Basis
from gal_deap.engines.flows.compiled.building import flow_kernel
from gal_deap.engines.flows.compiled.tree import ends, pivot, refresh
from gal_deap.engines.flows.graph import ROOT

_MODULUS = 1 << 48
_RUN = 4
"""So many neighbours in the list are tried together, and share the work on their tail's path."""
_IDLE = 0.15
"""The chance of a pivot that changes only the tree. Half of all do, and they take most time."""
_HOPELESS = 12
"""A rise of so many times the heat is not worth a random number."""

Path = tuple[float, float, float, float]
"""Of part of a cycle: the least flow that falls, the tolls of the arcs that have just that much,
the least room on arcs that rise, and the tolls of those among them that are empty."""


class Walk(Record):
    toll: Vector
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


@inlined
def _uniform(w: Walk) -> float:
    w.seed = (w.seed * 0x5DEECE66D + 11) & (_MODULUS - 1)
    return w.seed / _MODULUS


@flow_kernel
def anneal(b: Basis, w: Walk, arcs: IntVector, tries: int, heat: float) -> None:
    """Try pivots on arcs from the list, in which those with the same tail should stand together."""
    refresh(b)
    marked = NONE
    for _ in range(tries // _RUN + 1):
        position = int(_uniform(w) * len(arcs))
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
            if _accepts(w, change, heat):
                pivot(b, arc)
                marked = NONE
                w.cost += change
                if w.cost < w.best_cost:
                    _note_best(b, w)
    b.work += tries


@inlined
def _accepts(w: Walk, change: float, heat: float) -> bool:
    if change <= 0:
        return change < 0 or _uniform(w) < _IDLE
    return change < _HOPELESS * heat and _uniform(w) < math.exp(-change / heat)


@inlined
def _extended(b: Basis, w: Walk, path: Path, link: int, falls: bool) -> Path:
    """The path with one more arc, whose flow falls or rises."""
    least, saved, room, added = path
    flow, toll = b.flow[link], w.toll[link]
    drop = flow if falls else math.inf
    return (
        min(least, drop),
        (saved if drop >= least else 0.0) + (toll if drop <= least else 0.0),
        min(room, math.inf if falls else b.capacity[link] - flow),
        added + (toll if flow == 0 else 0.0),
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

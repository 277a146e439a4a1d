"""A graph with a flow on it and the spanning tree that the flow rests on."""

import numpy as np

from gal_deap.engines.compiling.record import IntTable, IntVector, Record, Vector
from gal_deap.engines.flows.graph import FREE, ROOT, Graph

EMPTY, IN_TREE, FULL = 1.0, 0.0, -1.0
"""An arc's `state` is the sign of the change that its flow can take on entering the tree."""
NONE = -1
_PRECISION = 1e-14


class Basis(Record):
    """After the graph's arcs come artificial ones, one between each node and the root."""

    tail: IntVector
    head: IntVector
    true_cost: Vector
    cost: Vector
    """What the simplex goes by. A closed gate costs `prohibitive`."""
    capacity: Vector
    most: Vector
    charge: IntVector
    flow: Vector
    state: Vector
    limited: IntVector
    """The arcs with a capacity."""

    demand: Vector
    hub_charge: IntVector
    first_out: IntVector
    first_in: IntVector
    arc_in: IntVector
    live: IntVector
    """`arc_in` reordered: the spokes of closed hubs come last, from a node's `live_end` on."""
    live_end: IntVector
    slot: IntVector
    """Each arc's place in `live`."""

    charges: Vector
    first_gate: IntVector
    gate: IntVector

    tree: IntTable
    """The next six, as rows."""
    parent: IntVector
    link: IntVector
    """The arc between a node and its parent."""
    depth: IntVector
    child: IntVector
    next_sibling: IntVector
    last_sibling: IntVector
    price: Vector

    kept_tree: IntTable
    kept_flow: Vector
    """Of each node's link, and then of the limited arcs."""

    prohibitive: float
    tolerance: float
    cursor: int
    total: float
    """The cost of the flow, without charges."""
    work: int


def basis_for(graph: Graph) -> Basis:
    arcs, nodes = graph.arcs, np.arange(len(graph.demand))
    wants = graph.demand > 0
    dearest_in = np.zeros(len(nodes))
    np.maximum.at(dearest_in, arcs.head, graph.spread_costs)
    prohibitive = 4 * dearest_in.sum() or 1.0
    arc_in = np.argsort(arcs.head, kind="stable")
    limited = np.flatnonzero(np.isfinite(arcs.capacity))
    tree = np.zeros((6, len(nodes)), dtype=np.int64)
    rows = "parent", "link", "depth", "child", "next_sibling", "last_sibling"

    def extended(column: np.ndarray, artificial: object) -> np.ndarray:
        return np.concatenate([column, np.full(len(nodes), artificial)])

    def starts(keys: np.ndarray, count: int) -> np.ndarray:
        return np.append(0, np.bincount(keys, minlength=count).cumsum())

    return Basis(
        tail=extended(arcs.tail, np.where(wants, ROOT, nodes)),
        head=extended(arcs.head, np.where(wants, nodes, ROOT)),
        true_cost=extended(arcs.cost, prohibitive),
        cost=extended(arcs.cost, prohibitive),
        capacity=extended(arcs.capacity, np.inf),
        most=graph.most,
        charge=extended(arcs.charge, FREE),
        flow=np.zeros(len(arcs) + len(nodes)),
        state=np.zeros(len(arcs) + len(nodes)),
        limited=limited,
        demand=graph.demand,
        hub_charge=graph.hub_charge,
        first_out=starts(arcs.tail, len(nodes)),
        first_in=starts(arcs.head, len(nodes)),
        arc_in=arc_in,
        live=arc_in.copy(),
        live_end=np.zeros(len(nodes)),
        slot=np.zeros(len(arcs)),
        charges=graph.charges,
        first_gate=starts(arcs.charge[graph.gates], len(graph.charges)),
        gate=graph.gates,
        tree=tree,
        **dict(zip(rows, tree, strict=True)),
        price=np.zeros(len(nodes)),
        kept_tree=tree.copy(),
        kept_flow=np.zeros(len(nodes) + len(limited)),
        prohibitive=prohibitive,
        tolerance=prohibitive * _PRECISION,
    )

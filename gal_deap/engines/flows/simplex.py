"""The primal network simplex, which goes on from its last tree when gates open and close."""

import numpy as np

from gal_deap.engines.compiling.jit import KernelSet, inlined, step
from gal_deap.engines.compiling.record import IntTable, IntVector, Record, Vector
from gal_deap.engines.flows.graph import FREE, ROOT, Graph

FLOW_KERNELS = KernelSet()
"""A run waits for these only if its problem needs them."""
flow_kernel = FLOW_KERNELS.entry_point

EMPTY, IN_TREE, FULL = 1.0, 0.0, -1.0
"""An arc's `state` is the sign of the change that its flow can take on entering the tree."""
NONE = -1
_PRECISION = 1e-14

_BLOCK = 128
"""The best of at least so many arcs enters."""


class Basis(Record):
    """A graph with a flow on it, and the spanning tree that the flow rests on.

    After the graph's arcs come artificial ones, one between each node and the root.
    """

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


@flow_kernel
def start(b: Basis, is_open: IntVector) -> None:
    """Forget the past: open just these charges, and put all flow on the artificial arcs."""
    arcs = len(b.slot)
    for arc in range(arcs):
        closed = b.charge[arc] != FREE and not is_open[b.charge[arc]]
        b.cost[arc] = b.prohibitive if closed else b.true_cost[arc]
        b.flow[arc], b.state[arc] = 0.0, EMPTY
    for node in range(len(b.demand)):
        b.child[node] = NONE
        front, back = b.first_in[node], b.first_in[node + 1]
        for position in range(b.first_in[node], b.first_in[node + 1]):
            arc = b.arc_in[position]
            charge = b.hub_charge[b.tail[arc]]
            if charge == FREE or is_open[charge]:
                b.live[front], b.slot[arc] = arc, front
                front += 1
            else:
                back -= 1
                b.live[back], b.slot[arc] = arc, back
        b.live_end[node] = front
        artificial = arcs + node
        b.flow[artificial], b.state[artificial] = abs(b.demand[node]), IN_TREE
        b.cost[artificial] = b.prohibitive
        if node != ROOT:
            _attach(b, node, ROOT, artificial)
    b.link[ROOT], b.cursor = arcs, 0
    b.work += 4 * arcs


@flow_kernel
def switch(b: Basis, charge: int, opens: int) -> None:
    """Open a charge that is closed, or close one that is open. The flow stays as it is."""
    for position in range(b.first_gate[charge], b.first_gate[charge + 1]):
        gate = b.gate[position]
        b.cost[gate] = b.true_cost[gate] if opens else b.prohibitive
        hub = b.head[gate]
        if b.hub_charge[hub] == FREE:
            continue
        for spoke in range(b.first_out[hub], b.first_out[hub + 1]):
            node = b.head[spoke]
            border = b.live_end[node] - (1 - opens)
            b.live_end[node] += 2 * opens - 1
            other = b.live[border]
            b.live[b.slot[spoke]], b.slot[other] = other, b.slot[spoke]
            b.live[border], b.slot[spoke] = spoke, border
        b.work += 4 * (b.first_out[hub + 1] - b.first_out[hub])


@flow_kernel
def optimise(b: Basis, work: int) -> bool:
    """Pivot until the flow is the cheapest, or about so much work is done. Says which."""
    refresh(b)
    limit = b.work + work
    while True:
        arc = _entering(b)
        if arc == NONE:
            b.total = _total(b)
            return True
        pivot(b, arc)
        if b.work > limit:
            return False


@step
def _entering(b: Basis) -> int:
    nodes, node = len(b.demand), b.cursor
    best, lowest, seen = NONE, -b.tolerance, 0
    for _ in range(nodes):
        node = node + 1 if node + 1 < nodes else 0
        price = b.price[node]
        for position in range(b.first_in[node], b.live_end[node]):
            arc = b.live[position]
            gain = b.state[arc] * (b.cost[arc] + b.price[b.tail[arc]] - price)
            if gain < lowest:
                best, lowest = arc, gain
        seen += b.live_end[node] - b.first_in[node] + 2
        if best != NONE and seen >= _BLOCK:
            break
    b.cursor = node
    b.work += seen
    return best


@step
def _total(b: Basis) -> float:
    total = 0.0
    for node in range(ROOT + 1, len(b.demand)):
        total += b.cost[b.link[node]] * b.flow[b.link[node]]
    for position in range(len(b.limited)):
        arc = b.limited[position]
        if b.state[arc] == FULL:
            total += b.cost[arc] * b.flow[arc]
    return total


@flow_kernel
def keep(b: Basis) -> None:
    """Remember the flow and the tree for `restore`."""
    nodes = len(b.demand)
    for row in range(len(b.tree)):
        for node in range(nodes):
            b.kept_tree[row, node] = b.tree[row, node]
    for node in range(nodes):
        b.kept_flow[node] = b.flow[b.link[node]]
    for position in range(len(b.limited)):
        b.kept_flow[nodes + position] = b.flow[b.limited[position]]
    b.work += 4 * nodes


@flow_kernel
def restore(b: Basis) -> None:
    """Prices are stale until the next `optimise`."""
    nodes = len(b.demand)
    for node in range(nodes):
        b.flow[b.link[node]], b.state[b.link[node]] = 0.0, EMPTY
    for position in range(len(b.limited)):
        arc, flow = b.limited[position], b.kept_flow[nodes + position]
        b.flow[arc], b.state[arc] = flow, FULL if flow > 0 else EMPTY
    for row in range(len(b.tree)):
        for node in range(nodes):
            b.tree[row, node] = b.kept_tree[row, node]
    for node in range(nodes):
        b.flow[b.link[node]], b.state[b.link[node]] = b.kept_flow[node], IN_TREE
    b.work += 6 * nodes


@inlined
def _attach(b: Basis, node: int, parent: int, link: int) -> None:
    sibling = b.child[parent]
    b.parent[node], b.link[node], b.child[parent] = parent, link, node
    b.next_sibling[node], b.last_sibling[node] = sibling, NONE
    if sibling != NONE:
        b.last_sibling[sibling] = node


@inlined
def _detach(b: Basis, node: int) -> None:
    before, after = b.last_sibling[node], b.next_sibling[node]
    if before == NONE:
        b.child[b.parent[node]] = after
    else:
        b.next_sibling[before] = after
    if after != NONE:
        b.last_sibling[after] = before


@step
def _refresh_below(b: Basis, top: int) -> None:
    """Set the depths and prices of a node other than the root, and of all below it."""
    node, count = top, 0
    while True:
        parent, link = b.parent[node], b.link[node]
        b.depth[node] = b.depth[parent] + 1
        b.price[node] = b.price[parent] + (b.cost[link] if b.head[link] == node else -b.cost[link])
        count += 1
        if b.child[node] != NONE:
            node = b.child[node]
            continue
        while node != top and b.next_sibling[node] == NONE:
            node = b.parent[node]
        if node == top:
            break
        node = b.next_sibling[node]
    b.work += 3 * count


@step
def refresh(b: Basis) -> None:
    node = b.child[ROOT]
    while node != NONE:
        _refresh_below(b, node)
        node = b.next_sibling[node]


@inlined
def ends(b: Basis, arc: int) -> tuple[int, int]:
    """Where the change of flow on an entering arc comes from, and where it goes."""
    if b.state[arc] == EMPTY:
        return b.tail[arc], b.head[arc]
    return b.head[arc], b.tail[arc]


@step
def pivot(b: Basis, arc: int) -> None:
    """Send all that fits round the arc's cycle, and let the last arc that blocks it leave.

    Taking the last, seen from the top of the cycle, keeps degenerate pivots from going round.
    """
    source, target = ends(b, arc)
    down, up = source, target
    room_down, room_up, block_down, block_up = b.capacity[arc], b.capacity[arc], NONE, NONE
    while down != up:
        if b.depth[down] > b.depth[up]:
            link = b.link[down]
            room = b.flow[link] if b.tail[link] == down else b.capacity[link] - b.flow[link]
            if room < room_down:
                room_down, block_down = room, down
            down = b.parent[down]
        else:
            link = b.link[up]
            room = b.flow[link] if b.head[link] == up else b.capacity[link] - b.flow[link]
            if room <= room_up:
                room_up, block_up = room, up
            up = b.parent[up]
    amount = min(room_down, room_up)
    b.work += 4 * (b.depth[source] + b.depth[target] - 2 * b.depth[up]) + 20
    if amount > 0:
        b.flow[arc] += b.state[arc] * amount
        _send_up(b, source, up, -amount)
        _send_up(b, target, up, amount)
    if block_up != NONE and room_up <= room_down:
        _rehang(b, target, source, arc, block_up)
    elif block_down != NONE:
        _rehang(b, source, target, arc, block_down)
    else:
        b.state[arc] = -b.state[arc]


@step
def _send_up(b: Basis, node: int, top: int, amount: float) -> None:
    while node != top:
        link = b.link[node]
        b.flow[link] += amount if b.tail[link] == node else -amount
        node = b.parent[node]


@step
def _rehang(b: Basis, start: int, parent: int, link: int, last: int) -> None:
    """Hang `start` from `parent`, turning over the path from it up to `last`, whose link leaves."""
    b.state[b.link[last]] = FULL if b.flow[b.link[last]] > 0 else EMPTY
    b.state[link] = IN_TREE
    node = start
    while parent != last:
        old_parent, old_link = b.parent[node], b.link[node]
        _detach(b, node)
        _attach(b, node, parent, link)
        node, parent, link = old_parent, node, old_link
    _refresh_below(b, start)

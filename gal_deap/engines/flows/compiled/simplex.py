"""The primal network simplex, which goes on from its last tree when gates open and close."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.compiling.record import IntVector
from gal_deap.engines.flows.compiled.basis import EMPTY, FULL, IN_TREE, NONE, Basis
from gal_deap.engines.flows.compiled.building import flow_kernel
from gal_deap.engines.flows.compiled.tree import attach, pivot, refresh
from gal_deap.engines.flows.graph import FREE, ROOT

_BLOCK = 128
"""The best of at least so many arcs enters."""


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
            attach(b, node, ROOT, artificial)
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

"""Changing the spanning tree."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.flows.compiled.basis import EMPTY, FULL, IN_TREE, NONE, Basis
from gal_deap.engines.flows.graph import ROOT


@inlined
def attach(b: Basis, node: int, parent: int, link: int) -> None:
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
def refresh_below(b: Basis, top: int) -> None:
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
        refresh_below(b, node)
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
        attach(b, node, parent, link)
        node, parent, link = old_parent, node, old_link
    refresh_below(b, start)

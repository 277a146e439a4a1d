"""Kernels that value sites at given prices of the nodes, alone and in swaps."""

import math

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Record, Table, Vector
from gal_deap.engines.flows.graph import FREE, ROOT
from gal_deap.engines.flows.simplex import Basis, flow_kernel

_OVERBOOKED = 2.5
"""Past this, the worst buyers so far are dropped, and later ones must beat those who stay."""


class Market(Record):
    price: Vector
    intake: Vector
    """The most that a spoke can sell to each node."""
    excess: Vector
    """What each node gets beyond its demand."""
    reduced_cost: Vector
    """For each charge, its cost less what its gates earn."""

    # The spokes of one hub that would earn something.
    buyer: IntVector
    margin: Vector
    amount: Vector

    raised: IntVector
    old_price: Vector
    stamp: IntVector
    """For each charge, the last site whose closing gave it more to earn."""


@inlined
def _swap(m: Market, one: int, other: int) -> None:
    m.buyer[one], m.buyer[other] = m.buyer[other], m.buyer[one]
    m.margin[one], m.margin[other] = m.margin[other], m.margin[one]
    m.amount[one], m.amount[other] = m.amount[other], m.amount[one]


@step
def _best_sales(m: Market, count: int, room: float) -> int:
    """Bring the best margins that fit to the front, the last cut to size. Returns how many."""
    first, end = 0, count
    while first < end:
        _swap(m, (first + end) // 2, end - 1)
        border, better = first, 0.0
        for position in range(first, end - 1):
            # Equal margins go to either side in turn, or many of them would take quadratic time.
            ahead = m.margin[position] - m.margin[end - 1]
            if ahead > 0 or (ahead == 0 and position & 1):
                better += m.amount[position]
                _swap(m, position, border)
                border += 1
        _swap(m, border, end - 1)
        if better >= room:
            end = border
        elif better + m.amount[border] >= room:
            m.amount[border] = room - better
            return border + 1
        else:
            room -= better + m.amount[border]
            first = border + 1
    return first


@step
def _sales(b: Basis, m: Market, gate: int) -> int:
    """List what is best sold through a gate. Returns the number of buyers."""
    hub, cost = b.head[gate], m.price[b.tail[gate]] + b.true_cost[gate]
    if b.hub_charge[hub] == FREE:
        m.buyer[0], m.margin[0], m.amount[0] = hub, m.price[hub] - cost, b.most[gate]
        return 1 if m.margin[0] > 0 else 0
    count, wanted, room, least = 0, 0.0, b.most[gate], 0.0
    for spoke in range(b.first_out[hub], b.first_out[hub + 1]):
        buyer = b.head[spoke]
        margin = m.price[buyer] - b.true_cost[spoke] - cost
        if margin > least:
            amount = min(b.most[spoke], m.intake[buyer])
            m.buyer[count], m.margin[count], m.amount[count] = buyer, margin, amount
            wanted += amount
            count += 1
            if wanted > _OVERBOOKED * room > 0:
                b.work += 12 * count
                count, wanted = _best_sales(m, count, room), room
                least = m.margin[count - 1]
    b.work += b.first_out[hub + 1] - b.first_out[hub] + 12 * count + 10
    return count if wanted <= room else _best_sales(m, count, room)


@step
def _reduced_cost(b: Basis, m: Market, charge: int, trades: int) -> float:
    """The charge less its earnings. If it `trades`, that counts in the nodes' excess."""
    reduced_cost = b.charges[charge]
    for position in range(b.first_gate[charge], b.first_gate[charge + 1]):
        gate = b.gate[position]
        for sale in range(_sales(b, m, gate)):
            reduced_cost -= m.margin[sale] * m.amount[sale]
            if trades:
                m.excess[m.buyer[sale]] += m.amount[sale]
                m.excess[b.tail[gate]] -= m.amount[sale]
    return reduced_cost


@flow_kernel
def appraise(b: Basis, m: Market, sites: IntVector, trades: int) -> None:
    for position in range(len(sites)):
        m.reduced_cost[sites[position]] = _reduced_cost(b, m, sites[position], trades)


@flow_kernel
def read_prices(b: Basis, m: Market) -> None:
    """Take prices and intakes from an optimal flow. An idle node gets its cheapest supply's."""
    for node in range(len(b.demand)):
        intake, cheapest = 0.0, b.prohibitive
        m.price[node] = b.price[node]
        for position in range(b.first_in[node], b.live_end[node]):
            arc = b.live[position]
            intake += b.flow[arc]
            cheapest = min(cheapest, b.true_cost[arc] + _price_so_far(b, m, b.tail[arc], node))
        m.intake[node] = max(intake, b.demand[node])
        if intake == 0 and b.demand[node] == 0 and node != ROOT:
            m.price[node] = cheapest
        b.work += 2 * (b.live_end[node] - b.first_in[node])


@inlined
def _price_so_far(b: Basis, m: Market, node: int, reached: int) -> float:
    if node < reached:
        return m.price[node]
    # The tree leaves an idle node's price arbitrarily low.
    return b.price[node] if b.flow[b.link[node]] > 0 else max(b.price[node], 0.0)


@flow_kernel
def estimate_swaps(b: Basis, m: Market, leaving: IntVector, joining: IntVector, out: Table) -> None:
    """What closing one site and opening another would add to the cost, at the flow's prices.

    The last row of `out` is for closing none, and its last column for opening none.
    """
    for column in range(len(joining)):
        out[len(leaving), column] = _reduced_cost(b, m, joining[column], 0)
        m.stamp[joining[column]] = FREE
    out[len(leaving), len(joining)] = 0.0
    for row in range(len(leaving)):
        site = leaving[row]
        loss = -_reduced_cost(b, m, site, 0)
        count = _raise_prices(b, m, site)
        for position in range(count):
            node = m.raised[position]
            loss += (m.price[node] - m.old_price[position]) * m.intake[node]
        for column in range(len(joining)):
            out[row, column] = loss + out[len(leaving), column]
            if m.stamp[joining[column]] == site:
                out[row, column] = loss + _reduced_cost(b, m, joining[column], 0)
        out[row, len(joining)] = loss
        for position in range(count):
            m.price[m.raised[position]] = m.old_price[position]


@step
def _raise_prices(b: Basis, m: Market, site: int) -> int:
    """Let the site's buyers pay their next best source. Returns how many prices rose."""
    count = 0
    for position in range(b.first_gate[site], b.first_gate[site + 1]):
        hub = b.head[b.gate[position]]
        if b.hub_charge[hub] == FREE:
            continue
        for spoke in range(b.first_out[hub], b.first_out[hub + 1]):
            node = b.head[spoke]
            if b.flow[spoke] == 0 or node == ROOT:
                continue
            price = _next_best(b, m, node, site)
            if price > m.price[node]:
                m.raised[count], m.old_price[count], m.price[node] = node, m.price[node], price
                count += 1
                for slot in range(b.live_end[node], b.first_in[node + 1]):
                    m.stamp[b.hub_charge[b.tail[b.live[slot]]]] = site
            b.work += 2 * (b.first_in[node + 1] - b.first_in[node])
    return count


@inlined
def _next_best(b: Basis, m: Market, node: int, site: int) -> float:
    price = b.prohibitive
    for position in range(b.first_in[node], b.live_end[node]):
        arc = b.live[position]
        if b.hub_charge[b.tail[arc]] != site:
            price = min(price, b.cost[arc] + m.price[b.tail[arc]])
    return price


@flow_kernel
def cheapest_cover(costs: Vector, sizes: IntVector, table: Table, chosen: IntVector) -> None:
    """Mark in `chosen` the cheapest set whose sizes add up to the last column of `table`.

    `table` is scratch, with a row more than there are sites. All sites together must be enough.
    """
    width = table.shape[1]
    for need in range(width):
        table[0, need] = math.inf if need else 0.0
    for site in range(len(costs)):
        cost, size = costs[site], min(sizes[site], width)
        for need in range(size):
            table[site + 1, need] = min(table[site, need], cost)
        for rest in range(width - size):
            table[site + 1, rest + size] = min(table[site, rest + size], table[site, rest] + cost)
    need = width - 1
    for site in range(len(costs) - 1, -1, -1):
        chosen[site] = table[site + 1, need] < table[site, need]
        need = max(need - chosen[site] * sizes[site], 0)

"""The cheapest sites that have enough capacity between them: a knapsack problem."""

import math

from gal_deap.engines.compiling.record import IntVector, Table, Vector
from gal_deap.engines.flows.compiled.building import flow_kernel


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

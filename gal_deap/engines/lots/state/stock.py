"""What a stock can spare or take, and what its safety stock costs."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace


@inlined
def is_store(w: Workspace, stock: int) -> bool:
    return w.stock_sink[stock] != NONE


@inlined
def spare_at(w: Workspace, stock: int, t: int) -> float:
    """Negative where the stock is short."""
    return w.stock[stock, t] - w.min_stock[stock]


@step
def least_spare(w: Workspace, stock: int, first: int, end: int) -> float:
    least = HUGE
    for t in range(first, end):
        least = min(least, w.stock[stock, t])
    return least - w.min_stock[stock]


@step
def headroom(w: Workspace, stock: int, first: int) -> float:
    """How much more it can hold from a period on."""
    most = 0.0
    for t in range(first, w.periods):
        most = max(most, w.stock[stock, t])
    return w.max_stock[stock] - most


@inlined
def safety_change_at(w: Workspace, stock: int, t: int, change: float) -> float:
    below = w.safety_stock[stock] - w.stock[stock, t]
    return w.safety_cost[stock] * (max(below - change, 0.0) - max(below, 0.0))


@step
def safety_change(w: Workspace, stock: int, first: int, end: int, change: float) -> float:
    """What changing the stock in some periods adds to the cost of its safety stock."""
    cost = 0.0
    if w.safety_cost[stock] > 0.0:
        for t in range(first, end):
            cost += safety_change_at(w, stock, t, change)
        w.work += 1
    return cost

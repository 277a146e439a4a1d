"""Pools of hours: a limit, with a price for overtime and, during a search, for overrunning it."""

from gal_deap.engines.compiling.jit import inlined
from gal_deap.engines.lots.state.workspace import NONE, Workspace

_OVERLOAD_DUST = 1e-8  # of a pool's hours


@inlined
def hours_left(w: Workspace, pool: int, t: int) -> float:
    """With the overtime. Negative if the pool is overloaded."""
    return w.free_hours[pool, t] + w.overtime_hours[pool, t]


@inlined
def is_overloaded(w: Workspace, pool: int, t: int) -> bool:
    return hours_left(w, pool, t) < -_OVERLOAD_DUST * max(w.hours[pool, t], 10.0)


@inlined
def hours_cost(w: Workspace, pool: int, t: int, hours: float) -> float:
    """What using so many more hours adds to the cost."""
    over, past = -w.free_hours[pool, t], -hours_left(w, pool, t)
    return (
        hours * w.hour_price[pool, t]
        + (max(over + hours, 0.0) - max(over, 0.0)) * w.overtime_cost[pool]
        + (max(past + hours, 0.0) - max(past, 0.0)) * w.overload_price[pool, t]
    )


@inlined
def time_cost(w: Workspace, offer: int, t: int, change: float, setups: int) -> float:
    """The same, for a change to a lot."""
    pool = w.offer_pool[offer]
    if pool == NONE:
        return 0.0
    return hours_cost(w, pool, t, change * w.unit_time[offer] + setups * w.setup_time[offer])

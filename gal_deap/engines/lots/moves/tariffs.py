"""Prices on hours, which let a search overrun them and steer it back.

Each hour used pays the price of its pool and period, which rises with that period's overload and
falls with its slack. Each hour of overload also pays a penalty, which holds the pool's overload
near an allowance. In the end the prices fade and the penalties rise, until the plan fits.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.hours import hours_left, is_overloaded
from gal_deap.engines.lots.state.workspace import Workspace

_LEARNING_RATE = 0.25
_PENALTY_STEP, _STUBBORN_STEP = 1.03, 1.05
_LEAST_PENALTY, _MOST_PENALTY = 0.25, 1e6  # times the pool's usual worth of an hour
_MOST_STUBBORNNESS = 1e4
_PRICE_IN_PENALTY = 0.18
# Over the whole fade, as exponents.
_PRICE_FALL, _PENALTY_RISE, _OVERLOAD_RISE = 8.0, 2.0, 60.0


@step
def adjust_tariffs(w: Workspace) -> None:
    w.cost -= tariffs_paid(w)
    for pool in range(len(w.hours)):
        if w.fading > 0.0:
            _fade(w, pool)
        else:
            _learn(w, pool)
    w.cost += tariffs_paid(w)
    w.work += len(w.hours) * w.periods // 2


@step
def tariffs_paid(w: Workspace) -> float:
    """The part of the running cost that is no cost of the plan."""
    total = 0.0
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            total += w.hour_price[pool, t] * (w.hours[pool, t] - w.free_hours[pool, t])
            total += w.overload_price[pool, t] * max(-hours_left(w, pool, t), 0.0)
    return total


@step
def _learn(w: Workspace, pool: int) -> None:
    mean_price = overload = 0.0
    for t in range(w.periods):
        mean_price += w.hour_price[pool, t] / w.periods
        overload += max(-hours_left(w, pool, t), 0.0) / w.periods / w.lot_hours[pool]
    penalty = w.penalty[pool] * (_PENALTY_STEP if overload > w.allowance else 1 / _PENALTY_STEP)
    worth = w.hour_worth[pool]
    w.penalty[pool] = penalty = min(max(penalty, _LEAST_PENALTY * worth), _MOST_PENALTY * worth)
    for t in range(w.periods):
        excess = min(max(-hours_left(w, pool, t) / w.lot_hours[pool], -1.0), 1.0)
        pace = 0.5 * (mean_price + w.hour_price[pool, t]) + 0.3 * penalty
        price = w.hour_price[pool, t] + _LEARNING_RATE * pace * excess
        w.hour_price[pool, t] = price = min(max(price, 0.0), _MOST_PENALTY * worth)
        change = _STUBBORN_STEP if is_overloaded(w, pool, t) else 1 / _STUBBORN_STEP
        stubbornness = min(max(w.stubbornness[pool, t] * change, 1.0), _MOST_STUBBORNNESS)
        w.stubbornness[pool, t] = stubbornness
        w.overload_price[pool, t] = penalty * stubbornness + _PRICE_IN_PENALTY * price


@step
def _fade(w: Workspace, pool: int) -> None:
    for t in range(w.periods):
        fall = w.hour_price[pool, t] * min(_PRICE_FALL * w.fading, 1.0)
        rise = _OVERLOAD_RISE if is_overloaded(w, pool, t) else _PENALTY_RISE
        penalty = (w.overload_price[pool, t] + fall) * (1.0 + min(rise * w.fading, 0.5))
        w.hour_price[pool, t] -= fall
        w.overload_price[pool, t] = min(penalty, _MOST_PENALTY * w.hour_worth[pool])

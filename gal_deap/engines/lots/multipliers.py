"""The Lagrangian relaxation of the limits on hours and on the policies' totals.

Each hour used pays the multiplier of its pool and period, which rises with that period's overload
and falls with its slack. Each hour of overload also pays a penalty, which holds the pool's overload
near an allowance. In the end the multipliers fade and the penalties rise, until the plan fits.
A total is treated in the same way, with a multiplier for each of its limits.
"""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.lots.state import booking, totals
from gal_deap.engines.lots.state.rules import hours_left, is_overloaded
from gal_deap.engines.lots.state.totals import ABOVE, BELOW, SPEND
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_LEARNING_RATE = 0.25
_PENALTY_STEP, _STUBBORN_STEP = 1.03, 1.05
_LEAST_PENALTY, _MOST_PENALTY = 0.25, 1e6  # times the pool's usual worth of an hour
_MOST_STUBBORNNESS = 1e4
_MULTIPLIER_IN_PENALTY = 0.18
# Over the whole fade, as exponents.
_MULTIPLIER_FALL, _PENALTY_RISE, _OVERLOAD_RISE = 8.0, 2.0, 60.0


@step
def update_multipliers(w: Workspace) -> None:
    w.cost -= lagrangian_terms(w)
    for pool in range(len(w.hours)):
        if w.fading > 0.0:
            _fade(w, pool)
        else:
            _learn(w, pool)
    w.cost += lagrangian_terms(w)
    w.work += len(w.hours) * w.periods // 2
    for total in w.firm:
        if w.fading > 0.0:
            _fade_total(w, total)
        else:
            _learn_total(w, total)
    for total in w.tiered:
        _tilt_ramp(w, total)
    _reprice(w)


@step
def lagrangian_terms(w: Workspace) -> float:
    """The part of the running cost that is no cost of the plan."""
    total = 0.0
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            total += w.multiplier[pool, t] * (w.hours[pool, t] - w.free_hours[pool, t])
            total += w.overload_price[pool, t] * max(-hours_left(w, pool, t), 0.0)
    return total


@step
def _learn(w: Workspace, pool: int) -> None:
    mean_price = overload = 0.0
    for t in range(w.periods):
        mean_price += w.multiplier[pool, t] / w.periods
        overload += max(-hours_left(w, pool, t), 0.0) / w.periods / w.lot_hours[pool]
    penalty = w.penalty[pool] * (_PENALTY_STEP if overload > w.allowance else 1 / _PENALTY_STEP)
    worth = w.hour_worth[pool]
    w.penalty[pool] = penalty = min(max(penalty, _LEAST_PENALTY * worth), _MOST_PENALTY * worth)
    for t in range(w.periods):
        excess = min(max(-hours_left(w, pool, t) / w.lot_hours[pool], -1.0), 1.0)
        pace = 0.5 * (mean_price + w.multiplier[pool, t]) + 0.3 * penalty
        price = w.multiplier[pool, t] + _LEARNING_RATE * pace * excess
        w.multiplier[pool, t] = price = min(max(price, 0.0), _MOST_PENALTY * worth)
        change = _STUBBORN_STEP if is_overloaded(w, pool, t) else 1 / _STUBBORN_STEP
        stubbornness = min(max(w.stubbornness[pool, t] * change, 1.0), _MOST_STUBBORNNESS)
        w.stubbornness[pool, t] = stubbornness
        w.overload_price[pool, t] = penalty * stubbornness + _MULTIPLIER_IN_PENALTY * price


@step
def _fade(w: Workspace, pool: int) -> None:
    for t in range(w.periods):
        fall = w.multiplier[pool, t] * min(_MULTIPLIER_FALL * w.fading, 1.0)
        rise = _OVERLOAD_RISE if is_overloaded(w, pool, t) else _PENALTY_RISE
        penalty = (w.overload_price[pool, t] + fall) * (1.0 + min(rise * w.fading, 0.5))
        w.multiplier[pool, t] -= fall
        w.overload_price[pool, t] = min(penalty, _MOST_PENALTY * w.hour_worth[pool])


_TOTAL_LEARNING_RATE, _TOTAL_PENALTY_STEP = 0.05, 1.05
_LEAST_TOTAL_PENALTY = 0.01
_TOTAL_ALLOWANCE, _RAMP_ALLOWANCE = 70.0, 30.0  # times that of a pool in one period
CLIFF = 1e100  # the slope of a ramp that is none


@step
def _learn_total(w: Workspace, total: int) -> None:
    """A count answers a multiplier in leaps, if at all, so it has only its penalty."""
    most, is_count = _MOST_PENALTY * w.total_worth[total], totals.is_count(w, total)
    worst, highest = -1.0, 0.0
    for side in range(2):
        excess = totals.overshoot(w, total, side) / w.total_size[total]
        price = w.total_multiplier[total, side]
        price += _TOTAL_LEARNING_RATE * (price + w.miss_price[total]) * min(max(excess, -1.0), 1.0)
        w.total_multiplier[total, side] = price = 0.0 if is_count else min(max(price, 0.0), most)
        worst, highest = max(worst, excess), max(highest, price)
    is_far = worst > _TOTAL_ALLOWANCE * w.allowance
    penalty = w.miss_price[total] * (_TOTAL_PENALTY_STEP if is_far else 1 / _PENALTY_STEP)
    least = max(_MULTIPLIER_IN_PENALTY * highest, _LEAST_TOTAL_PENALTY * w.total_worth[total])
    w.miss_price[total] = min(max(penalty, least), most)


@step
def _fade_total(w: Workspace, total: int) -> None:
    penalty = w.miss_price[total]
    for side in range(2):
        fall = w.total_multiplier[total, side] * min(_MULTIPLIER_FALL * w.fading, 1.0)
        w.total_multiplier[total, side] -= fall
        penalty += fall
    rise = _OVERLOAD_RISE if totals.is_breached(w, total) else _PENALTY_RISE
    penalty *= 1.0 + min(rise * w.fading, 0.5)
    w.miss_price[total] = min(penalty, _MOST_PENALTY * w.total_worth[total])


@step
def _tilt_ramp(w: Workspace, total: int) -> None:
    """It steepens while the total stays on it, until the threshold is reached or given up."""
    amount, spend = totals.amount_of(w, total), w.past_spend[total] + totals.tally(w, total, SPEND)
    missing = totals.best_rebate(w, total, amount, spend)[1] / w.total_size[total]
    if w.fading > 0.0:
        rise = _OVERLOAD_RISE if missing > 0.0 else _PENALTY_RISE
        factor = 1.0 + min(rise * w.fading, 0.5)
    else:
        factor = (
            _TOTAL_PENALTY_STEP if missing > _RAMP_ALLOWANCE * w.allowance else 1 / _PENALTY_STEP
        )
    gentlest = w.rebate[w.first_tier[total]] * spend / amount if amount > 0.0 else 0.0
    w.ramp[total] = min(max(w.ramp[total] * factor, gentlest), CLIFF)


@entry_point
def reprice(w: Workspace) -> None:
    _reprice(w)


@step
def _reprice(w: Workspace) -> None:
    """Put the totals' multipliers into their prices, and those into the cost."""
    for total in w.firm:
        w.total_price[total] = w.total_cost[total]
        if w.base[total] != NONE:
            w.total_price[w.base[total]] = w.total_cost[w.base[total]]
    for total in w.firm:
        above, below = w.total_multiplier[total, ABOVE], w.total_multiplier[total, BELOW]
        w.total_price[total] += above - below
        w.use_price[total] = below * w.least[total] * totals.base_of(w, total) * w.if_used[total]
        base, most = w.base[total], w.most[total] if w.most[total] < HUGE else 0.0
        if base != NONE:
            w.total_price[base] += below * w.least[total] * (1 - w.if_used[total]) - above * most
            booking.unsettle(w, base)
        booking.unsettle(w, total)
    for total in w.tiered:
        booking.unsettle(w, total)
    booking.settle(w)


@step
def breach_penalties(w: Workspace) -> float:
    """What the cost holds for totals that pass a limit, if only within the tolerance."""
    penalties = 0.0
    for total in w.firm:
        for side in range(2):
            penalties += w.miss_price[total] * max(totals.overshoot(w, total, side), 0.0)
    return penalties

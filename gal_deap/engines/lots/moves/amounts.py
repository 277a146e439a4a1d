"""How much of a lot is worth moving."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.chance import between, chance
from gal_deap.engines.lots.state.hours import hours_left
from gal_deap.engines.lots.state.lots import HOURS_DUST, room, rounded_down, rounded_up
from gal_deap.engines.lots.state.picks import backlog_kink, carrying_inlet, carrying_outlet
from gal_deap.engines.lots.state.stock import least_spare
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def telling_amount(w: Workspace, offer: int, t: int, period: int) -> float:
    """A part of a lot whose move would empty some lot or stock, here or further down the BOM."""
    lot = w.made[offer, t]
    amount = lot
    if _is_overworked(w, offer, t) and chance(w, 0.4):
        amount = _amount_over(w, offer, t)
    elif chance(w, 0.12):
        amount = _amount_below(w, offer, t, period)
    elif w.backlog_cost[w.stock_item[offer]] > 0.0 and chance(w, 0.4):
        amount = backlog_kink(w, w.stock_item[offer], t, period)
    elif period > t and chance(w, 0.7):
        amount = least_spare(w, offer, t, period) - w.safety_stock[offer] * chance(w, 0.8)
    elif period < t and w.stock[offer, t - 1] < w.safety_stock[offer] and chance(w, 0.5):
        amount = w.safety_stock[offer] - w.stock[offer, t - 1]
    elif chance(w, 0.3):
        amount = _amount_shipped(w, offer, t)
    if amount < lot:
        amount = min(rounded_down(amount, w.pack[offer]), lot - w.min_lot[offer])
    return amount if w.dust[w.stock_item[offer]] < amount < lot else lot


@step
def _is_overworked(w: Workspace, offer: int, t: int) -> bool:
    pool = w.offer_pool[offer]
    return pool != NONE and w.free_hours[pool, t] < -HOURS_DUST and w.unit_time[offer] > 0.0


@step
def _amount_over(w: Workspace, offer: int, t: int) -> float:
    """What is made past the pool's last hour, or else in its overtime."""
    pool = w.offer_pool[offer]
    past = -hours_left(w, pool, t)
    hours = past if past > HOURS_DUST else -w.free_hours[pool, t]
    return rounded_up(hours / w.unit_time[offer], w.pack[offer])


@step
def _amount_shipped(w: Workspace, offer: int, t: int) -> float:
    lane = carrying_outlet(w, offer)
    if lane == NONE or t + w.lead_time[lane] >= w.periods:
        return 0.0
    return w.flow[lane, t + w.lead_time[lane]]


@step
def _amount_below(w: Workspace, offer: int, t: int, period: int) -> float:
    ratio = 1.0
    while w.first_input[offer] < w.first_input[offer + 1]:
        each = between(w, w.first_input[offer], w.first_input[offer + 1])
        lane = carrying_inlet(w, w.input_sink[each])
        if lane == NONE:
            return 0.0
        ratio *= w.input_ratio[each]
        offer = w.lane_origin[lane]
        t, period = max(t - w.lead_time[lane], 0), max(period - w.lead_time[lane], 0)
        if chance(w, 0.5):
            break
    kind = between(w, 0, 4)
    if kind == 3:
        return backlog_kink(w, w.stock_item[offer], t, period) / ratio
    if kind == 0:
        return w.made[offer, t] / ratio
    if kind == 1:
        return w.stock[offer, max(t - 1, 0)] / ratio
    return room(w, offer, period) / ratio

"""Moves that change when, and how much, the partners in use make and ship.

Each edits the plan and returns whether it did; `mend` then makes the rest of the plan fit.
"""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.mending.withdraw import cancel_uncovered, clear_item, clear_sink, cut_lot
from gal_deap.kernels.moves import kinds
from gal_deap.kernels.moves.picks import (
    backlog_kink,
    busy_period,
    carrying_inlet,
    carrying_outlet,
    nearby_period,
    used_offer_of_item,
)
from gal_deap.kernels.moves.pivot import pivot
from gal_deap.kernels.state.chance import between, chance
from gal_deap.kernels.state.edits import least_stock, make, room
from gal_deap.kernels.state.workspace import Workspace

_FEW_SOURCES = 4


@step
def apply(w: Workspace, kind: int, offer: int, t: int) -> bool:
    """Make a move of this kind on, or around, a lot."""
    if kind == kinds.CLOSE_LOT:
        return _close_lot(w, offer, t)
    if kind == kinds.SHIFT_LOT:
        return _shift_lot(w, offer, t, offer)
    if kind == kinds.PASS_LOT:
        return _shift_lot(w, offer, t, used_offer_of_item(w, w.offer_item[offer]))
    if kind == kinds.FILL_LOT:
        return _fill_lot(w, offer, t)
    if kind == kinds.DELAY_BUYERS:
        return _delay_buyers(w, offer, t)
    if kind == kinds.REPLAN_WINDOW:
        return _replan_window(w, offer, t)
    return _reroute(w, offer)


@step
def _close_lot(w: Workspace, offer: int, t: int) -> bool:
    _withdraw(w, offer, t, w.made[offer, t])
    return True


@step
def _shift_lot(w: Workspace, offer: int, t: int, target: int) -> bool:
    """Move all or part of a lot to a nearby period of `target`, which may be the same offer."""
    period = nearby_period(w, t)
    if (target == offer and period == t) or period < w.earliest[target]:
        return False
    wanted = _telling_amount(w, offer, t, period)
    amount = min(wanted, room(w, target, period))
    if amount <= w.dust[w.offer_item[offer]]:
        return False
    make(w, target, period, max(amount, w.min_lot[target] - w.made[target, period]))
    w.offer_stocked[target] = w.move
    _withdraw(w, offer, t, wanted if chance(w, 0.15) else amount)
    return True


@step
def _fill_lot(w: Workspace, offer: int, t: int) -> bool:
    """Make as much as will fit near period `t`, and supply the periods around it anew."""
    period = nearby_period(w, t)
    item = w.offer_item[offer]
    amount = min(room(w, offer, period), w.volume[item] * (1 + between(w, 0, 4)) / w.periods)
    if amount == 0.0 or period < w.earliest[offer]:
        return False
    make(w, offer, period, max(amount, w.min_lot[offer] - w.made[offer, period]))
    w.offer_stocked[offer] = w.move
    return _replan_window(w, offer, period)


@step
def _delay_buyers(w: Workspace, offer: int, t: int) -> bool:
    """Close a lot and let the lots that it fed give way, instead of making it up earlier."""
    item = w.offer_item[offer]
    for each in range(w.first_offer[item], w.first_offer[item + 1]):
        w.starved[each], w.starved_until[each] = w.move, t
    if chance(w, 0.5):
        w.starved[offer] = 0
        for period in range(t):
            if w.made[offer, period] == 0.0:
                w.lot_banned[offer, period] = w.move
    return _close_lot(w, offer, t)


@step
def _replan_window(w: Workspace, offer: int, t: int) -> bool:
    """Supply the item's sinks anew for a few periods; of many, just a few neighbours."""
    item = w.offer_item[offer]
    first = max(t - between(w, 0, 3), 0)
    end = min(t + between(w, 1, 4), w.periods)
    if w.sources[item] <= _FEW_SOURCES:
        clear_item(w, item, first, end)
        return True
    for _ in range(between(w, 2, 6)):
        lane = carrying_outlet(w, offer)
        if lane >= 0:
            neighbour = w.lane_offer[carrying_inlet(w, w.lane_sink[lane])]
            clear_sink(w, w.lane_sink[lane], first, end)
            offer = neighbour if neighbour != offer else used_offer_of_item(w, item)
        if offer < 0:
            break
    return True


@step
def _reroute(w: Workspace, offer: int) -> bool:
    """Supply one of the offer's sinks on another lane that is in use, or that is free to use."""
    lane = carrying_outlet(w, offer)
    if lane < 0:
        return False
    sink = w.lane_sink[lane]
    chosen, seen = -1, 0
    for other in range(w.first_lane[sink], w.end_lane[sink]):
        free = w.lane_fixed[other] == 0.0 and w.activity[w.lane_offer[other]] > 0
        if other != lane and (free or w.loads[other] > 0):
            seen += 1
            if between(w, 0, seen) == 0:
                chosen = other
    return chosen >= 0 and pivot(w, chosen, busy_period(w, w.flow, lane))


@step
def _withdraw(w: Workspace, offer: int, t: int, amount: float) -> None:
    cut_lot(w, offer, t, amount)
    w.lot_banned[offer, t] = w.move
    cancel_uncovered(w, offer)


@step
def _telling_amount(w: Workspace, offer: int, t: int, period: int) -> float:
    """A part of a lot whose move would empty some lot or stock, here or further down the BOM."""
    lot = w.made[offer, t]
    amount = lot
    if chance(w, 0.12):
        amount = _amount_below(w, offer, t, period)
    elif w.backlog_cost[w.offer_item[offer]] > 0.0 and chance(w, 0.4):
        amount = backlog_kink(w, w.offer_item[offer], t, period)
    elif period > t and chance(w, 0.7):
        amount = least_stock(w, offer, t, period)
    elif chance(w, 0.3):
        amount = _amount_shipped(w, offer, t)
    if amount < lot:
        amount = min(amount, lot - w.min_lot[offer])
    return amount if w.dust[w.offer_item[offer]] < amount < lot else lot


@step
def _amount_shipped(w: Workspace, offer: int, t: int) -> float:
    lane = carrying_outlet(w, offer)
    if lane < 0 or t + w.lead_time[lane] >= w.periods:
        return 0.0
    return w.flow[lane, t + w.lead_time[lane]]


@step
def _amount_below(w: Workspace, offer: int, t: int, period: int) -> float:
    ratio = 1.0
    while w.first_input[offer] < w.first_input[offer + 1]:
        each = between(w, w.first_input[offer], w.first_input[offer + 1])
        lane = carrying_inlet(w, w.input_sink[each])
        if lane < 0:
            return 0.0
        ratio *= w.input_ratio[each]
        offer = w.lane_offer[lane]
        t, period = max(t - w.lead_time[lane], 0), max(period - w.lead_time[lane], 0)
        if chance(w, 0.5):
            break
    kind = between(w, 0, 4)
    if kind == 3:
        return backlog_kink(w, w.offer_item[offer], t, period) / ratio
    if kind == 0:
        return w.made[offer, t] / ratio
    if kind == 1:
        return w.stock[offer, max(t - 1, 0)] / ratio
    return room(w, offer, period) / ratio

"""Moves that change when, and how much, the partners in use make and ship.

Each edits the plan and returns whether it did; `mend` then makes the rest of the plan fit.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.withdraw import clear_item, clear_sink, cut_lot, uncover
from gal_deap.engines.lots.moves import kinds
from gal_deap.engines.lots.moves.amounts import telling_amount
from gal_deap.engines.lots.moves.pivot import pivot
from gal_deap.engines.lots.moves.shipments import carry_along
from gal_deap.engines.lots.moves.together import move_buyers, swap_lots
from gal_deap.engines.lots.state.chance import between, chance
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.lots import growth, room
from gal_deap.engines.lots.state.picks import (
    busy_period,
    carrying_inlet,
    carrying_outlet,
    nearby_period,
    neighbouring_period,
    used_offer_of_item,
)
from gal_deap.engines.lots.state.workspace import Workspace

_FEW_SOURCES = 4


@step
def apply(w: Workspace, kind: int, offer: int, t: int) -> bool:
    """Make a move of this kind on, or around, a lot."""
    if kind == kinds.CLOSE_LOT:
        return _close_lot(w, offer, t)
    if kind == kinds.SHIFT_LOT:
        return _shift_lot(w, offer, t, offer)
    if kind == kinds.PASS_LOT:
        return _shift_lot(w, offer, t, used_offer_of_item(w, w.stock_item[offer]))
    if kind == kinds.FILL_LOT:
        return _fill_lot(w, offer, t)
    if kind == kinds.DELAY_BUYERS:
        return _delay_buyers(w, offer, t)
    if kind == kinds.REPLAN_WINDOW:
        return _replan_window(w, offer, t)
    if kind == kinds.SWAP_LOTS:
        return swap_lots(w, offer, t)
    if kind == kinds.MOVE_BUYERS:
        return move_buyers(w, offer, t)
    if kind == kinds.GROW_LOT:
        return _grow_lot(w, offer, t)
    return _reroute(w, offer)


@step
def _close_lot(w: Workspace, offer: int, t: int) -> bool:
    _withdraw(w, offer, t, w.made[offer, t])
    return True


@step
def _shift_lot(w: Workspace, offer: int, t: int, target: int) -> bool:
    """Move all or part of a lot to a nearby period of `target`, which may be the same offer."""
    period = nearby_period(w, t)
    if w.elaborate[w.stock_item[offer]] and chance(w, 0.3):
        period = neighbouring_period(w, w.made, target, t)
    if (target == offer and period == t) or period < w.earliest[target]:
        return False
    wanted = telling_amount(w, offer, t, period)
    amount = min(wanted, room(w, target, period))
    if amount <= w.dust[w.stock_item[offer]]:
        return False
    make(w, target, period, growth(w, target, period, amount))
    w.offer_stocked[target] = w.move
    if w.elaborate[w.stock_item[offer]] and (not w.keeps[offer] or chance(w, 0.6)):
        carry_along(w, offer, t, target, period, amount)
    _withdraw(w, offer, t, wanted if chance(w, 0.15) else amount)
    return True


@step
def _grow_lot(w: Workspace, offer: int, t: int) -> bool:
    """Up to a price break, or by a pack, for other lots to give way."""
    amount = w.pack[offer] if w.pack[offer] > 1.0 else 0.0
    if w.first_break[offer] < w.first_break[offer + 1]:
        quantity = w.break_quantity[between(w, w.first_break[offer], w.first_break[offer + 1])]
        amount = quantity - w.made[offer, t] if quantity > w.made[offer, t] else amount
    if amount == 0.0 or growth(w, offer, t, amount) > room(w, offer, t):
        return False
    make(w, offer, t, growth(w, offer, t, amount))
    w.offer_stocked[offer] = w.move
    later = neighbouring_period(w, w.made, offer, t)
    if later > t:
        _withdraw(w, offer, later, amount)
    return True


@step
def _fill_lot(w: Workspace, offer: int, t: int) -> bool:
    """Make as much as will fit near period `t`, and supply the periods around it anew."""
    period = nearby_period(w, t)
    item = w.stock_item[offer]
    amount = min(room(w, offer, period), w.volume[item] * (1 + between(w, 0, 4)) / w.periods)
    if amount == 0.0 or period < w.earliest[offer]:
        return False
    make(w, offer, period, growth(w, offer, period, amount))
    w.offer_stocked[offer] = w.move
    return _replan_window(w, offer, period)


@step
def _delay_buyers(w: Workspace, offer: int, t: int) -> bool:
    """Close a lot and let the lots that it fed give way, instead of making it up earlier."""
    item = w.stock_item[offer]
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
    item = w.stock_item[offer]
    first = max(t - between(w, 0, 3), 0)
    end = min(t + between(w, 1, 4), w.periods)
    if w.sources[item] <= _FEW_SOURCES:
        clear_item(w, item, first, end)
        return True
    for _ in range(between(w, 2, 6)):
        lane = carrying_outlet(w, offer)
        if lane >= 0:
            neighbour = w.lane_origin[carrying_inlet(w, w.lane_sink[lane])]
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
        free = w.lane_fixed[other] == 0.0 and w.activity[w.lane_origin[other]] > 0
        if other != lane and (free or w.loads[other] > 0):
            seen += 1
            if between(w, 0, seen) == 0:
                chosen = other
    return chosen >= 0 and pivot(w, chosen, busy_period(w, w.flow, lane))


@step
def _withdraw(w: Workspace, offer: int, t: int, amount: float) -> None:
    cut_lot(w, offer, t, amount)
    w.lot_banned[offer, t] = w.move
    uncover(w, offer)

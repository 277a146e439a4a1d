"""Moves that change when, and how much, the partners in use make and ship.

Each edits the plan and returns whether it did; the repair then makes the rest of the plan fit.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.moves.shipments import carry_along, pivot
from gal_deap.engines.lots.repair.partners import may_join
from gal_deap.engines.lots.repair.withdraw import clear_item, clear_sink, cut_lot, uncover
from gal_deap.engines.lots.state import rules, sampling
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.rules import HOURS_DUST
from gal_deap.engines.lots.state.sampling import between, chance
from gal_deap.engines.lots.state.workspace import NONE, Workspace

_FEW_SOURCES = 4


@step
def apply(w: Workspace, kind: int, offer: int, t: int) -> bool:
    """Make a move of this kind on, or around, a lot."""
    if kind == sampling.CLOSE_LOT:
        return _close_lot(w, offer, t)
    if kind == sampling.SHIFT_LOT:
        return _shift_lot(w, offer, t, offer)
    if kind == sampling.PASS_LOT:
        return _shift_lot(w, offer, t, sampling.used_offer_of_item(w, w.stock_item[offer]))
    if kind == sampling.FILL_LOT:
        return _fill_lot(w, offer, t)
    if kind == sampling.DELAY_BUYERS:
        return _delay_buyers(w, offer, t)
    if kind == sampling.REPLAN_WINDOW:
        return _replan_window(w, offer, t)
    if kind == sampling.SWAP_LOTS:
        return swap_lots(w, offer, t)
    if kind == sampling.MOVE_BUYERS:
        return move_buyers(w, offer, t)
    if kind == sampling.GROW_LOT:
        return _grow_lot(w, offer, t)
    return _reroute(w, offer)


@step
def _close_lot(w: Workspace, offer: int, t: int) -> bool:
    _withdraw(w, offer, t, w.made[offer, t])
    return True


@step
def _shift_lot(w: Workspace, offer: int, t: int, target: int) -> bool:
    """Move all or part of a lot to a nearby period of `target`, which may be the same offer."""
    period = sampling.nearby_period(w, t)
    if w.elaborate[w.stock_item[offer]] and chance(w, 0.3):
        period = sampling.neighbouring_period(w, w.made, target, t)
    if (target == offer and period == t) or period < w.earliest[target]:
        return False
    wanted = telling_amount(w, offer, t, period)
    amount = min(wanted, rules.room(w, target, period))
    if amount <= w.dust[w.stock_item[offer]]:
        return False
    make(w, target, period, rules.growth(w, target, period, amount))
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
    if amount == 0.0 or rules.growth(w, offer, t, amount) > rules.room(w, offer, t):
        return False
    make(w, offer, t, rules.growth(w, offer, t, amount))
    w.offer_stocked[offer] = w.move
    later = sampling.neighbouring_period(w, w.made, offer, t)
    if later > t:
        _withdraw(w, offer, later, amount)
    return True


@step
def _fill_lot(w: Workspace, offer: int, t: int) -> bool:
    """Make as much as will fit near period `t`, and supply the periods around it anew."""
    period = sampling.nearby_period(w, t)
    item = w.stock_item[offer]
    amount = min(rules.room(w, offer, period), w.volume[item] * (1 + between(w, 0, 4)) / w.periods)
    if amount == 0.0 or period < w.earliest[offer]:
        return False
    make(w, offer, period, rules.growth(w, offer, period, amount))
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
        lane = sampling.carrying_outlet(w, offer)
        if lane >= 0:
            neighbour = w.lane_origin[sampling.carrying_inlet(w, w.lane_sink[lane])]
            clear_sink(w, w.lane_sink[lane], first, end)
            offer = neighbour if neighbour != offer else sampling.used_offer_of_item(w, item)
        if offer < 0:
            break
    return True


@step
def _reroute(w: Workspace, offer: int) -> bool:
    """Supply one of the offer's sinks on another lane that is in use, or that is free to use."""
    lane = sampling.carrying_outlet(w, offer)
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
    return chosen >= 0 and pivot(w, chosen, sampling.busy_period(w, w.flow, lane))


@step
def _withdraw(w: Workspace, offer: int, t: int, amount: float) -> None:
    cut_lot(w, offer, t, amount)
    w.lot_banned[offer, t] = w.move
    uncover(w, offer)


# How much of a lot is worth moving.


@step
def telling_amount(w: Workspace, offer: int, t: int, period: int) -> float:
    """A part of a lot whose move would empty some lot or stock, here or further down the BOM."""
    lot = w.made[offer, t]
    amount, stock = lot, w.offer_stock[offer]
    ready, then = (
        min(t + w.ready_after[offer], w.periods - 1),
        min(period + w.ready_after[offer], w.periods),
    )
    if _is_overworked(w, offer, t) and chance(w, 0.4):
        amount = _amount_over(w, offer, t)
    elif chance(w, 0.12):
        amount = _amount_below(w, offer, t, period)
    elif w.backlog_cost[w.stock_item[offer]] > 0.0 and chance(w, 0.4):
        amount = sampling.backlog_kink(w, w.stock_item[offer], t, period)
    elif period > t and chance(w, 0.7):
        amount = rules.least_spare(w, stock, ready, then) - w.safety_stock[stock] * chance(w, 0.8)
    elif period < t and w.stock[stock, ready - 1] < w.safety_stock[stock] and chance(w, 0.5):
        amount = w.safety_stock[stock] - w.stock[stock, ready - 1]
    elif chance(w, 0.3):
        amount = _amount_shipped(w, stock, ready)
    if amount < lot:
        amount = min(rules.rounded_down(amount, w.pack[offer]), lot - w.min_lot[offer])
    return amount if w.dust[w.stock_item[offer]] < amount < lot else lot


@step
def _is_overworked(w: Workspace, offer: int, t: int) -> bool:
    pool = w.offer_pool[offer]
    return pool != NONE and w.free_hours[pool, t] < -HOURS_DUST and w.unit_time[offer] > 0.0


@step
def _amount_over(w: Workspace, offer: int, t: int) -> float:
    """What is made past the pool's last hour, or else in its overtime."""
    pool = w.offer_pool[offer]
    past = -rules.hours_left(w, pool, t)
    hours = past if past > HOURS_DUST else -w.free_hours[pool, t]
    return rules.rounded_up(hours / w.unit_time[offer], w.pack[offer])


@step
def _amount_shipped(w: Workspace, offer: int, t: int) -> float:
    lane = sampling.carrying_outlet(w, offer)
    if lane == NONE or t + w.lead_time[lane] >= w.periods:
        return 0.0
    return w.flow[lane, t + w.lead_time[lane]]


@step
def _amount_below(w: Workspace, offer: int, t: int, period: int) -> float:
    ratio = 1.0
    while w.first_input[offer] < w.first_input[offer + 1]:
        each = between(w, w.first_input[offer], w.first_input[offer + 1])
        lane = sampling.carrying_inlet(w, w.input_sink[each])
        if lane == NONE:
            return 0.0
        ratio *= w.input_ratio[each]
        offer = w.lane_origin[lane]
        t, period = max(t - w.lead_time[lane], 0), max(period - w.lead_time[lane], 0)
        if chance(w, 0.5):
            break
    kind = between(w, 0, 4)
    if kind == 3:
        return sampling.backlog_kink(w, w.stock_item[offer], t, period) / ratio
    if kind == 0:
        return w.made[offer, t] / ratio
    if kind == 1:
        return w.stock[offer, max(t - 1, 0)] / ratio
    return rules.room(w, offer, period) / ratio


# Moves that shift the lots of several items at once, because they share hours or a set-up.


@step
def swap_lots(w: Workspace, offer: int, t: int) -> bool:
    """Shift a lot to a period whose hours are taken, and some of that period's work back."""
    pool, period = w.offer_pool[offer], sampling.nearby_period(w, t)
    other = sampling.working_offer(w, pool, period) if pool != NONE and period != t else NONE
    if other in (NONE, offer) or period < w.earliest[offer] or t < w.earliest[other]:
        return False
    amount = telling_amount(w, offer, t, period)
    hours = amount * w.unit_time[offer] - rules.hours_left(w, pool, period)
    hours += 0.0 if w.made[offer, period] > 0.0 else w.setup_time[offer]
    if hours > 0.0 and w.unit_time[other] > 0.0 and chance(w, 0.6):
        returned = hours / w.unit_time[other]
    else:
        returned = telling_amount(w, other, period, t)
    amount, returned = _take_out(w, offer, t, amount), _take_out(w, other, period, returned)
    _put_in(w, offer, period, amount)
    _put_in(w, other, t, returned)
    return True


@step
def move_buyers(w: Workspace, offer: int, t: int) -> bool:
    """Close a lot, and move the lots that use it in its period to where it will be made instead."""
    period = (
        sampling.neighbouring_period(w, w.made, offer, t)
        if chance(w, 0.6)
        else sampling.nearby_period(w, t)
    )
    if period == t or period < w.earliest[offer] or not _shift_buyers(w, offer, t, period):
        return False
    _put_in(w, offer, period, _take_out(w, offer, t, w.made[offer, t]))
    return True


@step
def _shift_buyers(w: Workspace, offer: int, t: int, period: int) -> bool:
    moved = w.stock_sink[offer] != NONE and _shift_uses(w, w.stock_sink[offer], t, period)
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        lead = w.lead_time[lane]
        if max(t, period) + lead < w.periods and w.flow[lane, t + lead] > 0.0:
            moved |= _shift_uses(w, w.lane_sink[lane], t + lead, period + lead)
    return moved


@step
def _shift_uses(w: Workspace, sink: int, t: int, period: int) -> bool:
    moved = False
    for position in range(w.first_use[sink], w.first_use[sink + 1]):
        buyer = w.input_offer[w.use[position]]
        if w.made[buyer, t] > 0.0 and period >= w.earliest[buyer]:
            _put_in(w, buyer, period, _take_out(w, buyer, t, w.made[buyer, t]))
            moved = True
    return moved


@step
def _take_out(w: Workspace, offer: int, t: int, amount: float) -> float:
    lot = w.made[offer, t]
    cut_lot(w, offer, t, amount)
    w.lot_banned[offer, t] = w.move
    return lot - w.made[offer, t]


@step
def _put_in(w: Workspace, offer: int, t: int, amount: float) -> None:
    """As much as fits. The repair supplies the rest."""
    amount = min(amount, rules.room(w, offer, t))
    if amount > 0.0 and may_join(w, offer):
        make(w, offer, t, rules.growth(w, offer, t, amount))
        w.offer_stocked[offer] = w.move
    uncover(w, offer)

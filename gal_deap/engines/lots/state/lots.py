"""The sizes that a lot may have, and what it costs."""

import math

import numpy as np

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.hours import hours_left
from gal_deap.engines.lots.state.workspace import NONE, Workspace

HOURS_DUST = 1e-9
_STEP_DUST = 1e-7  # of a step


@inlined
def rounded_down(amount: float, unit: float) -> float:
    return amount if unit == 0.0 else np.floor(amount / unit + _STEP_DUST) * unit


@inlined
def rounded_up(amount: float, unit: float) -> float:
    return -rounded_down(-amount, unit)


@inlined
def lot_is_fixed(w: Workspace, offer: int, t: int) -> bool:
    return w.committed != 0 and not math.isnan(w.fixed_lot[offer, t])


@inlined
def growth(w: Workspace, offer: int, t: int, amount: float) -> float:
    """The least that a lot can grow by to give so much more."""
    made = w.made[offer, t]
    least = max(amount, w.min_lot[offer] - made)
    return least if w.pack[offer] == 0.0 else rounded_up(made + least, w.pack[offer]) - made


@step
def largest_cut(w: Workspace, offer: int, t: int, most: float) -> float:
    """The most that a lot can shrink by without losing more than `most`."""
    lot = w.made[offer, t]
    if lot_is_fixed(w, offer, t):
        return 0.0
    if lot <= most + w.dust[w.stock_item[offer]]:
        return lot
    return max(lot - rounded_up(max(lot - most, w.min_lot[offer]), w.pack[offer]), 0.0)


@inlined
def room(w: Workspace, offer: int, t: int) -> float:
    """How much more the offer may make in this move; 0 if a new lot cannot reach its minimum."""
    pool = w.offer_pool[offer]
    if pool == NONE or w.overrun:
        return _legal_room(w, offer, t, w.capacity[offer, t] - w.made[offer, t])
    return room_in(w, offer, t, hours_left(w, pool, t))


@inlined
def room_in(w: Workspace, offer: int, t: int, hours: float) -> float:
    """The same, within so many hours."""
    made = w.made[offer, t]
    free = w.capacity[offer, t] - made
    hours -= 0.0 if made > 0.0 else w.setup_time[offer]
    if w.unit_time[offer] > 0.0:
        free = min(free, hours / w.unit_time[offer])
    elif hours < -HOURS_DUST and made == 0.0:
        free = 0.0
    return _legal_room(w, offer, t, free)


@inlined
def _legal_room(w: Workspace, offer: int, t: int, free: float) -> float:
    made, item = w.made[offer, t], w.stock_item[offer]
    if w.elaborate[item]:
        free = 0.0 if lot_is_fixed(w, offer, t) else rounded_down(made + free, w.pack[offer]) - made
    dust = w.dust[item]
    return free if free > dust and made + free >= w.min_lot[offer] - dust else 0.0


@step
def lot_price(w: Workspace, offer: int, t: int, lot: float) -> float:
    """What all the units of a lot of this size cost."""
    price = w.unit_cost[offer, t]
    for each in range(w.first_break[offer], w.first_break[offer + 1]):
        if lot >= w.break_quantity[each] - w.dust[w.stock_item[offer]]:
            price = min(price, w.break_cost[each])
    return price * lot


@inlined
def price_change(w: Workspace, offer: int, t: int, change: float) -> float:
    if w.first_break[offer] == w.first_break[offer + 1]:
        return change * w.unit_cost[offer, t]
    lot = w.made[offer, t]
    return lot_price(w, offer, t, lot + change) - lot_price(w, offer, t, lot)


@step
def output(w: Workspace, offer: int) -> float:
    """All that an offer makes."""
    total = 0.0
    if w.activity[offer] > 0:
        for t in range(w.periods):
            total += w.made[offer, t]
    return total


@step
def outputs(w: Workspace, item: int) -> tuple[float, float, int]:
    """All that is made of an item, the most that one offer makes, and that offer."""
    total, most, leader = 0.0, 0.0, w.first_offer[item]
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        made = output(w, offer)
        total += made
        if made > most:
            most, leader = made, offer
    return total, most, leader

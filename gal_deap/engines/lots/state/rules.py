"""What the rules allow of hours, lots and stocks, and whether the plan keeps them."""

import math

import numpy as np

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state import totals, waste
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, STORE, Workspace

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
        hours * w.multiplier[pool, t]
        + (max(over + hours, 0.0) - max(over, 0.0)) * w.overtime_cost[pool]
        + (max(past + hours, 0.0) - max(past, 0.0)) * w.overload_price[pool, t]
    )


@inlined
def time_cost(w: Workspace, offer: int, t: int, change: float, setups: int) -> float:
    """The same, for a change to a lot."""
    pool = w.offer_pool[offer]
    if pool == NONE:
        return 0.0
    return hours_cost(w, pool, t, lot_hours(w, offer, t, change, setups))


@inlined
def lot_hours(w: Workspace, offer: int, t: int, change: float, setups: int) -> float:
    """What a change to a lot takes, with the steps of its totals."""
    hours = change * w.unit_time[offer] + setups * w.setup_time[offer]
    return hours + _step_hours(w, offer, t, change, setups) if w.takes_step_hours else hours


@step
def _step_hours(w: Workspace, offer: int, t: int, change: float, setups: int) -> float:
    spend = price_change(w, offer, t, change)
    return totals.step_hours(w, totals.lot_cell(w, offer, t), change, spend, setups)


@inlined
def policy_cost(w: Workspace, offer: int, t: int, change: float, setups: int) -> float:
    """What a change to a lot adds to the cost of its totals."""
    cell = totals.lot_cell(w, offer, t)
    if not totals.counts(w, cell):
        return 0.0
    return totals.change_cost(w, cell, change, price_change(w, offer, t, change), setups)


# The sizes that a lot may have, and what it costs.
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
    if w.takes_step_hours:
        hours -= _most_step_hours(w, offer, t, hours)
    return _room_beside_steps(w, offer, t, hours)


@step
def _most_step_hours(w: Workspace, offer: int, t: int, hours: float) -> float:
    free, setups = _room_beside_steps(w, offer, t, hours), int(w.made[offer, t] == 0.0)
    return max(_step_hours(w, offer, t, free, setups), 0.0) if free > 0.0 else 0.0


@inlined
def _room_beside_steps(w: Workspace, offer: int, t: int, hours: float) -> float:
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


_SAME_LOT = 1e-6


@step
def charge_spared(w: Workspace, offer: int, t: int, lot: float) -> float:
    """The charge for a change, if a lot of this size is none."""
    is_kept = abs(lot - w.anchor[offer, t]) <= _SAME_LOT * lot
    return w.anchor_charge[offer, t] if is_kept else 0.0


@inlined
def price_change(w: Workspace, offer: int, t: int, change: float) -> float:
    if w.first_break[offer] == w.first_break[offer + 1]:
        return change * w.unit_cost[offer, t]
    lot = w.made[offer, t]
    return lot_price(w, offer, t, lot + change) - lot_price(w, offer, t, lot)


@inlined
def has_a_route_in_use(w: Workspace, offer: int) -> bool:
    """Whether its company already supplies the item in another way."""
    return w.has_routes != 0 and _other_route_is_used(w, offer)


@step
def _other_route_is_used(w: Workspace, offer: int) -> bool:
    for other in range(w.first_route[offer], w.end_route[offer]):
        if other != offer and w.activity[other] > 0:
            return True
    return False


@inlined
def is_partner(w: Workspace, stock: int) -> bool:
    """Whether the stock is that of an offer in use, or the store that one feeds."""
    return w.activity[stock] > 0 or has_a_route_in_use(w, stock)


@step
def output(w: Workspace, offer: int) -> float:
    """All that its company makes of the item."""
    total = 0.0
    for route in range(w.first_route[offer], w.end_route[offer]):
        total += _own_output(w, route)
    return total


@step
def _own_output(w: Workspace, offer: int) -> float:
    total = 0.0
    if w.activity[offer] > 0:
        for t in range(w.periods):
            total += w.made[offer, t]
    return total


@step
def outputs(w: Workspace, item: int) -> tuple[float, float, int]:
    """All that is made of an item, the most that one company makes, and an offer of that one."""
    total, most, leader = 0.0, 0.0, w.first_offer[item]
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        total += _own_output(w, offer)
        made = output(w, offer) if w.activity[offer] > 0 else 0.0
        if made > most:
            most, leader = made, offer
    return total, most, leader


# What a stock can spare or take, and what its safety stock costs.


@inlined
def is_store(w: Workspace, stock: int) -> bool:
    return w.stock_sink[stock] != NONE


@inlined
def spare_at(w: Workspace, stock: int, t: int) -> float:
    """Negative where the stock is short."""
    return w.stock[stock, t] - w.min_stock[stock]


@inlined
def has_surplus(w: Workspace, stock: int) -> bool:
    """Whether any of its goods are never used."""
    return spare_at(w, stock, w.periods - 1) > w.dust[w.stock_item[stock]] or waste.wastes(w, stock)


@step
def least_spare(w: Workspace, stock: int, first: int, end: int) -> float:
    least = HUGE
    for t in range(first, end):
        least = min(least, w.stock[stock, t])
    return least - w.min_stock[stock]


@step
def headroom(w: Workspace, stock: int, first: int) -> float:
    """How much more it can take from a period on."""
    if waste.may_waste(w, stock):
        return HUGE
    most = 0.0
    for t in range(first, w.periods):
        most = max(most, w.stock[stock, t])
    return w.max_stock[stock] - most


@inlined
def safety_change_at(w: Workspace, stock: int, t: int, change: float) -> float:
    """What a change of the stock in one period costs, for its safety stock and its totals."""
    below = w.safety_stock[stock] - w.stock[stock, t]
    cost = w.safety_cost[stock] * (max(below - change, 0.0) - max(below, 0.0))
    return cost + _stock_policy_cost(w, stock, t, change) if totals.counts_stock(w, stock) else cost


@step
def _stock_policy_cost(w: Workspace, stock: int, t: int, change: float) -> float:
    """The totals know the stock as it was before this move."""
    cell, booked, cost = totals.stock_cell(w, stock, t), w.booked_stock[stock, t], 0.0
    for sign in range(-1, 2, 2):
        level = max(w.stock[stock, t] + change * (sign > 0), 0.0)
        if level != booked:
            actives = int(level > w.dust[w.stock_item[stock]]) - int(booked > 0.0)
            cost += sign * totals.change_cost(w, cell, level - booked, 0.0, actives)
    return cost


@step
def safety_change(w: Workspace, stock: int, first: int, end: int, change: float) -> float:
    """The same over several periods."""
    cost = 0.0
    if w.safety_cost[stock] > 0.0 or totals.counts_stock(w, stock):
        for t in range(first, end):
            cost += safety_change_at(w, stock, t, change)
        w.work += 1
    return cost


# Whether the current plan keeps every rule, to a tolerance far below the model's.


@step
def is_feasible(w: Workspace) -> bool:
    return keeps_policies(w) and keeps_other_rules(w)


@inlined
def keeps_policies(w: Workspace) -> bool:
    return w.may_breach != 0 or totals.breaches(w) == 0


@step
def keeps_other_rules(w: Workspace) -> bool:
    for sink in range(len(w.gap)):
        if not sink_is_served(w, sink):
            return False
    for stock in range(len(w.stock)):
        if not (stock_keeps_limits(w, stock) and _offer_keeps_limits(w, stock)):
            return False
    for item in range(len(w.behind)):
        if share_excess(w, item) > 0.0:
            return False
    return w.overrun_rate > 0.0 or _hours_suffice(w)


@step
def sink_is_served(w: Workspace, sink: int) -> bool:
    if w.sink_kind[sink] == STORE:
        return True
    dust = 2.0 * w.dust[w.sink_item[sink]]
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    owed = 0.0
    for t in range(w.periods):
        owed = w.gap[sink, t] + (owed if patient else 0.0)
        if owed < -dust or (owed > dust and not patient):
            return False
    return owed <= dust * w.periods


@step
def stock_keeps_limits(w: Workspace, stock: int) -> bool:
    dust = 2.0 * w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        if not w.min_stock[stock] - dust <= w.stock[stock, t] <= w.max_stock[stock] + dust:
            return False
    for t in range(w.periods if waste.perishes(w, stock) else 0):
        if w.stock[stock, t] > waste.freshness(w, stock, t) + dust:
            return False
    return True


@step
def share_excess(w: Workspace, item: int) -> float:
    """How much more than its share the item's largest maker makes, or 0."""
    if w.max_share[item] >= 1.0:
        return 0.0
    total, most, _ = outputs(w, item)
    excess = most - w.max_share[item] * total
    return excess if excess > 2.0 * w.dust[item] else 0.0


@step
def _offer_keeps_limits(w: Workspace, offer: int) -> bool:
    item, company = w.stock_item[offer], w.stock_company[offer]
    dust = 2.0 * w.dust[item]
    for t in range(w.periods):
        lot = w.made[offer, t]
        if lot > 0.0 and not w.min_lot[offer] - dust <= lot <= w.capacity[offer, t] + dust:
            return False
    return (
        w.sources[item] <= w.max_sources[item]
        and w.company_items[company] <= w.max_items[company]
        and not (w.zero_closing and w.stock[offer, w.periods - 1] > dust)
    )


@step
def _hours_suffice(w: Workspace) -> bool:
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            if is_overloaded(w, pool, t):
                return False
    return True

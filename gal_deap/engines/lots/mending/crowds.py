"""Supplying many customers from stores, as one need for each store and period.

A search for each customer's own few units is slow, and also poor: no one of them is worth a set-up
or a truck, so each would rather wait.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import MANY_SINKS, usable
from gal_deap.engines.lots.mending.prices import delivered_price
from gal_deap.engines.lots.mending.routes import opening_cost
from gal_deap.engines.lots.mending.supply import price_limit, replenish
from gal_deap.engines.lots.state.edits import load_is_fixed, ship
from gal_deap.engines.lots.state.lots import rounded_down
from gal_deap.engines.lots.state.stock import is_store, least_spare
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, Workspace

# The sweeps over the horizon: on time by the best lane, then by any, and late in the same way.
_SWEEPS = 4
_BY_ANY_LANE, _LATE = 1, 2  # bits of a sweep's number


@step
def supply_crowd(w: Workspace, item: int, first: int, end: int) -> None:
    """If many of these waiting sinks are short, and best served from stores, deliver to those."""
    crowd = 0
    for position in range(first, end):
        sink = w.waiting_sinks[position]
        w.crowd_lane[sink] = _best_lane(w, sink)
        crowd += int(w.crowd_lane[sink] != NONE)
    for sweep in range(_SWEEPS if crowd > MANY_SINKS else 0):
        for departure in range(w.periods):
            for place in range(w.first_stock[item], w.first_stock[item + 1]):
                if is_store(w, w.item_stock[place]):
                    _dispatch(w, w.item_stock[place], departure, sweep)
    for position in range(first, end):
        sink = w.waiting_sinks[position]
        if crowd > MANY_SINKS and _is_beyond_help(w, sink):
            w.forsaken[sink] = w.visit
        w.crowd_lane[sink] = NONE


@step
def _is_beyond_help(w: Workspace, sink: int) -> bool:
    """Whether the sweeps have tried all its lanes, and it can do without the rest."""
    if w.crowd_lane[sink] == NONE:
        return False
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if not is_store(w, w.lane_origin[lane]):
            return False
    return w.shortage_cost[w.sink_item[sink]] < HUGE


@step
def _best_lane(w: Workspace, sink: int) -> int:
    """For a customer that is short, if that lane comes from a store."""
    if w.sink_demand[sink] < 0 or w.short_total[sink] <= w.dust[w.sink_item[sink]]:
        return NONE
    best, least = NONE, price_limit(w, sink)
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        price = _price(w, lane)
        if price < least and usable(w, lane, 0):
            best, least = (lane if is_store(w, w.lane_origin[lane]) else NONE), price
    w.work += 1 + (w.end_lane[sink] - w.first_lane[sink]) // 8
    return best


@step
def _price(w: Workspace, lane: int) -> float:
    """For each unit that the lane's sink is short of."""
    once = opening_cost(w, lane) + w.shipment_cost[lane] * w.periods
    return delivered_price(w, lane) + once / w.short_total[w.lane_sink[lane]]


@step
def _dispatch(w: Workspace, store: int, departure: int, sweep: int) -> None:
    """Stock the store up for all that should leave it in a period, and ship what there is."""
    item, wanted = w.stock_item[store], 0.0
    first, end = w.first_outlet[store], w.first_outlet[store + 1]
    for position in range(first, end):
        wanted += _owed(w, w.outlet[position], departure, sweep)
    w.work += 1 + (end - first) // 4
    if wanted <= w.dust[item]:
        return
    for t in range(departure, w.periods):
        if not replenish(w, store, t, wanted):
            break
    spare = least_spare(w, store, departure, w.periods)
    for position in range(first, end):
        lane = w.outlet[position]
        amount = rounded_down(min(_owed(w, lane, departure, sweep), spare), float(w.whole[item]))
        if amount > w.dust[item]:
            _deliver(w, lane, departure + w.lead_time[lane], amount)
            spare -= amount


@step
def _owed(w: Workspace, lane: int, departure: int, sweep: int) -> float:
    """What this sweep would send by the lane."""
    sink, arrival = w.lane_sink[lane], departure + w.lead_time[lane]
    if w.crowd_lane[sink] == NONE or arrival >= w.periods:
        return 0.0
    if w.short_total[sink] <= w.dust[w.sink_item[sink]] or load_is_fixed(w, lane, arrival):
        return 0.0
    if lane != w.crowd_lane[sink]:
        may_serve = sweep & _BY_ANY_LANE != 0 and usable(w, lane, 0)
        if not may_serve or _price(w, lane) >= price_limit(w, sink):
            return 0.0
    if not sweep & _LATE or w.sink_kind[sink] != PATIENT_CUSTOMER:
        return w.short[sink, arrival]
    owed, limit = 0.0, price_limit(w, sink)
    for due in range(arrival, -1, -1):
        if (arrival - due) * w.backlog_cost[w.sink_item[sink]] >= limit:
            break
        owed += w.short[sink, due]
    return owed


@step
def _deliver(w: Workspace, lane: int, arrival: int, amount: float) -> None:
    """It counts against the latest shortages first."""
    sink = w.lane_sink[lane]
    ship(w, lane, arrival, amount)
    w.short_total[sink] -= amount
    for due in range(arrival, -1, -1):
        part = min(amount, w.short[sink, due])
        w.short[sink, due] -= part
        amount -= part
        if amount <= 0.0:
            return

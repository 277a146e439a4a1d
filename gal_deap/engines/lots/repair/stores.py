"""Balancing each place: stores, makers that keep no stock, and stores with many customers."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.repair import withdraw
from gal_deap.engines.lots.repair.partners import (
    MANY_SINKS,
    delivered_price,
    may_grow,
    may_use,
    usable,
)
from gal_deap.engines.lots.repair.supply import opening_cost, price_limit, replenish
from gal_deap.engines.lots.state import rules, waste
from gal_deap.engines.lots.state.edits import load_is_fixed, make, ship
from gal_deap.engines.lots.state.sampling import between
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, Workspace


@step
def refill(w: Workspace, stock: int) -> bool:
    """Supply the stock wherever it is short, or else take less out. False if neither helps."""
    dust = w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        is_short = rules.spare_at(w, stock, t) < -dust
        if is_short and not (replenish(w, stock, t, 0.0) or _take_less(w, stock, t)):
            return False
    return True


@step
def _take_less(w: Workspace, stock: int, t: int) -> bool:
    for period in range(t, -1, -1):
        if withdraw.cancel_departures(w, stock, period, t):
            return True
        if rules.is_store(w, stock):
            missing = withdraw.starve_buyers(
                w, w.stock_sink[stock], period, -rules.spare_at(w, stock, t)
            )
            if missing <= w.dust[w.stock_item[stock]]:
                return True
    return False


@step
def follow_outgoings(w: Workspace, store: int) -> None:
    """Where less is taken out of a store than before, cut the supply that was meant for it."""
    sink, dust = w.stock_sink[store], w.dust[w.stock_item[store]]
    for t in range(w.periods):
        less = -w.gap[sink, t]
        if less <= dust:
            continue
        for period in range(t, -1, -1):
            less = min(less, rules.spare_at(w, store, period))
            if less <= dust:
                break
            less -= _cut_inflows(w, store, period, less)


@step
def _cut_inflows(w: Workspace, stock: int, t: int, most: float) -> float:
    """Cut arrivals and then the stock's own lot, by no more than `most`. Returns by how much."""
    before, sink = w.stock[stock, t], w.stock_sink[stock]
    if sink != NONE:
        for lane in range(w.first_lane[sink], w.end_lane[sink]):
            if w.flow[lane, t] > 0.0:
                _cut_gently(w, stock, t, lane, most - before + w.stock[stock, t])
    if w.made[stock, t] > 0.0:
        _cut_gently(w, stock, t, NONE, most - before + w.stock[stock, t])
    return before - w.stock[stock, t]


@step
def _cut_gently(w: Workspace, stock: int, t: int, lane: int, most: float) -> None:
    amount = withdraw.largest_inflow_cut(w, stock, t, lane, most)
    if amount > w.dust[w.stock_item[stock]]:
        withdraw.cut_inflow(w, stock, t, lane, amount)


@step
def shed(w: Workspace, stock: int) -> None:
    """Get rid of what a stock cannot hold: take less in, or else pass it on to a store."""
    dust = w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        limit = 0.0 if w.zero_closing and t == w.periods - 1 else w.max_stock[stock]
        if w.stock[stock, t] <= limit + dust:
            continue
        for period in range(t, -1, -1):
            most = min(w.stock[stock, t] - limit, rules.least_spare(w, stock, period, t + 1))
            if most <= dust:
                break
            _cut_inflows(w, stock, period, most)
        if w.stock[stock, t] > limit + dust and limit == w.max_stock[stock]:
            pass_on(w, stock, t, w.stock[stock, t] - limit)
        for period in range(t, -1, -1):
            if w.stock[stock, t] > limit + dust:
                refuse_inflows(w, stock, period, t, limit)
        if w.stock[stock, t] > limit + dust:
            _sell_off(w, stock, t, w.stock[stock, t] - limit)


@step
def refuse_inflows(w: Workspace, stock: int, period: int, t: int, limit: float) -> None:
    """Cut even more than is too much, and keep those lots from growing again."""
    sink, dust = w.stock_sink[stock], w.dust[w.stock_item[stock]]
    if w.made[stock, period] > 0.0:
        withdraw.cut_lot(w, stock, period, w.stock[stock, t] - limit)
        w.lot_banned[stock, period] = w.move
    if sink == NONE:
        return
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        excess = min(w.flow[lane, period], w.stock[stock, t] - limit)
        if excess > dust and not load_is_fixed(w, lane, period):
            origin, departure = w.lane_origin[lane], period - w.lead_time[lane]
            ship(w, lane, period, -excess)
            if not w.keeps[origin]:
                withdraw.cut_lot(w, origin, departure, excess)
                w.lot_banned[origin, departure] = w.move


@step
def pass_on(w: Workspace, stock: int, t: int, amount: float) -> bool:
    """Ship goods to a store with room, if possible with a shipment that leaves anyway."""
    unit = float(w.whole[w.stock_item[stock]])
    amount = min(
        rules.rounded_up(amount, unit), rules.rounded_down(rules.spare_at(w, stock, t), unit)
    )
    chosen, best = NONE, 0
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        store, arrival = w.lane_store[lane], t + w.lead_time[lane]
        if store == NONE or arrival >= w.periods or w.lane_banned[lane] == w.move:
            continue
        fits = w.max_stock[store] == HUGE or rules.headroom(w, store, arrival) >= amount
        rank = (
            between(w, 1, 100) + 100 * int(w.loads[lane] > 0) + 200 * int(w.flow[lane, arrival] > 0)
        )
        if fits and rank > best and not load_is_fixed(w, lane, arrival):
            chosen, best = lane, rank
    if chosen != NONE:
        ship(w, chosen, t + w.lead_time[chosen], amount)
    return chosen != NONE


@step
def _sell_off(w: Workspace, stock: int, t: int, amount: float) -> None:
    """Take over another lane's shipments to a sink."""
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        sink = w.lane_sink[lane]
        for arrival in range(min(t + w.lead_time[lane], w.periods - 1), w.lead_time[lane] - 1, -1):
            for other in range(w.first_lane[sink], w.end_lane[sink]):
                part = min(amount, w.flow[other, arrival])
                if w.lane_origin[other] != stock and part > w.dust[w.stock_item[stock]]:
                    ship(w, other, arrival, -part)
                    ship(w, lane, arrival, part)
                    amount -= part


# Fitting the lots of an offer that keeps no stock to its shipments.


@step
def fit_orders(w: Workspace, offer: int, for_good: bool) -> None:
    """A lot that leaves a rest with nowhere to go is cut; `for_good` keeps it from coming back."""
    dust = w.dust[w.stock_item[offer]]
    for t in range(w.periods):
        if w.stock[offer, t] < -dust:
            size = rules.growth(w, offer, t, -w.stock[offer, t])
            if size <= rules.room(w, offer, t) and may_grow(w, offer, t) and may_use(w, offer, 1):
                make(w, offer, t, size)
            else:
                withdraw.cancel_departures(w, offer, t, t)
        if w.stock[offer, t] > dust:
            _place_rest(w, offer, t, for_good)


@step
def _place_rest(w: Workspace, offer: int, t: int, for_good: bool) -> None:
    dust = w.dust[w.stock_item[offer]]
    if w.offer_stocked[offer] != w.move:
        make(w, offer, t, -rules.largest_cut(w, offer, t, w.stock[offer, t]))
    if w.stock[offer, t] <= dust or pass_on(w, offer, t, w.stock[offer, t]):
        return
    withdraw.cut_lot(w, offer, t, w.stock[offer, t])
    if w.stock[offer, t] < -dust:
        withdraw.cancel_departures(w, offer, t, t)
    if for_good:
        w.lot_banned[offer, t] = w.move


# Supplying many customers from stores, as one need for each store and period.
# A search for each customer's own few units is slow, and also poor: no one of them is worth a
# set-up or a truck, so each would rather wait.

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
                if rules.is_store(w, w.item_stock[place]):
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
        if not rules.is_store(w, w.lane_origin[lane]):
            return False
    return w.shortage_cost[sink] < HUGE


@step
def _best_lane(w: Workspace, sink: int) -> int:
    """For a customer that is short, if that lane comes from a store."""
    if w.sink_demand[sink] < 0 or w.short_total[sink] <= w.dust[w.sink_item[sink]]:
        return NONE
    best, least = NONE, price_limit(w, sink)
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        price = _price(w, lane)
        if price < least and usable(w, lane, 0):
            best, least = (lane if rules.is_store(w, w.lane_origin[lane]) else NONE), price
    w.work += 1 + (w.end_lane[sink] - w.first_lane[sink]) // 8
    # Goods that go off cannot be stocked up for all later periods.
    return NONE if best != NONE and waste.perishes(w, w.lane_origin[best]) else best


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
    spare = rules.least_spare(w, store, departure, w.periods)
    for position in range(first, end):
        lane = w.outlet[position]
        amount = rules.rounded_down(
            min(_owed(w, lane, departure, sweep), spare), float(w.whole[item])
        )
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
        if (arrival - due) * w.late_cost[sink] >= limit:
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

"""Keeping a stock between its limits."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.supply import replenish
from gal_deap.engines.lots.mending.surplus import cut_inflow, largest_inflow_cut
from gal_deap.engines.lots.mending.withdraw import cancel_departures, cut_lot, starve_buyers
from gal_deap.engines.lots.state.chance import between
from gal_deap.engines.lots.state.edits import load_is_fixed, ship
from gal_deap.engines.lots.state.lots import rounded_down, rounded_up
from gal_deap.engines.lots.state.stock import headroom, is_store, least_spare, spare_at
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace


@step
def refill(w: Workspace, stock: int) -> bool:
    """Supply the stock wherever it is short, or else take less out. False if neither helps."""
    dust = w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        is_short = spare_at(w, stock, t) < -dust
        if is_short and not (replenish(w, stock, t, 0.0) or _take_less(w, stock, t)):
            return False
    return True


@step
def _take_less(w: Workspace, stock: int, t: int) -> bool:
    for period in range(t, -1, -1):
        if cancel_departures(w, stock, period, t):
            return True
        if is_store(w, stock):
            missing = starve_buyers(w, w.stock_sink[stock], period, -spare_at(w, stock, t))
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
            less = min(less, spare_at(w, store, period))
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
    amount = largest_inflow_cut(w, stock, t, lane, most)
    if amount > w.dust[w.stock_item[stock]]:
        cut_inflow(w, stock, t, lane, amount)


@step
def shed(w: Workspace, stock: int) -> None:
    """Get rid of what a stock cannot hold: take less in, or else pass it on to a store."""
    dust = w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        limit = 0.0 if w.zero_closing and t == w.periods - 1 else w.max_stock[stock]
        if w.stock[stock, t] <= limit + dust:
            continue
        for period in range(t, -1, -1):
            most = min(w.stock[stock, t] - limit, least_spare(w, stock, period, t + 1))
            if most <= dust:
                break
            _cut_inflows(w, stock, period, most)
        if w.stock[stock, t] > limit + dust and limit == w.max_stock[stock]:
            pass_on(w, stock, t, w.stock[stock, t] - limit)
        for period in range(t, -1, -1):
            if w.stock[stock, t] > limit + dust:
                _refuse_inflows(w, stock, period, t, limit)
        if w.stock[stock, t] > limit + dust:
            _sell_off(w, stock, t, w.stock[stock, t] - limit)


@step
def _refuse_inflows(w: Workspace, stock: int, period: int, t: int, limit: float) -> None:
    """Cut even more than is too much, and keep those lots from growing again."""
    sink, dust = w.stock_sink[stock], w.dust[w.stock_item[stock]]
    if w.made[stock, period] > 0.0:
        cut_lot(w, stock, period, w.stock[stock, t] - limit)
        w.lot_banned[stock, period] = w.move
    if sink == NONE:
        return
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        excess = min(w.flow[lane, period], w.stock[stock, t] - limit)
        if excess > dust and not load_is_fixed(w, lane, period):
            origin, departure = w.lane_origin[lane], period - w.lead_time[lane]
            ship(w, lane, period, -excess)
            if not w.keeps[origin]:
                cut_lot(w, origin, departure, excess)
                w.lot_banned[origin, departure] = w.move


@step
def pass_on(w: Workspace, stock: int, t: int, amount: float) -> bool:
    """Ship goods to a store with room, if possible with a shipment that leaves anyway."""
    unit = float(w.whole[w.stock_item[stock]])
    amount = min(rounded_up(amount, unit), rounded_down(spare_at(w, stock, t), unit))
    chosen, best = NONE, 0
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        store, arrival = w.lane_store[lane], t + w.lead_time[lane]
        if store == NONE or arrival >= w.periods or w.lane_banned[lane] == w.move:
            continue
        fits = w.max_stock[store] == HUGE or headroom(w, store, arrival) >= amount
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

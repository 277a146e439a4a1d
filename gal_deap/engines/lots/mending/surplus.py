"""Cancelling lots, and shipments to stores, that are never used."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.edits import load_is_fixed, make, ship
from gal_deap.engines.lots.state.hours import time_cost
from gal_deap.engines.lots.state.lots import (
    largest_cut,
    output,
    outputs,
    price_change,
    rounded_down,
)
from gal_deap.engines.lots.state.stock import headroom, is_store, safety_change, spare_at
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace


@step
def trim_surplus(w: Workspace, stock: int) -> bool:
    """Cut as far as that saves anything. True if goods were left with another stock."""
    item, returned = w.stock_item[stock], False
    while spare_at(w, stock, w.periods - 1) > w.dust[item]:
        w.cut_period = NONE
        w.cut_saving = 0.0 if w.elaborate[item] and not w.zero_closing else -HUGE
        unused = HUGE
        for t in range(w.periods - 1, -1, -1):
            unused = min(unused, spare_at(w, stock, t))
            if unused <= w.dust[item]:
                break
            if w.made[stock, t] > 0.0:
                _weigh_cuts(w, stock, t, NONE, unused)
            if is_store(w, stock):
                _weigh_arrivals(w, stock, t, unused)
        w.work += w.elaborate[item] * (w.periods // 8)
        closing = w.stock[stock, w.periods - 1]
        if w.cut_period != NONE:
            cut_inflow(w, stock, w.cut_period, w.cut_lane, w.cut_amount)
            returned |= w.cut_lane != NONE
        if w.stock[stock, w.periods - 1] >= closing:
            break
    return returned


@step
def cut_inflow(w: Workspace, stock: int, t: int, lane: int, amount: float) -> None:
    """Cut the stock's own lot, or an arrival and with it a lot that could not wait."""
    if lane == NONE:
        make(w, stock, t, -amount)
        return
    ship(w, lane, t, -amount)
    if not w.keeps[w.lane_origin[lane]]:
        make(w, w.lane_origin[lane], t - w.lead_time[lane], -amount)


@step
def largest_inflow_cut(w: Workspace, stock: int, t: int, lane: int, most: float) -> float:
    if lane == NONE:
        return largest_cut(w, stock, t, most)
    origin, departure = w.lane_origin[lane], t - w.lead_time[lane]
    most = 0.0 if load_is_fixed(w, lane, t) else min(most, w.flow[lane, t])
    if not w.keeps[origin]:
        return largest_cut(w, origin, departure, most)
    if w.max_stock[origin] < HUGE:
        most = min(most, headroom(w, origin, departure))
    return rounded_down(most, float(w.whole[w.stock_item[stock]]))


@step
def _weigh_arrivals(w: Workspace, store: int, t: int, unused: float) -> None:
    sink = w.stock_sink[store]
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.flow[lane, t] > 0.0:
            _weigh_cuts(w, store, t, lane, unused)


@step
def _weigh_cuts(w: Workspace, stock: int, t: int, lane: int, unused: float) -> None:
    """All that is unused, or all but the safety stock."""
    dust = w.dust[w.stock_item[stock]]
    amount = largest_inflow_cut(w, stock, t, lane, unused)
    if amount <= dust:
        return
    _weigh_cut(w, stock, t, lane, amount)
    if w.safety_stock[stock] > 0.0 and unused > w.safety_stock[stock]:
        less = largest_inflow_cut(w, stock, t, lane, unused - w.safety_stock[stock])
        if dust < less < amount:
            _weigh_cut(w, stock, t, lane, less)


@step
def _weigh_cut(w: Workspace, stock: int, t: int, lane: int, amount: float) -> None:
    saving = amount * w.holding_to_end[stock, t] - safety_change(w, stock, t, w.periods, -amount)
    if lane == NONE:
        saving += _lot_saving(w, stock, t, amount)
    else:
        origin, departure = w.lane_origin[lane], t - w.lead_time[lane]
        saving += amount * w.lane_unit[lane]
        saving += w.shipment_cost[lane] if amount >= w.flow[lane, t] else 0.0
        if not w.keeps[origin]:
            saving += _lot_saving(w, origin, departure, amount)
        elif _is_supplied(w, origin, departure):
            saving += amount * w.stock_price[origin]
        else:
            saving -= amount * w.holding_to_end[origin, departure]
            saving -= safety_change(w, origin, departure, w.periods, amount)
    if saving / amount > w.cut_saving and saving > -HUGE / 2:
        w.cut_saving, w.cut_amount, w.cut_period, w.cut_lane = saving / amount, amount, t, lane


@step
def _lot_saving(w: Workspace, offer: int, t: int, amount: float) -> float:
    item = w.stock_item[offer]
    if w.max_share[item] < 1.0:
        total, most, _ = outputs(w, item)
        if output(w, offer) < most and most > w.max_share[item] * (total - amount) + w.dust[item]:
            return -HUGE
    setups = int(amount >= w.made[offer, t])
    saving = setups * w.setup_cost[offer, t] - price_change(w, offer, t, -amount)
    saving += amount * (w.inbound[offer] + w.surcharge[offer, t])
    return saving - time_cost(w, offer, t, -amount, -setups)


@step
def _is_supplied(w: Workspace, stock: int, until: int) -> bool:
    """Whether the stock has a lot or a lane of its own that could be cut in turn."""
    for t in range(until, -1, -1):
        if w.made[stock, t] > 0.0:
            return True
    sink = w.stock_sink[stock]
    if sink != NONE:
        for lane in range(w.first_lane[sink], w.end_lane[sink]):
            if w.loads[lane] > 0:
                return True
    return False

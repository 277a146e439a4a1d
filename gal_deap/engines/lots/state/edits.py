"""The elementary edits, which keep the cost and all tallies current: make, ship and give up.

A lot or a shipment is rounded down to a size that the rules allow, and one that is committed stays.
"""

import math

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.hours import hours_cost
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.lots import lot_is_fixed, price_change, rounded_down
from gal_deap.engines.lots.state.marks import queue_item, queue_sink
from gal_deap.engines.lots.state.partners import count_activity, count_load
from gal_deap.engines.lots.state.workspace import NONE, PATIENT_CUSTOMER, Workspace

# The share of a component's set-ups that a lot is hoped to take with it, or to bring.
_SETUPS_SAVED, _SETUPS_ADDED = 0.8, 0.25


@step
def make(w: Workspace, offer: int, t: int, change: float) -> None:
    """Change a lot. The sinks of its inputs are queued for mending."""
    if lot_is_fixed(w, offer, t):
        return
    item, before = w.stock_item[offer], w.made[offer, t]
    after = rounded_down(before + change, w.lot_step[offer])
    after = after if after > w.dust[item] else 0.0
    change = after - before
    setups = int(after > 0.0) - int(before > 0.0)
    w.cost += price_change(w, offer, t, change)
    save(w, offer)
    w.made[offer, t] = after
    w.lot_invited[offer, t] = w.move
    _change_stock(w, offer, t, change)
    if w.backlog_cost[item] > 0.0:
        _add_from(w, w.behind_row + item, t, -change)
    if w.offer_pool[offer] != NONE:
        use_hours(
            w, w.offer_pool[offer], t, change * w.unit_time[offer] + setups * w.setup_time[offer]
        )
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        _consume(w, each, t, change, setups)
    if setups != 0:
        w.cost += setups * w.setup_cost[offer, t]
        count_activity(w, offer, setups)
    queue_item(w, item)
    w.work += 4


@inlined
def load_is_fixed(w: Workspace, lane: int, arrival: int) -> bool:
    return w.committed != 0 and not math.isnan(w.fixed_load[lane, arrival - w.lead_time[lane]])


@step
def ship(w: Workspace, lane: int, arrival: int, change: float) -> None:
    if load_is_fixed(w, lane, arrival):
        return
    origin, sink = w.lane_origin[lane], w.lane_sink[lane]
    item, departure = w.stock_item[origin], arrival - w.lead_time[lane]
    before = w.flow[lane, arrival]
    after = rounded_down(before + change, float(w.whole[item]))
    after = after if after > w.dust[item] else 0.0
    change = after - before
    save(w, w.flow_row + lane)
    w.flow[lane, arrival] = after
    w.cost += change * w.lane_unit[lane]
    _change_stock(w, origin, departure, -change)
    if w.stock_sink[origin] != NONE:
        _want(w, w.stock_sink[origin], departure, change)
    if w.lane_store[lane] == NONE:
        _receive(w, sink, arrival, change)
    else:
        _change_stock(w, w.lane_store[lane], arrival, change)
        queue_sink(w, sink)
    loads = int(after > 0.0) - int(before > 0.0)
    if loads != 0:
        count_load(w, lane, loads)
    w.work += 3


@step
def give_up(w: Workspace, sink: int, t: int, change: float) -> None:
    """Change how much of a customer's demand is never delivered."""
    item, row = w.sink_item[sink], w.sink_demand[sink]
    before = w.lost[row, t]
    after = before + change if before + change > w.dust[item] else 0.0
    save(w, w.lost_row + row)
    w.lost[row, t] = after
    w.losses[row] += int(after > 0.0) - int(before > 0.0)
    w.cost += (after - before) * w.shortage_cost[item]
    _receive(w, sink, t, after - before)
    w.work += 2


@inlined
def use_hours(w: Workspace, pool: int, t: int, hours: float) -> None:
    w.cost += hours_cost(w, pool, t, hours)
    save(w, w.hours_row + pool)
    w.free_hours[pool, t] -= hours


@inlined
def _want(w: Workspace, sink: int, t: int, change: float) -> None:
    save(w, w.gap_row + sink)
    w.gap[sink, t] += change
    queue_sink(w, sink)


@inlined
def _receive(w: Workspace, sink: int, t: int, change: float) -> None:
    _want(w, sink, t, -change)
    if w.sink_kind[sink] == PATIENT_CUSTOMER:
        _add_from(w, w.owed_row + w.sink_item[sink], t, -change)


@inlined
def _consume(w: Workspace, each: int, t: int, change: float, setups: int) -> None:
    """Book an input's need, and foresee what mending its item will cost."""
    sink, amount = w.input_sink[each], change * w.input_ratio[each]
    item, store = w.sink_item[sink], w.sink_store[sink]
    _want(w, sink, t, amount)
    cost = change * (w.input_price[each] + w.input_surcharge[each, t])
    cost += setups * w.setups_from[item] * (_SETUPS_SAVED if setups < 0 else _SETUPS_ADDED)
    if store != NONE:
        _change_stock(w, store, t, -amount)
        # The store's supply will follow; hopefully a little is there already.
        cost += amount * w.holding_to_end[store, min(t + int(amount > 0.0), w.periods - 1)]
    w.outlook[item] += cost
    w.outlook_total += cost


@inlined
def _change_stock(w: Workspace, stock: int, t: int, change: float) -> None:
    w.cost += change * w.holding_to_end[stock, t]
    _add_from(w, w.stock_row + stock, t, change)
    w.changed[stock] = w.move


@inlined
def _add_from(w: Workspace, row: int, first: int, change: float) -> None:
    """Change a running total from period `first` on."""
    save(w, row)
    # Over all periods and without a branch, the loop compiles to a few vector instructions.
    for t in range(w.periods):
        w.rows[row, t] += change if t >= first else 0.0

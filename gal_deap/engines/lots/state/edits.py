"""Editing the plan, so that its cost stays current and each edit can be undone."""

import math

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state import rules, totals, waste
from gal_deap.engines.lots.state.booking import book
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, Workspace

# What a move has touched, and so what has to be repaired.


@step
def new_move(w: Workspace) -> None:
    """Clear all marks."""
    w.move += 1
    w.first_waiting = len(w.item_waiting)
    w.last_waiting = NONE
    w.outlook_total = 0.0


@inlined
def queue_item(w: Workspace, item: int) -> None:
    if w.item_waiting[item] != w.move:
        w.item_waiting[item] = w.move
        w.waiting_count[item] = 0
        w.outlook[item] = 0.0
        w.first_waiting = min(w.first_waiting, item)
        w.last_waiting = max(w.last_waiting, item)


@inlined
def queue_sink(w: Workspace, sink: int) -> None:
    if w.sink_waiting[sink] != w.move:
        w.sink_waiting[sink] = w.move
        item = w.sink_item[sink]
        queue_item(w, item)
        w.waiting_sinks[w.first_sink[item] + w.waiting_count[item]] = sink
        w.waiting_count[item] += 1


# Counting which lanes, offers and companies are in use, and charging their one-time costs.
# A link is charged while it carries anything or joins a used offer to a buyer.


@step
def count_load(w: Workspace, lane: int, change: int) -> None:
    """Book that a shipment has come (+1) or gone (-1)."""
    w.loads[lane] += change
    w.cost += change * w.shipment_cost[lane]
    if w.loads[lane] != max(change, 0):
        return
    origin = w.lane_origin[lane]
    joined = rules.is_partner(w, origin) and w.buyers[w.lane_sink[lane]] > 0
    w.cost += change * (w.lane_fixed[lane] + (0.0 if joined else w.link_fixed[lane]))
    w.lane_invited[lane] = w.move
    if rules.is_store(w, origin):
        _count_company(w, w.stock_company[origin], change)
    else:
        count_activity(w, origin, change)
    # A company without a store is sent only what it needs, so its production counts it already.
    if w.lane_store[lane] != NONE:
        _count_company(w, w.stock_company[w.lane_store[lane]], change)


@step
def count_activity(w: Workspace, offer: int, change: int) -> None:
    save(w, offer)
    w.activity[offer] += change
    if w.activity[offer] == max(change, 0):
        _count_partner(w, offer, change)


@step
def _count_partner(w: Workspace, offer: int, change: int) -> None:
    item, company = w.stock_item[offer], w.stock_company[offer]
    w.offer_invited[offer] = w.move
    save(w, w.behind_row + item)
    _count_company(w, company, change)
    charge = w.offer_fixed[offer]
    if not rules.has_a_route_in_use(w, offer):
        w.sources[item] += change
        w.company_items[company] += change
        charge += _links_from(w, w.offer_stock[offer])
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        sink = w.input_sink[each]
        save(w, w.gap_row + sink)
        w.buyers[sink] += change
        if w.buyers[sink] == max(change, 0):
            charge += links_into(w, sink)
    w.cost += change * charge


@step
def _count_company(w: Workspace, company: int, change: int) -> None:
    save(w, w.company_row + company)
    w.company_use[company, 0] += change
    if w.company_use[company, 0] == max(change, 0):
        w.cost += change * w.company_fixed[company]


@step
def _links_from(w: Workspace, stock: int) -> float:
    total = 0.0
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        if w.buyers[w.lane_sink[lane]] > 0 and w.loads[lane] == 0:
            total += w.link_fixed[lane]
    return total


@step
def links_into(w: Workspace, sink: int) -> float:
    """What a sink's idle links with used offers cost while it has a buyer."""
    total = 0.0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if rules.is_partner(w, w.lane_origin[lane]) and w.loads[lane] == 0:
            total += w.link_fixed[lane]
    return total


# The elementary edits, which keep the cost and all tallies current: make, ship and give up.
# A lot or a shipment is rounded down to a size that the rules allow, and one that is committed
# stays.

# The share of a component's set-ups that a lot is hoped to take with it, or to bring.
_SETUPS_SAVED, _SETUPS_ADDED = 0.8, 0.25


@step
def make(w: Workspace, offer: int, t: int, change: float) -> None:
    """Change a lot. The sinks of its inputs are queued for repair."""
    if rules.lot_is_fixed(w, offer, t):
        return
    item, before = w.stock_item[offer], w.made[offer, t]
    after = rules.rounded_down(before + change, w.lot_step[offer])
    after = after if after > w.dust[item] else 0.0
    change = after - before
    setups = int(after > 0.0) - int(before > 0.0)
    spend = rules.price_change(w, offer, t, change)
    w.cost += spend
    if w.anchored:
        w.cost += rules.charge_spared(w, offer, t, before) - rules.charge_spared(w, offer, t, after)
    book_lot(w, offer, t, change, spend, setups)
    save(w, offer)
    w.made[offer, t] = after
    w.lot_invited[offer, t] = w.move
    _change_stock(w, offer, t, change, True)
    if w.backlog_cost[item] > 0.0:
        _add_from(w, w.behind_row + item, t, -change)
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        _consume(w, each, t, change, setups)
    if setups != 0:
        w.cost += setups * w.setup_cost[offer, t]
        count_activity(w, offer, setups)
    queue_item(w, item)
    w.work += 4


@inlined
def book_lot(w: Workspace, offer: int, t: int, change: float, spend: float, setups: int) -> None:
    """In its pool's hours and in its totals."""
    if w.offer_pool[offer] != NONE:
        use_hours(w, w.offer_pool[offer], t, rules.lot_hours(w, offer, t, change, setups))
    if totals.counts(w, totals.lot_cell(w, offer, t)):
        book(w, totals.lot_cell(w, offer, t), change, spend, setups)


@inlined
def load_is_fixed(w: Workspace, lane: int, arrival: int) -> bool:
    return w.fixes_loads != 0 and not math.isnan(w.fixed_load[lane, arrival - w.lead_time[lane]])


@step
def ship(w: Workspace, lane: int, arrival: int, change: float) -> None:
    if load_is_fixed(w, lane, arrival):
        return
    origin, sink = w.lane_origin[lane], w.lane_sink[lane]
    item, departure = w.stock_item[origin], arrival - w.lead_time[lane]
    before = w.flow[lane, arrival]
    after = rules.rounded_down(before + change, float(w.whole[item]))
    after = after if after > w.dust[item] else 0.0
    change = after - before
    save(w, w.flow_row + lane)
    w.flow[lane, arrival] = after
    w.cost += change * w.lane_unit[lane]
    _change_stock(w, origin, departure, -change, False)
    if w.stock_sink[origin] != NONE:
        _want(w, w.stock_sink[origin], departure, change)
    if w.lane_store[lane] == NONE:
        _receive(w, sink, arrival, change)
    else:
        _change_stock(w, w.lane_store[lane], arrival, change, True)
        queue_sink(w, sink)
    loads = int(after > 0.0) - int(before > 0.0)
    if loads != 0:
        count_load(w, lane, loads)
    if totals.counts(w, totals.load_cell(w, lane, departure)):
        book(w, totals.load_cell(w, lane, departure), change, 0.0, loads)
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
    w.cost += (after - before) * w.shortage_cost[sink]
    _receive(w, sink, t, after - before)
    w.work += 2


@inlined
def use_hours(w: Workspace, pool: int, t: int, hours: float) -> None:
    w.cost += rules.hours_cost(w, pool, t, hours)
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
        w.cost -= change * (w.periods - t) * late_surcharge(w, sink)


@inlined
def late_surcharge(w: Workspace, sink: int) -> float:
    """What a customer's late units cost beyond their item's backlog."""
    return w.late_cost[sink] - w.backlog_cost[w.sink_item[sink]]


@inlined
def _consume(w: Workspace, each: int, t: int, change: float, setups: int) -> None:
    """Book an input's need, and foresee what repairing its item will cost."""
    sink, amount = w.input_sink[each], change * w.input_ratio[each]
    item, store = w.sink_item[sink], w.sink_store[sink]
    _want(w, sink, t, amount)
    cost = change * (w.input_price[each] + w.input_surcharge[each, t])
    cost += setups * w.setups_from[item] * (_SETUPS_SAVED if setups < 0 else _SETUPS_ADDED)
    if store != NONE:
        _change_stock(w, store, t, -amount, False)
        # The store's supply will follow; hopefully a little is there already.
        cost += amount * w.holding_to_end[store, min(t + int(amount > 0.0), w.periods - 1)]
    w.outlook[item] += cost
    w.outlook_total += cost


@inlined
def _change_stock(w: Workspace, stock: int, t: int, change: float, enters: bool) -> None:
    w.cost += change * w.holding_to_end[stock, t]
    _add_from(w, w.stock_row + stock, t, change)
    w.changed[stock] = w.move
    if waste.may_waste(w, stock):
        if enters:
            waste.enter(w, stock, t, change)
        waste.expire(w, stock)


@inlined
def _add_from(w: Workspace, row: int, first: int, change: float) -> None:
    """Change a running total from period `first` on."""
    save(w, row)
    # Over all periods and without a branch, the loop compiles to a few vector instructions.
    for t in range(w.periods):
        w.rows[row, t] += change if t >= first else 0.0


# The parts of the cost that edits leave stale, until their item has been repaired.


@step
def charge_backlog(w: Workspace, item: int) -> None:
    if w.backlog_cost[item] > 0.0:
        units = 0.0
        for t in range(w.periods):
            units += max(0.0, w.behind[item, t], w.owed[item, t])
        save(w, w.owed_row + item)
        w.cost += units * w.backlog_cost[item] - w.backlog_paid[item]
        w.backlog_paid[item] = units * w.backlog_cost[item]


@step
def charge_safety(w: Workspace, stock: int) -> None:
    if w.safety_cost[stock] > 0.0:
        units = 0.0
        for t in range(w.periods):
            units += max(0.0, w.safety_stock[stock] - w.stock[stock, t])
        save(w, w.stock_row + stock)
        w.cost += units * w.safety_cost[stock] - w.safety_paid[stock]
        w.safety_paid[stock] = units * w.safety_cost[stock]


@step
def settle_losses(w: Workspace, sink: int, most: float) -> None:
    """Give up what never arrives, or the first `most` of it, in the periods that rule 16 says."""
    row, dust = w.sink_demand[sink], w.dust[w.sink_item[sink]]
    patient, unmet = w.sink_kind[sink] == PATIENT_CUSTOMER, w.pattern
    so_far = 0.0
    for t in range(w.periods):
        so_far += w.gap[sink, t] + w.lost[row, t]
        unmet[t] = so_far
    least = most
    for t in range(w.periods - 1, -1, -1):
        least = unmet[t] = max(min(least, unmet[t]), 0.0)
    for t in range(w.periods):
        if patient:
            change = unmet[t] - (unmet[t - 1] if t > 0 else 0.0) - w.lost[row, t]
        else:
            change = max(
                w.gap[sink, t] if most == HUGE else min(w.gap[sink, t], 0.0), -w.lost[row, t]
            )
        if abs(change) > dust:
            give_up(w, sink, t, change)
    w.work += 3


@step
def tidy_losses(w: Workspace, sink: int) -> None:
    """Give up no more than now, and none of what arrives after all."""
    row = w.sink_demand[sink]
    if row >= 0 and w.losses[row] > 0:
        total = 0.0
        for t in range(w.periods):
            total += w.lost[row, t]
        settle_losses(w, sink, total)

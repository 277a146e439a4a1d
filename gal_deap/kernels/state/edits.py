"""The two elementary edits, making and shipping, which keep the cost and all tallies current."""

from gal_deap.kernels.compiling.jit import inlined, step
from gal_deap.kernels.state.journal import save
from gal_deap.kernels.state.workspace import PATIENT_CUSTOMER, Workspace

# The share of a component's set-ups that a lot is hoped to take with it, or to bring.
_SETUPS_SAVED, _SETUPS_ADDED = 0.8, 0.25


@step
def new_move(w: Workspace) -> None:
    """Clear all marks."""
    w.move += 1
    w.first_waiting = len(w.item_waiting)
    w.last_waiting = -1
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


@step
def make(w: Workspace, offer: int, t: int, change: float) -> None:
    """Change a lot. The sinks of its inputs are queued for mending."""
    item = w.offer_item[offer]
    before = w.made[offer, t]
    after = before + change if before + change > w.dust[item] else 0.0
    change = after - before
    setups = int(after > 0.0) - int(before > 0.0)
    save(w, offer)
    w.made[offer, t] = after
    w.lot_invited[offer, t] = w.move
    w.cost += change * (w.unit_cost[offer, t] + w.holding_to_end[offer, t])
    _add_from(w, w.stock_row + offer, t, change)
    if w.backlog_cost[item] > 0.0:
        _add_from(w, w.behind_row + item, t, -change)
    company = w.offer_company[offer]
    if w.hours[company] < 1e300:
        save(w, w.hours_row + company)
        w.free_hours[company, t] -= change * w.unit_time[offer] + setups * w.setup_time[offer]
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        sink = w.input_sink[each]
        save(w, w.gap_row + sink)
        w.gap[sink, t] += change * w.input_ratio[each]
        queue_sink(w, sink)
        _foresee(w, each, change, setups)
    if setups != 0:
        w.cost += setups * w.setup_cost[offer, t]
        _count_activity(w, offer, setups)
    w.offer_changed[offer] = w.move
    queue_item(w, item)
    w.work += 4


@step
def ship(w: Workspace, lane: int, arrival: int, change: float) -> None:
    offer, sink = w.lane_offer[lane], w.lane_sink[lane]
    item = w.offer_item[offer]
    departure = arrival - w.lead_time[lane]
    before = w.flow[lane, arrival]
    after = before + change if before + change > w.dust[item] else 0.0
    change = after - before
    save(w, w.flow_row + lane)
    w.flow[lane, arrival] = after
    w.cost += change * (w.lane_unit[lane] - w.holding_to_end[offer, departure])
    _add_from(w, w.stock_row + offer, departure, -change)
    save(w, w.gap_row + sink)
    w.gap[sink, arrival] -= change
    if w.sink_kind[sink] == PATIENT_CUSTOMER:
        _add_from(w, w.owed_row + item, arrival, -change)
    loads = int(after > 0.0) - int(before > 0.0)
    if loads != 0:
        _count_load(w, lane, loads)
    w.offer_changed[offer] = w.move
    queue_sink(w, sink)
    w.work += 3


@inlined
def _foresee(w: Workspace, each: int, change: float, setups: int) -> None:
    item = w.sink_item[w.input_sink[each]]
    cost = change * w.input_price[each]
    cost += setups * w.setups_from[item] * (_SETUPS_SAVED if setups < 0 else _SETUPS_ADDED)
    w.outlook[item] += cost
    w.outlook_total += cost


@inlined
def _add_from(w: Workspace, row: int, first: int, change: float) -> None:
    """Change a running total from period `first` on."""
    save(w, row)
    # Over all periods and without a branch, the loop compiles to a few vector instructions.
    for t in range(w.periods):
        w.rows[row, t] += change if t >= first else 0.0


@step
def _count_load(w: Workspace, lane: int, change: int) -> None:
    w.loads[lane] += change
    if w.loads[lane] == max(change, 0):
        w.cost += change * w.lane_fixed[lane]
        w.lane_invited[lane] = w.move
        _count_activity(w, w.lane_offer[lane], change)


@step
def _count_activity(w: Workspace, offer: int, change: int) -> None:
    save(w, offer)
    w.activity[offer] += change
    if w.activity[offer] == max(change, 0):
        count_partner(w, offer, change)


@step
def count_partner(w: Workspace, offer: int, change: int) -> None:
    """Book that an offer has come into use (+1) or gone out of use (-1)."""
    item, company = w.offer_item[offer], w.offer_company[offer]
    w.offer_invited[offer] = w.move
    save(w, w.behind_row + item)
    w.sources[item] += change
    save(w, w.hours_row + company)
    w.company_items[company] += change
    charge = w.offer_fixed[offer]
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        if w.buyers[w.lane_sink[lane]] > 0:
            charge += w.link_fixed[lane]
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        sink = w.input_sink[each]
        save(w, w.gap_row + sink)
        w.buyers[sink] += change
        if w.buyers[sink] == max(change, 0):
            charge += links_into(w, sink)
    w.cost += change * charge


@step
def links_into(w: Workspace, sink: int) -> float:
    """What a sink's links with used offers cost while it has a buyer."""
    total = 0.0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.activity[w.lane_offer[lane]] > 0:
            total += w.link_fixed[lane]
    return total


@step
def charge_backlog(w: Workspace, item: int) -> None:
    """Bring the item's backlog cost up to date: it is the one part that edits leave stale."""
    if w.backlog_cost[item] > 0.0:
        units = 0.0
        for t in range(w.periods):
            units += max(0.0, w.behind[item, t], w.owed[item, t])
        save(w, w.owed_row + item)
        w.cost += units * w.backlog_cost[item] - w.backlog_paid[item]
        w.backlog_paid[item] = units * w.backlog_cost[item]


@inlined
def room(w: Workspace, offer: int, t: int) -> float:
    """How much more the offer can make in a period; 0 if a new lot could not reach its minimum."""
    made = w.made[offer, t]
    free = w.capacity[offer, t] - made
    company = w.offer_company[offer]
    if w.hours[company] < 1e300:
        hours = w.free_hours[company, t] - (0.0 if made > 0.0 else w.setup_time[offer])
        if w.unit_time[offer] > 0.0:
            free = min(free, hours / w.unit_time[offer])
        elif hours < -1e-9:
            return 0.0
    dust = w.dust[w.offer_item[offer]]
    return free if free > dust and made + free >= w.min_lot[offer] - dust else 0.0


@step
def least_stock(w: Workspace, offer: int, first: int, end: int) -> float:
    least = 1e300
    for t in range(first, end):
        least = min(least, w.stock[offer, t])
    return least

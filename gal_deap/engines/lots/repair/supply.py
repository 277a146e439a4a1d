"""Meeting a need in one period by the ways that look cheapest."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.repair import ways
from gal_deap.engines.lots.repair.partners import IF_CHEAPER, IF_NEEDED, is_live, may_grow, usable
from gal_deap.engines.lots.repair.ways import FROM_SURPLUS, LOOK_AHEAD, NEW_LOT, OPEN_LOT
from gal_deap.engines.lots.state import rules, totals, waste
from gal_deap.engines.lots.state.edits import load_is_fixed, make, ship
from gal_deap.engines.lots.state.sampling import chance, uniform
from gal_deap.engines.lots.state.workspace import COMPANY, HUGE, NONE, PATIENT_CUSTOMER, Workspace

_POSTPONING_RATE = 0.7


@step
def supply(w: Workspace, sink: int, t: int) -> None:
    """Deliver what a sink without a store is short of, as far as that is possible and worth it."""
    item = w.sink_item[sink]
    limit = price_limit(w, sink)
    w.strangers = int(w.reach == IF_CHEAPER)
    while w.short[sink, t] > w.dust[item]:
        search_for_sink(w, sink, t)
        if min(w.way_rate[OPEN_LOT], w.way_rate[NEW_LOT]) < limit:
            amount = _take_better_way(w, item)
            w.short[sink, t] -= amount
            w.short_total[sink] -= amount
        elif not _reach_further(w):
            return


@inlined
def price_limit(w: Workspace, sink: int) -> float:
    """The most that a unit for the sink may cost, before it is given up instead."""
    return w.zeal * w.shortage_cost[sink] if w.shortage_cost[sink] < HUGE else HUGE


@step
def replenish(w: Workspace, stock: int, t: int, level: float) -> bool:
    """Raise a stock to so much above its minimum in a period. False if that is not possible."""
    item = w.stock_item[stock]
    w.strangers = int(w.reach == IF_CHEAPER)
    while rules.spare_at(w, stock, t) < level - w.dust[item]:
        need = rules.rounded_up(level - rules.spare_at(w, stock, t), float(w.whole[item]))
        need = max(need, float(w.whole[item]))
        least = rules.least_spare(w, stock, t, waste.last_need(w, stock, t))
        search_for_stock(w, stock, t, need, level - least)
        before = w.stock[stock, t]
        if min(w.way_rate[OPEN_LOT], w.way_rate[NEW_LOT]) < HUGE:
            _take_better_way(w, item)
        if w.stock[stock, t] <= before and not _reach_further(w):
            return False
    return True


@step
def _reach_further(w: Workspace) -> bool:
    further = w.reach == IF_NEEDED and not w.strangers
    w.strangers = 1
    return further


@step
def _take_better_way(w: Workspace, item: int) -> float:
    """Returns the amount that it supplies."""
    kind = _better_kind(w, w.need - w.dust[item])
    hop, t, amount = w.way_hop[kind], w.way_lot[kind], w.way_amount[kind]
    offer, rest = w.hop_stock[hop], 0.0
    if t != FROM_SURPLUS:
        if w.way_replaces[kind] != NONE:
            _cancel_lot(w, hop, w.way_replaces[kind])
        make(w, offer, t, w.way_size[kind])
        if not w.keeps[offer] and w.lane_store[w.hop_lane[hop]] != NONE:
            rest = w.way_size[kind] - amount
    while hop != NONE and w.hop_lane[hop] != NONE:
        lane = w.hop_lane[hop]
        ship(w, lane, w.hop_period[hop] + w.lead_time[lane], amount + rest)
        hop, rest = w.hop_next[hop], 0.0
    if kind == NEW_LOT and w.keeps[offer] and chance(w, _POSTPONING_RATE):
        _postpone_into(w, offer, t)
    return amount


@step
def _better_kind(w: Workspace, need: float) -> int:
    if w.way_rate[NEW_LOT] < w.way_rate[OPEN_LOT]:
        return NEW_LOT
    if w.way_rate[NEW_LOT] == HUGE or w.way_lot[OPEN_LOT] == FROM_SURPLUS:
        return OPEN_LOT
    # If open lots cannot supply it all, the set-up is due anyway and should get the most.
    return NEW_LOT if w.spare < need else OPEN_LOT


@step
def _cancel_lot(w: Workspace, hop: int, t: int) -> None:
    offer, lane = w.hop_stock[hop], w.hop_lane[hop]
    if not w.keeps[offer]:
        ship(w, lane, t + w.lead_time[lane], -w.made[offer, t])
    make(w, offer, t, -w.made[offer, t])


@step
def _postpone_into(w: Workspace, offer: int, t: int) -> None:
    """Let a new lot take over the stock that the previous lot would carry past it."""
    dust, kept = w.dust[w.stock_item[offer]], w.safety_stock[offer]
    if t == 0 or rules.spare_at(w, offer, t - 1) <= kept + dust:
        return
    for previous in range(t - 1, -1, -1):
        if w.made[offer, previous] > 0.0:
            overrun, w.overrun = w.overrun, 0
            most = min(rules.least_spare(w, offer, previous, t) - kept, rules.room(w, offer, t))
            w.overrun = overrun
            amount = rules.largest_cut(w, offer, previous, rules.rounded_down(most, w.pack[offer]))
            if amount > dust:
                make(w, offer, t, amount)
                make(w, offer, previous, -amount)
            return


# Following lanes back from a need, through any stores, to the stocks that could meet it.
_OTHER_ARRIVALS = 3  # tried on a lane into a store, on either side of the period of the need


@step
def search_for_sink(w: Workspace, sink: int, due: int) -> None:
    """Find the best ways to supply a sink that has no store."""
    item, need = w.sink_item[sink], w.short[sink, due]
    _begin(w, item, need, w.short_total[sink], w.sink_kind[sink] == COMPANY)
    w.refills = 0
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if usable(w, lane, w.strangers):
            rate = _lane_rate(w, lane)
            if due >= w.lead_time[lane]:
                _try_hop(w, lane, due, NONE, rate, 0.0, need, False)
            if patient and not w.elaborate[item]:
                _try_delays(w, lane, due, rate)
    if w.elaborate[item]:
        _explore_stores(w)
        for lane in range(w.first_lane[sink], w.end_lane[sink] if patient else 0):
            if usable(w, lane, w.strangers):
                _try_delays(w, lane, due, _lane_rate(w, lane))
    w.work += 2 + (w.end_lane[sink] - w.first_lane[sink]) // 8


@step
def search_for_stock(w: Workspace, stock: int, due: int, need: float, total_need: float) -> None:
    """Find the best ways to add to a stock by some period."""
    _begin(w, w.stock_item[stock], need, total_need, True)
    w.refills = 1
    _add_hop(w, stock, due, NONE, NONE, -w.holding_to_end[stock, due], 0.0, need)
    ways.consider_stock(w, 0, False)
    _explore_stores(w)


@step
def _begin(w: Workspace, item: int, need: float, total_need: float, is_input: bool) -> None:
    w.search += 1
    w.need, w.total_need = need, max(total_need, need)
    w.way_rate[OPEN_LOT] = w.way_rate[NEW_LOT] = w.ceiling = HUGE
    w.spare, w.hops, w.explored = 0.0, 0, 0
    rate = w.backlog_cost[item] / need if is_input else 0.0
    if rate > 0.0 or w.lateness[w.periods - 1] > 0.0:
        total = 0.0
        for t in range(w.periods):
            w.lateness[t] = total
            total += rate * min(need, max(w.behind[item, t], 0.0))


@inlined
def opening_cost(w: Workspace, lane: int) -> float:
    """What is paid once, if the lane and its origin are not yet in use."""
    origin = w.lane_origin[lane]
    once = 0.0
    if w.loads[lane] == 0 and w.lane_invited[lane] != w.move:
        once += w.lane_fixed[lane]
        if rules.is_store(w, origin) and w.company_use[w.stock_company[origin], 0] == 0:
            once += w.company_fixed[w.stock_company[origin]]
    if not (is_live(w, origin) or rules.is_store(w, origin)):
        once += w.entry_cost[origin] + w.link_fixed[lane]
    return once


@inlined
def _lane_rate(w: Workspace, lane: int) -> float:
    rate = w.lane_unit[lane] + opening_cost(w, lane) / w.total_need
    return rate + w.noise * uniform(w) * (rate + w.unit_cost[w.lane_origin[lane], 0])


@inlined
def _add_hop(
    w: Workspace, stock: int, t: int, lane: int, onward: int, rate: float, once: float, most: float
) -> None:
    hop = w.hops
    w.hop_stock[hop], w.hop_period[hop], w.hop_lane[hop], w.hop_next[hop] = stock, t, lane, onward
    w.hop_rate[hop], w.hop_once[hop], w.hop_amount[hop] = rate, once, most
    w.hops += 1


@step
def _try_hop(
    w: Workspace,
    lane: int,
    arrival: int,
    onward: int,
    rate: float,
    once: float,
    most: float,
    only_then: bool,
) -> None:
    """Consider a shipment, given the costs from its departure on."""
    if w.hops == len(w.hop_stock) or load_is_fixed(w, lane, arrival):
        return
    origin, departure = w.lane_origin[lane], arrival - w.lead_time[lane]
    if w.shipment_cost[lane] > 0.0 and w.flow[lane, arrival] == 0.0:
        once += w.shipment_cost[lane]
    rate -= w.holding_to_end[origin, departure]
    if totals.counts(w, totals.load_cell(w, lane, departure)):
        _try_counted_hops(w, lane, departure, onward, rate, once, most, only_then)
    else:
        _add_hop(w, origin, departure, lane, onward, rate, once, most)
        ways.consider_stock(w, w.hops - 1, only_then)


@step
def _try_counted_hops(
    w: Workspace,
    lane: int,
    t: int,
    onward: int,
    rate: float,
    once: float,
    most: float,
    only_then: bool,
) -> None:
    """The whole shipment at what its totals charge, and then the part that fits in them."""
    origin, cell = w.lane_origin[lane], totals.load_cell(w, lane, t)
    opens, part = int(w.flow[lane, t + w.lead_time[lane]] == 0.0), totals.free_units(w, cell, 0.0)
    while w.hops < len(w.hop_stock):
        charge = totals.change_cost(w, cell, most, 0.0, opens) / most
        _add_hop(w, origin, t, lane, onward, rate + charge, once, most)
        ways.consider_stock(w, w.hops - 1, only_then)
        if not w.dust[w.stock_item[origin]] < part < most:
            return
        most = part


@step
def _try_delays(w: Workspace, lane: int, due: int, carriage: float) -> None:
    origin, lead = w.lane_origin[lane], w.lead_time[lane]
    item, limit = w.stock_item[origin], price_limit(w, w.lane_sink[lane])
    first = max(due + 1, lead)
    for arrival in range(first, w.periods if limit == HUGE else min(first + LOOK_AHEAD, w.periods)):
        rate = carriage + (arrival - due) * w.late_cost[w.lane_sink[lane]]
        price = w.unit_cost[origin, arrival - lead] + w.inbound[origin]
        least = rate + (w.lowest_price[item] if w.elaborate[item] else price)
        if arrival > lead and least > min(w.ceiling, limit):
            break
        _try_hop(w, lane, arrival, NONE, rate, 0.0, w.need, arrival > lead)
        if rules.is_store(w, origin):
            _explore_stores(w)


@step
def _explore_stores(w: Workspace) -> None:
    """Extend each hop from a store by the lanes into that store, breadth first."""
    while w.explored < w.hops:
        hop = w.explored
        w.explored += 1
        stock, t = w.hop_stock[hop], w.hop_period[hop]
        seen = w.stock_explored[stock] == w.search and w.explored_period[stock] >= t
        least = w.hop_rate[hop] + w.holding_to_end[stock, t] + w.lowest_price[w.stock_item[stock]]
        if seen or not rules.is_store(w, stock) or (hop > 0 and least > w.ceiling):
            continue
        w.stock_explored[stock], w.explored_period[stock] = w.search, t
        sink = w.stock_sink[stock]
        for lane in range(w.first_lane[sink], w.end_lane[sink]):
            if usable(w, lane, w.strangers) and not _passes(w, hop, w.lane_origin[lane]):
                rate = w.hop_rate[hop] + _lane_rate(w, lane)
                _try_earlier_arrivals(w, hop, lane, rate)
                _try_later_arrivals(w, hop, lane, rate)
        w.work += 2


@inlined
def _passes(w: Workspace, hop: int, stock: int) -> bool:
    while hop != NONE and w.hop_stock[hop] != stock:
        hop = w.hop_next[hop]
    return hop != NONE


@step
def _try_earlier_arrivals(w: Workspace, hop: int, lane: int, rate: float) -> None:
    """Just in time, or with a shipment or an order that goes anyway, or to fill a safety stock."""
    store, due, origin = w.hop_stock[hop], w.hop_period[hop], w.lane_origin[lane]
    item, lead = w.stock_item[store], w.lead_time[lane]
    most, once, tried = w.hop_amount[hop], w.hop_once[hop], 0
    for arrival in range(due, lead - 1, -1):
        gain = 0.0
        if arrival < due:
            most, once = ways.hold_longer(w, store, arrival, due, most, once)
            gain = -rules.safety_change_at(w, store, arrival, max(most, 0.0))
        there = rate + w.holding_to_end[store, arrival]
        if most <= w.dust[item] or tried > _OTHER_ARRIVALS or ways.is_far_enough(w, due - arrival):
            return
        least = there + min(once, 0.0) / most + (w.lowest_price[item] if tried else 0.0)
        if least > w.ceiling:
            return
        w.work += 1
        if not (w.keeps[origin] or _may_order(w, origin, arrival - lead)) or load_is_fixed(
            w, lane, arrival
        ):
            continue
        ordered = not w.keeps[origin] and w.made[origin, arrival - lead] > 0.0
        is_stuck = due - arrival <= LOOK_AHEAD and _is_stuck(w, lane)
        if tried == 0 or gain > 0.0 or ordered or w.flow[lane, arrival] > 0.0 or is_stuck:
            spare = w.spare
            _try_hop(w, lane, arrival, hop, there, once, most, False)
            if w.ceiling == HUGE and w.spare == spare and w.keeps[origin] and not is_stuck:
                return  # That has looked at all of the origin's earlier lots.
            tried += int(tried == 0 or w.ceiling < HUGE)


@inlined
def _may_order(w: Workspace, offer: int, t: int) -> bool:
    return may_grow(w, offer, t) and w.made[offer, t] < w.capacity[offer, t]


@inlined
def _is_stuck(w: Workspace, lane: int) -> bool:
    """Whether nothing has been found, and an earlier departure could do better than a later."""
    origin = w.lane_origin[lane]
    return w.ceiling == HUGE and (
        w.max_stock[origin] < HUGE or w.committed != 0 or waste.perishes(w, origin)
    )


@step
def _try_later_arrivals(w: Workspace, hop: int, lane: int, rate: float) -> None:
    """What the store holds for later can leave now, if a later shipment replaces it."""
    store, lead = w.hop_stock[hop], w.lead_time[lane]
    most, once, tried = w.hop_amount[hop], w.hop_once[hop], 0
    due = w.hop_period[hop]
    end = w.periods if w.ceiling == HUGE else _after_next_load(w, lane, due)
    for arrival in range(due + 1, end):
        most, once = ways.borrow_longer(w, store, arrival - 1, most, once)
        if most <= w.dust[w.stock_item[store]] or tried == _OTHER_ARRIVALS:
            return
        w.work += 1
        if arrival >= lead and (w.flow[lane, arrival] > 0.0 or w.ceiling == HUGE):
            _try_hop(
                w, lane, arrival, hop, rate + w.holding_to_end[store, arrival], once, most, False
            )
            tried += 1 if w.ceiling == HUGE else _OTHER_ARRIVALS - tried


@inlined
def _after_next_load(w: Workspace, lane: int, t: int) -> int:
    """The period after the lane's next arrival, or 0 if none is near."""
    for arrival in range(t + 1, min(t + 1 + LOOK_AHEAD, w.periods) if w.loads[lane] > 0 else 0):
        if w.flow[lane, arrival] > 0.0:
            return arrival + 1
    return 0

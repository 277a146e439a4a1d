"""Supplying a sink in one period by the way that looks cheapest.

A *way* is a lane, a period of arrival and the lot to enlarge, or surplus stock. Its *rate* is an
estimated cost per unit, with one-time costs spread over what they would serve.
"""

from gal_deap.kernels.compiling.jit import inlined, step
from gal_deap.kernels.state.chance import chance, uniform
from gal_deap.kernels.state.edits import least_stock, make, room, ship
from gal_deap.kernels.state.workspace import COMPANY, PATIENT_CUSTOMER, Workspace

OPEN_LOT, NEW_LOT = 0, 1
FROM_SURPLUS = -1
_NONE = 1e300
_MANY_SINKS = 40


@step
def supply(w: Workspace, sink: int, t: int, strangers: bool) -> None:
    """Deliver what the sink is short of, as far as possible. `strangers` admits unused offers."""
    item = w.sink_item[sink]
    while w.short[sink, t] > w.dust[item]:
        need = w.short[sink, t]
        _price_lateness(w, sink, need)
        w.way_rate[OPEN_LOT] = w.way_rate[NEW_LOT] = w.ceiling = _NONE
        w.spare = 0.0
        for lane in range(w.first_lane[sink], w.end_lane[sink]):
            if usable(w, lane, strangers):
                _consider_lane(w, lane, t, need)
        w.work += 2 + (w.end_lane[sink] - w.first_lane[sink]) // 8
        if min(w.way_rate[OPEN_LOT], w.way_rate[NEW_LOT]) == _NONE:
            return
        kind = _better_kind(w, need - w.dust[item])
        _take(w, kind)
        w.short[sink, t] -= w.way_amount[kind]
        w.short_total[sink] -= w.way_amount[kind]


@step
def _better_kind(w: Workspace, need: float) -> int:
    if w.way_rate[NEW_LOT] < w.way_rate[OPEN_LOT]:
        return NEW_LOT
    if w.way_rate[NEW_LOT] == _NONE or w.way_lot[OPEN_LOT] == FROM_SURPLUS:
        return OPEN_LOT
    # If open lots cannot supply it all, the set-up is due anyway and should get the most.
    return NEW_LOT if w.spare < need else OPEN_LOT


@inlined
def has_many_sinks(w: Workspace, item: int) -> bool:
    return w.first_sink[item + 1] - w.first_sink[item] > _MANY_SINKS


@inlined
def is_live(w: Workspace, offer: int) -> bool:
    return w.activity[offer] > 0 or w.offer_invited[offer] == w.move


@inlined
def may_join(w: Workspace, offer: int) -> bool:
    """Whether using the offer keeps within the limits on sources and on items."""
    item, company = w.offer_item[offer], w.offer_company[offer]
    return w.activity[offer] > 0 or (
        w.sources[item] < w.max_sources[item] and w.company_items[company] < w.max_items[company]
    )


@inlined
def usable(w: Workspace, lane: int, strangers: bool) -> bool:
    offer = w.lane_offer[lane]
    return (
        (strangers or is_live(w, offer))
        and w.offer_banned[offer] != w.move
        and w.lane_banned[lane] != w.move
        and may_join(w, offer)
    )


@step
def _price_lateness(w: Workspace, sink: int, need: float) -> None:
    item = w.sink_item[sink]
    rate = w.backlog_cost[item] / need if w.sink_kind[sink] == COMPANY else 0.0
    total = 0.0
    for t in range(w.periods):
        w.lateness[t] = total
        total += rate * min(need, max(w.behind[item, t], 0.0))


@inlined
def _lane_rate(w: Workspace, lane: int, need: float) -> float:
    offer, sink = w.lane_offer[lane], w.lane_sink[lane]
    once = 0.0
    if w.loads[lane] == 0 and w.lane_invited[lane] != w.move:
        once += w.lane_fixed[lane]
    if not is_live(w, offer):
        once += w.entry_cost[offer] + w.link_fixed[lane]
    rate = w.lane_unit[lane] + once / max(w.short_total[sink], need)
    return rate + w.noise * uniform(w) * (rate + w.unit_cost[offer, 0])


@step
def _consider_lane(w: Workspace, lane: int, due: int, need: float) -> None:
    offer, sink, lead = w.lane_offer[lane], w.lane_sink[lane], w.lead_time[lane]
    item = w.offer_item[offer]
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    if lead >= w.periods or (due < lead and not patient):
        return
    arrival = max(due, lead)
    departure = arrival - lead
    carriage = _lane_rate(w, lane, need)
    rate = carriage + (arrival - due) * w.backlog_cost[item] - w.holding_to_end[offer, departure]
    w.work += 2

    if w.stock[offer, w.periods - 1] > w.dust[item]:
        surplus = least_stock(w, offer, departure, w.periods)
        urgency = 1e30 if w.zero_closing else 0.0
        _note(w, OPEN_LOT, rate - urgency, min(surplus, need), need, lane, FROM_SURPLUS, arrival)
    for t in range(departure, max(w.earliest[offer], _first_useful(w, offer)) - 1, -1):
        if rate + w.holding_to_end[offer, t] + w.unit_cost[offer, t] + w.inbound[offer] > w.ceiling:
            break
        _consider_lot(w, lane, t, arrival, rate, need, need)
    # Stock that waits for a later shipment can leave now, if a later lot replaces it.
    borrowable = need
    for t in range(departure + 1, w.periods):
        borrowable = min(borrowable, w.stock[offer, t - 1])
        if borrowable <= w.dust[item]:
            break
        _consider_lot(w, lane, t, arrival, rate, borrowable, need)
    if patient:
        _consider_delay(w, lane, due, departure, carriage, need)


@inlined
def _first_useful(w: Workspace, offer: int) -> int:
    return w.starved_until[offer] + 1 if w.starved[offer] == w.move else 0


@step
def _consider_delay(
    w: Workspace, lane: int, due: int, departure: int, carriage: float, need: float
) -> None:
    offer, lead = w.lane_offer[lane], w.lead_time[lane]
    for t in range(departure + 1, w.periods - lead):
        rate = carriage + (t + lead - due) * w.backlog_cost[w.offer_item[offer]]
        if rate + w.unit_cost[offer, t] + w.inbound[offer] > w.ceiling:
            break
        rate -= w.holding_to_end[offer, t]
        _consider_lot(w, lane, t, t + lead, rate, need, need)
        if w.stock[offer, w.periods - 1] > 0.0:
            surplus = min(least_stock(w, offer, t, w.periods), need)
            _note(w, OPEN_LOT, rate, surplus, need, lane, FROM_SURPLUS, t + lead)


@inlined
def may_grow(w: Workspace, offer: int, t: int) -> bool:
    starved = w.starved[offer] == w.move and t <= w.starved_until[offer]
    return t >= w.earliest[offer] and w.lot_banned[offer, t] != w.move and not starved


@inlined
def _consider_lot(
    w: Workspace, lane: int, t: int, arrival: int, rate: float, most: float, need: float
) -> None:
    offer = w.lane_offer[lane]
    w.work += 1
    if w.made[offer, t] >= w.capacity[offer, t]:
        return
    amount = min(most, room(w, offer, t))
    if amount == 0.0 or not may_grow(w, offer, t):
        return
    price = w.unit_cost[offer, t] + w.inbound[offer]
    rate += price + w.holding_to_end[offer, t] + w.lateness[t]
    invited = w.lot_invited[offer, t] == w.move
    # No single one of many sinks could pay for a set-up, so there an invitation settles it.
    if w.made[offer, t] > 0.0 or (invited and has_many_sinks(w, w.offer_item[offer])):
        _note(w, OPEN_LOT, rate, amount, need, lane, t, arrival)
        return
    once = w.setup_cost[offer, t]
    if not invited:
        once += w.caution * w.setups_below[w.offer_item[offer]]
    if amount < w.min_lot[offer]:
        waiting = w.holding_to_end[offer, t] - w.holding_to_end[offer, min(t + 1, w.periods - 1)]
        waste = max(w.min_lot[offer] - w.short_total[w.lane_sink[lane]], 0.0)
        once += (w.min_lot[offer] - amount) * waiting + waste * price
    _note(w, NEW_LOT, rate + once / amount, amount, need, lane, t, arrival)


@inlined
def _note(
    w: Workspace,
    kind: int,
    rate: float,
    amount: float,
    need: float,
    lane: int,
    lot: int,
    arrival: int,
) -> None:
    if amount <= w.dust[w.offer_item[w.lane_offer[lane]]]:
        return
    if amount >= need or kind == NEW_LOT:
        w.ceiling = min(w.ceiling, rate)
    if kind == OPEN_LOT:
        w.spare += amount
    if rate < w.way_rate[kind]:
        w.way_rate[kind], w.way_amount[kind] = rate, amount
        w.way_lane[kind], w.way_lot[kind], w.way_arrival[kind] = lane, lot, arrival


@step
def _take(w: Workspace, kind: int) -> None:
    lane, t, amount = w.way_lane[kind], w.way_lot[kind], w.way_amount[kind]
    offer = w.lane_offer[lane]
    if t != FROM_SURPLUS:
        make(w, offer, t, max(amount, w.min_lot[offer] - w.made[offer, t]))
    ship(w, lane, w.way_arrival[kind], amount)
    if kind == NEW_LOT and chance(w, 0.7):
        _postpone_into(w, offer, t)


@step
def _postpone_into(w: Workspace, offer: int, t: int) -> None:
    """Let a new lot take over the stock that the previous lot would carry past it."""
    if t == 0 or w.stock[offer, t - 1] <= w.dust[w.offer_item[offer]]:
        return
    for previous in range(t - 1, -1, -1):
        lot = w.made[offer, previous]
        if lot > 0.0:
            amount = min(lot, w.stock[offer, t - 1], room(w, offer, t))
            if amount < lot:
                amount = min(amount, lot - w.min_lot[offer])
            if amount > w.dust[w.offer_item[offer]]:
                make(w, offer, t, amount)
                make(w, offer, previous, -amount)
            return

"""Taking things out of a plan. What they supplied is left wanting, for the repair to supply."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state import rules, totals, waste
from gal_deap.engines.lots.state.edits import give_up, load_is_fixed, make, ship
from gal_deap.engines.lots.state.sampling import between, chance, uniform
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, Workspace


@step
def cut_lot(w: Workspace, offer: int, t: int, amount: float) -> None:
    """Make at least so much less, or nothing if the rest would be below the minimum lot."""
    lot = w.made[offer, t]
    if w.pack[offer] > 0.0:
        amount = lot - rules.rounded_down(lot - amount, w.pack[offer])
    if lot - amount < w.min_lot[offer] - w.dust[w.stock_item[offer]]:
        amount = lot
    make(w, offer, t, -amount)


@step
def uncover(w: Workspace, offer: int) -> None:
    """After a cut. An elaborate item's repair decides for itself whether shipments must go."""
    if not w.elaborate[w.stock_item[offer]]:
        cancel_uncovered(w, offer)


@step
def cancel_uncovered(w: Workspace, stock: int) -> None:
    """Cancel the shipments for which there is no stock."""
    for t in range(w.periods):
        if rules.spare_at(w, stock, t) < -w.dust[w.stock_item[stock]]:
            cancel_departures(w, stock, t, t)


@step
def cancel_departures(w: Workspace, stock: int, departure: int, t: int) -> bool:
    """Cancel shipments of one period until the stock is not short in `t`. True if that is so."""
    first, end = w.first_outlet[stock], w.first_outlet[stock + 1]
    position = between(w, first, end)
    if w.ranks_customers[w.stock_item[stock]] and chance(w, 0.8):
        position = _humblest_outlet(w, stock, departure, position) - 1
    for _ in range(end - first):
        position = position + 1 if position + 1 < end else first
        lane = w.outlet[position]
        arrival = departure + w.lead_time[lane]
        if w.loads[lane] > 0 and arrival < w.periods and w.flow[lane, arrival] > 0.0:
            ship(w, lane, arrival, rules.spare_at(w, stock, t))
            if rules.spare_at(w, stock, t) >= -w.dust[w.stock_item[stock]]:
                return True
    return False


@step
def _humblest_outlet(w: Workspace, stock: int, departure: int, otherwise: int) -> int:
    """The position of the lane whose shipment it would cost least to do without."""
    chosen, lowest = otherwise, HUGE
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        arrival, rank = departure + w.lead_time[lane], w.rank[w.lane_sink[lane]]
        if rank < lowest and arrival < w.periods and w.flow[lane, arrival] > 0.0:
            chosen, lowest = position, rank
    return chosen


@step
def clear_lane(w: Workspace, lane: int, first: int, end: int) -> None:
    if w.loads[lane] > 0:
        for arrival in range(first, end):
            if w.flow[lane, arrival] > 0.0:
                ship(w, lane, arrival, -w.flow[lane, arrival])


@step
def clear_losses(w: Workspace, sink: int, first: int, end: int) -> None:
    row = w.sink_demand[sink]
    if row != NONE and w.losses[row] > 0:
        for t in range(first, end):
            if w.lost[row, t] > 0.0:
                give_up(w, sink, t, -w.lost[row, t])


@step
def clear_sink(w: Workspace, sink: int, first: int, end: int) -> None:
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        clear_lane(w, lane, first, end)
    clear_losses(w, sink, first, end)


@step
def clear_item(w: Workspace, item: int, first: int, end: int) -> None:
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        clear_sink(w, sink, first, end)
        if w.sink_store[sink] != NONE:
            clear_lots(w, w.sink_store[sink], first, end)


@step
def clear_lots(w: Workspace, offer: int, first: int, end: int) -> None:
    for t in range(first, end):
        if w.made[offer, t] > 0.0:
            make(w, offer, t, -w.made[offer, t])


@step
def clear_outlets(w: Workspace, stock: int) -> None:
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        clear_lane(w, w.outlet[position], 0, w.periods)


@step
def dismiss(w: Workspace, offer: int) -> None:
    """Stop using an offer, for the rest of this move."""
    w.offer_banned[offer] = w.move
    if w.activity[offer] > 0 or not rules.is_store(w, offer):
        clear_outlets(w, offer)
    clear_lots(w, offer, 0, w.periods)


@step
def return_excess(w: Workspace, sink: int) -> None:
    """Cancel arrivals that a sink without a store does not want, or not yet."""
    dust = w.dust[w.sink_item[sink]]
    carried = 0.0
    for t in range(w.periods):
        while carried + w.gap[sink, t] < -dust:
            lane = _dearest_arrival(w, sink, t, -carried - w.gap[sink, t])
            before = w.gap[sink, t]
            if lane != NONE:
                ship(w, lane, t, carried + before)
            if w.gap[sink, t] == before:
                break
        if w.sink_kind[sink] == PATIENT_CUSTOMER:
            carried += w.gap[sink, t]


@step
def _dearest_arrival(w: Workspace, sink: int, t: int, excess: float) -> int:
    dearest, most = NONE, -HUGE
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.loads[lane] == 0 or w.flow[lane, t] == 0.0 or load_is_fixed(w, lane, t):
            continue
        offer, departure = w.lane_origin[lane], t - w.lead_time[lane]
        saving = w.lane_price[lane] + w.stock_price[offer]
        saving += w.unit_cost[offer, departure] - w.unit_cost[offer, w.periods // 2]
        lot = w.made[offer, departure]
        if lot == 0.0:
            saving += w.holding_to_end[offer, max(departure - 1, 0)]
            saving -= w.holding_to_end[offer, departure]
        elif lot <= min(excess, w.flow[lane, t]) + w.dust[w.stock_item[offer]]:
            saving += w.setup_cost[offer, departure] / lot
        saving *= 1.0 + w.noise * uniform(w)
        if saving > most:
            dearest, most = lane, saving
    return dearest


@step
def starve_buyers(w: Workspace, sink: int, t: int, missing: float) -> float:
    """Cut the lots of one period whose inputs cannot be had. Returns what is still missing."""
    for position in range(w.first_use[sink], w.first_use[sink + 1]):
        offer, ratio = w.input_offer[w.use[position]], w.input_ratio[w.use[position]]
        lot = w.made[offer, t]
        if lot > 0.0 and missing > w.dust[w.sink_item[sink]]:
            cut_lot(w, offer, t, missing / ratio)
            missing -= (lot - w.made[offer, t]) * ratio
            uncover(w, offer)
            until = w.starved_until[offer] if w.starved[offer] == w.move else 0
            w.starved[offer], w.starved_until[offer] = w.move, max(until, t)
    return missing


# Cancelling lots, and shipments to stores, that are never used.


@step
def trim_surplus(w: Workspace, stock: int) -> bool:
    """Cut as far as that saves anything. True if goods were left with another stock."""
    item, returned = w.stock_item[stock], False
    while rules.has_surplus(w, stock):
        w.cut_period = NONE
        w.cut_saving = 0.0 if w.elaborate[item] and not w.zero_closing else -HUGE
        unused, wastes = HUGE, waste.wastes(w, stock)
        for t in range(w.periods - 1, -1, -1):
            unused = min(unused, rules.spare_at(w, stock, t))
            if wastes:
                unused = _never_used(w, stock, t)
            elif unused <= w.dust[item]:
                break
            if w.made[stock, t] > 0.0:
                _weigh_cuts(w, stock, t, NONE, unused)
            if rules.is_store(w, stock):
                _weigh_arrivals(w, stock, t, unused)
        w.work += w.elaborate[item] * (w.periods // 8)
        left = _left_over(w, stock)
        if w.cut_period != NONE:
            cut_inflow(w, stock, w.cut_period, w.cut_lane, w.cut_amount)
            returned |= w.cut_lane != NONE
        if w.cut_period == NONE or _left_over(w, stock) >= left:
            break
    return returned


@step
def _never_used(w: Workspace, store: int, t: int) -> float:
    """Of what enters in a period. Only its own expiry, or a later one, can give way."""
    sink, enters = w.stock_sink[store], w.made[store, t] > 0.0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        enters = enters or w.flow[lane, t] > 0.0
    expiry = t + w.life[store] if waste.perishes(w, store) else t
    return waste.unneeded(w, store, t, expiry) if enters else 0.0


@inlined
def _left_over(w: Workspace, stock: int) -> float:
    last = w.periods - 1
    if not waste.wastes(w, stock):
        return w.stock[stock, last]
    left = w.stock[stock, last]
    for t in range(w.periods):
        left += w.flow[w.waste_lane[stock], t]
    return left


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
        return rules.largest_cut(w, stock, t, most)
    origin, departure = w.lane_origin[lane], t - w.lead_time[lane]
    most = 0.0 if load_is_fixed(w, lane, t) else min(most, w.flow[lane, t])
    if not w.keeps[origin]:
        return rules.largest_cut(w, origin, departure, most)
    if w.max_stock[origin] < HUGE:
        most = min(most, rules.headroom(w, origin, departure))
    return rules.rounded_down(most, float(w.whole[w.stock_item[stock]]))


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
    end = min(t + w.life[stock], w.periods)
    saving = amount * w.holding_to_end[stock, t] - rules.safety_change(w, stock, t, end, -amount)
    if end < w.periods:
        saving += amount * (w.lane_unit[w.waste_lane[stock]] - w.holding_to_end[stock, end])
    if lane == NONE:
        saving += _lot_saving(w, stock, t, amount)
    else:
        origin, departure = w.lane_origin[lane], t - w.lead_time[lane]
        saving += amount * w.lane_unit[lane]
        saving += w.shipment_cost[lane] if amount >= w.flow[lane, t] else 0.0
        cell = totals.load_cell(w, lane, departure)
        if totals.counts(w, cell):
            saving -= totals.change_cost(w, cell, -amount, 0.0, -int(amount >= w.flow[lane, t]))
        if not w.keeps[origin]:
            saving += _lot_saving(w, origin, departure, amount)
        elif _is_supplied(w, origin, departure):
            saving += amount * w.stock_price[origin]
        else:
            saving -= amount * w.holding_to_end[origin, departure]
            saving -= rules.safety_change(w, origin, departure, w.periods, amount)
    if saving / amount > w.cut_saving and saving > -HUGE / 2:
        w.cut_saving, w.cut_amount, w.cut_period, w.cut_lane = saving / amount, amount, t, lane


@step
def _lot_saving(w: Workspace, offer: int, t: int, amount: float) -> float:
    item = w.stock_item[offer]
    if w.max_share[item] < 1.0:
        total, most, _ = rules.outputs(w, item)
        if (
            rules.output(w, offer) < most
            and most > w.max_share[item] * (total - amount) + w.dust[item]
        ):
            return -HUGE
    setups = int(amount >= w.made[offer, t])
    saving = setups * w.setup_cost[offer, t] - rules.price_change(w, offer, t, -amount)
    saving += amount * (w.inbound[offer] + w.surcharge[offer, t])
    saving -= rules.policy_cost(w, offer, t, -amount, -setups)
    return saving - rules.time_cost(w, offer, t, -amount, -setups)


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

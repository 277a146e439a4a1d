"""Taking things out of a plan. What they supplied is left wanting, for `mend` to supply anew."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.state.chance import between, uniform
from gal_deap.kernels.state.edits import make, ship
from gal_deap.kernels.state.workspace import PATIENT_CUSTOMER, Workspace


@step
def cut_lot(w: Workspace, offer: int, t: int, amount: float) -> None:
    """Make less, or nothing if the rest would be below the minimum lot."""
    if w.made[offer, t] - amount < w.min_lot[offer] - w.dust[w.offer_item[offer]]:
        amount = w.made[offer, t]
    make(w, offer, t, -amount)


@step
def cancel_uncovered(w: Workspace, offer: int) -> None:
    """Cancel the shipments for which the offer has no stock."""
    dust = w.dust[w.offer_item[offer]]
    first, end = w.first_outlet[offer], w.first_outlet[offer + 1]
    for t in range(w.periods):
        if w.stock[offer, t] >= -dust:
            continue
        position = between(w, first, end)
        for _ in range(end - first):
            position = position + 1 if position + 1 < end else first
            lane = w.outlet[position]
            arrival = t + w.lead_time[lane]
            if w.loads[lane] > 0 and arrival < w.periods and w.flow[lane, arrival] > 0.0:
                ship(w, lane, arrival, w.stock[offer, t])
                if w.stock[offer, t] >= -dust:
                    break


@step
def clear_lane(w: Workspace, lane: int, first: int, end: int) -> None:
    if w.loads[lane] > 0:
        for arrival in range(first, end):
            if w.flow[lane, arrival] > 0.0:
                ship(w, lane, arrival, -w.flow[lane, arrival])


@step
def clear_sink(w: Workspace, sink: int, first: int, end: int) -> None:
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        clear_lane(w, lane, first, end)


@step
def clear_item(w: Workspace, item: int, first: int, end: int) -> None:
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        clear_sink(w, sink, first, end)


@step
def clear_lots(w: Workspace, offer: int, first: int, end: int) -> None:
    for t in range(first, end):
        if w.made[offer, t] > 0.0:
            make(w, offer, t, -w.made[offer, t])


@step
def dismiss(w: Workspace, offer: int) -> None:
    """Stop using an offer, for the rest of this move."""
    w.offer_banned[offer] = w.move
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        clear_lane(w, w.outlet[position], 0, w.periods)
    clear_lots(w, offer, 0, w.periods)


@step
def return_excess(w: Workspace, sink: int) -> None:
    """Cancel arrivals that the sink does not want, or not yet."""
    dust = w.dust[w.sink_item[sink]]
    carried = 0.0
    for t in range(w.periods):
        while carried + w.gap[sink, t] < -dust:
            lane = _dearest_arrival(w, sink, t, -carried - w.gap[sink, t])
            if lane < 0:
                break
            ship(w, lane, t, carried + w.gap[sink, t])
        if w.sink_kind[sink] == PATIENT_CUSTOMER:
            carried += w.gap[sink, t]


@step
def _dearest_arrival(w: Workspace, sink: int, t: int, excess: float) -> int:
    dearest, most = -1, -1e300
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.loads[lane] == 0 or w.flow[lane, t] == 0.0:
            continue
        offer, departure = w.lane_offer[lane], t - w.lead_time[lane]
        saving = w.lane_unit[lane] + w.unit_cost[offer, departure] + w.inbound[offer]
        lot = w.made[offer, departure]
        if lot == 0.0:
            saving += w.holding_to_end[offer, max(departure - 1, 0)]
            saving -= w.holding_to_end[offer, departure]
        elif lot <= min(excess, w.flow[lane, t]) + w.dust[w.offer_item[offer]]:
            saving += w.setup_cost[offer, departure] / lot
        saving *= 1.0 + w.noise * uniform(w)
        if saving > most:
            dearest, most = lane, saving
    return dearest


@step
def trim_surplus(w: Workspace, offer: int) -> None:
    """Cancel production that is never shipped, as far as minimum lots allow."""
    item = w.offer_item[offer]
    dust = w.dust[item]
    while w.stock[offer, w.periods - 1] > dust:
        best_period, best_amount, best_saving = -1, 0.0, -1e300
        unused = 1e300
        for t in range(w.periods - 1, -1, -1):
            unused = min(unused, w.stock[offer, t])
            if unused <= dust:
                break
            lot = w.made[offer, t]
            if lot == 0.0:
                continue
            saving = w.unit_cost[offer, t] + w.holding_to_end[offer, t]
            amount = min(unused, lot - w.min_lot[offer])
            if lot <= unused + dust:
                amount = lot
                saving += w.setup_cost[offer, t] / lot
            if amount > dust and saving > best_saving:
                best_period, best_amount, best_saving = t, amount, saving
        if best_period < 0:
            return
        make(w, offer, best_period, -best_amount)

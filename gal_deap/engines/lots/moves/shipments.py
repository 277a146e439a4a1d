"""Moves that start from an item's stores, customers and lanes rather than from a lot.

Each edits the plan and returns whether it did; the repair then makes the rest of the plan fit.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.repair.partners import IF_NEEDED, usable
from gal_deap.engines.lots.repair.supply import replenish
from gal_deap.engines.lots.repair.withdraw import clear_sink, cut_lot
from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.edits import load_is_fixed, make, ship
from gal_deap.engines.lots.state.rules import is_store, least_spare, room, rounded_down, spare_at
from gal_deap.engines.lots.state.sampling import between, chance, uniform
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_SINKS_TRIED = 3


@step
def apply(w: Workspace, kind: int, item: int) -> bool:
    for _ in range(_SINKS_TRIED):
        sink = sampling.any_sink(w, item)
        if sink == NONE:
            return False
        if kind == sampling.SERVE and w.sink_demand[sink] != NONE:
            return _serve(w, sink)
        if kind == sampling.TOP_UP and w.sink_store[sink] != NONE:
            return _top_up(w, w.sink_store[sink])
        lane = sampling.carrying_inlet(w, sink)
        if kind == sampling.MOVE_SHIPMENT and lane != NONE and w.lane_store[lane] != NONE:
            return _move_shipment(w, lane, sampling.busy_period(w, w.flow, lane))
        if kind == sampling.DROP_SHIPMENT and lane != NONE and w.elaborate[item]:
            return _drop_shipment(w, lane, sampling.busy_period(w, w.flow, lane))
    return False


@step
def _serve(w: Workspace, sink: int) -> bool:
    """Supply a customer anew from a period in which some of its demand is late or given up."""
    item, row = w.sink_item[sink], w.sink_demand[sink]
    first, seen, owed = NONE, 0, 0.0
    for t in range(w.periods):
        owed += w.gap[sink, t]
        if owed > w.dust[item] or w.lost[row, t] > 0.0:
            seen += 1
            first = t if between(w, 0, seen) == 0 else first
    if first == NONE:
        return False
    if w.lost[row, first] == 0.0 and chance(w, 0.7):
        return _expedite(w, sink, first)
    if w.shortage_cost[sink] < HUGE:
        w.reach = IF_NEEDED
    end = w.periods if chance(w, 0.05) else min(first + between(w, 1, 4), w.periods)
    clear_sink(w, sink, first, end)
    if w.ranks_customers[item] and chance(w, 0.5):
        for other in range(w.first_sink[item], w.first_sink[item + 1]):
            if w.rank[other] < w.rank[sink]:
                clear_sink(w, other, max(first - between(w, 0, 3), 0), min(end + 2, w.periods))
    return True


@step
def _expedite(w: Workspace, sink: int, t: int) -> bool:
    """Cancel some of a later arrival, so that the oldest demand is supplied anew."""
    lane = sampling.carrying_inlet(w, sink)
    arrival = NONE if lane == NONE else sampling.busy_period(w, w.flow, lane)
    if arrival <= t:
        return False
    amount = w.sink_volume[sink] / w.periods * 2.0 * uniform(w) * uniform(w)
    ship(w, lane, arrival, -min(amount, w.flow[lane, arrival]))
    w.lot_banned[w.lane_origin[lane], arrival - w.lead_time[lane]] = w.move
    if t > 0 and chance(w, 0.7):
        # Earlier periods look better still, but are likely to be full.
        item = w.sink_item[sink]
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            w.starved[offer], w.starved_until[offer] = (
                w.move,
                t - 1 - w.lead_time[lane] * w.elaborate[item],
            )
    return True


@step
def _top_up(w: Workspace, store: int) -> bool:
    """Fill the safety stock in one of the periods where it is not kept."""
    t = between(w, 0, w.periods)
    for _ in range(w.periods):
        t = t + 1 if t + 1 < w.periods else 0
        if w.stock[store, t] < w.safety_stock[store] - w.dust[w.stock_item[store]]:
            before = w.stock[store, t]
            replenish(w, store, t, w.safety_stock[store])
            w.follows = 0
            return w.stock[store, t] > before
    return False


@step
def _drop_shipment(w: Workspace, lane: int, arrival: int) -> bool:
    ship(w, lane, arrival, -w.flow[lane, arrival])
    if chance(w, 0.5):
        w.lane_banned[lane] = w.move
    return True


@step
def _move_shipment(w: Workspace, lane: int, arrival: int) -> bool:
    """Let all or part of a store's delivery arrive at another time, or on another lane."""
    sink, origin = w.lane_sink[lane], w.lane_origin[lane]
    other = lane if chance(w, 0.6) else between(w, w.first_lane[sink], w.end_lane[sink])
    merges = chance(w, 0.35)
    t = (
        sampling.neighbouring_period(w, w.flow, other, arrival)
        if merges
        else sampling.nearby_period(w, arrival)
    )
    if t < w.lead_time[other] or (other == lane and t == arrival) or not usable(w, other, 0):
        return False
    if load_is_fixed(w, other, t):
        return False
    amount = _part_to_move(w, lane, arrival, t)
    w.offer_invited[w.lane_origin[other]] = w.move
    ship(w, other, t, amount)
    ship(w, lane, arrival, -amount)
    departure = arrival - w.lead_time[lane]
    if w.keeps[origin] and not is_store(w, origin) and chance(w, 0.5):
        cut_lot(w, origin, departure, min(amount, w.made[origin, departure]))
    w.cascades = 0
    return True


@step
def _part_to_move(w: Workspace, lane: int, arrival: int, t: int) -> float:
    store, origin, amount = w.lane_store[lane], w.lane_origin[lane], w.flow[lane, arrival]
    unit = max(float(w.whole[w.stock_item[store]]), 0.0 if w.keeps[origin] else w.pack[origin])
    part = amount
    if t > arrival and chance(w, 0.5):
        part = least_spare(w, store, arrival, t) - w.safety_stock[store] * chance(w, 0.8)
    elif t < arrival and chance(w, 0.3):
        part = max(w.safety_stock[store] - spare_at(w, store, arrival - 1), unit)
    elif chance(w, 0.15):
        part = unit * between(w, 1, 4)
    part = rounded_down(part, unit)
    return part if 0.0 < part < amount else amount


@step
def carry_along(w: Workspace, offer: int, t: int, target: int, period: int, amount: float) -> None:
    """Let the shipments to stores that leave with a lot leave with the lot that replaces it."""
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        arrival = t + w.lead_time[lane]
        if w.lane_store[lane] == NONE or arrival >= w.periods or w.flow[lane, arrival] == 0.0:
            continue
        other = lane if target == offer else _lane_from(w, target, w.lane_sink[lane])
        if other != NONE and period + w.lead_time[other] < w.periods:
            part = min(amount, w.flow[lane, arrival])
            ship(w, other, period + w.lead_time[other], part)
            ship(w, lane, arrival, -part)
            amount -= part


@step
def _lane_from(w: Workspace, origin: int, sink: int) -> int:
    chosen, seen = NONE, 0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.lane_origin[lane] == origin:
            seen += 1
            chosen = lane if between(w, 0, seen) == 0 else chosen
    return chosen


# A simplex pivot on one item's flow network.
# The network has a node for each offer and each sink in each period, and one source behind all
# lots. A pivot ships more on one lane and sends the same amount back round a cycle of lanes, lots
# and stock that are in use, until one of them runs empty. Everyone stays supplied, however many
# sinks the cycle passes.
_SOURCE = 0
_MOST_NODES = 200


@step
def pivot(w: Workspace, lane: int, arrival: int) -> bool:
    if arrival < w.lead_time[lane] or w.elaborate[w.sink_item[w.lane_sink[lane]]]:
        return False
    start = _sink_node(w, w.lane_sink[lane], arrival)
    goal = _offer_node(w, w.lane_origin[lane], arrival - w.lead_time[lane])
    if not _find_path(w, start, goal, lane):
        return False
    amount = w.node_amount[goal]
    item = w.sink_item[w.lane_sink[lane]]
    if chance(w, 0.4):
        kink = sampling.backlog_kink(
            w, item, sampling.nearby_period(w, arrival), sampling.nearby_period(w, arrival)
        )
        amount = kink if w.dust[item] < kink < amount else amount
    ship(w, lane, arrival, amount)
    node = goal
    while node != start:
        _push(w, w.node_parent[node], node, amount)
        node = w.node_parent[node]
    return True


@step
def _offer_node(w: Workspace, offer: int, t: int) -> int:
    return (1 + offer) * w.periods + t


@step
def _sink_node(w: Workspace, sink: int, t: int) -> int:
    return _offer_node(w, len(w.made) + sink, t)


@step
def _find_path(w: Workspace, start: int, goal: int, entering: int) -> bool:
    """Breadth first, so that the cycle is short."""
    item = w.stock_item[w.lane_origin[entering]]
    by_source, by_new_lanes = chance(w, 0.6), w.loads[entering] == 0 and chance(w, 0.7)
    w.frontier[0], w.frontier_size = start, 1
    w.node_seen[start], w.node_amount[start] = w.move, HUGE
    for position in range(_MOST_NODES):
        if position == w.frontier_size or w.node_seen[goal] == w.move:
            break
        node = w.frontier[position]
        owner, t = node // w.periods - 1, node % w.periods
        if node == _SOURCE:
            _leave_source(w, item, goal % w.periods)
        elif owner < len(w.made):
            _leave_offer(w, node, owner, t, by_source)
            if by_new_lanes:
                _leave_by_any_lane(w, node, owner, t)
        else:
            _leave_sink(w, node, owner - len(w.made), t, entering)
        w.work += 3
    return w.node_seen[goal] == w.move


@step
def _reach(w: Workspace, node: int, parent: int, lane: int, amount: float, item: int) -> None:
    if w.node_seen[node] != w.move and amount > w.dust[item]:
        w.node_seen[node], w.node_parent[node], w.node_lane[node] = w.move, parent, lane
        w.node_amount[node] = min(amount, w.node_amount[parent])
        w.frontier[w.frontier_size] = node
        w.frontier_size += 1


@step
def _leave_sink(w: Workspace, node: int, sink: int, t: int, entering: int) -> None:
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.flow[lane, t] > 0.0 and lane != entering:
            origin = _offer_node(w, w.lane_origin[lane], t - w.lead_time[lane])
            _reach(w, origin, node, lane, w.flow[lane, t], w.sink_item[sink])
    w.work += (w.end_lane[sink] - w.first_lane[sink]) // 8


@step
def _leave_offer(w: Workspace, node: int, offer: int, t: int, by_source: bool) -> None:
    item = w.stock_item[offer]
    if by_source:
        _reach(w, _SOURCE, node, NONE, w.made[offer, t] - w.min_lot[offer], item)
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        if w.loads[w.outlet[position]] > 0:
            _leave_by_lane(w, node, w.outlet[position], t)
    if t > 0:
        _reach(w, node - 1, node, NONE, w.stock[offer, t - 1], item)
    if t + 1 < w.periods:
        _reach(w, node + 1, node, NONE, HUGE, item)
    w.work += (w.first_outlet[offer + 1] - w.first_outlet[offer]) // 8


@step
def _leave_by_any_lane(w: Workspace, node: int, offer: int, t: int) -> None:
    """The lanes in use may form separate trees, which only a second new lane can join."""
    lane = sampling.promising_outlet(w, offer)
    if lane >= 0:
        _leave_by_lane(w, node, lane, t)


@step
def _leave_by_lane(w: Workspace, node: int, lane: int, t: int) -> None:
    sink, arrival = w.lane_sink[lane], t + w.lead_time[lane]
    if arrival < w.periods:
        _reach(w, _sink_node(w, sink, arrival), node, lane, HUGE, w.sink_item[sink])


@step
def _leave_source(w: Workspace, item: int, near: int) -> None:
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.activity[offer] > 0:
            for t in range(max(near - 3, 0), min(near + 3, w.periods)):
                if w.made[offer, t] > 0.0:
                    _reach(w, _offer_node(w, offer, t), _SOURCE, NONE, room(w, offer, t), item)


@step
def _push(w: Workspace, tail: int, head: int, amount: float) -> None:
    """Send an amount along one arc. Stock follows by itself."""
    lane = w.node_lane[head]
    if tail == _SOURCE:
        make(w, head // w.periods - 1, head % w.periods, amount)
    elif head == _SOURCE:
        make(w, tail // w.periods - 1, tail % w.periods, -amount)
    elif lane != NONE and head > tail:
        ship(w, lane, head % w.periods, amount)
    elif lane != NONE:
        ship(w, lane, tail % w.periods, -amount)

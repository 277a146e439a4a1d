"""A simplex pivot on one item's flow network.

The network has a node for each offer and each sink in each period, and one source behind all lots.
A pivot ships more on one lane and sends the same amount back round a cycle of lanes, lots and
stock that are in use, until one of them runs empty. Everyone stays supplied, however many sinks
the cycle passes.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.chance import chance
from gal_deap.engines.lots.state.edits import make, ship
from gal_deap.engines.lots.state.lots import room
from gal_deap.engines.lots.state.picks import backlog_kink, nearby_period, promising_outlet
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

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
        kink = backlog_kink(w, item, nearby_period(w, arrival), nearby_period(w, arrival))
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
    lane = promising_outlet(w, offer)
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

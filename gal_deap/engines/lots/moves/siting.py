"""Picking a successor where an item has many sinks, so that trying one is slow."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.prices import delivered_price
from gal_deap.engines.lots.state.chance import between
from gal_deap.engines.lots.state.picks import unused_offer
from gal_deap.engines.lots.state.workspace import HUGE, Workspace

_UNSERVED = 1e30


@step
def well_placed_successor(w: Workspace, offer: int) -> int:
    """Of some unused offers, the one that would do best in this one's place, capacity aside."""
    item = w.stock_item[offer]
    _price_sinks_without(w, offer)
    best, lowest = -1, HUGE
    for _ in range(between(w, 1, 2 + (w.first_offer[item + 1] - w.first_offer[item]) // 3)):
        candidate = unused_offer(w, item)
        if candidate >= 0:
            cost = _net_cost(w, candidate, offer)
            if cost < lowest:
                best, lowest = candidate, cost
    return best


@step
def _price_sinks_without(w: Workspace, offer: int) -> None:
    item = w.stock_item[offer]
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        w.fallback_price[sink] = _UNSERVED
    for other in range(w.first_offer[item], w.first_offer[item + 1]):
        if other != offer and w.activity[other] > 0:
            for position in range(w.first_outlet[other], w.first_outlet[other + 1]):
                lane = w.outlet[position]
                sink = w.lane_sink[lane]
                w.fallback_price[sink] = min(w.fallback_price[sink], delivered_price(w, lane))
            w.work += (w.first_outlet[other + 1] - w.first_outlet[other]) // 4


@step
def _net_cost(w: Workspace, candidate: int, predecessor: int) -> float:
    cost = w.offer_fixed[candidate]
    for t in range(w.periods):
        if w.made[predecessor, t] > 0.0:
            cost += w.setup_cost[candidate, t]
    for position in range(w.first_outlet[candidate], w.first_outlet[candidate + 1]):
        lane = w.outlet[position]
        sink, price = w.lane_sink[lane], delivered_price(w, lane)
        if w.fallback_price[sink] < _UNSERVED:
            price = min(price - w.fallback_price[sink], 0.0)
        cost += price * w.sink_volume[sink]
    w.work += (w.first_outlet[candidate + 1] - w.first_outlet[candidate]) // 4
    return cost

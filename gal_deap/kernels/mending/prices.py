"""Estimates of what offers cost beyond their own prices, given the partners in use."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.state.edits import links_into
from gal_deap.kernels.state.workspace import Workspace


@step
def estimate_prices(w: Workspace) -> None:
    """Set `inbound` and `entry_cost`, from the raw materials up."""
    for offer in range(len(w.made) - 1, -1, -1):
        w.inbound[offer] = 0.0
        w.entry_cost[offer] = w.offer_fixed[offer]
        for each in range(w.first_input[offer], w.first_input[offer + 1]):
            sink = w.input_sink[each]
            lane = _likeliest_lane(w, sink)
            if lane < 0:
                continue
            w.input_price[each] = w.input_ratio[each] * delivered_price(w, lane)
            w.inbound[offer] += w.input_price[each]
            if w.buyers[sink] == 0:
                w.entry_cost[offer] += w.lane_fixed[lane]
                w.entry_cost[offer] += max(w.link_fixed[lane], links_into(w, sink))
    w.work += len(w.flow) // 2


@step
def delivered_price(w: Workspace, lane: int) -> float:
    offer = w.lane_offer[lane]
    return w.lane_unit[lane] + w.unit_cost[offer, w.periods // 2] + w.inbound[offer]


@step
def _likeliest_lane(w: Workspace, sink: int) -> int:
    """The busiest lane into a sink; failing that, the cheapest from a used offer, or from any."""
    best, best_rank, best_price = -1, -1.0, 0.0
    volume = max(w.volume[w.sink_item[sink]], 1e-9)
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        rank = w.loads[lane] + (1.0 if w.activity[w.lane_offer[lane]] > 0 else 0.0)
        price = delivered_price(w, lane) + (w.lane_fixed[lane] + w.link_fixed[lane]) / volume
        if rank > best_rank or (rank == best_rank and price < best_price):
            best, best_rank, best_price = lane, rank, price
    return best

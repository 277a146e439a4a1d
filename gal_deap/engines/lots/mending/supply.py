"""Meeting a need in one period by the ways that look cheapest."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.mending.permits import IF_CHEAPER, IF_NEEDED
from gal_deap.engines.lots.mending.routes import search_for_sink, search_for_stock
from gal_deap.engines.lots.mending.ways import FROM_SURPLUS, NEW_LOT, OPEN_LOT
from gal_deap.engines.lots.state.chance import chance
from gal_deap.engines.lots.state.edits import make, ship
from gal_deap.engines.lots.state.lots import largest_cut, room, rounded_down, rounded_up
from gal_deap.engines.lots.state.stock import least_spare, spare_at
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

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
    item = w.sink_item[sink]
    may_lose = w.sink_demand[sink] >= 0 and w.shortage_cost[item] < HUGE
    return w.zeal * w.shortage_cost[item] if may_lose else HUGE


@step
def replenish(w: Workspace, stock: int, t: int, level: float) -> bool:
    """Raise a stock to so much above its minimum in a period. False if that is not possible."""
    item = w.stock_item[stock]
    w.strangers = int(w.reach == IF_CHEAPER)
    while spare_at(w, stock, t) < level - w.dust[item]:
        need = rounded_up(level - spare_at(w, stock, t), float(w.whole[item]))
        need = max(need, float(w.whole[item]))
        search_for_stock(w, stock, t, need, level - least_spare(w, stock, t, w.periods))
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
    if t == 0 or spare_at(w, offer, t - 1) <= kept + dust:
        return
    for previous in range(t - 1, -1, -1):
        if w.made[offer, previous] > 0.0:
            overrun, w.overrun = w.overrun, 0
            most = min(least_spare(w, offer, previous, t) - kept, room(w, offer, t))
            w.overrun = overrun
            amount = largest_cut(w, offer, previous, rounded_down(most, w.pack[offer]))
            if amount > dust:
                make(w, offer, t, amount)
                make(w, offer, previous, -amount)
            return

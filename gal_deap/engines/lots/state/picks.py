"""Random parts of the current plan. Each function returns NONE if there is none."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.compiling.record import Table
from gal_deap.engines.lots.state.chance import between
from gal_deap.engines.lots.state.hours import is_overloaded
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace


@step
def busy_period(w: Workspace, table: Table, row: int) -> int:
    """A period in which a row of `made` or `flow` is positive."""
    t = between(w, 0, w.periods)
    for _ in range(w.periods):
        if table[row, t] > 0.0:
            return t
        t = t + 1 if t + 1 < w.periods else 0
    return NONE


@step
def nearby_period(w: Workspace, t: int) -> int:
    """Usually the period itself or a neighbour; at most five away."""
    spread = 1 + between(w, 0, 5) * between(w, 0, 2)
    return between(w, max(t - spread, 0), min(t + spread + 1, w.periods))


@step
def backlog_kink(w: Workspace, item: int, one: int, other: int) -> float:
    """An amount that, moved across these periods, would just start or end a backlog; or 0."""
    if w.backlog_cost[item] == 0.0:
        return 0.0
    least = 0.0
    for t in range(min(one, other), max(one, other)):
        kink = max(w.owed[item, t], w.behind[item, t]) if other < one else -w.behind[item, t]
        if kink > w.dust[item] and (least == 0.0 or kink < least):
            least = kink
    return least


@step
def promising_outlet(w: Workspace, offer: int) -> int:
    """The cheapest of a few of the offer's idle lanes, for an average sink's volume."""
    first, end = w.first_outlet[offer], w.first_outlet[offer + 1]
    item = w.stock_item[offer]
    volume = w.volume[item] / max(w.first_sink[item + 1] - w.first_sink[item], 1)
    best, lowest = NONE, HUGE
    for _ in range(min(between(w, 1, 6), end - first)):
        lane = w.outlet[between(w, first, end)]
        cost = w.lane_fixed[lane] + w.lane_unit[lane] * volume / 2
        if cost < lowest and w.loads[lane] == 0:
            best, lowest = lane, cost
        w.work += 1
    return best


@step
def carrying_outlet(w: Workspace, offer: int) -> int:
    chosen, seen = NONE, 0
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        if w.loads[w.outlet[position]] > 0:
            seen += 1
            if between(w, 0, seen) == 0:
                chosen = w.outlet[position]
    w.work += (w.first_outlet[offer + 1] - w.first_outlet[offer]) // 16
    return chosen


@step
def carrying_inlet(w: Workspace, sink: int) -> int:
    chosen, seen = NONE, 0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.loads[lane] > 0:
            seen += 1
            if between(w, 0, seen) == 0:
                chosen = lane
    return chosen


@step
def unused_offer(w: Workspace, item: int) -> int:
    first, end = w.first_offer[item], w.first_offer[item + 1]
    skip = between(w, 0, end - first - int(w.sources[item]))
    for offer in range(first, end):
        if w.activity[offer] == 0:
            if skip == 0:
                return offer
            skip -= 1
    return NONE


@step
def used_offer_of_item(w: Workspace, item: int) -> int:
    skip = between(w, 0, int(w.sources[item]))
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.activity[offer] > 0:
            if skip == 0:
                return offer
            skip -= 1
    return NONE


@step
def used_offer_of_company(w: Workspace, company: int) -> int:
    skip = between(w, 0, int(w.company_items[company]))
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        if w.activity[w.company_stock[position]] > 0:
            if skip == 0:
                return w.company_stock[position]
            skip -= 1
    return NONE


@step
def any_stock(w: Workspace, item: int) -> int:
    first, end = w.first_stock[item], w.first_stock[item + 1]
    return w.item_stock[between(w, first, end)] if first < end else NONE


@step
def any_sink(w: Workspace, item: int) -> int:
    first, end = w.first_sink[item], w.first_sink[item + 1]
    return between(w, first, end) if first < end else NONE


@step
def working_offer(w: Workspace, pool: int, t: int) -> int:
    """An offer with a lot that takes the pool's hours in a period."""
    chosen, seen = NONE, 0
    for position in range(w.first_pool_offer[pool], w.first_pool_offer[pool + 1]):
        offer = w.pool_offer[position]
        if w.made[offer, t] > 0.0 and w.unit_time[offer] + w.setup_time[offer] > 0.0:
            seen += 1
            if between(w, 0, seen) == 0:
                chosen = offer
    w.work += (w.first_pool_offer[pool + 1] - w.first_pool_offer[pool]) // 8
    return chosen


@step
def overloaded_lot(w: Workspace) -> tuple[int, int]:
    """The offer and period of a lot in a pool that is past its hours."""
    cells = len(w.hours) * w.periods
    cell = between(w, 0, cells)
    for count in range(cells):
        cell = cell + 1 if cell + 1 < cells else 0
        pool, t = cell // w.periods, cell % w.periods
        if is_overloaded(w, pool, t):
            w.work += count // 8
            return working_offer(w, pool, t), t
    w.work += cells // 8
    return NONE, NONE


@step
def neighbouring_period(w: Workspace, table: Table, row: int, t: int) -> int:
    """The last period before `t`, or the first after it, in which a row is positive."""
    direction = 2 * between(w, 0, 2) - 1
    t += direction
    while 0 <= t < w.periods:
        if table[row, t] > 0.0:
            return t
        t += direction
    return NONE

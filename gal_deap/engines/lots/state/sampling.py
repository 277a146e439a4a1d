"""What a search draws at random: numbers, parts of the plan and kinds of move."""

import math
from math import sqrt
from typing import Protocol

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import Table
from gal_deap.engines.lots.state.rules import is_overloaded
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

MODULUS = 1 << 48


class Seeded(Protocol):
    seed: int


@inlined
def uniform(w: Seeded) -> float:
    w.seed = (w.seed * 0x5DEECE66D + 11) & (MODULUS - 1)
    return w.seed / MODULUS


@inlined
def chance(w: Seeded, probability: float) -> bool:
    return uniform(w) < probability


@inlined
def between(w: Seeded, first: int, end: int) -> int:
    """A whole number from `first` up to, but without, `end`."""
    return first + int(uniform(w) * (end - first))


@step
def exponential(w: Seeded) -> float:
    return -math.log(1.0 - uniform(w))


# Random parts of the current plan. Each function returns NONE if there is none.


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


@inlined
def _offers_in_use(w: Workspace, item: int) -> int:
    if not w.has_routes:
        return int(w.sources[item])
    count = 0
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        count += int(w.activity[offer] > 0)
    return count


@step
def unused_offer(w: Workspace, item: int) -> int:
    first, end = w.first_offer[item], w.first_offer[item + 1]
    skip = between(w, 0, end - first - _offers_in_use(w, item))
    for offer in range(first, end):
        if w.activity[offer] == 0:
            if skip == 0:
                return offer
            skip -= 1
    return NONE


@step
def used_offer_of_item(w: Workspace, item: int) -> int:
    skip = between(w, 0, _offers_in_use(w, item))
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.activity[offer] > 0:
            if skip == 0:
                return offer
            skip -= 1
    return NONE


@step
def used_offer_of_company(w: Workspace, company: int) -> int:
    first, end = w.first_company_stock[company], w.first_company_stock[company + 1]
    count = 0 if w.has_routes else int(w.company_items[company])
    for position in range(first, end if w.has_routes else first):
        count += int(w.activity[w.company_stock[position]] > 0)
    skip = between(w, 0, count)
    for position in range(first, end):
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


# The kinds of move, and a choice among them that adapts to what works on this problem.
CLOSE_LOT, SHIFT_LOT, PASS_LOT, FILL_LOT, DELAY_BUYERS, REPLAN_WINDOW, REROUTE = range(7)
SWAP_LOTS, MOVE_BUYERS, GROW_LOT = range(7, 10)
MOVE_SHIPMENT, DROP_SHIPMENT, TOP_UP, SERVE, NUDGE_TOTAL = range(10, 15)
REPLACE_OFFER, DROP_OFFER, ADD_OFFER, REPLACE_LANE, ADD_LANE, PIVOT, REPLAN_ITEM = range(15, 22)
DROP_COMPANY, ADD_COMPANY, CLOSE_TOTAL, RAISE_TOTAL, LOWER_TOTAL = range(22, 27)
KINDS = LOWER_TOTAL + 1
TIMING = (CLOSE_LOT, REPLACE_OFFER)
PARTNERS = (REPLACE_OFFER, KINDS)

_MOST_MERIT = 10.0
_USELESS = 0.1
_MEMORY = 0.9


@step
def draw_kind(w: Workspace, family: tuple[int, int]) -> int:
    first, end = family
    total = 0.0
    for kind in range(first, end):
        total += w.kind_weight[kind]
    total *= uniform(w)
    for kind in range(first, end):
        total -= w.kind_weight[kind]
        if total < 0.0:
            return kind
    return first


@step
def record_kind(w: Workspace, kind: int, changed_cost: bool, work: int) -> None:
    w.kind_changes[kind] += changed_cost
    w.kind_work[kind] += work + 10


@step
def reweigh_kinds(w: Workspace, family: tuple[int, int]) -> None:
    """Favour the kinds that have lately changed the plan most often for their work."""
    first, end = family
    changes, work = 1.0, 1.0
    for kind in range(first, end):
        changes += w.kind_changes[kind]
        work += w.kind_work[kind]
    for kind in range(first, end):
        expected = w.kind_work[kind] * changes / work
        earned = weight_by_merit(w.kind_changes[kind], expected, _MOST_MERIT)
        w.kind_weight[kind] = w.kind_prior[kind] * earned
        w.kind_changes[kind] *= _MEMORY
        w.kind_work[kind] *= _MEMORY


@step
def weight_by_merit(changes: float, expected: float, most_merit: float) -> float:
    """For a kind that made so many changes, with work in which others would make `expected`."""
    merit = (changes + 1.0) / (expected + 1.0)
    # The root keeps rare but far-reaching kinds in play; useless ones still fade away.
    return sqrt(min(merit, most_merit)) * min(merit / _USELESS, 1.0)

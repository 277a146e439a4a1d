"""Making an edited plan feasible again, item by item from the products down.

Only items that an edit has queued are visited, so a local change costs only the part of the BOM
that it reaches. Where a component cannot be had, the lot that wants it is cut and its item is
visited again. Each such step bans something for the rest of the move, so mending ends.
"""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.mending.supply import may_join, supply
from gal_deap.kernels.mending.urgency import order_sinks
from gal_deap.kernels.mending.withdraw import (
    cancel_uncovered,
    cut_lot,
    dismiss,
    return_excess,
    trim_surplus,
)
from gal_deap.kernels.moves.picks import used_offer_of_company, used_offer_of_item
from gal_deap.kernels.state.chance import between, chance, uniform
from gal_deap.kernels.state.edits import charge_backlog, new_move
from gal_deap.kernels.state.journal import begin
from gal_deap.kernels.state.workspace import COMPANY, PATIENT_CUSTOMER, Workspace

# Values of `reach`: when offers that are not in use may supply.
NEVER, IF_NEEDED, IF_CHEAPER = 0, 1, 2


@step
def begin_move(w: Workspace, reach: int) -> None:
    """Open a trial, and vary the mending's estimates so that the same edit can end differently."""
    new_move(w)
    begin(w)
    w.reach = reach
    w.backwards = int(chance(w, 0.1))
    w.caution = 0.4 * uniform(w) * uniform(w)
    w.noise = 0.35 * uniform(w) * uniform(w)
    w.eviction_rate = 0.3
    w.work += 5


@step
def mend(w: Workspace, visits_per_item: float, goal: float) -> bool:
    """Visit the queued items. True if the plan is then feasible.

    Gives up when the visits run out, or when the cost is unlikely to end below `goal`.
    """
    visits = 10 + int(visits_per_item * len(w.behind))
    while w.first_waiting <= w.last_waiting:
        item = w.first_waiting
        if w.item_waiting[item] != w.move:
            w.first_waiting += 1
            continue
        visits -= 1
        if visits < 0 or not _mend_item(w, item):
            return False
        if item <= w.first_waiting < w.last_waiting and w.cost + w.outlook_total > goal:
            return False
    return True


@step
def _mend_item(w: Workspace, item: int) -> bool:
    first = w.first_sink[item]
    for position in range(first, first + w.waiting_count[item]):
        return_excess(w, w.waiting_sinks[position])
    _trim_offers(w, item, True)
    _supply_sinks(w, item)
    for position in range(first, first + w.waiting_count[item]):
        sink = w.waiting_sinks[position]
        if w.short_total[sink] > w.dust[item] and _is_short(w, sink):
            if _make_way(w, sink):
                return True
            if w.sink_kind[sink] != COMPANY:
                return False
            _starve_buyers(w, sink)
    if not _trim_offers(w, item, False) and w.zero_closing:
        return False
    charge_backlog(w, item)
    for position in range(first, first + w.waiting_count[item]):
        w.sink_waiting[w.waiting_sinks[position]] = 0
    w.item_waiting[item] = 0
    w.outlook_total -= w.outlook[item]
    w.work += 10
    return True


@step
def _trim_offers(w: Workspace, item: int, spare_stocked: bool) -> bool:
    """Cancel surplus production. True if no offer that was edited has closing stock."""
    clean = True
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.offer_changed[offer] != w.move or w.stock[offer, w.periods - 1] <= w.dust[item]:
            continue
        if not (spare_stocked and w.offer_stocked[offer] == w.move):
            trim_surplus(w, offer)
            clean &= w.stock[offer, w.periods - 1] <= w.dust[item]
    return clean


@step
def _supply_sinks(w: Workspace, item: int) -> None:
    first = w.first_sink[item]
    end = first + w.waiting_count[item]
    for position in range(first, end):
        _list_shortages(w, w.waiting_sinks[position])
    order_sinks(w, first, end)
    for count in range(w.periods):
        t = w.periods - 1 - count if w.backwards else count
        for position in range(first, end):
            sink = w.waiting_sinks[position]
            if w.short[sink, t] > w.dust[item]:
                supply(w, sink, t, w.reach == IF_CHEAPER)
                if w.reach == IF_NEEDED and w.short[sink, t] > w.dust[item]:
                    supply(w, sink, t, True)


@step
def _list_shortages(w: Workspace, sink: int) -> None:
    """Fill `short` with what is wanted in each period and never arrives."""
    # A patient customer's late arrivals make up for the oldest gaps before them.
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    late, total = 0.0, 0.0
    for t in range(w.periods - 1, -1, -1):
        w.short[sink, t] = max(w.gap[sink, t] - late, 0.0)
        total += w.short[sink, t]
        if patient:
            late = max(late - w.gap[sink, t], 0.0)
    w.short_total[sink] = total
    w.work += 2


@step
def _is_short(w: Workspace, sink: int) -> bool:
    most = 0.0
    for t in range(w.periods):
        most = max(most, w.short[sink, t])
    return most > w.dust[w.sink_item[sink]]


@step
def _starve_buyers(w: Workspace, sink: int) -> None:
    """Cut the lots whose inputs the sink cannot get."""
    for t in range(w.periods):
        for position in range(w.first_use[sink], w.first_use[sink + 1]):
            if w.gap[sink, t] <= w.dust[w.sink_item[sink]]:
                break
            offer = w.input_offer[w.use[position]]
            if w.made[offer, t] > 0.0:
                amount = w.gap[sink, t] / w.input_ratio[w.use[position]]
                cut_lot(w, offer, t, amount)
                cancel_uncovered(w, offer)
                until = w.starved_until[offer] if w.starved[offer] == w.move else 0
                w.starved[offer], w.starved_until[offer] = w.move, max(until, t)
    # A lot cut to nothing leaves its other arrivals unwanted.
    return_excess(w, sink)


@step
def _make_way(w: Workspace, sink: int) -> bool:
    """Sometimes bring in an offer that a limit keeps out, by dismissing one that is in its way."""
    if w.reach == NEVER or not chance(w, w.eviction_rate):
        return False
    first, end = w.first_lane[sink], w.end_lane[sink]
    lane = between(w, first, end)
    for _ in range(end - first):
        lane = lane + 1 if lane + 1 < end else first
        offer = w.lane_offer[lane]
        allowed = w.offer_banned[offer] != w.move and w.lane_banned[lane] != w.move
        if allowed and not may_join(w, offer):
            return admit(w, offer)
    return False


@step
def admit(w: Workspace, offer: int) -> bool:
    """Invite an offer, dismissing others as the limits demand. False if that is not enough."""
    item, company = w.offer_item[offer], w.offer_company[offer]
    if w.activity[offer] == 0 and w.sources[item] >= w.max_sources[item]:
        rival = used_offer_of_item(w, item)
        if rival >= 0:
            dismiss(w, rival)
    if w.activity[offer] == 0 and w.company_items[company] >= w.max_items[company]:
        rival = used_offer_of_company(w, company)
        if rival >= 0:
            dismiss(w, rival)
    w.offer_invited[offer] = w.move
    return may_join(w, offer)

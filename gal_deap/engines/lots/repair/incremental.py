"""Making an edited plan feasible again, item by item from the products down.

Only items that an edit has queued are visited, so a local change costs only the part of the BOM
that it reaches. Where a component cannot be had, the lot that wants it is cut and its item is
visited again. Each such step bans something for the rest of the move, so the repair ends.
"""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.repair import stores, withdraw
from gal_deap.engines.lots.repair.partners import MANY_SINKS, even_out, make_way, order_sinks
from gal_deap.engines.lots.repair.supply import supply
from gal_deap.engines.lots.state import booking, edits, journal, totals, waste
from gal_deap.engines.lots.state.rules import (
    has_surplus,
    is_store,
    share_excess,
    sink_is_served,
    stock_keeps_limits,
)
from gal_deap.engines.lots.state.sampling import between, chance, uniform
from gal_deap.engines.lots.state.workspace import (
    COMPANY,
    HUGE,
    NONE,
    PATIENT_CUSTOMER,
    STORE,
    Workspace,
)

_FAILED, _AGAIN, _REPAIRED = range(3)
_TRIMMING_ROUNDS = 4
_SPARE_VISITS = 10
_TIRELESS = 1e6  # a zeal at which all demand that can be served is


@step
def begin_move(w: Workspace, reach: int) -> None:
    """Open a trial, and vary the repair's estimates so that the same edit can end differently."""
    edits.new_move(w)
    journal.begin(w)
    w.reach, w.refuses = reach, 0
    w.backwards = int(chance(w, 0.1))
    w.overrun = int(chance(w, w.overrun_rate))
    w.cascades = int(chance(w, 0.3))
    w.follows = int(chance(w, 0.7))
    w.caution = 0.4 * uniform(w) * uniform(w)
    w.thrift = uniform(w) * uniform(w)
    w.zeal = 1.0 if chance(w, 0.7) else _TIRELESS
    w.noise = 0.35 * uniform(w) * uniform(w)
    w.eviction_rate = 0.3
    w.work += 5


@step
def repair_marked(w: Workspace, visits: int, goal: float) -> bool:
    """Visit the queued items. True if the plan then keeps every rule, but perhaps not the policies.

    Gives up when the visits run out, or when the cost is unlikely to end below `goal`.
    """
    visits += _SPARE_VISITS
    while w.first_waiting <= w.last_waiting:
        item = w.first_waiting
        if w.item_waiting[item] != w.move:
            w.first_waiting += 1
            continue
        visits -= 1
        outcome = _visit(w, item) if visits >= 0 else _FAILED
        if outcome == _FAILED:
            return False
        if outcome == _REPAIRED:
            _close(w, item)
            if item <= w.first_waiting < w.last_waiting and w.cost + w.outlook_total > goal:
                return False
    return w.spoilt != w.move


@step
def _visit(w: Workspace, item: int) -> int:
    first = w.first_sink[item]
    for position in range(first, first + w.waiting_count[item]):
        sink = w.waiting_sinks[position]
        if w.sink_kind[sink] != STORE:
            edits.tidy_losses(w, sink)
            withdraw.return_excess(w, sink)
    if w.elaborate[item]:
        _prepare_stocks(w, item)
    _trim_stocks(w, item, True)
    outcome = _refill_stocks(w, item) if w.elaborate[item] else _REPAIRED
    if outcome == _REPAIRED:
        outcome = _supply_sinks(w, item)
    if outcome != _REPAIRED:
        return outcome
    _trim_stocks(w, item, False)
    if w.elaborate[item]:
        return _check_stocks(w, item)
    return _FAILED if w.zero_closing and _has_closing_stock(w, item) else _REPAIRED


@step
def _close(w: Workspace, item: int) -> None:
    first = w.first_sink[item]
    for position in range(first, first + w.waiting_count[item]):
        sink = w.waiting_sinks[position]
        edits.tidy_losses(w, sink)
        w.sink_waiting[sink] = 0
        if w.sink_store[sink] != NONE:
            _forget_outgoings(w, sink)
    if w.elaborate[item]:
        for position in range(w.first_stock[item], w.first_stock[item + 1]):
            if w.changed[w.item_stock[position]] == w.move:
                _close_stock(w, w.item_stock[position])
        if w.unsettled_count:
            booking.settle(w)
    edits.charge_backlog(w, item)
    w.item_waiting[item] = 0
    w.outlook_total -= w.outlook[item]
    w.work += 10


@inlined
def _close_stock(w: Workspace, stock: int) -> None:
    if waste.may_waste(w, stock):
        waste.bring_forward(w, stock)
    edits.charge_safety(w, stock)
    if totals.counts_stock(w, stock):
        booking.book_stock(w, stock)


@step
def _forget_outgoings(w: Workspace, sink: int) -> None:
    journal.save(w, w.gap_row + sink)
    for t in range(w.periods):
        w.gap[sink, t] = 0.0


@step
def _prepare_stocks(w: Workspace, item: int) -> None:
    """Downstream first, as stores come after offers, but cancellations run the other way."""
    first, end = w.first_stock[item], w.first_stock[item + 1]
    for position in range(end - 1, first - 1, -1):
        stock = w.item_stock[position]
        if w.changed[stock] == w.move and is_store(w, stock):
            if waste.may_waste(w, stock):
                waste.expire(w, stock)
            if w.follows and w.offer_stocked[stock] != w.move:
                stores.follow_outgoings(w, stock)
            _forget_outgoings(w, w.stock_sink[stock])
    for position in range(first, end):
        stock = w.item_stock[position]
        if w.changed[stock] == w.move:
            if not w.keeps[stock]:
                stores.fit_orders(w, stock, False)
            elif w.cascades:
                withdraw.cancel_uncovered(w, stock)
            w.work += 4


@step
def _trim_stocks(w: Workspace, item: int, spare_stocked: bool) -> None:
    for _ in range(_TRIMMING_ROUNDS):
        returned = False
        for position in range(w.first_stock[item + 1] - 1, w.first_stock[item] - 1, -1):
            stock = w.item_stock[position]
            if w.changed[stock] != w.move or not has_surplus(w, stock):
                continue
            if w.keeps[stock] and not (spare_stocked and w.offer_stocked[stock] == w.move):
                returned |= withdraw.trim_surplus(w, stock)
        if not returned:
            return


@step
def _refill_stocks(w: Workspace, item: int) -> int:
    first, end = w.first_stock[item], w.first_stock[item + 1]
    position = between(w, first, end)
    for _ in range(end - first):
        position = position + 1 if position + 1 < end else first
        stock = w.item_stock[position]
        if w.changed[stock] == w.move and w.keeps[stock] and not stores.refill(w, stock):
            return _AGAIN if is_store(w, stock) and make_way(w, w.stock_sink[stock]) else _FAILED
    return _REPAIRED


@step
def _check_stocks(w: Workspace, item: int) -> int:
    """Keeping one limit may break another, which takes one more visit."""
    first, end = w.first_stock[item], w.first_stock[item + 1]
    for position in range(first, end):
        stock = w.item_stock[position]
        if w.changed[stock] == w.move:
            if not w.keeps[stock]:
                stores.fit_orders(w, stock, True)
            elif w.max_stock[stock] < HUGE or w.zero_closing:
                stores.shed(w, stock)
            w.work += 4
    for position in range(first, end):
        stock = w.item_stock[position]
        if w.changed[stock] == w.move and not stock_keeps_limits(w, stock):
            return _AGAIN
    for position in range(w.first_sink[item], w.first_sink[item] + w.waiting_count[item]):
        if not sink_is_served(w, w.waiting_sinks[position]):
            return _AGAIN
    if w.zero_closing and _has_closing_stock(w, item):
        return _AGAIN
    if w.sources[item] > w.max_sources[item] or _crowds_a_company(w, item):
        return _FAILED
    excess = share_excess(w, item)
    if excess > 0.0:
        even_out(w, item, excess)
    return _AGAIN if excess > 0.0 else _REPAIRED


@step
def _crowds_a_company(w: Workspace, item: int) -> bool:
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        company = w.stock_company[offer]
        if w.activity[offer] > 0 and w.company_items[company] > w.max_items[company]:
            return True
    return False


@step
def _has_closing_stock(w: Workspace, item: int) -> bool:
    for position in range(w.first_stock[item], w.first_stock[item + 1]):
        stock = w.item_stock[position]
        if w.changed[stock] == w.move and w.stock[stock, w.periods - 1] > w.dust[item]:
            return True
    return False


@step
def _supply_sinks(w: Workspace, item: int) -> int:
    first = w.first_sink[item]
    end = first + w.waiting_count[item]
    any_short = False
    for position in range(first, end):
        any_short |= _list_shortages(w, w.waiting_sinks[position])
    if not any_short:
        return _REPAIRED
    w.visit += 1
    if w.elaborate[item] and end - first > MANY_SINKS:
        stores.supply_crowd(w, item, first, end)
    order_sinks(w, first, end)
    for count in range(w.periods):
        t = w.periods - 1 - count if w.backwards else count
        for position in range(first, end):
            sink = w.waiting_sinks[position]
            if w.short[sink, t] > w.dust[item] and w.forsaken[sink] != w.visit:
                supply(w, sink, t)
    for position in range(first, end):
        sink = w.waiting_sinks[position]
        if w.short_total[sink] > w.dust[item] and _is_short(w, sink):
            outcome = _do_without(w, sink)
            if outcome != _REPAIRED:
                return outcome
    return _REPAIRED


@step
def _list_shortages(w: Workspace, sink: int) -> bool:
    """Fill `short` with what is wanted in each period and never arrives. True if anything is."""
    w.short_total[sink] = 0.0
    if w.sink_kind[sink] == STORE:  # It is refilled instead, and its row of `short` stays 0.
        return False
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
    return total > w.dust[w.sink_item[sink]]


@step
def _is_short(w: Workspace, sink: int) -> bool:
    most = 0.0
    for t in range(w.periods):
        most = max(most, w.short[sink, t])
    return most > w.dust[w.sink_item[sink]]


@step
def _do_without(w: Workspace, sink: int) -> int:
    """A customer's demand is given up, and a company's lots that lack the item are cut."""
    item = w.sink_item[sink]
    if make_way(w, sink):
        return _AGAIN
    if w.sink_kind[sink] != COMPANY and w.shortage_cost[sink] == HUGE:
        return _FAILED
    for t in range(w.periods):
        if w.sink_kind[sink] == COMPANY:
            if withdraw.starve_buyers(w, sink, t, w.gap[sink, t]) > w.dust[item]:
                return _FAILED
        elif w.short[sink, t] > w.dust[item]:
            edits.give_up(w, sink, t, w.short[sink, t])
    # A lot cut to nothing leaves its other arrivals unwanted.
    withdraw.return_excess(w, sink)
    return _REPAIRED

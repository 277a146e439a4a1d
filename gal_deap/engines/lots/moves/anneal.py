"""Simulated annealing. Timing moves and partner moves each have a temperature of their own.

A temperature is a `heat` times the item's scale, so that cheap and dear items freeze together.
"""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.compiling.record import IntVector
from gal_deap.engines.lots.mending.mend import begin_move, mend
from gal_deap.engines.lots.mending.permits import IF_CHEAPER, IF_NEEDED, NEVER
from gal_deap.engines.lots.mending.prices import estimate_prices, spread_hour_prices
from gal_deap.engines.lots.moves import companies, kinds, partners, shipments, timing
from gal_deap.engines.lots.moves.tariffs import adjust_tariffs
from gal_deap.engines.lots.state.chance import between, chance, exponential
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.picks import busy_period, overloaded_lot, used_offer_of_item
from gal_deap.engines.lots.state.workspace import NONE, Workspace

# A partner move is mended crudely. Up to so many times its item's crudeness above the goal...
_WORTH_MENDING = 3.5  # ...it is mended to the end,
_WORTH_RETIMING = 2.0  # ...and it gets some timing moves before it is judged.
_COMPANY_CRUDENESS = 3.0
_RETIMING_ROUNDS = 10
_RETIMING_MOVES = 12
_MOST_TIMING_VISITS = 60


@entry_point
def anneal(
    w: Workspace, items: IntVector, work: int, timing_heat: float, partner_heat: float, pinned: int
) -> None:
    """Try moves on `items` until `work` is done. The offer `pinned` stays in or out of use."""
    estimate_prices(w)
    kinds.reweigh_kinds(w, kinds.TIMING)
    kinds.reweigh_kinds(w, kinds.PARTNERS)
    end = w.work + work
    while w.work < end:
        if w.overrun_rate > 0.0 and w.tariff_credit <= 0:
            w.tariff_credit = w.tariff_interval
            adjust_tariffs(w)
            spread_hour_prices(w)
        before = w.work
        if w.partner_credit > 0.0:
            _try_partners(w, _draw_item(w, items, 0.5), partner_heat, pinned)
            w.partner_credit -= w.work - before
        elif w.relief_rate > 0.0 and chance(w, w.relief_rate):
            _try_relief(w, timing_heat)
        else:
            _try_timing(w, _draw_item(w, items, 0.1), NONE, NONE, timing_heat)
        w.partner_credit += w.partner_share * (w.work - before)
        w.tariff_credit -= w.work - before


@step
def _draw_item(w: Workspace, items: IntVector, upward_bias: float) -> int:
    w.work += 3
    item = items[between(w, 0, len(items))]
    return min(item, items[between(w, 0, len(items))]) if chance(w, upward_bias) else item


@step
def _try_relief(w: Workspace, heat: float) -> None:
    w.work += 3
    offer, t = overloaded_lot(w)
    if offer != NONE:
        _try_timing(w, w.stock_item[offer], offer, t, heat)


@step
def _try_timing(w: Workspace, item: int, offer: int, t: int, heat: float) -> None:
    """On the given lot, or else on any of the item's."""
    cost, work, kind = w.cost, w.work, kinds.draw_kind(w, kinds.TIMING)
    on_lot = kind < kinds.MOVE_SHIPMENT
    if on_lot and offer == NONE:
        offer = used_offer_of_item(w, item)
        t = NONE if offer == NONE else busy_period(w, w.made, offer)
        if t == NONE:
            return
    goal = cost + heat * w.timing_scale[item] * exponential(w)
    begin_move(w, NEVER)
    edited = timing.apply(w, kind, offer, t) if on_lot else shipments.apply(w, kind, item)
    feasible = edited and mend(w, min(3 * len(w.behind) // 2, _MOST_TIMING_VISITS), goal)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _try_partners(w: Workspace, item: int, heat: float, pinned: int) -> None:
    cost, work, kind = w.cost, w.work, kinds.draw_kind(w, kinds.PARTNERS)
    goal = cost + heat * w.partner_scale[item] * exponential(w)
    scale = w.crudeness[item] * (_COMPANY_CRUDENESS if kind >= kinds.DROP_COMPANY else 1.0)
    pinned_is_used = _is_used(w, pinned)
    begin_move(w, IF_CHEAPER if chance(w, 0.25) else IF_NEEDED)
    feasible = (
        _change_partners(w, kind, item)
        and mend(w, 2 * len(w.behind), goal + _WORTH_MENDING * scale)
        and _is_used(w, pinned) == pinned_is_used
    )
    if feasible and kind != kinds.PIVOT and goal < w.cost <= goal + _WORTH_RETIMING * scale:
        _retime(w, goal, 1 + w.elaborate[item] * w.periods // 8)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _change_partners(w: Workspace, kind: int, item: int) -> bool:
    if kind == kinds.DROP_COMPANY:
        return companies.drop_company(w, item) != NONE
    if kind == kinds.ADD_COMPANY:
        return companies.add_company(w, item) != NONE
    if kind == kinds.ADD_OFFER:
        return partners.add_offer(w, item)
    offer = used_offer_of_item(w, item)
    return offer != NONE and partners.apply(w, kind, offer)


@step
def _is_used(w: Workspace, offer: int) -> bool:
    return offer >= 0 and w.activity[offer] > 0


@step
def _settle(w: Workspace, kind: int, accepted: bool, cost: float, work: int) -> None:
    kinds.record_kind(w, kind, accepted and abs(w.cost - cost) > 1e-9 * cost, w.work - work)
    if accepted:
        keep(w)
    else:
        undo(w)


@step
def _retime(w: Workspace, goal: float, patience: int) -> None:
    """Improve the timing of what the current move has changed, while that may reach the goal."""
    count = _list_touched_items(w)
    for _ in range(_RETIMING_ROUNDS if count else 0):
        before = w.cost
        for _ in range((_RETIMING_MOVES + count) * patience):
            _try_timing(w, w.touched[between(w, 0, count)], NONE, NONE, 0.0)
        if w.cost <= goal or 3.0 * (before - w.cost) < w.cost - goal:
            return


@step
def _list_touched_items(w: Workspace) -> int:
    count = 0
    for entry in range(w.outer_size[w.depth - 1], w.journal_size):
        offer = w.journal_row[entry]
        if offer < w.offers and w.activity[offer] > 0:
            w.touched[count] = w.stock_item[offer]
            count += 1
    return count

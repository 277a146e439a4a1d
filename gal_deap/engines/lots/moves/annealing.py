"""The entry points of the local search: annealing, kicks and grafts."""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.compiling.record import IntVector, Vector
from gal_deap.engines.lots.moves import partners, shipments, sweeps, timing, totals
from gal_deap.engines.lots.moves.partners import add_company, attract, drop_company, replace_offer
from gal_deap.engines.lots.multipliers import update_multipliers
from gal_deap.engines.lots.operators import keep_lot_limits
from gal_deap.engines.lots.repair.incremental import begin_move, repair_marked
from gal_deap.engines.lots.repair.partners import (
    IF_CHEAPER,
    IF_NEEDED,
    NEVER,
    admit,
    estimate_prices,
    spread_multipliers,
)
from gal_deap.engines.lots.repair.withdraw import clear_losses, dismiss, uncover
from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.edits import make, ship
from gal_deap.engines.lots.state.genome import load_gene, lot_gene
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.rules import is_feasible, is_store, keeps_policies
from gal_deap.engines.lots.state.sampling import between, chance, exponential, uniform
from gal_deap.engines.lots.state.totals import (
    breaches,
)
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

# Simulated annealing. Timing moves and partner moves each have a temperature of their own.
# Each is multiplied by the item's scale, so that cheap and dear items freeze together.

# A partner move is repaired crudely. Up to so many times its item's crudeness above the goal...
_WORTH_REPAIRING = 3.5  # ...it is repaired to the end,
_WORTH_RETIMING = 2.0  # ...and it gets some timing moves before it is judged.
_COMPANY_CRUDENESS = 3.0
_RETIMING_ROUNDS = 10
_RETIMING_MOVES = 12
_MOST_TIMING_VISITS = 60


@entry_point
def anneal(
    w: Workspace,
    items: IntVector,
    work: int,
    timing_temperature: float,
    partner_temperature: float,
    pinned: int,
) -> None:
    """Try moves on `items` until `work` is done. The offer `pinned` stays in or out of use."""
    estimate_prices(w)
    sampling.reweigh_kinds(w, sampling.TIMING)
    sampling.reweigh_kinds(w, sampling.PARTNERS)
    end = w.work + work
    while w.work < end:
        if w.may_breach and w.update_credit <= 0:
            w.update_credit = w.update_interval
            update_multipliers(w)
            spread_multipliers(w)
        before = w.work
        if w.partner_credit > 0.0:
            _try_partners(w, _draw_item(w, items, 0.5), partner_temperature, pinned)
            w.partner_credit -= w.work - before
        elif w.relief_rate > 0.0 and chance(w, w.relief_rate):
            _try_relief(w, timing_temperature)
        else:
            _try_timing(w, _draw_item(w, items, 0.1), NONE, NONE, timing_temperature)
        w.partner_credit += w.partner_share * (w.work - before)
        w.update_credit -= w.work - before


@step
def _draw_item(w: Workspace, items: IntVector, upward_bias: float) -> int:
    w.work += 3
    item = items[between(w, 0, len(items))]
    return min(item, items[between(w, 0, len(items))]) if chance(w, upward_bias) else item


@step
def _try_relief(w: Workspace, temperature: float) -> None:
    w.work += 3
    if breaches(w) and (w.overrun_rate == 0.0 or len(w.hours) == 0 or chance(w, 0.5)):
        sweeps.try_relief(w)
        return
    offer, t = sampling.overloaded_lot(w)
    if offer != NONE:
        _try_timing(w, w.stock_item[offer], offer, t, temperature)


@step
def _try_timing(w: Workspace, item: int, offer: int, t: int, temperature: float) -> None:
    """On the given lot, or else on any of the item's."""
    cost, work, kind = w.cost, w.work, sampling.draw_kind(w, sampling.TIMING)
    on_lot = kind < sampling.MOVE_SHIPMENT
    if on_lot and offer == NONE:
        offer = sampling.used_offer_of_item(w, item)
        t = NONE if offer == NONE else sampling.busy_period(w, w.made, offer)
        if t == NONE:
            return
    goal = cost + temperature * w.timing_scale[item] * exponential(w)
    begin_move(w, NEVER)
    if kind == sampling.NUDGE_TOTAL:
        edited = totals.nudge(w, item)
    else:
        edited = timing.apply(w, kind, offer, t) if on_lot else shipments.apply(w, kind, item)
    feasible = edited and repair_marked(w, min(3 * len(w.behind) // 2, _MOST_TIMING_VISITS), goal)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _try_partners(w: Workspace, item: int, temperature: float, pinned: int) -> None:
    cost, work, kind = w.cost, w.work, sampling.draw_kind(w, sampling.PARTNERS)
    goal = cost + temperature * w.partner_scale[item] * exponential(w)
    scale = w.crudeness[item] * (_COMPANY_CRUDENESS if kind >= sampling.DROP_COMPANY else 1.0)
    pinned_is_used = _is_used(w, pinned)
    begin_move(w, IF_CHEAPER if chance(w, 0.25) else IF_NEEDED)
    if kind >= sampling.CLOSE_TOTAL:
        feasible = sweeps.move_a_total(w, kind, item)
    else:
        most = goal + _WORTH_REPAIRING * scale
        feasible = _change_partners(w, kind, item) and repair_marked(w, 2 * len(w.behind), most)
    feasible = feasible and _is_used(w, pinned) == pinned_is_used
    if feasible and kind != sampling.PIVOT and goal < w.cost <= goal + _WORTH_RETIMING * scale:
        _retime(w, goal, 1 + w.elaborate[item] * w.periods // 8)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _change_partners(w: Workspace, kind: int, item: int) -> bool:
    if kind == sampling.DROP_COMPANY:
        return partners.drop_company(w, item) != NONE
    if kind == sampling.ADD_COMPANY:
        return partners.add_company(w, item) != NONE
    if kind == sampling.ADD_OFFER:
        return partners.add_offer(w, item)
    offer = sampling.used_offer_of_item(w, item)
    return offer != NONE and partners.apply(w, kind, offer)


@step
def _is_used(w: Workspace, offer: int) -> bool:
    return offer >= 0 and w.activity[offer] > 0


@step
def _settle(w: Workspace, kind: int, accepted: bool, cost: float, work: int) -> None:
    accepted = accepted and (w.depth > 1 or keeps_policies(w))
    sampling.record_kind(w, kind, accepted and abs(w.cost - cost) > 1e-9 * abs(cost), w.work - work)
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


# A change of partners that is made whatever it costs, to leave a deep local optimum.
_ATTEMPTS = 5
_COMPANY_SHARE = 0.5
_KICK_VISITS = 5
_DROP_SHARE, _ADD_SHARE = 0.2, 0.2


@entry_point
def kick(w: Workspace, item: int) -> int:
    """Returns the offer that was forced in or out, or NONE if no change was feasible."""
    for _ in range(_ATTEMPTS):
        if w.kind_prior[sampling.DROP_COMPANY] > 0.0 and chance(w, _COMPANY_SHARE):
            offer = _kick_company(w, item)
            if offer != NONE:
                return offer
        draw = uniform(w)
        adds = draw < _ADD_SHARE
        offer = sampling.unused_offer(w, item) if adds else sampling.used_offer_of_item(w, item)
        if offer < 0:
            continue
        begin_move(w, IF_NEEDED)
        edited = _force_in(w, offer) if adds else _force_out(w, offer, draw > 1 - _DROP_SHARE)
        if (
            edited
            and repair_marked(w, _KICK_VISITS * len(w.behind), HUGE)
            and (w.activity[offer] > 0) == adds
            and keeps_policies(w)
        ):
            keep(w)
            return offer
        undo(w)
    return NONE


@step
def _kick_company(w: Workspace, item: int) -> int:
    """Drop a company, add one, or both. Returns an offer that came or went with it."""
    begin_move(w, IF_NEEDED)
    draw = uniform(w)
    added = add_company(w, item) if draw < 0.6 else NONE
    dropped = drop_company(w, item) if draw > 0.3 else NONE
    company = dropped if added == NONE else added
    repaired = company != NONE and repair_marked(w, _KICK_VISITS * len(w.behind), HUGE)
    if repaired and keeps_policies(w):
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if w.stock_company[offer] == company and (w.activity[offer] > 0) == (added != NONE):
                keep(w)
                return offer
    undo(w)
    return NONE


@step
def _force_in(w: Workspace, offer: int) -> bool:
    if not admit(w, offer):
        return False
    attract(w, offer, True)
    return True


@step
def _force_out(w: Workspace, offer: int, without_successor: bool) -> bool:
    if without_successor and w.sources[w.stock_item[offer]] > 1:
        dismiss(w, offer)
        return True
    return replace_offer(w, offer)


# Taking part of another plan: some items, in a window of periods.
_GRAFT_VISITS = 3


@entry_point
def graft(w: Workspace, donor: Vector, items: IntVector, first: int, end: int, goal: float) -> bool:
    """Graft and repair. The result is kept if it is feasible and costs less than `goal`."""
    begin_move(w, IF_NEEDED)
    w.backwards, w.noise, w.follows = 0, 0.0, 0
    for item in items:
        for position in range(w.first_stock[item], w.first_stock[item + 1]):
            stock = w.item_stock[position]
            if is_store(w, stock) or donor[stock] > 0.0 or w.activity[stock] > 0:
                _copy_stock(w, donor, stock, first, end)
        for sink in range(w.first_sink[item], w.first_sink[item + 1]):
            clear_losses(w, sink, first, end)
    for item in items:
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if w.changed[offer] == w.move and w.activity[offer] > 0:
                _make_room(w, donor, offer)
                keep_lot_limits(w, offer)
                uncover(w, offer)
    repaired = repair_marked(w, _GRAFT_VISITS * len(w.behind), HUGE) and keeps_policies(w)
    if repaired and w.cost < goal and (not w.committed or is_feasible(w)):
        keep(w)
        return True
    undo(w)
    return False


@step
def _copy_stock(w: Workspace, donor: Vector, stock: int, first: int, end: int) -> None:
    dust = w.dust[w.stock_item[stock]]
    w.offer_stocked[stock] = w.move
    for t in range(first, end if stock < w.offers else first):
        change = donor[lot_gene(w, stock, t)] - w.made[stock, t]
        if abs(change) > dust:
            make(w, stock, t, change)
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        lead = w.lead_time[lane]
        for t in range(first, min(end, w.periods - lead)):
            change = donor[load_gene(w, lane, t)] - w.flow[lane, t + lead]
            if abs(change) > dust:
                ship(w, lane, t + lead, change)
        w.work += 1


@step
def _make_room(w: Workspace, donor: Vector, offer: int) -> None:
    """Dismiss offers that the donor does not use, until the limits that bind this one hold."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    for rival in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.sources[item] > w.max_sources[item] and donor[rival] == 0.0:
            dismiss(w, rival)
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        rival = w.company_stock[position]
        crowded = w.company_items[company] > w.max_items[company]
        if crowded and rival < w.offers and donor[rival] == 0.0:
            dismiss(w, rival)

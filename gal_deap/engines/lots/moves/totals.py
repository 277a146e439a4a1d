"""Moves that start from a policy's total: they take it to a limit, a step, a threshold or nothing.

Each edits the plan and returns whether it did; the repair then makes the rest of the plan fit.
"""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Table
from gal_deap.engines.lots.repair import stores, withdraw
from gal_deap.engines.lots.repair.partners import IF_CHEAPER, admit, may_grow, may_join
from gal_deap.engines.lots.repair.supply import replenish
from gal_deap.engines.lots.state import rules, sampling, totals
from gal_deap.engines.lots.state.edits import make, ship
from gal_deap.engines.lots.state.sampling import between, chance
from gal_deap.engines.lots.state.totals import ABOVE, ACTIVE, BELOW, BREACHED, tally
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_MOST_LOOKS = 200
_SURPLUS_RATE = 0.2


@inlined
def _source_and_period(w: Workspace, cell: int) -> tuple[int, int, int]:
    """The cell's offer or stock, its lane or NONE, and its period."""
    source, stocks = cell // w.periods, len(w.made)
    lane = source - stocks if stocks <= source < stocks + len(w.flow) else NONE
    if source >= stocks:
        source = w.lane_origin[lane] if lane != NONE else source - stocks - len(w.flow)
    return source, lane, cell % w.periods


@inlined
def _is_lot(w: Workspace, cell: int) -> bool:
    return cell < len(w.made) * w.periods


@step
def quantity_in(w: Workspace, cell: int) -> float:
    stock, lane, t = _source_and_period(w, cell)
    if lane != NONE:
        return w.flow[lane, t + w.lead_time[lane]]
    return w.made[stock, t] if _is_lot(w, cell) else w.booked_stock[stock, t]


@step
def some_member(w: Workspace, item: int, is_active: bool) -> int:
    """Of one of the item's cells, in a total whose cost is not in proportion to it; or NONE."""
    first, end = w.first_item_member[item], w.first_item_member[item + 1]
    return _scan(w, w.item_member, first, end, is_active)


@step
def member_of(w: Workspace, total: int, is_active: bool) -> int:
    first, end = w.first_total_member[total], w.first_total_member[total + 1]
    return _scan(w, w.total_member, first, end, is_active)


@inlined
def _scan(w: Workspace, members: IntVector, first: int, end: int, is_active: bool) -> int:
    for look in range(min(2 * (end - first), _MOST_LOOKS)):
        member = members[between(w, first, end)]
        if not is_active or quantity_in(w, w.member_cell[member]) > 0.0:
            w.work += look // 2
            return member
    w.work += min(end - first, _MOST_LOOKS // 2)
    return NONE


@step
def nudge(w: Workspace, item: int) -> bool:
    """Change one of the item's cells by what takes one of its totals to the next turn in cost."""
    member = some_member(w, item, chance(w, 0.6))
    if member == NONE:
        return False
    total, cell = w.member_total[member], w.member_cell[member]
    grows = quantity_in(w, cell) == 0.0 or chance(w, 0.4)
    units = _units_to_a_turn(w, total, member, 1.0 if grows else -1.0)
    # In an average, what takes the cell's place may pull as hard the other way.
    return resize(w, cell, units / 2 if w.base[total] != NONE and chance(w, 0.3) else units)


@step
def _units_to_a_turn(w: Workspace, total: int, member: int, direction: float) -> float:
    """The nearest in that direction; failing that, as far as the cell can go."""
    amount, nearest = totals.amount_of(w, total), HUGE
    for side in range(2):
        units = direction * _units_to_limit(w, total, member, side)
        nearest = min(nearest, units) if units > 1e-9 else nearest
    rate = totals.part_of(w, member, 1.0, _price_in(w, w.member_cell[member]), 0)
    if rate > 0.0:
        if w.step_size[total] > 0.0:
            room = totals.room_in_step(w, total)
            change = room if direction > 0.0 else (w.step_size[total] - room or room)
            nearest = min(nearest, change / rate)
        for tier in range(w.first_tier[total], w.first_tier[total + 1]):
            change = direction * (w.threshold[tier] - amount)
            nearest = min(nearest, change / rate) if change > 1e-9 * amount else nearest
    return direction * nearest


@step
def _units_to_limit(w: Workspace, total: int, member: int, side: int) -> float:
    """The change of the member's cell that puts the total at a limit; 0 if none does."""
    limit = w.most[total] if side == ABOVE else w.least[total]
    if not 0.0 < limit < HUGE and (side == BELOW or limit != 0.0):
        return 0.0
    rate = totals.net_rate(w, member, _price_in(w, w.member_cell[member]), limit)
    gap = limit * totals.base_of(w, total) - totals.amount_of(w, total)
    return gap / rate if rate != 0.0 else 0.0


@step
def _price_in(w: Workspace, cell: int) -> float:
    """What each unit of a lot pays."""
    offer, _, t = _source_and_period(w, cell)
    if not _is_lot(w, cell):
        return 0.0
    lot = w.made[offer, t]
    return rules.lot_price(w, offer, t, lot) / lot if lot > 0.0 else w.unit_cost[offer, t]


@step
def breached_total(w: Workspace) -> int:
    position = between(w, 0, len(w.firm))
    for look in range(len(w.firm)):
        position = position + 1 if position + 1 < len(w.firm) else 0
        if tally(w, w.firm[position], BREACHED) > 0.0:
            w.work += look // 8
            return w.firm[position]
    return NONE


@step
def relieve(w: Workspace, total: int) -> bool:
    """Move a total that is breached towards its limit."""
    if totals.is_count(w, total):
        return close(w, _lesser_combination(w, total))
    side = ABOVE if totals.overshoot(w, total, ABOVE) > 0.0 else BELOW
    if side == BELOW and w.if_used[total] and chance(w, 0.3):
        return close(w, total)
    if w.base[total] != NONE and chance(w, 0.3):
        # What counts only in the base may be replaced by more or less of it.
        member = member_of(w, w.base[total], side == BELOW)
        return member != NONE and resize(w, w.member_cell[member], HUGE if side == ABOVE else -HUGE)
    member = member_of(w, total, side == ABOVE or chance(w, 0.4))
    if member == NONE:
        return False
    units = _units_to_limit(w, total, member, side)
    if units == 0.0 or chance(w, 0.3):  # What takes its place may count too.
        units = HUGE if units > 0.0 or (units == 0.0 and side == BELOW) else -HUGE
    return resize(w, w.member_cell[member], units)


@step
def _lesser_combination(w: Workspace, count: int) -> int:
    """Of a few that are in use, the one with the fewest cells."""
    first, end = w.first_combination[count], w.first_combination[count + 1]
    chosen, fewest, wanted = NONE, HUGE, between(w, 1, 4)
    for _ in range(_MOST_LOOKS):
        total = w.combination[between(w, first, end)]
        if tally(w, total, ACTIVE) > 0.0 and not w.was_used[total]:
            if tally(w, total, ACTIVE) < fewest:
                chosen, fewest = total, tally(w, total, ACTIVE)
            wanted -= 1
            if wanted == 0:
                break
    return chosen


@step
def close(w: Workspace, total: int) -> bool:
    """Take everything out of a total, and keep its lots from coming back."""
    if total == NONE or tally(w, total, ACTIVE) == 0.0:
        return False
    first, end = w.first_total_member[total], w.first_total_member[total + 1]
    for position in range(first, end):
        cell = w.member_cell[w.total_member[position]]
        if quantity_in(w, cell) > 0.0:
            _shrink(w, cell, HUGE)
        elif _is_lot(w, cell):
            w.lot_banned[cell // w.periods, cell % w.periods] = w.move
    w.work += (end - first) // 2
    w.reach = IF_CHEAPER
    return True


@step
def resize(w: Workspace, cell: int, units: float) -> bool:
    """By so many units, or as many as the cell can take or has."""
    w.reach = IF_CHEAPER
    if units < 0.0:
        return quantity_in(w, cell) > 0.0 and _shrink(w, cell, -units)
    stock, lane, t = _source_and_period(w, cell)
    item = w.stock_item[stock]
    units = rules.rounded_up(min(units, w.most_units[item]), float(w.whole[item]))
    if lane != NONE:
        return _divert(w, lane, t + w.lead_time[lane], units)
    if not _is_lot(w, cell):
        w.offer_stocked[stock] = w.move
        return replenish(w, stock, t, rules.spare_at(w, stock, t) + units)
    if w.keeps[stock]:
        return _grow_lot(w, stock, t, units)
    first, end = w.first_outlet[stock], w.first_outlet[stock + 1]
    lane = w.outlet[between(w, first, end)] if first < end else NONE
    return lane != NONE and _divert(w, lane, t + w.lead_time[lane], units)


@step
def _shrink(w: Workspace, cell: int, units: float) -> bool:
    stock, lane, t = _source_and_period(w, cell)
    units = rules.rounded_up(min(units, quantity_in(w, cell)), float(w.whole[w.stock_item[stock]]))
    if lane != NONE:
        ship(w, lane, t + w.lead_time[lane], -units)
        if w.periods == 1 or chance(w, 0.3):
            w.lane_banned[lane] = w.move
    elif _is_lot(w, cell):
        withdraw.cut_lot(w, stock, t, units)
        w.lot_banned[stock, t] = w.move
    else:
        limit = w.stock[stock, t] - units
        for period in range(t, -1, -1):
            if w.stock[stock, t] > limit + w.dust[w.stock_item[stock]]:
                stores.refuse_inflows(w, stock, period, t, limit)
    return True


@step
def _grow_lot(w: Workspace, offer: int, t: int, units: float) -> bool:
    """Usually at the expense of another lot of its item."""
    rival = sampling.used_offer_of_item(w, w.stock_item[offer])
    period = NONE if rival == NONE else _busy_period_near(w, w.made, rival, t, rival != offer)
    replaces = period != NONE and not chance(w, _SURPLUS_RATE)
    units = min(units, w.made[rival, period]) if replaces else units
    if replaces:
        withdraw.cut_lot(w, rival, period, units)
        w.lot_banned[rival, period] = w.move
    w.offer_stocked[offer] = w.move
    return _make_more(w, offer, t, units) > 0.0


@step
def _busy_period_near(w: Workspace, table: Table, row: int, t: int, may_be_same: bool) -> int:
    if may_be_same and table[row, t] > 0.0:
        return t
    return sampling.neighbouring_period(w, table, row, t)


@step
def _make_more(w: Workspace, offer: int, t: int, units: float) -> float:
    """Returns how many of the units the lot now has to give."""
    units = min(units, rules.room(w, offer, t))
    if units <= 0.0 or not may_grow(w, offer, t) or not (may_join(w, offer) or admit(w, offer)):
        return 0.0
    make(w, offer, t, rules.growth(w, offer, t, units))
    return units


@step
def _cancel(w: Workspace, lane: int, arrival: int) -> None:
    """With a lot that could not wait, so that its place among the item's sources is free."""
    origin, amount = w.lane_origin[lane], w.flow[lane, arrival]
    ship(w, lane, arrival, -amount)
    if not w.keeps[origin]:
        withdraw.cut_lot(w, origin, arrival - w.lead_time[lane], amount)


@step
def _divert(w: Workspace, lane: int, arrival: int, units: float) -> bool:
    """Let a shipment take over from others to the same place."""
    if arrival >= w.periods:
        return False
    origin, sink, store = w.lane_origin[lane], w.lane_sink[lane], w.lane_store[lane]
    if store == NONE:
        for other in range(w.first_lane[sink], w.end_lane[sink]):
            if other != lane and w.flow[other, arrival] > 0.0:
                _cancel(w, other, arrival)
        withdraw.clear_losses(w, sink, arrival, arrival + 1)
        units = min(units, w.gap[sink, arrival])
    else:
        other = sampling.carrying_inlet(w, sink)
        t = NONE if other == NONE else _busy_period_near(w, w.flow, other, arrival, other != lane)
        if t != NONE and not chance(w, _SURPLUS_RATE):
            units = min(units, w.flow[other, t])
            ship(w, other, t, -units)
        w.offer_stocked[store] = w.move
    if not w.keeps[origin]:
        units = _make_more(w, origin, arrival - w.lead_time[lane], units)
    elif not (rules.is_store(w, origin) or admit(w, origin)):
        return False
    if units > 0.0:
        ship(w, lane, arrival, units)
    w.cascades = 0
    return units > 0.0

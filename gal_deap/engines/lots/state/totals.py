"""What the policies' totals cost as they stand, and what a change of one activity would add.

A *cell* is a lot, a shipment in its period of departure, or a stock at a period's end. A *member*
is a cell's part in one total. Besides the model's charges, a total whose limits must hold pays a
Lagrange multiplier on its amount and a penalty on any breach, so that a search can cross them.
For the same reason a rebate may be earned in part, on a ramp that leads up to its threshold.
"""

import numpy as np

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

# A total's tallies. All but the last two leave out its past.
AMOUNT, SPEND, ACTIVE, PAID, BREACHED = range(5)
TALLIES = 5
ABOVE, BELOW = 0, 1
"""The sides on which a total can miss its limits."""
TOLERANCE = 9e-7  # just within the model's


@inlined
def lot_cell(w: Workspace, offer: int, t: int) -> int:
    return offer * w.periods + t


@inlined
def load_cell(w: Workspace, lane: int, departure: int) -> int:
    return (len(w.made) + lane) * w.periods + departure


@inlined
def stock_cell(w: Workspace, stock: int, t: int) -> int:
    return (len(w.made) + len(w.flow) + stock) * w.periods + t


@inlined
def counts(w: Workspace, cell: int) -> bool:
    return w.totals != 0 and w.first_member[cell] < w.first_member[cell + 1]


@inlined
def counts_stock(w: Workspace, stock: int) -> bool:
    return w.totals != 0 and w.stock_counts[stock] != 0


@inlined
def tally(w: Workspace, total: int, kind: int) -> float:
    return w.tallies[TALLIES * total + kind]


@inlined
def amount_of(w: Workspace, total: int) -> float:
    return w.past[total] + tally(w, total, AMOUNT)


@inlined
def is_used(w: Workspace, total: int) -> bool:
    return tally(w, total, ACTIVE) + w.was_used[total] > 0.0


@inlined
def is_count(w: Workspace, total: int) -> bool:
    return w.first_combination[total] < w.first_combination[total + 1]


@inlined
def breaches(w: Workspace) -> int:
    """How many totals miss a limit that must hold, as of the last settling."""
    return int(w.tallies[TALLIES * w.totals])


@inlined
def base_of(w: Workspace, total: int) -> float:
    """What the total's limits are multiples of."""
    return 1.0 if w.base[total] == NONE else amount_of(w, w.base[total])


@inlined
def overshoot(w: Workspace, total: int, side: int) -> float:
    """How far the total is past one of its limits; negative within it."""
    if side == ABOVE:
        most = w.most[total]
        return amount_of(w, total) - most * base_of(w, total) if most < HUGE else -HUGE
    if w.least[total] == 0.0 or (w.if_used[total] and not is_used(w, total)):
        return -HUGE
    return w.least[total] * base_of(w, total) - amount_of(w, total)


@inlined
def is_breached(w: Workspace, total: int) -> bool:
    miss = max(overshoot(w, total, ABOVE), overshoot(w, total, BELOW))
    return w.is_firm[total] != 0 and miss > TOLERANCE * max(amount_of(w, total), 1.0)


@inlined
def steps_in(w: Workspace, total: int, amount: float, used: bool) -> float:
    size = w.step_size[total]
    return np.ceil(amount * (1.0 - TOLERANCE) / size) if size > 0.0 else float(int(used))


@inlined
def rebate_at(w: Workspace, total: int, amount: float) -> float:
    share = 0.0
    for tier in range(w.first_tier[total], w.first_tier[total + 1]):
        if amount >= w.threshold[tier] - TOLERANCE * max(w.threshold[tier], 1.0):
            share = w.rebate[tier]
    return share


@inlined
def best_rebate(w: Workspace, total: int, amount: float, spend: float) -> tuple[float, float]:
    """Its value on the total's ramp, and how far the total is short of its threshold."""
    best, missing = 0.0, 0.0
    for tier in range(w.first_tier[total], w.first_tier[total + 1]):
        short = w.threshold[tier] - amount
        short = short if short > TOLERANCE * max(w.threshold[tier], 1.0) else 0.0
        value = w.rebate[tier] * spend - w.ramp[total] * short
        if value > best:
            best, missing = value, short
    return best, missing


@step
def charge(
    w: Workspace, total: int, change: float, spend: float, actives: float, base: float
) -> float:
    """What the total would cost with these changes to its tallies, and at this base."""
    amount = amount_of(w, total) + change
    used = tally(w, total, ACTIVE) + actives + w.was_used[total] > 0.0
    cost = w.total_price[total] * (amount - w.past[total])
    if w.most[total] < HUGE:
        cost += w.miss_price[total] * max(amount - w.most[total] * base, 0.0)
    if w.least[total] > 0.0 and (used or not w.if_used[total]):
        cost += w.miss_price[total] * max(w.least[total] * base - amount, 0.0)
        cost += w.use_price[total]
    if w.step_cost[total] > 0.0:
        cost += w.step_cost[total] * (steps_in(w, total, amount, used) - w.past_steps[total])
    if w.first_tier[total] < w.first_tier[total + 1]:
        spent = w.past_spend[total] + tally(w, total, SPEND) + spend
        cost -= best_rebate(w, total, amount, spent)[0]
    return cost


@inlined
def part_of(w: Workspace, member: int, units: float, spend: float, actives: int) -> float:
    """What such a change of its cell adds to the member's total."""
    return w.per_unit[member] * units + w.per_spend[member] * spend + w.per_setup[member] * actives


@step
def change_cost(w: Workspace, cell: int, units: float, spend: float, actives: int) -> float:
    """What the cell's totals would cost more. Those that only have one as their base are left out.

    `actives` is 1 if the cell comes into use, and -1 if it goes out of use.
    """
    first, end, cost = w.first_member[cell], w.first_member[cell + 1], 0.0
    for member in range(first, end):
        w.pending[w.member_total[member]] = part_of(w, member, units, spend, actives)
    for member in range(first, end):
        total = w.member_total[member]
        if w.counted_in[total] != NONE:
            if _turns(w, total, actives):
                cost += _rise(w, w.counted_in[total], float(actives), 0.0, actives)
        else:
            cost += _rise(w, total, w.pending[total], spend, actives)
    for member in range(first, end):
        w.pending[w.member_total[member]] = 0.0
    w.work += 3 * (end - first) // 2
    return cost


@inlined
def _turns(w: Workspace, total: int, actives: int) -> bool:
    """Whether the total would come into use, or go out of it."""
    before = tally(w, total, ACTIVE) + w.was_used[total]
    return (before > 0.0) != (before + actives > 0.0)


@step
def _rise(w: Workspace, total: int, change: float, spend: float, actives: int) -> float:
    base = base_of(w, total)
    later = base if w.base[total] == NONE else base + w.pending[w.base[total]]
    if change > 0.0 and (w.refuses or w.is_reserved[total]) and w.is_firm[total]:
        amount, limit = amount_of(w, total) + change, w.most[total] * later
        if w.most[total] < HUGE and amount * (1.0 - TOLERANCE) > limit:
            return np.inf
    now = charge(w, total, 0.0, 0.0, 0.0, base)
    return charge(w, total, change, spend, float(actives), later) - now


@step
def step_hours(w: Workspace, cell: int, units: float, spend: float, actives: int) -> float:
    """The hours that the steps would take more, for a change to a lot."""
    hours = 0.0
    for member in range(w.first_member[cell], w.first_member[cell + 1]):
        total = w.member_total[member]
        change, turns = part_of(w, member, units, spend, actives), actives
        if w.counted_in[total] != NONE:
            turns = actives if _turns(w, total, actives) else 0
            total, change = w.counted_in[total], float(turns)
        if w.step_hours[total] > 0.0:
            amount, active = amount_of(w, total), tally(w, total, ACTIVE) + w.was_used[total]
            before = steps_in(w, total, amount, active > 0.0)
            after = steps_in(w, total, amount + change, active + turns > 0.0)
            hours += w.step_hours[total] * (after - before)
    return hours


@step
def unit_price(w: Workspace, cell: int, price: float) -> float:
    """About what the totals charge for each unit, in the long run, if the unit has this price."""
    cost = 0.0
    for member in range(w.first_member[cell], w.first_member[cell + 1]):
        total = w.member_total[member]
        rate = w.total_price[total]
        if w.step_size[total] > 0.0:
            rate += w.step_cost[total] / w.step_size[total]
        cost += rate * part_of(w, member, 1.0, price, 0)
        cost -= rebate_at(w, total, amount_of(w, total)) * price
    return cost


@step
def net_rate(w: Workspace, member: int, price: float, ratio: float) -> float:
    """What a unit more adds to the member's total, less `ratio` times what it adds to the base."""
    cell, base = w.member_cell[member], w.base[w.member_total[member]]
    rate = part_of(w, member, 1.0, price, 0)
    for other in range(w.first_member[cell], w.first_member[cell + 1] if base != NONE else 0):
        if w.member_total[other] == base:
            rate -= ratio * part_of(w, other, 1.0, price, 0)
    return rate


@step
def free_units(w: Workspace, cell: int, price: float) -> float:
    """How much the cell can grow until a total reaches its `max` or the end of a step."""
    units = HUGE
    for member in range(w.first_member[cell], w.first_member[cell + 1]):
        total = w.member_total[member]
        if w.most[total] < HUGE:
            slack, rate = -overshoot(w, total, ABOVE), net_rate(w, member, price, w.most[total])
            units = min(units, slack / rate) if min(slack, rate) > 0.0 else units
        if w.step_size[total] > 0.0:
            slack, rate = room_in_step(w, total), part_of(w, member, 1.0, price, 0)
            units = min(units, slack / rate) if min(slack, rate) > 0.0 else units
    return units


@inlined
def room_in_step(w: Workspace, total: int) -> float:
    """What the last step has left or, if that is full, a whole one."""
    amount, size = amount_of(w, total), w.step_size[total]
    room = steps_in(w, total, amount, True) * size - amount
    return room if room > TOLERANCE * size else size

"""The ways in which one stock could meet a need: from its surplus, or from a larger or a new lot.

A *hop* is a stock and a period, with the lanes from there to the need. A *way* is a hop and a lot.
Its *rate* is an estimated cost per unit, with one-time costs spread over what they would serve.
"""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.repair.partners import first_fed, has_many_sinks, is_live, may_use
from gal_deap.engines.lots.state import rules, totals, waste
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

OPEN_LOT, NEW_LOT = 0, 1
FROM_SURPLUS = NONE

_AT_ANY_PRICE = 1e30
_LAST_RESORT = 1e15
_LONGEST_ADVANCE = 6  # periods
LOOK_AHEAD = 52
"""Periods. Beyond them a search looks only while it has found nothing, or it would be quadratic."""


@step
def consider_stock(w: Workspace, hop: int, only_then: bool) -> None:
    """Note the hop's ways. `only_then` leaves out the lots of other periods."""
    stock, departure = w.hop_stock[hop], w.hop_period[hop]
    dust = w.dust[w.stock_item[stock]]
    w.work += 2
    if rules.has_surplus(w, stock) and not (w.refills and hop == 0 and waste.wastes(w, stock)):
        _consider_surplus(w, hop, stock, departure)
    if rules.is_store(w, stock) and not (stock < w.offers and may_use(w, stock, w.strangers)):
        return
    first = first_fed(w, stock)
    if only_then or not w.keeps[stock]:
        if departure >= first:
            _consider_lot(w, hop, departure, w.hop_amount[hop], w.hop_once[hop])
        return
    most, once, base = w.hop_amount[hop], w.hop_once[hop], w.hop_rate[hop] + w.inbound[stock]
    for t in range(departure, first - 1, -1):
        if w.bounded[stock] and t < departure:
            most, once = hold_longer(w, stock, t, departure, most, once)
        least_rate = base + w.holding_to_end[stock, t] + w.unit_cost[stock, t]
        if most <= dust or least_rate + min(once, 0.0) / most > w.ceiling:
            break
        if is_far_enough(w, departure - t):
            break
        _consider_lot(w, hop, t, most, once)
    # Stock that waits for a later shipment can leave now, if a later lot replaces it.
    most, once = w.hop_amount[hop], w.hop_once[hop]
    for t in range(departure + 1, w.periods):
        most, once = borrow_longer(w, stock, t - 1, most, once)
        if most <= dust or is_far_enough(w, t - departure):
            break
        if t >= first:
            _consider_lot(w, hop, t, most, once)


@inlined
def is_far_enough(w: Workspace, periods: int) -> bool:
    return periods > LOOK_AHEAD and w.ceiling < HUGE


@inlined
def hold_longer(
    w: Workspace, stock: int, t: int, due: int, most: float, once: float
) -> tuple[float, float]:
    """A way's amount and one-time cost, if its goods also wait through period `t`."""
    most, expiry = min(most, w.max_stock[stock] - w.stock[stock, t]), t + w.life[stock]
    if (
        w.has_waste and expiry < due
    ):  # They can only take the place of younger goods that have left by then.
        most = min(most, waste.freshness(w, stock, expiry) - w.stock[stock, expiry])
    return most, once + rules.safety_change_at(w, stock, t, max(most, 0.0))


@inlined
def borrow_longer(
    w: Workspace, stock: int, t: int, most: float, once: float
) -> tuple[float, float]:
    """The same, if they are also missing in period `t`."""
    most = min(most, rules.spare_at(w, stock, t))
    return most, once + rules.safety_change_at(w, stock, t, -max(most, 0.0))


@step
def _consider_surplus(w: Workspace, hop: int, stock: int, departure: int) -> None:
    amount, saved = rules.least_spare(w, stock, departure, w.periods), 0.0
    if waste.wastes(w, stock):
        amount = waste.unneeded(w, stock, departure, departure)
        saved = w.lane_unit[w.waste_lane[stock]] - w.holding_to_end[stock, departure]
    amount = min(amount, w.hop_amount[hop])
    if not w.keeps[stock] and departure > 0:
        amount = min(amount, w.stock[stock, departure] - w.stock[stock, departure - 1])
    amount = rules.rounded_down(amount, float(w.whole[w.stock_item[stock]]))
    if amount > w.dust[w.stock_item[stock]]:
        end = min(departure + LOOK_AHEAD, waste.last_need(w, stock, departure))
        once = w.hop_once[hop] + rules.safety_change(w, stock, departure, end, -amount)
        rate = w.hop_rate[hop] - saved + once / amount - (_AT_ANY_PRICE if w.zero_closing else 0.0)
        _note(w, OPEN_LOT, rate, amount, 0.0, hop, FROM_SURPLUS)


@step
def _consider_lot(w: Workspace, hop: int, t: int, most: float, once: float) -> None:
    offer = w.hop_stock[hop]
    w.work += 1
    if w.made[offer, t] >= w.capacity[offer, t] or w.lot_banned[offer, t] == w.move:
        return
    free = rules.room(w, offer, t)
    if free == 0.0:
        return
    if free < w.need - w.dust[w.stock_item[offer]] and _would_strand_the_rest(w, offer, t):
        once += _LAST_RESORT
    _weigh_lot(w, hop, t, min(most, free), once)
    pool = w.offer_pool[offer]
    if pool != NONE and (w.overrun or w.overtime_cost[pool] > 0.0):
        # The part that fits in the cheaper hours is a way of its own.
        regular = w.free_hours[pool, t] if w.overtime_cost[pool] > 0.0 else 0.0
        part = rules.room_in(w, offer, t, regular) or rules.room_in(
            w, offer, t, rules.hours_left(w, pool, t)
        )
        if 0.0 < part < min(most, free):
            _weigh_lot(w, hop, t, part, once)
    if totals.counts(w, totals.lot_cell(w, offer, t)):
        # So is the part that fits in its totals.
        part = totals.free_units(w, totals.lot_cell(w, offer, t), w.unit_cost[offer, t])
        part = rules.rounded_down(min(part, free), w.pack[offer])
        if 0.0 < part < min(most, free):
            _weigh_lot(w, hop, t, part, once)
    if w.refills and w.made[offer, t] == 0.0:
        _consider_advance(w, hop, t, min(most, free), free, once)


@inlined
def _would_strand_the_rest(w: Workspace, offer: int, t: int) -> bool:
    """Whether it would be the last source that its item may have, with no earlier lot to help."""
    item = w.stock_item[offer]
    is_last = w.activity[offer] == 0 and w.sources[item] + 1 >= w.max_sources[item]
    is_last = is_last and not rules.has_a_route_in_use(w, offer)
    return is_last and not w.may_lose[item] and (t == 0 or not w.keeps[w.offer_stock[offer]])


@inlined
def _weigh_lot(w: Workspace, hop: int, t: int, amount: float, once: float) -> None:
    offer = w.hop_stock[hop]
    item, is_new = w.stock_item[offer], w.made[offer, t] == 0.0
    invited = w.lot_invited[offer, t] == w.move
    # No single one of many sinks could pay for a set-up, so there an invitation settles it.
    kind = NEW_LOT if is_new and not (invited and has_many_sinks(w, item)) else OPEN_LOT
    if kind == NEW_LOT:
        once += w.setup_cost[offer, t] + (0.0 if invited else w.caution * w.setups_below[item])
    size = rules.growth(w, offer, t, amount)
    once += rules.time_cost(w, offer, t, amount, int(is_new))
    rate = _unit_rate(w, hop, t)
    if w.elaborate[item]:
        _weigh_packed_lot(w, kind, hop, t, amount, rate, once)
        return
    if size > amount and kind == NEW_LOT:
        waste = max(size - w.total_need, 0.0)
        once += (size - amount) * _holding(w, offer, t)
        once += waste * (w.unit_cost[offer, t] + w.inbound[offer])
    _note(w, kind, rate + w.unit_cost[offer, t] + once / amount, amount, size, hop, t)


@inlined
def _unit_rate(w: Workspace, hop: int, t: int) -> float:
    """For each unit, all but the lot's own price."""
    offer = w.hop_stock[hop]
    inputs = w.inbound[offer] + w.surcharge[offer, t]
    return w.hop_rate[hop] + inputs + w.holding_to_end[offer, t] + w.lateness[t]


@inlined
def _holding(w: Workspace, stock: int, t: int) -> float:
    return w.holding_to_end[stock, t] - w.holding_to_end[stock, min(t + 1, w.periods - 1)]


@inlined
def _keeper(w: Workspace, hop: int) -> int:
    """Where the unneeded rest of a lot would wait, or NONE."""
    stock = w.hop_stock[hop]
    return stock if w.keeps[stock] else w.lane_store[w.hop_lane[hop]]


@step
def _weigh_packed_lot(
    w: Workspace, kind: int, hop: int, t: int, amount: float, rate: float, once: float
) -> None:
    """Of a lot that is rounded up, part serves later needs and part may never be used."""
    offer, keeper = w.hop_stock[hop], _keeper(w, hop)
    item = w.stock_item[offer]
    amount = rules.rounded_down(amount, float(w.whole[item]))
    if amount <= w.dust[item]:
        return
    size = rules.growth(w, offer, t, amount)
    price = rules.price_change(w, offer, t, size) / size
    if w.totals:
        rate += rules.policy_cost(w, offer, t, size, int(w.made[offer, t] == 0.0)) / size
    useful = min(size, max(w.total_need, amount))
    if size > amount + w.dust[item]:
        if keeper == NONE or (
            w.max_stock[keeper] < size - w.total_need and not waste.may_waste(w, keeper)
        ):
            once += _LAST_RESORT
        else:
            waits = 1.0 + 0.5 * (size - amount) * w.periods / max(w.volume[item], size)
            once += (size - amount) * waits * _holding(w, keeper, t)
            once += (size - useful) * w.thrift * (abs(price) + w.inbound[offer])
            once += rules.time_cost(w, offer, t, size, 0) - rules.time_cost(w, offer, t, amount, 0)
    if rules.is_store(w, offer) and not is_live(w, offer):
        rate += w.entry_cost[offer] / max(w.total_need, amount)
    if (
        w.max_share[item] < 1.0
        and rules.output(w, offer) + size > w.max_share[item] * w.usual_output[item]
    ):
        rate += w.thrift * (w.stock_price[offer] + 1.0)
    w.work += 2
    _note(w, kind, rate + price + once / useful, amount, size, hop, t)


@step
def _consider_advance(
    w: Workspace, hop: int, t: int, amount: float, free: float, once: float
) -> None:
    """Bring the next lot forward, which costs its holding and no further set-up."""
    offer, keeper, lane = w.hop_stock[hop], _keeper(w, hop), w.hop_lane[hop]
    amount = rules.rounded_down(amount, float(w.whole[w.stock_item[offer]]))
    later, end = t + 1, min(t + 1 + _LONGEST_ADVANCE, w.periods)
    while later < end and w.made[offer, later] == 0.0:
        later += 1
    if keeper != NONE and waste.perishes(w, keeper):
        end = min(end, t + w.life[keeper])
    if later >= end or keeper == NONE or amount == 0.0 or rules.lot_is_fixed(w, offer, later):
        return
    lot = w.made[offer, later]
    size = rules.growth(w, offer, t, max(amount, lot))
    if size > free or size > w.max_stock[keeper]:
        return
    if not w.keeps[offer]:
        arrival = later + w.lead_time[lane]
        if arrival >= w.periods or w.flow[lane, arrival] < lot:
            return
        once -= w.shipment_cost[lane]
    once += (lot - min(amount, lot)) * (
        w.holding_to_end[keeper, t] - w.holding_to_end[keeper, later]
    )
    once += w.setup_cost[offer, t] - w.setup_cost[offer, later]
    once += rules.time_cost(w, offer, t, size, 1) + rules.time_cost(w, offer, later, -lot, -1)
    once += w.caution * w.setups_below[w.stock_item[offer]]
    if w.totals:
        once += rules.policy_cost(w, offer, t, size, 1) + rules.policy_cost(
            w, offer, later, -lot, -1
        )
    rate = _unit_rate(w, hop, t) + rules.price_change(w, offer, t, size) / size + once / amount
    if rate < w.way_rate[NEW_LOT]:
        _note(w, NEW_LOT, rate, amount, size, hop, t)
        w.way_replaces[NEW_LOT] = later


@inlined
def _note(
    w: Workspace, kind: int, rate: float, amount: float, size: float, hop: int, lot: int
) -> None:
    if amount >= w.need or kind == NEW_LOT:
        w.ceiling = min(w.ceiling, rate)
    if kind == OPEN_LOT:
        w.spare += amount
    if rate < w.way_rate[kind]:
        w.way_rate[kind], w.way_amount[kind], w.way_size[kind] = rate, amount, size
        w.way_hop[kind], w.way_lot[kind], w.way_replaces[kind] = hop, lot, NONE

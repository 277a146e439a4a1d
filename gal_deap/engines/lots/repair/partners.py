"""Which partners the repair may use, what they would cost, and who is served first."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.repair.withdraw import cut_lot, dismiss
from gal_deap.engines.lots.state import sampling, totals
from gal_deap.engines.lots.state.edits import links_into, make
from gal_deap.engines.lots.state.rules import (
    growth,
    has_a_route_in_use,
    is_store,
    outputs,
    policy_cost,
    room,
)
from gal_deap.engines.lots.state.sampling import between, chance
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

# Values of `reach`: when offers that are not in use may supply.
NEVER, IF_NEEDED, IF_CHEAPER = 0, 1, 2

MANY_SINKS = 40


@inlined
def has_many_sinks(w: Workspace, item: int) -> bool:
    return w.first_sink[item + 1] - w.first_sink[item] > MANY_SINKS


@inlined
def is_live(w: Workspace, offer: int) -> bool:
    return w.activity[offer] > 0 or w.offer_invited[offer] == w.move or w.at_hand[offer] != 0


@inlined
def may_join(w: Workspace, offer: int) -> bool:
    """Whether using the offer keeps within the limits on sources and on items."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    fits = w.sources[item] < w.max_sources[item] and w.company_items[company] < w.max_items[company]
    return fits or w.activity[offer] > 0 or has_a_route_in_use(w, offer)


@inlined
def may_use(w: Workspace, offer: int, strangers: int) -> bool:
    return (
        (strangers != 0 or is_live(w, offer))
        and w.offer_banned[offer] != w.move
        and may_join(w, offer)
    )


@inlined
def usable(w: Workspace, lane: int, strangers: int) -> bool:
    origin = w.lane_origin[lane]
    return (may_use(w, origin, strangers) or is_store(w, origin)) and w.lane_banned[lane] != w.move


@inlined
def first_fed(w: Workspace, offer: int) -> int:
    """The first period for which the offer may yet get its inputs."""
    starved = w.starved_until[offer] + 1 if w.starved[offer] == w.move else 0
    return max(starved, w.earliest[offer])


@inlined
def may_grow(w: Workspace, offer: int, t: int) -> bool:
    return t >= first_fed(w, offer) and w.lot_banned[offer, t] != w.move


# Estimates of what offers cost beyond their own prices, given the partners in use.
_UNPRICED = 1e200
_STORE_ROUNDS = 3


@step
def estimate_prices(w: Workspace) -> None:
    """From the raw materials up."""
    for lane in range(len(w.flow)):
        cell = totals.load_cell(w, lane, max(w.periods - 1 - w.lead_time[lane], 0) // 2)
        w.lane_price[lane] = w.lane_unit[lane] + _policy_price(w, cell, 0.0)
    for item in range(len(w.behind) - 1, -1, -1):
        w.lowest_price[item] = HUGE if w.first_offer[item] < w.first_offer[item + 1] else 0.0
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            _price_offer(w, offer)
            w.lowest_price[item] = min(w.lowest_price[item], _lowest_price(w, offer))
        if w.elaborate[item]:
            _price_stores(w, item)
        if w.max_share[item] < 1.0:
            w.usual_output[item] = outputs(w, item)[0] or w.required[item, w.periods - 1]
    w.work += len(w.flow) // 2


@step
def delivered_price(w: Workspace, lane: int) -> float:
    return w.lane_price[lane] + w.stock_price[w.lane_origin[lane]]


@inlined
def _policy_price(w: Workspace, cell: int, price: float) -> float:
    return totals.unit_price(w, cell, price) if totals.counts(w, cell) else 0.0


@step
def _price_offer(w: Workspace, offer: int) -> None:
    company = w.stock_company[offer]
    w.inbound[offer] = 0.0
    w.entry_cost[offer] = w.offer_fixed[offer]
    if w.company_use[company, 0] == 0:
        w.entry_cost[offer] += w.company_fixed[company]
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        sink = w.input_sink[each]
        store, lane = w.sink_store[sink], _likeliest_lane(w, sink)
        if store == NONE and lane == NONE:
            continue
        price = delivered_price(w, lane) if store == NONE else w.stock_price[store]
        w.input_price[each] = w.input_ratio[each] * price
        w.inbound[offer] += w.input_price[each]
        if w.buyers[sink] == 0 and lane != NONE:
            w.entry_cost[offer] += w.lane_fixed[lane]
            w.entry_cost[offer] += max(w.link_fixed[lane], links_into(w, sink))
    price, cell = w.unit_cost[offer, w.periods // 2], totals.lot_cell(w, offer, w.periods // 2)
    w.stock_price[offer] = price + w.inbound[offer] + _policy_price(w, cell, price)


@step
def _lowest_price(w: Workspace, offer: int) -> float:
    price = w.unit_cost[offer, w.periods // 2]
    for each in range(w.first_break[offer], w.first_break[offer + 1]):
        price = min(price, w.break_cost[each])
    return price + w.inbound[offer]


@step
def _price_stores(w: Workspace, item: int) -> None:
    """A store that makes nothing takes the price of its supply, which may come through others."""
    first, end = w.first_stock[item], w.first_stock[item + 1]
    for position in range(first, end):
        if w.item_stock[position] >= w.offers:
            w.stock_price[w.item_stock[position]] = _UNPRICED
    for _ in range(_STORE_ROUNDS):
        for position in range(first, end):
            stock = w.item_stock[position]
            if is_store(w, stock) and w.activity[stock] == 0:
                lane = _likeliest_lane(w, w.stock_sink[stock])
                if lane != NONE and (
                    w.loads[lane] > 0 or delivered_price(w, lane) < w.stock_price[stock]
                ):
                    w.stock_price[stock] = delivered_price(w, lane)
    for position in range(first, end):
        if w.stock_price[w.item_stock[position]] >= _UNPRICED:
            w.stock_price[w.item_stock[position]] = 0.0


@step
def _likeliest_lane(w: Workspace, sink: int) -> int:
    """The busiest lane into a sink; failing that, the cheapest from a used offer, or from any."""
    best, best_rank, best_price = NONE, -1.0, 0.0
    volume = max(w.volume[w.sink_item[sink]], 1e-9)
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        rank = w.loads[lane] + (1.0 if w.activity[w.lane_origin[lane]] > 0 else 0.0)
        price = delivered_price(w, lane) + (w.lane_fixed[lane] + w.link_fixed[lane]) / volume
        if price < _UNPRICED and (rank > best_rank or (rank == best_rank and price < best_price)):
            best, best_rank, best_price = lane, rank, price
    return best


@step
def spread_multipliers(w: Workspace) -> None:
    """Set what each offer's inputs are charged for hours, if they are made when that is least."""
    for offer in range(w.offers - 1, -1, -1):
        for t in range(w.periods):
            w.surcharge[offer, t] = 0.0
        for each in range(w.first_input[offer], w.first_input[offer + 1]):
            sink = w.input_sink[each]
            store, lane = w.sink_store[sink], _likeliest_lane(w, sink)
            if store != NONE and w.activity[store] > 0:
                _surcharge_input(w, each, store, 0)
            elif lane != NONE:
                _surcharge_input(w, each, w.lane_origin[lane], w.lead_time[lane])
    w.work += len(w.input_sink) * (1 + w.periods // 8)


@step
def _surcharge_input(w: Workspace, each: int, maker: int, lead: int) -> None:
    pool, offer, least = w.offer_pool[maker], w.input_offer[each], HUGE
    for t in range(w.periods):
        departure = max(t - lead, 0)
        charge = w.surcharge[maker, departure]
        if pool != NONE:
            charge += w.multiplier[pool, departure] * w.unit_time[maker]
        least = min(least, charge + w.holding_to_end[maker, departure])
        w.input_surcharge[each, t] = w.input_ratio[each] * (
            least - w.holding_to_end[maker, departure]
        )
        w.surcharge[offer, t] += w.input_surcharge[each, t]


# The order in which sinks are supplied, which decides who gets scarce capacity.
_FEW = 8
_BY_RANK = 0.9


@step
def order_sinks(w: Workspace, first: int, end: int) -> None:
    """Shuffle a few waiting sinks. Of many, put first those that lose most by a second choice.

    Where customers differ in what it costs to fail them, that usually decides.
    """
    sinks = w.waiting_sinks
    for position in range(first, end):
        other = between(w, first, position + 1)
        sinks[position], sinks[other] = sinks[other], sinks[position]
    by_rank = w.ranks_customers[w.sink_item[sinks[first]]] != 0 and chance(w, _BY_RANK)
    if by_rank or end - first > _FEW:
        for position in range(first, end):
            sink = sinks[position]
            w.regret[sink] = w.rank[sink] if by_rank else _regret(w, sink)
        _sort_by_regret(w, first, end)


@step
def _regret(w: Workspace, sink: int) -> float:
    best = second = HUGE
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if usable(w, lane, 0):
            price = delivered_price(w, lane)
            best, second = min(best, price), min(second, max(best, price))
    w.work += 2 + (w.end_lane[sink] - w.first_lane[sink]) // 8
    return second - best


@step
def _sort_by_regret(w: Workspace, first: int, end: int) -> None:
    """Shell sort: numba's own sort allocates, which kernels may not."""
    sinks = w.waiting_sinks
    stride = end - first
    while stride > 1:
        stride = stride // 3 + 1 if stride > 2 else 1
        for position in range(first + stride, end):
            sink = sinks[position]
            while (
                position - stride >= first and w.regret[sinks[position - stride]] < w.regret[sink]
            ):
                sinks[position] = sinks[position - stride]
                position -= stride
            sinks[position] = sink


# Bringing in an offer that the limits on sources and on items keep out.


@step
def make_way(w: Workspace, sink: int) -> bool:
    """Sometimes bring in an offer that a limit keeps out, by dismissing one that is in its way."""
    if w.reach == NEVER or not chance(w, w.eviction_rate):
        return False
    first, end = w.first_lane[sink], w.end_lane[sink]
    lane = between(w, first, end)
    for _ in range(end - first):
        lane = lane + 1 if lane + 1 < end else first
        offer = w.lane_origin[lane]
        allowed = w.offer_banned[offer] != w.move and w.lane_banned[lane] != w.move
        if allowed and offer < w.offers and not may_join(w, offer):
            return admit(w, offer)
    return False


@step
def admit(w: Workspace, offer: int) -> bool:
    """Invite an offer, dismissing others as the limits demand. False if that is not enough."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    is_new = w.activity[offer] == 0 and not has_a_route_in_use(w, offer)
    if is_new and w.sources[item] >= w.max_sources[item]:
        _dismiss_all_routes(w, sampling.used_offer_of_item(w, item))
    if is_new and w.company_items[company] >= w.max_items[company]:
        _dismiss_all_routes(w, sampling.used_offer_of_company(w, company))
    w.offer_invited[offer] = w.move
    return may_join(w, offer)


@step
def _dismiss_all_routes(w: Workspace, offer: int) -> None:
    if offer != NONE:
        for route in range(w.first_route[offer], w.end_route[offer]):
            dismiss(w, route)


# Keeping an item's largest maker within its share.
_SURPLUS_RATE = 0.4


@step
def even_out(w: Workspace, item: int, excess: float) -> None:
    """Cut the leader's lots, for others to take over, or have another make more."""
    leader = outputs(w, item)[2]
    was_cut = w.starved[leader] == w.move and w.starved_until[leader] == w.periods
    if (was_cut or chance(w, _SURPLUS_RATE)) and _make_more(w, leader, excess / w.max_share[item]):
        return
    for route in range(w.first_route[leader], w.end_route[leader]):
        w.starved[route], w.starved_until[route] = w.move, w.periods
    # Others are likeliest to be in time for the last lots.
    t = w.periods - 1 if chance(w, 0.5) else between(w, 0, w.periods)
    for _ in range(w.periods):
        lot = w.made[leader, t]
        if lot > 0.0 and excess > 0.0:
            cut_lot(w, leader, t, excess)
            excess -= lot - w.made[leader, t]
        t = t - 1 if t > 0 else w.periods - 1


@step
def _may_take(w: Workspace, offer: int, t: int, amount: float) -> bool:
    if not may_grow(w, offer, t) or room(w, offer, t) <= 0.0:
        return False
    return policy_cost(w, offer, t, amount, int(w.made[offer, t] == 0.0)) < HUGE


@step
def _make_more(w: Workspace, leader: int, amount: float) -> bool:
    """By preference in a lot that is made anyway."""
    item = w.stock_item[leader]
    chosen, period, best = leader, 0, 0
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.first_route[offer] == w.first_route[leader] or not may_use(w, offer, w.reach):
            continue
        for t in range(w.periods):
            rank = (
                between(w, 1, 100)
                + 90 * int(w.made[offer, t] > 0.0)
                + 90 * int(w.activity[offer] > 0)
            )
            if rank > best and _may_take(w, offer, t, amount):
                chosen, period, best = offer, t, rank
    w.work += w.periods
    if chosen != leader:
        make(w, chosen, period, min(growth(w, chosen, period, amount), room(w, chosen, period)))
        w.offer_stocked[chosen] = w.move
    return chosen != leader

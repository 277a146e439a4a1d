"""Estimates of what offers cost beyond their own prices, given the partners in use."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.lots import outputs
from gal_deap.engines.lots.state.partners import links_into
from gal_deap.engines.lots.state.stock import is_store
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_UNPRICED = 1e200
_STORE_ROUNDS = 3


@step
def estimate_prices(w: Workspace) -> None:
    """From the raw materials up."""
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
    return w.lane_unit[lane] + w.stock_price[w.lane_origin[lane]]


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
    w.stock_price[offer] = w.unit_cost[offer, w.periods // 2] + w.inbound[offer]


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
def spread_hour_prices(w: Workspace) -> None:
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
            charge += w.hour_price[pool, departure] * w.unit_time[maker]
        least = min(least, charge + w.holding_to_end[maker, departure])
        w.input_surcharge[each, t] = w.input_ratio[each] * (
            least - w.holding_to_end[maker, departure]
        )
        w.surcharge[offer, t] += w.input_surcharge[each, t]

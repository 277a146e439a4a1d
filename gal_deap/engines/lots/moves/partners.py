"""Moves that change which offers and lanes are in use.

Each edits the plan and returns whether it did; the repair then makes the rest of the plan fit.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.moves.shipments import pivot
from gal_deap.engines.lots.repair import withdraw
from gal_deap.engines.lots.repair.partners import (
    admit,
    delivered_price,
    has_many_sinks,
    may_grow,
    may_join,
)
from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.rules import growth, has_a_route_in_use, is_store, room
from gal_deap.engines.lots.state.sampling import between, chance
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_LONGEST_CHAIN = 3
_MOST_SOURCES_TO_REPLAN = 6


@step
def apply(w: Workspace, kind: int, offer: int) -> bool:
    """Make a move of this kind on, or around, an offer in use."""
    item = w.stock_item[offer]
    if kind == sampling.REPLACE_OFFER:
        return replace_offer(w, offer)
    if kind == sampling.REPLACE_LANE:
        return _replace_lane(w, offer)
    if kind == sampling.ADD_LANE:
        return _add_lane(w, offer)
    if kind == sampling.PIVOT:
        return _pivot_on_new_lane(w, offer)
    if kind == sampling.DROP_OFFER:
        withdraw.dismiss(w, offer)
        return True
    if w.sources[item] > _MOST_SOURCES_TO_REPLAN:
        return False
    withdraw.clear_item(w, item, 0, w.periods)
    return True


@step
def replace_offer(w: Workspace, offer: int) -> bool:
    """Give an offer's work to an unused one. Whom that displaces is often replaced in turn."""
    item = w.stock_item[offer]
    successor = (
        well_placed_successor(w, offer)
        if has_many_sinks(w, item)
        else sampling.unused_offer(w, item)
    )
    if successor < 0:
        return False
    for _ in range(_LONGEST_CHAIN):
        rival = _rival_at_company(w, successor)
        _hand_over(w, offer, successor, rival)
        if rival < 0 or chance(w, 0.25):
            break
        offer, successor = rival, _heir(w, rival, w.stock_company[offer])
        if successor < 0:
            break
    return True


@step
def _rival_at_company(w: Workspace, offer: int) -> int:
    company = w.stock_company[offer]
    is_in = w.activity[offer] > 0 or has_a_route_in_use(w, offer)
    if is_in or w.company_items[company] < w.max_items[company]:
        return -1
    return sampling.used_offer_of_company(w, company)


@step
def _heir(w: Workspace, offer: int, freed_company: int) -> int:
    """Who takes over from a displaced offer: by preference the company that has just come free."""
    item = w.stock_item[offer]
    heir = sampling.unused_offer(w, item)
    for other in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.stock_company[other] == freed_company and chance(w, 0.7):
            heir = other
    return heir if heir >= 0 and w.offer_banned[heir] != w.move else -1


@step
def _hand_over(w: Workspace, offer: int, successor: int, rival: int) -> None:
    for t in range(w.periods):
        w.pattern[t] = w.made[offer, t]
    withdraw.dismiss(w, offer)
    if rival >= 0:
        withdraw.dismiss(w, rival)
    w.offer_invited[successor] = w.move
    if has_many_sinks(w, w.stock_item[offer]):
        attract(w, successor, chance(w, 0.5))
        return
    if may_join(w, successor) and w.keeps[w.offer_stock[successor]] and chance(w, 0.7):
        _follow_pattern(w, successor)
    if chance(w, 0.25):
        attract(w, successor, False)


@step
def _follow_pattern(w: Workspace, offer: int) -> None:
    """Make what the predecessor made, so that the items below need not change."""
    w.offer_stocked[offer] = w.move
    for t in range(w.periods):
        amount = min(growth(w, offer, t, w.pattern[t]), room(w, offer, t))
        if w.pattern[t] > 0.0 and amount > 0.0 and may_grow(w, offer, t):
            make(w, offer, t, amount)


@step
def add_offer(w: Workspace, item: int) -> bool:
    if has_many_sinks(w, item) and chance(w, 0.8):
        return False  # It is slow there, and a replacement is the likelier gain.
    offer = sampling.unused_offer(w, item)
    if offer < 0 or not admit(w, offer):
        return False
    attract(w, offer, chance(w, 0.5))
    return True


@step
def attract(w: Workspace, offer: int, everything: bool) -> None:
    """Cancel the shipments that an offer could make more cheaply, or all that it could make."""
    for t in range(w.periods):
        w.lot_invited[offer, t] = w.move
    if is_store(w, offer):
        withdraw.clear_sink(w, w.stock_sink[offer], 0, w.periods)
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        sink = w.lane_sink[lane]
        price = -1.0 if everything else delivered_price(w, lane)
        for other in range(w.first_lane[sink], w.end_lane[sink]):
            if w.loads[other] > 0 and other != lane and price < delivered_price(w, other):
                withdraw.clear_lane(w, other, 0, w.periods)
        if w.lane_store[lane] != NONE and price < w.stock_price[w.lane_store[lane]]:
            withdraw.clear_lots(w, w.lane_store[lane], 0, w.periods)
        w.work += (w.end_lane[sink] - w.first_lane[sink]) // 8


@step
def _replace_lane(w: Workspace, offer: int) -> bool:
    """Close a lane, perhaps naming the one that takes over and what that one's offer gives up."""
    lane = sampling.carrying_outlet(w, offer)
    if lane < 0:
        return False
    other = between(w, w.first_lane[w.lane_sink[lane]], w.end_lane[w.lane_sink[lane]])
    close_lane(w, lane)
    if other == lane or chance(w, 0.5):
        return True
    w.lane_invited[other] = w.move
    supplier = w.lane_origin[other]
    if w.activity[supplier] == 0 and not is_store(w, supplier):
        return admit(w, supplier)
    given_up = sampling.carrying_outlet(w, supplier)
    if given_up >= 0 and given_up != other and chance(w, 0.5):
        close_lane(w, given_up)
    return True


@step
def close_lane(w: Workspace, lane: int) -> None:
    withdraw.clear_lane(w, lane, 0, w.periods)
    w.lane_banned[lane] = w.move


@step
def _add_lane(w: Workspace, offer: int) -> bool:
    """Let an offer in use serve one more sink."""
    for _ in range(4):
        lane = sampling.promising_outlet(w, offer)
        if lane >= 0 and sampling.carrying_inlet(w, w.lane_sink[lane]) >= 0:
            w.lane_invited[lane] = w.move
            withdraw.clear_sink(w, w.lane_sink[lane], 0, w.periods)
            return True
    return False


@step
def _pivot_on_new_lane(w: Workspace, offer: int) -> bool:
    """Open a lane for one shipment, which can pay only where lanes carry few."""
    lane = sampling.promising_outlet(w, offer)
    if lane < 0:
        return False
    other = sampling.carrying_inlet(w, w.lane_sink[lane])
    return (
        other != NONE
        and w.loads[other] <= 2
        and pivot(w, lane, sampling.busy_period(w, w.flow, other))
    )


# Picking a successor where an item has many sinks, so that trying one is slow.
_UNSERVED = 1e30


@step
def well_placed_successor(w: Workspace, offer: int) -> int:
    """Of some unused offers, the one that would do best in this one's place, capacity aside."""
    item = w.stock_item[offer]
    _price_sinks_without(w, offer)
    best, lowest = -1, HUGE
    for _ in range(between(w, 1, 2 + (w.first_offer[item + 1] - w.first_offer[item]) // 3)):
        candidate = sampling.unused_offer(w, item)
        if candidate >= 0:
            cost = _net_cost(w, candidate, offer)
            if cost < lowest:
                best, lowest = candidate, cost
    return best


@step
def _price_sinks_without(w: Workspace, offer: int) -> None:
    item = w.stock_item[offer]
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        w.fallback_price[sink] = _UNSERVED
    for other in range(w.first_offer[item], w.first_offer[item + 1]):
        if other != offer and w.activity[other] > 0:
            for position in range(w.first_outlet[other], w.first_outlet[other + 1]):
                lane = w.outlet[position]
                sink = w.lane_sink[lane]
                w.fallback_price[sink] = min(w.fallback_price[sink], delivered_price(w, lane))
            w.work += (w.first_outlet[other + 1] - w.first_outlet[other]) // 4


@step
def _net_cost(w: Workspace, candidate: int, predecessor: int) -> float:
    cost = w.offer_fixed[candidate]
    for t in range(w.periods):
        if w.made[predecessor, t] > 0.0:
            cost += w.setup_cost[candidate, t]
    for position in range(w.first_outlet[candidate], w.first_outlet[candidate + 1]):
        lane = w.outlet[position]
        sink, price = w.lane_sink[lane], delivered_price(w, lane)
        if w.fallback_price[sink] < _UNSERVED:
            price = min(price - w.fallback_price[sink], 0.0)
        cost += price * w.sink_volume[sink]
    w.work += (w.first_outlet[candidate + 1] - w.first_outlet[candidate]) // 4
    return cost


# Moves that bring in or drop a whole company, whose fixed cost no single item would change.


@step
def drop_company(w: Workspace, item: int) -> int:
    """Of those with the item. Returns the company, or NONE."""
    company = _company_with_fixed_cost(w, item, True)
    if company == NONE:
        return NONE
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        stock = w.company_stock[position]
        withdraw.dismiss(w, stock)
        if is_store(w, stock):
            for outlet in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
                close_lane(w, w.outlet[outlet])
            for lane in range(w.first_lane[w.stock_sink[stock]], w.end_lane[w.stock_sink[stock]]):
                close_lane(w, lane)
    return company


@step
def add_company(w: Workspace, item: int) -> int:
    """Of those with the item. Returns the company, or NONE."""
    company = _company_with_fixed_cost(w, item, False)
    if company == NONE:
        return NONE
    everything = chance(w, 0.3)
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        stock = w.company_stock[position]
        if stock >= w.offers:
            _invite_store(w, stock)
        elif may_join(w, stock):
            w.offer_invited[stock] = w.move
            attract(w, stock, everything)
    return company


@step
def _company_with_fixed_cost(w: Workspace, item: int, in_use: bool) -> int:
    for _ in range(3):
        stock = sampling.any_stock(w, item)
        if stock != NONE:
            company = w.stock_company[stock]
            if w.company_fixed[company] > 0.0 and (w.company_use[company, 0] > 0) == in_use:
                return company
    return NONE


@step
def _invite_store(w: Workspace, store: int) -> None:
    for position in range(w.first_outlet[store], w.first_outlet[store + 1]):
        lane = w.outlet[position]
        w.lane_invited[lane] = w.move
        withdraw.clear_sink(w, w.lane_sink[lane], 0, w.periods)

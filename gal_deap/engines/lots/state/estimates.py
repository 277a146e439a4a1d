"""What the search works out about a problem beforehand."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.workspace import NONE, Workspace
from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import given, lane_items

_FINEST_RATIO = 1_000
_FEW_RIVALS = 3


def item_mean(problem: Problem, by_offer: Floats | Mask) -> Floats:
    item, count = problem.offers.item, len(problem.items)
    return np.bincount(item, by_offer, count) / np.maximum(np.bincount(item, minlength=count), 1)


def gross_volume(problem: Problem) -> Floats:
    """Each item's exploded demand over the horizon, whatever is in stock."""
    demand, bom = problem.demand, problem.all_recipes
    volume = np.zeros(len(problem.items))
    np.add.at(volume, demand.item, demand.quantity.sum(axis=1))
    for parent, component, ratio in zip(bom.parent, bom.component, bom.quantity, strict=True):
        volume[component] += ratio * volume[parent]
    return volume


def holding_costs(problem: Problem) -> Floats:
    """By item, for a unit and period: in its own stock or, if that is cheaper, in its parents'."""
    bom = problem.all_recipes
    holding = item_mean(problem, problem.stocks.holding_cost[problem.offer_stock].mean(axis=1))
    in_parents = np.zeros(len(holding))
    for item in range(len(holding)):
        holding[item] = min(holding[item], in_parents[item] or np.inf)
        rows = slice(*np.searchsorted(bom.parent, [item, item + 1]))
        np.maximum.at(in_parents, bom.component[rows], holding[item] / bom.quantity[rows])
    return holding


def setups_below(problem: Problem, setup: Floats) -> Floats:
    """Each item's share of one set-up of everything below it, given each item's own."""
    bom, count = problem.all_recipes, len(problem.items)
    parents = np.bincount(bom.component, minlength=count)
    below = np.zeros(count)
    for parent, component in zip(bom.parent[::-1], bom.component[::-1], strict=True):
        below[parent] += (setup[component] + below[component]) / parents[component]
    return below


def earliest_lots(problem: Problem, network: Network) -> Ints:
    """The first period in which all of an offer's inputs could be there."""
    never, useful = problem.periods, network.lane_sink >= 0
    origin, lead = problem.lanes.origin[useful], problem.lanes.lead_time[useful]
    stores = np.flatnonzero(network.sink_store >= 0)
    store = network.sink_store[stores]
    leaves = never - (given(problem) > 0).sum(axis=1)
    while True:
        arrives = np.full(len(network.sink_item), never)
        arrives[stores] = leaves[store]
        np.minimum.at(arrives, network.lane_sink[useful], leaves[origin] + lead)
        earliest = np.zeros(len(problem.offers), dtype=np.int64)
        np.maximum.at(earliest, network.input_offer, arrives[network.input_sink])
        sooner = leaves.copy()
        sooner[store] = arrives[stores]
        sooner[: len(earliest)] = np.minimum(sooner[: len(earliest)], earliest)
        if np.array_equal(sooner, leaves):
            return earliest
        leaves = sooner


def at_hand(problem: Problem, network: Network) -> Mask:
    """Offers with few rivals, whose use costs nothing once and takes nobody's place."""
    offers, lanes, rules = problem.offers, problem.lanes, problem.company_rules
    dear = lanes.fixed_cost > 0
    bound = np.isin(np.arange(len(offers)), lanes.origin[dear])
    bound[network.input_offer[np.isin(network.input_sink, network.lane_sink[dear])]] = True
    bound |= ((rules.fixed_cost > 0) | np.isfinite(rules.max_items))[offers.company]
    bound |= (offers.fixed_cost > 0) | np.isfinite(problem.item_rules.max_sources)[offers.item]
    return ~bound & (np.bincount(offers.item)[offers.item] <= _FEW_RIVALS)


def packs(problem: Problem, network: Network, steps: Floats) -> Floats:
    """Steps for lots in which whole components, which only a store can split, come out whole."""
    sink, packed = network.input_sink, steps.copy()
    unsplit = problem.item_rules.whole[network.sink_item[sink]] & (network.sink_store[sink] < 0)
    for offer, ratio in zip(
        network.input_offer[unsplit], network.input_ratio[unsplit], strict=True
    ):
        least = _fraction(1 / ratio)
        if pack := _fraction(packed[offer]):
            both = lcm(pack.numerator, least.numerator), gcd(pack.denominator, least.denominator)
            packed[offer] *= round(Fraction(*both) / pack) or 1
        elif not packed[offer]:
            packed[offer] = 1 / ratio
    return packed


def _fraction(number: float) -> Fraction:
    return Fraction(number).limit_denominator(_FINEST_RATIO)


# What each item's decisions are worth, and which kinds of move suit a problem.

# Of holding a period's volume for a period: for a set-up that takes hours, and for a free one.
_HOURS_WEIGHT, _HOLDING_WEIGHT = 1.0, 0.05
_PACKS_WEIGHT, _STEPS_WEIGHT = 2.0, 0.5
_CRUDE_SETUPS = 0.1  # for each period
_LEAST_PARTNER_SHARE, _MOST_PARTNER_SHARE = 0.15, 0.65
_TELLING_FIXED_COSTS = 0.05
_PRICE_SPREAD = 0.05  # of an item's price: about what its second-best source costs more
_NET_OF_BASE = 0.3


def timing_scales(problem: Problem, w: Workspace) -> Floats:
    offers = problem.offers
    setup = item_mean(problem, offers.setup_cost.mean(axis=1))
    holding = holding_costs(problem) * w.volume / problem.periods
    # Scarce hours make a set-up dear, whatever it costs: skipping one means holding stock.
    takes_hours = item_mean(problem, (offers.setup_time > 0) & (w.offer_pool[: w.offers] != NONE))
    setup = np.maximum(setup, _HOURS_WEIGHT * takes_hours * holding)
    below = setups_below(problem, setup)
    setup = np.where(setup > 0, setup, _HOLDING_WEIGHT * holding)
    # Where a lot serves very many customers, most timing moves concern just one of them.
    customers = np.bincount(problem.demand.item, minlength=len(problem.items))
    scale = _towards(setup, below, 0.2) / np.maximum(1.0, customers / 4) ** 2
    # Packs make each move of what is made from them cost or save a whole order.
    packs = setups_below(problem, item_mean(problem, w.pack[: w.offers] > 1) * setup)
    scale += _PACKS_WEIGHT * packs
    # Over a short horizon, moving one shipment opens or closes its lane.
    scale += _lane_mean(problem, problem.lanes.fixed_cost) / problem.periods**2
    scale += _STEPS_WEIGHT * _step_costs(w)
    return scale + _lane_mean(problem, problem.lanes.shipment_cost)


def _member_items(w: Workspace) -> Ints:
    by_source = np.concatenate([w.stock_item, w.stock_item[w.lane_origin], w.stock_item])
    return by_source[w.member_cell // w.periods]


def _step_costs(w: Workspace) -> Floats:
    """By item: the mean of those that its lots, shipments and stocks help to incur."""
    item, cost = _member_items(w), w.step_cost[w.member_total]
    count = np.bincount(item, cost > 0, len(w.volume))
    return np.bincount(item, cost, len(w.volume)) / np.maximum(count, 1)


def partner_scales(problem: Problem, w: Workspace) -> Floats:
    offers, bom = problem.offers, problem.all_recipes
    lanes = _lane_mean(problem, problem.lanes.fixed_cost)
    inbound = np.bincount(bom.parent, lanes[bom.component], len(problem.items))
    site = problem.company_rules.fixed_cost / np.maximum(np.diff(w.first_company_stock), 1)
    own = item_mean(
        problem, offers.setup_cost.mean(axis=1) + offers.fixed_cost + site[offers.company]
    )
    # Among very many offers, the next best is never much dearer.
    own /= np.sqrt(np.maximum(1.0, np.bincount(offers.item, minlength=len(own)) / 25))
    return _towards(own + lanes + inbound / 2, w.setups_below, 0.1)


def crudeness(w: Workspace) -> Floats:
    """Packs and stores are repaired far from their best sizes, in every period."""
    return np.maximum(w.partner_scale, w.elaborate * w.setups_from * _CRUDE_SETUPS * w.periods)


def partner_share(problem: Problem, w: Workspace) -> float:
    """Of the work. Partners need it as far as their one-time costs matter beside set-ups."""
    if len(problem.offers) == len(problem.items) and not problem.lanes.fixed_cost.any():
        return _LEAST_PARTNER_SHARE / 4
    once = item_mean(problem, problem.offers.fixed_cost) + _lane_mean(
        problem, problem.lanes.fixed_cost
    )
    limited = (
        len(w.item_member) or np.isfinite(w.max_sources).any() or np.isfinite(w.max_items).any()
    )
    if limited or once.sum() > _TELLING_FIXED_COSTS * w.timing_scale.sum():
        return _MOST_PARTNER_SHARE
    return _LEAST_PARTNER_SHARE


def hour_scales(problem: Problem, w: Workspace) -> tuple[Floats, Floats]:
    """By pool: the hours of a usual lot, and about what each of them is worth."""
    timed = np.flatnonzero(w.offer_pool != NONE)
    item, pool, pools = w.stock_item[timed], w.offer_pool[timed], len(w.hours)
    lot = 2 * w.volume[item] / w.periods / np.sqrt(np.diff(w.first_offer)[item])
    hours = lot * w.unit_time[timed] + w.setup_time[timed]
    worth = w.timing_scale[item] + lot * holding_costs(problem)[item] / 2
    # Where neither set-ups nor stock cost anything, hours decide only who makes what.
    worth = np.maximum(worth, 1e-3 * lot * problem.offers.unit_cost[timed].mean(axis=1))
    count = np.maximum(np.bincount(pool, hours > 0, pools), 1)
    lot_hours = np.maximum(np.bincount(pool, hours, pools) / count, 1e-9)
    return lot_hours, np.maximum(
        np.bincount(pool, worth * (hours > 0), pools) / count, 1e-6
    ) / lot_hours


def total_scales(problem: Problem, w: Workspace) -> tuple[Floats, Floats]:
    """By total: about what a usual lot or shipment adds, and what each unit of that is worth."""
    item = _member_items(w)
    price = item_mean(problem, problem.offers.unit_cost.mean(axis=1))[item]
    units = np.maximum(w.volume, 1e-9)[item] * min(2 / w.periods, 1.0)
    part = (w.per_unit + w.per_spend * price) * units + w.per_setup
    carriage = _lane_mean(problem, problem.lanes.unit_cost)[item]
    worth = _PRICE_SPREAD * (price + carriage) * units + timing_scales(problem, w)[item]

    def added(values: Floats | Mask) -> Floats:
        return np.bincount(w.member_total, values, w.totals).astype(np.float64)

    count = np.maximum(added(part > 0), 1)
    size, worth = added(part) / count, added(worth) / np.maximum(added(part >= 0), 1)
    size[w.base != NONE] *= _NET_OF_BASE
    is_count = np.diff(w.first_combination) > 0
    inner = np.flatnonzero(w.counted_in != NONE)
    np.maximum.at(worth, w.counted_in[inner], worth[inner])
    size = np.where(is_count | (size == 0), 1.0, size)
    return size, np.maximum(worth, 1e-6) / size


def kind_priors(w: Workspace) -> Floats:
    """How often each kind of move is drawn at first. Tuned on generated networks."""
    has_stores, has_sites = (w.stock_sink != NONE).any(), w.company_fixed.any()
    shares_hours = (np.diff(w.first_pool_offer) > 1).any()
    may_fall_short = w.may_lose.any() or w.backlog_cost.any() or w.late_cost.any()
    has_turns = len(w.item_member) > 0
    weights = {
        sampling.CLOSE_LOT: 1.5,
        sampling.SHIFT_LOT: 4,
        sampling.PASS_LOT: 2,
        sampling.FILL_LOT: 4,
        sampling.DELAY_BUYERS: 0.3,
        sampling.REPLAN_WINDOW: 1.5,
        sampling.REROUTE: 1.3,
        sampling.SWAP_LOTS: 2 * shares_hours,
        sampling.MOVE_BUYERS: 0.7 * (len(w.input_sink) > 0),
        sampling.GROW_LOT: len(w.break_cost) > 0 or (w.pack > 1).any(),
        sampling.MOVE_SHIPMENT: 4 * has_stores,
        sampling.DROP_SHIPMENT: w.elaborate.any(),
        sampling.TOP_UP: 2 * w.safety_cost.any(),
        sampling.SERVE: may_fall_short * (3 if shares_hours else 0.5),
        sampling.NUDGE_TOTAL: 5 * has_turns,
        sampling.REPLACE_OFFER: 4,
        sampling.DROP_OFFER: 1.3,
        sampling.ADD_OFFER: 2,
        sampling.REPLACE_LANE: 2,
        sampling.ADD_LANE: 1,
        sampling.PIVOT: 4,
        sampling.REPLAN_ITEM: 0.4,
        sampling.DROP_COMPANY: has_sites,
        sampling.ADD_COMPANY: has_sites,
        sampling.CLOSE_TOTAL: 2 * has_turns,
        sampling.RAISE_TOTAL: 0.5 * has_turns,
        sampling.LOWER_TOTAL: 0.2 * (len(w.rebate) > 0),
    }
    return np.array([weights[kind] for kind in range(sampling.KINDS)], dtype=np.float64)


def _lane_mean(problem: Problem, by_lane: Floats) -> Floats:
    item, count = lane_items(problem), len(problem.items)
    return np.bincount(item, by_lane, count) / np.maximum(np.bincount(item, minlength=count), 1)


def _towards(own: Floats, below: Floats, weight: float) -> Floats:
    """A move also disturbs the items below, which a geometric mean takes into account."""
    return own ** (1 - weight) * (own + below) ** weight

"""What the search works out about a problem beforehand."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Mask, Problem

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
    holding = item_mean(problem, problem.offers.holding_cost.mean(axis=1))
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
    stocks, never = problem.stocks, problem.periods
    useful = network.lane_sink >= 0
    origin, lead = problem.lanes.origin[useful], problem.lanes.lead_time[useful]
    stores = np.flatnonzero(network.sink_store >= 0)
    store = network.sink_store[stores]
    has_any = stocks.initial_stock[:, None] + stocks.receipts.cumsum(axis=1) > 0
    leaves = never - has_any.sum(axis=1)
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

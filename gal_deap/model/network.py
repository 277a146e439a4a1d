"""The flow structure of a problem, shared by the kernels and the MILP (never by the audit)."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gal_deap.model.columns import FEED, Bom, Offers, Recipes
from gal_deap.model.merging import positions, site_key
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.ratios import as_fractions

_FINEST_PACK = 10**6


@dataclass(frozen=True, eq=False)
class Network:
    """A *sink* is one item needed, stored or ordered at one place; an *input* is one component of
    one offer.

    Sinks are sorted by item and place, inputs by offer, and the lanes of a sink are adjacent. A
    private store is a sink of its own, after the one in which its company may need the item.
    """

    sink_item: Ints
    sink_place: Ints
    sink_demand: Ints
    """The row of `Problem.demand` for a customer, and -1 for a company."""
    sink_store: Ints
    """The row of `Problem.stocks` where the company has a store of the item, and otherwise -1."""
    lane_sink: Ints
    """-1 for a lane whose destination has no use for the item, and so for a waste lane."""
    input_offer: Ints
    input_sink: Ints
    input_ratio: Floats
    required: Floats
    """Items × periods: exploded demand so far, net of stock and receipts (N in rule 9)."""


def network_of(problem: Problem) -> Network:
    offers, stocks, demand = problem.offers, problem.stocks, problem.demand
    lanes, places = problem.lanes, len(problem.places)
    input_offer, component, input_ratio = inputs_of(offers, problem.bom, problem.recipes)
    input_key = 2 * (component * places + offers.company[input_offer])
    demand_key = 2 * (demand.item * places + len(problem.companies) + demand.customer)
    stores = np.flatnonzero(stocks.is_store)
    store_key = (2 * (stocks.item * places + stocks.company) + stocks.is_private)[stores]
    lane_key = 2 * (stocks.item[lanes.origin] * places + lanes.destination)
    feeds = lanes.kind == FEED
    lane_key[feeds] += stocks.is_private[problem.offer_stock[lanes.origin[feeds]]]
    sink_key = np.unique(np.concatenate([input_key, demand_key, store_key]))
    return Network(
        sink_item=sink_key // 2 // places,
        sink_place=sink_key // 2 % places,
        sink_demand=positions(sink_key, demand_key),
        sink_store=np.append(stores, -1)[positions(sink_key, store_key)],
        lane_sink=positions(lane_key, sink_key),
        input_offer=input_offer,
        input_sink=np.searchsorted(sink_key, input_key),
        input_ratio=input_ratio,
        required=_net_requirements(problem),
    )


def inputs_of(offers: Offers, bom: Bom, recipes: Recipes) -> tuple[Ints, Ints, Floats]:
    """The offer, component and quantity of each row of each offer's recipe."""
    first, count = _ranges(bom.parent, offers.item)
    routes = 1 + max(offers.route.max(initial=0), recipes.route.max(initial=0))
    listed = site_key(recipes.parent, recipes.company * routes + recipes.route)
    for route in (0, offers.route):
        own_first, own_count = _ranges(
            listed, site_key(offers.item, offers.company * routes + route)
        )
        first = np.where(own_count > 0, len(bom) + own_first, first)
        count = np.where(own_count > 0, own_count, count)
    count = count * ~offers.bought
    row = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
    return (
        np.repeat(np.arange(len(offers)), count),
        np.concatenate([bom.component, recipes.component])[row],
        as_fractions(np.concatenate([bom.quantity, recipes.quantity]))[row],
    )


def needs_setup(problem: Problem) -> Mask:
    """The offers whose lots have a set-up cost, a set-up time or a minimum size."""
    offers = problem.offers
    return np.asarray(offers.setup_cost.any(axis=1) | (offers.setup_time + offers.min_lot > 0))


def lot_steps(problem: Problem) -> Floats:
    """For each offer, what all its lots are multiples of; 0 for any amount."""
    steps = problem.offers.lot_multiple.copy()
    whole = problem.item_rules.whole[problem.offers.item]
    for offer in np.flatnonzero(whole & (steps % 1 != 0)):
        steps[offer] = Fraction(steps[offer]).limit_denominator(_FINEST_PACK).numerator
    return np.where(whole, np.maximum(steps, 1.0), steps)


def _ranges(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Where each wanted key begins among the sorted `keys`, and how often it stands there."""
    first = np.searchsorted(keys, wanted, side="left")
    return first, np.searchsorted(keys, wanted, side="right") - first


def _net_requirements(problem: Problem) -> Floats:
    bom, stocks, items = problem.bom, problem.stocks, len(problem.items)
    required, on_hand = np.zeros((2, items, problem.periods))
    np.add.at(required, problem.demand.item, problem.demand.quantity.cumsum(axis=1))
    np.add.at(on_hand, problem.receipts.item, problem.receipts.quantity.cumsum(axis=1))
    on_hand += np.bincount(stocks.item, stocks.initial_stock, minlength=items)[:, None]
    first = np.searchsorted(bom.parent, np.arange(items + 1))
    for item in range(items):
        required[item] = np.maximum(required[item] - on_hand[item], 0.0)
        rows = slice(first[item], first[item + 1])
        required[bom.component[rows]] += bom.quantity[rows, None] * required[item]
    return required

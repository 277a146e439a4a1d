"""The least and the most of each item that the demand can call for."""

import numpy as np

from gal_deap.model.columns import Bom
from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.supply import any_in, given, layers_of, sum_rows, within


def is_firm(problem: Problem) -> Mask:
    """Items whose demand must all be met."""
    may_lose = any_in(problem.demand.item, ~is_firm_order(problem), len(problem.items))
    return np.isinf(problem.item_rules.shortage_cost) & ~may_lose


def is_firm_order(problem: Problem) -> Mask:
    """The rows of the demand that must be met."""
    return np.isinf(problem.terms.shortage_cost)


def given_by_item(problem: Problem) -> Floats:
    """Items × periods: the initial stock and the receipts so far."""
    return sum_rows(problem.stocks.item, given(problem), len(problem.items))


def unavoidable_inputs(problem: Problem, network: Network) -> Bom:
    """The components that every offer of an item needs, with the least that any of them needs."""
    items, item = len(problem.items), problem.offers.item
    keys = item[network.input_offer] * items + network.sink_item[network.input_sink]
    pairs, pair, count = np.unique(keys, return_inverse=True, return_counts=True)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, pair, network.input_ratio)
    by_all = count == np.bincount(item, minlength=items)[pairs // items]
    return Bom(pairs // items, pairs % items, least).take(by_all)


def exploded(problem: Problem, bom: Bom, wanted: Floats) -> Floats:
    """Items × periods: what is `wanted` so far, and what making the parents of each item takes.

    Stock and receipts spare an item's components, but are not taken off its own total.
    """
    needed, on_hand = wanted.copy(), given_by_item(problem)
    for layer in layers_of(problem):
        rows = bom.take(np.r_[within(bom.parent, layer)])
        made = least_made(needed[rows.parent], on_hand[rows.parent])
        np.add.at(needed, rows.component, rows.quantity[:, None] * made)
    return needed


def least_made(needed: Floats, on_hand: Floats) -> Floats:
    """Production so far, which a later receipt does not undo."""
    return np.maximum.accumulate(np.maximum(needed - on_hand, 0.0), axis=1)

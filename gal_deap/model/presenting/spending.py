"""What a plan pays, as it is shown to planners, and what other offers would ask."""

from collections.abc import Mapping

import numpy as np

from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.audit.tolerance import misses
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Problem


def with_purchases_apart(plan: Plan, cost_parts: Mapping[str, float]) -> dict[str, float]:
    """The audit's parts, with what is paid for bought lots taken out of `production`."""
    bought, parts = plan.problem.offers.bought, dict(cost_parts)
    if not bought.any():
        return parts
    paid = (unit_prices(plan) * plan.production).sum(axis=1)
    del parts["production"]
    return {"production": paid[~bought].sum(), "purchases": paid[bought].sum(), **parts}


def charges_of(cost_parts: Mapping[str, float]) -> float:
    """The cost before rebates. Parts are shown as shares of this, as it is never negative."""
    return sum(amount for amount in cost_parts.values() if amount > 0)


def stock_shares(plan: Plan) -> Floats:
    """Each offer's part in what its stock holds and ships: routes share that by their lots."""
    stock, lots = plan.problem.offer_stock, plan.production.sum(axis=1)
    lots = lots + (np.bincount(stock, lots)[stock] == 0)
    return np.asarray(lots / np.bincount(stock, lots)[stock])


def prices_at(problem: Problem, offers: Ints, lots: Floats) -> Floats:
    """What a unit would cost, if each of these offers supplied its row of `lots`."""
    breaks, prices = problem.price_breaks, problem.offers.unit_cost[offers]
    row, tier = matches(offers, breaks.offer)
    least = breaks.quantity[tier, None]
    reached = (lots[row] >= least) | ~misses(lots[row], least)
    np.minimum.at(prices, row, np.where(reached, breaks.unit_cost[tier, None], np.inf))
    return prices


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The positions of all pairs with equal keys, in the order of `left`."""
    order = np.argsort(right, kind="stable")
    first, stop = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    row = np.repeat(np.arange(len(left)), stop - first)
    return row, order[np.arange(len(row)) + (stop - np.cumsum(stop - first))[row]]

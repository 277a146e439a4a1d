"""What goods are worth, so that spokes and bicycles can be added up."""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.network import inputs_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats


@dataclass(frozen=True, eq=False)
class Values:
    """A unit is worth what the plan pays for it and for its components, on average.

    An item that the plan neither makes nor buys is worth what its cheapest offer would ask.
    """

    of_item: Floats
    of_origin: Floats
    """For each stock: what leaves an offer without a store has that offer's own value."""
    prices: Floats
    """For each offer: the mean price of its lots or, if it has none, of its periods."""
    in_money: bool
    """False if nothing has a unit cost. Every unit then counts as 1."""

    @property
    def measure(self) -> str:
        return "value" if self.in_money else "units"


def values_of(plan: Plan) -> Values:
    problem, offers, stocks = plan.problem, plan.problem.offers, plan.problem.stocks
    made = plan.production.sum(axis=1)
    paid = (unit_prices(plan) * plan.production).sum(axis=1)
    prices = np.divide(paid, made, out=offers.unit_cost.mean(axis=1), where=made > 0)
    maker, component, ratio = inputs_of(offers, problem.bom, problem.recipes)
    first_offer = np.searchsorted(offers.item, np.arange(len(problem.items) + 1))
    first_input = np.searchsorted(maker, first_offer)
    of_offer, of_item = prices.copy(), np.zeros(len(problem.items))
    for item in reversed(range(len(problem.items))):  # Components come after their parents.
        own, inputs = (slice(*first[item : item + 2]) for first in (first_offer, first_input))
        np.add.at(of_offer, maker[inputs], ratio[inputs] * of_item[component[inputs]])
        if made[own].any():
            of_item[item] = of_offer[own] @ (made[own] / made[own].sum())
        elif len(made[own]):
            of_item[item] = of_offer[own].min()
    if not of_item.any():
        return Values(np.ones(len(of_item)), np.ones(len(stocks)), prices, in_money=False)
    of_origin = of_item[stocks.item]
    direct = np.flatnonzero((made > 0) & ~stocks.is_store[: len(offers)])
    of_origin[direct] = of_offer[direct]
    return Values(of_item, of_origin, prices, in_money=True)

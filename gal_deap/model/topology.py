"""The shapes that decide which methods suit a problem, whichever way its tables spell them.

A site's cost may stand on a company or on an offer, and an order cost on a lot or on a lane.
"""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.network import needs_setup, network_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import any_in, lane_items

_ORDER_RATE = 1 / 4
"""A guess at the share of the periods in which an item is ordered."""
_LEAD = 9
"""With a third of the sites open, they then cost three times the orders and lanes."""
_FEWEST_BRANCHES = 3


@dataclass(frozen=True, eq=False)
class Sites:
    """The choices that many goods depend on. Opening one pays only once those are moved to it.

    They are the companies with a fixed cost, then the offers with a fixed cost or a limit on
    sources that serve several places, or are all that their company has.
    """

    companies: Ints
    offers: Ints
    cost: Floats
    of_stock: Ints
    """The site that each stock belongs to, or -1."""

    @classmethod
    def of(cls, problem: Problem) -> "Sites":
        offers, stocks, rent = problem.offers, problem.stocks, problem.company_rules.fixed_cost
        held = np.bincount(stocks.company, minlength=len(rent))
        companies = np.flatnonzero((rent > 0) & (held > 0))
        of_company = np.full(len(rent), -1)
        of_company[companies] = np.arange(len(companies))
        of_stock = of_company[stocks.company]
        outlets = np.bincount(problem.lanes.origin, minlength=len(stocks))[: len(offers)]
        is_site = (offers.fixed_cost > 0) & ((outlets > 1) | (held[offers.company] == 1))
        is_site |= is_crowded(problem)[offers.item] & (outlets > 1)
        own = np.flatnonzero(is_site & (of_stock[: len(offers)] < 0))
        of_stock[own] = len(companies) + np.arange(len(own))
        return cls(companies, own, np.append(rent[companies], offers.fixed_cost[own]), of_stock)

    def __len__(self) -> int:
        return len(self.cost)

    def open_in(self, plan: Plan) -> Mask:
        return np.append(plan.used_companies()[self.companies], plan.used_offers()[self.offers])

    def behind(self, used_offers: Mask) -> Mask:
        """The sites of these offers."""
        site = self.of_stock[: len(used_offers)]
        return any_in(site, used_offers & (site >= 0), len(self))

    def allow(self, is_open: Mask) -> Mask:
        """The stocks that can be used with only these sites."""
        return np.asarray(np.append(is_open, True)[self.of_stock])


def is_crowded(problem: Problem) -> Mask:
    """The items with more offers than they may have sources."""
    offered = np.bincount(problem.offers.item, minlength=len(problem.items))
    return offered > problem.item_rules.max_sources


def contested_offers(problem: Problem) -> Mask:
    """Those whose use has a cost of its own, or takes one of a limited number of places."""
    offers, most = problem.offers, problem.company_rules.max_items
    is_full = np.bincount(offers.company, minlength=len(most)) > most
    return np.asarray(
        (offers.fixed_cost > 0) | is_crowded(problem)[offers.item] | is_full[offers.company]
    )


def governed_offers(problem: Problem) -> Mask:
    """Those whose lots or shipments count in a total that limits or prices a plan."""
    ledger = problem.ledger
    sources = ledger.members_that_matter.source
    stock = ledger.activities.stock[sources[sources < ledger.activities.first_stock]]
    return np.isin(np.arange(len(problem.offers)), stock)


def partners_lead(problem: Problem) -> bool:
    """Whether choosing the partners matters more than timing the lots and opening the lanes."""
    offers, lanes, items = problem.offers, problem.lanes, len(problem.items)
    if problem.commitments or len(offers) <= items:
        return False

    def by_item(item: Ints, costs: Floats) -> float:
        return float(
            (np.bincount(item, costs, items) / np.bincount(item, None, items).clip(1)).sum()
        )

    orders = max(_ORDER_RATE * problem.periods, 1.0)
    others = by_item(offers.item, orders * offers.setup_cost.mean(axis=1))
    others += by_item(lane_items(problem), orders * lanes.shipment_cost + lanes.fixed_cost)
    if not (others or needs_setup(problem).any()):
        return bool(len(Sites.of(problem)) or contested_offers(problem).any())
    return float(Sites.of(problem).cost.sum()) > _LEAD * others


@dataclass(frozen=True, eq=False)
class Trees:
    """Distribution trees: stocks that get all they have from one other stock, at an order cost."""

    supplier: Ints
    """For each stock, that other one, or -1."""
    hubs: Ints
    """The stocks that supply several in this way."""
    filled: Ints
    """For each lane, the stock that gets all that it carries, or -1."""

    @classmethod
    def of(cls, problem: Problem) -> "Trees":
        network, lanes, stocks = network_of(problem), problem.lanes, len(problem.stocks)
        offers, sinks = len(problem.offers), len(network.sink_item)
        # The extra last sink and stock stand for none.
        fed = np.append(network.sink_store, -1)
        is_lone = np.bincount(network.input_offer, minlength=offers)[network.input_offer] == 1
        is_lone &= np.bincount(network.input_sink, minlength=sinks)[network.input_sink] == 1
        is_lone &= fed[network.input_sink] < 0
        fed[network.input_sink[is_lone]] = network.input_offer[is_lone]
        target = np.where(fed[network.lane_sink] < 0, stocks, fed[network.lane_sink])
        supplier = np.full(stocks + 1, -1)
        supplier[target] = lanes.origin
        is_ordered = any_in(target, lanes.shipment_cost > 0, stocks + 1)
        is_ordered[:offers] |= needs_setup(problem)
        supplier[any_in(target, supplier[target] != lanes.origin, stocks + 1) | ~is_ordered] = -1
        supplier = supplier[:stocks]
        branches = np.bincount(supplier[supplier >= 0], minlength=stocks)
        return cls(supplier, np.flatnonzero(branches >= _FEWEST_BRANCHES), fed[network.lane_sink])

    def lead(self) -> bool:
        """Whether most stocks hang on a hub."""
        return bool(np.isin(self.supplier, self.hubs).mean() > 0.75)

"""The one-time costs of a problem as numbered charges, at most one on each arc."""

from dataclasses import dataclass

import numpy as np

from gal_deap.engines.flows.graph import FREE
from gal_deap.engines.flows.layout.steps import Steps, require
from gal_deap.model.problem import Floats, Ints, Mask, Problem


@dataclass(frozen=True, eq=False)
class Charges:
    """Which charge each activity incurs, or `FREE`."""

    costs: Floats
    making: Ints
    """Offers × periods."""
    shipping: Ints
    """Lanes × periods."""
    sending: Ints
    """For each stock, when anything leaves it on a lane."""
    receiving: Ints
    """For each stock, when anything arrives in it."""


class _Numbering:
    def __init__(self) -> None:
        self.costs = np.zeros(0)

    def add(self, costs: Floats) -> Ints:
        numbers = np.full(costs.shape, FREE)
        numbers[costs > 0] = len(self.costs) + np.arange(np.count_nonzero(costs))
        self.costs = np.concatenate([self.costs, costs[costs > 0]])
        return numbers


def charges_of(problem: Problem, steps: Steps) -> Charges:
    offers, stocks, kits = problem.offers, problem.stocks, steps.kits
    lanes, periods, numbering = problem.lanes, problem.periods, _Numbering()
    stocked = stocks.is_store | (stocks.initial_stock > 0) | stocks.receipts.any(axis=1)
    once, each_lot, of_companies = _merged_costs(problem, stocked[: len(offers)])
    require(not each_lot[kits.offer].any(), "shared set-ups")
    require(periods == 1 or not lanes.fixed_cost.any(), "lanes paid once for many periods")

    of_company, of_offer = numbering.add(of_companies)[stocks.company], numbering.add(once)
    of_kit = np.full(len(offers), FREE)
    charged = kits.take(of_offer[kits.offer] != FREE)
    require(len(np.unique(charged.user)) == len(charged), "two kits with charges")
    of_kit[charged.user] = of_offer[charged.offer]
    of_maker = _only(of_company[: len(offers)], of_offer, of_kit)
    sending = of_company.copy()
    own = np.flatnonzero(~stocks.is_store)
    sending[own] = _only(of_company[own], of_offer[own])
    each_load = np.repeat((lanes.fixed_cost + lanes.shipment_cost)[:, None], periods, axis=1)
    making, shipping = _only(of_maker[:, None], numbering.add(each_lot)), numbering.add(each_load)
    return Charges(
        costs=numbering.costs,
        making=making,
        shipping=shipping,
        # In one period, what an offer without stock sends has just paid at its making.
        sending=np.where(stocked | (periods > 1), sending, FREE),
        receiving=np.where(stocks.is_store, of_company, FREE),
    )


def _merged_costs(problem: Problem, stocked: Mask) -> tuple[Floats, Floats, Floats]:
    """Those of offers, of lots and of companies, with costs that always come together as one."""
    offers, stocks = problem.offers, problem.stocks
    once, each_lot = offers.fixed_cost.copy(), offers.setup_cost.copy()
    of_companies = problem.company_rules.fixed_cost.copy()
    if problem.periods == 1:
        once[~stocked] += each_lot[~stocked, 0]
        each_lot[~stocked] = 0.0
    alone = (np.bincount(stocks.company)[offers.company] == 1) & ~stocks.is_store[: len(offers)]
    once[alone] += of_companies[offers.company[alone]]
    of_companies[offers.company[alone]] = 0.0
    return once, each_lot, of_companies


def _only(*layers: Ints) -> Ints:
    stacked = np.stack(np.broadcast_arrays(*layers))
    require(((stacked != FREE).sum(axis=0) <= 1).all(), "charges within charges")
    return np.asarray(stacked.max(axis=0))

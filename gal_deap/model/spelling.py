"""One spelling for the costs that the tables can put in either of two places."""

from dataclasses import replace

import numpy as np

from gal_deap.model.problem import Mask, Problem


def respelt(problem: Problem) -> Problem:
    """A problem with the same plans at the same costs, or this one if there is nothing to move."""
    return _with_site_costs_moved(_with_order_costs_on_lots(problem))


def _with_order_costs_on_lots(problem: Problem) -> Problem:
    """An offer that keeps nothing and has one lane makes a trip with each lot, and no other."""
    offers, lanes, stocks = problem.offers, problem.lanes, problem.stocks
    is_direct = np.bincount(lanes.origin, minlength=len(stocks)) == 1
    is_direct &= ~stocks.is_store & (stocks.max_stock == 0)
    is_direct &= (stocks.initial_stock == 0) & ~stocks.receipts.any(axis=1)
    moves = is_direct[lanes.origin] & (lanes.shipment_cost > 0)
    kept = lanes.shipment_cost * ~moves
    # The flow search takes one period with charges on lanes or on lots, but not on both.
    if not moves.any() or (problem.periods == 1 and (kept + lanes.fixed_cost).any()):
        return problem
    moved = np.bincount(lanes.origin[moves], lanes.shipment_cost[moves], len(offers))
    return replace(
        problem,
        offers=replace(offers, setup_cost=offers.setup_cost + moved[:, None]),
        lanes=replace(lanes, shipment_cost=kept),
    )


def _with_site_costs_moved(problem: Problem) -> Problem:
    """A company that has one offer and no store is used just when that offer is.

    Their cost goes on the offer, which more methods weigh, unless it can work overtime: only a
    company's decision switches that off in an LP.
    """
    offers, rules, sole = problem.offers, problem.company_rules, _sole_offers(problem)
    company = offers.company[sole]
    total = offers.fixed_cost[sole] + rules.fixed_cost[company]
    has_overtime = problem.pools.overtime_hours[problem.offer_pool[sole]].any(axis=1)
    on_offers, on_companies = offers.fixed_cost.copy(), rules.fixed_cost.copy()
    on_offers[sole], on_companies[company] = total * ~has_overtime, total * has_overtime
    if np.array_equal(on_companies, rules.fixed_cost):
        return problem
    return replace(
        problem,
        offers=replace(offers, fixed_cost=on_offers),
        company_rules=replace(rules, fixed_cost=on_companies),
    )


def _sole_offers(problem: Problem) -> Mask:
    stocks = problem.stocks
    is_sole = (np.bincount(stocks.company)[stocks.company] == 1) & ~stocks.is_store
    return np.asarray(is_sole[: len(problem.offers)])

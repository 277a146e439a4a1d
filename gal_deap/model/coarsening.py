"""A long horizon as a few periods, in which partners can be compared quickly."""

from dataclasses import replace

import numpy as np

from gal_deap.model.problem import Floats, Problem


def coarsened(problem: Problem, periods: int) -> Problem:
    """Periods of like demand are added up, the quietest first: a load duration curve.

    Its plans are not the problem's, and its costs are only estimates. The busiest periods are
    merged least, as they decide what capacity is needed.
    """
    if problem.periods <= periods:
        return problem
    ordered = problem.demand.quantity
    totals = np.bincount(problem.demand.item, ordered.sum(axis=1))[problem.demand.item, None]
    order = np.argsort((ordered / np.where(totals > 0, totals, 1.0)).sum(axis=0), kind="stable")
    spare = (problem.periods - periods) * np.linspace(1, 0, periods + 1)[:-1] ** 2
    firsts = np.arange(periods) + (problem.periods - periods - np.round(spare)).astype(np.int64)
    length = problem.periods / periods

    def added(values: Floats) -> Floats:
        return np.add.reduceat(values[:, order], firsts, axis=1)

    def mean(values: Floats) -> Floats:
        return added(values) / np.diff(firsts, append=problem.periods)

    offers, stores, items, pools = problem.offers, problem.stores, problem.item_rules, problem.pools
    coarse = replace(
        problem,
        periods=periods,
        offers=replace(
            offers,
            capacity=added(offers.capacity),
            unit_cost=mean(offers.unit_cost),
            setup_cost=added(offers.setup_cost),
            holding_cost=added(offers.holding_cost),
        ),
        stores=replace(
            stores, holding_cost=added(stores.holding_cost), safety_cost=stores.safety_cost * length
        ),
        lanes=replace(problem.lanes, lead_time=0 * problem.lanes.lead_time),
        demand=replace(problem.demand, quantity=added(ordered)),
        receipts=replace(problem.receipts, quantity=added(problem.receipts.quantity)),
        item_rules=replace(items, backlog_cost=items.backlog_cost * length),
    )
    # The tables cannot give each period its own overtime, so the pools are set, not derived.
    hours, overtime = added(pools.hours), added(pools.overtime_hours)
    vars(coarse)["pools"] = replace(pools, hours=hours, overtime_hours=overtime)
    return coarse

"""A long horizon as a few periods, in which partners can be compared quickly."""

from dataclasses import replace

import numpy as np

from gal_deap.model.problem import Floats, Ints, Problem


def coarsened(problem: Problem, periods: int) -> Problem:
    """Its plans are not the problem's, and its costs are only estimates."""
    if problem.periods <= periods:
        return problem
    ordered, (order, firsts) = problem.demand.quantity, _buckets(problem, periods)
    length = problem.periods / periods

    def added(values: Floats) -> Floats:
        return np.add.reduceat(values[:, order], firsts, axis=1)

    def mean(values: Floats) -> Floats:
        return added(values) / np.diff(firsts, append=problem.periods)

    offers, stores, items, pools = problem.offers, problem.stores, problem.item_rules, problem.pools
    customers = problem.customer_rules
    coarse = replace(
        problem,
        periods=periods,
        offers=replace(
            offers,
            capacity=added(offers.capacity),
            unit_cost=mean(offers.unit_cost),
            setup_cost=added(offers.setup_cost),
            holding_cost=added(offers.holding_cost),
            ready_after=0 * offers.ready_after,
        ),
        stores=replace(
            stores,
            holding_cost=added(stores.holding_cost),
            safety_cost=stores.safety_cost * length,
            max_age=stores.max_age + np.inf,
        ),
        lanes=replace(problem.lanes, lead_time=0 * problem.lanes.lead_time),
        demand=replace(problem.demand, quantity=added(ordered)),
        receipts=replace(problem.receipts, quantity=added(problem.receipts.quantity)),
        item_rules=replace(items, backlog_cost=items.backlog_cost * length),
        customer_rules=replace(customers, backlog_cost=customers.backlog_cost * length),
        start=None,  # So that no period falls on a day of the week.
    )
    # The tables cannot give each period its own overtime, so the pools are set, not derived.
    hours, overtime = added(pools.hours), added(pools.overtime_hours)
    vars(coarse)["pools"] = replace(pools, hours=hours, overtime_hours=overtime)
    return coarse


def _buckets(problem: Problem, count: int) -> tuple[Ints, Ints]:
    """An order of the periods, and where each bucket begins in it.

    The periods that decide what capacity is needed come first, and are merged least. Where goods
    can wait, those are the earliest, as nothing is made ahead for them. Elsewhere they are the
    busiest, as in a load duration curve.
    """
    firsts = np.arange(count) + (problem.periods - count) * (np.arange(count) / count) ** 2
    order, demand, offers = np.arange(problem.periods), problem.demand, problem.offers
    if not problem.stocks.max_stock.any():
        items = len(problem.items)
        time = np.bincount(offers.item, offers.unit_time, items)
        time = time / np.bincount(offers.item, None, items).clip(1)
        weight = time[demand.item] if time[demand.item].any() else np.ones(len(demand))
        order = np.argsort(-(weight[:, None] * demand.quantity).sum(axis=0), kind="stable")
    return order, firsts.astype(np.int64)

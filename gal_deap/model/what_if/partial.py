"""Let any demand go unmet, at a price so high that a plan delivers all it can."""

import math
from dataclasses import replace

import numpy as np

from gal_deap.errors import GalDeapError
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import lane_items

_ADVICE = "If demand is more than can be met, --partial plans all that can be, and lists the rest."
LAST_ADVICE = "--partial gives a plan that breaks as little as it can, and lists each breach."
_MARGIN = 10.0
_LOWEST, _HIGHEST = 10.0, 1e15
_SMALL_SHARE, _LEAST_SHARE = 1e-2, 1e-4
"""Of an item's mean order."""
_LANES_IN_A_ROW = 3


def firm_products(problem: Problem) -> Mask:
    """The items with any customer whose demand must all be met."""
    firm = problem.demand.item[np.isinf(problem.terms.shortage_cost)]
    return np.isin(np.arange(len(problem.items)), firm)


def advised(error: GalDeapError, problem: Problem) -> GalDeapError:
    """An error that there is no plan, with notes on the ways out that are still open."""
    if firm_products(problem).any():
        error.add_note(_ADVICE)
    elif problem.partial_shortage_cost is None:
        error.add_note(LAST_ADVICE)
    stocks = problem.stocks
    if (np.isinf(stocks.safety_cost) & (stocks.safety_stock > 0)).any():
        error.add_note("If a safety_stock cannot be kept, give it a safety_cost in stores.")
    if problem.policies and problem.ledger.totals.has_firm_limits.any():
        error.add_note("If a policy cannot be kept, give it a penalty.")
    if problem.frozen_periods:
        error.add_note("The frozen lots may no longer fit the data: try a lower --freeze.")
    return error


def allowing_shortages(problem: Problem, price: float | None = None) -> Problem:
    """All firm demand gets the same shortage cost, so that the fewest units go unmet.

    An order's price is lost on top of that, so the dearer one is served first.
    """
    if not (firm := firm_products(problem)).any():
        return problem
    price = high_shortage_cost(problem) if price is None else price
    costs = np.where(firm, price, problem.item_rules.shortage_cost)
    rules = replace(problem.item_rules, shortage_cost=costs)
    return replace(problem, item_rules=rules, partial_shortage_cost=price)


def with_dearer_shortages(problem: Problem, more: float) -> Problem:
    """Those that a partial run has allowed."""
    rules = problem.item_rules
    costs = rules.shortage_cost + more * (rules.shortage_cost == problem.partial_shortage_cost)
    return replace(problem, item_rules=replace(rules, shortage_cost=costs))


def high_shortage_cost(problem: Problem) -> float:
    """A power of ten, well above the dearest way to deliver and above every stated price."""
    each, once = dearest_delivery(problem)
    stated = np.nan_to_num(problem.item_rules.shortage_cost, posinf=0.0)
    own = np.nan_to_num(problem.terms.shortage_cost, posinf=0.0)
    prices = [_LOWEST, *(_MARGIN * stated), _MARGIN * own.max(initial=0.0)]
    for item in np.flatnonzero(firm_products(problem)).tolist():
        if len(orders := _orders_of(problem, item)):
            prices.append(_MARGIN * each[item] + once[item] / _small_delivery(orders))
    return 10.0 ** math.ceil(math.log10(min(max(prices), _HIGHEST)))


def _orders_of(problem: Problem, item: int) -> Floats:
    quantities = problem.demand.quantity[problem.demand.item == item]
    return quantities[quantities > 0]


def _small_delivery(orders: Floats) -> float:
    """So few units that they are still worth all the set-ups and partners that they need."""
    small = min(orders.min(), max(1.0, _SMALL_SHARE * orders.mean()))
    return float(max(small, _LEAST_SHARE * orders.mean()))


def dearest_delivery(problem: Problem) -> tuple[Floats, Floats]:
    """By item, with its components: about the most that a unit costs, and that is paid once."""
    offers, lanes, stocks, bom = problem.offers, problem.lanes, problem.stocks, problem.all_recipes

    def most(items: Ints, costs: Floats) -> Floats:
        largest = np.zeros(len(problem.items))
        np.maximum.at(largest, items, costs)
        return largest

    hour = problem.pools.overtime_cost[problem.offer_pool]
    keeping = stocks.holding_cost.max(axis=1) + np.nan_to_num(stocks.safety_cost, posinf=0.0)
    each = most(offers.item, offers.unit_cost.max(axis=1) + hour * offers.unit_time)
    each += _LANES_IN_A_ROW * most(lane_items(problem), lanes.unit_cost)
    lateness = most(problem.demand.item, problem.terms.backlog_cost)
    lateness = np.maximum(lateness, problem.item_rules.backlog_cost)
    each += problem.periods * (most(stocks.item, keeping) + lateness)
    by_policies = _policy_charges(problem)
    each += by_policies[0]
    for parent, component, quantity in reversed(list(zip(*bom.arrays(), strict=True))):
        each[parent] += quantity * each[component]

    lot = offers.setup_cost.max(axis=1) + offers.fixed_cost + hour * offers.setup_time
    lot += (offers.min_lot + offers.lot_multiple) * each[offers.item]
    once = most(offers.item, lot) + by_policies[1] + by_policies[2] * each
    once += most(stocks.item, problem.company_rules.fixed_cost[stocks.company])
    once += _LANES_IN_A_ROW * most(lane_items(problem), lanes.fixed_cost + lanes.shipment_cost)
    everything = once.sum()  # A component of many parents is paid for once.
    for parent, component in zip(bom.parent[::-1], bom.component[::-1], strict=True):
        once[parent] = min(once[parent] + once[component], everything)
    return each, once


def _policy_charges(problem: Problem) -> Floats:
    """By item, about the most for a unit and once, and the units that a min may force on it."""
    charges = np.zeros((3, len(problem.items)))
    if not problem.policies:
        return charges
    ledger, totals, members = problem.ledger, problem.ledger.totals, problem.ledger.members
    activities, is_combination = ledger.activities, totals.counted_in >= 0
    penalty = np.nan_to_num(totals.penalty, posinf=0.0)
    price = totals.unit_cost + penalty + totals.step_cost / totals.step
    on_base = penalty * totals.least * (totals.base >= 0)
    np.add.at(price, totals.base, on_base)
    once = totals.step_cost + penalty * totals.least * totals.if_used * (totals.base < 0)
    once = np.where(is_combination, (price + once)[totals.counted_in], once)
    dearest = np.pad(problem.offers.unit_cost.max(axis=1), (0, len(activities.kind)))
    rate = members.per_unit + members.per_spend * dearest[members.source]
    least = (totals.least * totals.if_used * (totals.base < 0))[members.total]
    of_members = (
        price[members.total] * rate,
        once[members.total] + price[members.total] * members.per_setup,
        np.divide(least, rate, out=np.zeros(len(rate)), where=rate > 0),
    )
    # A unit passes one offer, but may pass several lanes, and be in stock in every period.
    times = np.array([1, _LANES_IN_A_ROW, problem.periods])
    cell = (
        totals.policy[members.total],
        activities.kind[members.source],
        activities.item[members.source],
    )
    for row, amounts in enumerate(of_members):
        most = np.zeros((len(ledger.policies), len(times), len(problem.items)))
        np.maximum.at(most, cell, amounts)
        charges[row] = times @ most.sum(axis=0)
    return charges

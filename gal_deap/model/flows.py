"""What a plan's quantities add up to, for the audit alone: the solvers keep their own books."""

from collections import defaultdict

import numpy as np

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem

Flows = dict[tuple[int, int], Floats]
"""A quantity in each period, by item and place. A missing key reads as zeros."""


def no_flows(problem: Problem) -> Flows:
    return defaultdict(lambda: np.zeros(problem.periods))


def departures_of(plan: Plan) -> Floats:
    departures = np.zeros(plan.production.shape)
    for lane in np.flatnonzero(plan.used_lanes()):
        departures[plan.problem.lanes.offer[lane]] += plan.shipments[lane]
    return departures


def arrivals_of(plan: Plan) -> Flows:
    problem, lanes = plan.problem, plan.problem.lanes
    arrivals = no_flows(problem)
    for lane in np.flatnonzero(plan.used_lanes()):
        item, place = int(problem.offers.item[lanes.offer[lane]]), int(lanes.destination[lane])
        lead_time = min(lanes.lead_time[lane], problem.periods)
        arrivals[item, place][lead_time:] += plan.shipments[lane, : problem.periods - lead_time]
    return arrivals


def needs_of(plan: Plan) -> Flows:
    """What each company's production consumes; every used offer lists all its components."""
    offers, bom = plan.problem.offers, plan.problem.bom
    needs = no_flows(plan.problem)
    for offer in np.flatnonzero(plan.used_offers()):
        for row in np.flatnonzero(bom.parent == offers.item[offer]):
            consumed = bom.quantity[row] * plan.production[offer]
            needs[int(bom.component[row]), int(offers.company[offer])] += consumed
    return needs


def orders_of(problem: Problem) -> Flows:
    """What falls due, in the order of the demand rows."""
    demand = problem.demand
    places = demand.customer + len(problem.companies)
    keys = zip(demand.item.tolist(), places.tolist(), strict=True)
    orders = no_flows(problem)
    orders.update(zip(keys, demand.quantity, strict=True))
    return orders


def hours_of(plan: Plan) -> Floats:
    offers = plan.problem.offers
    hours = np.zeros((len(plan.problem.companies), plan.problem.periods))
    for offer, made in enumerate(plan.production):
        worked = offers.unit_time[offer] * made + offers.setup_time[offer] * (made > 0)
        hours[offers.company[offer]] += worked
    return hours


def stock_totals(plan: Plan) -> tuple[Floats, Floats]:
    """For each offer and period: all it has had so far, and all it has shipped so far."""
    supplied = plan.problem.offers.initial_stock[:, None] + plan.production.cumsum(axis=1)
    return supplied, departures_of(plan).cumsum(axis=1)

"""The flow structure of a problem, shared by the kernels and the MILP (never by the audit)."""

from dataclasses import dataclass

import numpy as np

from gal_deap.model.problem import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Network:
    """A *sink* is one item wanted at one place; an *input* is one component of one offer.

    Sinks are sorted by item and place, inputs by offer, and the lanes of a sink are adjacent.
    """

    sink_item: Ints
    sink_place: Ints
    sink_demand: Ints
    """The row of `Problem.demand` for a customer, and -1 for a company."""
    lane_sink: Ints
    """-1 for a lane whose destination has no use for the item."""
    input_offer: Ints
    input_sink: Ints
    input_ratio: Floats
    required: Floats
    """Items × periods: exploded demand so far, net of initial stock (N in the backlog rule)."""


def network_of(problem: Problem) -> Network:
    offers, bom, demand = problem.offers, problem.bom, problem.demand
    places = len(problem.places)
    first = np.searchsorted(bom.parent, offers.item, side="left")
    count = np.searchsorted(bom.parent, offers.item, side="right") - first
    input_offer = np.repeat(np.arange(len(offers)), count)
    bom_row = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)

    input_key = bom.component[bom_row] * places + offers.company[input_offer]
    demand_key = demand.item * places + len(problem.companies) + demand.customer
    lane_key = offers.item[problem.lanes.offer] * places + problem.lanes.destination
    sink_key = np.union1d(input_key, demand_key)
    sink_demand = np.full(len(sink_key), -1)
    sink_demand[np.searchsorted(sink_key, demand_key)] = np.arange(len(demand))
    return Network(
        sink_item=sink_key // places,
        sink_place=sink_key % places,
        sink_demand=sink_demand,
        lane_sink=np.where(np.isin(lane_key, sink_key), np.searchsorted(sink_key, lane_key), -1),
        input_offer=input_offer,
        input_sink=np.searchsorted(sink_key, input_key),
        input_ratio=bom.quantity[bom_row],
        required=_net_requirements(problem),
    )


def _net_requirements(problem: Problem) -> Floats:
    bom, items = problem.bom, len(problem.items)
    required = np.zeros((items, problem.periods))
    np.add.at(required, problem.demand.item, problem.demand.quantity.cumsum(axis=1))
    on_hand = np.bincount(problem.offers.item, problem.offers.initial_stock, minlength=items)
    first = np.searchsorted(bom.parent, np.arange(items + 1))
    for item in range(items):
        required[item] = np.maximum(required[item] - on_hand[item], 0.0)
        rows = slice(first[item], first[item + 1])
        required[bom.component[rows]] += bom.quantity[rows, None] * required[item]
    return required

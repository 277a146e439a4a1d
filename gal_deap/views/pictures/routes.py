"""A plan as a graph. Its nodes are the rows of `Problem.stocks`, and then the customers.

An offer is the node of the stock that it fills, so a feeder's own stock has no flows.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gal_deap.model.columns import ORDINARY
from gal_deap.model.network import Network, network_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.views.subject import depths

NO_LANE = -1


@dataclass(frozen=True)
class Flow:
    """What one lane carries for one user of the item, or what an offer takes from its store."""

    lane: int
    start: int
    end: int
    quantity: float


@dataclass(frozen=True, eq=False)
class Nodes:
    item: Ints
    """-1 for a customer."""
    column: Ints
    """By level of the BOM; within one, the offers come first, then stores as goods reach them."""
    supplies: Mask
    """Whether the node is a used offer."""
    used: Mask


def flows_of(plan: Plan) -> list[Flow]:
    """Where a lane ends at no store, its goods are shared among the offers that consume them."""
    problem, lanes, network = plan.problem, plan.problem.lanes, network_of(plan.problem)
    consumed = network.input_ratio[:, None] * plan.production[network.input_offer]
    shares = _shares(network, consumed)
    inputs, flows = defaultdict(list), defaultdict[tuple[int, int, int], float](float)
    user = problem.offer_stock[network.input_offer].tolist()
    for index, sink in enumerate(network.input_sink.tolist()):
        if (store := int(network.sink_store[sink])) >= 0:
            flows[NO_LANE, store, user[index]] += consumed[index].sum()
        else:
            inputs[sink].append(index)
    for lane in np.flatnonzero((network.lane_sink >= 0) & (lanes.kind == ORDINARY)).tolist():
        start, sent, sink = int(lanes.origin[lane]), plan.shipments[lane], network.lane_sink[lane]
        customer = int(lanes.destination[lane]) - len(problem.companies)
        end = len(problem.stocks) + customer if customer >= 0 else int(network.sink_store[sink])
        if end >= 0:
            flows[lane, start, end] += sent.sum()
        for index in inputs[sink]:
            share = shares[index, lanes.lead_time[lane] :]
            flows[lane, start, user[index]] += sent[: len(share)] @ share
    return [Flow(*way, quantity) for way, quantity in flows.items()]


def nodes_of(plan: Plan, flows: list[Flow]) -> Nodes:
    problem = plan.problem
    stocks, customers = problem.stocks, np.ones(len(problem.customers), dtype=np.int64)
    item = np.r_[stocks.item, -customers]
    stage = np.r_[-depths(problem)[stocks.item], customers]
    hops = _hops(problem, item, flows)
    supplies = np.zeros(len(item), dtype=bool)
    supplies[problem.offer_stock[plan.used_offers()]] = True
    used = supplies | (item < 0)
    used[[node for flow in flows if flow.quantity > 0 for node in (flow.start, flow.end)]] = True
    return Nodes(item, stage * (hops.max() + 1) + hops, supplies, used)


def _shares(network: Network, consumed: Floats) -> Floats:
    """Each input's part of what its company needs of the item, period by period."""
    needed = np.zeros((len(network.sink_item), consumed.shape[1]))
    np.add.at(needed, network.input_sink, consumed)
    return np.asarray(consumed / np.where(needed > 0, needed, 1)[network.input_sink])


def _hops(problem: Problem, item: Ints, flows: list[Flow]) -> Ints:
    """The fewest lanes from an offer to each store without one; 1 if none leads there."""
    onward = defaultdict(set)
    for flow in flows:
        if item[flow.start] == item[flow.end]:
            onward[flow.start].add(flow.end)
    hops = np.zeros(len(item), dtype=np.int64)
    reached = set(problem.offer_stock.tolist())
    unreached = set(range(len(problem.offers), len(problem.stocks))) - reached
    distance = 1
    while reached := {end for start in reached for end in onward[start]} & unreached:
        hops[list(reached)] = distance
        unreached -= reached
        distance += 1
    hops[list(unreached)] = 1
    return hops

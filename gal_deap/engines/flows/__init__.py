"""A search for problems that are a minimum-cost flow with fixed charges: sites and lanes."""

from dataclasses import dataclass

import numpy as np

from gal_deap.engines.flows.lanes import LaneSearch
from gal_deap.engines.flows.reduction import MOST_COVERS, Reduction, reduction_of
from gal_deap.engines.flows.search import Search
from gal_deap.engines.flows.sites import SiteSearch
from gal_deap.model.problem import Problem

# Past these, the graph takes too much memory, and each change of its tree too long.
_MOST_ARCS, _MOST_NODES = 2_500_000, 40_000
_LANES_OF_A_SITE = 2


@dataclass(frozen=True)
class Choice:
    reduction: Reduction
    search: type[Search]


def choice_for(problem: Problem) -> Choice | None:
    """None where the problem is no flow, or the annealing of lots suits it better."""
    arcs, nodes = len(problem.lanes), len(problem.stocks) + len(problem.demand)
    if arcs * problem.periods > _MOST_ARCS or nodes * problem.periods > _MOST_NODES:
        return None
    offers, lanes = problem.offers, problem.lanes
    on_lanes = lanes.fixed_cost.any() or lanes.shipment_cost.any()
    on_sites = bool(offers.fixed_cost.any() or problem.company_rules.fixed_cost.any())
    sources = np.bincount(offers.item, minlength=len(problem.items))
    if limits := np.count_nonzero(sources > problem.item_rules.max_sources):
        if limits > MOST_COVERS or len(lanes) < _LANES_OF_A_SITE * len(offers):
            return None  # These are suppliers of parts, rather than sites with many customers.
        on_sites = True
    on_lots = offers.setup_cost.any()
    if (on_lanes and (on_sites or on_lots)) or (problem.periods > 1 and (on_lanes or on_lots)):
        return None
    reduction = reduction_of(problem)
    if reduction is None:
        return None
    return Choice(
        reduction, LaneSearch if on_lanes or not len(reduction.graph.charges) else SiteSearch
    )

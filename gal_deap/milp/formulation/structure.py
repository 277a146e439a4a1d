"""What every model of one problem shares, worked out once."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.limits import (
    Limits,
    chases_requirement,
    clean_network,
    optimal_limits,
)
from gal_deap.model.network import Network
from gal_deap.model.problem import Ints, Mask, Problem
from gal_deap.model.supply import Supply, supply_of


@dataclass(frozen=True, eq=False)
class Structure:
    problem: Problem
    network: Network
    supply: Supply
    limits: Limits
    chasing: Mask
    """Items whose backlog needs the net requirement as well as late deliveries."""
    has_setup: Mask
    """Offers × periods where making anything costs money or time, or means a minimum lot."""
    link_lane: Ints
    link_parent: Ints
    """Under `link_charge = selected`: a lane is charged if its origin and this offer are used."""


def structure_of(problem: Problem) -> Structure:
    offers = problem.offers
    network = clean_network(problem)
    supply = supply_of(problem, network)
    takes_time = (offers.setup_time > 0) & np.isfinite(problem.company_rules.hours[offers.company])
    return Structure(
        problem,
        network,
        supply,
        optimal_limits(problem, network, supply),
        chases_requirement(problem),
        (offers.setup_cost > 0) | (takes_time | (offers.min_lot > 0))[:, None],
        *_links(problem, network),
    )


def _links(problem: Problem, network: Network) -> tuple[Ints, Ints]:
    lanes = np.flatnonzero((problem.lanes.fixed_cost > 0) & (problem.link_charge == "selected"))
    by_sink = np.argsort(network.input_sink, kind="stable")
    sinks = network.input_sink[by_sink]
    first = np.searchsorted(sinks, network.lane_sink[lanes], side="left")
    count = np.searchsorted(sinks, network.lane_sink[lanes], side="right") - first
    position = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
    return np.repeat(lanes, count), network.input_offer[by_sink[position]]

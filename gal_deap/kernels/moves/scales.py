"""Each item's temperature scales: about what one of its timing or partner decisions is worth."""

import numpy as np

from gal_deap.kernels.state.layout import item_mean
from gal_deap.model.problem import Floats, Problem


def timing_scales(problem: Problem, setups_below: Floats) -> Floats:
    setup = item_mean(problem, problem.offers.setup_cost.mean(axis=1))
    # Where a lot serves very many customers, most timing moves concern just one of them.
    customers = np.bincount(problem.demand.item, minlength=len(problem.items))
    scale = _towards(setup, setups_below, 0.2) / np.maximum(1.0, customers / 4) ** 2
    # Over a short horizon, moving one shipment opens or closes its lane.
    return scale + _lane_costs(problem) / problem.periods**2


def partner_scales(problem: Problem, setups_below: Floats) -> Floats:
    offers, bom, lanes = problem.offers, problem.bom, _lane_costs(problem)
    inbound = np.bincount(bom.parent, lanes[bom.component], len(problem.items))
    own = item_mean(problem, offers.setup_cost.mean(axis=1) + offers.fixed_cost)
    # Among very many offers, the next best is never much dearer.
    own /= np.sqrt(np.maximum(1.0, np.bincount(offers.item, minlength=len(own)) / 25))
    return _towards(own + lanes + inbound / 2, setups_below, 0.1)


def _lane_costs(problem: Problem) -> Floats:
    item, count = problem.offers.item[problem.lanes.offer], len(problem.items)
    lanes = np.maximum(np.bincount(item, minlength=count), 1)
    return np.bincount(item, problem.lanes.fixed_cost, count) / lanes


def _towards(own: Floats, below: Floats, weight: float) -> Floats:
    """A move also disturbs the items below, which a geometric mean takes into account."""
    return own ** (1 - weight) * (own + below) ** weight

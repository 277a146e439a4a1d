"""What each item's decisions are worth, and which kinds of move suit a problem."""

import numpy as np

from gal_deap.kernels.moves import kinds
from gal_deap.kernels.state.estimates import item_mean
from gal_deap.kernels.state.workspace import HUGE, NONE, Workspace
from gal_deap.model.problem import Floats, Problem

_HOLDING_WEIGHT = 0.05  # of holding a period's volume for a period, where set-ups cost nothing


def timing_scales(problem: Problem, w: Workspace) -> Floats:
    offers = problem.offers
    setup = item_mean(problem, offers.setup_cost.mean(axis=1))
    holding = item_mean(problem, offers.holding_cost.mean(axis=1)) * w.volume / problem.periods
    setup = np.where(setup + w.setups_below > 0, setup, _HOLDING_WEIGHT * holding)
    # Where a lot serves very many customers, most timing moves concern just one of them.
    customers = np.bincount(problem.demand.item, minlength=len(problem.items))
    scale = _towards(setup, w.setups_below, 0.2) / np.maximum(1.0, customers / 4) ** 2
    # Over a short horizon, moving one shipment opens or closes its lane.
    scale += _lane_mean(problem, problem.lanes.fixed_cost) / problem.periods**2
    return scale + _lane_mean(problem, problem.lanes.shipment_cost)


def partner_scales(problem: Problem, w: Workspace) -> Floats:
    offers, bom = problem.offers, problem.all_recipes
    lanes = _lane_mean(problem, problem.lanes.fixed_cost)
    inbound = np.bincount(bom.parent, lanes[bom.component], len(problem.items))
    site = problem.company_rules.fixed_cost / np.maximum(np.diff(w.first_company_stock), 1)
    own = item_mean(
        problem, offers.setup_cost.mean(axis=1) + offers.fixed_cost + site[offers.company]
    )
    # Among very many offers, the next best is never much dearer.
    own /= np.sqrt(np.maximum(1.0, np.bincount(offers.item, minlength=len(own)) / 25))
    return _towards(own + lanes + inbound / 2, w.setups_below, 0.1)


def kind_priors(w: Workspace) -> Floats:
    """How often each kind of move is drawn at first. Tuned on generated networks."""
    has_stores, has_sites = (w.stock_sink != NONE).any(), w.company_fixed.any()
    shares_hours = (np.diff(w.first_pool_offer) > 1).any()
    may_fall_short = (w.shortage_cost < HUGE).any() or (has_stores and w.backlog_cost.any())
    weights = {
        kinds.CLOSE_LOT: 1.5,
        kinds.SHIFT_LOT: 4,
        kinds.PASS_LOT: 2,
        kinds.FILL_LOT: 4,
        kinds.DELAY_BUYERS: 0.3,
        kinds.REPLAN_WINDOW: 1.5,
        kinds.REROUTE: 1.3,
        kinds.SWAP_LOTS: 2 * shares_hours,
        kinds.MOVE_BUYERS: 0.7 * (len(w.input_sink) > 0),
        kinds.GROW_LOT: len(w.break_cost) > 0 or (w.pack > 1).any(),
        kinds.MOVE_SHIPMENT: 4 * has_stores,
        kinds.DROP_SHIPMENT: w.elaborate.any(),
        kinds.TOP_UP: 2 * w.safety_cost.any(),
        kinds.SERVE: may_fall_short,
        kinds.REPLACE_OFFER: 4,
        kinds.DROP_OFFER: 1.3,
        kinds.ADD_OFFER: 2,
        kinds.REPLACE_LANE: 2,
        kinds.ADD_LANE: 1,
        kinds.PIVOT: 4,
        kinds.REPLAN_ITEM: 0.4,
        kinds.DROP_COMPANY: has_sites,
        kinds.ADD_COMPANY: has_sites,
    }
    return np.array([weights[kind] for kind in range(kinds.KINDS)], dtype=np.float64)


def _lane_mean(problem: Problem, by_lane: Floats) -> Floats:
    item, count = problem.stocks.item[problem.lanes.origin], len(problem.items)
    return np.bincount(item, by_lane, count) / np.maximum(np.bincount(item, minlength=count), 1)


def _towards(own: Floats, below: Floats, weight: float) -> Floats:
    """A move also disturbs the items below, which a geometric mean takes into account."""
    return own ** (1 - weight) * (own + below) ** weight

"""The quantities of a scope: how large those that can change may be, and what the rest add."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.scope import Scope
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import shifted, sum_rows


@dataclass(frozen=True, eq=False)
class Quantities:
    """Production by the scope's offers, or shipments on its lanes, period by period."""

    now: Floats
    """The plan's values, where they can change."""
    frozen: Floats
    """The plan's values, where they cannot."""
    limit: Floats
    """An upper bound, which is 0 where nothing can change."""
    total: Floats
    """An upper bound on each row's sum."""


@dataclass(frozen=True, eq=False)
class Flows:
    """Positions count within the scope's offers and lanes, and within `sinks`."""

    made: Quantities
    shipped: Quantities
    origin: Ints
    """For each lane, the position of its offer."""
    sinks: Ints
    sink: Ints
    """For each lane, the position of its sink."""
    unmet: Floats
    """`sinks` × periods: demand and frozen production's needs, less frozen arrivals."""
    may_wait: Mask
    """Sinks that accept late deliveries."""
    input_offer: Ints
    input_sink: Ints
    input_ratio: Floats


def flows_of(scope: Scope) -> Flows:
    problem, network = scope.structure.problem, scope.structure.network
    lead = problem.lanes.lead_time[scope.lanes]
    made = _production(scope)
    shipments = scope.plan.shipments[scope.lanes]
    now, frozen = shipments * scope.ships, shipments * ~scope.ships

    inputs = np.flatnonzero(_marked(scope.offers, len(problem.offers))[network.input_offer])
    inputs = inputs[scope.region.items[problem.offers.item[network.input_offer[inputs]]]]
    in_play = _marked(network.lane_sink[scope.lanes], len(network.sink_item))
    in_play[network.input_sink[inputs]] = True
    in_play |= (network.sink_demand >= 0) & scope.region.items[network.sink_item]
    sinks = np.flatnonzero(in_play)
    sink = np.searchsorted(sinks, network.lane_sink[scope.lanes])
    input_offer = np.searchsorted(scope.offers, network.input_offer[inputs])
    input_sink = np.searchsorted(sinks, network.input_sink[inputs])
    ratio = network.input_ratio[inputs]

    unmet = _frozen_needs(scope, made, sinks) - sum_rows(sink, shifted(frozen, lead), len(sinks))
    is_customer = network.sink_demand[sinks] >= 0
    may_wait = is_customer & ~problem.item_rules.on_time_only[network.sink_item[sinks]]
    intake = np.where(may_wait[:, None], unmet.cumsum(axis=1), unmet)
    intake += sum_rows(input_sink, ratio[:, None] * made.limit[input_offer], len(sinks))
    total_intake = unmet.sum(axis=1)
    total_intake += np.bincount(input_sink, ratio * made.total[input_offer], len(sinks))

    origin = np.searchsorted(scope.offers, problem.lanes.offer[scope.lanes])
    stock = problem.offers.initial_stock[scope.offers]
    on_hand = stock[:, None] + (made.frozen + made.limit).cumsum(axis=1)
    taken = scope.structure.limits.taken[problem.offers.item[scope.offers]]
    total_out = np.minimum(stock + made.frozen.sum(axis=1) + made.total, taken)
    limit = np.minimum(shifted(intake[sink], -lead), on_hand[origin])
    total = np.minimum(total_intake[sink], total_out[origin])
    shipped = _quantities(now, frozen, limit * scope.ships, total)
    return Flows(
        made, shipped, origin, sinks, sink, unmet, may_wait, input_offer, input_sink, ratio
    )


def _production(scope: Scope) -> Quantities:
    limits, production = scope.structure.limits, scope.plan.production[scope.offers]
    lot = limits.lot[scope.offers]
    whole = lot >= scope.structure.problem.offers.min_lot[scope.offers, None] * (1 - 1e-9)
    return _quantities(
        production * scope.makes,
        production * ~scope.makes,
        lot * (scope.makes & whole),
        limits.made[scope.offers],
    )


def _quantities(now: Floats, frozen: Floats, limit: Floats, total: Floats) -> Quantities:
    """The limits are widened to hold the plan, which may make more than is wise."""
    limit = np.maximum(np.minimum(limit, total[:, None]), now)
    limit[limit <= DUST] = 0.0
    total = np.minimum(np.maximum(total, now.sum(axis=1)), limit.sum(axis=1))
    return Quantities(now, frozen, limit, total)


def _frozen_needs(scope: Scope, made: Quantities, sinks: Ints) -> Floats:
    problem, network = scope.structure.problem, scope.structure.network
    consuming = _marked(sinks, len(network.sink_item))[network.input_sink]
    inputs = np.flatnonzero(consuming & scope.used_offers[network.input_offer])
    production = frozen_production(scope, made, network.input_offer[inputs])
    needs = sum_rows(
        np.searchsorted(sinks, network.input_sink[inputs]),
        network.input_ratio[inputs, None] * production,
        len(sinks),
    )
    row = network.sink_demand[sinks]
    needs[row >= 0] = problem.demand.quantity[row[row >= 0]]
    return needs


def frozen_production(scope: Scope, made: Quantities, offers: Ints) -> Floats:
    """The production that cannot change, for any offers of the problem."""
    production = scope.plan.production[offers]
    inside = _marked(scope.offers, len(scope.possible))[offers]
    production[inside] = made.frozen[np.searchsorted(scope.offers, offers[inside])]
    return production


def _marked(indexes: Ints, size: int) -> Mask:
    mask = np.zeros(size, dtype=bool)
    mask[indexes] = True
    return mask

"""Production limits, from which every big-M follows. docs/milp.md says why they are valid."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.model.network import Network, network_of
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.supply import Supply, from_here_on, layers_of, sum_rows, within


@dataclass(frozen=True, eq=False)
class Limits:
    """Finite upper bounds on production."""

    lot: Floats
    """Offers × periods."""
    made: Floats
    """For each offer, over the horizon."""
    taken: Floats
    """For each item: what customers and parents can take over the horizon."""


def clean_network(problem: Problem) -> Network:
    """The network, less requirements that are only the rounding error of demand less stock.

    Such a trace would seem to need a whole set-up, and so lift a bound above the optimum.
    """
    network, bom, items = network_of(problem), problem.bom, len(problem.items)
    error = 1e-12 * np.bincount(problem.offers.item, problem.offers.initial_stock, items)
    for layer in layers_of(problem):
        rows = within(bom.parent, layer)
        error += np.bincount(
            bom.component[rows], bom.quantity[rows] * error[bom.parent[rows]], items
        )
    is_real = network.required > np.maximum(error, DUST)[:, None]
    return replace(network, required=network.required * is_real)


def optimal_limits(problem: Problem, network: Network, supply: Supply) -> Limits:
    """Limits that some optimal plan respects, surplus that pays included."""
    if problem.closing_stock == "zero":
        return useful_limits(problem, network, supply)
    offers, items = problem.offers, len(problem.items)
    ahead = np.where(chases_requirement(problem), network.required[:, -1], 0.0)
    forced = _forced_stock(problem, supply, ahead)
    converts = _conversion_may_pay(problem, network, supply, forced > 0)
    on_hand = np.bincount(offers.item, offers.initial_stock, items)
    leftovers = np.bincount(offers.item, offers.min_lot * supply.lot.any(axis=1), items)
    surplus = np.where(converts, np.maximum(forced - on_hand, 0.0), leftovers + ahead)

    taken = _taken_from_here_on(problem, supply, surplus)[offers.item]
    converted = np.where(converts, surplus, 0.0)[offers.item]
    floor = np.maximum(offers.min_lot, ahead[offers.item])
    lot = np.minimum(supply.lot, np.maximum(taken + converted[:, None], floor[:, None]))
    made = np.maximum(taken[:, 0], ahead[offers.item]) + np.maximum(converted, offers.min_lot)
    return _limits(problem, supply, lot, made, surplus)


def useful_limits(problem: Problem, network: Network, supply: Supply) -> Limits:
    """Limits on the part of any plan's production that ends up with customers."""
    item, nothing = problem.offers.item, np.zeros(len(problem.items))
    # With no closing stock, an item's total production is exactly its net requirement.
    exact = network.required[:, -1] if problem.closing_stock == "zero" else None
    taken = _taken_from_here_on(problem, supply, nothing, exact)[item]
    if exact is not None:
        taken = np.minimum(taken, exact[item, None])
    return _limits(problem, supply, np.minimum(supply.lot, taken), taken[:, 0], nothing)


def chases_requirement(problem: Problem) -> Mask:
    """Items whose backlog may exceed their late deliveries: components with a backlog cost."""
    is_component = np.bincount(problem.bom.component, minlength=len(problem.items)) > 0
    return is_component & (problem.item_rules.backlog_cost > 0)


def _limits(problem: Problem, supply: Supply, lot: Floats, made: Floats, surplus: Floats) -> Limits:
    return Limits(
        lot=lot,
        made=np.minimum(made, np.minimum(lot.sum(axis=1), supply.made[:, -1])),
        taken=_taken_from_here_on(problem, supply, surplus)[:, 0],
    )


def _taken_from_here_on(
    problem: Problem, supply: Supply, surplus: Floats, total: Floats | None = None
) -> Floats:
    """Items × periods: the most that can leave stock in that period or later."""
    bom, demand, items = problem.bom, problem.demand, len(problem.items)
    due = from_here_on(demand.quantity)
    due = np.where(problem.item_rules.on_time_only[demand.item, None], due, due[:, :1])
    taken = sum_rows(demand.item, due, items)
    most = sum_rows(problem.offers.item, from_here_on(supply.lot), items)
    if total is not None:
        most = np.minimum(most, total[:, None])
    for layer in layers_of(problem):
        rows = within(bom.parent, layer)
        parent = bom.parent[rows]
        made = np.minimum(most[parent], taken[parent] + surplus[parent, None])
        taken += sum_rows(bom.component[rows], bom.quantity[rows, None] * made, items)
    return taken


def _forced_stock(problem: Problem, supply: Supply, ahead: Floats) -> Floats:
    """For each item, the units that can exist, or be made of what exists, whatever the demand."""
    offers, bom, items = problem.offers, problem.bom, len(problem.items)
    lots = offers.min_lot * (supply.lot > 0).sum(axis=1)
    forced = ahead + np.bincount(offers.item, offers.initial_stock + lots, items)
    for layer in reversed(layers_of(problem)):
        rows = within(bom.parent, layer)
        convertible = forced[bom.component[rows]] / bom.quantity[rows]
        forced += np.bincount(bom.parent[rows], convertible, items)
    return forced


def _conversion_may_pay(problem: Problem, network: Network, supply: Supply, forced: Mask) -> Mask:
    """Items that may be cheaper to make and keep than their unwanted components are to keep."""
    offers, lanes = problem.offers, problem.lanes
    keeping = from_here_on(offers.holding_cost)
    relieving = np.flatnonzero((network.lane_sink >= 0) & forced[offers.item[lanes.offer]])
    departure = np.maximum(np.arange(problem.periods) - lanes.lead_time[relieving, None], 0)
    relief = np.zeros((len(network.sink_item), problem.periods))
    np.maximum.at(
        relief,
        network.lane_sink[relieving],
        keeping[lanes.offer[relieving, None], departure] - lanes.unit_cost[relieving, None],
    )
    saved = sum_rows(
        network.input_offer, network.input_ratio[:, None] * relief[network.input_sink], len(offers)
    )
    pays = ((saved > offers.unit_cost + keeping) & (supply.lot > 0)).any(axis=1)
    return np.bincount(offers.item[pays], minlength=len(problem.items)) > 0

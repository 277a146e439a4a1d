"""A lower bound in milliseconds, with numpy alone."""

import numpy as np

from gal_deap.milp.formulation.limits import Limits, clean_network, useful_limits
from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.model.supply import Supply, layers_of, sum_rows, supply_of, within


def quick_bound(problem: Problem) -> float:
    """No plan costs less. Each one-time cost is spread over the most units that could share it."""
    network = clean_network(problem)
    supply = supply_of(problem, network)
    limits = useful_limits(problem, network, supply)
    making, moving = _making_costs(problem, limits), _moving_costs(problem, network, limits)
    flows = max(
        _priced_through_the_bom(problem, network, limits, making, moving),
        _priced_item_by_item(problem, network, limits, making, moving),
    )
    backlog = problem.item_rules.backlog_cost @ unavoidable_backlog(problem, network, supply)
    # Rounding must not lift the bound above an optimum that it meets.
    return float((flows + backlog.sum()) * (1 - 1e-12))


def unavoidable_backlog(problem: Problem, network: Network, supply: Supply) -> Floats:
    """Items × periods: the backlog left with every offer working flat out."""
    items = len(problem.items)
    unmade = network.required - sum_rows(problem.offers.item, supply.made, items)
    customers = np.flatnonzero(network.sink_demand >= 0)
    due = problem.demand.quantity[network.sink_demand[customers]].cumsum(axis=1)
    late = np.maximum(due - supply.arrived[customers], 0.0)
    return np.maximum(unmade, sum_rows(network.sink_item[customers], late, items))


def useful_loads(problem: Problem, network: Network, limits: Limits) -> Floats:
    """For each lane, the most it can carry over the horizon under the limits."""
    offers, lanes = problem.offers, problem.lanes
    intake = np.zeros(len(network.sink_item) + 1)
    np.add.at(intake, network.input_sink, network.input_ratio * limits.made[network.input_offer])
    customers = np.flatnonzero(network.sink_demand >= 0)
    intake[customers] = problem.demand.quantity.sum(axis=1)[network.sink_demand[customers]]
    outflow = np.minimum(limits.made + offers.initial_stock, limits.taken[offers.item])
    in_time = lanes.lead_time < problem.periods
    return np.minimum(intake[network.lane_sink], outflow[lanes.offer]) * in_time


def _spread(cost: Floats, units: Floats) -> Floats:
    """The cost a unit, which is infinite where there can be no units."""
    return np.divide(cost, units, out=np.full(cost.shape, np.inf), where=units > 0)


def _making_costs(problem: Problem, limits: Limits) -> Floats:
    offers = problem.offers
    lots = np.minimum(limits.lot, limits.made[:, None])
    cheapest = (offers.unit_cost + _spread(offers.setup_cost, lots)).min(axis=1)
    return cheapest + _spread(offers.fixed_cost, limits.made)


def _moving_costs(problem: Problem, network: Network, limits: Limits) -> Floats:
    loads = useful_loads(problem, network, limits)
    return problem.lanes.unit_cost + _spread(problem.lanes.fixed_cost, loads)


def _priced_through_the_bom(
    problem: Problem, network: Network, limits: Limits, making: Floats, moving: Floats
) -> float:
    """Demand at its delivered price, less what stock and scarce cheap capacity earn: an LP dual."""
    offers, lanes = problem.offers, problem.lanes
    delivered = np.full(len(network.sink_item) + 1, np.inf)
    rents = 0.0
    for layer in reversed(layers_of(problem)):
        makers = within(offers.item, layer)
        cost = (making + _input_costs(problem, network, delivered))[makers]
        capacity = np.where(np.isfinite(cost), limits.made[makers], 0.0)
        item, stock = offers.item[makers], offers.initial_stock[makers]
        marginal = _fill(item, cost, capacity, network.required[:, -1])[1][item]
        price = np.where(stock > 0, marginal, np.maximum(cost, marginal))
        earning = (capacity > 0) & (price > cost)
        rents += float((price[earning] - cost[earning]) @ capacity[earning] + marginal @ stock)
        out = np.flatnonzero((lanes.offer >= makers.start) & (lanes.offer < makers.stop))
        landed = price[lanes.offer[out] - makers.start] + moving[out]
        np.minimum.at(delivered, network.lane_sink[out], landed)
    # The two may be far larger than their difference, and so may their rounding errors.
    return _worth_of_demand(problem, network, delivered) - rents * (1 + 1e-12)


def _priced_item_by_item(
    problem: Problem, network: Network, limits: Limits, making: Floats, moving: Floats
) -> float:
    """Each net requirement from its cheapest offers, with the cheapest lanes into them."""
    carriage = np.full(len(network.sink_item) + 1, np.inf)
    np.minimum.at(carriage, network.lane_sink, moving)
    cost = making + _input_costs(problem, network, carriage)
    capacity = np.where(np.isfinite(cost), limits.made, 0.0)
    spent = _fill(problem.offers.item, cost, capacity, network.required[:, -1])[0]
    return spent + _worth_of_demand(problem, network, carriage)


def _input_costs(problem: Problem, network: Network, prices: Floats) -> Floats:
    costs = network.input_ratio * prices[network.input_sink]
    return np.bincount(network.input_offer, costs, len(problem.offers)).astype(np.float64)


def _worth_of_demand(problem: Problem, network: Network, prices: Floats) -> float:
    customers = np.flatnonzero((network.sink_demand >= 0) & np.isfinite(prices[:-1]))
    wanted = problem.demand.quantity.sum(axis=1)[network.sink_demand[customers]]
    return float(wanted @ prices[customers])


def _fill(item: Ints, cost: Floats, capacity: Floats, required: Floats) -> tuple[float, Floats]:
    """Meet each requirement from the cheapest offers: the total, and each item's last price."""
    missing, marginal, spent = required.tolist(), np.zeros(len(required)), 0.0
    order = np.argsort(cost, kind="stable")
    for which, price, most in zip(
        item[order].tolist(), cost[order].tolist(), capacity[order].tolist(), strict=True
    ):
        if (amount := min(most, missing[which])) > 0:
            missing[which] -= amount
            marginal[which] = price
            spent += amount * price
    return spent, marginal

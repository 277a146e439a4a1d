"""A lower bound in milliseconds, with numpy alone."""

import numpy as np

from gal_deap.milp.formulation.limits import Limits, useful_limits
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.requirements import is_firm, is_firm_order
from gal_deap.model.rules import QUICK_BOUND
from gal_deap.model.supply import layers_of, sum_rows, within


def quick_bound(problem: Problem) -> float:
    """No plan costs less. Each one-time cost is spread over the most units that could share it.

    Under a rule that it does not support, which may even earn money, it is minus infinity.
    """
    if not QUICK_BOUND.supports(problem):
        return -np.inf
    structure = structure_of(problem)
    prices = _Prices(structure, useful_limits(structure))
    flows = [prices.item_by_item(), prices.through_the_bom(stores_are_ample=True)]
    if len(problem.stores):
        flows.append(prices.through_the_bom(stores_are_ample=False))
    backlog = least_backlog_costs(problem) @ unavoidable_backlog(structure)
    # Rounding must not lift the bound above an optimum that it meets.
    return float((max(flows) + backlog.sum()) * (1 - 1e-12)) + problem.ledger.least_cost


def least_backlog_costs(problem: Problem) -> Floats:
    """For each item, whichever customer waits."""
    costs, waits = problem.item_rules.backlog_cost.copy(), ~problem.terms.on_time_only
    np.minimum.at(costs, problem.demand.item[waits], problem.terms.backlog_cost[waits])
    return costs


def trails_requirement(structure: Structure) -> Mask:
    """Items whose backlog is at least their net requirement less their production so far."""
    problem = structure.problem
    is_component = np.bincount(problem.bom.component, minlength=len(problem.items)) > 0
    return np.where(is_component, structure.chasing, is_firm(problem))


def unavoidable_backlog(structure: Structure) -> Floats:
    """Items × periods: the backlog left with every offer working flat out."""
    problem, network, supply = structure.problem, structure.network, structure.supply
    items = len(problem.items)
    unmade = structure.required - sum_rows(problem.offers.item, supply.made, items)
    unmade[~trails_requirement(structure)] = 0.0
    customers = np.flatnonzero(np.append(is_firm_order(problem), False)[network.sink_demand])
    due = problem.demand.quantity[network.sink_demand[customers]].cumsum(axis=1)
    late = np.maximum(due - supply.arrived[customers], 0.0)
    return np.maximum(unmade, sum_rows(network.sink_item[customers], late, items))


def useful_loads(structure: Structure, limits: Limits) -> Floats:
    """For each lane, the most it can carry under the limits, if no unit takes it twice."""
    problem, network, lanes = structure.problem, structure.network, structure.problem.lanes
    intake = np.zeros(len(network.sink_item) + 1)
    np.add.at(intake, network.input_sink, network.input_ratio * limits.made[network.input_offer])
    customers = np.flatnonzero(network.sink_demand >= 0)
    intake[customers] = problem.demand.quantity.sum(axis=1)[network.sink_demand[customers]]
    intake[:-1][network.sink_store >= 0] = np.inf
    outflow = np.where(problem.stocks.is_store, structure.supply.had[:, -1], structure.given)
    outflow[: len(limits.made)] += limits.made
    outflow = np.minimum(outflow, limits.taken[problem.stocks.item, 0])
    in_time = lanes.lead_time < problem.periods
    return np.minimum(intake[network.lane_sink], outflow[lanes.origin]) * in_time


def _spread(cost: Floats, units: Floats) -> Floats:
    """The cost a unit, which is infinite where there can be no units."""
    return np.divide(cost, units, out=np.full(cost.shape, np.inf), where=units > 0)


class _Prices:
    """Bounds from the least that a unit costs to make at each offer, and to move on each lane."""

    def __init__(self, structure: Structure, limits: Limits) -> None:
        self._structure, self._limits = structure, limits
        self._problem, self._network = structure.problem, structure.network
        offers, lanes = self._problem.offers, self._problem.lanes
        lots = np.minimum(limits.lot, limits.made[:, None])
        cheapest = (structure.lowest_price + _spread(offers.setup_cost, lots)).min(axis=1)
        self._making = cheapest + _spread(offers.fixed_cost, limits.made)
        loads = useful_loads(structure, limits)
        self._moving = lanes.unit_cost + _spread(lanes.fixed_cost + lanes.shipment_cost, loads)

    def through_the_bom(self, *, stores_are_ample: bool) -> float:
        """Demand at its delivered price, less what stock and scarce cheap capacity earn.

        It is the dual of an LP, so any prices that no lane undercuts give a bound. A store's goods
        are worth the item's last price if stores are taken as ample, and else what more would cost.
        """
        structure, stocks, given = self._structure, self._problem.stocks, self._structure.given
        delivered = np.full(len(self._network.sink_item) + 1, np.inf)
        price, rents = np.full(len(stocks), np.inf), 0.0
        for layer in reversed(layers_of(self._problem)):
            makers = within(self._problem.offers.item, layer)
            cost = (self._making + self._input_costs(delivered))[makers]
            capacity = np.where(np.isfinite(cost), self._limits.made[makers], 0.0)
            marginal = _fill(stocks.item[makers], cost, capacity, structure.required[:, -1])[1]
            price[makers] = np.maximum(cost, marginal[stocks.item[makers]])
            held = (stocks.item >= layer.start) & (stocks.item < layer.stop) & (given > 0)
            ample = held & (stores_are_ample | ~stocks.is_store)
            price[ample] = marginal[stocks.item[ample]]
            self._pass_on(price, delivered, layer)
            if (cut_off := held & np.isinf(price)).any():
                price[cut_off] = marginal[stocks.item[cut_off]]
                self._pass_on(price, delivered, layer)
            earning = (capacity > 0) & (price[makers] > cost)
            rents += float((price[makers][earning] - cost[earning]) @ capacity[earning])
            rents += float(price[held] @ given[held])
        # The two may be far larger than their difference, and so may their rounding errors.
        return self._worth_of_demand(delivered) - rents * (1 + 1e-12)

    def item_by_item(self) -> float:
        """What must be made from its cheapest offers, with the cheapest lanes into them."""
        carriage = np.append(np.where(self._network.sink_store >= 0, 0.0, np.inf), np.inf)
        np.minimum.at(carriage, self._network.lane_sink, self._moving)
        cost = self._making + self._input_costs(carriage)
        capacity = np.where(np.isfinite(cost), self._limits.made, 0.0)
        spent = _fill(self._problem.offers.item, cost, capacity, self._structure.must_make)[0]
        return spent + self._worth_of_demand(carriage)

    def _pass_on(self, price: Floats, delivered: Floats, layer: slice) -> None:
        """Lower the prices of the layer's sinks and stores until no lane undercuts them."""
        network, lanes = self._network, within(self._structure.lane_item, layer)
        stored = np.r_[within(network.sink_item, layer)]
        stored = stored[network.sink_store[stored] >= 0]
        stores = network.sink_store[stored]
        while True:
            delivered[stored] = price[stores]
            landed = price[self._problem.lanes.origin[lanes]] + self._moving[lanes]
            np.minimum.at(delivered, network.lane_sink[lanes], landed)
            if np.array_equal(delivered[stored], price[stores]):
                return
            price[stores] = delivered[stored]

    def _input_costs(self, prices: Floats) -> Floats:
        network = self._network
        costs = network.input_ratio * prices[network.input_sink]
        return np.bincount(network.input_offer, costs, len(self._making)).astype(np.float64)

    def _worth_of_demand(self, prices: Floats) -> float:
        network = self._network
        giving_up = np.append(self._problem.terms.shortage_cost, np.inf)[network.sink_demand]
        prices = np.minimum(prices[:-1], giving_up)
        customers = np.flatnonzero((network.sink_demand >= 0) & np.isfinite(prices))
        wanted = self._problem.demand.quantity.sum(axis=1)[network.sink_demand[customers]]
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

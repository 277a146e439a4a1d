"""The same problem with each item, and hours, counted in units that suit their volume.

A solver's tolerances are absolute, so its verdicts fail on grams next to megatonnes.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from gal_deap.model.columns import Bom, Columns, CustomerRules, Recipes
from gal_deap.model.incentives import Incentives
from gal_deap.model.merging import stated_for
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Commitments, Floats, Problem
from gal_deap.model.ratios import as_fractions
from gal_deap.model.rules import MILP
from gal_deap.model.supply import lane_items, layers_of, within

Table = TypeVar("Table", bound=Columns)
Ratios = TypeVar("Ratios", Bom, Recipes)

_SMALLEST, _USUAL, _LARGEST = 2.0**2, 2.0**10, 2.0**21
"""Volumes outside this range are brought to the usual one, by a power of two, which is exact."""
_FINEST_NEED = 2.0**-10
"""No unit is made so large that an order comes to less than this."""
_WIDEST_SPAN = 1e9
_LEAST_NEED = 10 * DUST
_IDLE = 16
"""A limit is idle at so many times all that could press on it, if it is also too large to suit."""


class Units:
    """`problem` has all of the original's plans at the same costs, and lacks its idle limits.

    It is the original itself if nothing changes.
    """

    def __init__(self, original: Problem) -> None:
        self.original = original
        coarsest = 2.0 ** np.floor(np.log2(_least_needs(original) / _FINEST_NEED))
        unit = np.minimum(_unit_for(volumes(original)), np.maximum(coarsest, 1.0))
        self._item = np.where(original.item_rules.whole, 1.0, unit)
        problem = without_idle_limits(original)
        hours = problem.pools.hours
        hours = hours[np.isfinite(hours) & (hours > 0)]
        self.hour = hour = (
            float(_unit_for(np.median(hours, keepdims=True))[0]) if len(hours) else 1.0
        )
        is_same = hour == 1 and (self._item == 1).all()
        self.problem = (
            problem if is_same else without_idle_limits(restated(problem, self._item, hour))
        )

    def there(self, plan: Plan) -> Plan:
        return self._times(plan, self.problem, 1 / self._item)

    def back(self, plan: Plan) -> Plan:
        return self._times(plan, self.original, self._item)

    def _times(self, plan: Plan, problem: Problem, factor: Floats) -> Plan:
        if self.problem is self.original:
            return plan
        made, shipped = factor[problem.offers.item, None], factor[lane_items(problem), None]
        return Plan(problem, plan.production * made, plan.shipments * shipped)


def volumes(problem: Problem) -> Floats:
    """For each item, its demand and safety stock through the BOM; failing that, what it has."""
    items, stocks, offers = len(problem.items), problem.stocks, problem.offers
    volume = np.zeros(items)
    volume += np.bincount(problem.demand.item, problem.demand.quantity.sum(axis=1), items)
    volume += np.bincount(stocks.item, stocks.safety_stock, items)
    other = np.bincount(stocks.item, stocks.initial_stock + stocks.receipts.sum(axis=1), items)
    other = other + np.bincount(offers.item, offers.min_lot + offers.lot_multiple, items)
    bom = problem.all_recipes
    for layer in layers_of(problem):
        volume[layer] = np.where(volume[layer] > 0, volume[layer], other[layer])
        rows = within(bom.parent, layer)
        np.add.at(volume, bom.component[rows], bom.quantity[rows] * volume[bom.parent[rows]])
    return volume


def without_idle_limits(problem: Problem) -> Problem:
    """With no limit in place of those like 1e12, which would become a big-M or a column's unit.

    That only adds plans, so bounds and proofs of infeasibility hold for the original too.
    """
    offers, most = problem.offers, most_units(problem)
    each = offers.unit_time * most[offers.item] + offers.setup_time
    work = np.bincount(problem.offer_pool, each, len(problem.pools)).astype(np.float64)
    if problem.policies:
        totals = problem.ledger.totals
        work[totals.pool[totals.pool >= 0]] = np.inf  # Nothing simple limits the hours of steps.
    own, shared = np.split(work, [len(problem.companies)])
    for name, columns, pressure in (
        ("offers", ["capacity"], most[offers.item, None]),
        ("stores", ["max_stock"], most[problem.stores.item]),
        ("company_rules", ["hours", "overtime_hours"], own),
        ("resources", ["hours", "overtime_hours"], shared),
        ("shifts", ["hours"], work[problem.shifts.pool]),
    ):
        for column in columns:
            limit = getattr(table := getattr(problem, name), column)
            if (kept := unless_idle(limit, pressure)) is not limit:
                lifted: Any = replace(table, **{column: kept})
                problem = replace(problem, **{name: lifted})
    return problem


def unless_idle(limits: Floats, pressure: Floats) -> Floats:
    """The same array if none is idle. `pressure` is the most that could press on each."""
    is_idle = np.isfinite(limits) & (limits > np.maximum(_IDLE * pressure, _LARGEST))
    return np.where(is_idle, np.inf, limits) if is_idle.any() else limits


def most_units(problem: Problem) -> Floats:
    """For each item, all that is wanted, given or forced in lots, of it or through the BOM."""
    items, stocks, offers = len(problem.items), problem.stocks, problem.offers
    lot = offers.min_lot + offers.lot_multiple
    np.maximum.at(lot, problem.price_breaks.offer, problem.price_breaks.quantity)
    lots = lot * problem.periods
    if problem.commitments:
        lots += np.nansum(problem.commitments.production, axis=1)
    if problem.anchors:
        lots += problem.anchors.lots.sum(axis=1)
    held = stocks.initial_stock + stocks.receipts.sum(axis=1) + stocks.safety_stock
    most = np.zeros(items) + np.bincount(offers.item, lots, items)
    most += np.bincount(stocks.item, held, items)
    if problem.policies:
        most += Incentives(problem).surplus(np.zeros(items), guess=np.zeros(items))[:, 0]
    most += np.bincount(problem.demand.item, problem.demand.quantity.sum(axis=1), items)
    bom = problem.all_recipes
    for layer in layers_of(problem):
        rows = within(bom.parent, layer)
        np.add.at(most, bom.component[rows], bom.quantity[rows] * most[bom.parent[rows]])
    return most


def beyond_a_solver(problem: Problem) -> str | None:
    """Why no choice of units makes a solver's proofs good for this problem, if none does."""
    if refusal := MILP.refusal(problem):
        return refusal
    least, volume = _least_needs(problem), volumes(problem)
    for item in np.flatnonzero((least < _LEAST_NEED) | (volume > _WIDEST_SPAN * least))[:1]:
        need = f"A solver's proofs are withheld: {problem.items[item]} is needed in amounts "
        need += f"as small as {least[item]:.3g}"
        if least[item] < _LEAST_NEED:
            return f"{need}, which the rules barely tell from nothing; count it in smaller units"
        return f"{need} and {volume[item]:.3g} in all, too far apart for its tolerances"
    return None


def restated(problem: Problem, unit: Floats, hour: float = 1.0) -> Problem:
    """One of each item stands for `unit` of it, and one hour for `hour`."""
    made, moved = unit[problem.offers.item], unit[lane_items(problem)]
    kept, broken = unit[problem.stores.item], made[problem.price_breaks.offer]
    offers = _times(
        problem.offers, 1 / made, "capacity", "min_lot", "initial_stock", "lot_multiple"
    )
    offers = _times(offers, made, "unit_cost", "holding_cost", "unit_time")
    stores = _times(problem.stores, 1 / kept, "initial_stock", "safety_stock", "max_stock")
    breaks = _times(problem.price_breaks, 1 / broken, "quantity")
    fixed, anchors = problem.commitments, problem.anchors
    if fixed is not None:
        fixed = Commitments(fixed.production / made[:, None], fixed.shipments / moved[:, None])

    policies = problem.policies
    if policies:
        units = tuple((unit * (policies.item_units or 1.0)).tolist())
        policies = replace(policies, item_units=units, hour=policies.hour * hour)

    def per_parent(rows: Ratios) -> Ratios:
        factor = unit[rows.parent] / unit[rows.component]
        return replace(rows, quantity=as_fractions(rows.quantity) * factor)

    def in_hours(pools: Table) -> Table:
        return _times(_times(pools, 1 / hour, "hours", "overtime_hours"), hour, "overtime_cost")

    return replace(
        problem,
        offers=_times(offers, 1 / hour, "unit_time", "setup_time"),
        stores=_times(stores, kept, "holding_cost", "safety_cost", "waste_cost"),
        batches=_times(problem.batches, 1 / unit[problem.batches.item], "quantity"),
        customer_rules=_customer_rules(problem, unit),
        price_breaks=_times(breaks, broken, "unit_cost"),
        lanes=_times(problem.lanes, moved, "unit_cost"),
        bom=per_parent(problem.bom),
        recipes=per_parent(problem.recipes),
        demand=_times(problem.demand, 1 / unit[problem.demand.item], "quantity"),
        receipts=_times(problem.receipts, 1 / unit[problem.receipts.item], "quantity"),
        item_rules=_times(problem.item_rules, unit, "backlog_cost", "shortage_cost"),
        company_rules=in_hours(problem.company_rules),
        resources=in_hours(problem.resources),
        shifts=_times(problem.shifts, 1 / hour, "hours"),
        commitments=fixed,
        anchors=anchors and replace(anchors, lots=anchors.lots / made[:, None]),
        policies=policies,
    )


def _customer_rules(problem: Problem, unit: Floats) -> CustomerRules:
    """Items differ in their units, so each row of the demand gets a row."""
    if not len(problem.customer_rules):
        return problem.customer_rules
    rules = stated_for(problem.demand, problem.customer_rules)
    return _times(rules, unit[rules.item], "price", "backlog_cost", "shortage_cost")


def _least_needs(problem: Problem) -> Floats:
    """For each item, the least that any one order takes of it."""
    demand, bom = problem.demand, problem.all_recipes
    least = np.full(len(problem.items), np.inf)
    orders = np.where(demand.quantity > DUST, demand.quantity, np.inf)
    np.minimum.at(least, demand.item, orders.min(axis=1, initial=np.inf))
    for layer in layers_of(problem):
        rows = within(bom.parent, layer)
        np.minimum.at(least, bom.component[rows], bom.quantity[rows] * least[bom.parent[rows]])
    return least


def _times(table: Table, factor: Floats | float, *names: str) -> Table:
    return replace(table, **{name: (getattr(table, name).T * factor).T for name in names})


def _unit_for(volume: Floats) -> Floats:
    is_odd = (volume > 0) & ((volume < _SMALLEST) | (volume > _LARGEST))
    return np.exp2(np.round(np.log2(np.where(is_odd, volume / _USUAL, 1.0))), dtype=float)

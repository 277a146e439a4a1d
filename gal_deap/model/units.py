"""The same problem with each item, and hours, counted in units that suit their volume.

A solver's tolerances are absolute, so its verdicts fail on grams next to megatonnes.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from gal_deap.model.columns import Columns
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Commitments, Floats, Problem
from gal_deap.model.rules import MILP
from gal_deap.model.supply import lane_items, layers_of, within

Table = TypeVar("Table", bound=Columns)

_SMALLEST, _USUAL, _LARGEST = 2.0**2, 2.0**10, 2.0**21
"""Volumes outside this range are brought to the usual one, by a power of two, which is exact."""
_FINEST_NEED = 2.0**-10
"""No unit is made so large that an order comes to less than this."""
_WIDEST_SPAN = 1e9
_LEAST_NEED = 10 * DUST


class Units:
    """`problem` has the same plans at the same costs. It is the original if no unit changes."""

    def __init__(self, original: Problem) -> None:
        self.original = original
        coarsest = 2.0 ** np.floor(np.log2(_least_needs(original) / _FINEST_NEED))
        unit = np.minimum(_unit_for(volumes(original)), np.maximum(coarsest, 1.0))
        self._item = np.where(original.item_rules.whole, 1.0, unit)
        hours = original.pools.hours
        hours = hours[np.isfinite(hours) & (hours > 0)]
        self.hour = hour = (
            float(_unit_for(np.median(hours, keepdims=True))[0]) if len(hours) else 1.0
        )
        is_same = hour == 1 and (self._item == 1).all()
        self.problem = original if is_same else restated(original, self._item, hour)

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
    bom, recipes, fixed = problem.bom, problem.recipes, problem.commitments
    if fixed is not None:
        fixed = Commitments(fixed.production / made[:, None], fixed.shipments / moved[:, None])

    def in_hours(pools: Table) -> Table:
        return _times(_times(pools, 1 / hour, "hours", "overtime_hours"), hour, "overtime_cost")

    return replace(
        problem,
        offers=_times(offers, 1 / hour, "unit_time", "setup_time"),
        stores=_times(stores, kept, "holding_cost", "safety_cost"),
        price_breaks=_times(breaks, broken, "unit_cost"),
        lanes=_times(problem.lanes, moved, "unit_cost"),
        bom=_times(bom, unit[bom.parent] / unit[bom.component], "quantity"),
        recipes=_times(recipes, unit[recipes.parent] / unit[recipes.component], "quantity"),
        demand=_times(problem.demand, 1 / unit[problem.demand.item], "quantity"),
        receipts=_times(problem.receipts, 1 / unit[problem.receipts.item], "quantity"),
        item_rules=_times(problem.item_rules, unit, "backlog_cost", "shortage_cost"),
        company_rules=in_hours(problem.company_rules),
        resources=in_hours(problem.resources),
        shifts=_times(problem.shifts, 1 / hour, "hours"),
        commitments=fixed,
    )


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

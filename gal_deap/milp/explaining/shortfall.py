"""What the plan that comes closest to keeping the rules leaves undelivered, missing or in stock."""

from dataclasses import replace

import numpy as np

from gal_deap.milp.feasible import without_fixed_costs
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.labels import stock_label
from gal_deap.model.periods import period_name
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.model.requirements import is_firm
from gal_deap.wording import amount

_TRACE = 1e-6
_EARLY = 1.001
"""A slight preference for failing late names the period in which supply runs out."""
_LESSER_EVIL = 1e-3


def shortfall(problem: Problem, budget: Budget) -> str:
    closest = _Closest(problem, Clock(budget))
    found = closest.missing() or closest.left_over()
    if not found:
        return "no plan keeps every rule"
    doubt = "" if closest.is_least else "; that is an upper estimate, as a closer plan may exist"
    return f"the closest plan found leaves {found}{doubt}"


def _elastic(problem: Problem) -> Problem:
    """Demand and safety stock that must be met have a price instead, and the rest have none."""
    return replace(
        without_fixed_costs(problem),
        item_rules=replace(problem.item_rules, shortage_cost=is_firm(problem).astype(float)),
        stores=replace(problem.stores, safety_cost=np.isinf(problem.stores.safety_cost) * 1.0),
    )


class _Closest:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self.is_least = False
        structure = structure_of(_elastic(problem))
        self._formulation = formulation = Formulation(
            whole_scope(structure), sensible_limits(structure)
        )
        self._lost, self._below = formulation.deliveries.lost, formulation.stock.below
        cost = np.zeros_like(formulation.model.cost)
        for columns in self._lost, self._below:
            weights = formulation.model.cost[columns] * np.linspace(_EARLY, 1.0, problem.periods)
            cost[columns[columns >= 0]] = weights[columns >= 0]
        self._model = replace(formulation.model.relaxed(formulation.implied), cost=cost)

    def _solved(self, model: LinearModel) -> Floats | None:
        solution = solve(Task(model), self._clock.left())
        self.is_least = solution.status == "optimal"
        return solution.values

    def missing(self) -> str | None:
        values = self._solved(self._model)
        if values is None:
            return None
        problem, values = self._problem, values * (self._model.cost > 0)
        if first := _first(lost := _at(values, self._lost)):
            network, sinks = (
                self._formulation.scope.structure.network,
                self._formulation.flows.nodes.sinks,
            )
            item, place = network.sink_item[sinks[first[0]]], network.sink_place[sinks[first[0]]]
            period = first[1] if problem.item_rules.on_time_only[item] else problem.periods - 1
            others = lost.sum() - lost[first]
            return (
                f"{problem.places[place]} {amount(lost[first])} of {problem.items[item]} "
                f"short in {period_name(problem, period)}"
            ) + (f" (and {amount(others)} more units undelivered)" if others > _TRACE else "")
        if first := _first(below := _at(values, self._below)):
            return (
                f"{stock_label(problem, first[0])} {amount(below[first])} below its safety_stock "
                f"in {period_name(problem, first[1])}"
            )
        return None

    def left_over(self) -> str | None:
        """Let stocks pass their limits, by as little as will do."""
        problem, stock = self._problem, self._formulation.stock.level.columns
        room = self._model.upper[stock]
        limited = stock[np.isfinite(room)]
        cost, upper = self._model.cost * _LESSER_EVIL, self._model.upper.copy()
        cost[limited], upper[limited] = 1.0, np.inf
        values = self._solved(replace(self._model, cost=cost, upper=upper))
        if values is None or not (excess := values[stock] - room).max(initial=0.0) > _TRACE:
            return None
        worst, period = divmod(int(excess.argmax()), problem.periods)
        held = f"{amount(values[stock[worst, period]])} of {stock_label(problem, worst)}"
        if problem.closing_stock == "zero" and period == problem.periods - 1:
            reason = "closing_stock is zero"
        elif problem.stocks.is_store[worst]:
            reason = f"its max_stock is {amount(room[worst, period])}"
        else:
            reason = "it is bought and has no store there"
        return f"{held} after {period_name(problem, period)}, but {reason}"


def _at(values: Floats, columns: Ints) -> Floats:
    return values[np.maximum(columns, 0)]


def _first(missing: Floats) -> tuple[int, int] | None:
    """The row and period of the earliest amount that is more than rounding."""
    found = np.argwhere((missing > min(_TRACE, missing.max(initial=0.0) / 2)).T)
    return (int(found[0, 1]), int(found[0, 0])) if len(found) else None

"""Say why a problem has no plan: what falls short, and which limits are to blame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gal_deap.milp.feasible import find_feasible, without_fixed_costs
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.model.diagnosis import amount, quick_infeasibility, some
from gal_deap.model.problem import Floats, Ints, Mask, Problem

_NODES = 200
_MOST_TRIALS = 24
"""Solves spent on narrowing down one kind of limit."""
_MOST_SECONDS = 20.0
"""Spent on the explanation, once infeasibility is proven."""


def explain_infeasibility(problem: Problem, budget: Budget) -> str | None:
    """None, unless the problem is proven infeasible within the budget."""
    clock = Clock(budget)
    if reason := quick_infeasibility(problem):
        return reason
    if find_feasible(problem, budget).status != "infeasible":
        return None
    seconds = min(clock.left().seconds, _MOST_SECONDS)
    clock = Clock(Budget(seconds, _NODES, budget.cancelled))
    shortfall = _shortfall(problem, replace(clock.left(), seconds=seconds / 2))
    remedies = list(_remedies(problem, clock))
    if remedies:
        return f"{shortfall}; a plan would exist without {', or without '.join(remedies)}"
    kinds = [limit.name for limit in _limits(problem) if limit.present.any()]
    return f"{shortfall}; the limits that act together are {some(kinds or ['the lanes'])}"


def _shortfall(problem: Problem, budget: Budget) -> str:
    """What the plan that comes closest leaves undelivered or, failing that, in stock."""
    clock = Clock(budget)
    structure = structure_of(without_fixed_costs(problem))
    formulation = Formulation(whole_scope(structure), elastic=True)
    model, balances, network = formulation.model, formulation.balances, structure.network
    unmet, closing = balances.unmet, balances.stock[:, -1]
    cost, upper = np.zeros_like(model.cost), model.upper.copy()
    # A slight preference for failing late names the period in which supply runs out.
    weights = np.broadcast_to(np.linspace(1.001, 1.0, problem.periods), unmet.shape)
    cost[unmet[unmet >= 0]] = weights[unmet >= 0]
    solution = solve(Task(replace(model, cost=cost)), clock.left())
    if solution.values is not None:
        missing = solution.values[np.maximum(unmet, 0)]
        if (short := missing > min(1e-6, missing.max() / 2)).any():
            period, position = np.argwhere(short.T)[0].tolist()
            sink = balances.sinks[position]
            others = missing.sum() - missing[position, period]
            return (
                f"the closest plan found leaves {problem.places[network.sink_place[sink]]} "
                f"{amount(missing[position, period])} of {problem.items[network.sink_item[sink]]} "
                f"short in period {period + 1}"
            ) + (f" (and {amount(others)} more units undelivered)" if short.sum() > 1 else "")
    elif solution.status == "infeasible":
        cost, upper[closing] = cost * 1e-3, np.inf
        cost[closing] = 1.0
        values = solve(Task(replace(model, cost=cost, upper=upper)), clock.left()).values
        if values is not None:
            worst = int(values[closing].argmax())
            company, item = problem.offer_names(int(formulation.scope.offers[worst]))
            return (
                f"the closest plan found leaves {amount(values[closing][worst])} of {item} at "
                f"{company} after period {problem.periods}, but closing_stock is zero"
            )
    return "no plan keeps every rule"


@dataclass(frozen=True)
class _Limit:
    """A kind of limit: where it is set, the problem with some of them lifted, and their names."""

    name: str
    present: Mask
    lifted: Callable[[Mask], Problem]
    label: Callable[[int], str] | None


def _limits(problem: Problem) -> list[_Limit]:
    def offer(index: int) -> str:
        return "{1} at {0}".format(*problem.offer_names(index))

    def lane(index: int) -> str:
        return "{1} from {0} to {2}".format(*problem.lane_names(index))

    def column(table: str, name: str, none: float, label: Callable[[int], str]) -> _Limit:
        values: Floats = getattr(getattr(problem, table), name)

        def lifted(where: Mask) -> Problem:
            changed = values.copy()
            changed[where] = none
            return replace(problem, **{table: replace(getattr(problem, table), **{name: changed})})

        present = (values != none).any(axis=tuple(range(1, values.ndim)))
        return _Limit(f"the {name}", present, lifted, label)

    company, item = problem.companies.__getitem__, problem.items.__getitem__
    return [
        column("company_rules", "hours", np.inf, company),
        column("company_rules", "max_items", np.inf, company),
        column("item_rules", "max_sources", np.inf, item),
        column("offers", "min_lot", 0, offer),
        column("lanes", "lead_time", 0, lane),
        column("offers", "capacity", np.inf, offer),
        _Limit(
            "closing_stock = zero",
            np.array([problem.closing_stock == "zero"]),
            lambda _: replace(problem, closing_stock="free"),
            None,
        ),
    ]


def _remedies(problem: Problem, clock: Clock) -> Iterator[str]:
    """For each kind of limit whose removal alone makes a plan possible, a few that suffice."""
    for limit in _limits(problem):

        def suffices(chosen: Ints, limit: _Limit = limit) -> bool:
            if not len(chosen) or clock.is_over():
                return False
            where = np.isin(np.arange(len(limit.present)), chosen)
            return find_feasible(limit.lifted(where), clock.left()).plan is not None

        if suffices(candidates := np.flatnonzero(limit.present)):
            if limit.label is None:
                yield limit.name
            else:
                culprits = _narrowed(candidates, suffices).tolist()
                yield f"{limit.name} of {some(map(limit.label, culprits))}"


def _narrowed(chosen: Ints, suffices: Callable[[Ints], bool]) -> Ints:
    """Drop ever smaller runs of a set for as long as the rest still suffices."""
    runs = list(np.array_split(chosen, 2))
    for _ in range(_MOST_TRIALS):
        if not runs:
            break
        run = runs.pop(0)
        if len(run) and suffices(rest := np.setdiff1d(chosen, run)):
            chosen = rest
        elif len(run) > 1:
            runs += np.array_split(run, 2)
    return chosen

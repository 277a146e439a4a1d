"""Turn a solver's values into a plan that keeps the rules exactly."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gal_deap.milp.formulation.assembly import WHOLE_TOLERANCE, Formulation
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Outcome, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.audit import audit
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.units import Units

_NOISE = 1e-7
_LEAST_SECONDS = 0.25
"""A solution found as time ran out is worth the moment it takes to settle."""
_ROUNDING: Options = {**NO_EXTRAS, "mip_heuristic_run_rens": True, "mip_rel_gap": 1e-4}
_ROUNDING_NODES, _PARENTS_SHARE = 20, 0.75


def settled(
    formulation: Formulation, values: Floats, budget: Budget, split: Mask | bool = False
) -> Floats | None:
    """Round the decisions and solve again for the quantities, so that nothing closed leaks.

    Packs, units and implied shipments need not be whole in `values`, and are in the result. The
    same goes for the decisions that were `split`.
    """
    clock = Clock(replace(budget, seconds=max(budget.seconds, _LEAST_SECONDS)))
    model, implied = formulation.decided(values, but=split), formulation.implied
    counts = formulation.packs | formulation.units | split
    if (model.lower > model.upper).any():
        return None
    if not _is_whole(values[counts], WHOLE_TOLERANCE):
        rounded = _rounded_in_turn(formulation, model.relaxed(implied), values, clock)
        if rounded is None or _is_whole(rounded[model.integer], DUST):
            return rounded
        values = rounded
    model = model.fixed(counts, np.minimum(values[counts].round(), model.upper[counts]))
    solution = solve(Task(model.relaxed(), warm_start(formulation, values)), clock.left())
    if solution.values is not None and not _is_whole(solution.values[implied], WHOLE_TOLERANCE):
        solution = solve(Task(model, options=NO_EXTRAS), clock.left())
    return solution.values if solution.status == "optimal" else None


def warm_start(formulation: Formulation, values: Floats) -> Floats | None:
    """For an LP. With stores, presolve gains several times more than a start does."""
    return None if len(formulation.scope.structure.problem.stores) else values


def _is_whole(values: Floats, tolerance: float) -> bool:
    return bool((np.abs(values - values.round()) <= tolerance).all())


def _rounded_in_turn(
    formulation: Formulation, model: LinearModel, values: Floats, clock: Clock
) -> Floats | None:
    """Where goods go off, raw materials are rounded last, around what their parents then need.

    Little is in stock to spare, so their neighbouring packs would not let a parent round up.
    """
    problem, lots = formulation.scope.structure.problem, formulation.lots
    bom, is_raw = problem.all_recipes, np.zeros(len(values), dtype=bool)
    item = problem.offers.item[formulation.scope.offers]
    raw = np.isin(item, np.setdiff1d(bom.component, bom.parent))
    is_raw[lots.packs[raw].clip(0)] = is_raw[lots.make[raw].clip(0)] = True
    first = model.integer & ~is_raw
    if np.isfinite(problem.stores.max_age).any() and first.any() and model.integer[is_raw].any():
        part = Clock(replace(left := clock.left(), seconds=_PARENTS_SHARE * left.seconds))
        parents = _rounded(model.relaxed(is_raw), values, part)
        if parents is not None:
            found = _rounded(model.fixed(first, parents[first].round()), parents, clock)
            if found is not None:
                return found
    return _rounded(model, values, clock)


def _rounded(model: LinearModel, values: Floats, clock: Clock) -> Floats | None:
    """Each integer goes to one of its two neighbours or, if that fails, wherever it must."""
    near = values[model.integer]
    least, most = np.floor(near + WHOLE_TOLERANCE), np.ceil(near - WHOLE_TOLERANCE)
    allowed = model.lower[model.integer], model.upper[model.integer]
    boxed = model.bounded(model.integer, np.clip(least, *allowed), np.clip(most, *allowed))
    for attempt in boxed, model:
        budget = replace(clock.left(), nodes=_ROUNDING_NODES)
        if (found := solve(Task(attempt, options=_ROUNDING), budget).values) is not None:
            return found
    return None


def audited(formulation: Formulation, values: Floats, budget: Budget) -> Outcome | None:
    """A feasible plan from the values, priced from its flows."""
    for plan in _candidates(formulation, values, budget):
        if found := priced(plan):
            return found
    return None


def in_own_units(units: Units, found: Outcome | None) -> Outcome | None:
    """A plan for the restated problem as one for the original, audited again if that differs."""
    if found is None or found.plan is None or units.problem is units.original:
        return found
    return priced(units.back(found.plan))


def priced(plan: Plan) -> Outcome | None:
    """The plan with its cost, if it passes the audit."""
    verdict = audit(plan)
    return Outcome("feasible", plan, verdict.cost) if verdict.feasible else None


def _candidates(formulation: Formulation, values: Floats, budget: Budget) -> Iterator[Plan]:
    if formulation.model.integer.any():
        exact = settled(formulation, values, budget)
        if exact is not None:
            yield formulation.plan(exact)
    # Noise is cleared, but a real leak stays and pays in full: the audit's tolerance might hide
    # its loss, and is no capacity to plan with.
    is_noise = (formulation.decided(values).upper == 0) & (values <= _NOISE)
    yield formulation.plan(values * ~is_noise)

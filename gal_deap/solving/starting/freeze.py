"""Keep the first lots of the starting plan, or say which cannot be kept."""

import logging
from math import inf

from gal_deap.errors import InfeasibleError, InputError
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.periods import period_name, span_name
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.carrying import Carried, Lot
from gal_deap.model.what_if.freezing import freezing, impossible_lots
from gal_deap.model.what_if.partial import LAST_ADVICE
from gal_deap.solving.searches.explanation import explained
from gal_deap.wording import amount, cut_short, some

_NOT_KEPT = "these frozen lots cannot be kept; edit them in the starting plan, or freeze less:"
_MOST_LISTED = 20
_EXPLANATION_SECONDS = 20.0

log = logging.getLogger("gal_deap")


def frozen(start: Carried, periods: int) -> tuple[Problem, list[str]]:
    """The start's problem, bound to its first lots, and the names of those whose offer is gone.

    Those that were excluded are let go.
    """
    problem = start.plan.problem
    _require_planned(start, periods)
    lost = [lot for lot in start.lost if lot[2] <= periods]
    if excluded := [lot for lot in lost if _is_excluded(lot, problem)]:
        names = some(_lot_name(problem, lot) for lot in excluded)
        log.warning("These frozen lots are not kept, as they are excluded: %s.", names)
    gone = [_lot_name(problem, lot) for lot in lost if lot not in excluded]
    return freezing(start.plan, periods), gone


def require_kept(start: Carried, bound: Problem, gone: list[str], time_limit: float | None) -> None:
    """Raise InfeasibleError if counting shows that the frozen lots leave no plan."""
    faults = [f"{lot}, as that offer is gone" for lot in gone]
    if faults := faults + impossible_lots(start.plan, bound.frozen_periods):
        error = InfeasibleError("\n  ".join([_NOT_KEPT, *cut_short(faults, _MOST_LISTED)]))
        error.add_note(LAST_ADVICE)
        raise error
    if proof := quick_infeasibility(bound):
        raise explained(bound, proof, min(time_limit or inf, _EXPLANATION_SECONDS))


def _require_planned(start: Carried, periods: int) -> None:
    problem = start.plan.problem
    if periods > problem.periods:
        raise InputError(f"freeze must be at most the {problem.periods} periods, not {periods}")
    if unplanned := [t for t in range(periods) if t not in start.span]:
        first = span_name(problem, range(periods))
        raise InputError(
            f"cannot freeze {first}: the starting plan does not cover "
            f"{period_name(problem, unplanned[0])}"
        )


def _is_excluded(lot: Lot, problem: Problem) -> bool:
    offer = f"{lot[0]}:{lot[1]}:"
    return lot[0] in problem.excluded or any(f"{n}:".startswith(offer) for n in problem.excluded)


def _lot_name(problem: Problem, lot: Lot) -> str:
    company, item, period, quantity = lot
    return f"{amount(quantity)} of {item} at {company} in {period_name(problem, period - 1)}"

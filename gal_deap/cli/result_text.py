"""What `solve` and `resume` say of a run, around its plan."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from gal_deap.errors import InputError
from gal_deap.wording import count

if TYPE_CHECKING:
    from gal_deap.model.result import Result

_MOST_BREACHES = 50
_ENDINGS = {
    "optimal": "the proof of optimality",
    "bound": "meeting the lower bound",
    "time": "the time limit",
    "generations": "the generation limit",
    "evaluations": "the evaluation limit",
    "stagnation": "stagnation",
    "target": "reaching the target",
    "gap": "reaching the gap",
    "solver": "the solver's trouble (see above)",
    "interrupt": "an interrupt",
}


class Recorded(NamedTuple):
    """The cost of the starting plan, as its summary has it."""

    cost: float
    shortage: float
    is_partial: bool


def recorded_costs(start: str | None) -> Recorded | None:
    if start is None:
        return None
    from gal_deap.tables.plans import load_summary

    with suppress(InputError):  # The search reports it, after any faults of the problem.
        summary = load_summary(start) or {}
        cost, parts = summary.get("cost"), summary.get("cost_parts")
        shortage = parts.get("shortage", 0.0) if isinstance(parts, dict) else 0.0
        if _is_amount(cost) and _is_amount(shortage):
            return Recorded(summary["cost"], shortage, "partial_shortage_cost" in summary)
    return None


def breach_lines(result: "Result") -> list[str]:
    """These go above the plan."""
    from gal_deap.model.presenting.outcome import breaches

    return ["\n  ".join(lines), ""] if (lines := breaches(result, _MOST_BREACHES)) else []


def outcome_lines(result: "Result", before: Recorded | None) -> list[str]:
    from gal_deap.model.presenting.outcome import moves, quality, terms

    lines = [*terms(result.plan.problem), *_cost_change(result, before), *moves(result.revision)]
    lines += [quality(result), *_own_objective(result), _effort(result)]
    return [*lines, *result.notes, *_doubts(result)]


def _cost_change(result: "Result", recorded: Recorded | None) -> Iterator[str]:
    if recorded is None:
        return
    if result.revision and not result.revision.same_periods:
        yield "The starting plan is for other periods, so the costs are not compared."
        return
    subject, cost, before = "It", result.cost, recorded.cost
    shortage = result.cost_parts.get("shortage", 0.0)
    is_partial = recorded.is_partial or result.plan.problem.partial_shortage_cost is not None
    if is_partial and (shortage or recorded.shortage):
        subject, cost, before = "Shortage apart, it", cost - shortage, before - recorded.shortage
    change = round(cost - before, 2)
    share = f" ({abs(change) / before:.1%})" if before > 0 else ""
    amount = f"{abs(change):,.2f}{share} {'more' if change > 0 else 'less'} than"
    relation = amount if change else "the same as"
    yield f"{subject} costs {relation} the {before:,.2f} recorded in the starting plan."


def _is_amount(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _doubts(result: "Result") -> list[str]:
    """They were printed before the search, and may have scrolled away."""
    number = len(result.plan.problem.warnings)
    return [f"Reading the data gave {count(number, 'warning')}; see above."] if number else []


def _own_objective(result: "Result") -> list[str]:
    if result.own_objective is None:
        return []
    return [f"Your evaluate step, which the search minimised, gives {result.objective:,.2f}."]


def _effort(result: "Result") -> str:
    effort = f"{result.seconds:.1f} s"
    if result.algorithm != "exact" and result.evaluations:
        effort += f" and {count(result.logbook[-1]['gen'], 'generation')}"
    ending = _ENDINGS[result.stopped_by]
    return f"{result.algorithm}, seed {result.seed}: ended by {ending} after {effort}."

"""How a plan's cost compares with that of the plan it started from."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from gal_deap.errors import InputError

if TYPE_CHECKING:
    from gal_deap.model.result import Result


class Recorded(NamedTuple):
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


def cost_change(result: "Result", recorded: Recorded | None) -> Iterator[str]:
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

"""How a notebook shows a problem and a result."""

from collections.abc import Iterable
from html import escape
from pathlib import PurePath
from typing import TYPE_CHECKING

from gal_deap.model.columns import ORDINARY
from gal_deap.wording import count, cut_short, some

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem
    from gal_deap.model.result import Result

_MOST_WARNINGS = 5
# Or a notebook would typeset whatever stands between two dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def problem_html(problem: "Problem") -> str:
    named = {"items": problem.items, "companies": problem.companies, "customers": problem.customers}
    dates = f"by {problem.bucket} from {problem.start}" if problem.start and problem.bucket else ""
    rows = [
        ("periods", f"{problem.periods:,}", dates),
        *((kind, f"{len(names):,}", some(names)) for kind, names in named.items() if names),
        ("offers", f"{len(problem.offers):,}", ""),
        ("lanes", f"{(problem.lanes.kind == ORDINARY).sum():,}", ""),
        ("demand", f"{problem.demand.quantity.sum():,.0f}", "units in all"),
    ]
    if policies := [policy.name for policy in problem.policies.rows]:
        rows.append(("policies", f"{len(set(policies)):,}", some(policies)))
    if problem.excluded:
        rows.append(("excluded", f"{len(problem.excluded):,}", some(problem.excluded)))
    warnings = cut_short(problem.warnings, _MOST_WARNINGS, "... and {:,} more warnings.")
    return _panel(_titled("Problem", problem), rows, warnings)


def result_html(result: "Result") -> str:
    rows: list[tuple[str, str, str]] = [("cost", f"{result.cost:,.2f}", result.status)]
    if result.own_objective is not None:
        rows.append(("objective", f"{result.objective:,.2f}", "by your evaluate step"))
    if result.lower_bound is not None:
        rows.append(("lower bound", f"{result.lower_bound:,.2f}", f"gap {result.gap:.2%}"))
    for part, amount in result.cost_parts.items():
        if round(amount, 2):
            share = f"{amount / result.cost:.1%} of the cost" if result.cost > 0 else ""
            rows.append((part, f"{amount:,.2f}", share))
    rows += [(name.replace("_", " "), f"{n:,.2f}", "") for name, n in result.trading().items()]
    if partners := [company for company, _ in result.plan.partners()]:
        rows.append(("partners", f"{len(set(partners)):,}", some(partners)))
    broken = cut_short([one.message for one in result.breaches], _MOST_WARNINGS)
    run = (
        f"{result.algorithm}, seed {result.seed}: {result.seconds:.1f} s and "
        f"{count(result.evaluations, 'evaluation')}. Stopped by: {result.stopped_by}."
    )
    return _panel(_titled("Plan", result.plan.problem), rows, [*broken, run, *result.notes])


def _titled(noun: str, problem: "Problem") -> str:
    return f"{noun}: {PurePath(problem.source).name}" if problem.source else noun


def _panel(title: str, rows: Iterable[tuple[str, str, str]], sentences: Iterable[str]) -> str:
    """All text is escaped here, and nowhere else."""
    body = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:right">{escape(figure)}</td>'
        f'<td style="text-align:left">{escape(remark)}</td></tr>'
        for name, figure, remark in rows
    )
    after = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return f'<div class="{_NO_MATHS}"><b>{escape(title)}</b><table>{body}</table>{after}</div>'

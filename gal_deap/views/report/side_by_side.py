"""The page that shows scenarios side by side."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.files import write_text
from gal_deap.model.audit import audit
from gal_deap.model.presenting.spending import with_purchases_apart
from gal_deap.model.presenting.standing import Standing
from gal_deap.solving.decisions.compare import Comparison
from gal_deap.views.report import check_report_name, templates
from gal_deap.views.report.table import MOST_ROWS
from gal_deap.views.text import money, quantity, share_of, worth
from gal_deap.wording import natural_order

_Cell = tuple[str, str]
"""A text, and a note below it."""
_Line = tuple[str, list[_Cell]]
_NONE = "–", ""
_FAILURES = {"infeasible": "No plan exists", "no_plan": "No plan found"}


def write_comparison(comparison: Comparison, out: str | os.PathLike[str]) -> None:
    """Write the scenarios side by side, as one HTML file.

    Args:
        comparison: What `gal_deap.compare` returns.
        out: The HTML file to write.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"expected what gal_deap.compare returns, not {type(comparison).__name__}")
    check_report_name(target := Path(out))
    sources = (result.plan.problem.source for result in comparison.results.values())
    companies, items = _winners(comparison)
    page = (
        templates()
        .get_template("compare.html.j2")
        .render(
            title=Path(next(sources, None) or "").name,
            comparison=comparison,
            names=[row["scenario"] for row in comparison.rows],
            failures=_FAILURES,
            widest=max(abs(row["saving"] or 0) for row in comparison.rows),
            costs=list(_costs(comparison)),
            policies=list(_policies(comparison)),
            service=[
                (
                    label,
                    [
                        (quantity(r[key]), "") if r[key] is not None else _NONE
                        for r in comparison.rows
                    ],
                )
                for key, label in (("late", "Units late"), ("unmet", "Units given up"))
            ],
            companies=companies[:MOST_ROWS],
            items=items[:MOST_ROWS],
            held=list(_held(comparison)),
        )
    )
    write_text(target, page)


def _across(
    comparison: Comparison, found: dict[str, Any], cell: Callable[..., _Cell]
) -> list[_Cell]:
    names = (row["scenario"] for row in comparison.rows)
    return [cell(found[name]) if name in found else _NONE for name in names]


def _costs(comparison: Comparison) -> Iterator[_Line]:
    parts: dict[str, dict[str, float]] = defaultdict(dict)
    for name, result in comparison.results.items():
        parts["total"][name] = result.cost
        for part, cost in with_purchases_apart(result.plan, result.cost_parts).items():
            parts[part][name] = cost
    for part, costs in parts.items():
        if any(costs.values()):
            yield part.capitalize(), _across(comparison, costs, lambda cost: (money(cost), ""))


def _policies(comparison: Comparison) -> Iterator[_Line]:
    cells: dict[str, dict[str, _Cell]] = defaultdict(dict)
    for name, result in comparison.results.items():
        if accounts := audit(result.plan).policies:
            standing = Standing(accounts)
            for at, (policy, rows) in enumerate(standing.by_policy()):
                if len(rows):
                    limits = {standing.limits_text(total) for total in rows.tolist()}
                    notes = [
                        *(limits if len(limits) == 1 else ()),
                        *sorted({*standing.status[rows]}),
                    ]
                    if round(net := (accounts.cost - accounts.rebate)[rows].sum(), 2):
                        notes.append(f"{'costs' if net > 0 else 'earns'} {worth(abs(net))}")
                    total = standing.text(int(rows[0]), standing.extreme(at))
                    cells[policy][name] = total, ", ".join(filter(None, notes))
    return ((policy, _across(comparison, found, tuple)) for policy, found in cells.items())


def _winners(comparison: Comparison) -> tuple[list[_Line], list[_Line]]:
    """The companies by spend, and the items with those first whose award differs."""
    spends: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    awards: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    whole: dict[str, float] = defaultdict(float)
    for row in comparison.awards:
        spends[row["company"]][row["scenario"]] += row["spend"]
        whole[row["scenario"]] += row["spend"]
        awards[row["item"]][row["scenario"]][row["company"]] = row["quantity"]

    def split(units: dict[str, float]) -> _Cell:
        total, ranked = sum(units.values()), sorted(units, key=lambda name: -units[name])
        shares = (f"{name} {units[name] / (total or 1):.0%}" for name in ranked)
        return ", ".join(shares) if len(units) > 1 else ranked[0], ""

    companies = []
    for company, own in sorted(spends.items(), key=lambda pair: -sum(pair[1].values())):
        cells = {name: (worth(spend), share_of(spend, whole[name])) for name, spend in own.items()}
        companies.append((company, _across(comparison, cells, tuple)))
    items = [(item, _across(comparison, found, split)) for item, found in awards.items()]
    items.sort(key=lambda line: (len({*line[1]} - {_NONE}) == 1, natural_order(line[0])))
    return companies, items


def _held(comparison: Comparison) -> Iterator[_Line]:
    def cell(row: dict[str, Any]) -> _Cell:
        if row["cost"] is None:
            return _FAILURES[row["status"]], ""
        return money(row["cost"]), f"regret {money(row['regret'])}" * bool(round(row["regret"], 2))

    for row in comparison.rows:
        if own := {
            one["scenario"]: one for one in comparison.held if one["award"] == row["scenario"]
        }:
            risks = row["expected_cost"], row["worst_regret"]
            ends = [_NONE if risk is None else (money(risk), "") for risk in risks]
            yield row["scenario"], [*_across(comparison, own, cell), *ends]

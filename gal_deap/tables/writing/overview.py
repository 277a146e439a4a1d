"""A plan's workbook in plain words: what it costs, what it leaves undone, where to look."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

from gal_deap.model.periods import order_days, period_name, span_name
from gal_deap.model.presenting.open_orders import order_lines
from gal_deap.model.presenting.outcome import breaches, earnings, moves, quality, strains, terms
from gal_deap.model.presenting.policy_words import policy_lines
from gal_deap.model.presenting.surplus import surplus_notes
from gal_deap.model.result import Result
from gal_deap.tables.schema import PLAN_TABLES, PURCHASES, SUMMARY
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures
from gal_deap.tables.writing.sheet_xml import Dressed, Look, Page
from gal_deap.wording import count, cut_short, figure

_WIDTHS = (32, 20, 62)
_LINE = 100
_MOST_WARNINGS = 10
_PARTS = {
    "production": "Making and buying",
    "setup": "Set-ups and ordering",
    "holding": "Holding stock",
    "transport": "Transport",
    "partnership": "Opening lanes",
    "selection": "Taking on partners and sites",
    "backlog": "Late delivery",
    "overtime": "Overtime",
    "shortage": "Demand never delivered",
    "safety": "Stock below its safety level",
    "policies": "Policies: prices and penalties",
    "rebates": "Rebates",
    "waste": "Write-offs",
}
_EDITING = (
    "To try a change, edit both production and shipments, and run gal-deap check. "
    "The other sheets are not recalculated."
)
_Row = tuple[Any, ...]


def overview_page(result: Result, figures: Figures, grids: Mapping[str, Grid]) -> Page:
    problem = figures.problem
    title = f"Plan for {PurePath(problem.source).name}" if problem.source else "Plan"
    horizon = span_name(problem, range(problem.periods))
    warnings = cut_short(problem.warnings, _MOST_WARNINGS, "... and {:,} more.")
    rows = [
        (Dressed(title, Look.TITLE),),
        *_text(breaches(result, len(result.breaches))),
        *_text(surplus_notes(figures.plan, figures.audit)),
        *_text([f"It covers {horizon}, and costs {result.cost:,.2f}.", _quality(result)]),
        *_text(earnings(figures.audit)),
        *_text([*terms(problem), *moves(result.revision)]),
        *_section("Delivery", _text([_service(figures), *strains(problem, figures.audit)])),
        *_section("Policies", _text(_policies(figures, result))),
        *_section("To do", _text(_work(figures, grids[PURCHASES.name]))),
        *_text(order_lines(figures.open_orders)),
        *_section("Cost", _costs(result)),
        *_section("Warnings about the data", _text(warnings)),
        *_section("Sheets", [*_sheets(grids), (), *_text([_EDITING])]),
    ]
    return Page([(*row, *[None] * (len(_WIDTHS) - len(row))) for row in rows], widths=_WIDTHS)


def _section(title: str, rows: Iterable[_Row]) -> list[_Row]:
    body = list(rows)
    return [(), (Dressed(title, Look.SECTION),), *body] if body else []


def _text(sentences: Iterable[str]) -> list[_Row]:
    """Short lines run over the empty cells beside them; a wrapped cell would need its height."""
    return [(line,) for sentence in sentences for line in textwrap.wrap(sentence, _LINE)]


def _quality(result: Result) -> str:
    meaning = " The gap is the most that a better plan could save."
    return quality(result) + (meaning if result.gap and result.status != "optimal" else "")


def _service(figures: Figures) -> str:
    demand, verdict = figures.problem.demand, figures.audit
    due, short = demand.quantity.sum(), figures.units(demand.item, verdict.shortage).sum()
    waiting = figures.units(demand.item, verdict.late).sum(axis=0)
    share = f"{figure(due - short)} of the {figure(due)}" if short else f"All {figure(due)}"
    if not waiting.any():
        return f"{share} units of demand are delivered, on time."
    worst = period_name(figures.problem, int(waiting.argmax()))
    return (
        f"{share} units of demand are delivered, some of them late: "
        f"at worst {figure(waiting.max())} overdue, after {worst}."
    )


def _work(figures: Figures, purchases: Grid) -> Iterator[str]:
    problem, plan = figures.problem, figures.plan
    header, *rows = purchases
    lines, days = [dict(zip(header, row, strict=True)) for row in rows], order_days(problem)
    for when, last in (f"In {period_name(problem, 0)}", 1), ("In all", problem.periods):
        # The orders of days off are placed on the working day before them.
        until = sum(day <= days[last - 1] for day in days) or last
        due = [line for line in lines if line["order_period"] <= until]
        orders = count(len({line.get("order", at) for at, line in enumerate(due)}), "order")
        value = sum(line["value"] for line in due)
        lots = int((plan.production[~problem.offers.bought, :last] > 0).sum())
        buying = f"place {orders} worth {value:,.2f}, " if lines else ""
        shipments = count(int((plan.shipments[plan.shipping_lanes(), :last] > 0).sum()), "shipment")
        yield f"{when}: {buying}make {count(lots, 'lot')} and send {shipments}."


def _costs(result: Result) -> Iterator[_Row]:
    for part, amount in result.cost_parts.items():
        if cents := round(amount, 2):
            yield _PARTS[part], Dressed(cents, Look.MONEY)
    yield Dressed("Total", Look.SECTION), Dressed(round(result.cost, 2), Look.TOTAL)


def _policies(figures: Figures, result: Result) -> list[str]:
    return policy_lines(figures.standing, result.savings or {}) if figures.standing else []


def _sheets(grids: Mapping[str, Grid]) -> Iterator[_Row]:
    for table in PLAN_TABLES:
        if table.name in grids or table is SUMMARY:
            meaning = "The record of the run, for programs." if table is SUMMARY else table.meaning
            yield table.name, meaning

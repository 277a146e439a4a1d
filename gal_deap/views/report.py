"""The report: one HTML file with no scripts and nothing to fetch."""

import base64
import io
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.files import write_text
from gal_deap.model.audit import Audit
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.problem import Problem
from gal_deap.tables.cells.dates import first_day
from gal_deap.views import findings, listings, text
from gal_deap.views.bom import plot_bom
from gal_deap.views.comparison import compare
from gal_deap.views.costs import plot_costs
from gal_deap.views.details import detail_tables
from gal_deap.views.hours import limited_pools, plot_hours
from gal_deap.views.network import is_summarised, plot_network
from gal_deap.views.scenario import PlanSource, Scenario, open_other, open_scenario
from gal_deap.views.schedule import plot_schedule
from gal_deap.views.stock import plot_stock
from gal_deap.views.subject import Subject
from gal_deap.wording import count

_MOST_CLOSE_UPS = 3


@dataclass(frozen=True)
class _Picture:
    title: str
    address: str


def write_report(
    plan: PlanSource,
    out: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    against: PlanSource | None = None,
) -> Audit:
    """Write the report on `plan`, with what changed since `against`, and return its audit.

    Each plan is a Result, a Plan, or a plan folder or workbook; a saved `plan` needs `problem`.
    A plan that fails the audit gets a report that says so.
    """
    target = Path(out)
    check_report_name(target)
    this = open_scenario(plan, problem)
    other = None if against is None else open_other(against, problem or this.subject.problem)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("gal_deap", "views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: text.printable(value) if type(value) is str else value,
    )
    pages.filters.update(money=text.money, percent=text.percent, quantity=text.quantity)
    pages.globals.update(count=count, first_day=first_day)
    page = pages.get_template("report.html.j2").render(
        **_facts(this),
        comparison=None if other is None else compare(this, other),
        pictures=_pictures(this.subject),
        details=list(detail_tables(this.subject)),
    )
    write_text(target, page)
    return this.subject.audit


def check_report_name(out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html")


def _facts(scenario: Scenario) -> dict[str, Any]:
    subject, problem = scenario.subject, scenario.subject.problem
    partners, late = findings.partners(subject), findings.late_deliveries(subject)
    bottlenecks = findings.bottlenecks(subject)
    return {
        # Only the last part of a path: the report is sent to other people.
        "title": Path(problem.source or "").name,
        "scenario": scenario,
        "problem": problem,
        "audit": subject.audit,
        "companies": subject.plan.used_companies().sum(),
        "late_units": sum(entry.units for entry in late),
        "lost_units": findings.beyond_rounding(subject.audit.shortage).sum(),
        "ordered_units": problem.demand.quantity.sum(),
        "tightest": bottlenecks[0] if bottlenecks else None,
        "violations": listings.violation_table(subject),
        "partners": listings.partner_table(partners),
        "late": listings.late_table(late),
        "bottlenecks": listings.bottleneck_table(bottlenecks),
        "shortages": listings.shortage_table(subject),
        "overtime": listings.overtime_table(subject),
        "safety": listings.safety_table(subject),
    }


def _pictures(subject: Subject) -> list[_Picture]:
    plan = subject.written
    # The page must look the same whatever the caller's style; this is undone on leaving.
    look: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "report"}]
    with matplotlib.style.context(look), warnings.catch_warnings():
        # The reader's browser draws the letters, so fonts missing here do not matter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn = [plot_costs(plan), plot_network(plan)]
        drawn += [plot_network(plan, item=item) for item in _close_ups(subject)]
        drawn.append(plot_schedule(plan))
        if len(limited_pools(subject)):
            drawn.append(plot_hours(plan))
        drawn.append(plot_stock(plan))
        if len(plan.problem.all_recipes):
            drawn.append(plot_bom(plan.problem))
        return [_embedded(ax) for ax in drawn]


def _close_ups(subject: Subject) -> list[str]:
    """Where the whole network is too large to draw, the items that cost most to make."""
    if not is_summarised(subject.plan):
        return []
    offers = subject.problem.offers
    spend = np.bincount(
        offers.item, (unit_prices(subject.plan) * subject.plan.production).sum(axis=1)
    )
    dearest = np.argsort(-spend, kind="stable")[:_MOST_CLOSE_UPS]
    return [subject.problem.items[item] for item in dearest]


def _embedded(ax: Axes) -> _Picture:
    figure: Any = ax.figure
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return _Picture(ax.get_title("left"), f"data:image/svg+xml;base64,{encoded}")

"""The report: one HTML file with no scripts and nothing to fetch."""

import base64
import io
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.files import write_text
from gal_deap.milp.solver.task import Budget, Clock
from gal_deap.model.audit import Audit
from gal_deap.model.exclusion import lapses
from gal_deap.model.presenting.spending import charges_of
from gal_deap.model.presenting.surplus import surplus_notes
from gal_deap.model.problem import Problem
from gal_deap.solving.arguments import as_tuple
from gal_deap.views import text
from gal_deap.views.drawing.grid import MOST_ROWS
from gal_deap.views.pictures.bom import fits_whole, plot_bom
from gal_deap.views.pictures.costs import cost_parts
from gal_deap.views.pictures.flows import plot_flows
from gal_deap.views.pictures.hours import limited_pools
from gal_deap.views.pictures.network import is_summarised, plot_network
from gal_deap.views.pictures.schedule import plot_schedule
from gal_deap.views.pictures.stock import plot_stock
from gal_deap.views.report.comparison import compare
from gal_deap.views.report.scenario import PlanSource, Scenario, open_other, open_scenario
from gal_deap.views.report.sections.award import award_of
from gal_deap.views.report.sections.bottlenecks import bottlenecks_of
from gal_deap.views.report.sections.companies import companies_of
from gal_deap.views.report.sections.details import detail_tables
from gal_deap.views.report.sections.items import items_of
from gal_deap.views.report.sections.load import load_section
from gal_deap.views.report.sections.open_orders import orders_of
from gal_deap.views.report.sections.policies import policies_of
from gal_deap.views.report.sections.service import service_of
from gal_deap.views.report.sections.stock import stock_of
from gal_deap.views.report.table import Table, gauge, table
from gal_deap.views.subject import Subject
from gal_deap.wording import count

_SECONDS_FOR_ESTIMATES, _SHARE_FOR_POLICIES = 20.0, 0.6


@dataclass(frozen=True)
class _Picture:
    title: str
    address: str


def write_report(
    plan: PlanSource,
    out: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    against: PlanSource | Iterable[PlanSource] | None = None,
    time_limit: float = _SECONDS_FOR_ESTIMATES,
) -> Audit:
    """Write the report on a plan, and return its audit.

    A plan that fails the audit gets a report that says so.

    Args:
        plan: A `Result`, a `Plan`, or a plan's folder or workbook.
        out: The HTML file to write.
        problem: Needed if `plan` is a saved one.
        against: An earlier plan, in any of those forms, or several, to show what has changed since.
        time_limit: The most seconds that go to estimating what each bottleneck and policy costs.
    """
    target = Path(out)
    check_report_name(target)
    if not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be 0 or more seconds, not {time_limit!r}")
    this = open_scenario(plan, problem)
    others = [open_other(one, problem or this.subject.problem) for one in as_tuple(against)]
    pages = templates()
    numbers = {name: number for number, name in enumerate(this.subject.problem.items)}
    pages.globals.update(when=this.subject.periods, item_numbers=numbers)
    page = pages.get_template("report.html.j2").render(
        **_facts(this, float(time_limit)),
        comparisons=[compare(this, other) for other in others],
        pictures=_pictures(this.subject),
    )
    write_text(target, page)
    return this.subject.audit


def templates() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("gal_deap.views.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: text.printable(value) if type(value) is str else value,
    )
    pages.filters.update(money=text.money, percent=text.percent, quantity=text.quantity)
    pages.filters.update(worth=text.worth, compact=text.compact)
    pages.globals.update(count=count)
    return pages


def check_report_name(out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html")


def _facts(scenario: Scenario, seconds: float) -> dict[str, Any]:
    subject, problem = scenario.subject, scenario.subject.problem
    breaches = ((str(breach.rule), breach.message) for breach in subject.audit.violations)
    clock = Clock(Budget(seconds))
    policies = policies_of(scenario, seconds * _SHARE_FOR_POLICIES)
    return {
        # Only the last part of a path: the report is sent to other people.
        "title": Path(problem.source or "").name,
        "warnings": _warnings(problem),
        "scenario": scenario,
        "problem": problem,
        "audit": subject.audit,
        "values": subject.values,
        "violations": table("Broken rules", ["Rule", "What is wrong"], [], breaches),
        "cost_parts": cost_parts(subject),
        "costs": _costs(subject),
        "bottlenecks": bottlenecks_of(subject, clock.left().seconds if policies else seconds),
        "notes": [*surplus_notes(subject.plan, subject.audit), *lapses(problem)],
        "award": award_of(subject),
        "policies": policies,
        "orders": orders_of(subject),
        "service": service_of(subject),
        "companies": companies_of(subject),
        "load": load_section(subject),
        "stock": stock_of(subject),
        "items": items_of(subject),
        "details": list(detail_tables(subject)),
    }


def _warnings(problem: Problem) -> Table:
    """Without the folder that the data is in, as in the title."""
    folder = os.path.dirname(os.path.normpath(problem.source or ""))
    rows = (
        [warning.replace(os.path.join(folder, ""), "") if folder.strip(os.sep) else warning]
        for warning in problem.warnings
    )
    return table("Warnings about the data", ["Warning"], [], rows)


def _costs(subject: Subject) -> Table:
    """Without the parts that cost nothing."""
    total = charges_of(subject.audit.cost_parts)
    rows = (
        (part.capitalize(), text.money(cost), gauge(text.share_of(cost, total), cost, total))
        for part, cost in sorted(cost_parts(subject).items(), key=lambda pair: -pair[1])
        if cost
    )
    return table("Cost by part", ["Part"], ["Cost", "Share"], rows, "The plan costs nothing.")


def _pictures(subject: Subject) -> dict[str, _Picture]:
    """Diagrams of offers and items only where they fit whole; the items' entries have the rest."""
    plan, problem = subject.written, subject.problem
    # The page must look the same whatever the caller's style; this is undone on leaving.
    look: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "report"}]
    with matplotlib.style.context(look), warnings.catch_warnings():
        # The reader's browser draws the letters, so fonts missing here do not matter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn = {"flows": plot_flows(plan), "stock": plot_stock(plan)}
        # Part of a schedule says less than the load of the hours, if there is any.
        if subject.plan.used_offers().sum() <= MOST_ROWS or not len(limited_pools(subject)):
            drawn["schedule"] = plot_schedule(plan)
        if not is_summarised(subject.plan):
            drawn["network"] = plot_network(plan)
        if len(problem.all_recipes) and fits_whole(problem):
            drawn["bom"] = plot_bom(problem)
        return {name: _embedded(ax) for name, ax in drawn.items()}


def _embedded(ax: Axes) -> _Picture:
    figure: Any = ax.figure
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return _Picture(ax.get_title("left"), f"data:image/svg+xml;base64,{encoded}")

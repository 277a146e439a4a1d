"""The `plot` and `report` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from gal_deap.cli.options import mapping_option, scenario_option
from gal_deap.cli.terminal import one_note_on_fonts, show
from gal_deap.errors import AuditError

if TYPE_CHECKING:
    from gal_deap.model.audit import Audit

_FOR_RUNS = {"reference", "problem", "pool", "log_x", "width"}
_KINDS_OF_RUNS = {
    "convergence": _FOR_RUNS | {"x", "y", "log_y"},
    "boxes": _FOR_RUNS | {"y"},
    "targets": _FOR_RUNS | {"x", "targets"},
}
_OPTIONS_OF_KIND: dict[str, set[str]] = {
    **_KINDS_OF_RUNS,
    "bom": {"item"},
    "flows": set(),
    "network": {"item"},
    "schedule": {"item"},
    "hours": set(),
    "stock": {"item"},
    "costs": set(),
}
_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("sources", metavar="DIR...", nargs=-1, required=True)
@click.option("--out", type=_FILE, required=True, help="The picture: .png, .svg or .pdf.")
@click.option(
    "--kind",
    type=click.Choice(list(_OPTIONS_OF_KIND)),
    default="convergence",
    show_default=True,
    help="What to draw.",
)
@click.option(
    "--x",
    type=click.Choice(["generation", "evaluations", "seconds"]),
    help="The horizontal axis.  [default: generation, or seconds for targets]",
)
@click.option(
    "--y",
    default="best",
    show_default=True,
    metavar="COLUMN",
    help="A column of the logbook, or gap for the best so far above the best known.",
)
@click.option(
    "--reference",
    type=float,
    metavar="COST",
    help="Draw a line at this cost, or measure gaps from it.  [default: what the runs record]",
)
@click.option(
    "--problem", metavar="NAME", help="Draw only this problem's runs.  [default: a panel for each]"
)
@click.option(
    "--pool/--no-pool",
    default=True,
    show_default=True,
    help="Draw three or more plans of one algorithm, with different seeds, as a median and band.",
)
@click.option(
    "--target",
    "targets",
    type=float,
    multiple=True,
    metavar="GAP",
    help="For targets: 0.01 is within 1% of the best known. May be repeated.  "
    "[default: 0.05, 0.01, 0.001 and 0]",
)
@click.option("--log-x", is_flag=True, help="Make the horizontal axis logarithmic.")
@click.option(
    "--log-y/--no-log-y",
    default=None,
    help="Make the vertical axis logarithmic.  [default: for costs of a wide range]",
)
@click.option(
    "--width",
    type=float,
    metavar="INCHES",
    help="The printed width of a picture of runs.  [default: 3.4, or 7 for several panels]",
)
@mapping_option
@click.option("--item", metavar="NAME", help="Focus bom, network, schedule or stock on one item.")
def plot(
    sources: tuple[str, ...], out: Path, kind: str, mapping: Path | None, **options: Any
) -> None:
    """Draw runs, or a picture of a plan.

    For convergence, boxes and targets, each DIR is a plan folder or workbook, an experiment's
    result folder, or a logbook's CSV file. The other kinds take PROBLEM PLAN instead, and bom
    PROBLEM alone.

    \b
    Examples:
      gal-deap plot plan --out convergence.png
      gal-deap plot plan/logbook.csv --y distinct_y --out diversity.png
      gal-deap plot results --x evaluations --reference 34979 --out study.pdf
      gal-deap plot results --y gap --log-y --out gaps.pdf
      gal-deap plot results --kind targets --target 0.01 --log-x --out targets.pdf
      gal-deap plot paper:d3-1 plan --kind network --out network.svg
      gal-deap plot paper:d3-1 plan --kind schedule --item P1 --out lots.png
    """
    _check_usage(kind, sources, options)
    options = {
        name: options[name] for name in _OPTIONS_OF_KIND[kind] if options[name] not in (None, ())
    }

    from gal_deap import views
    from gal_deap.tables.load import load
    from gal_deap.views.drawing.style import check_format
    from gal_deap.views.report.scenario import open_scenario

    check_format(out)
    subject = None
    if kind in _KINDS_OF_RUNS:
        shown: Any = sources
    elif kind == "bom":
        shown = load(sources[0], mapping=mapping)
    else:
        subject = open_scenario(sources[1], load(sources[0], mapping=mapping)).subject
        shown = subject.written
    with one_note_on_fonts(out):
        views.save_picture(getattr(views, f"plot_{kind}")(shown, **options), out)
    _finish(out, subject.audit if subject else None)


@click.command()
@click.argument("problem")
@click.argument("plan")
@click.option(
    "--against",
    multiple=True,
    metavar="PLAN",
    help="Show what changed since this other plan. May be repeated.",
)
@scenario_option
@click.option("--out", type=_FILE, required=True, help="The report: an .html file.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    default=20,
    show_default=True,
    metavar="SECONDS",
    help="The most time to spend on estimating what each bottleneck costs.",
)
@mapping_option
def report(
    problem: str,
    plan: str,
    against: tuple[str, ...],
    scenario: str | None,
    out: Path,
    time_limit: float,
    mapping: Path | None,
) -> None:
    """Write a report on a plan, as one HTML file to send on.

    It shows the cost, bottlenecks, service by customer, flows between companies, load, stock
    and every item. A plan made with --exclude is read with the same exclusions. If PLAN fails
    the audit, the report says so and the exit status is 1.

    \b
    Examples:
      gal-deap report my-network plan --out report.html
      gal-deap report my-network without-acme --against plan --out what-if.html
    """
    from gal_deap.tables.load import load
    from gal_deap.views.report import check_report_name, write_report

    check_report_name(out)
    data = load(problem, mapping=mapping, scenario=scenario)
    _finish(out, write_report(plan, out, problem=data, against=against, time_limit=time_limit))


def _check_usage(kind: str, sources: tuple[str, ...], options: dict[str, Any]) -> None:
    context = click.get_current_context()
    flags = {parameter.name: parameter.opts[0] for parameter in context.command.params}
    for name in options:
        given = context.get_parameter_source(name) is not ParameterSource.DEFAULT
        if given and name not in _OPTIONS_OF_KIND[kind]:
            raise click.UsageError(f"{flags[name]} does not apply to --kind {kind}")
    if kind == "bom" and len(sources) != 1:
        raise click.UsageError("--kind bom takes one argument: PROBLEM")
    if kind not in ("bom", *_KINDS_OF_RUNS) and len(sources) != 2:
        raise click.UsageError(f"--kind {kind} takes two arguments: PROBLEM PLAN")


def _finish(out: Path, verdict: "Audit | None") -> None:
    show(f"Wrote {out}")
    if verdict and not verdict.feasible:
        first, *others = verdict.violations
        more = f" (and {len(others):,} more)" if others else ""
        raise AuditError(f"the plan fails the audit, as {out} says: {first}{more}")

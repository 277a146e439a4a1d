"""The command `stress`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gal_deap
from gal_deap.cli.options import mapping_option, scheduler_option
from gal_deap.cli.plan_text import aligned
from gal_deap.cli.progress import stored_runs
from gal_deap.cli.terminal import one_note_on_fonts, show
from gal_deap.wording import figure

if TYPE_CHECKING:
    from gal_deap.solving.stress import Stress

_TABLE_FILE, _PICTURE_FILE = "stress.csv", "stress.png"
_MOST_ROWS = 20
_NUMBERS = re.compile(r"(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?")
_DATES = re.compile(r"(\d{4}-\d\d-\d\d)(?:(?:-|\.\.)(\d{4}-\d\d-\d\d))?")


def _first_and_last(_: Any, __: Any, text: str | None) -> tuple[Any, Any] | None:
    if text is None:
        return None
    for pattern, read in (_NUMBERS, int), (_DATES, date.fromisoformat):
        if found := pattern.fullmatch(text.replace(" ", "")):
            with suppress(ValueError):
                return read(found[1]), read(found[2] or found[1])
    raise click.BadParameter(f"{text!r} is neither like 3-5 nor like 2027-03-15..2027-04-04")


@click.command()
@click.argument("problem")
@click.argument("plan")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="DIR",
    help="The folder for stress.csv and stress.png.",
)
@click.option(
    "--periods",
    callback=_first_and_last,
    metavar="A-B",
    help="Lose each company only then; what comes before stays as planned. Dates as "
    "2027-03-15..2027-04-04.  [default: the whole horizon]",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Seconds for each company.  [default: 5 to 120 by the size of the problem]",
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option("--workers", type=int, metavar="N", help="Processes.  [default: all cores]")
@scheduler_option
@mapping_option
def stress(problem: str, plan: str, out: Path, mapping: Path | None, **settings: Any) -> None:
    """Rank a plan's companies by what losing each would do.

    Each is left out in turn, and the rest is planned again from PLAN with shortages allowed.
    Finished runs are stored at once: after an interrupt, the same command does the rest.

    \b
    Examples:
      gal-deap stress factory.xlsx plan.xlsx --out risk
      gal-deap stress factory.xlsx plan.xlsx --periods 3-5 --time-limit 10 --out april
    """
    with stored_runs() as progress:
        loaded = gal_deap.load(problem, mapping=mapping)
        done = gal_deap.stress(loaded, plan, out=out, progress=progress, **settings)
    with one_note_on_fonts(picture := out / _PICTURE_FILE):
        gal_deap.views.save_picture(gal_deap.views.plot_stress(done), picture)
    lines = [f"Losing each company for {done.outage}", "", *_table(done), "", *_notes(done)]
    show("\n".join([*lines, f"Wrote {out / _TABLE_FILE} and {picture}"]))


def _table(done: "Stress") -> Iterator[str]:
    lines = [("company", "unmet", "extra cost", "extra penalty", "taken over by")]
    for row in done.rows[:_MOST_ROWS]:
        name = row["company"]
        if row["unmet"] is None:
            lines.append((name, "no plan", "", "", ""))
            continue
        costs = f"{row['extra_cost']:,.2f}", f"{row['extra_shortage_cost']:,.2f}"
        lines.append((name, figure(row["unmet"]), *costs, row["taken_over_by"] or ""))
    yield from aligned(lines, "<>>><")
    if len(done.rows) > _MOST_ROWS:
        yield f"  ... and {len(done.rows) - _MOST_ROWS:,} more"


def _notes(done: "Stress") -> Iterator[str]:
    yield from (f"{row['company']}: {row['note']}" for row in done.rows[:_MOST_ROWS] if row["note"])
    yield from done.remarks()
    if done.shortage_cost is not None:
        yield f"A blank shortage_cost counts as {figure(done.shortage_cost)} a unit."
    if done.reused:
        yield f"Runs that were already stored: {done.reused:,}."

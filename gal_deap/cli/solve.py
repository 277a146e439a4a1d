"""The commands `solve` and `resume`."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gal_deap
from gal_deap.cli import terminal
from gal_deap.cli.failure import failure_as_json
from gal_deap.cli.options import (
    exclude_option,
    mapping_option,
    scenario_option,
    scheduler_option,
    strict_option,
)
from gal_deap.cli.plan_text import partner_records, plan_text
from gal_deap.cli.progress import progress_bar
from gal_deap.cli.result_text import Recorded, breach_lines, outcome_lines, recorded_costs
from gal_deap.errors import AuditError, InputError
from gal_deap.evolution.presets import DEFAULT_ALGORITHM, NEIGHBOURHOODS, SKIP
from gal_deap.solving.arguments import ALGORITHMS, TypedText
from gal_deap.solving.process.signals import INTERRUPTED, catching_signals

if TYPE_CHECKING:
    from gal_deap.model.result import Result

_SHARED_OPTIONS = (
    click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds."),
    click.option("--generations", type=int, metavar="N", help="Stop after N generations."),
    click.option(
        "--stagnation", type=int, metavar="N", help="Stop after N generations with no better plan."
    ),
    click.option("--target", type=float, metavar="COST", help="Stop at a plan this cheap."),
    click.option(
        "--gap", type=float, metavar="PERCENT", help="Stop once the proven gap is this small."
    ),
    scheduler_option,
    click.option(
        "--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."
    ),
)


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_SHARED_OPTIONS):
        command = option(command)
    return command


@click.command()
@click.argument("problem")
@click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS),
    default=DEFAULT_ALGORITHM,
    show_default=True,
    help="gal and cga are the paper's; hybrid adds local search; exact is the MILP on HiGHS.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save the plan and a checkpoint in a folder or .xlsx.  [default: save nothing]",
)
@click.option("--overwrite", is_flag=True, help="Replace earlier results in --out.")
@scenario_option
@click.option("--hold", metavar="PLAN", help="Use only its offers, and pay their fixed costs.")
@exclude_option
@click.option("--start", metavar="PLAN", help="Begin from this plan, repaired if the data changed.")
@click.option("--freeze", type=int, metavar="N", help="Keep --start's lots in the first N periods.")
@click.option(
    "--partial",
    is_flag=True,
    help="Always give a plan, and list what it misses.",
)
@click.option(
    "--change-cost",
    type=float,
    metavar="C",
    help="Move a lot of --start only to save more than C.  [default: a little]",
)
@mapping_option
@strict_option
@_shared_options
@click.option("--seed", type=int, metavar="N", help="[default: drawn at random, and reported]")
@click.option(
    "--workers", type=int, metavar="N", help="Processes.  [default: hybrid all cores, others 1]"
)
@click.option("--islands", type=int, metavar="N", help="Populations.  [default: one a worker]")
@click.option(
    "--population",
    type=int,
    metavar="N",
    help="Individuals an island.  [default: hybrid 8, 4 or 2 as plans get larger; gal, cga 100]",
)
@click.option(
    "--crossover-rate",
    type=float,
    metavar="P",
    help="The chance that a pair is crossed.  [default: hybrid 0.15; gal, cga 0.4]",
)
@click.option(
    "--mutation-rate",
    type=float,
    metavar="P",
    help="The chance that a child (hybrid) or a gene (gal, cga) mutates.  "
    "[default: hybrid 0.7; gal, cga 0.01]",
)
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE",
    help="A Python file whose register(toolbox) replaces operators. May be repeated.",
)
@click.option(
    "--option",
    "options",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set an option of a plugin or of the algorithm, such as milp=false. May be repeated. "
    f"{SKIP}=A,B leaves out any of: {', '.join(NEIGHBOURHOODS.split())}.",
)
def solve(
    problem: str, out: Path | None, as_json: bool, options: tuple[str, ...], **settings: Any
) -> None:
    """Find the cheapest plan for a problem.

    PROBLEM is a folder of CSV files, a workbook, or one of paper:d1-1 ... paper:d10-2.

    Any limit that you give replaces the default ones, and the first reached ends the run, as does
    a proof of optimality. By default gal and cga run 100 generations, exact has 600 s, and hybrid
    has 5 to 120 s by the size of the problem. Ctrl-C stops early and keeps the best plan.

    \b
    Examples:
      gal-deap solve paper:d10-1 --seed 1
      gal-deap solve network.xlsx --time-limit 30 --out plan.xlsx
      gal-deap solve network --exclude Acme --start plan --out without-acme
      gal-deap solve network --start plan --freeze 2 --partial --out next-week
      gal-deap solve paper:d3-1 --algorithm exact --json
    """
    # Read first, since --out may replace the plan of --start.
    before = None if as_json else recorded_costs(settings["start"])
    with failure_as_json(as_json):
        values = _option_values(options)
    search = partial(gal_deap.solve, problem, out=out, options=values, **settings)
    _run(search, out, as_json, before)


def _option_values(options: tuple[str, ...]) -> dict[str, TypedText]:
    """As with any flag, the last value for a name wins."""
    if malformed := [option for option in options if "=" not in option]:
        raise InputError(f"--option must be NAME=VALUE, not {option!r}" for option in malformed)
    pairs = (option.split("=", 1) for option in options)
    return {name: TypedText(value) for name, value in pairs}


@click.command()
@click.argument("saved", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="OTHER",
    help="Save in this folder or .xlsx, and leave DIR as it is.  [default: DIR]",
)
@click.option("--overwrite", is_flag=True, help="Replace earlier results in --out.")
@_shared_options
@click.option("--workers", type=int, metavar="N", help="Processes.  [default: as before]")
@click.option("--problem", metavar="PROBLEM", help="Where the problem is now, if it has moved.")
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE",
    help="The run's plugin, if it has moved or is in the plan's folder. Repeat it for each.",
)
def resume(saved: Path, out: Path | None, as_json: bool, **settings: Any) -> None:
    """Go on from the checkpoint of a run that was stopped.

    DIR is what was given to solve as --out. The run keeps its limits unless you give others.
    Limits count from the very beginning of the run, so to extend one, give a higher limit.

    \b
    Examples:
      gal-deap resume plan
      gal-deap resume plan --time-limit 3600
      gal-deap resume plan.xlsx --out plan
    """
    search = partial(gal_deap.resume, saved, save_to=out, **settings)
    _run(search, out or saved, as_json)


def _run(
    search: Callable[..., "Result"], out: Path | None, as_json: bool, before: Recorded | None = None
) -> None:
    from gal_deap.solving.saving.saver import SaveError

    with catching_signals(own_process=True) as interrupts:
        try:
            # A plugin may print, and standard output is for the result alone.
            with failure_as_json(as_json), progress_bar() as draw, redirect_stdout(sys.stderr):
                result = search(on_progress=draw)
        except SaveError as error:
            _present(error.result, None, as_json, "The plan could not be saved.", before)
            raise
        except KeyboardInterrupt:
            terminal.say("Interrupted before the search had a plan; nothing was written.")
            click.get_current_context().exit(INTERRUPTED)
        _present(result, out, as_json, _whereabouts(result, out), before)
        if interrupts.received is not None:
            click.get_current_context().exit(INTERRUPTED)
        if result.breaches:
            click.get_current_context().exit(AuditError.exit_status)


def _present(
    result: "Result", out: Path | None, as_json: bool, whereabouts: str, before: Recorded | None
) -> None:
    if as_json:
        partners = partner_records(result.plan)
        terminal.show_json({**result.summary(), "partners": partners, "out": out and str(out)})
        terminal.say(whereabouts)
        return
    outcome = [*outcome_lines(result, before), whereabouts]
    text = plan_text(result.plan, gal_deap.audit(result.plan), result.savings)
    terminal.show("\n".join([*breach_lines(result), text, "", *outcome]))


def _whereabouts(result: "Result", out: Path | None) -> str:
    if out is None:
        return "Nothing was saved: give --out DIR to keep the plan."
    if result.stopped_by == "interrupt":
        from gal_deap.solving.saving.trust import resume_command

        return f"Saved to {out}. To go on: {resume_command(out)}"
    return f"Saved to {out}"

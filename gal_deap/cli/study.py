"""The commands `experiment` and `generate`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gal_deap.cli.options import scheduler_option
from gal_deap.cli.progress import stored_runs
from gal_deap.cli.terminal import say, show
from gal_deap.errors import InputError
from gal_deap.files import LOCK_FILE
from gal_deap.wording import count

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

# Spelled out so that the help needs no numpy; a test holds them to the generator's.
STYLES = (
    *("tight", "batch", "full", "factory"),
    *("busy", "plants", "machines", "backlog", "changeovers", "families"),
    *("retailers", "echelons", "suppliers", "contractors", "medians"),
    *("sites", "depots", "products", "lanes"),
    *("tender", "green", "food"),
)
SIZES = ("small", "medium", "large", "huge")
_ERRORS_SHOWN = 5


@click.command()
@click.argument("spec", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Folder for the results.  [default: results/NAME beside NAME.toml]",
)
@click.option(
    "--workers", type=click.IntRange(min=1), help="Cores to use on this machine.  [default: all]"
)
@scheduler_option
def experiment(spec: Path, out: Path | None, workers: int | None, scheduler: str | None) -> None:
    """Run problems × configurations × seeds, and compare.

    Writes runs.csv, summary.md, a LaTeX table and each run's logbook, and with keep_plans = true
    its plan. Every finished run is stored at once, and a rerun does only what is missing, has
    changed or has failed. The exit status is 1 if a run failed.

    \b
    A spec, compare.toml:
      format_version = 1
      problems = ["paper:d5-*"]
      seeds = 10
      [[configurations]]
      grid = { algorithm = ["gal", "cga"] }

    \b
    Examples:
      gal-deap experiment compare.toml
      gal-deap experiment compare.toml --workers 4 --out results/today
    """
    from gal_deap.study.runner import run_experiment

    with stored_runs() as progress:
        done = run_experiment(
            spec, out=out, workers=workers, scheduler=scheduler, progress=progress
        )
    ran = len(done.runs) - done.reused
    show(f"Runs: {ran} new, {done.reused} already stored, {len(done.failed)} failed.")
    show(f"Summary: {done.out / 'summary.md'}\nAll runs: {done.out / 'runs.csv'}")
    if done.failed:
        errors = Counter((row["configuration"], row["message"]) for row in done.failed)
        for (configuration, message), times in errors.most_common(_ERRORS_SHOWN):
            say(f"Failed ({times} of {configuration!r}): {message}")
        say(f"Tracebacks are in {done.out / 'runs'}. A rerun tries the failed runs again.")
        raise SystemExit(1)


@click.command()
@click.argument("out", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--style",
    type=click.Choice(STYLES),
    metavar="STYLE",
    default="batch",
    show_default=True,
    help="tight: the paper's rules, dear holding, capacity near demand. batch: customers and "
    "cheap holding. full: batch with lead times, minimum lots and hours. factory: suppliers, "
    "plants, stores and depots. Busy machines: busy, plants, machines, backlog, changeovers, "
    "families. Many customers: retailers, sites, depots, products, lanes. With policies: "
    "tender, green, food.",
)
@click.option(
    "--size",
    type=click.Choice(SIZES),
    default="small",
    show_default=True,
    help="For batch: 15, 40, 100 or 400 items, over 12, 12, 26 or 52 periods.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
@click.option("--items", type=int, help="This many items, in the proportions of --size.")
@click.option("--periods", type=int, help="This many periods instead of those of --size.")
def generate(
    out: Path, style: str, size: str, seed: int, items: int | None, periods: int | None
) -> None:
    """Write a random network that is sure to be feasible.

    DIR is a new folder, or a workbook ending in .xlsx. The same options give the same network.

    \b
    Examples:
      gal-deap generate network --style full --size medium --seed 7
      gal-deap generate big.xlsx --size large --items 250 --periods 52
    """
    from gal_deap.solving.saving.claim import claimed
    from gal_deap.study.generate import generate as generate_network
    from gal_deap.tables.writing.problem_tables import write_problem

    with claimed(out):
        if out.is_file() or any(path.name != LOCK_FILE for path in out.glob("*")):
            raise InputError(f"{out}: already exists; choose another name")
        problem = generate_network(style, size, seed, items, periods)
        write_problem(problem, out)
    show_written(problem, out)


def show_written(problem: "Problem", out: Path) -> None:
    from gal_deap.model.columns import ORDINARY

    lanes = int((problem.lanes.kind == ORDINARY).sum())
    sizes = {"item": len(problem.items), "offer": len(problem.offers), "lane": lanes}
    counts = [count(size, noun) for noun, size in sizes.items()]
    show(f"Wrote {out}: {', '.join(counts)}, {count(problem.periods, 'period')}.")

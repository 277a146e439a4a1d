"""Measure the first `solve` on a new machine against a later one, and the compile between them.

Each cold run has an empty cache of its own, and shares the cores with the compile that it starts.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
import psutil

from gal_deap.solving.process import compiler
from gal_deap.study.environment import describe_environment
from gal_deap.tables.writing.template import write_template

TIME_LIMIT = 10
MOST_FIRST_PLAN, MOST_SECONDS, MOST_EXCESS = 4.0, 15.0, 0.03
POLL_SECONDS = 0.02
CACHE_PLACES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME", "LOCALAPPDATA", "TMPDIR")


class Measured(NamedTuple):
    first_plan: float
    """Seconds from the start of the command until a plan is on the disk."""
    seconds: float
    cost: float


def start(cache: Path, *arguments: object) -> subprocess.Popen[bytes]:
    cache.mkdir(exist_ok=True)
    settings = dict.fromkeys(CACHE_PLACES, str(cache)) | {compiler.SETTING: compiler.BACKGROUND}
    command = [sys.executable, "-m", "gal_deap", *map(str, arguments)]
    return subprocess.Popen(
        command, env=os.environ | settings, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def finish(process: subprocess.Popen[bytes]) -> None:
    if process.wait():
        raise click.ClickException(f"{process.args!r} ended with status {process.returncode}")


def solve(problem: Path, cache: Path, seed: int) -> Measured:
    out = cache / f"plan-{seed}"
    summary, began = out / "summary.json", time.perf_counter()
    run = start(cache, "solve", problem, "--time-limit", TIME_LIMIT, "--seed", seed, "--out", out)
    while run.poll() is None and not summary.exists():
        time.sleep(POLL_SECONDS)
    first_plan = time.perf_counter() - began
    finish(run)
    seconds = time.perf_counter() - began
    return Measured(first_plan, seconds, json.loads(summary.read_text())["cost"])


def end_the_compiler(cache: Path) -> None:
    """The one that a cold run left at work, which would take a core from the next."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if compiler.__name__ in process.cmdline() and cache.samefile(process.cwd()):
                process.kill()


def verdict(name: str, worst: float, target: float, form: str) -> str:
    met = "met" if worst <= target else "MISSED"
    return f"{name}: at worst {form.format(worst)}; the target of {form.format(target)} is {met}."


@click.command(help=__doc__)
@click.option("--seeds", default=3, show_default=True)
def main(seeds: int) -> None:
    with TemporaryDirectory() as name:
        folder, cold = Path(name), []
        write_template(problem := folder / "factory.xlsx")
        for seed in range(1, seeds + 1):
            cold.append(solve(problem, folder / f"cold-{seed}", seed))
            end_the_compiler(folder / f"cold-{seed}")
        began = time.perf_counter()
        finish(start(folder / "warm", "compile"))
        compiling = time.perf_counter() - began
        warm = [solve(problem, folder / "warm", seed) for seed in range(1, seeds + 1)]

    click.echo(
        "| seed | cache | first plan saved (s) | command (s) | cost |\n|--:|---|--:|--:|--:|"
    )
    for kind, runs in ("cold", cold), ("warm", warm):
        for seed, run in enumerate(runs, 1):
            figures = f"{run.first_plan:.1f} | {run.seconds:.1f} | {run.cost:,.0f}"
            click.echo(f"| {seed} | {kind} | {figures} |")
    excess = max(one.cost / other.cost - 1 for one, other in zip(cold, warm, strict=True))
    click.echo(f"\n`gal-deap compile` takes {compiling:.0f} s. From cold:")
    first_plan, seconds = max(run.first_plan for run in cold), max(run.seconds for run in cold)
    click.echo(verdict("The first plan", first_plan, MOST_FIRST_PLAN, "{:.1f} s"))
    click.echo(verdict("The whole command", seconds, MOST_SECONDS, "{:.1f} s"))
    click.echo(verdict("The cost above a warm run's", excess, MOST_EXCESS, "{:.1%}"))
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()

"""Kill runs at random moments, and check that nothing is lost.

Each kill must leave either nothing yet, or a plan that passes `check` and resumes into the very
plan of an unbroken run. The runs save without pause, so that many kills land inside a save.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import click

from gal_deap.tables.sources.folder import current_files

SAVING_ALL_THE_TIME = """
from gal_deap.cli.main import main
from gal_deap.solving.searches import archipelago
from gal_deap.solving.saving import saver
saver.FIRST_SAVE_SECONDS = saver.SAVE_EVERY_SECONDS = archipelago.LEG_SECONDS = 0.01
saver.MOST_TIME_SAVING = 1
main()
"""
PLAN_FILES = ("production.csv", "shipments.csv")
# The hybrid would prove the paper's cases optimal, and end before there was much to kill.
SMALL_NETWORK = Path(__file__).parent / "networks" / "small-full"
CASES = {"gal": ("paper:d10-1", 100, 1), "hybrid": (str(SMALL_NETWORK), 6, 2)}
"""Each algorithm's problem, generations and workers."""
FACTORIES = {
    "example": ["new"],
    **{size: ["generate", "--style", "factory", "--size", size] for size in ("small", "medium")},
}
"""The commands that write them."""


def gal_deap(*arguments: object) -> list[str]:
    return [sys.executable, "-c", SAVING_ALL_THE_TIME, *map(str, arguments)]


def run(*arguments: object) -> None:
    done = subprocess.run(gal_deap(*arguments), capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"{arguments[0]} exited with {done.returncode}:\n{done.stderr}")


def run_and_kill(
    command: list[str], out: Path, delay: float | None, from_first_save: bool
) -> float:
    """Returns the seconds for which the command ran, from its start or its first save."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while from_first_save and process.poll() is None and not (out / "summary.json").exists():
            time.sleep(0.005)
        began = time.monotonic()
        try:
            if process.wait(delay):
                raise click.ClickException(f"solve exited with {process.returncode}")
        except subprocess.TimeoutExpired:
            process.kill()
    return time.monotonic() - began


def plan_in(folder: Path) -> list[bytes]:
    return [(folder / name).read_bytes() for name in PLAN_FILES]


def outcome_of_kill(problem: str, out: Path, unbroken: Path) -> str:
    files = current_files(out) if out.is_dir() else {}
    if not files:
        return "nothing yet"
    has_plan = any(name in files for name in PLAN_FILES)
    if has_plan:
        run("check", problem, out)
    run("resume", out)
    if plan_in(out) != plan_in(unbroken):
        raise click.ClickException("a resumed run gave another plan than the unbroken one")
    return "plan checked and resumed" if has_plan else "first checkpoint only, resumed"


def kill_runs(kills: int, problem: str, after_first_save: bool, **settings: object) -> Counter[str]:
    options = [part for name, value in settings.items() for part in (f"--{name}", value)]
    moments, outcomes = random.Random(str(settings["seed"])), Counter[str]()

    def solve(out: Path, delay: float | None) -> float:
        command = gal_deap("solve", problem, *options, "--out", out)
        return run_and_kill(command, out, delay, after_first_save)

    if not after_first_save:  # Or compiling the kernels would count as part of the unbroken run.
        run("solve", problem, *options, "--generations", 0)
    with tempfile.TemporaryDirectory() as folder:
        unbroken = Path(folder, "unbroken")
        seconds = solve(unbroken, None)
        for kill in range(kills):
            out = Path(folder, f"killed-{kill}")
            solve(out, moments.uniform(0, seconds))
            outcomes[outcome_of_kill(problem, out, unbroken)] += 1
    return outcomes


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--kills", default=25, help="For each algorithm.")
@click.option(
    "--algorithm", "algorithms", type=click.Choice(CASES), multiple=True, default=[*CASES]
)
@click.option("--problem", help="In place of each algorithm's own; so are the next three.")
@click.option(
    "--factory", type=click.Choice(FACTORIES), help="That of `gal-deap new`, or a generated one."
)
@click.option("--generations", type=click.IntRange(1))
@click.option("--workers", type=click.IntRange(1))
@click.option("--seed", default=0, help="For the runs and for the moments of the kills.")
@click.option("--after-first-save", is_flag=True, help="Spend no kills on start-up.")
def main(algorithms: tuple[str, ...], factory: str | None, **options: Any) -> None:
    given = {name: value for name, value in options.items() if value is not None}
    if factory and "problem" in given:
        raise click.UsageError("give --problem or --factory, not both")
    # Side by side, as most of the time goes on start-up.
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        if factory:
            given["problem"] = str(Path(folder, "factory"))
            run(*FACTORIES[factory], given["problem"])
        series = {}
        for algorithm in algorithms:
            case = dict(zip(("problem", "generations", "workers"), CASES[algorithm], strict=True))
            settings: dict[str, Any] = case | given
            title = f"{algorithm}, workers: {settings['workers']}"
            series[title] = pool.submit(kill_runs, algorithm=algorithm, **settings)
        for title, outcomes in series.items():
            click.echo(title)
            for outcome, count in outcomes.result().most_common():
                click.echo(f"{count:3} {outcome}")


if __name__ == "__main__":
    main()

"""Measure the hybrid on the largest networks, and how time and memory grow with size."""

import csv
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import click
import psutil

from gal_deap.study import generate
from gal_deap.study.environment import describe_environment
from gal_deap.tables.load import load
from gal_deap.tables.writing.problem_tables import write_problem

HERE = Path(__file__).parent
STYLES = ("tight", "batch", "full")
POLL_SECONDS = 0.05


def measure(problem: Path, *options: str) -> dict[str, Any]:
    """Run the command. Its summary gets the wall time, that of the first save, and the peak MB."""
    plan = problem.with_name("plan")
    command = [sys.executable, "-m", "gal_deap", "solve", problem, *options, "--seed", "1"]
    shutil.rmtree(plan, ignore_errors=True)
    began, peak, saved = time.perf_counter(), 0, None
    run = psutil.Popen([*command, "--out", plan, "--overwrite"], stdout=subprocess.DEVNULL)
    while run.poll() is None:
        try:
            peak = max(peak, *(p.memory_info().rss for p in [run, *run.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        if saved is None and (plan / "summary.json").exists():
            saved = time.perf_counter() - began
        time.sleep(POLL_SECONDS)
    wall = time.perf_counter() - began
    if run.returncode:
        raise click.ClickException(f"solve ended with status {run.returncode}")
    with (plan / "logbook.csv").open(encoding="utf-8-sig") as file:
        ends = [float(row["seconds"]) for row in csv.DictReader(file)]
    summary = json.loads((plan / "summary.json").read_text())
    return {**summary, "wall": wall, "saved": saved or wall, "megabytes": peak / 1e6, "ends": ends}


def largest(folder: Path, seconds: float) -> None:
    click.echo("| style | lanes | first plan (s) | cost | gap | run (s) | command (s) | MB |")
    click.echo("|---|--:|--:|--:|--:|--:|--:|--:|")
    for style in STYLES:
        problem = generate(style, "huge", seed=101)
        write_problem(problem, folder)
        first = measure(folder, "--target", "1e300", "--time-limit", str(seconds))
        run = measure(folder, "--time-limit", str(seconds))
        click.echo(
            f"| {style} | {len(problem.lanes):,} | {first['wall']:.1f} | {run['cost']:,.0f} "
            f"| {run['gap']:.1%} | {run['seconds']:.1f} | {run['wall']:.1f} "
            f"| {run['megabytes']:.0f} |"
        )


def factory(source: Path, folder: Path, seconds: float) -> None:
    write_problem(load(source), folder)
    first = measure(folder, "--target", "1e300", "--time-limit", str(seconds))
    run = measure(folder, "--time-limit", str(seconds))
    click.echo(
        f"{source.name}: first plan after {first['wall']:.1f} s; {run['cost']:,.0f} with a gap "
        f"of {run['gap']:.1%} after {run['wall']:.1f} s, in {run['megabytes']:.0f} MB"
    )


def growth(folder: Path, generations: int) -> None:
    click.echo("| style | items | lanes | seconds a generation | MB |\n|---|--:|--:|--:|--:|")
    for style in STYLES:
        for items in (100, 1000):
            problem = generate(style, "medium", seed=101, items=items)
            write_problem(problem, folder)
            options = "--generations", str(generations), "--workers", "1", "--population", "2"
            run = measure(folder, *options)
            each = fmean(b - a for a, b in zip(run["ends"], run["ends"][1:], strict=False))
            click.echo(
                f"| {style} | {items:,} | {len(problem.lanes):,} | {each:.2f} "
                f"| {run['megabytes']:.0f} |"
            )


@click.command(help=__doc__)
@click.option(
    "--seconds", default=30.0, show_default=True, help="For the largest; twice it for large-1."
)
@click.option("--generations", default=8, show_default=True, help="For each size.")
def main(seconds: float, generations: int) -> None:
    with TemporaryDirectory() as folder:
        largest(Path(folder, "problem"), seconds)
        click.echo()
        factory(HERE / "factories" / "large-1", Path(folder, "factory"), 2 * seconds)
        factory(HERE / "bikes" / "bikes-7", Path(folder, "bikes"), seconds)
        click.echo()
        growth(Path(folder, "problem"), generations)
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()

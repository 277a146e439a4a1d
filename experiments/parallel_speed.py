"""Measure the work of two workers against one, and the traffic of one migration."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import click
import cloudpickle

import gal_deap
from gal_deap.evolution.islands import run_remote_leg
from gal_deap.evolution.messages import Order, Report
from gal_deap.evolution.presets import PRESETS
from gal_deap.parallel.base import Executor
from gal_deap.study import generate, run_experiment
from gal_deap.study.environment import describe_environment

GIGABIT_BYTES = 125e6
LINK_SHARE = 0.1
"""The share of the coordinator's link that migrations may take."""
SPEC = """
problems = "paper:d10-1"
seeds = {runs}
configurations = [{{ algorithm = "gal", generations = 100 }}]
"""


def work(algorithm: str, seconds: float, workers: int) -> float:
    """Done by one island for each worker in a fixed time, their start included."""
    problem = generate("batch", "medium")
    result = gal_deap.solve(problem, algorithm, time_limit=seconds, workers=workers, seed=0)
    if algorithm != "hybrid":
        return result.evaluations
    # Its evaluations differ a hundredfold in the work behind them.
    return sum(row.get("annealing_steps") or 0 for row in result.logbook) / 1e6


def runs_per_minute(runs: int, workers: int) -> float:
    with TemporaryDirectory() as folder:
        spec = Path(folder, "spec.toml")
        spec.write_text(SPEC.format(runs=runs))
        started = time.perf_counter()
        experiment = run_experiment(spec, workers=workers)
        return 60 * (runs - len(experiment.failed)) / (time.perf_counter() - started)


def exchanges(
    problem: gal_deap.Problem, algorithm: str, seconds: float
) -> list[tuple[Order, Report, float]]:
    """What a real run sent to its second worker, what came back, and the seconds in between."""
    seen, submit = [], Executor.submit

    def listening(executor: Executor, function: Callable[..., Any], *args: Any) -> Future[Any]:
        def note(done: Future[Any]) -> None:
            report = None if done.cancelled() or done.exception() else done.result()
            if report and report.state:
                seen.append((args[1], report, time.perf_counter() - sent))

        sent, future = time.perf_counter(), submit(executor, function, *args)
        if function is run_remote_leg:
            future.add_done_callback(note)
        return future

    with patch.object(Executor, "submit", listening):
        gal_deap.solve(problem, algorithm, time_limit=seconds, workers=2, seed=0)
    return seen


def kilobytes(value: object) -> float:
    return len(cloudpickle.dumps(value)) / 1000


def traffic_row(size: str, algorithm: str, seconds: float) -> str:
    problem = generate("batch", size)
    seen = exchanges(problem, algorithm, seconds)
    if not seen:
        return f"| {size} | {kilobytes(problem):,.0f} | | no report in {seconds:g} s | | |"
    states = [order.state for order, _, _ in seen if order.state.immigrants]
    sizes = [kilobytes((state.immigrants, state.immigrant_ancestors)) for state in states]
    migrants = f"{median(sizes):,.0f}" if sizes else f"none in {seconds:g} s"
    round_trip = fmean(kilobytes(order) + kilobytes(report) for order, report, _ in seen)
    interval = fmean(duration for _, _, duration in seen)
    islands = LINK_SHARE * GIGABIT_BYTES * interval / (1000 * round_trip)
    return (
        f"| {size} | {kilobytes(problem):,.0f} | {migrants} | {round_trip:,.0f} "
        f"| {interval:.2f} | {islands:,.0f} |"
    )


@click.command(help=__doc__)
@click.option(
    "--algorithm",
    "algorithms",
    type=click.Choice(list(PRESETS)),
    multiple=True,
    default=("hybrid", "gal"),
    show_default=True,
)
@click.option("--seconds", default=20.0, show_default=True, help="For each run of islands.")
@click.option("--runs", default=80, show_default=True, help="In the experiment.")
def main(algorithms: tuple[str, ...], seconds: float, runs: int) -> None:
    measures: dict[str, Callable[[int], float]] = {}
    for algorithm in algorithms:
        gal_deap.solve("paper:d1-1", algorithm, generations=0, workers=1)  # Loads the kernels.
        unit = "million annealing steps" if algorithm == "hybrid" else "evaluations"
        name = f"{algorithm} islands: {unit} in {seconds:g} s"
        measures[name] = partial(work, algorithm, seconds)
    measures[f"experiment of {runs} runs: runs a minute"] = partial(runs_per_minute, runs)
    click.echo("| work | one worker | two workers | ratio |\n|---|--:|--:|--:|")
    for name, measure in measures.items():
        one, two = measure(1), measure(2)
        click.echo(f"| {name} | {one:,.0f} | {two:,.0f} | {two / one:.2f} |")

    click.echo(
        "\nA round trip takes any migrants to a worker, and brings back the individuals that are "
        "new since the last one. The last column is how many islands would fill "
        f"{LINK_SHARE:.0%} of a gigabit link.\n\n"
        "| algorithm | network | problem, once (kB) | migrants (kB) | round trip (kB) | every (s) "
        "| islands |\n|---|---|--:|--:|--:|--:|--:|"
    )
    for algorithm, size in product(algorithms, ("small", "medium", "large")):
        click.echo(f"| {algorithm} {traffic_row(size, algorithm, seconds)}")
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()

"""Measure the work of two workers against one, and the traffic of one migration."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import click
import cloudpickle

import gal_deap
from gal_deap.evolution.messages import Order, Report
from gal_deap.evolution.presets import DEFAULT_ALGORITHM, PRESETS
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


def evaluations(algorithm: str, seconds: float, workers: int) -> int:
    """The work done by one island for each worker in a fixed time, their start included."""
    problem = generate("batch", "medium")
    return gal_deap.solve(
        problem, algorithm, time_limit=seconds, workers=workers, seed=0
    ).evaluations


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
            if not done.cancelled() and not done.exception() and done.result().state:
                seen.append((args[-1], done.result(), time.perf_counter() - sent))

        sent, future = time.perf_counter(), submit(executor, function, *args)
        if args and isinstance(args[-1], Order) and args[-1].state.immigrants:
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
        return f"| {size} | {kilobytes(problem):,.0f} | no migration in {seconds:g} s | | | |"
    states = [order.state for order, _, _ in seen]
    migrants = median(kilobytes((state.immigrants, state.immigrant_ancestors)) for state in states)
    round_trip = median(kilobytes(order) + kilobytes(report) for order, report, _ in seen)
    interval = median(duration for _, _, duration in seen)
    islands = LINK_SHARE * GIGABIT_BYTES * interval / (1000 * round_trip)
    return (
        f"| {size} | {kilobytes(problem):,.0f} | {migrants:,.0f} | {round_trip:,.0f} "
        f"| {interval:.2f} | {islands:,.0f} |"
    )


@click.command(help=__doc__)
@click.option(
    "--algorithm", type=click.Choice(list(PRESETS)), default=DEFAULT_ALGORITHM, show_default=True
)
@click.option("--seconds", default=20.0, show_default=True, help="For each run of islands.")
@click.option("--runs", default=80, show_default=True, help="In the experiment.")
def main(algorithm: str, seconds: float, runs: int) -> None:
    gal_deap.solve("paper:d1-1", algorithm, generations=0, workers=1)  # Loads the kernels.
    measures: dict[str, Callable[[int], float]] = {
        f"{algorithm} islands: evaluations in {seconds:g} s": lambda workers: evaluations(
            algorithm, seconds, workers
        ),
        f"experiment of {runs} runs: runs a minute": lambda workers: runs_per_minute(runs, workers),
    }
    click.echo("| work | one worker | two workers | ratio |\n|---|--:|--:|--:|")
    for name, measure in measures.items():
        one, two = measure(1), measure(2)
        click.echo(f"| {name} | {one:,.0f} | {two:,.0f} | {two / one:.2f} |")

    click.echo(
        "\nAn island travels to a worker and back with its population, so a round trip is more "
        f"than its migrants. The last column is how many islands would fill {LINK_SHARE:.0%} of a "
        "gigabit link.\n\n"
        "| network | problem, once (kB) | migrants (kB) | round trip (kB) | every (s) | islands |\n"
        "|---|--:|--:|--:|--:|--:|"
    )
    for size in ("small", "medium", "large"):
        click.echo(traffic_row(size, algorithm, seconds))
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()

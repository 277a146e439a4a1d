"""Time GAL's 100 × 100 run on d10-1: compiled, interpreted, and against HiGHS's proof.

Also shows how the compiled run's time divides between the kernels and the Python around them.
"""

import cProfile
import os
import pstats
import subprocess
import sys
from pathlib import Path
from statistics import median

import click
import numpy as np

import gal_deap
from gal_deap.evolution import loop
from gal_deap.evolution.context import Context
from gal_deap.evolution.presets import Parameters
from gal_deap.evolution.toolboxes.assembly import equip
from gal_deap.study.baselines import run_baseline
from gal_deap.study.environment import describe_environment

PACKAGE = Path(gal_deap.__file__).parent
CASE = "paper:d10-1"
SEEDS = range(5)
FUNCTIONS_SHOWN = 12


def run_gal(generations: int, seed: int) -> gal_deap.Result:
    return gal_deap.solve(CASE, "gal", generations=generations, seed=seed, workers=1)


def time_interpreted(generations: int) -> tuple[float, float]:
    """Seconds and cost for seed 0, in a new process, because numba reads its switch on import."""
    command = [sys.executable, __file__, "--generations", str(generations), "--only-time"]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    seconds, cost = subprocess.check_output(command, env=environment, text=True).split()
    return float(seconds), float(cost)


def profile(generations: int) -> dict[str, float]:
    """Each function's own share of the time, for the loop alone and on this thread."""
    context = Context(gal_deap.load(CASE), Parameters(), np.random.default_rng(0))
    equip(context, "gal")
    with cProfile.Profile() as profiler:
        population = loop.first_generation(context)
        for _ in range(generations):
            population = loop.next_generation(context, population)
    table = pstats.Stats(profiler).stats  # type: ignore[attr-defined]
    total = sum(figures[2] for figures in table.values())
    shares: dict[str, float] = {}
    for (file, _, function), figures in table.items():
        path = Path(file)
        name = path.relative_to(PACKAGE).as_posix() if PACKAGE in path.parents else path.name
        label = f"{name}: {function}".removeprefix("~: ")
        shares[label] = shares.get(label, 0.0) + figures[2] / total
    return shares


@click.command(help=__doc__)
@click.option("--generations", default=100, show_default=True)
@click.option("--proof-limit", default=120.0, show_default=True, help="Seconds for HiGHS.")
@click.option("--only-time", is_flag=True, hidden=True)
def main(generations: int, proof_limit: float, only_time: bool) -> None:
    run_gal(0, seed=0)  # Start-up is not measured.
    if only_time:
        result = run_gal(generations, seed=0)
        click.echo(f"{result.seconds} {result.cost}")
        return
    results = [run_gal(generations, seed) for seed in SEEDS]
    compiled = median(result.seconds for result in results)
    interpreted, cost = time_interpreted(generations)
    proof = run_baseline("highs", gal_deap.load(CASE), proof_limit, seed=0)
    ending = "no proof in the time" if proof["stopped_by"] == "time" else "to its proof"
    click.echo("| run | seconds | times the compiled run | cost, seed 0 |\n|---|--:|--:|--:|")
    for name, seconds, best in [
        (f"GAL, compiled, median of {len(SEEDS)} seeds", compiled, results[0].cost),
        ("GAL, interpreted", interpreted, cost),
        (f"HiGHS, {ending}", proof["seconds"], proof.get("cost", float("nan"))),
    ]:
        click.echo(f"| {name} | {seconds:.3f} | {seconds / compiled:.1f} | {best:,.1f} |")

    shares = profile(generations)
    kernels = sum(share for name, share in shares.items() if name.startswith("engines/"))
    click.echo(
        f"\nUnder the profiler, which slows only the Python side, kernels take {kernels:.0%}."
    )
    click.echo("\n| function | own share |\n|---|--:|")
    for name in sorted(shares, key=shares.__getitem__, reverse=True)[:FUNCTIONS_SHOWN]:
        click.echo(f"| `{name}` | {shares[name]:.1%} |")
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()

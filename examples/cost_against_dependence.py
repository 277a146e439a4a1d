"""Trade cost against dependence on one supplier, with DEAP's NSGA-II.

    python examples/cost_against_dependence.py paper:d5-1 --out front

Dependence is the share of the spend on raw materials that goes to the largest supplier. The folder
gets a picture of the front and each of its plans, which `gal-deap check` and `report` read.
"""

from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click
import numpy as np
from deap import algorithms, base, tools
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import gal_deap
from gal_deap import Individual, Problem, views

CROSSOVER_RATE, MUTATION_RATE = 0.4, 0.6
DECIMALS = 2
"""Of a share. Plans that differ by less than a percentage point are no real choice."""


class CostAndDependence(base.Fitness):
    weights = (-1.0, -1.0)


def dependence(problem: Problem, individual: Individual) -> float:
    offers = problem.offers
    is_raw = ~np.isin(offers.item, problem.bom.parent)
    spend = (offers.unit_cost * individual.pr).sum(axis=1) * is_raw
    by_company = np.bincount(offers.company, spend)
    return round(float(by_company.max() / spend.sum()), DECIMALS) if spend.any() else 0.0


def evaluate(individual: Individual, problem: Problem, model_cost: Any) -> tuple[float, float]:
    (cost,) = model_cost(individual)  # First, because it repairs.
    return cost, dependence(problem, individual)


def find_front(
    problem: Problem, size: int, generations: int, seed: int, spread: Any = map
) -> list[Individual]:
    """The plans that no other beats on both counts, cheapest first."""
    toolbox = gal_deap.make_toolbox(problem, "cga", seed=seed)
    toolbox.register("evaluate", evaluate, problem=problem, model_cost=toolbox.evaluate)
    toolbox.register("select", tools.selNSGA2)
    toolbox.register("map", spread)
    population = toolbox.population(n=size)
    for individual in population:
        individual.fitness = CostAndDependence()
    front = tools.ParetoFront(similar=lambda one, other: one.fitness == other.fitness)
    rates = CROSSOVER_RATE, MUTATION_RATE
    algorithms.eaMuPlusLambda(
        population, toolbox, size, size, *rates, generations, halloffame=front, verbose=False
    )
    return list(front)


def plot_front(front: list[Individual], out: Path) -> None:
    costs, shares = np.array([individual.fitness.values for individual in front]).T
    ax = Figure(figsize=(8, 5), layout="constrained").add_subplot()
    ax.step(shares, costs, "o-", where="pre")
    for number, point in enumerate(zip(shares, costs, strict=True), start=1):
        ax.annotate(str(number), point, (5, 5), textcoords="offset points")
    ax.set(xlabel="Largest supplier's share of the spend on raw materials", ylabel="Cost")
    ax.set_title("Cost against dependence on one supplier, by plan", loc="left")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    views.save_picture(ax, out)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("source", metavar="PROBLEM")
@click.option("--out", type=click.Path(path_type=Path), required=True, help="A new folder.")
@click.option("--population", type=click.IntRange(2), default=60)
@click.option("--generations", type=click.IntRange(0), default=300)
@click.option("--seed", type=click.IntRange(0), default=1)
@click.option("--workers", type=click.IntRange(1), default=1)
def main(
    source: str, out: Path, population: int, generations: int, seed: int, workers: int
) -> None:
    if out.exists():
        raise click.UsageError(f"{out} exists already; name a new folder")
    try:
        problem = gal_deap.load(source)
        if workers == 1:
            front = find_front(problem, population, generations, seed)
        else:
            with get_context("spawn").Pool(workers) as pool:
                front = find_front(problem, population, generations, seed, pool.map)
        for number, individual in enumerate(front, start=1):
            gal_deap.save_plan(individual.to_plan(problem), out / f"plan-{number}")
            cost, share = individual.fitness.values
            click.echo(f"plan-{number:<3} {cost:14,.2f} {share:5.0%}")
        plot_front(front, out / "front.png")
    except gal_deap.GalDeapError as error:
        raise click.ClickException(str(error)) from error
    click.echo(f"Saved the plans and front.png to {out}")


if __name__ == "__main__":
    main()

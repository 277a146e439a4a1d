"""How many mutations of Y survive the repair, on the paper's case d10-1?"""

from collections.abc import Callable
from typing import Any

import click
import numpy as np

import gal_deap


def survivors(toolbox: Any, mutate: Callable[[Any], Any], to: int, flips: int) -> int:
    """Mutate repaired random individuals until so many bits have flipped `to` that value."""
    kept: list[bool] = []
    while len(kept) < flips:
        (parent,) = toolbox.repair(toolbox.individual())
        child = toolbox.clone(parent)
        mutate(child)
        flipped = (child.y != parent.y) & (child.y == to)
        toolbox.repair(child)
        kept += (child.y[flipped] == to).tolist()
    return sum(kept[:flips])


@click.command(help=__doc__)
@click.option("--flips", default=500, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(flips: int, seed: int) -> None:
    toolbox, rng = (
        gal_deap.make_toolbox("paper:d10-1", "gal", seed=seed),
        np.random.default_rng(seed),
    )

    def flip_one(individual: gal_deap.Individual) -> None:
        bit = rng.integers(len(individual.y))
        individual.y[bit] = 1 - individual.y[bit]

    click.echo(f"| mutation | of {flips} switched on | of {flips} switched off |\n|---|--:|--:|")
    for name, mutate in {"One bit alone": flip_one, "The paper's, at 0.01": toolbox.mutate}.items():
        on, off = (survivors(toolbox, mutate, to, flips) for to in (1, 0))
        click.echo(f"| {name} | {on} | {off} |")


if __name__ == "__main__":
    main()

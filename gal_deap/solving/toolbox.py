"""A toolbox for the caller to change, or to use in a loop of its own."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gal_deap.evolution.messages import seed_globals
from gal_deap.evolution.presets import DEFAULT_ALGORITHM, PRESETS
from gal_deap.solving.arguments import checked_algorithm, checked_numbers
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.warming import load_kernels
from gal_deap.solving.settings import settle
from gal_deap.solving.source import Source, as_problem

if TYPE_CHECKING:
    from gal_deap.evolution.toolboxes.toolbox import PresetToolbox


def make_toolbox(
    problem: Source,
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    crossover_rate: float | None = None,
    mutation_rate: float | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int | None = None,
) -> "PresetToolbox":
    """An algorithm's DEAP toolbox, to change and hand to `solve`, or for DEAP's own loops.

    Args:
        problem: A `Problem`, or anything that `load` reads.
        algorithm: `hybrid`, `gal` or `cga`.
        crossover_rate: The chance that a pair of parents is crossed.
        mutation_rate: The chance that a gene is mutated.
        options: The algorithm's options, by name.
        seed: For DEAP's own loops, so it also seeds `random` and `numpy.random`. `solve` takes its
            own.
    """
    from gal_deap.evolution.toolboxes.toolbox import CurrentContext, PresetToolbox

    numbers = checked_numbers(crossover_rate=crossover_rate, mutation_rate=mutation_rate, seed=seed)
    problem = as_problem(problem)
    settings = settle(problem, checked_algorithm(algorithm, PRESETS), numbers, options, islands=1)
    load_kernels(algorithm, Clock(), problem)
    if seed is not None:
        seed_globals(settings.seed)
    rng = np.random.default_rng(settings.seed)
    return PresetToolbox(CurrentContext(problem, algorithm, settings.parameters, rng), algorithm)

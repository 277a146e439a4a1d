"""A user's `repair` step, and whether the built-in repair after it undoes its work."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.evolution import repair
from gal_deap.evolution.context import Context, InPlace
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.messages import UNDONE_REPAIRS
from gal_deap.model.plan import DUST


def built_in_repair(context: Context, individual: Individual) -> tuple[Individual]:
    """The preset's step, which a user's may call too."""
    if context.repair_stand_in is None:
        return repair.repair(context, individual)
    context.repair_stand_in(individual)
    return (individual,)


def repair_after_hook(context: Context, individual: Individual) -> None:
    """Only the hook knows its rule. So the rule is broken if the hook would change the result."""
    changes: list[bool] = []

    def watched(genome: Individual) -> None:
        before = genome.clone()
        repair.repair(context, genome)
        changes.append(_differ(before, genome))

    with _standing_in(context, watched):
        context.toolbox.repair(individual)
    watched(individual)
    if any(changes):
        trial = individual.clone()
        with _standing_in(context, lambda genome: None), _leaving_no_trace(context):
            context.toolbox.repair(trial)
        if _differ(individual, trial):
            context.counters[UNDONE_REPAIRS] += 1


def _differ(one: Individual, other: Individual) -> bool:
    return one != other and not np.allclose(one.genes, other.genes, rtol=DUST, atol=DUST)


@contextmanager
def _standing_in(context: Context, stand_in: InPlace) -> Iterator[None]:
    usual, context.repair_stand_in = context.repair_stand_in, stand_in
    try:
        yield
    finally:
        context.repair_stand_in = usual


@contextmanager
def _leaving_no_trace(context: Context) -> Iterator[None]:
    """So that the trial changes neither the course of the search nor the user's counters."""
    generator, counters = context.rng.bit_generator, context.counters.copy()
    own, pythons, numpys = generator.state, random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        generator.state = own
        random.setstate(pythons)
        np.random.set_state(numpys)
        context.counters.clear()
        context.counters.update(counters)

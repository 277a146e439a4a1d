"""Put a context in an island's state, and take the state back out."""

import json
from copy import deepcopy
from typing import Any

from gal_deap.errors import OperatorError
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.islands.generators import States
from gal_deap.evolution.islands.messages import IslandState


def restore(context: Context, state: IslandState) -> list[Individual]:
    """Put `context` in `state`, and return the population."""
    context.rng.bit_generator.state = state.generators["own"]
    context.generation = state.generation
    context.evaluations = state.evaluations
    context.improved_at = state.improved_at
    context.proven_bound = state.lower_bound
    context.last_repaired = None
    context.counters.clear()
    context.memory.clear()
    context.memory.update(deepcopy(state.memory))
    if tuple(context.ancestors) != state.ancestors:  # Equal if the last leg ran here too.
        context.ancestors.clear()
        context.ancestors.merge(state.ancestors)
    context.hall_of_fame.clear()
    if state.best is not None:
        context.hall_of_fame.insert(state.best.unpack(context.layout))
    return [packed.unpack(context.layout) for packed in state.population]


def admit_immigrants(
    context: Context, state: IslandState, population: list[Individual]
) -> list[Individual]:
    context.ancestors.merge(state.immigrant_ancestors)
    immigrants = [packed.unpack(context.layout) for packed in state.immigrants]
    for immigrant in immigrants:
        context.record(immigrant)
    return context.toolbox.migrate(population, immigrants) if immigrants else population


def capture(
    context: Context, population: list[Individual], earlier: IslandState, generators: States
) -> IslandState:
    packed = tuple(individual.pack() for individual in population)
    _require_plain([entry.attributes for entry in packed], "an attribute set on an individual")
    _require_plain(context.memory, "context.memory")
    return IslandState(
        generators={**earlier.generators, **generators, "own": context.rng.bit_generator.state},
        generation=context.generation,
        evaluations=context.evaluations,
        improved_at=context.improved_at,
        migrated_at=earlier.migrated_at,
        lower_bound=context.lower_bound,
        memory=deepcopy(context.memory),
        best=None if context.best is None else context.best.pack(),
        population=packed,
        ancestors=tuple(context.ancestors),
    )


def _require_plain(value: Any, name: str) -> None:
    try:
        survives = json.loads(json.dumps(value)) == value
    except (TypeError, ValueError):
        survives = False
    if not survives:
        raise OperatorError(
            f"{name} cannot go into a checkpoint: it may hold only numbers other than NaN, text, "
            "lists, and dicts with text keys"
        )

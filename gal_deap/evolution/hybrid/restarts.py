"""Starting afresh when a population has stopped gaining. The best so far returns for the finale."""

from math import inf

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import progress
from gal_deap.evolution.hybrid.selection import crowding
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.loop import first_generation

_LEAST_PATIENCE = 20  # generations
_FINALE = 0.75


def is_exploring(context: Context) -> bool:
    """After a restart, old and foreign bests are kept out: they would soon take over again."""
    return "hybrid.restarted" in context.memory and progress(context) < _FINALE


def restart_if_stale(context: Context, population: list[Individual]) -> list[Individual]:
    memory, generation = context.memory, context.generation
    if progress(context) >= _FINALE:
        return crowding(population, [] if context.best is None else [context.best.clone()])
    lowest = min(member.cost for member in population)
    if is_better(lowest, memory.get("hybrid.lowest", inf)):
        memory["hybrid.lowest"], memory["hybrid.gained"] = lowest, generation
    gained = memory.get("hybrid.gained", 0)
    if generation - gained <= max(_LEAST_PATIENCE, gained - memory.get("hybrid.restarted", 0)):
        return population
    memory.pop("hybrid.lowest", None)
    memory["hybrid.restarted"] = memory["hybrid.gained"] = generation
    context.counters["restarts"] += 1
    context.ancestors.clear()
    return first_generation(context)

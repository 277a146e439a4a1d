"""The hybrid: GAL with annealing, with crossover and learning along the BOM, and with HiGHS."""

from deap import base

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import (
    annealing,
    grafting,
    notes,
    pace,
    restarts,
    routing,
    selection,
    variation,
)
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.solvers.assists import Assistant
from gal_deap.evolution.hybrid.solvers.rounding import Rounder
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.operators import by_cost
from gal_deap.evolution.presets import Parameters, Preset
from gal_deap.kernels.search import LocalSearch
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.model.problem import Problem

_LARGE = 1_500  # cells


def _register(toolbox: base.Toolbox, context: Context) -> None:
    tools = context, Anatomy(context.problem), LocalSearch(context.engine)
    rounder = Rounder(context, tools[2])
    toolbox.register("individual", variation.newcomer, *tools, rounder)
    toolbox.register("clone", notes.clone)
    toolbox.register("select", selection.narrowing, context)
    toolbox.register("mate", variation.swap_subtree, *tools)
    toolbox.register("mutate", variation.change_partner, *tools)
    assistant = Assistant(*tools, rounder)
    if context.parameters.options["local_search"]:
        toolbox.register("improve", _improve, *tools, assistant)
    toolbox.register("learn", grafting.learn, *tools)
    toolbox.register("survive", _survive, context, assistant)
    toolbox.register("migrate", _migrate, *tools)
    routing.register(toolbox, context)


def _improve(
    context: Context,
    anatomy: Anatomy,
    search: LocalSearch,
    assistant: Assistant,
    individual: Individual,
) -> tuple[Individual]:
    annealing.anneal(context, anatomy, search, individual)
    assistant.review_first(individual)
    return (individual,)


def _survive(
    context: Context,
    assistant: Assistant,
    population: list[Individual],
    offspring: list[Individual],
) -> list[Individual]:
    newcomers = offspring + assistant.better_plans(population + offspring)
    return restarts.restart_if_stale(context, selection.crowding(population, newcomers))


def _migrate(
    context: Context,
    anatomy: Anatomy,
    search: LocalSearch,
    population: list[Individual],
    immigrants: list[Individual],
) -> list[Individual]:
    """The best of both islands learn from each other, which joins gains in different subtrees."""
    if restarts.is_exploring(context):
        return population
    native, foreign = (min(group, key=by_cost).clone() for group in (population, immigrants))
    if native != foreign and context.parameters.options["learning"]:
        for pupil, teacher in ((native, foreign), (foreign, native.clone())):
            grafting.learn_from(context, anatomy, search, pupil, teacher)
            context.ancestors.offer(pupil)
    return selection.crowding(population, [native, foreign])


def _parameters(problem: Problem) -> Parameters:
    size = pace.cells(problem)
    return Parameters(
        population=2 if pace.is_huge(problem) else 4 if size > _LARGE else 8,
        offspring=2,
        crossover_rate=0.15,
        mutation_rate=0.7,
        epoch=int(min(max(15_000 / size, 2), 40)),
        options={"learning": True, "local_search": True, "milp": True},
    )


def _limits(problem: Problem) -> Limits:
    return Limits(time_limit=pace.default_seconds(problem))


PRESET = Preset(_register, routing.adapted(_parameters), _limits, quick_bound)

"""The hybrid's steps for a flow with fixed charges: a choice of sites or of lanes."""

from collections.abc import Callable
from dataclasses import replace

from deap import base

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.routing import niches
from gal_deap.evolution.hybrid.routing.steps import Steps
from gal_deap.evolution.hybrid.solvers.proofs import Prover
from gal_deap.evolution.hybrid.solvers.subsolves import adopt
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.presets import Parameters
from gal_deap.flows.choice import choice_for
from gal_deap.model.problem import Problem

_CROSSOVER_RATE, _MUTATION_RATE = 0.9, 0.3
_MIGRATIONS = 6
# Up to these sizes HiGHS may prove a plan optimal, so the usual `survive` stays in force.
_FEW_CHARGES, _FEW_ARCS = 400, 5_000

Defaults = Callable[[Problem], Parameters]


def register(toolbox: base.Toolbox, context: Context) -> None:
    """Replace the annealer's steps, if a flow search suits the problem better."""
    choice = choice_for(context.problem)
    if choice is None:
        return
    steps, graph = Steps(context, choice), choice.layout.graph
    toolbox.register("individual", steps.individual)
    toolbox.register("select", niches.at_random, context)
    toolbox.register("mate", steps.mate)
    toolbox.register("mutate", steps.mutate)
    if context.parameters.options["local_search"]:
        toolbox.register("improve", steps.improve)
    toolbox.register("learn", steps.learn)
    toolbox.register("migrate", niches.crowding, context, steps.paid_by)
    if len(graph.charges) > _FEW_CHARGES or len(graph.arcs) > _FEW_ARCS:
        toolbox.register("survive", _survive, context, steps, Prover(context, only_branching=True))


def _survive(
    context: Context,
    steps: Steps,
    prover: Prover,
    population: list[Individual],
    offspring: list[Individual],
) -> list[Individual]:
    if context.minimises_cost and (plan := prover.raise_bound()) is not None:
        offspring = [*offspring, adopt(context, plan)]
    return niches.crowding(context, steps.paid_by, population, offspring)


def adapted(usual: Defaults) -> Defaults:
    """The hybrid's defaults, but with the population and rates that a flow search wants."""

    def parameters(problem: Problem) -> Parameters:
        choice = choice_for(problem)
        if choice is None:
            return usual(problem)
        return replace(
            usual(problem),
            population=choice.search.POPULATION,
            offspring=2,
            crossover_rate=_CROSSOVER_RATE,
            mutation_rate=_MUTATION_RATE,
            epoch=choice.search.CHILDREN // (2 * _MIGRATIONS),
        )

    return parameters

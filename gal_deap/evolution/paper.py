"""The paper's two algorithms as toolbox registrations."""

from deap import base

from gal_deap.evolution import operators, repair
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.presets import Parameters, Preset
from gal_deap.evolution.toolboxes.repair_hook import built_in_repair
from gal_deap.operators import DELTAS


def register_cga(toolbox: base.Toolbox, context: Context) -> None:
    """Every step of the loop. Other presets start from these."""
    toolbox.register("individual", operators.random_individual, context)
    toolbox.register("population", operators.new_population, context)
    toolbox.register("clone", Individual.clone)
    toolbox.register("select", operators.roulette, context)
    toolbox.register("mate", operators.uniform_crossover, context)
    toolbox.register("mutate", operators.mutate_genes, context)
    toolbox.register("repair", built_in_repair, context)
    toolbox.register("improve", operators.unchanged)
    toolbox.register("evaluate", repair.evaluate, context)
    toolbox.register("learn", operators.unchanged)
    toolbox.register("intensify", operators.nothing_more)
    toolbox.register("survive", operators.generational, context)
    toolbox.register("diversify", operators.as_it_is)
    toolbox.register("migrate", operators.replace_worst)


def register_gal(toolbox: base.Toolbox, context: Context) -> None:
    given = context.parameters.options.get("deltas")
    deltas = given if isinstance(given, list | tuple) else DELTAS  # Any other is a plugin's.
    toolbox.register("learn", operators.IslandLearning(context, deltas).__call__)


CGA = Preset(register_cga, lambda problem: Parameters(), lambda problem: Limits(generations=100))
GAL = Preset(register_gal, lambda problem: Parameters(options={"deltas": DELTAS}), CGA.limits)

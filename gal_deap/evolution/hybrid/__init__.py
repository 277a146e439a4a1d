"""The hybrid: a memetic algorithm on the one loop, as docs/algorithms.md describes it.

Children are bred along the BOM, annealed, and learn from the paper's list. Between generations
one scheduler improves the best of them in large neighbourhoods, and the lower bound is raised.
"""

from deap import base

from gal_deap.engines.flows import choice_for
from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import breeding, flow_steps, local_search, neighbourhoods
from gal_deap.evolution.hybrid.bounds import Prover
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import BREEDING, PARTNERS
from gal_deap.evolution.hybrid.partners import Partners
from gal_deap.evolution.hybrid.scheduler import Scheduler
from gal_deap.evolution.hybrid.state import state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.operators import by_cost
from gal_deap.evolution.presets import SKIP, Parameters, Preset
from gal_deap.evolution.regions import cells, is_huge
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.model.problem import Problem
from gal_deap.model.spelling import respelt
from gal_deap.model.topology import Trees, partners_lead


def _register(toolbox: base.Toolbox, context: Context) -> None:
    flow = choice_for(context.problem)
    engines = Engines(context, is_flow=flow is not None)
    is_large_flow = flow is not None and flow_steps.is_large(flow)
    built_in = [
        *Partners(engines).neighbourhoods(),
        *neighbourhoods.on_the_whole_plan(engines),
        *neighbourhoods.by_annealing(engines),
        *neighbourhoods.by_fixing(engines),
    ]
    scheduler = Scheduler(engines, built_in, are_off=is_large_flow)
    toolbox.register("individual", breeding.newcomer, engines)
    toolbox.register("clone", breeding.clone)
    toolbox.register("select", breeding.narrowing, context)
    toolbox.register("mate", breeding.swap_subtree, engines)
    toolbox.register("mutate", breeding.change_partner, engines)
    if context.parameters.options["local_search"]:
        toolbox.register("improve", _improve, engines, scheduler)
    toolbox.register("learn", breeding.learn, engines)
    toolbox.register("intensify", _intensify, scheduler, Prover(engines, is_large_flow))
    toolbox.register("survive", breeding.crowding)
    toolbox.register("diversify", breeding.restart_if_stale, context)
    toolbox.register("migrate", breeding.migrate, engines)
    if flow is not None:
        flow_steps.register(toolbox, context, flow)


def _improve(engines: Engines, scheduler: Scheduler, individual: Individual) -> tuple[Individual]:
    local_search.anneal(engines, individual)
    context = engines.context
    if not (len(context.ancestors) or context.generation or context.should_stop()):
        _try_an_lp(engines, scheduler, individual)
    return (individual,)


def _try_an_lp(engines: Engines, scheduler: Scheduler, first: Individual) -> None:
    """Give an island's first plan exact quantities, to find out what long anneals are worth."""
    context, cold = engines.context, scheduler.named(neighbourhoods.COLD)
    # With one-time costs, such a plan would crowd out newcomers that have better partners.
    if cold is None or engines.is_guided or (engines.has_one_time_costs and not engines.is_busy):
        return
    if state_of(context).lp_gain is not None or not engines.regions.whole_lines(first).items.all():
        return
    best = start = first.clone()
    context.conform(start)
    context.price(start)
    if engines.close_lp is None:
        best = min(start, scheduler.attempt(cold, start, []), key=by_cost)
    state_of(context).lp_gain = 1 - best.cost / start.cost if start.cost else 0.0
    first.genes[:] = best.genes


def _intensify(
    scheduler: Scheduler, prover: Prover, individuals: list[Individual]
) -> list[Individual]:
    found = [] if (proven := prover.take_turn()) is None else [proven]
    return found + scheduler.improve(individuals + found, prover.take_turn)


def _parameters(problem: Problem) -> Parameters:
    problem, size = respelt(problem), cells(problem)
    epoch = int(min(max(BREEDING.migration_cells / size, 2), 40))
    usual = Parameters(
        population=2 if is_huge(problem) else 4 if size > BREEDING.large_plan else 8,
        offspring=2,
        crossover_rate=BREEDING.crossover_rate,
        mutation_rate=BREEDING.mutation_rate,
        epoch=PARTNERS.epoch if partners_lead(problem) or Trees.of(problem).lead() else epoch,
        options={"learning": True, "local_search": True, "milp": True, SKIP: ""},
    )
    flow = choice_for(problem)
    return usual if flow is None else flow_steps.parameters(usual, flow)


def default_seconds(problem: Problem) -> float:
    """About where the gains of a longer run become small."""
    return float(round(min(max(0.55 * cells(problem) ** 0.5, 5.0), 120.0)))


def _limits(problem: Problem) -> Limits:
    return Limits(time_limit=default_seconds(problem))


PRESET = Preset(_register, _parameters, _limits, quick_bound)

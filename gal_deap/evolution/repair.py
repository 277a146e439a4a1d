"""The repair hook, with its fallbacks, and pricing for DEAP's own loops."""

import numpy as np

from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.elastic import fit_into_hours
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.learning import move_towards


def repair(context: Context, individual: Individual) -> tuple[Individual]:
    """Make any genome feasible, in place. A feasible plan stays as it is."""
    if not context.engine.repair(individual.genes, context.draw_seed()):
        context.counters["fallbacks"] += 1
        _fall_back(context, individual)
    if context.best is None:
        context.last_repaired = individual.clone()
    return (individual,)


def evaluate(context: Context, individual: Individual) -> tuple[float]:
    """Repair the genome in place, then price it."""
    context.repair(individual)
    return (context.engine.cost(individual.genes),)


def _fall_back(context: Context, individual: Individual) -> None:
    feasible = context.last_repaired if context.best is None else context.best
    if feasible is None:
        if not fit_into_hours(context, individual):
            _solve_for_a_plan(context, individual)
        return
    np.nan_to_num(individual.genes, copy=False, posinf=0.0, neginf=0.0)
    move_towards(individual, feasible, 0.5)
    if not context.engine.repair(individual.genes, context.draw_seed()):
        individual.genes[:] = feasible.genes


def _solve_for_a_plan(context: Context, individual: Individual) -> None:
    # Most runs never come here, and so never pay for importing HiGHS and scipy.
    from gal_deap.milp.feasible import find_feasible
    from gal_deap.milp.solver.highs import Budget

    # A reproducible run is only ever cancelled: a time budget could shape the sub-solve's answer.
    seconds = np.inf if context.limits.reproducible else context.seconds_left()
    outcome = find_feasible(
        context.problem,
        Budget(seconds=seconds, cancelled=context.should_stop),
        near=individual.to_plan(context.problem),
        seed=context.draw_seed(),
    )
    if outcome.status == "infeasible":
        raise InfeasibleError("no plan can meet the demand within the rules")
    if outcome.plan is None:
        if (outcome.trouble or np.isinf(seconds)) and not context.should_stop():
            why = f". {outcome.trouble}" if outcome.trouble else ""
            raise NoPlanError(f"HiGHS found neither a plan nor a proof that there is none{why}")
        raise SearchStopped
    individual.genes[:] = Individual.from_plan(outcome.plan).genes

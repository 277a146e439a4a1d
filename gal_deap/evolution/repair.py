"""The repair hook, its elastic first phase, and pricing for DEAP's own loops."""

from dataclasses import replace

import numpy as np

from gal_deap.engines.lots.engine import LocalSearch
from gal_deap.engines.setups.applicability import is_applicable
from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.cooling import FRESH, Schedule, fit, known_multipliers
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import move_towards
from gal_deap.evolution.regions import BomGraph, Regions
from gal_deap.model.audit import audit
from gal_deap.model.audit.hours import Work
from gal_deap.model.columns import Floats, Mask, Shifts
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem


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
        if not fit_into_limits(context, individual):
            _solve_for_a_plan(context, individual)
        return
    np.nan_to_num(individual.genes, copy=False, posinf=0.0, neginf=0.0)
    move_towards(individual, feasible, 0.5)
    if not context.engine.repair(individual.genes, context.draw_seed()):
        individual.genes[:] = feasible.genes


def _solve_for_a_plan(context: Context, individual: Individual) -> None:
    # Most runs never come here, and so never pay for importing HiGHS and scipy.
    from gal_deap.milp.exact import find_feasible
    from gal_deap.milp.solver.highs import Budget

    # A reproducible run is only ever cancelled: a time budget could shape the sub-solve's answer.
    seconds = np.inf if context.limits.reproducible else context.seconds_left()
    budget = Budget(seconds=seconds, cancelled=context.should_stop)
    outcome = find_feasible(context.problem, budget, seed=context.draw_seed())
    if outcome.status == "infeasible":
        raise InfeasibleError("no plan can meet the demand within the rules")
    if outcome.plan is None:
        if (outcome.trouble or np.isinf(seconds)) and not context.should_stop():
            why = f". {outcome.trouble}" if outcome.trouble else ""
            raise NoPlanError(f"HiGHS found neither a plan nor a proof that there is none{why}")
        raise SearchStopped
    individual.genes[:] = Individual.from_plan(outcome.plan).genes


# The elastic phase: a first plan for plants so full that the repair finds none.
# The plan is repaired as if hours were no limit, and annealed with multipliers on them. What is
# still overrun then becomes overtime at a prohibitive price in a copy of the problem. There the
# plan is feasible, so the annealing on an LP can work on it until none of that overtime is left.
_LENGTHS = (30, 150, 750)  # of the anneals, in adjustments of the multipliers
_PROHIBITIVE = 500  # times what an hour is worth
_BARELY_OPEN = 1e-9  # hours, as a closed period has no overtime
_RATES, _WORK_A_LOT = (0.005, 0.0005), 200_000
_PATIENCE, _PROGRESS = 2, 0.9
"""The LP's part ends after so many anneals in a row that leave this share of the overrun."""


def fit_into_limits(context: Context, individual: Individual) -> bool:
    """Make a genome feasible, in ever longer tries. Only a first plan gets the LP's part."""
    lots, items = LocalSearch(context.engine), np.arange(len(context.problem.items))
    may_solve = context.parameters.options.get("milp") and context.best is None
    for length in _LENGTHS if lots.multipliers.exist else ():
        schedule = Schedule(items, length * lots.multipliers.interval, FRESH, relaxes_limits=True)
        if fit(context, lots, individual, schedule, known_multipliers(context)):
            return True
        if context.should_stop():
            break
        if (
            may_solve
            and is_applicable(context.problem)
            and remove_overrun(context, lots, individual)
        ):
            return True
    return False


def remove_overrun(context: Context, lots: LocalSearch, individual: Individual) -> bool:
    """Make the overloaded plan that `lots` holds fit, and store it. False if that failed."""
    # Imported on first use, so that other first plans do not wait for scipy.
    from gal_deap.engines.setups.search import Experience, SetupSearch, Span
    from gal_deap.milp.subproblem import Subproblems

    overloaded = individual.clone()
    lots.write_as_it_is(overloaded.genes)
    plan = overloaded.to_plan(context.problem)
    plan = replace(plan, problem=_with_dear_overtime(plan, _PROHIBITIVE * lots.multipliers.worth()))
    problem, verdict = plan.problem, audit(plan)
    if not verdict.feasible:
        return False
    setups = SetupSearch(Subproblems(problem), lots.lot_scales())
    regions, experience, idle = Regions(BomGraph(context.problem), context.rng), Experience(), 0
    while verdict.overtime.any() and idle < _PATIENCE and not context.should_stop():
        culprit, before = _some_culprit(context, plan, verdict.overtime), verdict.overtime.sum()
        region = regions.whole_lines(Individual.from_plan(plan), around=culprit)
        lines = (plan.used_offers() & region.items[problem.offers.item]).sum()
        span = Span(_RATES, work=float(_WORK_A_LOT * lines * problem.periods))
        found = setups.improve(
            plan, region, span, experience, context.draw_seed(), context.should_stop
        )
        if found is not None and (new := audit(found)).feasible and new.cost < verdict.cost:
            plan, verdict = found, new
        idle = 0 if verdict.overtime.sum() < _PROGRESS * before else idle + 1
    plan = replace(plan, problem=context.problem)
    if not audit(plan).feasible:
        return False
    individual.genes[:] = Individual.from_plan(plan).genes
    return True


def _some_culprit(context: Context, plan: Plan, overtime: Floats) -> Mask:
    """One of the items that are made where hours are overrun."""
    problem = plan.problem
    is_culprit = (overtime[problem.offer_pool] * plan.production).any(axis=1)
    return np.arange(len(problem.items)) == context.rng.choice(problem.offers.item[is_culprit])


def _with_dear_overtime(plan: Plan, worth: Floats) -> Problem:
    """Real overtime counts as ordinary hours. `worth` is for the pools that have a limit."""
    problem, pools = plan.problem, plan.problem.pools
    pool, period = np.nonzero(np.isfinite(pools.hours))
    hours = np.maximum(pools.hours + pools.overtime_hours, _BARELY_OPEN)[pool, period]
    most, price = pools.is_limited * Work(plan).hours.max(axis=1), np.zeros(len(pools))
    price[pools.is_limited] = worth
    own = len(problem.companies)
    return replace(
        problem,
        company_rules=replace(
            problem.company_rules, overtime_hours=most[:own], overtime_cost=price[:own]
        ),
        resources=replace(problem.resources, overtime_hours=most[own:], overtime_cost=price[own:]),
        shifts=Shifts(pool, period, hours),
    )

"""A first plan for plants so full that the annealing of lots leaves some hours overrun.

In a copy of the problem the overrun is overtime at a prohibitive price. There the plan is feasible,
so the search over set-ups can work on it until none of that overtime is left.
"""

from dataclasses import replace

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.anatomy import Anatomy
from gal_deap.evolution.hybrid.solvers.regions import Regions
from gal_deap.evolution.individual import Individual
from gal_deap.kernels.search import LocalSearch
from gal_deap.model.audit import audit
from gal_deap.model.audit.hours import Work
from gal_deap.model.columns import Floats, Mask, Shifts
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.setups.suiting import suits

_PROHIBITIVE = 500  # times what an hour is worth
_BARELY_OPEN = 1e-9  # hours, as a closed period has no overtime
_RATES, _WORK_A_LOT = (0.005, 0.0005), 200_000
_PATIENCE, _PROGRESS = 2, 0.9
"""It ends after so many anneals in a row that leave more than this share of the overrun."""


def ease(context: Context, anatomy: Anatomy, search: LocalSearch, individual: Individual) -> bool:
    """Make the search's overloaded plan fit, and store it in the individual. False if it failed."""
    problem, overloaded = context.problem, individual.clone()
    may_solve = context.parameters.options["milp"] and suits(problem)
    if context.best is not None or not may_solve or context.should_stop():
        return False
    search.write_as_it_is(overloaded.genes)
    start = overloaded.to_plan(problem)
    lenient = _with_dear_overtime(start, _PROHIBITIVE * search.tariff.worth())
    regions = Regions(context, anatomy, search)
    eased = _anneal(context, search, regions, replace(start, problem=lenient))
    plan = replace(eased, problem=problem)
    if not audit(plan).feasible:
        return False
    individual.genes[:] = Individual.from_plan(plan).genes
    return True


def _anneal(context: Context, search: LocalSearch, regions: Regions, plan: Plan) -> Plan:
    # Imported on first use, so that other first plans do not wait for scipy.
    from gal_deap.milp.subproblem import Subproblems
    from gal_deap.setups.cooling import Experience, Span
    from gal_deap.setups.search import SetupSearch

    problem, verdict = plan.problem, audit(plan)
    setups = SetupSearch(Subproblems(problem), search.lot_scales())
    experience, idle = Experience(), 0
    while verdict.feasible and verdict.overtime.any() and idle < _PATIENCE:
        culprit = _some_culprit(context, plan, verdict.overtime)
        region = regions.whole_lines(Individual.from_plan(plan), around=culprit)
        lots = (plan.used_offers() & region.items[problem.offers.item]).sum() * problem.periods
        span = Span(_RATES, work=float(_WORK_A_LOT * lots))
        found = setups.improve(
            plan, region, span, experience, context.draw_seed(), context.should_stop
        )
        before = verdict.overtime.sum()
        if found is not None and (new := audit(found)).feasible and new.cost < verdict.cost:
            plan, verdict = found, new
        idle = 0 if verdict.overtime.sum() < _PROGRESS * before else idle + 1
        if context.should_stop():
            break
    return plan


def _some_culprit(context: Context, plan: Plan, overtime: Floats) -> Mask:
    """One of the items that are made where hours are overrun."""
    problem = plan.problem
    is_culprit = (overtime[problem.offer_pool] * plan.production).any(axis=1)
    return np.arange(len(problem.items)) == context.rng.choice(problem.offers.item[is_culprit])


def _with_dear_overtime(plan: Plan, worth: Floats) -> Problem:
    """Real overtime counts as ordinary hours. `worth` is for the pools that have a limit."""
    problem, pools = plan.problem, plan.problem.pools
    is_limited = np.isfinite(pools.hours).any(axis=1)
    pool, period = np.nonzero(np.isfinite(pools.hours))
    hours = np.maximum(pools.hours + pools.overtime_hours, _BARELY_OPEN)[pool, period]
    most, price = is_limited * Work(plan).hours.max(axis=1), np.zeros(len(pools))
    price[is_limited] = worth
    own = len(problem.companies)
    return replace(
        problem,
        company_rules=replace(
            problem.company_rules, overtime_hours=most[:own], overtime_cost=price[:own]
        ),
        resources=replace(problem.resources, overtime_hours=most[own:], overtime_cost=price[own:]),
        shifts=Shifts(pool, period, hours),
    )

"""Find any feasible plan, or prove that there is none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gal_deap.milp.bounds.stages import aggregate_choice
from gal_deap.milp.exact import Search
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import Region, empty_plan, scope_of, whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import Budget, Clock, Outcome, Task, solve
from gal_deap.model.audit import audit
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Mask, Problem


def find_feasible(
    problem: Problem, budget: Budget, *, near: Plan | None = None, seed: int = 0
) -> Outcome:
    """Try the partners of `near`, which may break any rule, then more, and last the whole model.

    The status is never `optimal`, and there is no bound.
    """
    clock = Clock(budget)
    if quick_infeasibility(problem):
        return Outcome("infeasible")
    structure = structure_of(without_fixed_costs(problem))
    found = Outcome("unknown")
    for offers, lanes in _widening(problem, near, clock):
        found = _attempt(structure, offers, lanes, clock, seed) or found
        if found.plan or clock.is_over():
            break
    else:
        search = Search(clock.left(), seed=seed, target=np.inf)
        search.run(Formulation(whole_scope(structure)))
        found = search.outcome()
    if found.plan is None:
        return Outcome(found.status)
    plan = Plan(problem, found.plan.production, found.plan.shipments)
    return Outcome("feasible", plan, audit(plan).cost)


def without_fixed_costs(problem: Problem) -> Problem:
    """The same feasible plans, but only the decisions that some rule needs."""
    offers, lanes = problem.offers, problem.lanes
    return replace(
        problem,
        offers=replace(
            offers,
            setup_cost=np.zeros_like(offers.setup_cost),
            fixed_cost=np.zeros_like(offers.fixed_cost),
        ),
        lanes=replace(lanes, fixed_cost=np.zeros_like(lanes.fixed_cost)),
    )


def _widening(problem: Problem, near: Plan | None, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """Sets of offers and lanes to try, none of them twice."""
    tried = set()
    for offers, lanes in _partner_sets(problem, near, clock):
        key = offers.tobytes(), (lanes & offers[problem.lanes.offer]).tobytes()
        if key not in tried:
            tried.add(key)
            yield offers, lanes


def _partner_sets(problem: Problem, near: Plan | None, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    every_lane = np.ones(len(problem.lanes), dtype=bool)
    offers = np.zeros(len(problem.offers), dtype=bool)
    if near is not None:
        offers = near.used_offers()
        yield offers, near.used_lanes()
        yield offers, every_lane
    if choice := aggregate_choice(problem, replace(clock.left(), nodes=0)):
        yield choice
        yield choice[0], every_lane
        yield choice[0] | offers | (problem.offers.initial_stock > 0), every_lane
    yield np.ones(len(problem.offers), dtype=bool), every_lane


def _attempt(
    structure: Structure, offers: Mask, lanes: Mask, clock: Clock, seed: int
) -> Outcome | None:
    """One LP with every set-up open, and more to round the decisions that some rule needs."""
    problem = structure.problem
    region = replace(Region.everything(problem), offers=offers, lanes=lanes)
    formulation = Formulation(scope_of(structure, empty_plan(problem), region))
    values = solve(Task(formulation.model, seed=seed, dive=1.0), clock.left()).values
    return None if values is None else audited(formulation, values, clock.left())

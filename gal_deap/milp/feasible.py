"""Find any feasible plan, or prove that there is none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gal_deap.milp.bounds.aggregate import aggregate_choice
from gal_deap.milp.exact import Search
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits, sensible_limits
from gal_deap.milp.formulation.scope import Region, empty_plan, idle_plan, scope_of
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.settle import audited, priced
from gal_deap.milp.solver.highs import Budget, Clock, Outcome, Task, solve
from gal_deap.model.columns import Columns
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Mask, Problem
from gal_deap.model.rules import MILP
from gal_deap.model.supply import given
from gal_deap.model.units import Units, beyond_a_solver

Table = TypeVar("Table", bound=Columns)


def find_feasible(
    problem: Problem, budget: Budget, *, near: Plan | None = None, seed: int = 0
) -> Outcome:
    """Try the partners of `near`, which may break any rule, then more, and last the whole model.

    If doing nothing is feasible, that is the plan. The status is never `optimal`, and there is no
    bound.
    """
    clock = Clock(budget)
    if quick_infeasibility(problem):
        return Outcome("infeasible")
    if idle := priced(idle_plan(problem)):
        return idle
    if refusal := MILP.refusal(problem):
        return Outcome("unknown", trouble=refusal)
    units = Units(problem)
    structure = structure_of(without_fixed_costs(units.problem))
    limits, found = sensible_limits(structure), Outcome("unknown")
    for offers, lanes in _widening(units.problem, near and units.there(near), clock):
        found = _attempt(structure, limits, offers, lanes, clock, seed) or found
        if found.plan or clock.is_over():
            break
    else:
        search = Search(clock.left(), seed=seed, target=np.inf)
        search.solve(_without_holding_costs(structure.problem), cuts=False)
        found = search.outcome()
    if found.plan is None:
        doubt = beyond_a_solver(problem)
        return Outcome("unknown" if doubt else found.status, trouble=doubt or found.trouble)
    plan = units.back(Plan(units.problem, found.plan.production, found.plan.shipments))
    return priced(plan) or Outcome("unknown", trouble="HiGHS's plan fails the audit")


def without_fixed_costs(problem: Problem) -> Problem:
    """The same feasible plans, but only the decisions that some rule needs."""
    return replace(
        problem,
        offers=_zeroed(problem.offers, "setup_cost", "fixed_cost"),
        lanes=_zeroed(problem.lanes, "fixed_cost", "shipment_cost"),
        company_rules=_zeroed(problem.company_rules, "fixed_cost"),
        price_breaks=problem.price_breaks.take(np.arange(0)),
    )


def _without_holding_costs(problem: Problem) -> Problem:
    """Then it never pays to use up a component, which leaves fewer lots without a limit."""
    offers = _zeroed(problem.offers, "holding_cost")
    return replace(problem, offers=offers, stores=_zeroed(problem.stores, "holding_cost"))


def _zeroed(table: Table, *names: str) -> Table:
    return replace(table, **{name: np.zeros_like(getattr(table, name)) for name in names})


def _widening(problem: Problem, near: Plan | None, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """Sets of offers and lanes to try, none of them twice."""
    tried = set()
    for offers, lanes in _partner_sets(problem, near, clock):
        can_ship = problem.stocks.is_store.copy()
        can_ship[: len(offers)] |= offers
        key = offers.tobytes(), (lanes & can_ship[problem.lanes.origin]).tobytes()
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
        yield choice[0] | offers | (given(problem)[: len(offers), -1] > 0), every_lane
    yield np.ones(len(problem.offers), dtype=bool), every_lane


def _attempt(
    structure: Structure, limits: Limits, offers: Mask, lanes: Mask, clock: Clock, seed: int
) -> Outcome | None:
    """One LP with every set-up open, and more to round the decisions that some rule needs."""
    problem = structure.problem
    region = replace(Region.everything(problem), offers=offers, lanes=lanes)
    formulation = Formulation(scope_of(structure, empty_plan(problem), region), limits)
    model = formulation.model.relaxed(formulation.implied | formulation.units)
    values = solve(Task(model, seed=seed, dive=1.0), clock.left()).values
    return None if values is None else audited(formulation, values, clock.left())

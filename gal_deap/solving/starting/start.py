"""An earlier plan as the starting point of a run."""

import warnings
from dataclasses import replace
from os import PathLike
from typing import Any

from gal_deap.errors import AuditError, InputError
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.carrying import Carried, carried_over
from gal_deap.model.what_if.holding import Award, award_of, by_company
from gal_deap.tables.plans import as_solved, load_as_solved, load_carried, load_plan_rows


def carried_start(problem: Problem, start: Any) -> Carried:
    """What `problem` still has a place for, of a plan, a result or a path."""
    if isinstance(start, Result):
        start = start.plan
    if isinstance(start, Plan):
        return carried_over(start, problem)
    if isinstance(start, str | PathLike):
        return load_carried(problem, start, lenient=True)
    raise InputError(f"start must be a plan, a result or the path of a plan, not {start!r}")


def starting_point(problem: Problem, start: Carried) -> Packed:
    """Priced only if it is feasible."""
    individual = Individual.from_plan(start.plan)
    verdict = audit(individual.to_plan(problem))
    if verdict.feasible:
        individual.cost = verdict.cost
    return individual.pack()


def audited_plan(problem: Problem, given: Any) -> Plan:
    """The plan on the terms that it was made with, but unfrozen."""
    given = given.plan if isinstance(given, Result) else given
    if isinstance(given, Plan):
        made_for = given.problem
        terms = {
            "excluded": list(made_for.excluded),
            "partial_shortage_cost": made_for.partial_shortage_cost,
            "scenario": made_for.scenario if problem.source else None,
            "held": by_company(made_for.held or ()),
        }
        plan = carried_start(as_solved(problem, terms), given).plan
    elif isinstance(given, str | PathLike):
        plan, _ = load_as_solved(problem, given)
    else:
        raise InputError(f"plan must be a plan, a result or the path of a plan, not {given!r}")
    plan = replace(plan, problem=replace(plan.problem, commitments=None, frozen_periods=0))
    if violations := audit(plan).violations:
        raise AuditError(
            f"the plan does not fit the data, so solve again with --start first: {violations[0]}"
        )
    return plan


def held_award(problem: Problem, given: Any) -> Award:
    """The offers that a plan uses, even if in periods that `problem` lacks."""
    given = given.plan if isinstance(given, Result) else given
    if isinstance(given, Plan):
        return award_of(given)
    if not isinstance(given, str | PathLike):
        raise InputError(f"hold must be a plan, a result or the path of a plan, not {given!r}")
    with warnings.catch_warnings(action="ignore"):  # Its quantities do not matter.
        award = award_of(load_carried(problem, given, lenient=True).plan)
    names = {tuple(lot[:2]) for lot in load_plan_rows(given, problem)[0]}
    return (*award, *names.difference(name[:2] for name in award))

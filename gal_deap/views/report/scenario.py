"""A plan for the report, with only those claims about it that can be believed."""

import math
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gal_deap.errors import AuditError, InputError
from gal_deap.model.audit import TOLERANCE
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result, relative_gap
from gal_deap.model.what_if.freezing import with_unkept_lots
from gal_deap.tables.load import load
from gal_deap.tables.plans import (
    PlanRows,
    as_solved,
    load_as_solved,
    load_plan,
    load_plan_rows,
    load_summary,
)
from gal_deap.views.subject import Subject, subject_of
from gal_deap.views.text import number

PlanSource = Plan | Result | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Scenario:
    """`saved_rows` are kept for a plan that uses offers, lanes or periods its problem lacks."""

    name: str
    subject: Subject
    summary: Mapping[str, Any]
    saved_rows: PlanRows | None = None

    @property
    def partial(self) -> bool:
        """Whether `subject` is only the part of the plan that fits its problem."""
        return self.saved_rows is not None

    def rows(self) -> PlanRows:
        plan = self.subject.plan
        return self.saved_rows or (plan.production_rows(), plan.shipment_rows(modes=True))

    @property
    def for_other_data(self) -> bool:
        """Whether the summary says that the plan was made for other data than it is audited on."""
        own = self.subject.problem.fingerprint
        return bool(self.summary.get("fingerprint", own) != own)

    @property
    def trusted(self) -> bool:
        """Whether the summary is about this very data and cost, and the plan passes the audit."""
        verdict = self.subject.audit
        return (
            verdict.feasible
            and self.summary.get("fingerprint") == self.subject.problem.fingerprint
            and same_amount(number(self.summary.get("cost")), verdict.cost)
        )

    @property
    def lower_bound(self) -> float | None:
        bound, cost = number(self.summary.get("lower_bound")), self.subject.audit.cost
        possible = bound < cost or same_amount(bound, cost)
        return min(bound, cost) if self.trusted and possible else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.subject.audit.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        bound, cost = self.lower_bound, self.subject.audit.cost
        proven = bound is not None and same_amount(bound, cost)
        return proven and self.summary.get("status") == "optimal"


def same_amount(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def open_scenario(source: PlanSource, problem: Problem | None) -> Scenario:
    """A saved plan is read on `problem`, less whatever was excluded when it was made."""
    if isinstance(source, Plan | Result):
        summary = source.summary() if isinstance(source, Result) else {}
        return Scenario("", _subject(source, summary), summary)
    if problem is None:
        raise InputError(f"{source}: a saved plan needs its problem")
    plan, summary = load_as_solved(problem, source)
    return Scenario(_name(source), _subject(plan, summary), summary)


def _subject(plan: Plan | Result, summary: Mapping[str, Any]) -> Subject:
    subject = subject_of(plan)
    return replace(subject, audit=with_unkept_lots(subject.audit, summary))


def open_other(source: PlanSource, problem: Problem) -> Scenario:
    """A plan to compare with: on the data it was made for if that is at hand, else on `problem`."""
    if isinstance(source, Plan | Result):
        return open_scenario(source, None)
    summary = load_summary(source) or {}
    present = as_solved(problem, summary)
    if summary.get("fingerprint", present.fingerprint) != present.fingerprint:
        present = _original(summary, problem.mapping) or present
    try:
        return open_scenario(source, present)
    except AuditError:
        with warnings.catch_warnings(action="ignore"):  # The report itself says what is amiss.
            remainder = subject_of(load_plan(present, source, lenient=True))
        return Scenario(_name(source), remainder, summary, load_plan_rows(source, present))


def _name(source: str | os.PathLike[str]) -> str:
    return Path(source).resolve().name


def _original(summary: Mapping[str, Any], mapping: str | None) -> Problem | None:
    """The problem that the summary names, if it is still there and unchanged."""
    if not isinstance(source := summary.get("problem"), str):
        return None
    for explanation in dict.fromkeys([mapping, None]):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            problem = as_solved(load(source, mapping=explanation), summary)
            if problem.fingerprint == summary["fingerprint"]:
                return problem
    return None

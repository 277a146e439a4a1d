"""What losing each company of a plan would leave undelivered, and cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.audit import audit
from gal_deap.model.periods import period_of, span_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.solving.runner import Row, Runner, plan_digest
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.solving.starting.start import audited_plan
from gal_deap.solving.stress.trial import COLUMNS, trial, unmet
from gal_deap.wording import figure


@dataclass(frozen=True)
class Stress:
    """The outcome of a stress test."""

    rows: list[Row] = field(repr=False)
    """Those of stress.csv, worst first, with numbers as numbers and blanks as None."""
    outage: str
    """When each company is lost, in words."""
    cost: float
    unmet: float
    """Of the plan itself, like `cost`."""
    shortage_cost: float | None
    """What was given to the items without one."""
    saving: float
    """What the same search saves with no company lost. Extra costs may be about so much too low."""
    reused: int
    """How many runs were already stored."""

    def remarks(self) -> list[str]:
        """What it takes to read the rows rightly."""
        own = f", and leaves {figure(self.unmet)} unmet itself" if self.unmet else ""
        remarks = [f"The plan costs {self.cost:,.2f}{own}."]
        if any((row["unmet"] or 0) > self.unmet and row["extra_cost"] < 0 for row in self.rows):
            remarks.append("The cost can fall, because what is not delivered is not made.")
        if self.saving:
            remarks.append(
                f"With no company lost, the same search saves {self.saving:,.2f}, "
                "so an extra cost may be too low by about as much."
            )
        return remarks


def stress(
    problem: Source,
    plan: Plan | Result | AnyPath,
    *,
    periods: Sequence[int | date] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    mapping: AnyPath | None = None,
    out: AnyPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Stress:
    """Re-plan without each company of `plan` in turn, from that plan and with shortages allowed.

    Args:
        problem: A `Problem`, or anything that `load` reads.
        plan: A `Plan` or a `Result`, or its folder or workbook.
        periods: The first and last of the outage, as numbers or dates. All before them stays as
            planned. By default it lasts throughout.
        time_limit: The seconds for each run.
        seed: For each run.
        workers: How many runs go on at once. By default one for each core.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        mapping: A file that says what the source's own sheet names and headings mean.
        out: A folder for the results. A call that is repeated does only the runs missing there.
        progress: `progress(done, total)` is called at the start and after each run.
        cancel: Asked several times a second. True ends all runs, and raises CancelledError.
    """
    runner = Runner("stress", out, None, scheduler, progress, cancel, time_limit, seed, workers)
    plan = audited_plan(as_problem(problem, mapping), plan)
    plan = replace(plan, problem=allowing_shortages(plan.problem))
    problem, span = plan.problem, None if periods is None else _span(plan.problem, periods)
    asked = runner.settings | {"periods": span and [span.start, span.stop]}
    companies = [problem.companies[company] for company in np.flatnonzero(plan.used_companies())]
    tasks = {
        name: partial(partial, trial, plan, name, span, runner.settings)
        for name in (*companies, None)
    }
    with runner:
        runner.recall(plan_digest(plan, [problem.fingerprint, asked]), COLUMNS)
        found = dict(runner.run(tasks))
        rows = sorted((found[company] for company in companies), key=_harm, reverse=True)
        runner.write_table(rows, COLUMNS)
    verdict, control = audit(plan), found[None]
    return Stress(
        rows=rows,
        outage=span_name(problem, span or range(problem.periods)),
        cost=verdict.cost,
        unmet=unmet(verdict),
        shortage_cost=problem.partial_shortage_cost,
        saving=max(0.0, -(control["extra_cost"] or 0.0)),
        reused=runner.reused,
    )


def _span(problem: Problem, periods: Any) -> range:
    if not (isinstance(periods, tuple | list | np.ndarray) and len(periods) == 2):
        raise InputError(f"periods must be the first and the last, as in (3, 5), not {periods!r}")
    first, last = (_number(problem, period) for period in periods)
    if not 1 <= first <= last <= problem.periods:
        horizon = span_name(problem, range(problem.periods))
        given = " to ".join(map(str, periods))
        raise InputError(f"the outage must run forwards within {horizon}, not from {given}")
    return range(first - 1, last)


def _number(problem: Problem, period: Any) -> int:
    if isinstance(period, int | np.integer):
        return int(period)
    if isinstance(period, date) and problem.start and problem.bucket:
        day = period.date() if isinstance(period, datetime) else period
        return period_of(day, problem.start, problem.bucket)
    raise InputError(f"{period} is no period: give its number or, if there are dates, a date")


def _harm(row: Row) -> tuple[float, float]:
    """No plan at all is the worst."""
    return (np.inf, np.inf) if row["unmet"] is None else (row["unmet"], row["extra_cost"])

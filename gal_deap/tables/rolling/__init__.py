"""Write the problem some periods later, as if its plan had been followed.

The source's own sheets are edited, so that its columns, currencies and ways of typing go on.
"""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.errors import AuditError, InputError
from gal_deap.files import sole_writer
from gal_deap.model.audit import audit
from gal_deap.model.periods import first_days
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.outcome import largest
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.model.what_if.rolling import Outset, moved
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import Reading, in_scenario, load, read_whole
from gal_deap.tables.plans import load_as_solved
from gal_deap.tables.rolling.clock import Clock, roll_calendar, roll_scenarios, roll_settings
from gal_deap.tables.rolling.draft import Drafts
from gal_deap.tables.rolling.goods import roll_charges, roll_demand, roll_receipts, roll_stock
from gal_deap.tables.rolling.output import write_next
from gal_deap.tables.rolling.totals import roll_totals
from gal_deap.tables.scenarios import BASE
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.problem_grids import problem_grids
from gal_deap.tables.writing.problem_tables import problem_files
from gal_deap.wording import count, cut_short

_Path = str | os.PathLike[str]
_MOST_VIOLATIONS = 5


@dataclass(frozen=True, eq=False)
class Rolled:
    """What `roll` has written."""

    problem: Problem
    """As it reads back."""
    plan: Plan
    """The rest of the plan, on that problem."""
    to_type_over: tuple[str, ...]
    """What the plan only assumed, table by table."""
    notes: tuple[str, ...]
    """What else has changed, and what the tables could not state."""


def roll(
    problem: Problem | _Path | Mapping[str, Any],
    plan: Plan | Result | _Path,
    out: _Path,
    *,
    periods: int = 1,
    mapping: _Path | None = None,
    overwrite: bool = False,
) -> Rolled:
    """Write the problem as it stands after the plan's first periods, if they go as planned.

    Raises AuditError if the plan breaks a rule.

    Args:
        problem: Anything that `load` takes, or a `Problem`. If its source has changed, or it
            has none, clean tables are written.
        plan: A `Result`, a `Plan`, or a plan's folder or workbook.
        out: The folder to write, or a workbook if it ends in .xlsx. It is never the source.
        periods: How many periods have passed. At least one must be left.
        mapping: A file that says what the source's own sheet names and headings mean.
        overwrite: Whether to replace a problem that is already in `out`.
    """
    target, reading = Path(out), _reading(problem, mapping)
    _check(reading.problem, plan, target, periods, overwrite)
    outset = Outset(_followed(reading.problem, plan), periods)
    drafts, clock = Drafts(reading), Clock(reading, periods)
    roll_settings(drafts, clock)
    roll_calendar(drafts, clock)
    roll_demand(drafts, outset, clock)
    roll_stock(drafts, outset)
    under_way = roll_receipts(drafts, outset, clock)
    if roll_charges(drafts, outset):
        drafts.notes.append("Each fixed_cost that has been paid is now 0.")
    has_totals = roll_totals(drafts, outset, clock)
    roll_scenarios(drafts, clock)
    drafts.keep_own_columns_apart()
    with sole_writer(target, is_folder=not is_workbook(target)):
        write_next(drafts, target)
        rest = moved(outset.plan, _read_back(target, outset.problem), periods)
    advice = _to_type_over(reading, outset, len(under_way), has_totals)
    notes = [*drafts.notes, *_losses(outset, rest), *_broken_scenarios(rest.problem)]
    return Rolled(rest.problem, rest, tuple(advice), tuple(notes))


def _reading(problem: Problem | _Path | Mapping[str, Any], mapping: _Path | None) -> Reading:
    if not isinstance(problem, Problem):
        return read_whole(problem, mapping)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        if problem.source:
            try:
                reading = read_whole(problem.source, mapping or problem.mapping)
            except InputError:
                pass
            else:
                if reading.problem.without(problem.excluded) == problem:
                    return reading
        return read_whole(problem_grids(problem), None)


def _check(problem: Problem, plan: object, out: Path, periods: int, overwrite: bool) -> None:
    if not isinstance(periods, Integral) or not 0 < periods < problem.periods:
        span = f"from 1 to {problem.periods - 1}" if problem.periods > 1 else "fewer than that"
        raise InputError(
            f"the problem has {count(problem.periods, 'period')}, so the periods to roll must be "
            f"{span}, not {periods!r}; to go further, add later demand and solve again"
        )
    check_writable(out)
    for place, what in ((problem.source, "problem"), (plan, "plan")):
        is_there = isinstance(place, str | os.PathLike) and os.path.exists(place) and out.exists()
        homes = [out, out.absolute().parent][: 1 + out.is_file()]
        if is_there and any(home.samefile(str(place)) for home in homes):
            raise InputError(f"{out}: belongs to the {what}, which is kept; choose another name")
    if not overwrite and (out.is_file() or (out.is_dir() and any(out.glob("[!.]*")))):
        why = "already exists" if out.is_file() or problem_files(out) else "is not empty"
        raise InputError(f"{out}: {why}; choose another name, or pass --overwrite")


def _followed(problem: Problem, source: Plan | Result | _Path) -> Plan:
    """On the whole problem: a company that the plan did without keeps its stock."""
    if isinstance(source, Plan | Result):
        plan = source.plan if isinstance(source, Result) else source
    else:
        plan = load_as_solved(problem, source)[0]
    if plan.problem.scenario not in (None, BASE, problem.scenario) and problem.scenarios:
        why = "but what is rolled is the problem as it stands"
        warnings.warn(
            f"the plan is for the scenario {plan.problem.scenario!r}, {why}", DataWarning, 3
        )
    price = plan.problem.partial_shortage_cost
    terms = problem if price is None else allowing_shortages(problem, price)
    whole = moved(plan, terms) if plan.problem.periods == problem.periods else None
    if whole is None or not np.isclose(whole.production.sum(), plan.production.sum()):
        raise InputError("the plan is for another problem, with other offers or periods")
    if violations := audit(whole).violations:
        lines = cut_short([f"Rule {v.rule}: {v.message}" for v in violations], _MOST_VIOLATIONS)
        why = "the plan cannot have been followed, so nothing is rolled; mend it, or solve again"
        raise AuditError("\n".join([why, *lines]))
    return whole


def _read_back(out: Path, before: Problem) -> Problem:
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            problem = load(out)
    except InputError as error:
        raise InputError([f"{out}: is written, but needs mending", *error.faults]) from error
    price = before.partial_shortage_cost
    return problem if price is None else allowing_shortages(problem, price)


def _to_type_over(reading: Reading, outset: Outset, orders: int, has_totals: bool) -> Iterator[str]:
    problem, has_batches = outset.problem, any(outset.batches())
    if any(outset.stock.values()):
        yield "initial_stock: the stock that was planned. Give what has been counted."
    if has_batches:
        yield "receipts with an age: the stock that keeps for a limited time, by batch."
    if orders:
        yield (
            f"receipts: {count(orders, 'new row')} for orders, transfers and lots under way. Give "
            "their real order numbers, dates and quantities, and add whatever is overdue."
        )
    items = (problem.items[item] for item in problem.demand.item)
    late = largest(items, outset.verdict.late[:, outset.periods - 1])
    more = ", and raise the setting periods" * bool(reading.settings.get("periods"))
    last = [f"period {problem.periods - outset.periods}", *first_days(problem)][-1]
    yield (
        f"demand: it ends with {last}. Add later periods{more}."
        + " What is on its way to a customer has been taken off." * outset.has_deliveries_under_way
        + f" What is late is due first: {late}." * bool(late)
    )
    if has_totals:
        yield "totals_so_far: what was planned. Give the real figures, or delete its rows."


def _broken_scenarios(problem: Problem) -> Iterator[str]:
    for name, _ in problem.scenarios:
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                in_scenario(problem, name)
        except InputError as error:
            yield f"A scenario needs mending: {error.faults[0]}."


def _losses(outset: Outset, rest: Plan) -> Iterator[str]:
    old, new, passed = outset.problem, rest.problem, outset.periods
    items = (old.items[item] for item in old.demand.item)
    if lost := largest(items, outset.verdict.shortage[:, :passed].sum(axis=1)):
        yield f"Demand that the plan gave up is gone: {lost}."
    if old.item_rules.backlog_cost[old.bom.component].any():
        yield (
            "A component's backlog_cost now follows from the stock and the demand that are left, "
            "so it can differ from the plan's."
        )
    if outset.demand_is_late_for_sure:
        yield "Late deliveries that are already on their way pay no more backlog_cost."
    if old.link_charge == "selected":
        yield "With link_charge at selected, a lane that is not paid yet counts only new lots."
    pairs = [
        (getattr(old.offers, name), getattr(new.offers, name))
        for name in ("capacity", "unit_cost", "setup_cost")
    ]
    if not all(
        before[:, passed:].shape == after.shape and np.allclose(before[:, passed:], after)
        for before, after in (*pairs, (old.pools.hours, new.pools.hours))
    ):
        yield "Some capacities, hours or costs read differently now; check offers and calendar."
    for violation in audit(rest).violations[:1]:
        yield f"The rest of the plan no longer holds. Rule {violation.rule}: {violation.message}."

"""Read saved plans, and their summaries and logbooks."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from gal_deap.errors import AuditError, InputError
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.carrying import Carried, Lookup, tell_of_shift
from gal_deap.model.what_if.freezing import freezing
from gal_deap.model.what_if.holding import holding
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.tables.faults import DataWarning, Faults
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.load import in_scenario
from gal_deap.tables.plans.dates import read_when, settle_periods
from gal_deap.tables.plans.placing import placed
from gal_deap.tables.plans.records import read_logbook, read_summary
from gal_deap.tables.rows import Rows, cut_rows, read_cells
from gal_deap.tables.schema import (
    PRODUCTION,
    SHIPMENTS,
    Table,
)
from gal_deap.tables.settings import read_settings
from gal_deap.tables.sources.finding import open_path
from gal_deap.tables.sources.folder import read_between_saves

_VARIANTS = "mode", "route"
_NOT_READ = "make_or_buy", "resource", "arrival_period", "arrival_date"
_READ_APART = (*_VARIANTS, "period", "date", *_NOT_READ)
_LOT = "company", "item", "route", "period", "quantity"
_Place = str | os.PathLike[str]
PlanRows = tuple[Sequence[tuple[Any, ...]], Sequence[tuple[Any, ...]]]
"""Production and shipments: names, then a period and a quantity."""


def load_plan(problem: Problem, source: _Place, *, lenient: bool = False) -> Plan:
    """Read a plan, without auditing it.

    Rows on offers, lanes or periods that the problem lacks raise AuditError.

    Args:
        problem: What the plan is for.
        source: The plan's folder or workbook.
        lenient: Whether to drop such rows with a warning instead. Those that were excluded on
            purpose need no warning.
    """
    return load_carried(problem, source, lenient=lenient).plan


def load_carried(problem: Problem, source: _Place, *, lenient: bool = False) -> Carried:
    """As `load_plan`, with the periods that the plan was made for and the lots that are dropped."""
    tables, span = read_between_saves(Path(source), partial(_read_flows, problem))
    tell_of_shift(str(source), problem, span)
    strays = Faults()
    plan = Plan(problem, *(placed(rows, problem, span, strays, lenient) for rows in tables)).fed()
    if strays and not lenient:
        raise AuditError("\n".join(strays.errors()))
    if strays:
        message = f"{strays.errors()[0]}; rows that do not fit the problem are dropped"
        warnings.warn(message, DataWarning, stacklevel=3)
    offers = Lookup.of_offers(problem)
    lost = [
        (company, item, period, quantity)
        for company, item, route, period, quantity in tables[0].tuples(*_LOT)
        if offers.find((company, item), route) is None
        if quantity > DUST and 1 <= period <= problem.periods
    ]
    return Carried(plan, span, lost)


def load_as_solved(problem: Problem, source: _Place) -> tuple[Plan, dict[str, Any]]:
    """A saved plan on `problem` under the terms that it was made with, and its summary."""
    summary = load_summary(source) or {}
    plan = load_plan(as_solved(problem, summary), source)
    if isinstance(periods := summary.get("frozen_periods"), int) and periods > 0:
        # Only to tell that its bound is about this data: a frozen lot may be edited since.
        bound = freezing(plan, periods)
        if bound.fingerprint == summary.get("fingerprint"):
            plan = Plan(bound, plan.production, plan.shipments)
    return plan, summary


def as_solved(problem: Problem, summary: Mapping[str, Any]) -> Problem:
    """`problem` on the terms that a plan's summary records. A scenario that was asked for stays."""
    excluded, price = summary.get("excluded"), summary.get("partial_shortage_cost")
    if summary.get("fingerprint") == problem.fingerprint:
        return problem
    if problem.scenario is None and (name := str(summary.get("scenario"))) in dict(
        problem.scenarios
    ):
        problem = in_scenario(problem, name)
    for name in map(str, excluded if isinstance(excluded, list) else ()):
        with suppress(InputError):  # It has since been taken out of the data itself.
            problem = problem if name in problem.excluded else problem.without(name)
    if (held := summary.get("held")) and problem.held is None:
        with suppress(AttributeError, TypeError):
            problem = holding(problem, [(name, *one) for name, own in held.items() for one in own])
    is_partial = isinstance(price, int | float) and 0 < price <= MAX_NUMBER
    return allowing_shortages(problem, price) if is_partial else problem


def load_plan_rows(source: _Place, problem: Problem) -> PlanRows:
    """A plan's non-zero rows without routes and modes, in the periods of `problem`, fit or not."""
    tables, _ = read_between_saves(Path(source), partial(_read_flows, problem))
    return _core_rows(tables[0]), _core_rows(tables[1])


def _core_rows(rows: Rows) -> list[Any]:
    return [row for row in rows.tuples(*rows.table.core_header) if row[-1] > DUST]


def load_summary(source: _Place) -> dict[str, Any] | None:
    """None for a plan that has no summary, such as one made by hand."""
    return read_between_saves(Path(source), lambda at: read_summary(at, open_path(at, Faults())))


def load_logbook(source: _Place) -> list[dict[str, Any]]:
    """One dict a generation, without its blank cells; empty for a plan that has no logbook."""
    return read_between_saves(Path(source), read_logbook)


def _read_flows(problem: Problem, path: Path) -> tuple[list[Rows], range]:
    """Production and shipments, and the span of the plan among the periods of `problem`."""
    faults = Faults()
    source = open_path(path, faults)
    summary = read_summary(path, source) or {}  # Refuses a newer format.
    source.require((PRODUCTION, SHIPMENTS))
    settings = read_settings(source)

    def read(table: Table) -> Rows | None:
        sheet = source.sheet(table, settings.get("encoding"))
        if sheet is None:
            return None
        # A plan saved beside its problem has decimal points, whatever that problem's setting.
        decimal = None if sheet.separator == "," else settings.get("decimal")
        rows = cut_rows(sheet, table, faults)
        if rows is not None:
            # What is no name there is a user's own note.
            variants = {name: rows.peek(name) for name in _VARIANTS}
            apart = {name: rows.columns.pop(name, None) for name in _READ_APART}
            read_cells(rows, decimal)
            rows.columns |= variants
            read_when(rows, apart["period"], apart["date"])
            rows.refuse_duplicates()
        return rows

    tables = [rows for rows in map(read, (PRODUCTION, SHIPMENTS)) if rows is not None]
    faults.report()
    span = settle_periods(tables, problem, summary, settings.get("date_order"))
    faults.report()
    return tables, span

"""Save results as a folder or workbook, and read plans, summaries and logbooks back."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from gal_deap.errors import AuditError, InputError
from gal_deap.model.carrying import Carried, tell_of_shift
from gal_deap.model.freezing import freezing
from gal_deap.model.partial import allowing_shortages
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.tables.checks.limits import MAX_NUMBER
from gal_deap.tables.faults import DataWarning, Faults
from gal_deap.tables.fitting.surroundings import values_of
from gal_deap.tables.placing import placed
from gal_deap.tables.plan_dates import read_when, settle_periods
from gal_deap.tables.records import SUMMARY_FILE, read_logbook, read_summary
from gal_deap.tables.rows import Rows, cut_rows, read_cells
from gal_deap.tables.schema import (
    LOGBOOK,
    OFFERS,
    PLAN_TABLES,
    PRODUCTION,
    SHIPMENTS,
    SUMMARY,
    Table,
)
from gal_deap.tables.settings import read_settings
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import is_workbook, open_path, table_files
from gal_deap.tables.sources.folder import current_files, read_between_saves, write_files
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.figures import Figures
from gal_deap.tables.writing.plan_grids import logbook_grid, plan_grids, summary_grid
from gal_deap.tables.writing.plan_workbook import plan_pages
from gal_deap.tables.writing.workbook_writer import write_workbook

_READ_APART = ("mode", "period", "date", "make_or_buy", "arrival_period", "arrival_date")
_Place = str | os.PathLike[str]
PlanRows = tuple[Sequence[tuple[Any, ...]], Sequence[tuple[Any, ...]]]
"""Production and shipments: names, then a period and a quantity."""


def check_output(out: _Place, *, overwrite: bool) -> None:
    """Raise InputError if a result could not be saved in `out`, or would replace another."""
    out = Path(out)
    check_writable(out)
    if is_workbook(out):
        earlier = "already exists" if out.exists() else None
        if earlier and _holds_a_problem(out):
            raise InputError(
                f"{out}: holds a problem, which a plan would replace; use another name"
            )
    else:
        names = _earlier_results(out)
        earlier = f"already holds results ({', '.join(names)})" if names else None
    if earlier and not overwrite:
        raise InputError(f"{out}: {earlier}; choose another place, or pass --overwrite")


def save_result(result: Result, out: _Place) -> None:
    """Whenever this is interrupted, `out` still reads as one whole save, or as none."""
    out = Path(out)
    figures = Figures(result.plan)
    grids = plan_grids(figures) | {LOGBOOK.name: logbook_grid(result.logbook)}
    if is_workbook(out):
        grids[SUMMARY.name] = summary_grid(result.summary())
        write_workbook(out, plan_pages(result, figures, grids))
        return
    texts = {f"{name}.csv": csv_text(grid) for name, grid in grids.items()}
    write_files(out, texts | {SUMMARY_FILE: json.dumps(result.summary(), indent=2) + "\n"})


def load_plan(problem: Problem, source: _Place, *, lenient: bool = False) -> Plan:
    """Read a plan for `problem`, without auditing it.

    Rows on offers, lanes or periods that the problem lacks raise AuditError, or are dropped with
    a warning if `lenient`. Those that were excluded on purpose need no warning.
    """
    return load_carried(problem, source, lenient=lenient).plan


def load_carried(problem: Problem, source: _Place, *, lenient: bool = False) -> Carried:
    """As `load_plan`, with the periods that the plan was made for and the lots that are dropped."""
    tables, span = read_between_saves(Path(source), partial(_read_flows, problem))
    tell_of_shift(str(source), problem, span)
    strays = Faults()
    plan = Plan(problem, *(placed(rows, problem, span, strays, lenient) for rows in tables))
    if strays and not lenient:
        raise AuditError("\n".join(strays.errors()))
    if strays:
        message = f"{strays.errors()[0]}; rows that do not fit the problem are dropped"
        warnings.warn(message, DataWarning, stacklevel=3)
    offers = set(map(problem.offer_names, range(len(problem.offers))))
    lots = _core_rows(tables[0])
    lost = [lot for lot in lots if lot[:2] not in offers and 1 <= lot[2] <= problem.periods]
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
    """`problem` with the exclusions and the price of shortage that a plan's summary records."""
    excluded, price = summary.get("excluded"), summary.get("partial_shortage_cost")
    if summary.get("fingerprint") == problem.fingerprint:
        return problem
    for name in map(str, excluded if isinstance(excluded, list) else ()):
        with suppress(InputError):  # It has since been taken out of the data itself.
            problem = problem if name in problem.excluded else problem.without(name)
    is_partial = isinstance(price, int | float) and 0 < price <= MAX_NUMBER
    return allowing_shortages(problem, price) if is_partial else problem


def load_plan_rows(source: _Place, problem: Problem | None = None) -> PlanRows:
    """A plan's non-zero rows, less modes, whether or not they fit a problem.

    Periods are numbered as in `problem`, or else as they were saved.
    """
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


def _holds_a_problem(workbook: Path) -> bool:
    with suppress(InputError):
        return OFFERS in open_path(workbook, Faults())
    return False


def _earlier_results(folder: Path) -> list[str]:
    names = current_files(folder) if folder.is_dir() else {}
    others = [name for name in names if name == SUMMARY_FILE or name.startswith("checkpoint.")]
    return table_files(folder, PLAN_TABLES) + others


def _read_flows(problem: Problem | None, path: Path) -> tuple[list[Rows], range]:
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
            modes = values_of(rows, "mode")  # What is no name there is a user's own note.
            apart = {name: rows.columns.pop(name, None) for name in _READ_APART}
            read_cells(rows, decimal)
            rows.columns["mode"] = modes
            read_when(rows, apart["period"], apart["date"])
            rows.refuse_duplicates()
        return rows

    tables = [rows for rows in map(read, (PRODUCTION, SHIPMENTS)) if rows is not None]
    faults.report()
    if problem is None:
        return tables, range(0)
    span = settle_periods(tables, problem, summary, settings.get("date_order"))
    faults.report()
    return tables, span

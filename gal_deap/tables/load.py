"""Read and check a problem."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.model.problem import Problem
from gal_deap.tables.checks.amounts import check_amounts
from gal_deap.tables.checks.bom import check_bom
from gal_deap.tables.checks.calendar import check_calendar
from gal_deap.tables.checks.cut_off import warn_of_missing_lanes
from gal_deap.tables.checks.horizon import DROPPED_PAST_THE_END, Horizon, settle_horizon
from gal_deap.tables.checks.idle import warn_of_idle_values
from gal_deap.tables.checks.lanes import check_lanes, warn_of_useless_lanes
from gal_deap.tables.checks.references import check_references
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.checks.size import check_exploded_demand, size_faults
from gal_deap.tables.faults import Faults
from gal_deap.tables.fitting import read_tables
from gal_deap.tables.fitting.own_columns import drop_unused_resources
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import RESOURCES, STORES
from gal_deap.tables.settings import Settings, read_settings
from gal_deap.tables.sources.finding import (
    PAPER_CASES,
    PAPER_PREFIX,
    Source,
    open_mapping,
    open_paper_case,
    open_path,
)

__all__ = ["PAPER_CASES", "examine", "load"]


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Problem:
    """Read a problem from a folder of CSV files, an .xlsx workbook, a built-in case such as
    `paper:d10-1`, or a mapping from table names to rows or data frames.

    Raises InputError with every fault found. What is ignored or doubtful is a DataWarning.
    """
    return _read(source, thorough=False)


def examine(source: str | os.PathLike[str]) -> Problem:
    """As `load`, but warns of what can have no effect in a problem of the core tables too."""
    return _read(source, thorough=True)


def _read(source: object, thorough: bool) -> Problem:
    faults = Faults()
    with _collector_paused():
        opened, origin = _open(source, faults)
        opened.check_names()
        settings = read_settings(opened)
        tables = read_tables(opened, settings)
        horizon = settle_horizon(tables, settings, faults)
        sites = Sites(tables)
        _check(opened, sites, settings, horizon)
        if not faults:
            drop_unused_resources(tables)
        faults.report(depth=2)
        choices = {name: settings.get(name) for name in ("link_charge", "closing_stock")}
        problem = assemble(
            _records(tables, horizon.periods),
            origin,
            periods=horizon.periods,
            start=horizon.start,
            bucket=horizon.bucket,
            **{name: choice for name, choice in choices.items() if choice},
        )
        check_exploded_demand(opened.label, problem)
        # Published problems of the core tables have such offers on purpose, and load in silence.
        if thorough or any(map(_is_beyond_the_core, tables.values())):
            warn_of_missing_lanes(problem, sites)
            warn_of_idle_values(problem, sites)
        faults.report(depth=2)
    return replace(problem, warnings=tuple(faults.issued))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and searching them for some again and again slows large tables down."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _open(source: object, faults: Faults) -> tuple[Source, str | None]:
    if isinstance(source, Mapping):
        return open_mapping(source, faults), None
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(
            "a problem is a folder, an .xlsx workbook, a name such as paper:d10-1 or a dict of "
            f"tables, not {'an empty name' if isinstance(source, str) else type(source).__name__}"
        )
    name = os.fspath(source)
    if name.startswith(PAPER_PREFIX):
        return open_paper_case(name, faults), name
    return open_path(Path(name), faults), str(Path(name).resolve())


def _check(source: Source, sites: Sites, settings: Settings, horizon: Horizon) -> None:
    for rows in sites.tables.values():
        if rows.table.required and not rows:
            source.faults.add(f"{rows.sheet.label}: has no rows under its header")
        rows.refuse_duplicates()
    if "bom" in sites.tables:
        check_bom(sites.tables["bom"])
    check_calendar(sites)
    # Without all the names that are defined, each use of one would be a fault too.
    no_stores = sites.tables.get(STORES.name) and not sites.stores
    if not sites.offers or no_stores or source.unreadable & {STORES, RESOURCES}:
        return
    check_references(sites)
    check_lanes(sites)
    check_amounts(sites, settings.get("closing_stock"))
    source.faults.add(*(f"{source.label}: {why}" for why in size_faults(sites, horizon.periods)))
    if not source.faults:
        warn_of_useless_lanes(sites)


def _is_beyond_the_core(rows: Rows) -> bool:
    return not rows.table.core or not rows.columns.keys() <= set(rows.table.core_header)


def _records(tables: Mapping[str, Rows], periods: int) -> dict[str, list[dict[str, Any]]]:
    records = {name: rows.records() for name, rows in tables.items()}
    records["bom"] = [row for row in records.get("bom", ()) if row["quantity"]]
    for name in DROPPED_PAST_THE_END:
        records[name] = [row for row in records.get(name, ()) if row["period"] <= periods]
    # Only rows of zero can lie past the end, and they may be all that names a customer.
    for row in records["demand"]:
        row["period"] = min(row["period"], periods)
    return records

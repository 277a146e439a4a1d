"""Read and check a problem."""

import gc
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.model.assemble.opening import within_reach
from gal_deap.model.problem import Problem
from gal_deap.tables.checks.amounts import check_amounts, check_calendar
from gal_deap.tables.checks.food import (
    check_food,
    check_round_trips,
    warn_of_closed_days,
    warn_of_endless_waits,
)
from gal_deap.tables.checks.horizon import DROPPED_PAST_THE_END, Horizon, settle_horizon
from gal_deap.tables.checks.references import check_bom, check_lanes, check_references
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.checks.size import check_exploded_demand, size_faults
from gal_deap.tables.doubts.idle import (
    unfair_backlog,
    warn_of_idle_values,
    warn_of_missing_lanes,
    warn_of_useless_lanes,
)
from gal_deap.tables.doubts.review import doubt_cells, doubt_values
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.mapping import apply_mapping
from gal_deap.tables.meaning.money import convert_money, split_prices
from gal_deap.tables.meaning.prices import leave_out_no_bids, settle_ladders, take_tiers
from gal_deap.tables.meaning.quantities import (
    add_up_stock,
    leave_out_done_orders,
    settle_bom,
    warn_of_item_units,
)
from gal_deap.tables.ownership import ignore_own_columns, read_tables
from gal_deap.tables.policies import PolicyReader
from gal_deap.tables.rows import Rows, Tables, read_cells
from gal_deap.tables.scenarios import BASE, Scenarios
from gal_deap.tables.scenarios.notices import tell_of_side_effects
from gal_deap.tables.schema import FACTORY, FOOD, RESOURCES, STORES
from gal_deap.tables.settings import Settings, read_settings
from gal_deap.tables.sources.finding import (
    PAPER_PREFIX,
    open_mapping,
    open_paper_case,
    open_path,
)
from gal_deap.tables.sources.source import Source

_Path = str | os.PathLike[str]

_CHOICES = "link_charge", "closing_stock", "workdays"


@dataclass(frozen=True, eq=False)
class Reading:
    """A problem, with the sheets and rows that it came from."""

    problem: Problem
    source: Source
    settings: Settings
    tables: Tables
    horizon: Horizon


def load(
    source: _Path | Mapping[str, Any],
    *,
    mapping: _Path | None = None,
    strict: bool = False,
    scenario: str | None = None,
) -> Problem:
    """Read a problem. Raises InputError with every fault found.

    What is ignored or doubtful is a DataWarning, and is kept in the problem's `warnings`.

    Args:
        source: A folder of tables, a workbook, a built-in case such as `paper:d10-1`, or a dict
            from table names to rows or data frames.
        mapping: A file that says what the source's own sheet names and headings mean.
        strict: Whether a warning is a fault.
        scenario: One of the table `scenarios`, whose changes are made. By default none is.
    """
    return _read(source, mapping, strict, scenario, thorough=strict).problem


def examine(
    source: _Path,
    *,
    mapping: _Path | None = None,
    strict: bool = False,
    scenario: str | None = None,
) -> Problem:
    """As `load`, but warns of what can have no effect in a problem of the core tables too."""
    return _read(source, mapping, strict, scenario, thorough=True).problem


def read_whole(source: object, mapping: _Path | None) -> Reading:
    return _read(source, mapping, False, None, False)


def in_scenario(base: Problem, name: str, source: object = None, strict: bool = False) -> Problem:
    """`base` as it is in a scenario. Only what is new there is warned of."""
    if name == (base.scenario or BASE):
        return base
    if (source := source or base.source) is None:
        raise InputError(f"the scenario {name!r} needs the tables; give those, not the Problem")
    problem = _read(source, base.mapping, strict, name, strict, base).problem
    for excluded in base.excluded:
        with suppress(InputError):  # The scenario may have removed it itself.
            problem = problem.without(excluded)
    return problem


def _base(source: object, mapping: _Path | None) -> Problem | None:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return read_whole(source, mapping).problem
    return None


def _read(
    source: object,
    mapping: _Path | None,
    strict: bool,
    scenario: str | None,
    thorough: bool,
    known: Problem | None = None,
) -> Reading:
    faults = Faults(strict, told=known.warnings if known else ())
    base = known if known and known.scenario is None else None
    with _collector_paused(), _naming(scenario):
        opened, origin = _open(source, faults)
        apply_mapping(opened, None if mapping is None else Path(mapping))
        opened.check_names()
        scenarios = Scenarios(opened, scenario)
        settings = read_settings(opened, scenarios.revise)
        policies = PolicyReader(opened, settings, scenarios.revise)
        tables = read_tables(opened, settings)
        scenarios.revise(tables)
        listed = scenarios.probabilities()
        tiers = _read_meanings(tables, settings)
        horizon = settle_horizon(tables, settings, faults)
        sites = Sites(tables)
        _check(opened, sites, settings, horizon)
        breaks = [] if faults else settle_ladders(sites, tiers)
        doubt_values(sites, settings, horizon)
        if faults:
            faults.adopt(policies.faults)
        faults.report(depth=2)
        choices = {name: settings.get(name) for name in _CHOICES}
        problem = assemble(
            _records(tables, horizon.periods) | {"price_breaks": breaks},
            origin,
            periods=horizon.periods,
            start=horizon.start,
            bucket=horizon.bucket,
            first_share=horizon.first_share,
            **{name: choice for name, choice in choices.items() if choice},
        )
        check_exploded_demand(opened.label, problem)
        check_round_trips(problem, sites)
        problem = _from_the_opening_stock(problem, sites)
        problem = policies.applied_to(problem, tables, horizon, scenarios.gone)
        faults.adopt(policies.faults)
        problem = replace(problem, scenario=scenario, scenarios=listed)
        if scenarios.gone and not faults:
            base = problem if scenario in (None, BASE) else base or _base(source, mapping)
            tell_of_side_effects(problem, base or problem, faults)
        # Published problems of the core tables have such offers on purpose, and load in silence.
        if thorough or any(map(_is_beyond_the_core, tables.values())):
            warn_of_missing_lanes(problem, sites)
            warn_of_idle_values(problem, sites)
            warn_of_closed_days(problem, sites)
        if thorough:
            warn_of_endless_waits(problem, sites)
            for message in unfair_backlog(problem):
                faults.warn(message)
        faults.conclude(depth=2)
    explained_by = None if mapping is None else str(Path(mapping).resolve())
    problem = replace(problem, warnings=tuple(faults.issued), mapping=explained_by)
    return Reading(problem, opened, settings, tables, horizon)


@contextmanager
def _naming(scenario: str | None) -> Iterator[None]:
    """A cell may be at fault only as the scenario has left it."""
    try:
        yield
    except InputError as error:
        if scenario in (None, BASE) or any(quoted(scenario) in one for one in error.faults[:1]):
            raise
        lead = f"in the scenario {quoted(scenario)}"
        raise InputError(f"{fault} ({lead})" for fault in error.faults) from None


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
            "a problem is a folder, a workbook, a name such as paper:d10-1 or a dict of "
            f"tables, not {'an empty name' if isinstance(source, str) else type(source).__name__}"
        )
    name = os.fspath(source)
    if name.startswith(PAPER_PREFIX):
        return open_paper_case(name, faults), name
    return open_path(Path(name), faults), str(Path(name).resolve())


def _read_meanings(tables: Tables, settings: Settings) -> Rows | None:
    """Leaves plain amounts for one unit, in one currency. Returns the offers that are tiers."""
    currencies, decimal = tables.pop("currencies", None), settings.get("decimal")
    split_prices(tables)
    leave_out_no_bids(tables)
    ignore_own_columns(tables, settings)
    leave_out_done_orders(tables)
    readers = {name: read_cells(rows, decimal) for name, rows in tables.items()}
    doubt_cells(tables, readers, settings)
    convert_money(tables, currencies, decimal)
    settle_bom(tables)
    warn_of_item_units(tables)
    add_up_stock(tables)
    return take_tiers(tables)


def _from_the_opening_stock(problem: Problem, sites: Sites) -> Problem:
    problem, changes = within_reach(problem)
    for column, reasons in changes.items():
        messages = {sites.stores[problem.stock_names(stock)]: why for stock, why in reasons.items()}
        sites.warn("stores", column, messages)
    return problem


def _check(source: Source, sites: Sites, settings: Settings, horizon: Horizon) -> None:
    for rows in sites.tables.values():
        if rows.table.required and not rows:
            source.faults.add(f"{rows.sheet.label}: has no rows under its header")
        rows.refuse_duplicates()
    if "bom" in sites.tables:
        check_bom(sites.tables["bom"])
    check_calendar(sites, horizon)
    # Without all the names that are defined, each use of one would be a fault too.
    no_stores = sites.tables.get(STORES.name) and not sites.stores
    if not sites.offers or no_stores or source.unreadable & {STORES, RESOURCES}:
        return
    check_references(sites)
    check_lanes(sites)
    check_food(sites, horizon)
    check_amounts(sites, settings.get("closing_stock"))
    source.faults.add(*(f"{source.label}: {why}" for why in size_faults(sites, horizon.periods)))
    if not source.faults:
        warn_of_useless_lanes(sites)


def _is_beyond_the_core(rows: Rows) -> bool:
    given = (column for column in rows.table.columns if column.name in rows.layout.positions)
    return bool({FACTORY, FOOD} & {rows.table.edition, *(column.edition for column in given)})


def _records(tables: Mapping[str, Rows], periods: int) -> dict[str, list[dict[str, Any]]]:
    records = {name: rows.records() for name, rows in tables.items()}
    records["bom"] = [row for row in records.get("bom", ()) if row["quantity"]]
    for name in DROPPED_PAST_THE_END:
        records[name] = [row for row in records.get(name, ()) if row["period"] <= periods]
    # Only rows of zero can lie past the end, and they may be all that names a customer.
    for row in records["demand"]:
        row["period"] = min(row["period"], periods)
    return records

"""Save a result as a folder, or as a workbook to read, filter and print."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.result import Result
from gal_deap.tables.faults import Faults
from gal_deap.tables.plans.records import SUMMARY_FILE
from gal_deap.tables.schema import (
    APART,
    AWARD,
    BALANCE,
    BY_LINE,
    LOGBOOK,
    OCCASIONAL_TABLES,
    OFFERS,
    OVERVIEW,
    PLAN_TABLES,
    POLICY_TOTALS,
    SUMMARY,
    Table,
)
from gal_deap.tables.sheet import Grid
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import is_workbook, open_path, table_files
from gal_deap.tables.sources.folder import current_files, write_files
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.figures import Figures
from gal_deap.tables.writing.overview import overview_page
from gal_deap.tables.writing.plan_grids import logbook_grid, plan_grids, summary_grid
from gal_deap.tables.writing.sheet_xml import Dressed, Look, Page
from gal_deap.tables.writing.workbook_writer import write_workbook

_PRICES = "price landed_price runner_up_price runner_up_landed_price"
_MONEY = (
    "value order_total landed_cost runner_up_landed_cost runner_up_extra "
    "spend rebate policy_prices freight one_time_costs net_cost cost"
)
_LOOKS = {
    **dict.fromkeys(_PRICES.split(), Look.PRICE),
    **dict.fromkeys(_MONEY.split(), Look.MONEY),
    "utilisation": Look.SHARE,
    "share": Look.PERCENT,
}
_RATIOS = ("ratio", "min", "max", "eased_to")
_KEY_COLUMNS = {BALANCE.name: 2, AWARD.name: 2, BY_LINE.name: 3}
_LONGEST_HEADER = 1000
_RECORDS = (SUMMARY.name, LOGBOOK.name)


def check_output(out: str | os.PathLike[str], *, overwrite: bool) -> None:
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


def save_result(result: Result, out: str | os.PathLike[str]) -> None:
    """Whenever this is interrupted, `out` still reads as one whole save, or as none."""
    out = Path(out)
    figures = Figures(result.plan)
    grids = _grids(result, figures)
    if is_workbook(out):
        grids[SUMMARY.name] = summary_grid(result.summary())
        write_workbook(out, plan_pages(result, figures, grids))
        return
    texts = {f"{name}.csv": csv_text(grid) for name, grid in _as_files(grids, out).items()}
    write_files(out, texts | {SUMMARY_FILE: json.dumps(result.summary(), indent=2) + "\n"})


def result_tables(result: Result) -> dict[str, list[dict[str, Any]]]:
    """A workbook's sheets in their order, but for the overview, which is prose."""
    grids = _grids(result, Figures(result.plan)) | {SUMMARY.name: summary_grid(result.summary())}
    sheets = {table.name: grids[table.name] for table in PLAN_TABLES if table.name in grids} | grids
    return {
        name: [dict(zip(map(str, header), row, strict=True)) for row in rows]
        for name, (header, *rows) in sheets.items()
    }


def _grids(result: Result, figures: Figures) -> dict[str, Grid]:
    return plan_grids(figures, result.savings) | {LOGBOOK.name: logbook_grid(result.logbook)}


def _as_files(grids: Mapping[str, Grid], folder: Path) -> dict[str, Grid]:
    """No table replaces a user's own of that name, and none of an earlier plan stays filled."""
    named, files = dict(grids), current_files(folder) if folder.is_dir() else {}
    for table in OCCASIONAL_TABLES:
        grid = named.pop(table.name, None)
        own = [name for name in table_files(folder, [table]) if not _is_ours(files[name], table)]
        is_taken = own or (table is POLICY_TOTALS and grid and _holds_a_problem(folder))
        for name in table.name, APART + table.name:
            if (earlier := files.get(f"{name}.csv")) and _is_ours(earlier, table):
                named[name] = [table.header]
        if grid:
            named[APART * bool(is_taken) + table.name] = grid
    return named


def _is_ours(file: Path, table: Table) -> bool:
    """By the first headings, which a plan always has."""
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as text:
        return text.readline(_LONGEST_HEADER).startswith(",".join(table.header[:3]))
    return False


def _holds_a_problem(place: Path) -> bool:
    with suppress(InputError):
        return OFFERS in open_path(place, Faults())
    return False


def _earlier_results(folder: Path) -> list[str]:
    names = current_files(folder) if folder.is_dir() else {}
    others = [name for name in names if name == SUMMARY_FILE or name.startswith("checkpoint.")]
    return table_files(folder, set(PLAN_TABLES) - set(OCCASIONAL_TABLES)) + others


def plan_pages(result: Result, figures: Figures, grids: Mapping[str, Grid]) -> dict[str, Page]:
    pages = {name: _page(name, grid) for name, grid in grids.items()}
    pages[OVERVIEW.name] = overview_page(result, figures, grids)
    if figures.standing:
        pages[POLICY_TOTALS.name] = _with_shares(pages[POLICY_TOTALS.name], figures.standing)
    return {table.name: pages[table.name] for table in PLAN_TABLES if table.name in pages}


def _with_shares(page: Page, standing: Standing) -> Page:
    """A share and its limits look like percentages."""
    header, *rows = page.grid
    for at in np.flatnonzero(standing.is_share[standing.listed]).tolist():
        rows[at] = [
            Dressed(cell, Look.PERCENT) if heading in _RATIOS and cell is not None else cell
            for heading, cell in zip(header, rows[at], strict=True)
        ]
    return replace(page, grid=[header, *rows])


def _page(name: str, grid: Grid) -> Page:
    if name in _RECORDS:
        return Page(grid)
    looks = [_LOOKS.get(heading, Look.QUANTITY) for heading in grid[0]]
    return Page(grid, looks, key_columns=_KEY_COLUMNS.get(name, 0))

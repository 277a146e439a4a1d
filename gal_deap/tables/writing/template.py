"""Write the example factory as it was typed, for a user to type over."""

import os
import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.faults import Faults
from gal_deap.tables.schema import DEMAND, PROBLEM_TABLES, Table
from gal_deap.tables.sheet import Grid
from gal_deap.tables.sources.csv_file import read_csv
from gal_deap.tables.sources.finding import DATA, is_workbook
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.guided_workbook import write_guided_workbook
from gal_deap.tables.writing.problem_tables import problem_files, write_folder

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def write_template(out: str | os.PathLike[str]) -> None:
    """Write a folder of CSV files, or a workbook if `out` ends in .xlsx. Nothing is overwritten."""
    out = Path(out)
    check_writable(out)
    if out.is_file() or problem_files(out):
        taken = "already exists" if out.is_file() else "already holds tables"
        raise InputError(f"{out}: {taken}; choose another name")
    grids = {table: _grid(table) for table in PROBLEM_TABLES}
    if is_workbook(out):
        write_guided_workbook(out, grids)
    else:
        write_folder(out, {table.name: grid for table, grid in grids.items()})


def _grid(table: Table) -> Grid:
    """With every column, also those that the example leaves blank. Demand runs across the page."""
    typed, *rows = read_csv(DATA / "template" / f"{table.name}.csv", table, Faults()).rows
    header = typed if table is DEMAND else table.header
    records = [dict(zip(typed, row, strict=True)) for row in rows]
    body = [[record.get(name, "") for name in header] for record in records]
    return [list(map(_value, row)) for row in (header, *body)]


def _value(text: str) -> Any:
    with suppress(ValueError):
        return date.fromisoformat(text) if _DATE.fullmatch(text) else float(text)
    return text or None

"""Write a problem as tables that read back equal."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.tables import schema
from gal_deap.tables.ownership import has_key_columns
from gal_deap.tables.sheet import Grid
from gal_deap.tables.sources.csv_file import csv_text, glance_at_csv
from gal_deap.tables.sources.finding import is_workbook, table_files
from gal_deap.tables.sources.folder import current_files, write_files
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.problem_grids import problem_grids
from gal_deap.tables.writing.workbook_writer import write_workbook


def write_problem(problem: Problem, out: str | os.PathLike[str]) -> None:
    """Write a folder of CSV files, or a workbook if `out` ends in .xlsx."""
    out = Path(out)
    check_writable(out)
    if problem.excluded:
        raise InputError(
            "a problem with exclusions cannot be written as tables: "
            "reading them would open free lanes in place of the excluded ones"
        )
    if str(out.resolve()) == problem.source:
        raise InputError(f"{out}: is the problem itself, whose notes and layout would be lost")
    # Empty tables are written too: they show the columns, and replace those of an older export.
    grids = problem_grids(problem)
    if is_workbook(out):
        write_workbook(out, grids)
        return
    # Costs are written in one currency, so rates that lie there do no harm, and are kept.
    older = [name for name in problem_files(out) if Path(name).stem != schema.CURRENCIES.name]
    stale = {t.name: [t.header] for t in schema.PROBLEM_TABLES if f"{t.name}.csv" in older}
    write_folder(out, stale | grids, replacing=older)


def write_folder(out: Path, grids: Mapping[str, Grid], replacing: Collection[str] = ()) -> None:
    """Only the files in `replacing` are replaced, and none is left to rival a new one."""
    texts = {f"{name}.csv": csv_text(grid) for name, grid in grids.items()}
    tables = [table for table in schema.PROBLEM_TABLES if table.name in grids]
    names = dict.fromkeys([*replacing, *table_files(out, tables)])
    if rivals := [name for name in names if name not in texts or name not in replacing]:
        raise InputError(f"{out}: already holds {', '.join(rivals)}; choose another folder")
    write_files(out, texts)


def problem_files(folder: Path) -> list[str]:
    """The files in a folder that are tables of a problem, and not the user's own."""
    return [
        name
        for table in schema.PROBLEM_TABLES
        for name in table_files(folder, [table])
        if table.core or has_key_columns(glance_at_csv(current_files(folder)[name], table), table)
    ]

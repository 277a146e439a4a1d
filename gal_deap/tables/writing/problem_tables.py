"""Write a problem as tables that read back equal."""

import os
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.tables import schema
from gal_deap.tables.load import load
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import DATA, is_workbook, table_files
from gal_deap.tables.sources.folder import write_files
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
    texts = {f"{name}.csv": csv_text(grid) for name, grid in grids.items()}
    if rivals := [name for name in table_files(out, schema.PROBLEM_TABLES) if name not in texts]:
        raise InputError(f"{out}: already holds {', '.join(rivals)}; choose another folder")
    write_files(out, texts)


def write_template(out: str | os.PathLike[str]) -> None:
    """Write a small working problem to edit. Nothing is overwritten."""
    out = Path(out)
    check_writable(out)
    if out.is_file() or table_files(out, schema.PROBLEM_TABLES):
        taken = "already exists" if out.is_file() else "already holds tables"
        raise InputError(f"{out}: {taken}; choose another name")
    write_problem(load(DATA / "template"), out)

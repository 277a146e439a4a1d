"""Write tables as the sheets of an .xlsx workbook."""

import re
from collections.abc import Mapping
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.tables.sheet import Grid, column_letters, number_text

_MAX_ROWS = 1_048_576
# Control characters cannot stand in XML, and text that looks like their escape needs one itself.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(path: Path, grids: Mapping[str, Grid]) -> None:
    from openpyxl import Workbook

    for title, grid in grids.items():
        if len(grid) > _MAX_ROWS:
            raise InputError(f"{path}: {title} has too many rows for a sheet; write to a folder")
    # openpyxl spools each sheet to a temporary file, so a full disk can strike at any step.
    with atomic_path(path) as temporary:
        book = Workbook(write_only=True)
        for title, grid in grids.items():
            _fill(book.create_sheet(title), grid)
        packed = BytesIO()
        book.save(packed)
        temporary.write_bytes(packed.getvalue())


def _fill(sheet: Any, grid: Grid) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    def cell(value: Any) -> Any:
        if value is None or isinstance(value, date):
            return value
        if isinstance(value, int | float):
            # Given a float, openpyxl would write 16 digits of the 17 that it can need.
            made = WriteOnlyCell(sheet, number_text(value))
            made.data_type = "n"
            return made
        made = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda c: f"_x{ord(c[0]):04X}_", str(value)))
        # Never a formula, and still text after someone edits the cell.
        made.data_type = "s"
        made.number_format = "@"
        return made

    for position, column in enumerate(zip(*grid[:200], strict=True)):
        widest = max(len(str(value)) for value in column)
        sheet.column_dimensions[column_letters(position)].width = min(max(widest + 2, 10), 40)
    sheet.freeze_panes = "A2"
    header = [cell(name) for name in grid[0]]
    for heading in header:
        heading.font = Font(bold=True)
    sheet.append(header)
    for row in grid[1:]:
        sheet.append([cell(value) for value in row])

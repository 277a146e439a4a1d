"""Copy a workbook with its looks, notes and prompts, and put the edited sheets into it."""

import re
import warnings
import zipfile
from collections.abc import Mapping
from copy import copy
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

from gal_deap.files import atomic_path
from gal_deap.tables.rolling.draft import Draft, without_format
from gal_deap.tables.sheet import Cell, Styled, column_letters

_LOST = "formulas are now values", "charts and pictures are left out"


def copy_book(
    source: Path,
    edited: Mapping[str, Draft],
    added: Mapping[str, list[list[Cell]]],
    out: Path,
    notes: list[str],
) -> bool:
    """False, with nothing written, for a workbook that openpyxl cannot copy."""
    from openpyxl import load_workbook

    data = BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            # A formula would be saved without its value, and could not be read again.
            book = load_workbook(source, data_only=True, keep_links=False)
            for title, draft in edited.items():
                _refill(book[title] if title in book else book.create_sheet(title), draft)
            for title, rows in added.items():
                sheet = book.create_sheet(title)
                for number, row in enumerate(rows, 1):
                    for at, value in enumerate(row, 1):
                        _put(sheet.cell(number, at), without_format(value, None))
            book.save(data)
        with zipfile.ZipFile(source) as archive:
            parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            has_formulas = any(re.search(rb"<(?:\w+:)?f[ >]", archive.read(n)) for n in parts)
            has_drawings = any("/charts/" in n or "/media/" in n for n in archive.namelist())
    except Exception:  # It fails with whatever its zip, XML or style code happens to raise.
        return False
    with atomic_path(out) as temporary:
        temporary.write_bytes(data.getvalue())
    if lost := [what for what, has in zip(_LOST, (has_formulas, has_drawings), strict=True) if has]:
        notes.append(f"In the workbook, {' and '.join(lost)}.")
    return True


def _refill(sheet: Any, draft: Draft) -> None:
    """Each cell takes the look of the one that it came from."""
    for area in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(area.coord)
    sheet.tables.clear()
    old, lines = dict(sheet._cells), draft.finished()
    hidden = {number for number, row in sheet.row_dimensions.items() if row.hidden}
    sheet._cells.clear()
    for number, line in enumerate(lines, 1):
        if hidden:
            sheet.row_dimensions[number].hidden = line.like + 1 in hidden and not line.is_added
        for at, (value, was_at) in enumerate(zip(line, draft.kept_columns, strict=False), 1):
            cell, was = sheet.cell(number, at), old.get((line.like + 1, was_at + 1))
            is_heading = line.like == draft.header.like and not line.is_added
            model = was or (old.get((number, 1)) if is_heading else None)
            if model is not None and (is_heading or line.like != draft.header.like):
                cell._style = copy(model._style)
            if was is not None and not line.is_added:
                cell.comment = was.comment
            is_in_place = isinstance(value, Styled) and was and was.value == value.number
            _put(cell, value.number if is_in_place else without_format(value, None))
    for at in range(len(draft.rows.header), draft.width):
        sheet.column_dimensions[column_letters(at)].width = 14
    if sheet.auto_filter.ref:
        top = draft.header.like + 1
        sheet.auto_filter.ref = f"A{top}:{column_letters(draft.width - 1)}{len(lines)}"


def _put(cell: Any, value: Cell) -> None:
    from openpyxl.styles.numbers import is_date_format

    if isinstance(value, date) != is_date_format(cell.number_format) and value != "":
        cell.number_format = "yyyy-mm-dd" if isinstance(value, date) else "General"
    cell.value = None if value == "" else value
    if cell.data_type in ("f", "e"):
        cell.data_type = "s"

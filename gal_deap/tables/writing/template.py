"""Write an example to type over. As a workbook, it explains each of its columns.

An example is a folder of tables in `data/examples`.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.tables.faults import Faults
from gal_deap.tables.limits import LAST_ROW
from gal_deap.tables.schema import (
    DEMAND,
    KNOWN_SETTINGS,
    MAPPING,
    PROBLEM_TABLES,
    SETTINGS,
    Column,
    Kind,
    Table,
)
from gal_deap.tables.sheet import Grid, column_letters
from gal_deap.tables.sources.csv_file import read_csv
from gal_deap.tables.sources.finding import DATA, is_workbook
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.problem_tables import problem_files, write_folder
from gal_deap.wording import suggestion

_EXAMPLES = DATA / "examples"
_IN_FULL = "factory"
"""The example that shows every column, also those that it leaves blank."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CODE = re.compile(r"0\d+")
_PERCENTAGE = re.compile(r"[\d.]+%")
_NOTE_SIZE = {"width": 340, "height": 130}
_BOLD = partial(Font, name="Calibri", size=11, bold=True)
_REQUIRED = _BOLD(color="FFFFFF"), PatternFill("solid", start_color="1F4E79")
_OPTIONAL = _BOLD(color="1F4E79"), PatternFill("solid", start_color="DDEBF7")
_OWN = _BOLD(color="404040"), PatternFill("solid", start_color="E7E6E6")
_OWN_NOTE = "A column of your own. Policies may name it; if none does, list it in mapping."
_HOW_TO_TYPE = {
    Kind.WHOLE: "A whole number.",
    Kind.PERIOD: "A date, or a period's number.",
    Kind.AMOUNT: "A number, or the name of a column that holds one.",
    Kind.DAYS: "Such as Mon-Fri or Mon Wed Fri, where the bucket is a day.",
    Kind.LIST: "Put commas between several.",
}
_DUE = Column(
    "quantity",
    Kind.NUMBER,
    "Units due in the period of the heading. Add a column for each further date",
    "0",
)


def example_names() -> list[str]:
    return sorted(folder.name for folder in _EXAMPLES.iterdir() if folder.is_dir())


def write_template(out: str | os.PathLike[str], example: str = "factory") -> None:
    """Write a folder of CSV files, or a workbook if `out` ends in .xlsx. Nothing is overwritten."""
    if example not in example_names():
        raise InputError(f"unknown example {example!r}; {suggestion(example, example_names())}")
    out = Path(out)
    check_writable(out)
    if out.is_file() or problem_files(out):
        taken = "already exists" if out.is_file() else "already holds tables"
        raise InputError(f"{out}: {taken}; choose another name")
    paths = {one: _EXAMPLES / example / f"{one.name}.csv" for one in (*PROBLEM_TABLES, MAPPING)}
    grids = {
        table: _grid(path, table, example == _IN_FULL)
        for table, path in paths.items()
        if path.is_file()
    }
    if is_workbook(out):
        write_guided_workbook(out, grids)
    else:
        write_folder(out, {table.name: grid for table, grid in grids.items()})


def _grid(path: Path, table: Table, in_full: bool) -> Grid:
    """Demand keeps its own header, which may run across the page."""
    typed, *rows = read_csv(path, table, Faults()).rows
    header = table.header if in_full and table is not DEMAND else typed
    records = [dict(zip(typed, row, strict=True)) for row in rows]
    body = [[record.get(name, "") for name in header] for record in records]
    return [list(map(_value, row)) for row in (header, *body)]


def _value(text: str) -> Any:
    if _CODE.fullmatch(text):
        return text
    with suppress(ValueError):
        return date.fromisoformat(text) if _DATE.fullmatch(text) else float(text)
    return text or None


def write_guided_workbook(path: Path, grids: Mapping[Table, Grid]) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = None
    for table, grid in grids.items():
        sheet = book.create_sheet(table.name)
        for row in grid:
            sheet.append(row)
        for position, heading in enumerate(grid[0]):
            letter = column_letters(position)
            if heading in table.header or table is DEMAND:
                column = table.column(heading) if heading in table.header else _DUE
                _lay_out(sheet, letter, column.kind, _REQUIRED if column.required else _OPTIONAL)
                _explain(sheet, letter, column, table)
            else:
                is_text = any(_is_words(row[position]) for row in grid[1:])
                _lay_out(sheet, letter, Kind.NAME if is_text else Kind.NUMBER, _OWN)
                sheet[f"{letter}1"].comment = Comment(_OWN_NOTE, "gal-deap", **_NOTE_SIZE)
        names = next((at for at, c in enumerate(table.columns) if c.kind is not Kind.NAME), 0)
        sheet.freeze_panes = f"{column_letters(min(names, 2))}2"
        if table is SETTINGS:
            _explain_settings(sheet)
    with atomic_path(path) as temporary:
        book.save(temporary)


def _is_words(value: Any) -> bool:
    return isinstance(value, str) and not _PERCENTAGE.fullmatch(value)


def _lay_out(sheet: Any, letter: str, kind: Kind, look: tuple[Font, PatternFill]) -> None:
    heading, *cells = sheet[letter]
    heading.font, heading.fill = look
    is_text = kind in (Kind.NAME, Kind.CHOICE, Kind.SETTING, Kind.LIST, Kind.CONDITIONS)
    widest = max(len(str(cell.value or "")) for cell in (heading, *cells))
    sheet.column_dimensions[letter].width = widest + 4
    stays = kind in (Kind.NAME, Kind.TEXT)
    if stays:  # So that a part number such as 0112233, or a change of +5, stays as it is typed.
        sheet.column_dimensions[letter].number_format = "@"
    for cell in (heading, *cells):
        cell.alignment = Alignment(horizontal="left" if is_text else "right", indent=1)
        if isinstance(cell.value, date):
            cell.number_format = "yyyy-mm-dd"
        elif stays:
            cell.number_format = "@"
        elif isinstance(cell.value, str) and _PERCENTAGE.fullmatch(cell.value):
            cell.value, cell.number_format = float(f"{cell.value[:-1]}e-2"), "0.0%"


def _explain(sheet: Any, letter: str, column: Column, table: Table) -> None:
    blank = "Required." if column.required else f"If blank: {column.blank}."
    text = " ".join(filter(None, [f"{column.meaning}.", _HOW_TO_TYPE.get(column.kind), blank]))
    note = f"{table.meaning}\n\n{column.name}: {text}" if letter == "A" else text
    sheet[f"{letter}1"].comment = Comment(_plain(note), "gal-deap", **_NOTE_SIZE)
    if table is not SETTINGS:
        _prompt(sheet, f"{letter}2:{letter}{LAST_ROW}", column.name, text, column.choices)


def _explain_settings(sheet: Any) -> None:
    known = {setting.name: setting for setting in KNOWN_SETTINGS}
    _prompt(sheet, f"A2:A{len(known) + 1}", "setting", "The name of a setting.", tuple(known))
    for name, value in sheet.iter_rows(min_row=2):
        setting = known[name.value]
        text = f"{setting.meaning}. Without this row: {setting.default}."
        _prompt(sheet, value.coordinate, setting.name, text, setting.choices)


def _prompt(sheet: Any, cells: str, title: str, text: str, choices: tuple[str, ...]) -> None:
    """Shown while one of the cells is selected. Nothing is refused: that is for `check`."""
    prompt = DataValidation(
        type="list" if choices else None,
        formula1=f'"{",".join(choices)}"' if choices else None,
        allow_blank=True,
        showInputMessage=True,
        promptTitle=title,
        prompt=_plain(text),
    )
    prompt.add(cells)
    sheet.add_data_validation(prompt)


def _plain(markdown: str) -> str:
    return markdown.replace("`", "")

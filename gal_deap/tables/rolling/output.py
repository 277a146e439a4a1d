"""Write the edited sheets, and all the others, as a folder or a workbook."""

import csv
import io
import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain, count
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.cells.names import guarded, unguarded
from gal_deap.tables.cells.numbers import is_dash, resembles_number
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.cells.values import NUMERIC, number_reader
from gal_deap.tables.faults import CellError, Faults
from gal_deap.tables.layout.header import find_layout
from gal_deap.tables.rolling.book import copy_book
from gal_deap.tables.rolling.draft import Draft, Drafts, number_typed, without_format
from gal_deap.tables.schema import (
    APART,
    MAPPING,
    PLAN_TABLES,
    PROBLEM_TABLES,
    PRODUCTION,
    Kind,
    Table,
)
from gal_deap.tables.sheet import Cell, Sheet, cell_at, cell_text, number_text
from gal_deap.tables.sources.csv_file import read_bytes
from gal_deap.tables.sources.entries import TEXT, Entry, file_entry
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.sources.folder import write_files
from gal_deap.tables.writing.problem_tables import problem_files
from gal_deap.tables.writing.sheet_xml import Page
from gal_deap.tables.writing.workbook_writer import write_workbook
from gal_deap.wording import some

_NO_NAME = re.compile(r"""[\x00-\x1f<>:"/\\|?*\[\]']|^[.~]""")
_LONGEST_TITLE, _WIDTH = 31, 16
_FIGURE = re.compile(r"[0-9][0-9.,]*")


@dataclass(frozen=True)
class _Part:
    """A file or sheet of the next problem. Only one that has been edited has a `draft`."""

    name: str
    table: Table | None
    entry: Entry | None
    draft: Draft | None = None

    @property
    def file(self) -> Path | None:
        return Path(self.entry.label) if self.entry and os.path.isfile(self.entry.label) else None

    def read(self, encoding: str | None) -> tuple[Sheet, list[Any]]:
        if self.draft:
            return self.draft.sheet, self.draft.finished()
        assert self.entry
        sheet = self.entry.read(self.table or MAPPING, encoding, Faults())
        return sheet, sheet.rows


def write_next(drafts: Drafts, out: Path) -> None:
    source, parts = Path(drafts.reading.source.label), list(_parts(drafts))
    encoding = drafts.reading.settings.get("encoding")
    if not is_workbook(out):
        _write_folder(drafts, parts, out)
        return
    if is_workbook(source) and os.path.isfile(source):
        edited = {part.name: part.draft for part in parts if part.draft}
        beside = {part.name: part.read(encoding)[1] for part in parts if part.file}
        if copy_book(source, edited, beside, out, drafts.notes):
            return
    _write_book(drafts, parts, out)


def _parts(drafts: Drafts) -> Iterator[_Part]:
    source, mapping = drafts.reading.source, drafts.reading.problem.mapping
    tables = {entry.label: table for table in PROBLEM_TABLES for entry in source.entries(table)}
    entries = list(source.all_entries)
    if PRODUCTION in source:  # A plan that was saved beside its problem is about that one.
        results = {folded(lead + table.name) for table in PLAN_TABLES for lead in ("", APART)}
        results.add("checkpoint")
        entries = [e for e in entries if e.label in tables or folded(e.name) not in results]
    beside = os.path.join(os.path.dirname(source.label), f"{MAPPING.name}.csv")
    if os.path.isfile(source.label) and os.path.isfile(beside) and MAPPING not in source:
        mapping = mapping or beside
    if mapping:  # It goes along, so that the next problem is read without being told.
        entries = [e for e in entries if folded(e.name) != MAPPING.name]
        entries = [e for e in entries if os.path.realpath(e.label) != mapping]
        entries.append(file_entry(Path(mapping), MAPPING.name))
        tables[entries[-1].label] = MAPPING
    for entry in entries:
        table = tables.get(entry.label)
        draft = drafts.get(table) if table else None
        label = draft.sheet.label if draft and draft.is_edited else ""
        is_its = label == entry.label or label.startswith(f"{entry.label}, sheet ")
        yield _Part(entry.name, table, entry, draft if is_its else None)
    for table, draft in drafts.items():
        if draft.is_edited and draft.is_new:
            # Punctuation does not count, so this is read beside a user's own sheet of that name.
            yield _Part(table.name + "_" * source.has_entry(table.name), table, None, draft)


def _write_folder(drafts: Drafts, parts: list[_Part], out: Path) -> None:
    settings, files = drafts.reading.settings, dict[str, str | bytes]()
    for part in parts:
        file = part.file
        if file and not part.draft:
            files[part.name + file.suffix if part.table is MAPPING else file.name] = read_bytes(
                file
            )
            continue
        sheet, rows = part.read(settings.get("encoding"))
        text, width = io.StringIO(), part.draft.width if part.draft else 0
        csv.writer(text, delimiter=sheet.separator or ",", lineterminator="\n").writerows(
            [_as_text(sheet, settings.get("decimal"), c) for c in row] + [""] * (width - len(row))
            for row in rows
        )
        ending = file.suffix if file and file.suffix.lower() in TEXT else ".csv"
        # Without a byte-order mark, Excel takes the file for its local code page.
        mark = "" if text.getvalue().isascii() else "\ufeff"
        files[_free_name(part.name, files, ending)] = mark + text.getvalue()
    if stale := [name for name in problem_files(out) if name not in files]:
        raise InputError(f"{out}: already holds {', '.join(stale)}; choose another folder")
    write_files(out, files)


def _as_text(sheet: Sheet, decimal: str | None, cell: Cell) -> str:
    cell = without_format(cell, decimal)
    if isinstance(cell, int | float):
        return number_typed(cell, decimal) if decimal == "comma" else number_text(cell)
    text = cell_text(cell) if isinstance(cell, date) else str(cell)
    return text if sheet.separator or is_dash(text) or resembles_number(text) else guarded(text)


def _free_name(name: str, taken: Collection[str], ending: str = "") -> str:
    """One that a file, or with no ending a sheet, may have."""
    name, used = _NO_NAME.sub("_", name), set(map(str.casefold, taken))
    marks = chain([""], (f" {number}" for number in count(2)))
    names = (name[: None if ending else _LONGEST_TITLE - len(m)] + m + ending for m in marks)
    return next(name for name in names if name and name.casefold() not in used)


def _write_book(drafts: Drafts, parts: list[_Part], out: Path) -> None:
    settings, pages, left_out = drafts.reading.settings, dict[str, Page](), []
    for part in parts:
        rows = None
        if part.table or not part.file or part.file.suffix.lower() == ".csv":
            with suppress(InputError):
                sheet, rows = part.read(settings.get("encoding"))
        if rows is None:
            left_out.append(part.file.name if part.file else part.name)
            continue
        value, width = _values(sheet, part, settings.get("decimal")), max([1, *map(len, rows)])
        grid = [[value(at, cell_at(row, at)) for at in range(width)] for row in rows or [[]]]
        is_table = part.table and None not in grid[0]
        pages[_free_name(part.name, pages)] = Page(grid, widths=[_WIDTH] * width * (not is_table))
    write_workbook(out, pages)
    if left_out:
        drafts.notes.append(f"The workbook leaves out {some(left_out)}.")


def _values(sheet: Sheet, part: _Part, decimal: str | None) -> Callable[[int, Cell], Any]:
    """In a workbook, the figures of a CSV file must be numbers, and its names must stay text."""
    table, draft = part.table, part.draft
    layout = draft.rows.layout if draft else table and find_layout(sheet, table, Faults())
    kinds = dict.fromkeys(layout.across, Kind.NUMBER) if layout else {}
    if table and layout:
        positions = draft.positions if draft else layout.positions
        kinds |= {at: table.column(name).kind for name, at in positions.items()}
    figures = {at for at, kind in kinds.items() if kind in (*NUMERIC, Kind.AMOUNT)}
    cells = (cell_at(row, at) for row in sheet.rows for at in figures)
    numbers = number_reader(sheet, cells, decimal)

    def value(at: int, cell: Cell) -> Any:
        at = draft.kept_columns[at] if draft and at < len(draft.kept_columns) else at
        if not sheet.separator or cell == "":
            return None if (cell := without_format(cell, decimal)) == "" else cell
        if _FIGURE.fullmatch(cell) and kinds.get(at) not in (Kind.NAME, Kind.TEXT):
            with suppress(CellError):
                number = numbers.read(cell)
                is_weight = bool(layout and at in layout.own.values()) and not cell.isdigit()
                if at in figures or is_weight or number_text(number) == cell:
                    return number
        return unguarded(cell)

    return value

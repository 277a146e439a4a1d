"""Read the sheets of an .xlsx workbook."""

import re
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from typing import Any

from gal_deap.tables.limits import LAST_COLUMN
from gal_deap.tables.sheet import Cell, error_cell
from gal_deap.tables.sources.book import NO_VALUE, Book, Contents, is_zero, suspect_zeros
from gal_deap.tables.sources.formats import styled

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_HIDING = rb"""\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?)["']"""
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)(?=\s)(?=[^>]*" + _HIDING + rb")([^>]*)>")
_NUMBERS = re.compile(rb"""\s(r|min|max)=["'](\d+)""")
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\s[^>]*")
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")


class Workbook(Book):
    kind = ".xlsx"

    def is_empty(self, title: str) -> bool:
        with self._reading():
            return not re.search(rb"<(?:\w+:)?(?:v|is)[ >]", self._xml(title))

    def _open(self) -> list[str]:
        with self._archive() as archive:
            # openpyxl's own account of these settings has defaults that the file does not.
            parts = [archive.read(n) for n in archive.namelist() if n.endswith("/workbook.xml")]
        self._calculation = b"".join(_CALCULATION.findall(b"".join(parts)))
        self._values = self._load(data_only=True)
        return [sheet.title for sheet in self._values.worksheets]

    def _contents(self, title: str) -> Contents:
        from openpyxl.utils import range_boundaries

        contents = Contents()
        may_be_struck = any(font.strike for font in self._values._fonts)
        for index, row in enumerate(self._rows(self._values, title)):
            contents.rows.append(list(map(_cell, row)))
            for at, cell in enumerate(row if may_be_struck else ()):
                if cell.value is not None and cell.font.strike:
                    contents.looks.struck.add((index, at))
        xml = self._xml(title)
        if _FORMULA.search(xml):
            self._judge_formulas(title, contents)
        for area in _MERGED.findall(xml):
            left, top, right, bottom = range_boundaries(area.decode())
            contents.merged.append((top - 1, bottom, left - 1, right))
        contents.looks.hidden = self._values[title].sheet_state != "visible"
        for tag, attributes in _HIDDEN.findall(xml):
            numbers = {name: int(number) for name, number in _NUMBERS.findall(attributes)}
            if tag == b"col":
                last = min(numbers[b"max"], LAST_COLUMN)
                contents.looks.hidden_columns.update(range(numbers[b"min"] - 1, last))
            elif b"r" in numbers:
                contents.looks.hidden_rows.add(numbers[b"r"] - 1)
        return contents

    def _load(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        data = BytesIO(self._data)
        return load_workbook(data, read_only=True, data_only=data_only, keep_links=False)

    def _xml(self, title: str) -> bytes:
        # In read-only mode, openpyxl has no public way to tell of merged or hidden cells.
        with closing(self._values[title]._get_source()) as source:
            return bytes(source.read())

    def _rows(self, book: Any, title: str) -> Iterator[Any]:
        sheet = book[title]
        # Some programs state the sheet's extent wrongly, which would cut rows off.
        sheet.reset_dimensions()
        cells = 0
        for row in sheet.iter_rows():
            cells += len(row) or 1
            self._check_size(title, cells)
            yield row

    def _judge_formulas(self, title: str, contents: Contents) -> None:
        """A script stores nothing for a formula, or stores 0 and asks to have it calculated."""
        rows = contents.rows
        formulas = [
            (index, at)
            for index, row in enumerate(self._rows(self._load(data_only=False), title))
            for at, cell in enumerate(row)
            if cell.data_type == "f"
        ]
        unset = [(row, at) for row, at in formulas if rows[row][at] is None]
        zeros = [(row, at) for row, at in formulas if is_zero(rows[row][at])]
        if re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", self._calculation):
            if len(unset) + len(zeros) == len(formulas):
                unset += zeros
            else:
                contents.looks.stale.update(zeros)
        if b"manual" in self._calculation and re.search(rb"""OnSave=["'][0f]""", self._calculation):
            contents.looks.stale.update(formulas)
        for row, at in unset:
            rows[row][at] = NO_VALUE
        suspect_zeros(contents, formulas)


def _cell(cell: Any) -> Cell:
    """None if nothing is stored, as opposed to a formula's empty text."""
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "e":
        return error_cell(value)
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and cell.has_style:
        return styled(value, cell.number_format)
    return value

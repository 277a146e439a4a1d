"""Read the sheets of an .xlsx workbook.

openpyxl's public classes give either formulas or their values, and in read-only mode say nothing
of merged or hidden cells. Its parser, which is used here, sees all of them in one pass.
"""

import re
import zipfile
from contextlib import closing, suppress
from functools import cache
from io import BytesIO
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from gal_deap.tables.limits import LAST_COLUMN
from gal_deap.tables.sheet import CONTINUED, Cell, error_cell
from gal_deap.tables.sources.book import FAR_DATE, Book, Contents, styled

_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\s[^>]*")
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")
_STRICT = re.compile(rb"""(?<==["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_ORDINARY = rb"http://schemas.openxmlformats.org/\1/2006/"
# Built-in formats of East Asia and Thailand, which a file gives by number alone.
_LOCAL_DATES = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])


class Workbook(Book):
    kind = ".xlsx"

    def is_empty(self, title: str) -> bool:
        with self._reading(), closing(self._book[title]._get_source()) as source:
            return not re.search(rb"<(?:\w+:)?(?:v|is)[ >]", source.read())

    def _open(self) -> list[str]:
        with self._archive() as archive:
            # openpyxl's own account of these settings has defaults that the file does not.
            main = b"".join(map(archive.read, filter(_is_main, archive.namelist())))
            data = _made_ordinary(archive) if _STRICT.search(main) else BytesIO(self._data)
        self._calculation = b"".join(_CALCULATION.findall(main))
        self._book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
        return [sheet.title for sheet in self._book.worksheets]

    def _contents(self, title: str) -> Contents:
        sheet, contents, size = self._book[title], Contents(), 0
        rows, looks = contents.rows, contents.looks
        style_of = cache(lambda number: ReadOnlyCell(sheet, 1, 1, None, style_id=number))
        is_struck = cache(lambda number: bool(style_of(number).font.strike))
        with closing(sheet._get_source()) as source:
            parser = _Parser(source, sheet._shared_strings, data_only=True)
            for number, cells in parser.parse():
                size += (width := max((cell["column"] for cell in cells), default=0))
                self._check_size(title, size + number)
                rows += [[] for _ in range(number - len(rows))]
                row = rows[number - 1]
                row += [None] * (width - len(row))
                for cell in cells:
                    at, style = cell["column"] - 1, cell["style_id"] or 0
                    row[at] = self._cell(cell, style_of(style))
                    if cell["value"] is not None and style and is_struck(style):
                        looks.struck.add((number - 1, at))
                    if (formula := cell.get("formula")) not in (None, '""'):
                        contents.formulas.append((number - 1, at))
                        contents.gives_blanks |= '""' in formula
                if not contents.formulas:
                    _join_continued(row)
        self._note_looks(parser, contents)
        looks.hidden = sheet.sheet_state != "visible"
        return contents

    def _note_looks(self, parser: Any, contents: Contents) -> None:
        looks, calculation = contents.looks, self._calculation
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            looks.merged.append((area.min_row - 1, area.max_row, area.min_col - 1, area.max_col))
        looks.hidden_rows = {int(n) - 1 for n, row in parser.row_dimensions.items() if _hides(row)}
        for span in filter(_hides, parser.column_dimensions.values()):
            last = min(int(span["max"]), LAST_COLUMN)
            looks.hidden_columns.update(range(int(span["min"]) - 1, last))
        contents.uncalculated = bool(re.search(rb"""fullCalcOnLoad=["'][1t]""", calculation))
        if b"manual" in calculation and re.search(rb"""OnSave=["'][0f]""", calculation):
            looks.stale.update(contents.formulas)

    def _cell(self, cell: dict[str, Any], style: Any) -> Cell:
        value, number, book = cell["value"], cell["style_id"], self._book
        if isinstance(value, str):
            return error_cell(value) if cell["data_type"] == "e" else _unescaped(value)
        if isinstance(value, bool):
            return str(value).upper()
        if not (number and isinstance(value, int | float)):
            return value
        if number not in book._date_formats and style.style_array.numFmtId not in _LOCAL_DATES:
            return styled(value, style.number_format)
        with suppress(OverflowError, ValueError):
            return from_excel(value, book.epoch, number in book._timedelta_formats)
        return FAR_DATE


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> dict[str, Any]:
        try:
            cell: dict[str, Any] = super().parse_cell(element)
        except ValueError:
            if element.get("t") != "d":
                raise
            cell = {"column": self.col_counter, "value": FAR_DATE, "style_id": 0}
        if (formula := element.find(FORMULA_TAG)) is not None:
            cell["formula"] = formula.text or ""
            is_text = cell.get("data_type") == "str"
            if is_text and (element.find(VALUE_TAG) is not None or formula.text == '""'):
                cell["value"] = ""
        return cell


def _is_main(name: str) -> bool:
    return name.endswith("/workbook.xml")


def _made_ordinary(archive: zipfile.ZipFile) -> BytesIO:
    """Strict Open XML differs, as far as cells go, only in the names of its namespaces."""
    with zipfile.ZipFile(data := BytesIO(), "w") as ordinary:
        for name in archive.namelist():
            ordinary.writestr(name, _STRICT.sub(_ORDINARY, archive.read(name)))
    return data


def _hides(attributes: dict[str, str]) -> bool:
    size = attributes.get("ht") or attributes.get("width") or 1
    return attributes.get("hidden") in ("1", "true") or not float(size)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _join_continued(row: list[Cell]) -> None:
    """A text that we wrote over several cells."""
    while len(row) > 1 and isinstance(row[-1], str) and row[-1].startswith(CONTINUED):
        if not (isinstance(row[-2], str) and row[-2].endswith(CONTINUED)):
            return
        row[-2:] = [row[-2].removesuffix(CONTINUED) + row[-1].removeprefix(CONTINUED)]

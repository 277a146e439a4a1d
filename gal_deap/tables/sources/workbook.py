"""Read the sheets of an .xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.checks.limits import MAX_CELLS, MAX_FILE_BYTES
from gal_deap.tables.sources.csv_file import read_bytes
from gal_deap.tables.sources.sheet import Cell, Sheet, Styled, Unreadable

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")
_NO_VALUE = Unreadable(
    "is a formula with no stored value; open the workbook in a spreadsheet program and save it"
)
_COVERED = Unreadable("is merged with another cell; unmerge them and give each its own value")


class Workbook:
    """A workbook read into memory, so that no file stays open and a later save cannot mix in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = read_bytes(path)
        with self._reading():
            with zipfile.ZipFile(BytesIO(self._data)) as archive:
                unpacked = sum(entry.file_size for entry in archive.infolist())
            if unpacked > MAX_FILE_BYTES:
                raise InputError(
                    f"{path}: unpacks to {unpacked // 10**6:,} MB, "
                    f"past the limit of {MAX_FILE_BYTES // 10**6} MB"
                )
            self._values = self._open(data_only=True)
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def label(self, title: str) -> str:
        return f"{self.path}, sheet {title if title.isprintable() else repr(title)}"

    def is_empty(self, title: str) -> bool:
        with self._reading():
            return not re.search(rb"<(?:\w+:)?(?:v|is)[ >]", self._xml(title))

    def read(self, title: str) -> Sheet:
        with self._reading():
            rows = [list(map(_cell, row)) for row in self._rows(self._values, title)]
            xml = self._xml(title)
            if _FORMULA.search(xml):
                self._mark_formulas_without_value(title, rows)
            for area in _MERGED.findall(xml):
                _spread_merged(rows, area.decode())
        cells = [["" if cell is None else cell for cell in row] for row in rows]
        return Sheet(self.label(title), cells, in_workbook=True)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # About styles and extensions, which would be lost only if we saved the workbook.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except InputError:
            raise
        # A damaged file fails with whatever the zip, XML or style code happens to raise.
        except Exception as error:
            raise InputError(
                f"{self.path}: is not a readable .xlsx workbook: it may be damaged, "
                f"protected by a password, or another format renamed ({error})"
            ) from error

    def _open(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        data = BytesIO(self._data)
        return load_workbook(data, read_only=True, data_only=data_only, keep_links=False)

    def _xml(self, title: str) -> bytes:
        # In read-only mode, openpyxl has no public way to tell of merged cells.
        with closing(self._values[title]._get_source()) as source:
            return bytes(source.read())

    def _rows(self, book: Any, title: str) -> Iterator[Any]:
        sheet = book[title]
        # Some programs state the sheet's extent wrongly, which would cut rows off.
        sheet.reset_dimensions()
        cells = 0
        for row in sheet.iter_rows():
            cells += len(row) or 1
            if cells > MAX_CELLS:
                raise InputError(f"{self.label(title)}: is past the limit of {MAX_CELLS:,} cells")
            yield row

    def _mark_formulas_without_value(self, title: str, rows: list[list[Cell]]) -> None:
        formulas = self._rows(self._open(data_only=False), title)
        for row, stored in zip(rows, formulas, strict=True):
            for position, cell in enumerate(stored):
                if cell.data_type == "f" and row[position] is None:
                    row[position] = _NO_VALUE


def _cell(cell: Any) -> Cell:
    """None if nothing is stored, as opposed to a formula's empty text."""
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "e":
        return Unreadable(f"{value} is a spreadsheet error; mend the formula behind it")
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and cell.has_style:
        return _styled(value, cell.number_format)
    return value


def _styled(number: float, number_format: str) -> Cell:
    """Typing 1E5 leaves 100000 in a scientific format; 0112233 may be 112233 padded by one."""
    if "E+" in number_format.upper():
        return Styled(number, None)
    picture = _padding(number_format)
    if not picture or number < 0 or number % 1 or number >= 1e15:
        return number
    places = picture.count("0")
    digits = str(int(number)).zfill(places)
    return Styled(number, digits[:-places] + picture.replace("0", "{}").format(*digits[-places:]))


@lru_cache(maxsize=256)
def _padding(number_format: str) -> str | None:
    picture = re.sub(r'[\\"]', "", number_format)
    return picture if re.fullmatch("0[0 -]*0", picture) else None


def _spread_merged(rows: list[list[Cell]], area: str) -> None:
    """Text merged downwards holds for each row. A merged number might be each cell's or shared."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    if top > len(rows) or left > len(rows[top - 1]) or rows[top - 1][left - 1] is None:
        return
    value = rows[top - 1][left - 1]
    is_text = isinstance(value, str)
    for row in rows[top - 1 : bottom]:
        if row:
            row += [None] * (left - len(row))
            end = left if is_text else min(right, len(row))
            row[left - 1 : end] = [value if is_text else _COVERED] * (end - left + 1)
    rows[top - 1][left - 1] = value

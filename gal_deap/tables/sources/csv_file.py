"""Read a CSV file however it was saved, and write one that reads back exactly."""

import codecs
import csv
import io
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.cells.names import guarded
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.layout.headings import best_header
from gal_deap.tables.limits import MAX_CELLS, MAX_FILE_BYTES
from gal_deap.tables.schema import Table
from gal_deap.tables.sheet import Grid, Sheet, cell_sized, number_text

_SEPARATORS = ",;\t|"
_GLANCED, _ROWS_GLANCED = 100_000, 200
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How workbooks begin."""
_MARKUP = re.compile(
    r"\s*(?:<(?:[?!]|(?:html|head|meta|body|style|table|div|workbook)\b)|mime-version:)", re.I
)
_NAME_THE_CODE_PAGE = 'save it as "CSV UTF-8", or name its code page in the setting encoding'


def read_csv(path: Path, table: Table, faults: Faults, encoding: str | None = None) -> Sheet:
    """`encoding` is the code page to use if the file is not Unicode."""
    text = _decode(path, read_bytes(path), encoding, faults).lstrip("\ufeff")
    if declared := _SEP_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _columns_named(text, mark, table))
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{path}: is past the limit of {MAX_CELLS:,} cells")
    try:
        rows = _split(path, text, separator)
    except InputError:
        # Strict parsing notices a quote left open, but also objects to a space after a closed one.
        padding = rf'" +(?=[{re.escape(separator)}\r\n]|\Z)'
        rows = _split(path, re.sub(padding, '"', text), separator)
    return Sheet(str(path), rows, separator)


def glance_at_csv(path: Path, table: Table) -> Sheet:
    """The first rows, even of a file that is damaged or too large."""
    text = _roughly(first_bytes(path))
    separator = max(_SEPARATORS, key=lambda mark: _columns_named(text, mark, table))
    return Sheet(str(path), _first_rows(text, separator), separator)


def first_bytes(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(_GLANCED)
    return b""


def is_text(data: bytes) -> bool:
    return bool(data) and not re.search("[\x01-\x08\x0e-\x19]|\x00\x00", _roughly(data))


def refuse_documents(path: Path, data: bytes) -> None:
    """Many systems export a web page, and call it .xls so that Excel opens it."""
    if _MARKUP.match(_roughly(data[:_GLANCED])):
        raise InputError(
            f"{path}: holds a web page or XML, whatever its name says; "
            "open it in a spreadsheet program and save it as .xlsx"
        )
    if data.startswith(b"%PDF-"):
        raise InputError(f"{path}: is a PDF document; export the data as CSV or .xlsx")


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: is past the limit of {MAX_FILE_BYTES // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def csv_text(grid: Grid) -> str:
    field = cache(_field)  # Names and periods repeat from row to row.
    text = "".join([",".join(map(field, row)) + "\n" for row in grid])
    # Without a byte-order mark, Excel takes the file for its local code page.
    return text if text.isascii() else "\ufeff" + text


def _field(value: Any) -> str:
    if isinstance(value, int | float):
        return number_text(value)
    text = "" if value is None else cell_sized(guarded(str(value)))[0]
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _roughly(data: bytes) -> str:
    return data.decode(_marked(data) or "utf-8-sig", "replace")


def _decode(path: Path, data: bytes, code_page: str | None, faults: Faults) -> str:
    refuse_documents(path, data)
    if data.startswith((ZIP, XLS)):
        raise InputError(f"{path}: is a workbook under another name; save it as CSV")
    unicode = _marked(data)
    if unicode is None and 0 in data[:2]:
        unicode = "utf-16-be" if data[0] == 0 else "utf-16-le"
    with suppress(UnicodeError):
        return data.decode(unicode or "utf-8")
    if unicode or data.startswith(codecs.BOM_UTF8):
        raise InputError(f"{path}: is cut short or damaged: it is not valid {unicode or 'utf-8'}")
    try:
        text = data.decode(code_page or "cp1252")
    except UnicodeError as error:
        raise InputError(
            f"{path}: is neither Unicode nor {code_page or 'cp1252'}; {_NAME_THE_CODE_PAGE}"
        ) from error
    sample = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    if sample and not code_page:
        faults.warn(
            f"{path}: read as Western European (cp1252); "
            f"if {quoted(sample[0])} looks wrong, {_NAME_THE_CODE_PAGE}"
        )
    return text


def _columns_named(text: str, separator: str, table: Table) -> tuple[int, int]:
    """How well a separator brings out the header: the known columns, then all its cells."""
    rows = _first_rows(text, separator)
    named, index = best_header(rows, table)
    if named:
        return named, len(rows[index])
    widths = Counter(map(len, rows))
    return 0, max(((width - 1) * count for width, count in widths.items()), default=0)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(text[:_GLANCED], newline="")
    return list(
        islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), _ROWS_GLANCED)
    )


def _split(path: Path, text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    rows: list[list[str]] = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(row)
    except csv.Error as error:
        raise InputError(
            f'{path}, row {len(rows) + 1}: a quote (") is left open or misplaced ({error})'
        ) from error
    return rows

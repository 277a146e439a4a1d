"""List the files of a folder, or the sheets of a workbook, that may be tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.headings import best_header
from gal_deap.tables.schema import Table
from gal_deap.tables.sheet import Sheet
from gal_deap.tables.sources.book import Book
from gal_deap.tables.sources.csv_file import (
    XLS,
    ZIP,
    first_bytes,
    glance_at_csv,
    is_text,
    read_bytes,
    read_csv,
    refuse_documents,
)
from gal_deap.tables.sources.folder import current_files
from gal_deap.tables.sources.ods_book import OdsBook

TEXT = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".ods", ".xls")
UNREAD_SPREADSHEETS = (".xlsb", ".numbers")
# Where two files have a table's name, the earlier ending is the table.
TABLE_ENDINGS = (*TEXT, *WORKBOOKS, *UNREAD_SPREADSHEETS)
# These others hold all sorts of things, and count only if they have a table's header.
ENDINGS = (*TABLE_ENDINGS, ".tab", ".psv", ".dat", ".cvs", ".text", "")


@dataclass(frozen=True)
class Entry:
    """A file or sheet that may be a table. `read` takes the table and the encoding setting.

    `glance` gives the first rows of what cannot be read whole, if that is possible.
    """

    name: str
    label: str
    read: Callable[[Table, str | None, Faults], Sheet]
    worth_a_warning: Callable[[], bool] = lambda: True
    glance: Callable[[Table], Sheet | None] = lambda _: None
    ending: str = ".csv"
    """That of its file. A sheet counts for as much as a CSV file."""
    sheets: Callable[[], list[str]] = list
    """The titles of the filled sheets, if it is a workbook in a folder."""


def open_book(path: Path) -> Book | None:
    """By its content, which the ending may belie. None for text."""
    start, ending = first_bytes(path), path.suffix.lower()
    if not start.startswith((ZIP, XLS)):
        if ending not in WORKBOOKS:
            return None
        refuse_documents(path, start)
        if is_text(start):
            return None
    data = read_bytes(path)
    if start.startswith(XLS) or (ending == ".xls" and not start.startswith(ZIP)):
        from gal_deap.tables.sources.xls_book import XlsBook

        return XlsBook(path, data)
    # A zip file has the names of its parts in plain text.
    if b"xl/workbook.bin" in data:
        raise InputError(f"{path}: is a binary workbook (.xlsb); save it as .xlsx")
    if b"[Content_Types].xml" not in data and (ending == ".ods" or b"content.xml" in data):
        return OdsBook(path, data)
    from gal_deap.tables.sources.xlsx_book import Workbook

    return Workbook(path, data)


def sheet_entries(book: Book) -> list[Entry]:
    def entry(title: str) -> Entry:
        label, is_filled = book.label(title), lambda: not book.is_empty(title)
        return Entry(title, label, lambda *_: book.read(title), is_filled)

    return list(map(entry, book.titles))


def folder_entries(folder: Path) -> list[Entry]:
    return [file_entry(path) for path in current_files(folder).values()]


def file_entry(path: Path, name: str | None = None) -> Entry:
    ending, label = path.suffix.lower(), str(path)
    # Windows hides endings, and so lanes.csv becomes lanes.csv.txt.
    stem = Path(path.stem or ".")
    name = name or (stem.stem if stem.suffix and stem.suffix.lower() in ENDINGS else path.stem)
    is_read = ending in ENDINGS and ending not in UNREAD_SPREADSHEETS
    book = cache(lambda: open_book(path) if is_read else None)

    @cache
    def sheets() -> list[str]:
        opened = book()
        return [title for title in opened.titles if not opened.is_empty(title)] if opened else []

    def read(table: Table, encoding: str | None, faults: Faults) -> Sheet:
        if not is_read:
            raise InputError(f"{path}: this kind of file is not read; save it as {table.name}.csv")
        if opened := book():
            return _sheet_of(opened, sheets(), table, faults)
        return read_csv(path, table, faults, encoding)

    def glance(table: Table) -> Sheet | None:
        return glance_at_csv(path, table) if is_text(first_bytes(path)) else None

    return Entry(name, label, read, glance=glance, ending=ending, sheets=sheets)


def _sheet_of(book: Book, filled: list[str], table: Table, faults: Faults) -> Sheet:
    """The sheet with the table's name, or else the one whose header is most like it."""
    named = [title for title in filled if folded(title) == folded(table.name)]
    sheets = {title: book.read(title) for title in named[:1] or filled or book.titles[:1]}
    chosen = max(sheets, key=lambda title: best_header(sheets[title].rows, table)[0])
    for title in filled:
        if title != chosen:
            faults.warn(f"{book.label(title)}: ignored; {table.name} is read from {chosen!r}")
    return sheets[chosen]

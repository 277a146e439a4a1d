"""Find the tables in a folder, a workbook, a built-in case or a mapping."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import Names, folded, near_miss
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.schema import Table
from gal_deap.tables.sources.entries import (
    ENDINGS,
    TEXT,
    UNREAD_SPREADSHEETS,
    WORKBOOKS,
    Entry,
    file_entry,
    folder_entries,
    open_book,
    sheet_entries,
)
from gal_deap.tables.sources.folder import current_files
from gal_deap.tables.sources.frames import sheet_from
from gal_deap.tables.sources.source import Source

DATA = Path(__file__).parents[1] / "data"
PAPER_PREFIX = "paper:"
PAPER_CASES = tuple(f"d{t}-{n}" for t in (1, 3, 5, 7, 10) for n in (1, 2))
OTHER_SPREADSHEETS = (".xls", ".ods", *UNREAD_SPREADSHEETS)
"""Those that cannot be written."""


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def open_path(path: Path, faults: Faults) -> Source:
    try:
        is_folder, is_file = path.is_dir(), path.is_file()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if is_folder:
        return Source(str(path), folder_entries(path), faults)
    if not is_file:
        raise InputError(f"{path}: there is no such folder or workbook{_similar_place(path)}")
    ending = path.suffix.lower()
    if ending in ENDINGS and ending not in UNREAD_SPREADSHEETS and (book := open_book(path)):
        return Source(str(path), sheet_entries(book), faults)
    if ending in WORKBOOKS:
        raise InputError(
            f"{path}: holds plain text, and so one table at most; give its folder, "
            "or copy it into a workbook with the other tables and save that as .xlsx"
        )
    advice = "save it as .xlsx" if ending in OTHER_SPREADSHEETS else "give its folder"
    raise InputError(
        f"{path}: is neither a folder of CSV files nor a workbook that is read; {advice}"
    )


def _similar_place(path: Path) -> str:
    """The end of a message that suggests a neighbour of a mistyped path, or nothing."""
    try:
        places = [p for p in path.parent.iterdir() if is_workbook(p) or p.is_dir()]
    except OSError:
        return ""
    by_stem = {place.stem: place for place in sorted(places) if place.name[0] not in ".~"}
    meant = near_miss(path.stem, by_stem, ())
    return f"; did you mean {by_stem[meant]}?" if meant else ""


def open_paper_case(name: str, faults: Faults) -> Source:
    cases = [PAPER_PREFIX + case for case in PAPER_CASES]
    if name not in cases:
        raise InputError(
            f"{quoted(name)} is not one of {', '.join(cases)}{Names(cases).hint(name)}"
        )
    network = folder_entries(DATA / "paper" / "network")
    demand = DATA / "paper" / "demand" / f"{name.removeprefix(PAPER_PREFIX)}.csv"
    return Source(name, [*network, file_entry(demand, "demand")], faults)


def open_mapping(tables: Mapping[str, Any], faults: Faults) -> Source:
    def entry(name: str, data: Any) -> Entry:
        return Entry(name, name, lambda table, *_: sheet_from(name, data, table))

    entries = [entry(str(name), data) for name, data in tables.items() if data is not None]
    return Source("the tables given", entries, faults)


def table_files(folder: Path, tables: Iterable[Table]) -> list[str]:
    """The files in a folder that would be read as one of these tables."""
    names = {folded(table.name) for table in tables}
    files = current_files(folder).items() if folder.is_dir() else ()
    return [n for n, path in files if folded(path.stem) in names and path.suffix.lower() in TEXT]

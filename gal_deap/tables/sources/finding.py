"""Find the tables in a folder, a workbook, a built-in case or a mapping."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import Names, folded, near_miss
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.schema import PLAN_TABLES, PROBLEM_TABLES, PRODUCTION, Table
from gal_deap.tables.sources.csv_file import glance_at_csv, read_csv
from gal_deap.tables.sources.folder import current_files
from gal_deap.tables.sources.frames import sheet_from
from gal_deap.tables.sources.sheet import Sheet
from gal_deap.tables.sources.workbook import Workbook

DATA = Path(__file__).parents[1] / "data"
PAPER_PREFIX = "paper:"
PAPER_CASES = tuple(f"d{t}-{n}" for t in (1, 3, 5, 7, 10) for n in (1, 2))
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_WORKBOOKS = (".xlsx", ".xlsm")
_TEXT = (".csv", ".tsv", ".txt")
_OURS = {folded(table.name) for table in PROBLEM_TABLES + PLAN_TABLES}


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


class Source:
    """The tables of one problem or plan, each read when it is asked for."""

    def __init__(self, label: str, entries: Sequence[Entry], faults: Faults) -> None:
        self.label, self.faults = label, faults
        self.unreadable: set[Table] = set()
        self._entries: dict[str, list[Entry]] = {}
        for entry in entries:
            self._entries.setdefault(folded(entry.name), []).append(entry)

    def __contains__(self, table: Table) -> bool:
        return folded(table.name) in self._entries

    def entries(self, table: Table) -> list[Entry]:
        return self._entries.get(folded(table.name), [])

    def sheet(self, table: Table, encoding: str | None = None) -> Sheet | None:
        """None if the table is absent, or unreadable and reported as such."""
        if table not in self:
            return None
        first, *others = self.entries(table)
        self.refuse_seconds(table, first.label, [other.label for other in others])
        try:
            return first.read(table, encoding, self.faults)
        except InputError as error:
            self.refuse(table, error)
            return None

    def refuse(self, table: Table, error: InputError) -> None:
        self.unreadable.add(table)
        self.faults.add(*error.faults)

    def refuse_seconds(self, table: Table, first: str, others: Iterable[str]) -> None:
        for other in others:
            self.faults.add(f"{other}: is a second {table.name} table, after {first}")

    def check_names(self) -> None:
        """Report what is no table of a problem or of a plan beside it, and what is missing."""
        if PRODUCTION in self and not any(t in self for t in PROBLEM_TABLES if t.required):
            raise InputError(f"{self.label}: holds a plan, where a problem is expected")
        known = [table.name for table in PROBLEM_TABLES]
        core = [table.name for table in PROBLEM_TABLES if table.core]
        suggested = set()
        for name, (entry, *_) in self._entries.items():
            if name in map(folded, known) or (name in _OURS and PRODUCTION in self):
                continue
            if meant := self._table_meant(entry, core):
                suggested.add(meant)
                self.faults.add(f"{entry.label}: unknown table; did you mean {meant!r}?")
            elif entry.worth_a_warning():
                meant = self._table_meant(entry, known)
                advice = f"if it is the table {meant}, rename it" if meant else None
                listing = f"the tables are {', '.join(known)}"
                self.faults.warn(f"{entry.label}: ignored; {advice or listing}")
        self.require(table for table in PROBLEM_TABLES if table.name not in suggested)

    def _table_meant(self, entry: Entry, names: Sequence[str]) -> str | None:
        # "lanes (1)" or "Book - lanes", passed over, would quietly change the problem.
        present = [name for name in names if folded(name) in self._entries]
        inside = (name for name in names if name not in present and _has_words(entry.name, name))
        return near_miss(entry.name, names, present) or next(inside, None)

    def require(self, tables: Iterable[Table]) -> None:
        for table in tables:
            if table.required and table not in self:
                self.faults.add(
                    f"{self.label}: the table {table.name} is missing "
                    f"({table.name}.csv in a folder, or a sheet in a workbook)"
                )


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def open_path(path: Path, faults: Faults) -> Source:
    try:
        is_folder, is_file = path.is_dir(), path.is_file()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if is_folder:
        return Source(str(path), _folder_entries(path), faults)
    if not is_file:
        raise InputError(f"{path}: there is no such folder or workbook{_similar_place(path)}")
    if path.suffix.lower() in _WORKBOOKS:
        book = Workbook(path)
        return Source(str(path), [_sheet_entry(book, title) for title in book.titles], faults)
    advice = "save it as .xlsx" if path.suffix.lower() in OTHER_SPREADSHEETS else "give its folder"
    raise InputError(f"{path}: is neither a folder of CSV files nor an .xlsx workbook; {advice}")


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
    network = _folder_entries(DATA / "paper" / "network")
    demand = DATA / "paper" / "demand" / f"{name.removeprefix(PAPER_PREFIX)}.csv"
    return Source(name, [*network, _file_entry("demand", demand)], faults)


def open_mapping(tables: Mapping[str, Any], faults: Faults) -> Source:
    def entry(name: str, data: Any) -> Entry:
        return Entry(name, name, lambda table, *_: sheet_from(name, data, table))

    entries = [entry(str(name), data) for name, data in tables.items() if data is not None]
    return Source("the tables given", entries, faults)


def table_files(folder: Path, tables: Iterable[Table]) -> list[str]:
    """The files in a folder that would be read as one of these tables."""
    names = {folded(table.name) for table in tables}
    files = current_files(folder).items() if folder.is_dir() else ()
    return [n for n, path in files if folded(path.stem) in names and path.suffix.lower() in _TEXT]


def _folder_entries(folder: Path) -> list[Entry]:
    paths = current_files(folder).values()
    tables = [path for path in paths if path.suffix.lower() == ".csv"]
    # Another kind of file counts only under a table's name, and if no CSV file is that table.
    for suffixes in (_TEXT[1:], _WORKBOOKS + OTHER_SPREADSHEETS):
        absent = _OURS - {folded(path.stem) for path in tables}
        tables += [p for p in paths if p.suffix.lower() in suffixes and folded(p.stem) in absent]
    return [_file_entry(path.stem, path) for path in tables]


def _file_entry(name: str, path: Path) -> Entry:
    def read(table: Table, encoding: str | None, faults: Faults) -> Sheet:
        if path.suffix.lower() not in _TEXT:
            raise InputError(f"{path}: a folder's tables are CSV files; save it as {name}.csv")
        return read_csv(path, table, faults, encoding)

    return Entry(name, str(path), read, glance=partial(glance_at_csv, path))


def _sheet_entry(book: Workbook, title: str) -> Entry:
    return Entry(
        title, book.label(title), lambda *_: book.read(title), lambda: not book.is_empty(title)
    )


def _has_words(title: str, name: str) -> bool:
    words = "".join(c if c.isalpha() else " " for c in title.casefold()).split()
    return set(name.split("_")) <= set(words)

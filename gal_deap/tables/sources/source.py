"""Decide which file or sheet is which table, and say what is left unread."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

from gal_deap.errors import InputError
from gal_deap.model.policies import KEYS
from gal_deap.tables.cells.spelling import folded, near_miss, words_of
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.blocks import plain_table
from gal_deap.tables.layout.header import find_layout
from gal_deap.tables.schema import (
    APART,
    MAPPING,
    OCCASIONAL_TABLES,
    PLAN_TABLES,
    PROBLEM_TABLES,
    PRODUCTION,
    SCENARIOS,
    Table,
)
from gal_deap.tables.sheet import IGNORE, Sheet
from gal_deap.tables.sources.entries import ENDINGS, TABLE_ENDINGS, Entry

_OF_PROBLEMS = {folded(table.name): table for table in PROBLEM_TABLES}
_OF_PLANS = {folded(table.name) for table in PLAN_TABLES} - {*_OF_PROBLEMS}
_OF_PLANS |= {folded(APART + table.name) for table in OCCASIONAL_TABLES}
_OURS = {*_OF_PROBLEMS, *_OF_PLANS, MAPPING.name}
_SET_ASIDE = frozenset(words_of("old backup bak copy draft archive unused example sample template"))


@dataclass
class Renames:
    """What the user's own names for files, sheets and headings mean."""

    tables: dict[str, str] = field(default_factory=dict)
    """The table, or `IGNORE`, for each name of a file or sheet. A `*` stands for any text."""
    columns: dict[tuple[str | None, str], str] = field(default_factory=dict)
    """The column, or `IGNORE`, for a table and a folded heading. None is every table."""

    def table_of(self, *names: str) -> str | None:
        matches = (
            table for own, table in self.tables.items() for name in names if _matches(name, own)
        )
        return next(matches, None)

    def headings(self, table: Table) -> dict[str, str]:
        possible = {*table.header, IGNORE}
        return {
            heading: column
            for scope in (None, table.name)
            for (within, heading), column in self.columns.items()
            if within == scope and column in possible
        }


class Source:
    """The tables of one problem or plan, each read when it is asked for."""

    def __init__(self, label: str, entries: Sequence[Entry], faults: Faults) -> None:
        self.label, self.faults = label, faults
        self.unreadable: set[Table] = set()
        self.kept: frozenset[str] = frozenset()
        """The folded headings that policies name."""
        self.named: frozenset[str] = frozenset()
        """Those that scenarios name, which any table may have."""
        self.all_entries = entries
        self._renames = Renames()
        self._sort()

    def __contains__(self, table: Table) -> bool:
        return folded(table.name) in self._entries

    def entries(self, table: Table) -> list[Entry]:
        return self._entries.get(folded(table.name), [])

    def has_entry(self, name: str) -> bool:
        """Whether a file or sheet has this name."""
        return folded(name) in {folded(entry.name) for entry in self.all_entries}

    def rename(self, renames: Renames) -> None:
        self._renames = renames
        self._sort()

    def read(self, entry: Entry, table: Table, encoding: str | None, faults: Faults) -> Sheet:
        sheet = replace(entry.read(table, encoding, faults), renames=self._renames.headings(table))
        sheet = replace(sheet, kept=self.kept) if table.name in KEYS else sheet
        if table is not SCENARIOS:
            sheet = replace(sheet, kept=sheet.kept | (self.named - {*map(folded, table.header)}))
        return plain_table(sheet, table, faults)

    def sheet(self, table: Table, encoding: str | None = None) -> Sheet | None:
        """None if the table is absent, or unreadable and reported as such."""
        if table not in self:
            return None
        first, *others = self.entries(table)
        self.refuse_seconds(table, first.label, [other.label for other in others])
        try:
            return self.read(first, table, encoding, self.faults)
        except InputError as error:
            self.refuse(table, error)
            return None

    def refuse(self, table: Table, error: InputError) -> None:
        self.unreadable.add(table)
        self.faults.add(*error.faults)

    def refuse_seconds(self, table: Table, first: str, others: Iterable[str]) -> None:
        for other in others:
            self.faults.add(f"{other}: is a second {table.name} table, after {first}")

    def require(self, tables: Iterable[Table]) -> None:
        for table in tables:
            if table.required and table not in self:
                advice = "; the mapping can give its name" if table in PROBLEM_TABLES else ""
                self.faults.add(
                    f"{self.label}: the table {table.name} is missing "
                    f"({table.name}.csv in a folder, or a sheet in a workbook){advice}"
                )

    def check_names(self) -> None:
        """Report what is no table of a problem or of a plan beside it, and what is missing."""
        if PRODUCTION in self and not any(t in self for t in PROBLEM_TABLES if t.required):
            raise InputError(f"{self.label}: holds a plan, where a problem is expected")
        exempt = _OURS if PRODUCTION in self else _OURS - _OF_PLANS
        strays = [entry for name, (entry, *_) in self._entries.items() if name not in exempt]
        adopted = self._adopt([*strays, *self._others])
        suggested = {self._report_stray(entry) for entry in strays if entry not in adopted}
        for entry in self._others:
            if entry not in adopted:
                self._report_other(entry)
        self.require(table for table in PROBLEM_TABLES if table.name not in suggested)

    def _sort(self) -> None:
        """A file that is no CSV file counts only under a table's name, and if it has no rival."""
        self._entries: dict[str, list[Entry]] = {}
        self._others: list[Entry] = []
        ranks = {ending: rank for rank, ending in enumerate(TABLE_ENDINGS)}
        for entry in sorted(
            self.all_entries, key=lambda entry: ranks.get(entry.ending, len(ranks))
        ):
            mapped = self._renames.table_of(entry.name, entry.name + entry.ending)
            name = folded(mapped or entry.name)
            if mapped == IGNORE:
                continue
            is_first = name in _OURS and name not in self._entries and entry.ending in ranks
            if mapped or entry.ending == ".csv" or is_first:
                self._entries.setdefault(name, []).append(entry)
            else:
                self._others.append(entry)

    def _adopt(self, strays: Sequence[Entry]) -> list[Entry]:
        """Read `factory-bom` as the absent BOM, if it has that header and no rival."""
        adopted: list[Entry] = []
        for table in PROBLEM_TABLES:
            fitting = [
                entry
                for entry in (() if table in self else strays)
                if _has_words(entry.name, table.name)
                and _SET_ASIDE.isdisjoint(words_of(entry.name))
                and entry not in adopted
                and self._has_header(entry, table)
            ]
            if len(fitting) == 1:
                self._entries[folded(table.name)] = fitting
                self.faults.note(f"{fitting[0].label}: taken for the table {table.name}")
                adopted += fitting
        return adopted

    def _has_header(self, entry: Entry, table: Table) -> bool:
        with suppress(InputError):
            if entry.ending not in ENDINGS or _is_a_whole(entry):
                return False
            sheet = entry.glance(table) or entry.read(table, None, Faults())
            trial = Faults()
            find_layout(replace(sheet, renames=self._renames.headings(table)), table, trial)
            return not trial
        return False

    def _report_stray(self, entry: Entry) -> str | None:
        """Returns the table that it was a slip for, if any."""
        if meant := self._table_meant(entry, [t for t in PROBLEM_TABLES if t.core]):
            self.faults.add(f"{entry.label}: unknown table; did you mean {meant!r}?")
        elif entry.worth_a_warning():
            close = self._table_meant(entry, PROBLEM_TABLES)
            advice = f"if it is the table {close}, rename it" if close else None
            listing = f"the tables are {', '.join(table.name for table in PROBLEM_TABLES)}"
            self.faults.warn(f"{entry.label}: ignored; {advice or listing}")
        return meant

    def _report_other(self, entry: Entry) -> None:
        """Of the files that are no CSV files, only those that may be a table are mentioned."""
        table = _OF_PROBLEMS.get(folded(entry.name))
        absent = [table for table in PROBLEM_TABLES if table not in self]
        if table and table in self:
            if entry.ending in ENDINGS:
                first = self.entries(table)[0].label
                self.faults.warn(f"{entry.label}: ignored, as {table.name} is read from {first}")
        elif meant := self._table_meant(entry, absent) or _sheet_among(entry, absent):
            advice = f"if it holds the table {meant}, save that as {meant}.csv"
            self.faults.warn(f"{entry.label}: ignored; {advice}")

    def _table_meant(self, entry: Entry, tables: Sequence[Table]) -> str | None:
        # "lanes (old)", passed over, would quietly change the problem.
        names = [table.name for table in tables]
        present = [table.name for table in tables if table in self]
        inside = (name for name in names if name not in present and _has_words(entry.name, name))
        return near_miss(entry.name, names, present) or next(inside, None)


def _sheet_among(entry: Entry, tables: Sequence[Table]) -> str | None:
    """One of these tables that a workbook has, unless it is a whole problem or plan of its own."""
    with suppress(InputError):
        titles = set() if _is_a_whole(entry) else set(map(folded, entry.sheets()))
        return next((table.name for table in tables if folded(table.name) in titles), None)
    return None


def _is_a_whole(entry: Entry) -> bool:
    titles = set(map(folded, entry.sheets()))
    return PRODUCTION.name in titles or {"offers", "demand"} <= titles


def _has_words(title: str, name: str) -> bool:
    return set(name.split("_")) <= set(words_of(title))


def _matches(name: str, pattern: str) -> bool:
    if "*" not in pattern:
        return folded(name) == folded(pattern)
    return fnmatchcase(folded(name), "*".join(map(folded, pattern.split("*"))))

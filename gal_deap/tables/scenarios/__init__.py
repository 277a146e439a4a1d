"""Read `scenarios`, and make one scenario's changes to the rows of the other tables."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from math import isclose

from gal_deap.errors import InputError
from gal_deap.model.policies import KEYS
from gal_deap.tables.cells.names import read_name, read_phrase
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.cells.values import number_reader, read_rate
from gal_deap.tables.doubts.looks import warn_of_looks
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.layout.header import own_key
from gal_deap.tables.ownership import policy_rows
from gal_deap.tables.policies.syntax import read_conditions, read_list
from gal_deap.tables.rows import Rows
from gal_deap.tables.scenarios.editing import Editor
from gal_deap.tables.schema import PROBLEM_TABLES, SCENARIOS
from gal_deap.tables.settings import Settings, read_settings
from gal_deap.tables.sheet import Cell, is_blank
from gal_deap.tables.sources.source import Source
from gal_deap.wording import suggestion

BASE = "base"
_COLUMN = "scenario"
_TABLES = {folded(table.name): table.name for table in PROBLEM_TABLES if table is not SCENARIOS}


class Scenarios:
    """Made first of all, as it says which of the other tables' columns to keep."""

    def __init__(self, source: Source, chosen: str | None) -> None:
        self._source, self._chosen = source, BASE if chosen is None else chosen
        self._stated: dict[str, float | None] = {BASE: None}
        self._rows: Rows | None = None
        self.gone: set[str] = set()
        """The texts of the cells that this scenario lacks. A policy may still name them."""
        self._settings, self._revised = Settings(), set[str]()
        if SCENARIOS in source:
            aside = copy(source)
            aside.faults = Faults()  # The settings are read again, once they are changed.
            self._settings = read_settings(aside)
            self._rows = policy_rows(source, SCENARIOS, self._settings) or None
        if self._rows:
            self._read(self._rows)

    def revise(self, given: Mapping[str, Rows | None]) -> None:
        """Change these tables, whose cells are unread. No others may depend on them."""
        if not (rows := self._rows):
            return
        tables = {name: table for name, table in given.items() if table is not None}
        self._revised.update(given)
        editor = Editor(tables, rows, self._settings, self.gone)
        for table in tables.values():
            editor.leave_out(table, self._of_others(table))
        editor.settle()
        for index, (name, table) in rows.sound(*SCENARIOS.header[:2]):
            if name == self._chosen and table in given:
                editor.change(index)
        editor.finish()
        for table in tables.values():
            kept = self._source.kept if table.table.name in KEYS else frozenset()
            for word in self._source.named - kept:
                table.columns.pop(own_key(word), None)
                table.layout.own.pop(own_key(word), None)

    def probabilities(self) -> tuple[tuple[str, float], ...]:
        """Of all scenarios, once every table is revised. Raises InputError for an unknown one."""
        self.revise(dict.fromkeys(set(_TABLES.values()) - self._revised))
        if self._chosen not in self._stated and not self._source.faults:
            why = suggestion(self._chosen, self._stated) if self._rows else "it has no scenarios"
            raise InputError(f"{self._source.label}: no scenario {quoted(self._chosen)}; {why}")
        given = [share for share in self._stated.values() if share is not None]
        if not given:
            return tuple((name, 1 / len(self._stated)) for name in self._stated if self._rows)
        shares = self._stated | {BASE: max(round(1 - sum(given), 12), 0.0)}
        return tuple((name, share or 0.0) for name, share in shares.items())

    def _read(self, rows: Rows) -> None:
        """A slip here would bring others with it, so it is reported at once."""
        from_csv, rows.stored = rows.sheet.separator is not None, dict(rows.columns)
        warn_of_looks(rows)
        for index, cells in enumerate(rows.tuples("table", "where", "column", "value")):
            if all(cell is None or is_blank(cell) for cell in cells):
                rows.put(index, "table", None)  # It only names a scenario.
        numbers = number_reader(rows.sheet, rows["probability"], self._settings.get("decimal"))
        readers: dict[str, Callable[[Cell], object]] = {
            "scenario": partial(_scenario, from_csv),
            "table": _table,
            "where": lambda cell: read_conditions(read_phrase(cell, from_csv=from_csv)),
            "column": lambda cell: read_name(cell, from_csv=from_csv),
            "probability": lambda cell: None if is_blank(cell) else read_rate(numbers, cell),
        }
        for column, read in readers.items():
            rows.convert(column, read)
        for index, (name, column, value, share) in rows.sound("scenario", *SCENARIOS.header[3:]):
            if not (column or value is None or is_blank(value)):
                rows.fault([index], "column", "is blank, so the value has nowhere to go")
            if (known := self._stated.get(name)) is None:
                self._stated[name] = share
            elif share not in (None, known):
                rows.fault([index], "probability", f"{quoted(name)} already has {known:g}")
        self._check_probabilities(rows)
        if rows.faults:
            rows.faults.report(depth=4)
        named = [one.column for where in rows["where"] for one in where or ()]
        named += [_COLUMN, *filter(None, rows["column"])]
        self._source.named = frozenset(map(folded, named))

    def _check_probabilities(self, rows: Rows) -> None:
        given = [index for index, share in enumerate(rows["probability"]) if share is not None]
        total = sum(filter(None, self._stated.values()))
        if total > 1 and not isclose(total, 1):
            rows.fault(given, "probability", f"they add up to {total:g}, which is more than 1")
        for name, share in self._stated.items() if given else ():
            if share is None and name in rows["scenario"]:
                why = f"{quoted(name)} has none while others have, so it counts 0"
                rows.warn([rows["scenario"].index(name)], "probability", why)

    def _of_others(self, rows: Rows) -> list[int]:
        """The rows that exist only in other scenarios."""
        assert self._rows
        key, declared = own_key(_COLUMN), Names([BASE, *self._rows["scenario"]])

        def names(cell: Cell) -> tuple[str, ...]:
            text = read_phrase(cell, from_csv=rows.sheet.separator is not None)
            listed = (text,) if text in declared else read_list(text.replace("|", ";"))
            for name in listed:
                if name not in declared and declared.has_nearly(name):
                    advice = " If it is another, give it a row in scenarios"
                    raise CellError(f"no scenario {quoted(name)}{declared.hint(name)}{advice}")
            return listed

        if key not in rows.columns:
            return []
        read = replace(rows, columns={key: rows[key]}, faulty={})
        read.convert(key, names)
        for index, listed in enumerate(read[key]):
            for name in (name for name in listed or () if name not in self._stated):
                self._stated[name] = None
                why = f"{quoted(name)} has no row in scenarios, and is taken for one more"
                rows.warn([index], key, f"{why}; if the column is your own, map it to ignore")
        return [at for at, listed in enumerate(read[key]) if listed and self._chosen not in listed]


def _scenario(from_csv: bool, cell: Cell) -> str:
    if not (name := read_name(cell, from_csv=from_csv)):
        raise CellError("is blank, but a value is required")
    if name.casefold() == BASE:
        raise CellError(f"{quoted(name)} is the problem as it stands; choose another name")
    return name


def _table(cell: Cell) -> str:
    if folded(name := read_name(cell)) not in _TABLES:
        hint = Names(_TABLES.values()).hint(name) or f"; they are {', '.join(_TABLES.values())}"
        raise CellError(f"{quoted(name)} is no table{hint}")
    return _TABLES[folded(name)]

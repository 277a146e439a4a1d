"""Find the columns that policies name among the other tables, and read their cells."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gal_deap.model.policies import KEYS, Amount, Cells, Policy, row_key
from gal_deap.model.policies.activities import BUILT_IN, TABLES_OF, kinds_of
from gal_deap.tables.cells.names import read_name
from gal_deap.tables.cells.numbers import NumberReader
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.cells.values import NUMERIC, number_reader, read_rate
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.layout.header import own_key
from gal_deap.tables.policies.hints import column_hint
from gal_deap.tables.policies.syntax import unpadded
from gal_deap.tables.rows import Rows, Tables
from gal_deap.tables.schema import OFFERS, PROBLEM_TABLES
from gal_deap.tables.sheet import Cell, Unreadable, cell_text, filled, is_blank

_BUILT_IN = {name for names in BUILT_IN for name in names}
_OURS = {name for table in PROBLEM_TABLES if table.name in KEYS for name in table.header}
# It has been worked into the prices, and no longer says anything of them.
_SPENT = "price_unit"


class NamedColumns:
    def __init__(self, tables: Tables, faults: Faults) -> None:
        self._tables = {n: replace(tables[n], faults=faults) for n in KEYS if n in tables}
        self._spelt = {folded(name): name for name in _BUILT_IN | _OURS}

    def spelt(self, name: str) -> str:
        """One name for each column: ours, even for a heading such as `Supplier`, or the first."""
        key = own_key(name)
        meant = [rows.layout.ours(key) for rows in self._tables.values() if key in rows.layout.own]
        ours = meant[0] if meant and all(meant) else None
        return self._spelt.setdefault(folded(name), ours or name)

    def find(
        self, name: str, of: tuple[str, ...], *, is_number: bool = False, what: str = "no column"
    ) -> str:
        """The column as it is `spelt`. Raises CellError unless some of the subjects have it."""
        column, kinds = self.spelt(name), kinds_of(of)
        built_in = dict.fromkeys(one for kind in kinds for one in BUILT_IN[kind])
        if is_number and (column in built_in or self._has_only_words(column)):
            raise CellError(f"{quoted(name)} is no column of numbers")
        tables = [table for table in KEYS if any(table in TABLES_OF[kind] for kind in kinds)]
        holders = [table for table, _ in self.holders(column)]
        if column in built_in or set(holders) & set(tables):
            return column
        places = f"{', '.join(tables[:-1])} or {tables[-1]}"
        if holders or column in _BUILT_IN:
            raise CellError(
                f"{quoted(name)} is no column of {' or '.join(of)}, which have "
                f"{', '.join(built_in)} and those of {places}"
            )
        given = (self._tables[table].header for table in tables if self._tables.get(table))
        known = {cell_text(cell) for header in given for cell in filled(header)}
        hint = column_hint(name, OFFERS, Names(sorted(known.union(built_in) - {name})))
        raise CellError(f"{quoted(name)} is {what} of {places}{hint}")

    def _has_only_words(self, column: str) -> bool:
        """One word alone is more likely a slip in its own cell."""
        cells = (cell for table, key in self.holders(column) for cell in self._tables[table][key])
        texts = {cell_text(cell) for cell in cells if cell is not None} - {""}
        is_ours = column in _OURS
        return not is_ours and len(texts) > 1 and not any(map(str.isdigit, "".join(texts)))

    def holders(self, column: str) -> list[tuple[str, str]]:
        """Each table that has the column, and its key among that table's `columns`."""
        found = []
        for table, rows in self._tables.items() if column != _SPENT else ():
            if column in rows.table.header and column in rows.columns:
                found += [(table, column)] * (column not in _BUILT_IN)
            elif (key := own_key(column)) in rows.columns and column not in KEYS[table]:
                found.append((table, rows.layout.ours(key) or key))
        return found

    def cells(self, policies: Sequence[Policy], decimal: str | None) -> dict[str, dict[str, Cells]]:
        numeric = {name for policy in policies for name in policy.number_columns()}
        signs = {sign for rows in self._tables.values() for sign in rows["currency"] if sign}
        money = {name for policy in policies for name in _money(policy)} if len(signs) > 1 else ()
        cells: dict[str, dict[str, Cells]] = {}
        for column in sorted({name for policy in policies for name in policy.columns()}):
            for table, key in self.holders(column):
                rows = self._tables[table]
                if column in money and key in rows.layout.own:
                    why = (
                        "is taken to be in the plan's currency, as only our own costs are converted"
                    )
                    rows.faults.note(f"{rows.where_heading(rows.layout.own[key])}: {why}")
                values = _read(rows, key, column in numeric, decimal)
                cells.setdefault(column, {})[table] = dict(zip(_keys(rows), values, strict=True))
        return cells

    def place(self, column: str, keys: Iterable[tuple[str, tuple[str, ...]]]) -> str | None:
        """Where the first of these rows, each by its table and names, has the column."""
        held = dict(self.holders(column))
        for table, names in keys:
            if table in held and names in (known := _keys(self._tables[table])):
                return self._tables[table].where([known.index(names)], held[table])
        return None


def _money(policy: Policy) -> list[Amount]:
    levels = [policy.min, policy.max, policy.step, *(tier.threshold for tier in policy.tiers)]
    is_spend = policy.measure == "spend" and not policy.per
    return [policy.penalty, policy.unit_cost, policy.step_cost, *(levels if is_spend else ())]


def _keys(rows: Rows) -> list[tuple[str, ...]]:
    return list(map(row_key, rows.tuples(*KEYS[rows.table.name])))


def _read(rows: Rows, key: str, is_number: bool, decimal: str | None) -> list[Any]:
    if key in rows.table.header and rows.table.column(key).kind in NUMERIC:
        return [None if value is None else float(value) for value in rows[key]]
    rows = replace(rows, columns={key: rows[key]}, faulty={})
    given = (
        cell for name, cells in rows.stored.items() if _has_numbers(rows, name) for cell in cells
    )
    numbers = number_reader(rows.sheet, [*rows[key], *given], decimal) if is_number else None
    rows.convert(key, partial(_value, numbers, rows.sheet.separator is not None))
    return rows[key]


def _has_numbers(rows: Rows, name: str) -> bool:
    return name in rows.table.header and rows.table.column(name).kind in NUMERIC


def _value(numbers: NumberReader | None, from_csv: bool, cell: Cell) -> str | float | None:
    if is_blank(cell):
        return None
    if numbers:
        return read_rate(numbers, cell)
    is_name = isinstance(cell, str | Unreadable) or getattr(cell, "name", None)
    return unpadded(read_name(cell if is_name else cell_text(cell), from_csv=from_csv)) or None

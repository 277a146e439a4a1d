"""What the core tables say, before their cells are read, and whether a cell fits in with it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cache, cached_property
from itertools import islice
from typing import Any

from gal_deap.tables.cells.dates import DayAndMonth
from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.cells.values import NUMERIC, cell_reader, number_reader
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import Column, Kind
from gal_deap.tables.settings import Settings
from gal_deap.tables.sheet import Cell, is_blank

_ROWS_JUDGED = 500
_ITEM_COLUMNS = (("bom", "parent"), ("bom", "component"))
_COMPANY_COLUMNS = (("lanes", "origin"), ("lanes", "destination"))


class Surroundings:
    def __init__(self, tables: Mapping[str, Rows], settings: Settings) -> None:
        self.tables, self.settings = tables, settings

    def values(self, table: str, column: str) -> list[Any]:
        rows = self.tables.get(table)
        return values_of(rows, column) if rows and column in rows.table.header else []

    def tuples(self, table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.values(table, column) for column in columns), strict=True)

    @cached_property
    def offers(self) -> set[tuple[Any, ...]]:
        return set(self.tuples("offers", "company", "item"))

    @cached_property
    def customers(self) -> set[str]:
        return set(self.values("demand", "customer")) - {None}

    @cached_property
    def items(self) -> Names:
        return Names(self._mentioned(*_ITEM_COLUMNS, *((name, "item") for name in self.tables)))

    @cached_property
    def companies(self) -> Names:
        listing = (("offers", "company"), ("companies", "company"), *_COMPANY_COLUMNS)
        return Names(self._mentioned(*listing) - self.customers)

    @cached_property
    def first_day(self) -> date | None:
        """The earliest day on which period 1 might begin. None if there are no dates."""
        start = self.settings.get("start")
        periods = (
            {start} if start else self._mentioned(("demand", "period"), ("calendar", "period"))
        )
        return min((day for period in periods for day in days_meant(period)), default=None)

    def _mentioned(self, *columns: tuple[str, str]) -> set[Any]:
        return set().union(*(self.values(*column) for column in columns)) - {None}

    def strays(self, rows: Rows, name: str) -> Iterator[tuple[int, str | None]]:
        """Each filled cell's index, and why it is no such value nor a slip for one, if so."""
        column = rows.table.column(name)
        read = _reader(rows, column)

        @cache
        def why(cell: Cell) -> str | None:
            try:
                value = read(cell)
            except CellError as error:
                return None if _is_slip(column, cell) else str(error)
            if column.kind is Kind.PERIOD and days_meant(value) and not self.first_day:
                return f"{quoted(cell)} is a date, and the problem has none"
            return None

        return ((index, why(cell)) for index, cell in enumerate(rows[name]) if not is_blank(cell))

    def misfit(self, rows: Rows, name: str) -> str | None:
        """The first stray cell of a column that has mostly such."""
        judged = list(islice(self.strays(rows, name), _ROWS_JUDGED))
        if not mostly(why for _, why in judged):
            return None
        return next(f"in row {rows.numbers[index]} {why}" for index, why in judged if why)


def mostly(verdicts: Iterable[object]) -> bool:
    judged = list(islice(verdicts, _ROWS_JUDGED))
    return 2 * sum(map(bool, judged)) > len(judged)


def values_of(rows: Rows, name: str) -> list[Any]:
    """A column of names or periods, with None for what is blank or cannot be read."""
    if name not in rows.columns:
        return rows[name]
    read, values = _reader(rows, rows.table.column(name)), dict.fromkeys(rows[name])
    for cell in values:
        with suppress(CellError):
            values[cell] = read(cell)
    return [values[cell] for cell in rows[name]]


def days_meant(period: object) -> list[date]:
    days = (period.dmy, period.mdy) if isinstance(period, DayAndMonth) else (period,)
    return [day for day in days if isinstance(day, date)]


def _reader(rows: Rows, column: Column) -> Callable[[Cell], Any]:
    return cell_reader(column, rows.sheet, number_reader(rows.sheet, (), None))


def _is_slip(column: Column, cell: Cell) -> bool:
    if column.kind is Kind.SHARE and isinstance(cell, str):
        cell = cell.replace("%", "")
    if column.kind in NUMERIC:
        return resembles_number(cell)
    return isinstance(cell, str) and Names(column.choices).has_nearly(cell)

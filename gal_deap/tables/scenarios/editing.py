"""Choose, change and remove rows whose cells are still as they were stored."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache, cached_property, partial
from math import floor

import numpy as np

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.periods import period_of
from gal_deap.model.policies import Condition
from gal_deap.tables.cells.dates import read_label, read_period
from gal_deap.tables.cells.names import read_name, read_text, unguarded
from gal_deap.tables.cells.numbers import (
    NumberReader,
    may_be_no_bid,
    number_in,
    resembles_number,
    says_no_bid,
)
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.cells.units import PER
from gal_deap.tables.cells.values import (
    NUMERIC,
    cell_reader,
    is_percentage,
    number_reader,
    read_rate,
)
from gal_deap.tables.checks.horizon import in_order
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.layout.header import own_key
from gal_deap.tables.policies.hints import column_hint, no_value
from gal_deap.tables.policies.syntax import same_number, unpadded
from gal_deap.tables.rows import Rows, Tables
from gal_deap.tables.schema import DEMAND, OFFERS, RECEIPTS, Kind
from gal_deap.tables.schema.references import DEFINED_IN, NOBODY, OWNED_BY, references
from gal_deap.tables.settings import Settings
from gal_deap.tables.sheet import Cell, Styled, cell_text, filled, is_blank, refuse_unreadable

_DIGITS = re.compile(r"[.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][+-]?\d+)?")
_ORDERS = DEMAND, RECEIPTS
_SUBJECTS = {"items": ("item",), "companies": ("company",), "customers": ("customer",)}
_Names = dict[tuple[str, ...], set[tuple[str, ...]]]


class Editor:
    """`changes` are the rows of `scenarios`. The text of each cell that is lost joins `gone`."""

    def __init__(self, tables: Tables, changes: Rows, settings: Settings, gone: set[str]) -> None:
        self._tables, self._changes, self._settings, self._gone = tables, changes, settings, gone
        self._offers = tables.get(OFFERS.name) and tables[OFFERS.name].take([0])
        self._items = set(_texts(tables[OFFERS.name], "item")) if self._offers else set()
        self._defined = self._names()
        self._withdrawn: set[int] = set()
        """Demand that is removed. It stays as rows of 0, so that the horizon stays too."""

    def change(self, index: int) -> None:
        changes, column = self._changes, "table"
        try:
            if not (rows := self._tables.get(name := changes["table"][index])):
                raise CellError(f"the problem has no rows in {name}")
            column = "where"
            chosen = self._chosen(rows, changes["where"][index] or ())
            if not changes["column"][index]:
                return self._remove(rows, chosen)
            column = "column"
            if not (key := _key(rows, changes["column"][index])):
                raise _no_column(changes["column"][index], [rows])
            column = "value"
            self._set(rows, chosen, key, changes["value"][index])
        except CellError as error:
            changes.fault([index], column, str(error))

    def leave_out(self, rows: Rows, indices: Iterable[int]) -> None:
        if indices := set(indices):
            self._gone.update(
                _text(rows, cells[i]) for cells in rows.columns.values() for i in indices
            )
            if rows.table is DEMAND:
                kept = (at for at in range(len(rows)) if at not in indices)
                self._withdrawn = {new for new, old in enumerate(kept) if old in self._withdrawn}
            rows.drop(indices)

    def settle(self, lost: _Names | None = None) -> None:
        """Remove the rows that name what is `lost` or no longer defined, and so on."""
        lost = lost or {}
        while True:
            before, self._defined = self._defined, self._names()
            for key, names in before.items():
                lost[key] = lost.get(key, set()) | (names - self._defined[key])
            if not any(lost.values()):
                return
            for rows in self._tables.values():
                for key, names in lost.items():
                    for columns in references(rows.table, key) if names else ():
                        found = enumerate(_keys(rows, columns))
                        self.leave_out(rows, [at for at, name in found if name in names])
            lost = {}

    def finish(self) -> None:
        for index in self._withdrawn:
            self._tables[DEMAND.name].put(index, "quantity", 0)
        if not self._offers:
            return
        offers, held = self._tables[OFFERS.name], self._defined["company", "item"]
        for item in sorted(self._items - {item for _, item in held} - {""}):
            offers.numbers += self._offers.numbers
            offers.across += self._offers.across
            for cells in offers.columns.values():
                cells.append("")
            blank = {"company": NOBODY, "item": item, "capacity": 0, "unit_cost": 1}
            for column, cell in blank.items():
                offers.put(len(offers) - 1, column, cell)

    def _names(self) -> _Names:
        found: _Names = {key: set() for key in DEFINED_IN}
        for key, tables in DEFINED_IN.items():
            for rows in filter(None, (self._tables.get(table.name) for table in tables)):
                found[key].update(filter(all, _keys(rows, references(rows.table, key)[0])))
        return found

    def _remove(self, rows: Rows, chosen: list[int]) -> None:
        if rows.table is DEMAND:
            return self._withdrawn.update(chosen)
        owned = (key for key, table in OWNED_BY.items() if table is rows.table)
        lost = {key: set(_keys(rows.take(chosen), key)) for key in owned}
        self._items -= {item for (item,) in lost.get(("item",), ())}
        self.leave_out(rows, chosen)
        self.settle(lost)

    def _chosen(self, rows: Rows, where: tuple[Condition, ...]) -> list[int]:
        chosen = set(range(len(rows)))
        for condition in where:
            texts, kind = self._looked_up(rows, condition.column)
            known, meant = set(texts), set()
            is_same = self._same_period if kind is Kind.PERIOD else same_number
            is_name = kind not in (*NUMERIC, Kind.PERIOD, Kind.AMOUNT)
            for value in condition.values:
                found = {value} & known
                if kind is None:
                    found = {text for text in known if unpadded(text) == unpadded(value)}
                if not (found and is_name):
                    found |= {text for text in known if is_same(value, text)}
                if not (found or value in self._gone or not value):
                    raise no_value(value, condition.column, Names(known))
                meant |= found
            chosen &= {at for at, t in enumerate(texts) if (t in meant) != condition.is_negated}
        if not chosen:
            raise CellError(f"no row of {rows.table.name} meets all of it")
        return sorted(chosen)

    def _looked_up(self, rows: Rows, name: str) -> tuple[list[str], Kind | None]:
        """The first cell that is not blank: in the row, then in that of its item or company.

        The kind is that of a column of ours in the table itself.
        """
        if folded(name) == "company" and "origin" in rows.table.header:
            name = "origin"
        key, searched = _key(rows, name), [rows]
        texts, is_found = _texts(rows, key or ""), bool(key)
        for table, subject in _SUBJECTS.items() if key not in rows.table.header else ():
            if (other := self._tables.get(table)) and (links := references(rows.table, subject)):
                searched.append(other)
                if far := _key(other, name):
                    cells = dict(zip(_keys(other, subject), _texts(other, far), strict=True))
                    pairs, is_found = zip(texts, _keys(rows, links[0]), strict=True), True
                    texts = [text or cells.get(link, "") for text, link in pairs]
        if not is_found:
            raise _no_column(name, searched)
        return texts, rows.table.column(key).kind if key in rows.table.header else None

    def _same_period(self, value: str, text: str) -> bool:
        """A month stands for its days, and a date or number for its period."""
        with suppress(CellError):
            label, wanted, found = read_label(value), self._day(value), self._day(text)
            if label.unit == "month" and isinstance(wanted, date) and isinstance(found, date):
                return (wanted.year, wanted.month) == (found.year, found.month)
            return self._period(wanted) == self._period(found)
        return False

    def _day(self, text: str) -> int | date:
        day: int | date = in_order(self._settings.get("date_order"), read_period(text))
        return day

    def _period(self, day: int | date) -> int | date:
        bucket = self._settings.get("bucket")
        if isinstance(day, date) and bucket and self._start:
            return period_of(day, self._start, bucket)
        return day

    @cached_property
    def _start(self) -> date | None:
        if start := self._settings.get("start"):
            days = [in_order(self._settings.get("date_order"), start)]
        else:
            demand = self._tables.get(DEMAND.name)
            days = list(map(self._day, set(_texts(demand, "period")))) if demand else []
        return min((day for day in days if isinstance(day, date)), default=None)

    def _set(self, rows: Rows, chosen: list[int], key: str, value: Cell | None) -> None:
        decimal, sheet = self._settings.get("decimal"), self._changes.sheet
        numbers = number_reader(sheet, filter(None, self._changes["value"]), decimal)
        column = rows.table.column(key) if key in rows.table.header else None
        refuse_unreadable(value := "" if value is None else value)
        text = unguarded(cell_text(value))
        has_numbers = column is None or column.kind in (*NUMERIC, Kind.AMOUNT, Kind.SETTING)
        is_period = column is not None and column.kind is Kind.PERIOD
        operand = text[1:].strip()
        changed: Callable[[Cell, bool], Cell]
        if (has_numbers or is_period) and text[:1] in ("*", "+", "-") and operand:
            if text[0] != "*" and is_percentage(value):
                raise CellError(f"{quoted(text)} could mean two things; write *1.05 or +0.05")
            amount = read_rate(numbers, operand) if isinstance(value, str) else float(operand)
            factor, shift = (amount, 0.0) if text[0] == "*" else (1.0, float(f"{text[0]}{amount}"))
            cells = (cell for cells in rows.columns.values() for cell in cells)
            reader = number_reader(rows.sheet, cells, decimal)
            blank = number_in(column.blank) if column and column.blank else None
            changed = cache(partial(_worked_out, reader, factor, shift, blank, is_period))
        else:
            if column and not (key == "unit_cost" and (says_no_bid(text) or PER.search(text))):
                cell_reader(column, sheet, numbers)(value)
            is_number = has_numbers and text[:1].isdigit() and text[-1:].isdigit()
            if is_number and isinstance(value, str) and resembles_number(value) and column:
                value = numbers.read(value)
            changed = lambda *_: value  # noqa: E731
        whole = self._whole_items() if key == "quantity" and rows.table in _ORDERS else set()
        items = _texts(rows, "item") if whole else [""] * len(rows)
        for index, cell in ((index, rows[key][index]) for index in chosen):
            self._gone.add(_text(rows, cell))
            rows.put(index, key, changed("" if cell is None else cell, items[index] in whole))
        self._defined = self._names()

    def _whole_items(self) -> set[str]:
        found: set[str] = set()
        if rows := self._tables.get("items"):
            numbers = number_reader(rows.sheet, (), self._settings.get("decimal"))
            read = cell_reader(rows.table.column("whole"), rows.sheet, numbers)
            for item, cell in zip(_texts(rows, "item"), rows["whole"], strict=True):
                with suppress(CellError):  # It is reported with the other cells.
                    found |= {item} if cell and read(cell) == "yes" else set()
        return found


def _worked_out(
    numbers: NumberReader,
    factor: float,
    shift: float,
    blank: float | None,
    is_period: bool,
    cell: Cell,
    is_whole: bool,
) -> Cell:
    """The cell keeps its currency and unit. No limit and no bid stay as they are."""
    digits = _DIGITS.search(cell) if isinstance(cell, str) else None
    if is_blank(cell) and blank is not None and (shift or blank):
        cell = blank
    elif is_blank(cell) or may_be_no_bid(cell) or (isinstance(cell, str) and not digits):
        return cell
    if isinstance(cell, date) or (is_period and not cell_text(cell).isdigit()):
        raise CellError(f"{quoted(cell_text(cell))} is no number; give the new period or date")
    old = read_rate(numbers, PER.sub("", cell) if isinstance(cell, str) else cell)
    if (new := float(f"{old * factor + shift:.15g}")) < 0:
        raise CellError(f"it takes {quoted(cell_text(cell))} below 0")
    new = float(floor(new + 0.5)) if is_whole else new
    if not digits:
        return replace(cell, number=new, name=None) if isinstance(cell, Styled) else new
    new = float(f"{100 * new:.15g}") if is_percentage(cell) else new
    # With four decimals or none, no mark can be taken for a thousands separator.
    text = f"{new:.0f}" if new.is_integer() else np.format_float_positional(new, min_digits=4)
    text = text.replace(".", ",") if "comma" in numbers.shown else text
    return cell[: digits.start()] + text + cell[digits.end() :]


def _key(rows: Rows, name: str) -> str | None:
    """Among the table's `columns`, for a column of ours or a heading of the user's."""
    if ours := next((one for one in rows.table.header if folded(one) == folded(name)), None):
        return ours
    return (rows.layout.ours(key) or key) if (key := own_key(name)) in rows.layout.own else None


def _no_column(name: str, tables: list[Rows]) -> CellError:
    known = [cell_text(c) for rows in tables for c in (*filled(rows.header), *rows.table.header)]
    places = " or ".join(rows.table.name for rows in tables)
    hint = column_hint(name, tables[0].table, Names(known))
    return CellError(f"{quoted(name)} is no column of {places}{hint}")


def _text(rows: Rows, cell: Cell | None) -> str:
    from_csv = rows.sheet.separator is not None
    with suppress(CellError):
        return "" if cell is None else read_name(cell, from_csv=from_csv)
    return read_text(cell, from_csv=from_csv)


def _texts(rows: Rows, key: str) -> list[str]:
    """With what a blank stands for, where that is a name or a choice."""
    choices = rows.table.column(key).choices if key in rows.table.header else ()
    blank = DEFAULT_CUSTOMER if (rows.table, key) == (DEMAND, "customer") else ""
    texts = {cell: _text(rows, cell) or blank for cell in set(rows[key])}
    if choices:
        texts = {cell: text.casefold() or choices[0] for cell, text in texts.items()}
    return [texts[cell] for cell in rows[key]]


def _keys(rows: Rows, columns: tuple[str, ...]) -> list[tuple[str, ...]]:
    return list(zip(*(_texts(rows, column) for column in columns), strict=True))

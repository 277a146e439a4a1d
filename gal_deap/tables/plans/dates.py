"""Settle the period of each row of a plan. In a problem with dates, a row's date decides."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any

from gal_deap.model.periods import period_of
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.carrying import span_of
from gal_deap.tables.cells.dates import DayAndMonth, read_period
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import Cell, is_blank

_ORDERS = ("dmy", "mdy")


def read_when(rows: Rows, periods: list[Cell] | None, days: list[Cell] | None) -> None:
    """Take the cells of both columns. The dates stay unread until a problem asks for them."""
    if periods is None and days is None and len(rows):
        rows.faults.add(f"{rows.sheet.label}: the column period is missing")
        return
    for column, cells in ("period", periods), ("date", days):
        rows.columns[column] = [None if is_blank(cell) else cell for cell in cells or ()]
    blank = [at for at, when in enumerate(rows.tuples("period", "date")) if when == (None, None)]
    rows.convert("period", _number_or_day)
    if blank:
        rows.fault(blank, "period" if periods else "date", "is blank, but a value is required")


def settle_periods(
    tables: Sequence[Rows], problem: Problem, summary: Mapping[str, Any], order: str | None
) -> range:
    """Leave the problem's own number in each row's `period`. Returns the plan's span.

    `order` is the setting date_order of the plan, if it has one.
    """
    planned = summary.get("periods")
    planned = planned if isinstance(planned, int) else problem.periods
    if not (problem.start and problem.bucket):
        for rows in tables:
            _require_numbers(rows)
        return range(planned)
    number_of = cache(partial(period_of, start=problem.start, bucket=problem.bucket))
    for rows in tables:
        _read_days(rows)
    order = order or _likeliest_order(tables, number_of)
    for rows in tables:
        rows.convert("date", partial(_in_order, order))
    span = recorded_span(problem, summary)
    shift = span.start if span else _usual_shift(_shifts(tables, number_of, order))
    for rows in tables:
        if summary.get("bucket", problem.bucket) == problem.bucket:
            _warn_of_edits(rows, number_of, shift)
        rows.columns["period"] = [
            number_of(day) if day else number and number + shift
            for number, day in rows.tuples("period", "date")
        ]
    return span or range(shift, shift + planned)


def _number_or_day(cell: Cell) -> Any:
    # Period 0 is no fault of the file, but a row that the problem has no place for.
    return 0 if str(cell).strip() in ("0", "0.0") else read_period(cell)


def _require_numbers(rows: Rows) -> None:
    dated = [at for at, (when,) in rows.sound("period") if not isinstance(when, int)]
    if dated:
        column = "period" if "period" in rows.layout.positions else "date"
        rows.fault(dated, column, "needs a period's number, as the problem has no dates")


def _read_days(rows: Rows) -> None:
    """A date in the column `period` moves to `date`."""
    rows.convert("date", _day)
    periods, days = rows["period"], rows["date"]
    for at, when in enumerate(periods):
        if not isinstance(when, int | None):
            periods[at], days[at] = None, when
    rows.columns.update(period=periods, date=days)


def _day(cell: Cell) -> date | DayAndMonth:
    with suppress(CellError):
        if isinstance(day := read_period(cell), date | DayAndMonth):
            return day
    raise CellError(f"{quoted(cell)} is not a date such as 2027-01-04")


def _likeliest_order(tables: Sequence[Rows], number_of: Any) -> str | None:
    """A spreadsheet rewrites dates its own way. One reading fits the calendar, or the periods."""
    days = {day for rows in tables for day in rows["date"] if isinstance(day, DayAndMonth)}
    possible = [order for order in _ORDERS if all(getattr(day, order) for day in days)]
    if len(possible) != len(_ORDERS) or not days:
        return next(iter(possible), None)

    def misfit(order: str) -> tuple[int, int]:
        shifts = _shifts(tables, number_of, order)
        return len(shifts), abs(_usual_shift(shifts))

    return None if misfit("dmy") == misfit("mdy") else min(_ORDERS, key=misfit)


def _in_order(order: str | None, day: Any) -> Any:
    if not isinstance(day, DayAndMonth):
        return day
    meant = {getattr(day, way) for way in ([order] if order else _ORDERS)} - {None}
    if len(meant) != 1:
        raise CellError(f"{quoted(day.text)} is not clear; write it year first, as in 2027-01-04")
    return meant.pop()


def _shifts(tables: Sequence[Rows], number_of: Any, order: str | None) -> Counter[int]:
    """How many rows have a date so many periods later than their number says."""
    return Counter(
        number_of(_in_order(order, day)) - number
        for rows in tables
        for number, day in rows.tuples("period", "date")
        if day and number is not None
    )


def _usual_shift(shifts: Counter[int]) -> int:
    return max(shifts, key=lambda shift: (shifts[shift], -abs(shift)), default=0)


def recorded_span(problem: Problem, summary: Mapping[str, Any]) -> range | None:
    """Where a dated plan's horizon lies among the periods of a problem with dates."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        start = date.fromisoformat(summary["start"])
        return span_of(problem, start, summary["bucket"], int(summary["periods"]))
    return None


def _warn_of_edits(rows: Rows, number_of: Any, shift: int) -> None:
    rows.warn_each(
        "date",
        {
            at: f"{day} is not in the row's period {number}; the date counts"
            for at, (number, day) in enumerate(rows.tuples("period", "date"))
            if day and number is not None and number_of(day) - number != shift
        },
    )

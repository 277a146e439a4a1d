"""Settle the planning horizon: dates become periods, and every period lies within it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from gal_deap.model.periods import numbered_period, period_of
from gal_deap.tables.cells.dates import DayAndMonth
from gal_deap.tables.checks.periods.settle import settle_labels
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.limits import MAX_PERIODS
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import CALENDAR, RECEIPTS
from gal_deap.tables.settings import Settings

# Spreadsheets count days from 1900, so period 3 typed over a date becomes 3 January 1900.
_FIRST_REAL_YEAR = 1906
DROPPED_PAST_THE_END = ("calendar", "receipts")
_PERIOD_COLUMNS = (
    ("demand", "period"),
    ("calendar", "period"),
    ("calendar", "until"),
    ("receipts", "period"),
)
_Columns = Sequence[tuple[Rows, str]]


@dataclass(frozen=True)
class Horizon:
    """`start` and `bucket` are both given or both None."""

    periods: int
    start: date | None
    bucket: str | None

    def name(self, period: int) -> str:
        return numbered_period(period, self.start, self.bucket)


def settle_horizon(tables: Mapping[str, Rows], settings: Settings, faults: Faults) -> Horizon:
    """Leaves only numbers in the period columns."""
    columns = [
        (rows, c) for t, c in _PERIOD_COLUMNS if (rows := tables.get(t)) and c in rows.columns
    ]
    start = _read_dates_in_order(columns, settings, faults)
    settle_labels(columns, settings.get("bucket"), start)
    start = _dates_to_periods(columns, start, settings, faults)
    demand = tables.get("demand")
    last = max(filter(None, demand["period"] if demand else ()), default=0)
    periods = settings.get("periods") or last
    horizon = Horizon(periods, start, settings.get("bucket") if start else None)
    if demand and last > periods:
        due = [
            period if quantity else None for period, quantity in demand.tuples("period", "quantity")
        ]
        demand.refuse(
            "period",
            due,
            {period for period in due if period and period > periods},
            lambda period: (
                f"demand in {horizon.name(period)} is past the setting periods ({periods})"
            ),
        )
    for rows in filter(None, map(tables.get, DROPPED_PAST_THE_END) if periods else ()):
        if late := [index for index, t in enumerate(rows["period"]) if (t or 0) > periods]:
            rows.warn(late, "period", f"ignored, as the last period is {periods}")
    return horizon


def _read_dates_in_order(columns: _Columns, settings: Settings, faults: Faults) -> date | None:
    """Decide between day and month first, in the tables and in `start`, which is returned."""
    shown = {
        "dmy" if value.dmy else "mdy"
        for value in _values(columns) | {settings.get("start")}
        if isinstance(value, DayAndMonth) and not (value.dmy and value.mdy)
    }
    order = settings.get("date_order") or (shown.pop() if len(shown) == 1 else None)
    for rows, column in columns:
        rows.convert(column, partial(_in_order, order))
    try:
        start: date | None = _in_order(order, settings.get("start"))
    except CellError as error:
        faults.add(f"{settings.places['start']}: {error}")
        return None
    return start


def _values(columns: _Columns) -> set[Any]:
    return set().union(*(rows[column] for rows, column in columns)) - {None}


def _in_order(order: str | None, value: Any) -> Any:
    if not isinstance(value, DayAndMonth):
        return value
    if order:
        if getattr(value, order) is None:
            raise CellError(f"{quoted(value.text)} is no date, as date_order is {order}")
        return getattr(value, order)
    if value.dmy and value.mdy and value.dmy != value.mdy:
        raise CellError(
            f"{quoted(value.text)} is ambiguous: in the settings table, set date_order to "
            f"dmy for {value.dmy} or to mdy for {value.mdy}"
        )
    return value.dmy or value.mdy


def _dates_to_periods(
    columns: _Columns, start: date | None, settings: Settings, faults: Faults
) -> date | None:
    """Returns the day on which period 1 begins, if there is one."""
    leading = [(rows, c) for rows, c in columns if c == "period" and rows.table is not RECEIPTS]
    values = _values(leading)
    dates = {value for value in values if isinstance(value, date)}
    if dates and not start:
        start = min(dates)
        if dates != values:
            faults.warn(
                f"{_first_date(leading)}: periods are given both as dates and as numbers; "
                f"period 1 is taken to begin on {start}, which the setting start can change"
            )
    dated = _first_date(columns)
    if start and "bucket" not in settings.values:
        where = dated or settings.places["start"]
        faults.add(f"{where}: with dates, the settings table must set bucket to day, week or month")
    if dated and not start and "start" not in settings.values:
        faults.add(
            f"{dated}: is a date, but no date says when period 1 begins; "
            "set start and bucket in the settings table, or give a period's number"
        )
    for rows, column in columns if dated else ():
        if column == "period" and rows.table is CALENDAR:
            _begin_at_the_start(rows, start)
        early = rows.table is RECEIPTS
        late = early or column == "until"
        rows.convert(column, partial(_period, start, settings.get("bucket"), early, late))
    return start


def _first_date(columns: _Columns) -> str | None:
    places = (
        rows.where([index], column)
        for rows, column in columns
        for index, value in enumerate(rows[column])
        if isinstance(value, date)
    )
    return next(places, None)


def _begin_at_the_start(calendar: Rows, start: date | None) -> None:
    """A shutdown may be under way already."""
    for index, (first, last) in enumerate(calendar.tuples("period", "until")):
        if start and isinstance(first, date) and isinstance(last, date) and first < start <= last:
            calendar["period"][index] = start


def _period(
    start: date | None, bucket: str | None, early: bool, late: bool, value: int | date
) -> int | None:
    """`early` and `late` allow a date before the start, and one past any horizon."""
    if isinstance(value, int):
        return value
    if not (start and bucket):
        return None
    if value.year < _FIRST_REAL_YEAR <= start.year:
        raise CellError(f"{value} is a number shown as a date; format the cell as a number")
    period = period_of(value, start, bucket)
    if period < 1 and not early:
        raise CellError(f"{value} is before the setting start ({start})")
    if period > MAX_PERIODS and not late:
        raise CellError(
            f"{value} is {bucket} {period:,} from {start}, "
            f"past the limit of {MAX_PERIODS:,} periods"
        )
    return max(period, 1)

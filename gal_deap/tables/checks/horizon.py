"""Settle the planning horizon: dates become periods, and every period lies within it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from gal_deap.tables.cells.dates import DayAndMonth, period_of
from gal_deap.tables.checks.limits import MAX_PERIODS
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.settings import Settings


@dataclass(frozen=True)
class Horizon:
    """`start` and `bucket` are both given or both None."""

    periods: int
    start: date | None
    bucket: str | None


def settle_horizon(
    demand: Rows | None, calendar: Rows | None, settings: Settings, faults: Faults
) -> Horizon:
    """Leaves only numbers in the period columns."""
    tables = [rows for rows in (demand, calendar) if rows]
    start = _read_dates_in_order(tables, settings, faults)
    start = _dates_to_periods(tables, start, settings, faults)
    last = max(filter(None, demand["period"] if demand else ()), default=0)
    periods = settings.get("periods") or last
    if demand and last > periods:
        due = [
            period if quantity else None for period, quantity in demand.tuples("period", "quantity")
        ]
        demand.refuse(
            "period",
            due,
            {period for period in due if period and period > periods},
            lambda period: f"demand in period {period} is past the setting periods ({periods})",
        )
    if calendar and periods:
        late = [index for index, period in enumerate(calendar["period"]) if (period or 0) > periods]
        if late:
            calendar.warn(late, "period", f"ignored, as the last period is {periods}")
    return Horizon(periods, start, settings.get("bucket") if start else None)


def _read_dates_in_order(tables: Sequence[Rows], settings: Settings, faults: Faults) -> date | None:
    """Decide between day and month first, in the tables and in `start`, which is returned."""
    values = {settings.get("start")}.union(*(rows["period"] for rows in tables))
    shown = {
        "dmy" if value.dmy else "mdy"
        for value in values
        if isinstance(value, DayAndMonth) and not (value.dmy and value.mdy)
    }
    order = settings.get("date_order") or (shown.pop() if len(shown) == 1 else None)
    for rows in tables:
        rows.convert("period", partial(_in_order, order))
    try:
        start: date | None = _in_order(order, settings.get("start"))
    except CellError as error:
        faults.add(f"{settings.places['start']}: {error}")
        return None
    return start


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
    tables: Sequence[Rows], start: date | None, settings: Settings, faults: Faults
) -> date | None:
    """Returns the day on which period 1 begins, if there is one."""
    values = set().union(*(rows["period"] for rows in tables)) - {None}
    dates = {value for value in values if isinstance(value, date)}
    bucket = settings.get("bucket")
    if dates and not start:
        start = min(dates)
        if dates != values:
            faults.warn(
                f"{_first_date(tables)}: periods are given both as dates and as numbers; "
                f"period 1 is taken to begin on {start}, which the setting start can change"
            )
    if start and "bucket" not in settings.values:
        where = _first_date(tables) if dates else settings.places["start"]
        faults.add(f"{where}: with dates, the settings table must set bucket to day, week or month")
    for rows in tables if dates else ():
        rows.convert("period", partial(_period, start, bucket))
    return start


def _first_date(tables: Sequence[Rows]) -> str:
    return next(
        rows.where([index], "period")
        for rows in tables
        for index, value in enumerate(rows["period"])
        if isinstance(value, date)
    )


def _period(start: date | None, bucket: str | None, value: int | date) -> int | None:
    if isinstance(value, int):
        return value
    if not (start and bucket):
        return None
    period = period_of(value, start, bucket)
    if period < 1:
        raise CellError(f"{value} is before the setting start ({start})")
    if period > MAX_PERIODS:
        raise CellError(
            f"{value} is {bucket} {period:,} from {start}, "
            f"past the limit of {MAX_PERIODS:,} periods"
        )
    return period

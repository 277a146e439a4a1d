"""Settle the planning horizon: dates become periods, and every period lies within it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from gal_deap.model.periods import numbered_period, period_of
from gal_deap.tables.cells.dates import DayAndMonth
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.limits import MAX_PERIODS
from gal_deap.tables.meaning.days import FIRST_REAL_YEAR, Days, first_share, place_rows
from gal_deap.tables.meaning.period_labels import settle_labels
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import RECEIPTS
from gal_deap.tables.settings import Settings

_LONG_OVERDUE, _LONG_BEFORE = 60, 31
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
    first_share: float
    """The part of its hours and capacity that period 1 has."""
    date_order: str | None = None

    def name(self, period: int) -> str:
        return numbered_period(period, self.start, self.bucket)


def settle_horizon(tables: Mapping[str, Rows], settings: Settings, faults: Faults) -> Horizon:
    """Leaves only numbers in the period columns."""
    columns = [
        (rows, c) for t, c in _PERIOD_COLUMNS if (rows := tables.get(t)) and c in rows.columns
    ]
    start, order = _read_dates_in_order(columns, settings, faults)
    settle_labels(columns, settings.get("bucket"), start)
    start = _first_day(columns, start, settings, faults)
    days = Days.of(start, settings)
    if calendar := tables.get("calendar"):
        dates = set(tables["demand"]["period"]) if "demand" in tables else set()
        place_rows(calendar, days, dates, settings.get("periods"))
    _number_dates(columns, start, settings.get("bucket"))
    demand = tables.get("demand")
    last = max(filter(None, demand["period"] if demand else ()), default=0)
    periods = settings.get("periods") or last
    share = first_share(days, tables, settings)
    horizon = Horizon(periods, start, settings.get("bucket") if start else None, share, order)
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


def _read_dates_in_order(
    columns: _Columns, settings: Settings, faults: Faults
) -> tuple[date | None, str | None]:
    """Decide between day and month first, in the tables and in `start`. Returns the two."""
    shown = {
        "dmy" if value.dmy else "mdy"
        for value in _values(columns) | {settings.get("start")}
        if isinstance(value, DayAndMonth) and not (value.dmy and value.mdy)
    }
    order = settings.get("date_order") or (shown.pop() if len(shown) == 1 else None)
    for rows, column in columns:
        rows.convert(column, partial(in_order, order))
    try:
        start: date | None = in_order(order, settings.get("start"))
    except CellError as error:
        faults.add(f"{settings.places['start']}: {error}")
        return None, order
    return start, order


def _values(columns: _Columns) -> set[Any]:
    return set().union(*(rows[column] for rows, column in columns)) - {None}


def in_order(order: str | None, value: Any) -> Any:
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


def _first_day(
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
        elif due := _values(leading[:1]):
            early, rows = (min(due) - start).days, leading[-1][0]
            if early > _LONG_BEFORE or (settings.get("bucket") == "week" and early % 7):
                why = "is before all demand, so period 1 begins then; if it is past, set start"
                rows.warn([rows["period"].index(start)], "period", why)
    dated = _first_date(columns)
    if start and "bucket" not in settings.values:
        where = dated or settings.places["start"]
        faults.add(f"{where}: with dates, the settings table must set bucket to day, week or month")
    if dated and not start and "start" not in settings.values:
        faults.add(
            f"{dated}: is a date, but no date says when period 1 begins; "
            "set start and bucket in the settings table, or give a period's number"
        )
    return start


def _number_dates(columns: _Columns, start: date | None, bucket: str | None) -> None:
    for rows, column in columns if _first_date(columns) else ():
        if start and rows.table is RECEIPTS:
            dates = ((i, day) for i, day in enumerate(rows[column]) if isinstance(day, date))
            old = [index for index, day in dates if (start - day).days > _LONG_OVERDUE]
            why = f"is over {_LONG_OVERDUE} days overdue, and is taken to arrive in period 1"
            rows.warn(old, column, f"{why}; remove it if it has arrived")
        early = rows.table is RECEIPTS
        late = early or column == "until"
        rows.convert(column, partial(_period, start, bucket, early, late))


def _first_date(columns: _Columns) -> str | None:
    places = (
        rows.where([index], column)
        for rows, column in columns
        for index, value in enumerate(rows[column])
        if isinstance(value, date)
    )
    return next(places, None)


def _period(
    start: date | None, bucket: str | None, early: bool, late: bool, value: int | date
) -> int | None:
    """`early` and `late` allow a date before the start, and one past any horizon."""
    if isinstance(value, int):
        return value
    if not (start and bucket):
        return None
    if value.year < FIRST_REAL_YEAR <= start.year:
        raise CellError(f"{value} is a number shown as a date; format the cell as a number")
    period = period_of(value, start, bucket)
    if period < 1 and not early:
        raise CellError(
            f"{value} is before the setting start ({start}); "
            f"remove it, or if it is still due, date it {start}"
        )
    if period > MAX_PERIODS and not late:
        raise CellError(
            f"{value} is {bucket} {period:,} from {start}, "
            f"past the limit of {MAX_PERIODS:,} periods"
        )
    return max(period, 1)

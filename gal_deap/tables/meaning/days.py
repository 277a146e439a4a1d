"""Place the calendar's rows by their days, which may be part of a period or before the start."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import Any, Self

from gal_deap.model.assemble.calendar import LIMITS
from gal_deap.model.periods import first_day, period_of
from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.rows import Rows
from gal_deap.tables.settings import Settings

# Spreadsheets count days from 1900, so period 3 typed over a date becomes 3 January 1900.
FIRST_REAL_YEAR = 1906
_FOR_EVER, _DAY = date(9998, 12, 31), timedelta(days=1)
_DAYS_OFF = {"Mon-Fri": (5, 6), "Mon-Sat": (6,), "Mon-Sun": (), "Sun-Thu": (4, 5)}
_COSTS = ("unit_cost", "setup_cost", "holding_cost")
_PAST = "ignored, as it ends before the first period"
_OFF = "ignored, as it covers no working day; the setting workdays says which those are"
_ONE_DAY = "holds for the whole of its period; for that day alone, give it as until too"
_THAT_DAY = "closes that day alone; to close more, give the last day as until"
_LABELS = "is the first day of a period, and is taken for all of that period; give the last day"
_RATE = "covers part of a period, and its limit is taken as that of a whole one, in proportion"
_NO_FIRST_DAY = "changes no cost, as each period has the costs of its first day"
_PART = "covers part of a period, whose hours and capacity change in proportion to the days"
_FIRST_DAY = "begins or ends within a period, which has the costs of its first day"
_NOTES, _DROPPED = (_PART, _FIRST_DAY), (_PAST, _OFF)
_Test = Callable[[date], bool]


@dataclass(frozen=True)
class Days:
    start: date
    bucket: str
    days_off: tuple[int, ...]

    @classmethod
    def of(cls, start: date | None, settings: Settings) -> Self | None:
        bucket, days_off = settings.get("bucket"), _DAYS_OFF[settings.get("workdays") or "Mon-Fri"]
        return cls(start, bucket, days_off) if start and bucket else None

    def period(self, day: date) -> int:
        return period_of(day, self.start, self.bucket)

    def position(self, day: date) -> Fraction:
        """Where the day begins, in periods from the start: by working days in a week."""
        period = self.period(day)
        if day < self.start:
            return Fraction(min(period, 0) - 1)
        first, after = (first_day(t, self.start, self.bucket) for t in (period, period + 1))
        gone, left = self.working(first, day), self.working(day, after)
        if self.bucket == "month" and gone and left:
            gone, left = (day - first).days, (after - day).days
        return period - 1 + Fraction(gone, gone + left or 1)

    def working(self, first: date, after: date) -> int:
        days = range(first.weekday(), first.weekday() + (after - first).days)
        return sum(day % 7 not in self.days_off for day in days)

    def opens(self, day: date) -> bool:
        """Whether it is the date by which a week or month goes."""
        return day.day == 1 if self.bucket == "month" else (day - self.start).days % 7 == 0


def first_share(days: Days | None, tables: Mapping[str, Rows], settings: Settings) -> float:
    """The part of its month that is left at the setting `start`. A first due date is no start."""
    if not (days and days.bucket == "month" and settings.get("start")):
        return 1.0
    start, length = days.start, monthrange(days.start.year, days.start.month)[1]
    limits = (value for rows in tables.values() for column in LIMITS for value in rows[column])
    is_whole = settings.get("first_month") == "whole" or not any(limits)
    if is_whole or not days.working(start.replace(day=1), start):
        return 1.0
    left = length - start.day + 1
    tables["offers" if "offers" in tables else min(tables)].faults.note(
        f"{settings.places['start']}: period 1 has {left} of its month's {length} days, and as "
        "much of its hours and capacity; to give it all, set first_month to whole"
    )
    return left / length


def place_rows(
    calendar: Rows, days: Days | None, due: Collection[Any], periods: int | None
) -> None:
    """Drop the rows that are past, and give the others their `span`. `due` has demand's dates."""
    remarks = defaultdict(list)
    numbers = (days.period(day) if days and isinstance(day, date) else day for day in due)
    periods = periods or max((number for number in numbers if isinstance(number, int)), default=0)
    is_label = _labelling(days, [day for day in due if isinstance(day, date)])
    holidays = _holidays(calendar, is_label)
    for index, (first, last) in list(calendar.sound("period", "until")):
        if days and (isinstance(first, date) or isinstance(last, date)):
            first, last = (_day(calendar, index, column, days) for column in ("period", "until"))
            last = first if index in holidays else last
            found = _place(calendar, index, first, last, days, is_label, periods)
            found = [_THAT_DAY] if index in holidays and found in ([], [_PART]) else found
        else:
            ends = first if last is None else last
            found = [_PAST] if isinstance(ends, int) and ends < 1 else []
        for remark in found:
            remarks[remark].append(index)
        if isinstance(first, int) and first < 1:
            calendar.put(index, "period", 1)
    for remark, indices in remarks.items():
        tell = calendar.note if remark in _NOTES else calendar.warn
        tell(indices, "until" if remark is _LABELS else "period", remark)
    calendar.drop(index for remark in _DROPPED for index in remarks.get(remark, ()))


def _labelling(days: Days | None, due: list[date]) -> _Test:
    """Whether a date names its period: as the first day, or as all due dates do, like Fridays."""
    if not days or days.bucket == "day":
        return lambda day: True

    def place(day: date) -> int:
        return day.weekday() if days.bucket == "week" else day.day * ((day + _DAY).day > 1)

    usual = {place(min(day, _FOR_EVER)) for day in due}
    return lambda day: days.opens(day) or day == days.start or usual == {place(min(day, _FOR_EVER))}


def _holidays(calendar: Rows, is_label: _Test) -> set[int]:
    """The rows that close a lone date. If one of them names no period, all are single days."""
    closed = {
        index: day
        for index, (day, until, *values) in calendar.sound("period", "until", *LIMITS, *_COSTS)
        if isinstance(day, date) and until is None and set(values[:2]) - {None} == {0}
        if values[2:] == [None] * len(_COSTS)
        if (label := label_of(calendar.stored["period"][index])) and label.unit == "day"
    }
    return set() if all(map(is_label, closed.values())) else set(closed)


def _place(
    calendar: Rows, index: int, first: Any, last: Any, days: Days, is_label: _Test, periods: int
) -> list[str]:
    dates = [day for day in (first, last) if isinstance(day, date)]
    if any(day.year < FIRST_REAL_YEAR for day in dates):
        return []
    if len(dates) == 2 and last < first:
        calendar.fault([index], "until", f"is {last}, before the row's {first}; swap them")
        calendar.put(index, "until", None)
        last = None
    limits, costs = ([calendar[c][index] for c in columns] for columns in (LIMITS, _COSTS))
    has_limit, has_cost = (any(v is not None for v in values) for values in (limits, costs))
    remarks = []
    if last is None:
        is_a_label = not dates or is_label(first)
        if not is_a_label and first < days.start:
            return [_PAST]
        last = days.period(first) if dates else first
        is_doubtful = not is_a_label or (0 in limits and dates and days.position(first) % 1)
        remarks += [_ONE_DAY] * bool(has_limit and is_doubtful)
        first = first if dates and first < days.start else last
    elif len(dates) == 2 and first < last and days.bucket != "day" and all(map(days.opens, dates)):
        last = days.period(last)
        remarks += [_LABELS] * has_limit
    begins = days.position(first) if isinstance(first, date) else Fraction(first - 1)
    ends = days.position(last + _DAY) if isinstance(last, date) else Fraction(last)
    if (last < days.start) if isinstance(last, date) else ends <= 0:
        return [_PAST]
    if ends == max(begins, 0) and len(dates) == 2:
        return [_OFF]
    if begins < 0:
        calendar.put(index, "period", 1)
    calendar.put(index, "span", (begins, ends))
    if any(edge % 1 and edge < periods for edge in (begins, ends)):
        is_within = ends - begins < 1
        remarks += [_RATE if is_within and any(limits) else _PART] * has_limit
        remarks += [_FIRST_DAY if -(-begins // 1) < ends else _NO_FIRST_DAY] * has_cost
    return remarks


def _day(calendar: Rows, index: int, column: str, days: Days) -> Any:
    """A week or month in `until` lasts to its end, and one of the plan's own is that period."""
    day = calendar[column][index]
    if not isinstance(day, date):
        return day
    label, day = label_of(calendar.stored[column][index]), min(day, _FOR_EVER)
    unit = label.unit if label and (label.unit == "day" or label.value == day) else "week"
    if unit == days.bucket == "week":
        return days.period(day)
    if column == "until" and unit != "day":
        day += _DAY * (6 if unit == "week" else monthrange(day.year, day.month)[1] - day.day)
        calendar.put(index, column, day)
    return day

"""Read a cell that gives a period, as a number or as a date."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from gal_deap.tables.cells.numbers import NumberReader, as_whole
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.limits import MAX_PERIODS
from gal_deap.tables.sheet import Cell, Styled, number_text, refuse_unreadable

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_GERMAN_MONTHS = {"mär": 3, "märz": 3, "mrz": 3, "mai": 5, "juni": 6, "juli": 7}
_GERMAN_MONTHS |= {"okt": 10, "oktober": 10, "dez": 12, "dezember": 12}
LONGEST_YEAR = 53
"""In weeks."""
_UNITS = {"w": "week", "m": "month", "d": "day"}
_COUNTED = re.compile(r"(period|per|week|month|mth|day|wk|[ptwmd])[ _.#-]*(\d{1,9})")
_CALENDAR_WEEK = r"(?:[ck]w|(?:calendar|cal\.?|iso) ?(?:week|wk)|(?:kalender)?woche|semaine|sem)"
_WEEK = rf"(?:{_CALENDAR_WEEK}|week|wk|w)[ _.#-]*(?P<week>\d\d?)"
_YEARLESS_WEEK = re.compile(rf"{_CALENDAR_WEEK}[ _.#-]*(\d\d?)|(\d\d?)\.? ?[ck]w")
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?")
_TIME = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(
    r"^(?:w/?c|week (?:of|commencing)|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)[,.]? "
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d{4}|\d\d)")
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"['’]?(?P<year>\d{4}|\d\d)"
_RECENT = r"(?P<year>(?:19|20)\d\d)"
_DAY, _WORD = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-zä]{3,9})"
_NO_YEAR = re.compile(r"\d\d?[./]\d\d?\.|\d\d?/\d\d?|\d\d?[ .-]*([a-z]{3,9})|([a-z]{3,9})[ .-]*\d")
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}[./年-](?P<month>\d\d?)[./月-]{_DAY}日?",
        rf"{_RECENT}(?P<month>\d\d)(?P<day>\d\d)(?:\.0+|t?\d{{6}})?",
        rf"{_DAY}[ ./-]*{_WORD}[ .,/-]*{_SHORT_YEAR}",
        rf"{_WORD}[ ./-]+{_DAY}[ ,/-]+{_SHORT_YEAR}",
        rf"{_YEAR}[ /-]{_WORD}[ /-]{_DAY}",
        rf"{_SHORT_YEAR}[ _./-]*{_WEEK}(?:-(?P<weekday>[1-7]))?",
        rf"{_WEEK}[ _.,/'’(-]+{_SHORT_YEAR}\)?",
        rf"{_WORD}[ _.,/-]*{_SHORT_YEAR}",
        rf"{_YEAR}[ _./-]*{_WORD}",
        rf"{_YEAR}(?:年|[ _-]?m)(?P<month>\d\d?)月?",
        rf"m(?P<month>\d\d?)[ ./-]+{_YEAR}",
        rf"{_YEAR}[/_-](?P<either>\d\d?)",
        rf"{_RECENT}\.?(?P<either>\d\d)",
        rf"(?P<either>\d\d?)[/-]{_YEAR}",
        rf"(?P<either>\d\d)\.{_RECENT}",
    )
]
_NEEDS_A_YEAR = "has no year; write a date such as 2027-01-04"
_COMPACT = (190001, 20991231)


@dataclass(frozen=True)
class DayAndMonth:
    """A date such as 03/04/2027, under each order in which it exists."""

    text: str
    dmy: date | None
    mdy: date | None


@dataclass(frozen=True)
class Label:
    """A period as one cell alone gives it, and what its neighbours or the settings may change."""

    value: int | date | DayAndMonth
    unit: str | None = None
    """The day, week or month that the cell speaks of."""
    lacks_year: bool = False
    """For `CW 5` and `Jan`, whose value is their place in some year."""
    as_week: date | None = None
    """What `2027-01` is if it counts weeks."""
    may_be_day: bool = False
    """For `Mar-08`, whose year may be a day of the month."""


def read_period(cell: Cell) -> int | date | DayAndMonth:
    """For a cell on its own, without neighbours or settings to give it a year."""
    label = read_label(cell)
    if label.lacks_year:
        raise CellError(f"{quoted(cell)} {_NEEDS_A_YEAR}")
    return label.value


def read_label(cell: Cell) -> Label:
    refuse_unreadable(cell)
    if isinstance(cell, date):
        return Label(date(cell.year, cell.month, cell.day), "day")
    if isinstance(cell, int | float | Styled):
        number = NumberReader().read(cell)
        if number % 1 or not _COMPACT[0] <= number <= _COMPACT[1]:
            return Label(_period_number(number))
        cell = number_text(number)
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    if label := _without_year(text):
        return label
    with suppress(ValueError):
        return _date(_WEEKDAY.sub("", _TIME.sub("", text)))
    if _NUMBER.fullmatch(text):
        reader = NumberReader(decimal="comma" if "," in text else "point")
        return Label(_period_number(reader.read(text)))
    if (parts := _NO_YEAR.fullmatch(text)) and month_named(parts[1] or parts[2] or "jan"):
        raise CellError(f"{quoted(cell)} {_NEEDS_A_YEAR}")
    raise CellError(f"{quoted(cell)} is neither a period number nor a date such as 2027-01-04")


def label_of(cell: Cell) -> Label | None:
    with suppress(CellError):
        return read_label(cell)
    return None


def month_named(word: str) -> int | None:
    named = (n for n, name in enumerate(MONTHS, 1) if len(word) > 2 and name.startswith(word))
    return next(named, None) or _GERMAN_MONTHS.get(word)


def _without_year(text: str) -> Label | None:
    if counted := _COUNTED.fullmatch(text):
        return Label(_period_number(float(counted[2])), _UNITS.get(counted[1][0]))
    if (week := _YEARLESS_WEEK.fullmatch(text)) and 1 <= int(week[1] or week[2]) <= LONGEST_YEAR:
        return Label(int(week[1] or week[2]), "week", lacks_year=True)
    month = month_named(text.removesuffix("."))
    return Label(month, "month", lacks_year=True) if month else None


def _period_number(number: float) -> int:
    period = as_whole(number)
    if period < 1:
        raise CellError("periods count from 1")
    if period > MAX_PERIODS:
        raise CellError(
            f"period {number_text(number)} is past the limit of {MAX_PERIODS:,} periods; "
            "if it is a date, write it as 2027-01-04"
        )
    return period


def _date(text: str) -> Label:
    """Raises ValueError if the text is no date."""
    if parts := _DAY_AND_MONTH.fullmatch(text):
        first, second, year = int(parts[1]), int(parts[2]), _year(parts[3])
        dmy, mdy = _existing(year, second, first), _existing(year, first, second)
        if dmy or mdy:
            return Label(DayAndMonth(text, dmy, mdy), "day")
    for pattern in _DATES:
        if parts := pattern.fullmatch(text):
            with suppress(ValueError):
                return _from_parts(parts.groupdict())
    raise ValueError(text)


def _from_parts(parts: dict[str, str]) -> Label:
    year = _year(parts["year"])
    if "week" in parts:
        weekday = int(parts.get("weekday") or 1)
        return Label(date.fromisocalendar(year, int(parts["week"]), weekday), "week")
    if "either" in parts:
        week = date.fromisocalendar(year, int(parts["either"]), 1)
        month = _existing(year, int(parts["either"]), 1)
        return Label(month or week, "month" if month else "week", as_week=week)
    day = date(year, month_named(parts["month"]) or int(parts["month"]), int(parts.get("day", 1)))
    if "day" in parts:
        return Label(day, "day")
    return Label(day, "month", may_be_day=len(parts["year"]) == 2)


def _existing(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day)
    return None


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)

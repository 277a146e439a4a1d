"""Read a cell that gives a period, as a number or as a date."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from gal_deap.model.periods import first_day as first_day
from gal_deap.model.periods import period_of as period_of
from gal_deap.tables.cells.numbers import NumberReader, as_whole
from gal_deap.tables.checks.limits import MAX_PERIODS
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.sources.sheet import Cell, Styled, number_text, refuse_unreadable

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_NUMBERED = re.compile(r"(?:period|week|month|day|wk|[ptwmd])[ _.-]*(\d{1,9})")
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?")
_TIME = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,.]? ")
_ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d{4}|\d\d)")
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_DAY, _WORD = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_ONE_READING = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}[./年-](?P<month>\d\d?)[./月-]{_DAY}日?",
        rf"{_YEAR}[/年-](?P<month>\d\d?)月?",
        rf"(?P<month>\d\d?)[/-]{_YEAR}",
        rf"{_DAY}[ ./-]*{_WORD}[ .,/-]*{_SHORT_YEAR}",
        rf"{_WORD}[ ./-]+{_DAY}[ ,/-]+{_SHORT_YEAR}",
        rf"{_WORD}[ ./-]+{_YEAR}",
        rf"{_WORD}-{_SHORT_YEAR}",
    )
]


@dataclass(frozen=True)
class DayAndMonth:
    """A date such as 03/04/2027, under each order in which it exists."""

    text: str
    dmy: date | None
    mdy: date | None


def read_period(cell: Cell) -> int | date | DayAndMonth:
    refuse_unreadable(cell)
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day) if isinstance(cell, datetime) else cell
    if isinstance(cell, int | float | Styled):
        return _period_number(NumberReader().read(cell))
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    if numbered := _NUMBERED.fullmatch(text):
        return _period_number(float(numbered[1]))
    if _NUMBER.fullmatch(text):
        return _period_number(NumberReader(decimal="comma" if "," in text else "point").read(text))
    with suppress(ValueError):
        return _date(_WEEKDAY.sub("", _TIME.sub("", text)))
    raise CellError(f"{quoted(cell)} is neither a period number nor a date such as 2027-01-04")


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


def _date(text: str) -> date | DayAndMonth:
    """Raises ValueError if the text is no date."""
    if week := _ISO_WEEK.fullmatch(text):
        return date.fromisocalendar(int(week[1]), int(week[2]), 1)
    if parts := _DAY_AND_MONTH.fullmatch(text):
        first, second, year = int(parts[1]), int(parts[2]), _year(parts[3])
        dmy, mdy = _existing(year, second, first), _existing(year, first, second)
        if dmy or mdy:
            return DayAndMonth(text, dmy, mdy)
    for pattern in _ONE_READING:
        if parts := pattern.fullmatch(text):
            day = int(parts.groupdict().get("day", 1))
            return date(_year(parts["year"]), _month(parts["month"]), day)
    raise ValueError(text)


def _existing(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day)
    return None


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)


def _month(text: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(text))
    return next(named, None) or int(text)

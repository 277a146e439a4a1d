"""Number the weeks and months of the calendar, which start again at New Year."""

from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from gal_deap.tables.cells.dates import LONGEST_YEAR, Label
from gal_deap.tables.checks.periods.labels import Labels, PeriodColumn, is_counted
from gal_deap.tables.schema import DEMAND, RECEIPTS

IN_A_YEAR = {"week": 52, "month": 12}
_Counted = list[tuple[PeriodColumn, Any]]


def count_from_the_first(labels: Labels, unit: str, start: date | None) -> None:
    """`CW 10` and `Mar` are of the calendar. `W10` is period 10, unless `W1` comes after it."""
    counted: _Counted = [(column, label.value) for column, _, label in labels.having(is_counted)]
    due = [number for column, number in counted if column.rows.table is DEMAND]
    highest = max(number for _, number in counted)
    year = LONGEST_YEAR if unit == "week" and highest == LONGEST_YEAR else IN_A_YEAR[unit]
    of_calendar = labels.first(lambda label: label.lacks_year)
    is_in_order = bool(of_calendar or counted[0][0].rows.layout.periods)
    wraps = highest <= year and _runs_over_new_year(due, unit, is_in_order)
    where, text = of_calendar or labels.first(is_counted) or ("", "")
    if not (of_calendar or wraps):
        if start and 1 < _place_in_year(start, unit)[0] <= min(due, default=0) <= year:
            labels.faults.warn(
                f"{where}: {text} counts from the setting start, not from New Year; "
                f"for a {unit} of the calendar, write a date or 2027-W01"
            )
    elif highest > year or not (start or due):
        labels.faults.add(f"{where}: {text} needs a year, or the settings start and bucket")
    elif start:
        _renumber(labels, _offsets(counted, due, *_place_in_year(start, unit)), 0)
    else:
        offsets = _offsets(counted, due, due[0] if wraps else min(due), year)
        leading = [n for c, n in counted if c.name == "period" and c.rows.table is not RECEIPTS]
        first = min(leading, key=offsets.__getitem__)
        _renumber(labels, offsets, offsets[first])
        reading = f"{where}: {unit} {first} of the year is period 1"
        if wraps and year == IN_A_YEAR["week"]:
            doubt = "week 1 follows week 52; if the year has 53, write weeks as 2026-W52"
            labels.faults.warn(f"{reading}, and {doubt}")
        elif first != 1:
            labels.faults.note(f"{reading}, which the settings start and bucket can change")


def _renumber(labels: Labels, offsets: dict[Any, int], first: int) -> None:
    labels.rewrite(is_counted, lambda label: Label(max(offsets[label.value] - first, 0) + 1))


def _runs_over_new_year(numbers: list[int], unit: str, order_is_sure: bool) -> bool:
    """Whether they fall just once, from late in a year to early in the next."""
    falls = [(one, other) for one, other in pairwise(numbers) if other < one]
    if len(falls) != 1 or numbers[-1] >= numbers[0]:
        return False
    step = falls[0][1] + IN_A_YEAR[unit] - falls[0][0]
    return step <= (IN_A_YEAR[unit] // 4 if order_is_sure else 1)


def _place_in_year(start: date, unit: str) -> tuple[int, int]:
    """The week or month in which period 1 mostly lies, and how many its year has."""
    if unit == "month":
        return start.month, IN_A_YEAR[unit]
    year, week, _ = (start + timedelta(days=3)).isocalendar()
    return week, date(year, 12, 28).isocalendar().week


def _offsets(counted: _Counted, due: list[int], first: int, year: int) -> dict[Any, int]:
    """How long after `first` each comes. One outside the demand lies on the nearer side of it."""
    span = max(((number - first) % year for number in due), default=0)
    ahead = {number: (number - first) % year for _, number in counted}
    return {n: steps - year if year - steps < steps - span else steps for n, steps in ahead.items()}

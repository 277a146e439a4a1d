"""Decide what `2027-03`, `Mar-08` and `W2` mean among their neighbours, and say where in doubt."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from gal_deap.tables.cells.dates import LONGEST_YEAR, DayAndMonth, Label, label_of, read_period
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.headings import captions
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import CALENDAR, DEMAND, RECEIPTS
from gal_deap.tables.sheet import Cell, cell_text

_Test = Callable[[Label], Any]
_TELLING_DATES = 3
_IN_A_YEAR = {"week": 52, "month": 12}
_Counted = list[tuple["PeriodColumn", Any]]


@dataclass
class PeriodColumn:
    rows: Rows
    name: str
    labels: dict[Cell, Label]
    """Those of the distinct cells, in the order in which they first appear."""

    def rewrite(self, labels: dict[Cell, Label]) -> None:
        self.labels |= labels
        for index in self.rows.holding(self.name, labels):
            self.rows[self.name][index] = labels[self.rows.stored[self.name][index]].value

    def where(self, cell: Cell) -> str:
        return self.rows.where([self.rows.stored[self.name].index(cell)], self.name)


class Labels:
    def __init__(self, columns: Sequence[tuple[Rows, str]]) -> None:
        self.faults = columns[0][0].faults
        self.columns = []
        for rows, name in columns:
            labels = ((cell, label_of(cell)) for cell in dict.fromkeys(rows.stored[name]))
            self.columns.append(
                PeriodColumn(rows, name, {c: label for c, label in labels if label})
            )

    def having(self, test: _Test) -> Iterator[tuple[PeriodColumn, Cell, Label]]:
        for column in self.columns:
            yield from ((column, c, label) for c, label in column.labels.items() if test(label))

    def first(self, test: _Test) -> tuple[str, str] | None:
        """The place and text of the first such cell."""
        found = (
            (column.where(cell), quoted(cell_text(cell))) for column, cell, _ in self.having(test)
        )
        return next(found, None)

    def rewrite(self, test: _Test, value: Callable[[Label], Label]) -> None:
        for column in self.columns:
            column.rewrite({c: value(label) for c, label in column.labels.items() if test(label)})


def is_counted(label: Label) -> bool:
    """Whether it is a day, week or month without a year."""
    return isinstance(label.value, int) and label.unit is not None


def settle_labels(
    columns: Sequence[tuple[Rows, str]], bucket: str | None, start: date | None
) -> None:
    if not columns:
        return
    if columns[0][0].layout.periods:
        _join_captions(columns[0][0], bucket)
    labels = Labels(columns)
    _weeks_or_months(labels, bucket)
    if not _doubt_days_as_years(labels):
        _warn_of_months(labels, bucket)
    _warn_of_swapped_dates(labels)
    if (unit := _common_unit(labels, bucket)) in _IN_A_YEAR:
        _count_from_the_first(labels, unit, start if bucket == unit else None)


def _weeks_or_months(labels: Labels, bucket: str | None) -> None:
    """`2027-03` is a month, unless the bucket is week and some such label must be a week."""
    either = [(cell, label) for _, cell, label in labels.having(lambda label: label.as_week)]
    if bucket == "week" and any(one.unit == "week" or cell_text(c).isdigit() for c, one in either):
        labels.rewrite(lambda label: label.as_week, lambda one: Label(one.as_week or 0, "week"))
    elif bucket and (found := labels.first(lambda label: label.as_week and label.unit == "week")):
        labels.faults.add(
            f"{found[0]}: {found[1]} is no month; if it is a week, set bucket to week"
        )


def _doubt_days_as_years(labels: Labels) -> bool:
    """`Mar-01` and `Mar-08` are hardly seven years apart."""
    found = list(labels.having(lambda label: label.may_be_day))
    dates = sorted({(label.value, cell) for _, cell, label in found}, key=lambda pair: str(pair[0]))
    for (one, earlier), (other, later) in pairwise(dates):
        assert isinstance(one, date) and isinstance(other, date)
        if (other - one).days >= 365 and other.year - 2000 <= 31:
            where = next(column.where(cell) for column, cell, _ in found if cell == later)
            # The form that spreadsheets give to months has a dash.
            tell = labels.faults.warn if "-" in later else labels.faults.add
            tell(
                f"{where}: {quoted(earlier)} and {quoted(later)} read as months of {one.year} and "
                f"{other.year}; write whole dates such as 2027-03-01, or the year in full"
            )
            return True
    return False


def _warn_of_months(labels: Labels, bucket: str | None) -> None:
    """A spreadsheet turns the week 2027-02 into the date 1 February."""
    days = {label.value for _, _, label in labels.having(_is_dated)}
    all_firsts = len(days) >= _TELLING_DATES and all(getattr(day, "day", 0) == 1 for day in days)
    months = labels.having(lambda label: _is_dated(label) and (all_firsts or label.unit == "month"))
    month = next(((column, cell) for column, cell, _ in months if column.name != "until"), None)
    if month and bucket and bucket != "month":
        labels.faults.warn(
            f"{month[0].where(month[1])}: {quoted(cell_text(month[1]))} is read as the first day "
            f"of a month, though bucket is {bucket}; write a week as 2027-W01 and a day as "
            "2027-01-04, or set bucket to month"
        )


def _is_dated(label: Label) -> bool:
    return not isinstance(label.value, int)


def _warn_of_swapped_dates(labels: Labels) -> None:
    """A spreadsheet set for another country converts only the dates that it can turn round."""
    for column in labels.columns:
        values = {cell: label.value for cell, label in column.labels.items() if label.unit == "day"}
        dates = {cell: value for cell, value in values.items() if isinstance(value, date)}
        texts = [v for v in values.values() if isinstance(v, DayAndMonth) and not (v.dmy and v.mdy)]
        swappable = [cell for cell, day in dates.items() if day.day != day.month]
        if texts and swappable and all(day.day <= 12 for day in dates.values()):
            labels.faults.warn(
                f"{column.where(swappable[0])}: the date {dates[swappable[0]]} stands among dates "
                f"left as text, such as {quoted(texts[0].text)}, so a spreadsheet may have swapped "
                "its day and month; write them all as 2027-01-04"
            )


def _common_unit(labels: Labels, bucket: str | None) -> str | None:
    """The day, week or month that all labels without a year count, if there is just one."""
    examples = {
        label.unit: (column, cell) for column, cell, label in [*labels.having(is_counted)][::-1]
    }
    if not examples:
        return None
    where, text = labels.first(is_counted) or ("", "")
    unit = next(labels.having(is_counted))[2].unit
    del examples[unit]
    for other, (column, cell) in examples.items():
        labels.faults.add(
            f"{column.where(cell)}: {quoted(cell)} counts {other}s, but {text} counts {unit}s; "
            "all periods are equally long, so use one unit, or write dates"
        )
    if bucket and bucket != unit and not examples:
        labels.faults.warn(
            f"{where}: {text} counts {unit}s, but bucket is {bucket}, so each is taken for one "
            f"{bucket}; set bucket to {unit}, or write dates"
        )
    return None if examples else unit


def _join_captions(demand: Rows, bucket: str | None) -> None:
    """Headings that count 1, 2, 3 or are dates need no caption."""
    layout, count = demand.layout, len(demand.layout.periods)
    above = captions(demand.sheet.rows, layout.header_row, layout.periods)
    headings = demand.stored["period"][:count]
    labels = [label for label in map(label_of, headings) if label and isinstance(label.value, int)]
    if not above or len(labels) < count:
        return
    lacks_year = any(label.lacks_year for label in labels)
    if [label.value for label in labels] == list(range(1, count + 1)) and not lacks_year:
        return
    days = [_joined(one, other, bucket) for one, other in zip(headings, above, strict=True)]
    where = demand.sheet.where_rows([layout.header_row - 1 + demand.sheet.first_row])
    dates = [read_period(day) for day in days if day]
    if bucket and len(dates) == count and dates == sorted(set(dates), key=str):
        demand.faults.note(f"{where}: read with the headings below it, as {dates[0]} and so on")
        demand.stored["period"] = days * (len(demand) // count)
        demand.columns["period"] = dates * (len(demand) // count)
    elif len(set(headings)) < count:
        demand.faults.add(
            f"{where}: the headings below it repeat, and give no dates with it; "
            "write one row of dates such as 2027-01-04, and set bucket"
        )
    elif not lacks_year:
        caption = quoted(cell_text(next(filter(None, above))))
        demand.faults.warn(
            f"{where}: {caption} is passed over, and the headings below it are "
            "taken for the numbers of periods; write one row of dates such as 2027-01-04, "
            "and set bucket"
        )


def _joined(heading: Cell, caption: Cell, bucket: str | None) -> str | None:
    """A day under its month, or a week or month under its year, as text that gives a date."""
    label, month = label_of(heading), label_of(caption)
    assert label
    if month and isinstance(month.value, date) and month.value.day == 1 and not label.unit:
        text = f"{month.value:%Y-%m}-{label.value}"
    elif caption and not month and (unit := label.unit or bucket) in ("week", "month"):
        text = f"{cell_text(caption)}-{'W' if unit == 'week' else 'M'}{label.value}"
    else:
        return None
    return text if label_of(text) else None


def _count_from_the_first(labels: Labels, unit: str, start: date | None) -> None:
    """`CW 10` and `Mar` are of the calendar. `W10` is period 10, unless `W1` comes after it."""
    counted: _Counted = [(column, label.value) for column, _, label in labels.having(is_counted)]
    due = [number for column, number in counted if column.rows.table is DEMAND]
    highest = max(number for _, number in counted)
    year = LONGEST_YEAR if unit == "week" and highest == LONGEST_YEAR else _IN_A_YEAR[unit]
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
        if wraps and year == _IN_A_YEAR["week"]:
            doubt = "week 1 follows week 52; if the year has 53, write weeks as 2026-W52"
            labels.faults.warn(f"{reading}, and {doubt}")
        elif first != 1:
            labels.faults.note(f"{reading}, which the settings start and bucket can change")


def _renumber(labels: Labels, offsets: dict[Any, int], first: int) -> None:
    """What is overdue counts in period 1, but a row of the calendar may be past."""
    for column in labels.columns:
        least = -LONGEST_YEAR if column.rows.table is CALENDAR else 1
        counted = {cell: label for cell, label in column.labels.items() if is_counted(label)}
        column.rewrite(
            {c: Label(max(offsets[one.value] - first + 1, least)) for c, one in counted.items()}
        )


def _runs_over_new_year(numbers: list[int], unit: str, order_is_sure: bool) -> bool:
    """Whether they fall just once, from late in a year to early in the next."""
    falls = [(one, other) for one, other in pairwise(numbers) if other < one]
    if len(falls) != 1 or numbers[-1] >= numbers[0]:
        return False
    step = falls[0][1] + _IN_A_YEAR[unit] - falls[0][0]
    return step <= (_IN_A_YEAR[unit] // 4 if order_is_sure else 1)


def _place_in_year(start: date, unit: str) -> tuple[int, int]:
    """The week or month in which period 1 mostly lies, and how many its year has."""
    if unit == "month":
        return start.month, _IN_A_YEAR[unit]
    year, week, _ = (start + timedelta(days=3)).isocalendar()
    return week, date(year, 12, 28).isocalendar().week


def _offsets(counted: _Counted, due: list[int], first: int, year: int) -> dict[Any, int]:
    """How long after `first` each comes. One outside the demand lies on the nearer side of it."""
    span = max(((number - first) % year for number in due), default=0)
    ahead = {number: (number - first) % year for _, number in counted}
    return {n: steps - year if year - steps < steps - span else steps for n, steps in ahead.items()}

"""Decide what `2027-03`, `Mar-08` and `W2` mean, and point out where that is in doubt."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from gal_deap.tables.cells.dates import DayAndMonth, Label
from gal_deap.tables.checks.periods.labels import Labels, is_counted
from gal_deap.tables.checks.periods.new_year import IN_A_YEAR, count_from_the_first
from gal_deap.tables.checks.periods.two_rows import join_captions
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import cell_text

_TELLING_DATES = 3


def settle_labels(
    columns: Sequence[tuple[Rows, str]], bucket: str | None, start: date | None
) -> None:
    if not columns:
        return
    if columns[0][0].layout.periods:
        join_captions(columns[0][0], bucket)
    labels = Labels(columns)
    _weeks_or_months(labels, bucket)
    if not _doubt_days_as_years(labels):
        _warn_of_months(labels, bucket)
    _warn_of_swapped_dates(labels)
    if (unit := _common_unit(labels, bucket)) in IN_A_YEAR:
        count_from_the_first(labels, unit, start if bucket == unit else None)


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
    month = labels.first(lambda label: _is_dated(label) and (all_firsts or label.unit == "month"))
    if month and bucket and bucket != "month":
        labels.faults.warn(
            f"{month[0]}: {month[1]} is read as the first day of a month, though bucket is "
            f"{bucket}; write a week as 2027-W01 and a day as 2027-01-04, or set bucket to month"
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

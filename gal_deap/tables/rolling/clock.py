"""Say each period anew from the later start: in the settings, the calendar and conditions."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, count, pairwise
from math import ceil, floor, inf
from typing import Any

from gal_deap.model.periods import first_day
from gal_deap.model.policies import PERIOD
from gal_deap.tables.cells.dates import DayAndMonth, label_of
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.faults import CellError
from gal_deap.tables.load import Reading
from gal_deap.tables.meaning.days import Days
from gal_deap.tables.policies.periods import Periods
from gal_deap.tables.policies.syntax import conditions_text, read_conditions
from gal_deap.tables.rolling.draft import Draft, Drafts, Line
from gal_deap.tables.schema import CALENDAR, SCENARIOS, SETTINGS
from gal_deap.tables.sheet import Cell, cell_at, cell_text, is_blank, put

_Span = tuple[Fraction, Fraction]
_WHEN = (PERIOD, "until", "date")
_SETTLED = ("receipts", PERIOD), ("calendar", PERIOD), ("calendar", "until"), ("demand", PERIOD)
_SUBJECT = ("company", "item", "route", "resource")


class Clock:
    """Periods are those of the source, unless they are said to be new."""

    def __init__(self, reading: Reading, passed: int) -> None:
        self.horizon, self.passed = reading.horizon, passed
        self._span = cache(Periods(self.horizon, reading.tables["demand"]).span)
        # What `CW 10` stands for has been settled in reading. An order that is done has lost it.
        settled = {
            cell: period
            for name, column in _SETTLED
            if (rows := reading.tables.get(name)) and column in rows.stored
            for cell, period in zip(rows.stored[column], rows[column], strict=True)
        }
        labels = {cell: label for cell in settled if (label := label_of(cell)) and label.unit}
        self._known = {
            c: settled[c] for c, one in labels.items() if isinstance(one.value, int) or one.as_week
        }
        opens = passed + 1 in reading.tables["demand"]["period"] or self.horizon.start
        self._names_hold = bool(opens) and any(label.lacks_year for label in labels.values())

    def span(self, cell: Cell) -> tuple[int, int] | None:
        """None for a blank, and for what is no period."""
        with suppress(CellError):
            return (self._known[cell],) * 2 if cell in self._known else self._span(cell)
        return None

    def day(self, period: int) -> date | None:
        start, bucket = self.horizon.start, self.horizon.bucket
        return first_day(period, start, bucket) if start and bucket else None

    def name(self, period: int) -> date | int:
        return self.day(period) or period - self.passed

    def retyped(self, cell: Cell, period: int) -> Cell:
        """A date or a week of the calendar stays as it is typed, and `P3` becomes `P2`."""
        label, digits, new = label_of(cell), str(period), max(period - self.passed, 1)
        if label and not isinstance(label.value, int):
            # Only a week past 12 tells that `2027-03` is no month, and that one may be over.
            is_doubtful = label.as_week and self.horizon.bucket == "week"
            return (
                "{}-W{:02}".format(*label.as_week.isocalendar())
                if is_doubtful and label.as_week
                else cell
            )
        if label and label.unit and self._names_hold:
            return cell if period > self.passed else 1
        if isinstance(cell, str) and label and label.value == period and cell.endswith(digits):
            return cell.removesuffix(digits) + str(new)
        return new

    def retype(self, draft: Draft, line: Line, column: str | int, end: int = 0) -> None:
        """`end` is 1 for a cell that says until when."""
        at = draft.positions.get(column) if isinstance(column, str) else column
        cell = "" if at is None else cell_at(line, at)
        if (span := self.span(cell)) and (new := self.retyped(cell, span[end])) != cell:
            draft.set(line, column, new)

    def conditions(self, text: str, keep_past: bool = False) -> str | None:
        """Less the periods that are over. None if one of them then has no others."""
        found = []
        for one in read_conditions(text):
            if folded(one.column) in _WHEN:
                spans = ((v, self.span(v) or (0, self.horizon.periods)) for v in one.values)
                left = ((v, first) for v, (first, last) in spans if keep_past or last > self.passed)
                values = (str(self.retyped(v, first)) if first else v for v, first in left)
                one = replace(one, values=tuple(dict.fromkeys(values)))
            if one.values:
                found.append(one)
            elif not one.is_negated:
                return None
        return text if tuple(found) == read_conditions(text) else conditions_text(found)


def roll_settings(drafts: Drafts, clock: Clock) -> None:
    settings, given, horizon = drafts[SETTINGS], drafts.reading.settings, clock.horizon
    values: dict[str, Any] = {"start": clock.day(clock.passed + 1)}
    if given.get("periods"):
        values["periods"] = horizon.periods - clock.passed
    cells = (
        cell for rows in drafts.reading.tables.values() for cell in rows.stored.get(PERIOD, ())
    )
    labels = filter(None, map(label_of, set(cells)))
    if any(isinstance(label.value, DayAndMonth) for label in labels):
        values["date_order"] = horizon.date_order  # The dates that showed it may be over.
    lines = {folded(name): lines[0] for (name,), lines in settings.grouped("setting").items()}
    for name, value in values.items():
        if value:
            line = lines.get(folded(name)) or settings.add({"setting": name})
            settings.set(line, "value", value)


def roll_scenarios(drafts: Drafts, clock: Clock) -> None:
    """They stay as typed, but for their periods. A change to what is over becomes a bare name."""
    draft, renamed = drafts[SCENARIOS], drafts.renamed
    for index, (table, where, column) in enumerate(draft.rows.peeks("table", "where", "column")):
        line, column, table = draft.line(index), folded(column or ""), folded(table or "")
        left = clock.conditions(where or "", keep_past=table not in ("demand", "receipts"))
        if left is None:
            for name in ("table", "where", "column", "value"):
                draft.set(line, name, None)
            continue
        if left != (where or ""):
            draft.set(line, "where", left or None)
        is_length = table == SETTINGS.name and folded(left) == "settingperiods"
        if (column in _WHEN or is_length) and cell_text(draft.get(line, "value"))[:1].isalnum():
            clock.retype(draft, line, "value")
        if column in renamed:
            draft.set(line, "column", renamed[column])


def roll_calendar(drafts: Drafts, clock: Clock) -> None:
    draft, read = drafts[CALENDAR], drafts.reading.tables.get(CALENDAR.name)
    rows = zip(read.numbers, read.tuples(PERIOD, "until", "span"), strict=True) if read else ()
    spans = {number: span or (first - 1, until or first) for number, (first, until, span) in rows}
    subjects: dict[object, list[tuple[Line, _Span]]] = defaultdict(list)
    for index, subject in enumerate(draft.rows.peeks(*_SUBJECT)):
        line, span = draft.line(index), spans.get(draft.rows.numbers[index])
        first, until = (clock.span(draft.get(line, column)) for column in (PERIOD, "until"))
        if (span or until or first or (0, inf))[1] <= clock.passed:
            draft.remove(line)
            continue
        label = label_of(cell := draft.get(line, PERIOD))
        if span and not until and label and label.unit == "day" != clock.horizon.bucket:
            # Whether a lone date is a day or its period depends on rows that may be over.
            if span[1] - span[0] < 1:
                draft.set(line, "until", cell)
            elif label.value != clock.day(int(span[1])):
                draft.set(line, PERIOD, int(span[1]) - clock.passed)
        else:
            clock.retype(draft, line, PERIOD)
            clock.retype(draft, line, "until", end=1)
        subjects[subject] += [(line, span)] if span else []
    days = Days.of(clock.horizon.start, drafts.reading.settings)
    for lines in subjects.values():
        _keep_precedence(draft, lines, clock, days)


def _keep_precedence(
    draft: Draft, rows: list[tuple[Line, _Span]], clock: Clock, days: Days | None
) -> None:
    """The shorter of two rows wins, and one that has begun gets shorter as time passes.

    Where that would change the winner, the rows are cut into pieces that do not overlap.
    """

    def length(span: _Span, since: int) -> int:
        return ceil(span[1]) - max(floor(span[0]), since)

    def edge(position: Fraction, is_end: bool) -> date | int:
        if not (days and position % 1):
            return int(position) - clock.passed + (not is_end)
        first = first_day(floor(position) + 1, days.start, days.bucket)
        later = (first + timedelta(n) for n in count())
        return next(day for day in later if days.position(day) >= position) - timedelta(is_end)

    rows = sorted(rows, key=lambda row: (length(row[1], 0), row[1][1] - row[1][0]))
    if not any(
        weak[0] < clock.passed
        and strong[0] < weak[1]
        and length(strong, clock.passed) >= length(weak, clock.passed)
        for (_, strong), (_, weak) in combinations(rows, 2)
    ):
        return
    edges = {max(position, Fraction(clock.passed)) for _, span in rows for position in span}
    for begins, ends in pairwise(sorted(edges)):
        if covering := [line for line, span in rows if span[0] <= begins and ends <= span[1]]:
            piece = draft.add({PERIOD: edge(begins, False), "until": edge(ends, True)}, covering[0])
            for line in covering[1:]:
                fill_blanks(piece, line)
    for line, _ in rows:
        draft.remove(line)


def fill_blanks(line: Line, other: Line) -> None:
    for at, cell in enumerate(other):
        if is_blank(cell_at(line, at)):
            put(line, at, cell)

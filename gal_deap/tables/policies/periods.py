"""The periods that a policy names. Unlike those of demand, they do not move the horizon."""

from calendar import monthrange
from datetime import date, timedelta
from functools import cached_property

from gal_deap.model.periods import period_of
from gal_deap.tables.cells.dates import Label, label_of, read_label, read_period
from gal_deap.tables.checks.horizon import Horizon, in_order
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.meaning.days import FIRST_REAL_YEAR
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import Cell, cell_text


class Periods:
    def __init__(self, horizon: Horizon, demand: Rows) -> None:
        self.horizon, self._demand = horizon, demand

    def span(self, cell: Cell) -> tuple[int, int]:
        """The first and the last, as a month has several weeks. They may lie outside the plan."""
        label, start, bucket = read_label(cell), self.horizon.start, self.horizon.bucket
        if (label.unit == bucket or isinstance(label.value, int) or label.as_week) and (
            period := self._of_demand.get(label)
        ):
            return period, period
        day = in_order(self.horizon.date_order, read_period(cell))
        if isinstance(day, int):
            if bucket and label.unit not in (None, bucket):
                raise CellError(f"{quoted(cell)} counts {label.unit}s, but bucket is {bucket}")
            return day, day
        if not (start and bucket):
            raise CellError(
                f"{quoted(cell_text(cell))} is a date, but no date says when period 1 begins; "
                "set start and bucket in the settings table, or give a period's number"
            )
        if day.year < FIRST_REAL_YEAR <= start.year:
            raise CellError(f"{day} is a number shown as a date; format the cell as a number")
        days = {"week": 7, "month": monthrange(day.year, day.month)[1]}.get(label.unit or "", 1)
        more = timedelta(0 if label.unit == bucket else min(days - 1, (date.max - day).days))
        return period_of(day, start, bucket), period_of(day + more, start, bucket)

    def within(self, cell: Cell) -> range:
        first, last = self.span(cell)
        if found := range(max(first, 1), min(last, self.horizon.periods) + 1):
            return found
        ends = f"{self.horizon.name(1)} to {self.horizon.name(self.horizon.periods)}"
        raise CellError(f"{quoted(cell_text(cell))} is outside the plan, which runs from {ends}")

    @cached_property
    def _of_demand(self) -> dict[Label | None, int]:
        """What `CW 10` or `Mar` stands for has been settled there."""
        cells = dict(zip(self._demand.stored["period"], self._demand["period"], strict=True))
        labels = ((label_of(cell), period) for cell, period in cells.items())
        return {label: period for label, period in labels if label and label.unit}

"""Periods as a reader knows them: by their first days if the data has dates, or else by number.

Every `period` here counts from 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby, pairwise
from math import ceil

from matplotlib.axes import Axes

from gal_deap.model.periods import first_days
from gal_deap.model.problem import Problem
from gal_deap.views.drawing import style
from gal_deap.wording import count

_MOST_SPANS = 5
_DAYS_IN_A_YEAR = 365
_INCHES_A_DATE = 0.8
"""On an axis that has yet to give up room to a legend."""


@dataclass(frozen=True)
class Periods:
    problem: Problem

    @cached_property
    def days(self) -> list[date]:
        """Empty for a problem without dates."""
        return first_days(self.problem)

    @property
    def noun(self) -> str:
        return str(self.problem.bucket) if self.days else "period"

    @cached_property
    def full(self) -> list[str]:
        """For the rows of a table."""
        return list(map(str, self.days or range(1, self.problem.periods + 1)))

    @cached_property
    def short(self) -> list[str]:
        """For lists: with the year only where a day and month could mean two periods."""
        if not self.days:
            return self.full
        if self.noun == "month":
            return [f"{day:%b %Y}" for day in self.days]
        is_long = (self.days[-1] - self.days[0]).days >= _DAYS_IN_A_YEAR
        return [f"{day.day} {day:%b}" + f" {day.year}" * is_long for day in self.days]

    @property
    def heading(self) -> str:
        """What stands over a column of them."""
        return {"week": "Week of", "day": "Date"}.get(self.noun, self.noun.capitalize())

    def count(self, number: int) -> str:
        return count(number, self.noun)

    def during(self, period: int) -> str:
        """As in "in period 3" and "in the week of 5 Apr"."""
        words = {"period": "in period", "day": "on", "week": "in the week of", "month": "in"}
        return f"{words[self.noun]} {self.short[period]}"

    def spans(self, periods: Iterable[int]) -> str:
        """[0, 1, 2, 5] gives "1–3, 6". Of many spans, the last ones are only counted."""
        grouped = groupby(enumerate(periods), key=lambda pair: pair[1] - pair[0])
        runs = [[self.short[period] for _, period in run] for _, run in grouped]
        shown = runs if len(runs) <= _MOST_SPANS else runs[: _MOST_SPANS - 1]
        spans = (f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in shown)
        words = ", ".join(span.replace(" ", "\N{NO-BREAK SPACE}") for span in spans)
        rest = sum(map(len, runs[len(shown) :]))
        return f"{words} and {rest:,} more" if rest else words

    def set_axis(self, ax: Axes, at_end: bool = False) -> None:
        """Label the horizontal axis, on which the first period is at 1."""
        style.set_periods(ax, self.problem.periods)
        ax.xaxis.label.set_text(f"End of {self.noun}" if at_end else self.noun.capitalize())
        if not self.days:
            return
        room = max(2, int(ax.bbox.width / ax.figure.dpi / _INCHES_A_DATE))
        step = ceil(len(self.days) / room)
        days, form = self.days[::step], "{0:%b}" if self.noun == "month" else "{0.day} {0:%b}"
        labels = [
            form.format(day) + ("" if before and before.year == day.year else f"\n{day.year}")
            for before, day in pairwise([None, *days])
            if day
        ]
        ax.set_xticks(range(1, len(self.days) + 1, step), labels)
        if self.noun == "week":
            ax.xaxis.label.set_text(f"{ax.get_xlabel()}, by its first day")

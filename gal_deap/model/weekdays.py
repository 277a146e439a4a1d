"""Sets of days of the week, as bits from Monday's up and as text such as `Mon-Wed Fri`."""

from datetime import date
from itertools import groupby

import numpy as np

from gal_deap.model.columns import EVERY_DAY, Ints, Mask

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def days_in(text: str | None) -> int:
    """A range may wrap round, as `Sun-Thu` does. A blank is every day."""
    days = 0
    for run in (text or "").split():
        first, last = DAYS.index(run[:3]), DAYS.index(run[-3:])
        days |= sum(1 << (first + step) % 7 for step in range((last - first) % 7 + 1))
    return days or EVERY_DAY


def days_text(days: int) -> str:
    groups = groupby(DAYS, key=lambda day: days >> DAYS.index(day) & 1)
    runs = [list(run) for is_in, run in groups if is_in]
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else " ".join(run) for run in runs)


def on_days(days: Ints, start: date | None, periods: int, later: Ints | int = 0) -> Mask:
    """Rows × periods: whether the day of the period, or one so much `later`, is one of `days`."""
    is_on = np.ones((len(days), periods), dtype=bool)
    if start and len(rows := np.flatnonzero(days != EVERY_DAY)):
        first = start.weekday() + np.broadcast_to(later, len(days))[rows, None]
        is_on[rows] = days[rows, None] >> (first + np.arange(periods)) % 7 & 1
    return is_on

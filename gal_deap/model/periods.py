"""The days of a problem's periods, and how messages name a period."""

from contextlib import suppress
from datetime import date, timedelta

from gal_deap.model.problem import Problem
from gal_deap.model.weekdays import days_in


def period_of(day: date, start: date, bucket: str) -> int:
    """From 1. Weeks are counted from `start`; months are those of the calendar."""
    if bucket == "month":
        return (day.year - start.year) * 12 + day.month - start.month + 1
    return (day - start).days // (7 if bucket == "week" else 1) + 1


def first_day(period: int, start: date, bucket: str) -> date:
    if bucket != "month":
        return start + timedelta(days=(period - 1) * (7 if bucket == "week" else 1))
    years, month = divmod(start.month + period - 2, 12)
    return max(start, date(start.year + years, month + 1, 1))


def first_days(problem: Problem) -> list[date]:
    """Of each period; empty for a problem without dates."""
    if not (problem.start and problem.bucket):
        return []
    return [first_day(t + 1, problem.start, problem.bucket) for t in range(problem.periods)]


def order_days(problem: Problem) -> list[date]:
    """The same, but where a period is a day, the last working day at or before it."""
    workdays, days = days_in(problem.workdays), first_days(problem)
    for at, day in enumerate(days if problem.bucket == "day" else ()):
        back = next(n for n in range(7) if workdays >> (day.weekday() - n) % 7 & 1)
        days[at] -= timedelta(days=min(back, day.toordinal() - 1))
    return days


def period_name(problem: Problem, index: int) -> str:
    """The name of the period at `index` of an array."""
    return numbered_period(int(index) + 1, problem.start, problem.bucket)


def numbered_period(period: int, start: date | None, bucket: str | None) -> str:
    """Such as "period 3 (2027-03-15)"."""
    if start and bucket:
        with suppress(OverflowError, ValueError):  # A mistyped period may lie past the year 9999.
            return f"period {period} ({first_day(period, start, bucket)})"
    return f"period {period}"


def span_name(problem: Problem, span: range) -> str:
    """Such as "periods 1 to 2 (2027-03-01 to 2027-03-14)", with the first and the last day."""
    if len(span) == 1:
        return period_name(problem, span.start)
    numbers = f"periods {span.start + 1} to {span.stop}"
    if not (problem.start and problem.bucket):
        return numbers
    first, after = (
        first_day(index + 1, problem.start, problem.bucket) for index in (span.start, span.stop)
    )
    return f"{numbers} ({first} to {after - timedelta(days=1)})"

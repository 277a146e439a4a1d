"""How the periods of two plans lie to each other."""

from gal_deap.model.periods import first_days, period_of
from gal_deap.model.what_if.carrying import span_of
from gal_deap.tables.plans.dates import recorded_span
from gal_deap.views.report.scenario import Scenario


def have_same_periods(this: Scenario, other: Scenario) -> bool:
    ours, theirs = this.subject.problem, other.subject.problem
    if _planned(other) != range(theirs.periods):
        return False
    if ours.start and theirs.start and theirs.bucket:
        span = span_of(ours, theirs.start, theirs.bucket, theirs.periods)
        return span == range(ours.periods) and ours.bucket == theirs.bucket
    return ours.periods == theirs.periods


def shared_periods(this: Scenario, other: Scenario) -> dict[int, int]:
    """From the other plan's periods to this one's, where both cover them. They count from 1."""
    ours, theirs = this.subject.problem, other.subject.problem
    numbers = list(range(1, theirs.periods + 1))
    if ours.start and ours.bucket and theirs.start:
        numbers = [period_of(day, ours.start, ours.bucket) for day in first_days(theirs)]
    planned = _planned(other)
    return {
        index + 1: number
        for index, number in enumerate(numbers)
        if index in planned and 1 <= number <= ours.periods
    }


def _planned(scenario: Scenario) -> range:
    """The periods that a plan was made for, as indices of the problem that it is read on."""
    problem, summary = scenario.subject.problem, scenario.summary
    if problem.start and (span := recorded_span(problem, summary)):
        return span
    periods = summary.get("periods") if scenario.for_other_data else None
    return range(periods if isinstance(periods, int) else problem.periods)

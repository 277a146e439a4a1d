"""Warn of periods that are out of order, or that leave a long run empty."""

from itertools import pairwise
from statistics import median

from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.settings import Settings
from gal_deap.tables.sheet import cell_text

# Half a year, in each unit. Periods without one are most often weeks.
_LONG_RUN = {"day": 182, "week": 26, "month": 6, None: 26}
_FAR_APART = 3


def warn_of_periods(demand: Rows, settings: Settings, horizon: Horizon) -> None:
    across = demand["period"][: len(demand.layout.periods)]
    falls = [index for index, (one, other) in enumerate(pairwise(across), 1) if other < one]
    is_reversed = 1 < len(falls) == len(across) - 1
    if falls and not is_reversed:
        demand.warn(
            falls[:1],
            "period",
            f"{_text(demand, falls[0])} stands after {_text(demand, falls[0] - 1)}, but is read as "
            "an earlier period; write dates such as 2027-01-04, or put the columns in order",
        )
    elif horizon.bucket is None and settings.get("bucket") == "week" and _are_mondays(across):
        demand.warn(
            [0],
            "period",
            "the headings look like the days of a month, and are read as the numbers of periods; "
            "write dates such as 2027-01-04",
        )
    elif "periods" not in settings.values:
        _warn_of_an_empty_run(demand, horizon)


def _are_mondays(numbers: list[int]) -> bool:
    """Or any other weekday of one month."""
    steps = {other - one for one, other in pairwise(numbers)}
    return steps == {7} and numbers[-1] <= 31


def _warn_of_an_empty_run(demand: Rows, horizon: Horizon) -> None:
    """A wrong year, swapped days and months, or weeks that run over New Year all show so."""
    periods = sorted(set(demand["period"]))
    steps = [other - one for one, other in pairwise([0, *periods])]
    longest = max(steps)
    index = demand["period"].index(periods[steps.index(longest)])
    label = label_of(demand.stored["period"][index])
    long_run = _LONG_RUN[horizon.bucket or (label and label.unit) or None]
    others = sorted(steps)[:-1]
    is_a_rhythm = len(others) > 1 and longest < _FAR_APART * median(others[1:])
    if longest > long_run and (not is_a_rhythm or (horizon.start and longest >= 2 * long_run)):
        demand.warn(
            [index],
            "period",
            f"{_text(demand, index)} is period {demand['period'][index]:,}, after {longest - 1:,} "
            "periods without demand; check its year, or the order of day and month, or write "
            "dates if the numbers start again at New Year; if it is right, set periods",
        )


def _text(demand: Rows, index: int) -> str:
    return quoted(cell_text(demand.stored["period"][index]))

"""Warn of rows that are odd among their neighbours: a name left blank, a sum, or a stray period."""

from collections import defaultdict
from itertools import groupby, pairwise
from math import isclose
from statistics import median

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.odd_rows import says_total
from gal_deap.tables.rows import Rows
from gal_deap.tables.settings import Settings
from gal_deap.tables.sheet import cell_text

_BLANK_MEANS_ALL = (("lanes", "item"), ("calendar", "item"), ("bom", "company"))
_TELLING_PERIODS = 2
# Half a year, in each unit. Periods without one are most often weeks.
_LONG_RUN = {"day": 182, "week": 26, "month": 6, None: 26}
_FAR_APART = 3


def warn_of_blanks_in_groups(sites: Sites) -> None:
    """Reports give a name only on the first row of its group."""
    demand, lanes = sites.tables["demand"], sites.tables.get("lanes")
    customers = demand["customer"]
    served = set(lanes["destination"]) if lanes else set()
    if any(customers) and DEFAULT_CUSTOMER not in served:
        # A blank above every name is in no group, but may still escape the cost of a lane.
        named = (
            next(i for i, name in enumerate(customers) if name)
            if served.isdisjoint(customers)
            else 0
        )
        if blanks := [i for i in range(named, len(customers)) if not customers[i]]:
            demand.warn(
                blanks,
                "customer",
                f"is blank among named customers, and is read as {DEFAULT_CUSTOMER!r}, with free "
                f"delivery; write the name in each row, or write {DEFAULT_CUSTOMER}",
            )
    for table, column in _BLANK_MEANS_ALL:
        if (rows := sites.tables.get(table)) and _heads_groups(rows, column):
            blanks = [index for index, name in enumerate(rows[column]) if not name]
            rows.warn(
                blanks,
                column,
                f"is blank, which means {rows.table.column(column).blank} and not "
                f"{quoted(rows[column][blanks[0] - 1])} as above; if that is meant, write it out",
            )


def _heads_groups(rows: Rows, column: str) -> bool:
    """Whether it is the first column, and has each name once, with blanks under some."""
    positions, cells = rows.layout.positions, rows[column]
    names = [name for name in cells if name]
    is_first = positions.get(column) == min(positions.values())
    return is_first and bool(cells[0]) and len(cells) > len(names) == len(set(names))


def warn_of_sums(sites: Sites) -> None:
    """A customer under any name whose demand is that of all the others, period by period."""
    demand, lanes = sites.tables["demand"], sites.tables.get("lanes")
    served = set(lanes["destination"]) if lanes else set()
    due: dict[tuple[str, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    rows = defaultdict(list)
    for index, (item, customer, period, quantity) in demand.sound(
        "item", "customer", "period", "quantity"
    ):
        if quantity:
            due[item, customer or DEFAULT_CUSTOMER][period] += quantity
            rows[item, customer or DEFAULT_CUSTOMER].append(index)
    sums = []
    for _, group in groupby(sorted(due), key=lambda order: order[0]):
        orders = list(group)
        whole: dict[int, float] = defaultdict(float)
        for order in orders:
            for period, quantity in due[order].items():
                whole[period] += quantity
        for order in orders:
            is_telling = len(orders) > 2 and len(set(whole.values())) >= _TELLING_PERIODS
            is_telling |= len(orders) > 1 and says_total(order[1])
            is_telling |= len(orders) > 2 and order[1] == DEFAULT_CUSTOMER
            if is_telling and order[1] not in served and _is_half(due[order], whole):
                sums.append(order)
    if sums:
        demand.warn(
            [index for order in sums for index in rows[order]],
            "customer",
            f"the demand of {quoted(sums[0][1])} is that of all other customers together; "
            "if this is a row of totals, remove it",
        )


def _is_half(part: dict[int, float], whole: dict[int, float]) -> bool:
    return len(part) == len(whole) and all(isclose(2 * part[t], whole[t]) for t in whole)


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

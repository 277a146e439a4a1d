"""Warn of rows that seem to lean on those around them: a name left blank, or their sum."""

from collections import defaultdict
from itertools import groupby
from math import isclose

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.totals import says_total
from gal_deap.tables.rows import Rows

_BLANK_MEANS_ALL = (("lanes", "item"), ("calendar", "item"), ("bom", "company"))
_TELLING_PERIODS = 2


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

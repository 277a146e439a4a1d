"""Check that each row of the calendar means one thing, and that no two contradict each other."""

from collections import defaultdict
from itertools import pairwise

from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows

_OF_OFFERS = ("capacity", "unit_cost", "setup_cost")
_OF_ITEMS = (*_OF_OFFERS, "holding_cost")
_KEY = ("company", "item", "resource", "period", "until")


def check_calendar(sites: Sites, horizon: Horizon) -> None:
    if not (calendar := sites.tables.get("calendar")):
        return
    spans = {}
    for index, (company, item, resource, first, until) in calendar.sound(*_KEY):
        if first and until and until < first:
            message = f"is {horizon.name(until)}, before the row's {horizon.name(first)}; swap them"
            calendar.fault([index], "until", message)
        elif fault := _mixed_subjects(calendar, index, sites):
            calendar.fault([index], *fault)
        elif first:
            spans[index] = (company, item, resource, (until or first) - first), first
    for first, *others in calendar.repeats(*_KEY):
        if calendar["item"][first] and first in spans:
            calendar.refuse_duplicate(first, others, _KEY)
            for index in others:
                spans.pop(index, None)
    for column in (*_OF_ITEMS, "hours"):
        if column in calendar.columns:
            _refuse_contradictions(calendar, column, spans, horizon)


def _mixed_subjects(calendar: Rows, index: int, sites: Sites) -> tuple[str, str] | None:
    """A row is about hours or about items. Returns the column at fault, and why."""
    row = {column: values[index] for column, values in calendar.columns.items()}
    item, given = row.get("item"), [name for name in _OF_ITEMS if row.get(name) is not None]
    if item and row.get("hours") is not None:
        return "hours", (
            "hours belong to a company or a resource, not to an item; "
            "leave item blank, or set the item's capacity"
        )
    if row.get("resource") and (item or given):
        return "resource", (
            f"a row for a resource sets its hours only; give the {'item' if item else given[0]} "
            "a row without a resource"
        )
    site = row["company"], item
    if site in sites.stores and site not in sites.offers and given and given[0] in _OF_OFFERS:
        return given[0], (
            f"{quoted(site[0])} only stores {quoted(item)}, and a store has no {given[0]}; "
            "leave it blank"
        )
    return None


def _refuse_contradictions(
    calendar: Rows,
    column: str,
    spans: dict[int, tuple[tuple[str, str, str, int], int]],
    horizon: Horizon,
) -> None:
    """Among rows for the same subject and as many periods, neither wins."""
    values, rivals = calendar[column], defaultdict(list)
    for index, (rank, first) in spans.items():
        if values[index] is not None:
            rivals[rank].append((first, index))
    for (*_, length), rows in rivals.items():
        for (first, one), (second, other) in pairwise(sorted(rows)):
            if second <= first + length and values[one] != values[other]:
                calendar.fault(
                    [other],
                    column,
                    f"is {values[other]:g} in {horizon.name(second)}, "
                    f"where row {calendar.numbers[one]} sets {values[one]:g}; "
                    "change one of them, or let them not overlap",
                )

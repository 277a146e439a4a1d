"""Offers, stores and hours, with the calendar applied."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from math import inf

import numpy as np

from gal_deap.model.assemble.blanks import BY_PERIOD, OF_OFFERS, OF_STORES
from gal_deap.model.assemble.rows import Numbering, Row, Tables, float_columns, floats, ints, marks
from gal_deap.model.columns import Floats, Offers, PriceBreaks, Shifts, Stores


def offers_and_stores(tables: Tables, numbers: Numbering, periods: int) -> tuple[Offers, Stores]:
    """One stock has one holding cost: the store's, or failing that the offer's."""
    listed = [sorted(tables[name], key=numbers.site) for name in ("offers", "stores")]
    holding = {
        numbers.site(row): row["holding_cost"]
        for row in chain(*listed)
        if row.get("holding_cost") is not None
    }
    offer_rows, store_rows = (
        [{**row, "holding_cost": holding.get(numbers.site(row))} for row in rows] for rows in listed
    )
    offers = Offers(
        company=ints(numbers.companies[row["company"]] for row in offer_rows),
        item=ints(numbers.items[row["item"]] for row in offer_rows),
        bought=marks(offer_rows, "make_or_buy", "buy"),
        resource=ints(map(numbers.resource, offer_rows)),
        **_by_period(offer_rows, BY_PERIOD, tables["calendar"], periods),
        **float_columns(offer_rows, OF_OFFERS),
    )
    stores = Stores(
        company=ints(numbers.companies[row["company"]] for row in store_rows),
        item=ints(numbers.items[row["item"]] for row in store_rows),
        **_by_period(store_rows, {"holding_cost": 0.0}, tables["calendar"], periods),
        **float_columns(store_rows, OF_STORES),
    )
    return offers, stores


def price_breaks(rows: Sequence[Row], numbers: Numbering, offers: Offers) -> PriceBreaks:
    sites = zip(offers.item.tolist(), offers.company.tolist(), strict=True)
    offer_at = {site: offer for offer, site in enumerate(sites)}
    rows = sorted(rows, key=lambda row: (numbers.site(row), row["quantity"], row["unit_cost"]))
    return PriceBreaks(
        ints(offer_at[numbers.site(row)] for row in rows),
        floats(rows, "quantity", 0.0),
        floats(rows, "unit_cost", 0.0),
    )


def hours_columns(rows: Sequence[Row]) -> dict[str, Floats]:
    """Of companies or resources. Overtime with a cost and no stated hours has no limit."""
    overtime = floats(rows, "overtime_hours", inf)
    overtime[marks(rows, "overtime_hours", None) & marks(rows, "overtime_cost", None)] = 0.0
    return {
        "hours": floats(rows, "hours", inf),
        "overtime_hours": overtime,
        "overtime_cost": floats(rows, "overtime_cost", 0.0),
    }


def shifts(calendar: Sequence[Row], numbers: Numbering, periods: int) -> Shifts:
    hours: dict[int, Floats] = defaultdict(lambda: np.full(periods, np.nan))
    for row in _weakest_first([row for row in calendar if row.get("hours") is not None]):
        resource, own = numbers.resource(row), numbers.companies[row["company"]]
        hours[own if resource < 0 else len(numbers.companies) + resource][_span(row)] = row["hours"]
    pools = sorted(hours)
    values = np.array([hours[pool] for pool in pools], dtype=np.float64).reshape(-1, periods)
    rows, period = np.nonzero(~np.isnan(values))
    return Shifts(ints(pools)[rows], period, values[rows, period])


def _by_period(
    rows: Sequence[Row], blanks: Mapping[str, float], calendar: Sequence[Row], periods: int
) -> dict[str, Floats]:
    columns = {
        column: np.repeat(floats(rows, column, blank)[:, None], periods, axis=1)
        for column, blank in blanks.items()
    }
    meant: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        meant[row["company"], row["item"]].append(position)
        meant[row["company"], None].append(position)
    for row in _weakest_first(calendar):
        for column, values in columns.items():
            if row.get(column) is not None:
                values[meant[row["company"], row.get("item")], _span(row)] = row[column]
    return columns


def _weakest_first(calendar: Sequence[Row]) -> list[Row]:
    """A row with an item wins over one without, and then the one for fewer periods."""
    return sorted(
        calendar, key=lambda row: (row.get("item") is not None, _span(row).start - _span(row).stop)
    )


def _span(row: Row) -> slice:
    return slice(row["period"] - 1, row.get("until") or row["period"])

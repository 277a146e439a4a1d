"""Offers, stores and hours, with the calendar applied."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from math import inf

import numpy as np

from gal_deap.model.assemble.blanks import BY_PERIOD, OF_OFFERS, OF_STORES
from gal_deap.model.assemble.calendar import Calendar
from gal_deap.model.assemble.rows import (
    Numbering,
    Row,
    Tables,
    aligned,
    float_columns,
    floats,
    ints,
    marks,
)
from gal_deap.model.columns import Floats, Offers, PriceBreaks, Shifts, Stores


def offers_and_stores(
    tables: Tables, numbers: Numbering, calendar: Calendar
) -> tuple[Offers, Stores]:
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
        **_by_period(offer_rows, BY_PERIOD, calendar),
        **float_columns(offer_rows, OF_OFFERS),
    )
    stores = Stores(
        company=ints(numbers.companies[row["company"]] for row in store_rows),
        item=ints(numbers.items[row["item"]] for row in store_rows),
        **_by_period(store_rows, {"holding_cost": 0.0}, calendar),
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


def shifts(tables: Tables, numbers: Numbering, calendar: Calendar) -> Shifts:
    """The periods in which the calendar, or a short first month, changes a pool's hours."""
    pools = aligned(tables["companies"], "company", numbers.companies)
    pools += sorted(tables["resources"], key=numbers.resource)

    def pool_of(row: Row) -> list[int]:
        resource, own = numbers.resource(row), numbers.companies[row["company"]]
        return [own if resource < 0 else len(numbers.companies) + resource]

    usual = floats(pools, "hours", inf)
    hours = calendar.applied("hours", usual, pool_of)
    changed = calendar.touched("hours", len(pools), pool_of) | (hours != usual[:, None])
    pool, period = np.nonzero(changed & np.isfinite(hours))
    return Shifts(pool, period, hours[pool, period])


def _by_period(
    rows: Sequence[Row], blanks: Mapping[str, float], calendar: Calendar
) -> dict[str, Floats]:
    meant: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        meant[row["company"], row["item"]].append(position)
        meant[row["company"], None].append(position)
    return {
        column: calendar.applied(
            column, floats(rows, column, blank), lambda row: meant[row["company"], row.get("item")]
        )
        for column, blank in blanks.items()
    }

"""Offers, stores and hours, with the calendar applied."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, product
from math import inf
from typing import Any

import numpy as np

from gal_deap.model.assemble.blanks import BY_PERIOD, OF_OFFERS, OF_STORES
from gal_deap.model.assemble.calendar import Calendar
from gal_deap.model.assemble.rows import (
    Numbering,
    Row,
    Tables,
    aligned,
    days,
    float_columns,
    floats,
    ints,
    marks,
)
from gal_deap.model.columns import Floats, Offers, PriceBreaks, Shifts, Stores


def offers_and_stores(
    tables: Tables, numbers: Numbering, calendar: Calendar
) -> tuple[Offers, Stores]:
    """One stock has one holding cost: the store's, or failing that its offers' first."""
    holding = {
        numbers.site(row): row["holding_cost"]
        for row in chain(reversed(tables["offers"]), tables["stores"])
        if row.get("holding_cost") is not None
    }
    routes = defaultdict(list)
    for row in tables["offers"]:
        routes[numbers.site(row)].append(row)
    fed = {site: rows for site, rows in routes.items() if rows[1:] or rows[0].get("ready_after")}
    stored = set(map(numbers.site, tables["stores"]))
    implied = [_store_for(rows) for site, rows in fed.items() if site not in stored]
    offer_rows, store_rows = (
        [
            {**row, "holding_cost": holding.get(numbers.site(row))}
            for row in sorted(rows, key=lambda row: (numbers.site(row), numbers.route(row)))
        ]
        for rows in (tables["offers"], [*tables["stores"], *implied])
    )
    max_age = floats(store_rows, "max_age", inf)
    waste_cost = floats(store_rows, "waste_cost", inf)
    offers = Offers(
        company=ints(numbers.companies[row["company"]] for row in offer_rows),
        item=ints(numbers.items[row["item"]] for row in offer_rows),
        bought=marks(offer_rows, "make_or_buy", "buy"),
        resource=ints(map(numbers.resource, offer_rows)),
        route=ints(map(numbers.route, offer_rows)),
        ready_after=floats(offer_rows, "ready_after", 0.0).astype(np.int64),
        is_feeder=np.array([numbers.site(row) in fed for row in offer_rows], dtype=bool),
        **_by_period(offer_rows, BY_PERIOD, calendar),
        **float_columns(offer_rows, OF_OFFERS),
    )
    stores = Stores(
        company=ints(numbers.companies[row["company"]] for row in store_rows),
        item=ints(numbers.items[row["item"]] for row in store_rows),
        max_age=max_age,
        waste_cost=np.where((max_age < inf) & (waste_cost == inf), 0.0, waste_cost),
        is_private=marks(store_rows, "is_private", True),
        **_by_period(store_rows, {"holding_cost": 0.0}, calendar),
        **float_columns(store_rows, OF_STORES),
    )
    return offers, stores


def _store_for(feeders: Sequence[Row]) -> Row:
    keeps_nothing = all(row.get("make_or_buy") == "buy" for row in feeders)
    site = {name: feeders[0][name] for name in ("company", "item")}
    return site | {"max_stock": 0.0 if keeps_nothing else None, "is_private": len(feeders) == 1}


def price_breaks(rows: Sequence[Row], numbers: Numbering, offers: Offers) -> PriceBreaks:
    """A row without a route is for all of them. Of two prices for one quantity, the lower holds."""
    offers_at = defaultdict(list)
    for offer, site in enumerate(zip(offers.item.tolist(), offers.company.tolist(), strict=True)):
        offers_at[site].append(offer)
    prices: dict[tuple[int, float], float] = {}
    for row in rows:
        for offer in offers_at[numbers.site(row)]:
            if numbers.route(row) in (0, offers.route[offer]):
                step = offer, row["quantity"]
                prices[step] = min(prices.get(step, inf), row["unit_cost"])
    steps = sorted(prices)
    return PriceBreaks(
        ints(offer for offer, _ in steps),
        np.array([quantity for _, quantity in steps], dtype=np.float64),
        np.array([prices[step] for step in steps], dtype=np.float64),
    )


def hours_columns(rows: Sequence[Row]) -> dict[str, Any]:
    """Of companies or resources. Overtime with a cost and no stated hours has no limit."""
    overtime = floats(rows, "overtime_hours", inf)
    overtime[marks(rows, "overtime_hours", None) & marks(rows, "overtime_cost", None)] = 0.0
    return {
        "hours": floats(rows, "hours", inf),
        "overtime_hours": overtime,
        "overtime_cost": floats(rows, "overtime_cost", 0.0),
        "workdays": days(rows, "workdays"),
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
    meant: dict[tuple[str, str | None, str | None], list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        for item, route in product((row["item"], None), {row.get("route"), None}):
            meant[row["company"], item, route].append(position)

    def subjects(row: Row) -> list[int]:
        return meant[row["company"], row.get("item"), row.get("route")]

    return {
        column: calendar.applied(column, floats(rows, column, blank), subjects)
        for column, blank in blanks.items()
    }

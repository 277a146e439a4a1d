"""The lanes: those listed, those of rows without an item, and those that need no row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gal_deap.model.assemble.rows import Numbering, Row, days, floats, index_of, ints
from gal_deap.model.columns import FEED, WASTE, Demand, Ints, Lanes, Offers, Stocks, Stores
from gal_deap.model.merging import positions, site_keys

Key = tuple[int, int, int, int]
"""Item, destination, origin and mode, which is also the order of lanes."""
Site = tuple[int, int]
"""Item and place."""


def lanes_of(
    rows: Sequence[Row],
    numbers: Numbering,
    offers: Offers,
    stocks: Stocks,
    needs: set[Site],
    demand: Demand,
) -> Lanes:
    """`needs` has each component with each company that makes something of it."""
    # A feeder's store comes after it, and so takes its place here.
    stock_at = {site: stock for stock, site in enumerate(sites_of(stocks.item, stocks.company))}
    is_shared = stocks.is_store & ~stocks.is_private
    stores = {site for site, stock in stock_at.items() if is_shared[stock]}
    orders = set(sites_of(demand.item, demand.customer + len(numbers.companies)))
    listed = _listed(rows, numbers, set(stock_at), stores, needs | stores | orders)
    keys = set(listed)
    linked = {key[:3] for key in listed}
    keys.update(
        (item, company, company, 0)
        for item, company in (needs & stock_at.keys()) - stores
        if (item, company, company) not in linked
    )
    holders = defaultdict(list)
    for item, company in stock_at:
        holders[item].append(company)
    for item, customer in orders - {key[:2] for key in listed}:
        keys.update((item, customer, company, 0) for company in holders[item])

    ordered = sorted(keys)
    rows = [listed.get(key, {}) for key in ordered]
    origin = ints(stock_at[item, company] for item, _, company, _ in ordered)
    return Lanes(
        origin=origin,
        destination=ints(key[1] for key in ordered),
        unit_cost=floats(rows, "unit_cost", 0.0),
        fixed_cost=floats(rows, "fixed_cost", 0.0),
        lead_time=floats(rows, "lead_time", 0.0).astype(np.int64),
        implicit=np.array([key not in listed for key in ordered], dtype=bool),
        mode=ints(key[3] for key in ordered),
        shipment_cost=floats(rows, "shipment_cost", 0.0),
        offer=np.where(origin < len(offers), origin, -1),
        weekdays=days(rows, "weekdays"),
    )


def with_feeds_and_waste(
    lanes: Lanes, offers: Offers, stores: Stores, stocks: Stocks, waste_place: int
) -> Lanes:
    """Sorted in among the others, so that the lanes into one place or store stay together."""
    feeders, wasting = np.flatnonzero(offers.is_feeder), stores.take(stores.waste_cost < np.inf)
    if not (len(feeders) or len(wasting)):
        return lanes
    origin = np.append(feeders, positions(site_keys(wasting), site_keys(stocks)))
    kind, free = np.repeat([FEED, WASTE], [len(feeders), len(wasting)]), np.zeros(len(origin))
    added = Lanes(
        origin=origin,
        destination=np.where(kind == FEED, stocks.company[origin], waste_place),
        unit_cost=np.append(free[: len(feeders)], wasting.waste_cost),
        fixed_cost=free,
        lead_time=np.pad(offers.ready_after[feeders], (0, len(wasting))),
        implicit=free == 0,
        mode=0 * origin,
        shipment_cost=free,
        offer=np.where(origin < len(offers), origin, -1),
        kind=kind,
    )
    lanes = Lanes(*map(np.append, lanes.arrays(), added.arrays()))
    # The sort is stable, and the others are in order already.
    return lanes.take(np.lexsort((lanes.kind, lanes.destination, stocks.item[lanes.origin])))


def sites_of(item: Ints, place: Ints) -> Iterator[Site]:
    return zip(item.tolist(), place.tolist(), strict=True)


def _listed(
    rows: Sequence[Row], numbers: Numbering, held: set[Site], stores: set[Site], wanted: set[Site]
) -> dict[Key, Row]:
    places = index_of([*numbers.companies, *numbers.customers])
    held_at, wanted_at = _items_by_place(held), _items_by_place(wanted)
    named: dict[Key, Row] = {}
    general: dict[Key, Row] = {}
    for row in rows:
        origin, destination = places[row["origin"]], places[row["destination"]]
        ends = destination, origin, numbers.modes[row.get("mode") or ""]
        if row.get("item") is not None:
            named[numbers.items[row["item"]], *ends] = row
            continue
        for item in held_at[origin] & wanted_at[destination]:
            if origin != destination or (item, origin) not in stores:
                general[item, *ends] = row
    return general | named


def _items_by_place(sites: set[Site]) -> dict[int, set[int]]:
    items = defaultdict(set)
    for item, place in sites:
        items[place].add(item)
    return items

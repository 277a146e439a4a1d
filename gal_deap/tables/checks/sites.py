"""Who offers, stores, needs and orders what, as far as the rows that could be read say."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.tables.rows import Rows

Site = tuple[str, str]
"""A place and an item."""


class Sites:
    """Each mapping of sites gives the index of the site's row."""

    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self.tables = tables
        self.offers = {site: index for index, site in self.sound("offers", "company", "item")}
        self.stores = {site: index for index, site in self.sound("stores", "company", "item")}
        self.held = self.offers | self.stores

    def sound(self, table: str, *columns: str) -> Iterator[tuple[int, Any]]:
        return self.tables[table].sound(*columns) if table in self.tables else iter(())

    def warn(self, table: str, column: str, messages: Mapping[int, str]) -> None:
        if messages:
            self.tables[table].warn_each(column, messages)

    @cached_property
    def bought(self) -> set[Site]:
        offers = self.sound("offers", "company", "item", "make_or_buy")
        return {(company, item) for _, (company, item, choice) in offers if choice == "buy"}

    @cached_property
    def whole(self) -> set[str]:
        return {
            item for _, (item, choice) in self.sound("items", "item", "whole") if choice == "yes"
        }

    @cached_property
    def orders(self) -> set[Site]:
        rows = {row for _, row in self.sound("demand", "customer", "item")}
        return {(customer or DEFAULT_CUSTOMER, item) for customer, item in rows}

    @cached_property
    def recipes(self) -> dict[Site, set[str]]:
        """The components of each offer that has any."""
        listed = defaultdict(set)
        for _, row in self.sound("bom", "company", "parent", "component", "quantity"):
            if row[3]:
                listed[row[:2]].add(row[2])
        return {
            site: components
            for site in self.offers
            if site not in self.bought
            and (components := listed.get(site) or listed.get((None, site[1])))
        }

    @cached_property
    def needs(self) -> set[Site]:
        return {(company, part) for (company, _), parts in self.recipes.items() for part in parts}

    @cached_property
    def wanted(self) -> set[Site]:
        """Where a lane can end."""
        return self.needs | self.orders | self.stores.keys()

    def carried(self, origin: str, destination: str) -> set[str]:
        """The items for which a lane without one stands."""
        items = self._held_at[origin] & self._wanted_at[destination]
        if origin != destination:
            return items
        return {item for item in items if (origin, item) not in self.stores}

    @cached_property
    def _held_at(self) -> dict[str, set[str]]:
        return items_by_place(self.held)

    @cached_property
    def _wanted_at(self) -> dict[str, set[str]]:
        return items_by_place(self.wanted)


def items_by_place(sites: Iterable[Site]) -> dict[str, set[str]]:
    items = defaultdict(set)
    for place, item in sites:
        items[place].add(item)
    return items

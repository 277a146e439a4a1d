"""Who offers, stores, needs and orders what, as far as the rows that could be read say."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.problem import Problem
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
        self.routes: dict[Site, dict[str | None, int]] = {}
        for index, site in self.sound("offers", "company", "item"):
            self.routes.setdefault(site, {})[tables["offers"]["route"][index]] = index
        self.stored = self.stores.keys() | {site for site, r in self.routes.items() if len(r) > 1}
        """With the stores that routes imply."""

    def offer_row(self, problem: Problem, offer: int) -> int:
        return self.routes[problem.offer_names(offer)][problem.offer_route(offer) or None]

    def sound(self, table: str, *columns: str) -> Iterator[tuple[int, Any]]:
        return self.tables[table].sound(*columns) if table in self.tables else iter(())

    def warn(self, table: str, column: str, messages: Mapping[int, str]) -> None:
        if messages:
            self.tables[table].warn_each(column, messages)

    @cached_property
    def bought(self) -> set[Site]:
        """On every route."""
        offers = [row for _, row in self.sound("offers", "company", "item", "make_or_buy")]
        return {row[:2] for row in offers} - {row[:2] for row in offers if row[2] != "buy"}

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
        """The components of each offer that has any, on any of its routes."""
        listed = defaultdict(set)
        for _, row in self.sound("bom", "company", "parent", "route", "component", "quantity"):
            if row[4]:
                listed[row[:3]].add(row[3])
        found: dict[Site, set[str]] = {}
        for site, routes in self.routes.items():
            usual = listed.get((*site, None)) or listed.get((None, site[1], None))
            for route, index in routes.items():
                parts = listed.get((*site, route)) or usual
                if parts and self.tables["offers"]["make_or_buy"][index] != "buy":
                    found[site] = found[site] | parts if site in found else parts
        return found

    @cached_property
    def needs(self) -> set[Site]:
        return {(company, part) for (company, _), parts in self.recipes.items() for part in parts}

    @cached_property
    def wanted(self) -> set[Site]:
        """Where a lane can end."""
        return self.needs | self.orders | self.stored

    def carried(self, origin: str, destination: str) -> set[str]:
        """The items for which a lane without one stands."""
        items = self._held_at[origin] & self._wanted_at[destination]
        if origin != destination:
            return items
        return {item for item in items if (origin, item) not in self.stored}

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

"""A problem as names and read-only arrays.

The order is canonical, whatever the order of the rows it came from: items have parents before
components, offers are sorted by item and company, and lanes by item, destination, origin and mode.
Periods count from 0 in arrays and from 1 in files and messages.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gal_deap.model import columns, early_pickles
from gal_deap.model.columns import Floats, Ints, Mask
from gal_deap.model.exclusion import without
from gal_deap.model.fingerprint import fingerprint_of
from gal_deap.model.merging import all_recipes, pools_of, stocks_of
from gal_deap.model.policies import Policies
from gal_deap.model.policies.totals import Ledger
from gal_deap.model.presenting.notebook import problem_html

__all__ = ["Commitments", "Floats", "Ints", "Mask", "Problem"]

_NO_POLICIES = Policies()


@dataclass(frozen=True, eq=False)
class Commitments:
    """Quantities that every plan must have, in the shapes of a plan's. NaN leaves one free."""

    production: Floats
    shipments: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked supply network with its demand. Two problems are equal if their data is."""

    items: tuple[str, ...]
    companies: tuple[str, ...]
    customers: tuple[str, ...]
    modes: tuple[str, ...]
    """The first is "", for no mode."""
    resource_names: tuple[str, ...]
    periods: int
    offers: columns.Offers
    lanes: columns.Lanes
    bom: columns.Bom
    demand: columns.Demand
    item_rules: columns.ItemRules
    company_rules: columns.CompanyRules
    stores: columns.Stores
    receipts: columns.Receipts
    price_breaks: columns.PriceBreaks
    recipes: columns.Recipes
    resources: columns.Resources
    shifts: columns.Shifts
    link_charge: Literal["used", "selected"] = "used"
    closing_stock: Literal["free", "zero"] = "free"
    start: date | None = None
    bucket: Literal["day", "week", "month"] | None = None
    source: str | None = None
    """What `load` read it from. For messages and checkpoints; no solver looks at it."""
    excluded: tuple[str, ...] = ()
    """What `without` has removed since."""
    commitments: Commitments | None = None
    frozen_periods: int = 0
    """How many periods' lots `commitments` holds from a starting plan."""
    partial_shortage_cost: float | None = None
    """What a partial run has written into the blanks of `shortage_cost`."""
    warnings: tuple[str, ...] = ()
    """What `load` ignored or found doubtful in the data."""
    mapping: str | None = None
    """The file that `load` was given to explain the source's names."""
    descriptions: tuple[str, ...] = ()
    """Of each item, for orders. Empty if no item has one, and so is `units`."""
    units: tuple[str, ...] = ()
    policies: Policies = _NO_POLICIES

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.items)} items, {len(self.offers)} offers, "
            f"{len(self.lanes)} lanes, {self.periods} periods>"
        )

    def _repr_html_(self) -> str:
        return problem_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "ledger"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(early_pickles.completed(state))

    @cached_property
    def places(self) -> tuple[str, ...]:
        """Every possible destination: the companies, then the customers."""
        return self.companies + self.customers

    @cached_property
    def stocks(self) -> columns.Stocks:
        return stocks_of(self.offers, self.stores, self.receipts)

    @cached_property
    def pools(self) -> columns.Pools:
        return pools_of(self.company_rules, self.resources, self.shifts, self.periods)

    @cached_property
    def offer_pool(self) -> Ints:
        """The row of `pools` in which each offer's time counts."""
        offers = self.offers
        return np.where(offers.resource < 0, offers.company, len(self.companies) + offers.resource)

    @cached_property
    def all_recipes(self) -> columns.Bom:
        """Each parent and component of any recipe, with the largest of their quantities."""
        return all_recipes(self.bom, self.recipes, len(self.items))

    @cached_property
    def ledger(self) -> Ledger:
        """The totals of the policies."""
        return Ledger(self)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that decides which plans are feasible and what they cost."""
        return fingerprint_of(self)

    def offer_names(self, offer: int) -> tuple[str, str]:
        """The company and item of an offer."""
        return self.companies[self.offers.company[offer]], self.items[self.offers.item[offer]]

    def stock_names(self, stock: int) -> tuple[str, str]:
        """The company and item of a stock."""
        return self.companies[self.stocks.company[stock]], self.items[self.stocks.item[stock]]

    def lane_names(self, lane: int) -> tuple[str, str, str]:
        """The origin, item and destination of a lane."""
        lanes = self.lanes
        return *self.stock_names(lanes.origin[lane]), self.places[lanes.destination[lane]]

    def lane_mode(self, lane: int) -> str:
        """What tells a lane from others with the same names; "" for no mode."""
        return self.modes[self.lanes.mode[lane]]

    def pool_names(self, pool: int) -> tuple[str, str]:
        """The company and resource of a pool; "" for the company's own hours."""
        resource = pool - len(self.companies)
        name = self.resource_names[resource] if resource >= 0 else ""
        return self.companies[self.pools.company[pool]], name

    def without(self, exclusions: str | Iterable[str]) -> "Problem":
        """This problem less each `COMPANY` or `COMPANY:ITEM`, with its stock and lanes.

        `COMPANY:ITEM` names the offer, whose store stays, or else the store.
        """
        return without(self, (exclusions,) if isinstance(exclusions, str) else tuple(exclusions))


if not TYPE_CHECKING:  # Or no misspelt import from here would be noticed.
    __getattr__ = early_pickles.table_named

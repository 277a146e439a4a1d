"""A problem as names and read-only arrays.

The order is canonical, whatever the order of the rows it came from: items have parents before
components, offers are sorted by item, company and route, and lanes by item, destination, origin and
mode. Periods count from 0 in arrays and from 1 in files and messages.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gal_deap.model import columns, early_pickles, merging
from gal_deap.model.columns import Floats, Ints, Mask
from gal_deap.model.exclusion import without
from gal_deap.model.fingerprint import fingerprint_of
from gal_deap.model.policies import Policies
from gal_deap.model.policies.totals import Ledger
from gal_deap.model.presenting.notebook import problem_html
from gal_deap.model.weekdays import on_days

__all__ = ["Anchors", "Commitments", "Floats", "Ints", "Mask", "Problem"]

_NO_POLICIES = Policies()
_INTS, _FLOATS = np.zeros(0, np.int64), np.zeros(0)
_NO_BATCHES = columns.Batches(_INTS, _INTS, _INTS, _FLOATS)
_NO_CUSTOMER_RULES = columns.CustomerRules(_INTS, _INTS, _FLOATS, _FLOATS, _FLOATS)


@dataclass(frozen=True, eq=False)
class Commitments:
    """Quantities that every plan must have, in the shapes of a plan's. NaN leaves one free."""

    production: Floats
    shipments: Floats


@dataclass(frozen=True, eq=False)
class Anchors:
    """Offers × periods: an earlier plan's lots, and the charge for having any other size there."""

    lots: Floats
    charge: Floats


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
    routes: tuple[str, ...] = ("",)
    """The first is "", for no route."""
    batches: columns.Batches = _NO_BATCHES
    customer_rules: columns.CustomerRules = _NO_CUSTOMER_RULES
    orders: tuple[columns.Order, ...] = ()
    """The rows behind `receipts`, if any has an order number or a supplier. No solver looks."""
    scenario: str | None = None
    """The one that `load` was asked for."""
    scenarios: tuple[tuple[str, float], ...] = ()
    """The name and probability of each that the source has, `base` first."""
    held: tuple[tuple[str, ...], ...] | None = None
    """The names of the only offers that may make anything, under a held award."""
    workdays: str = "Mon-Fri"
    """The days on which orders are placed. It changes no plan."""
    anchors: Anchors | None = None
    """Only in the copy on which a run makes its last pass. No plan that is shown has them."""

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
        """Every possible destination: the companies, the customers, and `(waste)` if it can be."""
        writes_off = bool((self.lanes.kind == columns.WASTE).any())
        return self.companies + self.customers + (columns.WASTE_PLACE,) * writes_off

    @cached_property
    def stocks(self) -> columns.Stocks:
        return merging.stocks_of(self.offers, self.stores, self.receipts)

    @cached_property
    def offer_stock(self) -> Ints:
        """The stock in which each offer's goods wait. A company's routes of an item share it."""
        return merging.positions(merging.site_keys(self.offers), merging.site_keys(self.stocks))

    @cached_property
    def feed_lane(self) -> Ints:
        """For each offer, or -1 if it is no feeder."""
        lanes, found = (
            np.flatnonzero(self.lanes.kind == columns.FEED),
            np.full(len(self.offers), -1),
        )
        found[self.lanes.origin[lanes]] = lanes
        return found

    @cached_property
    def expired(self) -> Floats:
        """Stocks × periods: how much of the opening stock and receipts must have left by then."""
        return merging.expired_of(self.stocks, self.batches)

    @cached_property
    def terms(self) -> columns.Terms:
        return merging.terms_of(self.demand, self.item_rules, self.customer_rules)

    @cached_property
    def pool_is_open(self) -> Mask:
        """Pools × periods: the workdays. On other days, its offers' `capacity` is 0."""
        own, resources = self.company_rules.workdays, self.resources
        days = np.append(own, own[resources.company] & resources.workdays)
        return on_days(days, self.start, self.periods)

    @cached_property
    def lane_is_open(self) -> Mask:
        """Lanes × periods of departure that the days of the week and the horizon allow."""
        lanes, periods = self.lanes, self.periods
        workdays = self.company_rules.workdays[self.stocks.company[lanes.origin]]
        workdays[lanes.kind != columns.ORDINARY] = columns.EVERY_DAY
        is_open = np.arange(periods) < periods - lanes.lead_time[:, None]
        is_open &= on_days(lanes.weekdays, self.start, periods, lanes.lead_time)
        return np.asarray(is_open & on_days(workdays, self.start, periods))

    @cached_property
    def pools(self) -> columns.Pools:
        return merging.pools_of(self.company_rules, self.resources, self.shifts, self.periods)

    @cached_property
    def offer_pool(self) -> Ints:
        """The row of `pools` in which each offer's time counts."""
        offers = self.offers
        return np.where(offers.resource < 0, offers.company, len(self.companies) + offers.resource)

    @cached_property
    def all_recipes(self) -> columns.Bom:
        """Each parent and component of any recipe, with the largest of their quantities."""
        return merging.all_recipes(self.bom, self.recipes, len(self.items))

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

    def offer_route(self, offer: int) -> str:
        """What tells an offer from others with the same names; "" for no route."""
        return self.routes[self.offers.route[offer]]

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

        `COMPANY:ITEM` names the offer, whose store stays, or else the store. It means all of its
        routes, and `COMPANY:ITEM:ROUTE` one of them.
        """
        return without(self, (exclusions,) if isinstance(exclusions, str) else tuple(exclusions))


if not TYPE_CHECKING:  # Or no misspelt import from here would be noticed.
    __getattr__ = early_pickles.table_named

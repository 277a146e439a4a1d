"""A problem as names and read-only arrays.

The order is canonical, whatever the order of the rows it came from: items have parents before
components, offers are sorted by item and company, and lanes by item, destination and origin.
Periods count from 0 in arrays and from 1 in files and messages. "No limit" is `inf`.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from gal_deap.errors import InputError
from gal_deap.wording import closest

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Columns:
    """Read-only arrays that share their first axis."""

    def __post_init__(self) -> None:
        for column in self.arrays():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.arrays()[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.arrays())

    def arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, keep: Mask) -> Self:
        return type(self)(*(column[keep] for column in self.arrays()))


@dataclass(frozen=True, eq=False)
class Offers(Columns):
    """Capacity and the three running costs are offers × periods, with the calendar applied."""

    company: Ints
    item: Ints
    capacity: Floats
    unit_cost: Floats
    setup_cost: Floats
    holding_cost: Floats
    fixed_cost: Floats
    min_lot: Floats
    initial_stock: Floats
    unit_time: Floats
    setup_time: Floats


@dataclass(frozen=True, eq=False)
class Lanes(Columns):
    """`destination` indexes `Problem.places`. An `implicit` lane exists without a row."""

    offer: Ints
    destination: Ints
    unit_cost: Floats
    fixed_cost: Floats
    lead_time: Ints
    implicit: Mask


@dataclass(frozen=True, eq=False)
class Bom(Columns):
    parent: Ints
    component: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Demand(Columns):
    """One row for each item and customer; `quantity` is rows × periods."""

    item: Ints
    customer: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class ItemRules(Columns):
    """`on_time_only` marks a blank backlog cost, which is then 0."""

    backlog_cost: Floats
    on_time_only: Mask
    max_sources: Floats


@dataclass(frozen=True, eq=False)
class CompanyRules(Columns):
    max_items: Floats
    hours: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked supply network with its demand. Two problems are equal if their data is."""

    items: tuple[str, ...]
    companies: tuple[str, ...]
    customers: tuple[str, ...]
    periods: int
    offers: Offers
    lanes: Lanes
    bom: Bom
    demand: Demand
    item_rules: ItemRules
    company_rules: CompanyRules
    link_charge: Literal["used", "selected"] = "used"
    closing_stock: Literal["free", "zero"] = "free"
    start: date | None = None
    bucket: Literal["day", "week", "month"] | None = None
    source: str | None = None
    """What `load` read it from. For messages and checkpoints; no solver looks at it."""
    excluded: tuple[str, ...] = ()
    """What `without` has removed since."""

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.items)} items, {len(self.offers)} offers, "
            f"{len(self.lanes)} lanes, {self.periods} periods>"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def places(self) -> tuple[str, ...]:
        """Every possible destination: the companies, then the customers."""
        return self.companies + self.customers

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that decides which plans are feasible and what they cost."""
        head = [self.items, self.companies, self.customers, self.periods]
        digest = hashlib.sha256(json.dumps([*head, self.link_charge, self.closing_stock]).encode())
        tables = self.offers, self.lanes, self.bom, self.demand, self.item_rules, self.company_rules
        for table in tables:
            for column in table.arrays():
                # Adding zero turns -0.0 into 0.0.
                digest.update((column + 0.0).astype("<f8").tobytes() + b"|")
        return digest.hexdigest()

    def offer_names(self, offer: int) -> tuple[str, str]:
        """The company and item of an offer."""
        return self.companies[self.offers.company[offer]], self.items[self.offers.item[offer]]

    def lane_names(self, lane: int) -> tuple[str, str, str]:
        """The origin, item and destination of a lane."""
        return *self.offer_names(self.lanes.offer[lane]), self.places[self.lanes.destination[lane]]

    def without(self, exclusions: str | Iterable[str]) -> "Problem":
        """This problem less each `COMPANY` or `COMPANY:ITEM`, with its stock and lanes."""
        names = (exclusions,) if isinstance(exclusions, str) else tuple(exclusions)
        if not names:
            return self
        keep_offer = np.ones(len(self.offers), dtype=bool)
        for name in names:
            keep_offer &= ~self._offers_named(name)
        gone = [index for index, company in enumerate(self.companies) if company in names]
        lanes = self.lanes.take(
            keep_offer[self.lanes.offer] & ~np.isin(self.lanes.destination, gone)
        )
        return replace(
            self,
            offers=self.offers.take(keep_offer),
            lanes=replace(lanes, offer=(np.cumsum(keep_offer) - 1)[lanes.offer]),
            excluded=self.excluded + names,
        )

    def _offers_named(self, name: str) -> Mask:
        if name in self.companies:
            return self.offers.company == self.companies.index(name)
        # Names may hold colons themselves, so whole labels are compared.
        labels = [":".join(self.offer_names(offer)) for offer in range(len(self.offers))]
        if name in labels or name in self.excluded:
            return np.array([label == name for label in labels], dtype=bool)
        close = closest(name, labels if ":" in name else self.companies)
        hint = f"; did you mean {close!r}?" if close else ""
        raise InputError(f"cannot exclude {name!r}: it is no company or COMPANY:ITEM offer{hint}")

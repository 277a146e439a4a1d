"""The tables of a problem as read-only arrays. "No limit" is `inf`."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

ORDINARY, FEED, WASTE = range(3)
"""The kinds of lane."""
WASTE_PLACE = "(waste)"
EVERY_DAY = 0b1111111


def blank(value: float) -> Any:
    """A column that older pickles and callers leave out, and that then holds this value."""
    return field(default=None, metadata={"blank": value})


@dataclass(frozen=True, eq=False)
class Columns:
    """Read-only arrays that share their first axis."""

    def __post_init__(self) -> None:
        for column in fields(self):
            if getattr(self, column.name) is None:
                vars(self)[column.name] = np.full(len(self), column.metadata["blank"])
            getattr(self, column.name).flags.writeable = False

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.arrays())

    def arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, column.name) for column in fields(self)]

    def take(self, keep: Mask | Ints) -> Self:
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
    bought: Mask
    lot_multiple: Floats
    """0 for any amount."""
    resource: Ints
    """A row of `Problem.resources`, or -1 for the company's own hours."""
    route: Ints = blank(0)
    """A row of `Problem.routes`."""
    ready_after: Ints = blank(0)
    is_feeder: Mask = blank(False)
    """Its lots reach the company's store by a feed lane, as they take time or it has siblings."""


@dataclass(frozen=True, eq=False)
class Stores(Columns):
    """Sorted by item and company, with those that feeders imply.

    `holding_cost` is stores × periods.
    """

    company: Ints
    item: Ints
    holding_cost: Floats
    initial_stock: Floats
    safety_stock: Floats
    safety_cost: Floats
    """`inf` where the safety stock must be kept."""
    max_stock: Floats
    max_age: Floats = blank(np.inf)
    waste_cost: Floats = blank(np.inf)
    """`inf` where nothing may be written off."""
    is_private: Mask = blank(False)
    """It stands for the stock of a feeder without a store, and only the feed lane leads to it."""


@dataclass(frozen=True, eq=False)
class Receipts(Columns):
    """One row for each item and company; `quantity` is rows × periods."""

    company: Ints
    item: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Batches(Columns):
    """The part of period 1's `Receipts` that has already spent `age` period ends in its store."""

    company: Ints
    item: Ints
    age: Ints
    quantity: Floats


class Order(NamedTuple):
    """A row of `receipts` by its names, for results. Its period counts from 1."""

    company: str
    item: str
    period: int
    quantity: float
    age: int = 0
    number: str = ""
    supplier: str = ""


@dataclass(frozen=True, eq=False)
class PriceBreaks(Columns):
    """Sorted by offer and quantity."""

    offer: Ints
    quantity: Floats
    unit_cost: Floats


@dataclass(frozen=True, eq=False)
class Lanes(Columns):
    """`origin` indexes `Problem.stocks`, `destination` `Problem.places`, `mode` `Problem.modes`.

    An `implicit` lane exists without a row.
    """

    origin: Ints
    destination: Ints
    unit_cost: Floats
    fixed_cost: Floats
    lead_time: Ints
    implicit: Mask
    mode: Ints
    shipment_cost: Floats
    offer: Ints
    """The same as `origin`, or -1 where that is a store without an offer."""
    kind: Ints = blank(ORDINARY)
    """A `FEED` lane leads from a feeder to its store, and a `WASTE` lane out of a store. Both are
    `implicit`, and neither carries shipments in the sense of the rules."""
    weekdays: Ints = blank(EVERY_DAY)
    """Those on which goods may arrive."""


@dataclass(frozen=True, eq=False)
class Bom(Columns):
    """Sorted by parent and component."""

    parent: Ints
    component: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Recipes(Columns):
    """BOM rows that replace the general ones for one company, by parent, company and route."""

    parent: Ints
    company: Ints
    component: Ints
    quantity: Floats
    route: Ints = blank(0)
    """0 for each of the company's routes that has no rows of its own."""


@dataclass(frozen=True, eq=False)
class Demand(Columns):
    """One row for each item and customer; `quantity` is rows × periods."""

    item: Ints
    customer: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class CustomerRules(Columns):
    """As stated, sorted by item and customer. An `item` of -1 is every item, and NaN a blank."""

    item: Ints
    customer: Ints
    price: Floats
    backlog_cost: Floats
    shortage_cost: Floats


@dataclass(frozen=True, eq=False)
class Terms(Columns):
    """What holds for each row of `Demand`, whether its customer or its item says so."""

    price: Floats
    backlog_cost: Floats
    on_time_only: Mask
    shortage_cost: Floats
    """All that a unit given up costs, with its price; `inf` where none may be."""


@dataclass(frozen=True, eq=False)
class ItemRules(Columns):
    """`on_time_only` marks a blank backlog cost, which is then 0."""

    backlog_cost: Floats
    on_time_only: Mask
    max_sources: Floats
    whole: Mask
    shortage_cost: Floats
    """`inf` where all demand must be met."""
    max_share: Floats
    """1 for no limit."""


@dataclass(frozen=True, eq=False)
class CompanyRules(Columns):
    max_items: Floats
    hours: Floats
    fixed_cost: Floats
    overtime_hours: Floats
    overtime_cost: Floats
    workdays: Ints = blank(EVERY_DAY)


@dataclass(frozen=True, eq=False)
class Resources(Columns):
    """Sorted by company and name. The names are in `Problem.resource_names`."""

    company: Ints
    hours: Floats
    overtime_hours: Floats
    overtime_cost: Floats
    workdays: Ints = blank(EVERY_DAY)


@dataclass(frozen=True, eq=False)
class Shifts(Columns):
    """The hours that the calendar sets, sorted by pool and period."""

    pool: Ints
    period: Ints
    hours: Floats


@dataclass(frozen=True, eq=False)
class Stocks(Columns):
    """Wherever goods can wait: first one for each offer, then the stores without an offer.

    An offer and a store of the same company and item are one stock. `holding_cost` and `receipts`
    are stocks × periods. A bought item without a store has a `max_stock` of 0. So has a
    feeder, whose own stock is empty and whose store is among those without an offer.
    """

    company: Ints
    item: Ints
    is_store: Mask
    holding_cost: Floats
    initial_stock: Floats
    receipts: Floats
    safety_stock: Floats
    safety_cost: Floats
    max_stock: Floats
    max_age: Floats = blank(np.inf)
    is_feeder: Mask = blank(False)
    is_private: Mask = blank(False)


@dataclass(frozen=True, eq=False)
class Pools(Columns):
    """Pools of hours: first each company's own, then the resources.

    `hours` and `overtime_hours` are pools × periods, with the calendar applied.
    """

    company: Ints
    hours: Floats
    overtime_hours: Floats
    overtime_cost: Floats

    @property
    def is_limited(self) -> Mask:
        """The pools with a limit on hours in any period."""
        return np.asarray(np.isfinite(self.hours).any(axis=1))

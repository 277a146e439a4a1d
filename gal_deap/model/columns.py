"""The tables of a problem as read-only arrays. "No limit" is `inf`."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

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
        return len(getattr(self, fields(self)[0].name))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.arrays())

    def arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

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


@dataclass(frozen=True, eq=False)
class Stores(Columns):
    """Sorted by item and company. `holding_cost` is stores × periods."""

    company: Ints
    item: Ints
    holding_cost: Floats
    initial_stock: Floats
    safety_stock: Floats
    safety_cost: Floats
    """`inf` where the safety stock must be kept."""
    max_stock: Floats


@dataclass(frozen=True, eq=False)
class Receipts(Columns):
    """One row for each item and company; `quantity` is rows × periods."""

    company: Ints
    item: Ints
    quantity: Floats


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


@dataclass(frozen=True, eq=False)
class Bom(Columns):
    """Sorted by parent and component."""

    parent: Ints
    component: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Recipes(Columns):
    """BOM rows that replace the general ones for one company, sorted by parent and company."""

    parent: Ints
    company: Ints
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


@dataclass(frozen=True, eq=False)
class Resources(Columns):
    """Sorted by company and name. The names are in `Problem.resource_names`."""

    company: Ints
    hours: Floats
    overtime_hours: Floats
    overtime_cost: Floats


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
    are stocks × periods. A bought item without a store has a `max_stock` of 0.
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

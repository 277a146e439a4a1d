"""Policies as their user states them: totals over the plan, limited or priced (rule 19).

They go by names, so they outlast any change to a problem's arrays. `activities` looks up their
columns, and `totals` works out what each one adds up.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

LOTS = ("lots", "purchases", "production")
SUBJECTS = (*LOTS, "shipments", "stock")
MEASURES = ("units", "spend", "hours")
AMOUNTS = ("min", "max", "penalty", "unit_cost", "step", "step_cost", "step_hours")
"""The fields of a policy that hold an `Amount`, apart from those of its tiers."""
PERIOD = "period"
SUNK = "(Fixed costs of the held award: none)"
"""The weight of the policy that charges a held award's fixed costs. No user states that one."""

Amount = float | str | None
"""A number, the name of a column that holds one for each total, or a blank."""
Cell = str | float
Cells = Mapping[tuple[str, ...], Cell | None]
"""One column of one table, by the names in `KEYS`."""

KEYS = {
    "offers": ("company", "item", "route"),
    "lanes": ("origin", "item", "destination", "mode"),
    "stores": ("company", "item"),
    "items": ("item",),
    "companies": ("company",),
}
"""A blank name is "". A lane takes the cell without an item only if it has no key of its own."""


def row_key(names: Iterable[str | None]) -> tuple[str, ...]:
    """From a row's names in `KEYS`. An offer without a route has only its company and item."""
    key = tuple(name or "" for name in names)
    return key[:2] if key[2:] == ("",) else key


@dataclass(frozen=True)
class Condition:
    column: str
    values: tuple[str, ...]
    """Spelt as `label` spells cells. "" stands for a blank, and periods are their numbers."""
    is_negated: bool = False


@dataclass(frozen=True)
class Tier:
    threshold: Amount
    rebate: Amount


@dataclass(frozen=True)
class Policy:
    """The rows of `policies` with one name. Periods count from 1, and both ends are included."""

    name: str
    of: tuple[str, ...]
    where: tuple[Condition, ...] = ()
    period: int | None = None
    until: int | None = None
    each: tuple[str, ...] = ()
    measure: str = "units"
    weight: str | None = None
    count: tuple[str, ...] = ()
    min: Amount = None
    max: Amount = None
    per: str | None = None
    if_used: bool = False
    penalty: Amount = None
    unit_cost: Amount = None
    step: Amount = None
    step_cost: Amount = None
    step_hours: Amount = None
    tiers: tuple[Tier, ...] = ()

    def number_columns(self) -> set[str]:
        """The columns whose cells it reads as numbers."""
        amounts = [self.weight, *(getattr(self, name) for name in AMOUNTS)]
        amounts += [amount for tier in self.tiers for amount in (tier.threshold, tier.rebate)]
        return {amount for amount in amounts if isinstance(amount, str)}

    def columns(self) -> set[str]:
        """All that it names."""
        chosen = {condition.column for condition in self.where}
        return {*chosen, *self.each, *self.count, *self.number_columns()}


@dataclass(frozen=True)
class Past:
    """What one total held before period 1."""

    policy: str
    key: tuple[str, ...] = ()
    """The labels of the policy's `each`."""
    amount: float = 0.0
    spend: float = 0.0
    holds: tuple[str, ...] | None = None
    """For a count, the labels of one combination."""


@dataclass(frozen=True, eq=False)
class Policies:
    rows: tuple[Policy, ...] = ()
    cells: Mapping[str, Mapping[str, Cells]] = field(default_factory=dict)
    """By column and table. Those of a `number_columns` are floats, and none is negative."""
    past: tuple[Past, ...] = ()
    item_units: tuple[float, ...] = ()
    hour: float = 1.0
    """What one of each item, and one hour, stand for in a problem that has been restated."""

    def __len__(self) -> int:
        return len(self.rows)


def label(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"

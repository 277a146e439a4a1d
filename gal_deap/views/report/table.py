"""The report's tables, as text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from math import inf

MOST_ROWS = 2000


@dataclass(frozen=True)
class Gauge:
    """A cell with a bar beside its text. The bar's parts are shares of its length, by tone."""

    text: str
    parts: dict[str, float]


def gauge(text: str, amount: float, full: float) -> Gauge:
    return Gauge(text, {"main": amount / full if 0 < full < inf else 0.0})


@dataclass(frozen=True)
class Noted:
    """A cell with a remark below its text."""

    text: str
    note: str


Cell = str | Gauge | Noted


@dataclass(frozen=True)
class Table:
    """The first `names` columns hold text, the others numbers. `total` counts rows left out too.

    In a column named "Item", a name links to that item's entry.
    """

    title: str
    columns: Sequence[str]
    names: int
    rows: list[Sequence[Cell]]
    total: int
    empty: str


def table(
    title: str,
    names: Sequence[str],
    numbers: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    empty: str = "None.",
) -> Table:
    """A table cut to a length that a mailbox and a browser take with ease."""
    remaining = iter(rows)
    kept = list(islice(remaining, MOST_ROWS))
    total = len(kept) + sum(1 for _ in remaining)
    return Table(title, [*names, *numbers], len(names), kept, total, empty)

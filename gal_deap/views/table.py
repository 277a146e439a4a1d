"""The report's tables, as text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

_MOST_ROWS = 2000


@dataclass(frozen=True)
class Table:
    """The first `names` columns hold text, the others numbers. `total` counts rows left out too."""

    title: str
    columns: Sequence[str]
    names: int
    rows: list[Sequence[str]]
    total: int
    empty: str


def table(
    title: str,
    names: Sequence[str],
    numbers: Sequence[str],
    rows: Iterable[Sequence[str]],
    empty: str = "None.",
) -> Table:
    """A table cut to a length that a mailbox and a browser take with ease."""
    remaining = iter(rows)
    kept = list(islice(remaining, _MOST_ROWS))
    total = len(kept) + sum(1 for _ in remaining)
    return Table(title, [*names, *numbers], len(names), kept, total, empty)

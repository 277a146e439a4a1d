"""What the user's own names for files, sheets and headings mean."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.schema import Table
from gal_deap.tables.sheet import IGNORE


@dataclass
class Renames:
    tables: dict[str, str] = field(default_factory=dict)
    """The table, or `IGNORE`, for each name of a file or sheet. A `*` stands for any text."""
    columns: dict[tuple[str | None, str], str] = field(default_factory=dict)
    """The column, or `IGNORE`, for a table and a folded heading. None is every table."""

    def table_of(self, *names: str) -> str | None:
        matches = (
            table for own, table in self.tables.items() for name in names if _matches(name, own)
        )
        return next(matches, None)

    def headings(self, table: Table) -> dict[str, str]:
        possible = {*table.header, IGNORE}
        return {
            heading: column
            for scope in (None, table.name)
            for (within, heading), column in self.columns.items()
            if within == scope and column in possible
        }


def _matches(name: str, pattern: str) -> bool:
    if "*" not in pattern:
        return folded(name) == folded(pattern)
    return fnmatchcase(folded(name), "*".join(map(folded, pattern.split("*"))))

"""The period cells of all tables, as they were written."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gal_deap.tables.cells.dates import Label, label_of
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import Cell, cell_text

_Test = Callable[[Label], Any]


@dataclass
class PeriodColumn:
    rows: Rows
    name: str
    labels: dict[Cell, Label]
    """Those of the distinct cells, in the order in which they first appear."""

    def rewrite(self, labels: dict[Cell, Label]) -> None:
        self.labels |= labels
        for index in self.rows.holding(self.name, labels):
            self.rows[self.name][index] = labels[self.rows.stored[self.name][index]].value

    def where(self, cell: Cell) -> str:
        return self.rows.where([self.rows.stored[self.name].index(cell)], self.name)


class Labels:
    def __init__(self, columns: Sequence[tuple[Rows, str]]) -> None:
        self.faults = columns[0][0].faults
        self.columns = []
        for rows, name in columns:
            labels = ((cell, label_of(cell)) for cell in dict.fromkeys(rows.stored[name]))
            self.columns.append(
                PeriodColumn(rows, name, {c: label for c, label in labels if label})
            )

    def having(self, test: _Test) -> Iterator[tuple[PeriodColumn, Cell, Label]]:
        for column in self.columns:
            yield from ((column, c, label) for c, label in column.labels.items() if test(label))

    def first(self, test: _Test) -> tuple[str, str] | None:
        """The place and text of the first such cell."""
        found = (
            (column.where(cell), quoted(cell_text(cell))) for column, cell, _ in self.having(test)
        )
        return next(found, None)

    def rewrite(self, test: _Test, value: Callable[[Label], Label]) -> None:
        for column in self.columns:
            column.rewrite({c: value(label) for c, label in column.labels.items() if test(label)})


def is_counted(label: Label) -> bool:
    """Whether it is a day, week or month without a year."""
    return isinstance(label.value, int) and label.unit is not None

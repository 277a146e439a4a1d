"""Turn a problem's arrays into columns of cells."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from gal_deap.model.problem import Ints, Mask, Problem

Cells = dict[str, list[Any]]
"""A table by column, with None for a blank."""


def given_only(given: Mask, values: Any) -> list[Any]:
    return list(np.where(given, np.asarray(values, dtype=object), np.array(None)).tolist())


def number_cells(table: object, blanks: Mapping[str, float]) -> Cells:
    """Blank where that means the same."""
    columns = {name: getattr(table, name) for name in blanks}
    return {name: given_only(values != blanks[name], values) for name, values in columns.items()}


def name_cells(names: Sequence[str], numbers: Ints) -> list[Any]:
    """Blank for -1, and for an empty name."""
    return [(number >= 0 and names[number]) or None for number in numbers.tolist()]


def site_cells(problem: Problem, table: Any, rows: Ints | slice = slice(None)) -> Cells:
    return {
        "company": name_cells(problem.companies, table.company[rows]),
        "item": name_cells(problem.items, table.item[rows]),
    }


def stacked(*parts: Cells) -> Cells:
    """The rows of one part after those of another. Each has the column `company`."""

    def column(name: str) -> Iterable[Any]:
        return chain(*(part.get(name) or [None] * len(part["company"]) for part in parts))

    return {name: list(column(name)) for name in set().union(*parts)}

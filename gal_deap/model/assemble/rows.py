"""Clean rows, the numbers that their names get, and their columns as arrays."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any, Self

import numpy as np

from gal_deap.model.columns import Floats, Ints, Mask
from gal_deap.model.weekdays import days_in

Row = Mapping[str, Any]
Tables = Mapping[str, Sequence[Row]]
Index = Mapping[str, int]

DEFAULT_CUSTOMER = "market"


@dataclass(frozen=True)
class Numbering:
    items: Index
    companies: Index
    customers: Index
    modes: Index
    routes: Index
    resources: Mapping[tuple[str, str], int]

    @classmethod
    def of(cls, tables: Tables) -> Self:
        sites = [*tables["offers"], *tables["stores"]]
        resources = sorted(
            ((row["company"], row["resource"]) for row in tables["resources"]),
            key=lambda names: tuple(map(_natural, names)),
        )
        return cls(
            items=index_of(_parents_first({row["item"] for row in sites}, tables["bom"])),
            companies=index_of(_in_order(row["company"] for row in sites)),
            customers=index_of(_in_order(map(customer_of, tables["demand"]))),
            modes=index_of(_in_order({"", *(row.get("mode") or "" for row in tables["lanes"])})),
            routes=index_of(_in_order({"", *(row.get("route") or "" for row in tables["offers"])})),
            resources={names: position for position, names in enumerate(resources)},
        )

    def site(self, row: Row) -> tuple[int, int]:
        """The item and company of a row, which is also the order of such rows."""
        return self.items[row["item"]], self.companies[row["company"]]

    def route(self, row: Row) -> int:
        return self.routes[row.get("route") or ""]

    def resource(self, row: Row) -> int:
        return self.resources[row["company"], row["resource"]] if row.get("resource") else -1


def index_of(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def customer_of(row: Row) -> str:
    return row.get("customer") or DEFAULT_CUSTOMER


def floats(rows: Sequence[Row], column: str, blank: float) -> Floats:
    values = (row.get(column) for row in rows)
    return np.array([blank if value is None else value for value in values], dtype=np.float64)


def float_columns(rows: Sequence[Row], blanks: Mapping[str, float]) -> dict[str, Floats]:
    return {column: floats(rows, column, blank) for column, blank in blanks.items()}


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def days(rows: Sequence[Row], column: str) -> Ints:
    return ints(days_in(row.get(column)) for row in rows)


def marks(rows: Sequence[Row], column: str, value: object) -> Mask:
    return np.array([row.get(column) == value for row in rows], dtype=bool)


def aligned(rows: Sequence[Row], key: str, names: Index) -> list[Row]:
    by_name = {row[key]: row for row in rows}
    return [by_name.get(name, {}) for name in names]


def summed_by_period(
    keys: Sequence[tuple[int, int]], rows: Sequence[Row], periods: int
) -> tuple[Ints, Ints, Floats]:
    """The two parts of each distinct key, in order, and the rows' quantities for each."""
    position = {pair: index for index, pair in enumerate(sorted(set(keys)))}
    quantity = np.zeros((len(position), periods))
    for key, row in zip(keys, rows, strict=True):
        quantity[position[key], row["period"] - 1] += row["quantity"]
    return ints(key[0] for key in position), ints(key[1] for key in position), quantity


def _natural(name: str) -> tuple[str, str]:
    """Sorts M2 before M10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=_natural)


def _parents_first(items: set[str], bom: Sequence[Row]) -> list[str]:
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(items, ()))
    for row in bom:
        sorter.add(row["component"], row["parent"])
    sorter.prepare()
    ordered: list[str] = []
    while level := sorter.get_ready():
        ordered += _in_order(level)
        sorter.done(*level)
    return ordered

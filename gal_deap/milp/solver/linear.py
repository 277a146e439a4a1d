"""A linear model as plain arrays, and a builder that adds whole blocks at a time."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gal_deap.model.problem import Floats, Ints, Mask

ABSENT = -1
"""The index of a row or column that does not exist."""

Subject = Literal["offer", "stock", "lane", "sink", "item", "company", "pool", "break", "number"]


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Minimise `cost` @ x; the matrix is in compressed-column form."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    column_starts: NDArray[np.int32]
    entry_rows: NDArray[np.int32]
    entries: Floats

    def relaxed(self, columns: Mask | bool = True) -> "LinearModel":
        return replace(self, integer=self.integer & np.logical_not(columns))

    def fixed(self, columns: Mask | Ints, values: ArrayLike) -> "LinearModel":
        return self.bounded(columns, values, values)

    def bounded(self, columns: Mask | Ints, least: ArrayLike, most: ArrayLike) -> "LinearModel":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = least, most
        return replace(self, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class Block:
    """Rows or columns of one kind: one for each true cell of `where`, subjects × periods."""

    name: str
    subject: Subject
    subjects: Ints
    where: Mask


def listing(name: str, subject: Subject, where: Mask) -> Block:
    """A block over all subjects of its kind."""
    return Block(name, subject, np.arange(len(where)), where)


class Builder:
    """Blocks come back as arrays of indexes, which `put` pairs up by broadcasting.

    Column 0 is fixed at zero. It keeps a model, or a row that no plan can satisfy, from being
    empty, which solvers and file formats each treat in their own way.
    """

    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self._columns: list[list[NDArray[Any]]] = []
        self._rows: list[list[NDArray[Any]]] = []
        self._entries: list[list[NDArray[Any]]] = []
        self._width = self._height = 0
        only = Block("zero", "number", np.zeros(1, dtype=np.int64), np.ones(1, dtype=bool))
        self.columns(only, upper=0.0)
        self.put(self.rows(only, upper=0.0), 0, 1.0)

    def columns(
        self,
        block: Block,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        start: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> Ints:
        self.column_blocks.append(block)
        self._columns.append(_cells(block.where, cost, lower, upper, start, integer))
        index, self._width = _numbered(block.where, self._width)
        return index

    def rows(self, block: Block, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        self.row_blocks.append(block)
        self._rows.append(_cells(block.where, lower, upper))
        index, self._height = _numbered(block.where, self._height)
        return index

    def put(self, rows: Ints, columns: Ints | int, values: ArrayLike) -> None:
        """Add entries, skipping absent rows and columns. Entries for the same cell add up."""
        present = (rows >= 0) & (columns >= 0) & (np.asarray(values) != 0)
        row, column, value = _cells(present, rows, columns, values)
        self._entries.append([row.astype(np.int32), column.astype(np.int32), value])

    def finish(self) -> tuple[LinearModel, Floats]:
        """The model, and the start value of each column."""
        from scipy.sparse import csc_array

        cost, lower, upper, start, integer = _joined(self._columns)
        row_lower, row_upper = _joined(self._rows)
        empty = np.ones(self._height, dtype=bool)
        for rows, _, _ in self._entries:
            empty[rows] = False
        self.put(np.flatnonzero(empty), 0, 1.0)
        rows, columns, values = _joined(self._entries)
        self._columns, self._rows, self._entries = [], [], []
        matrix = csc_array((values, (rows, columns)), shape=(self._height, self._width))
        model = LinearModel(
            cost=cost,
            lower=lower,
            upper=upper,
            integer=integer,
            row_lower=row_lower,
            row_upper=row_upper,
            column_starts=matrix.indptr.astype(np.int32, copy=False),
            entry_rows=matrix.indices.astype(np.int32, copy=False),
            entries=matrix.data,
        )
        return model, start


def _numbered(where: Mask, first: int) -> tuple[Ints, int]:
    stop = first + int(np.count_nonzero(where))
    index = np.full(where.shape, ABSENT)
    index[where] = np.arange(first, stop)
    return index, stop


def _cells(where: Mask, *arrays: ArrayLike) -> list[NDArray[Any]]:
    count = np.count_nonzero(where)
    picked = []
    for array in map(np.asarray, arrays):
        if array.ndim == 0:
            picked.append(np.full(count, array))
        elif array.shape == where.shape:
            picked.append(array[where])
        else:
            picked.append(np.broadcast_to(array, where.shape)[where])
    return picked


def _joined(blocks: list[list[NDArray[Any]]]) -> list[NDArray[Any]]:
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]

"""A linear model as plain arrays, and a builder that adds whole blocks at a time."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gal_deap.model.problem import Floats, Ints, Mask

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

ABSENT = -1
"""The index of a row or column that does not exist."""

DEAREST = 2.0**10
"""The most that a solver sees one unit of a column cost, as a multiple of the whole cost."""

_ROUNDING = 1e-9

Subject = Literal[
    "offer", "stock", "lane", "sink", "item", "company", "pool", "break", "total", "number"
]


@dataclass(frozen=True, eq=False)
class Cuts:
    """More rows for a model: `matrix` @ x ≥ `lower`."""

    matrix: "csr_array"
    lower: Floats

    @classmethod
    def of(
        cls, entries: list[tuple[Ints, Ints, Floats | float]], lower: Floats, width: int
    ) -> "Cuts":
        """From rows, columns and values. Each row is divided by the root of its largest entry."""
        from scipy.sparse import csr_array

        blocks = [_cells(entry[1] >= 0, *entry) for entry in entries]
        row, column, value = _joined([[np.zeros(0, dtype=np.int32)] * 3, *blocks])
        size = np.ones(len(lower))
        np.maximum.at(size, row, np.sqrt(np.abs(value)))
        return cls(csr_array((value / size[row], (row, column)), (len(lower), width)), lower / size)

    @classmethod
    def joined(cls, parts: list["Cuts"]) -> "Cuts":
        from scipy.sparse import vstack

        matrix = vstack([part.matrix for part in parts], format="csr")
        return cls(matrix, np.concatenate([part.lower for part in parts]))

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, keep: Mask) -> "Cuts":
        return Cuts(self.matrix[np.flatnonzero(keep)], self.lower[keep])


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Minimise `cost` @ x; the matrix is in compressed-column form."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    size: Floats
    """Upper bounds that are no rule, but that some optimal solution keeps."""
    row_lower: Floats
    row_upper: Floats
    column_starts: NDArray[np.int32]
    entry_rows: NDArray[np.int32]
    entries: Floats

    def matrix(self) -> "csc_array":
        from scipy.sparse import csc_array

        shape = len(self.row_lower), len(self.cost)
        return csc_array((self.entries, self.entry_rows, self.column_starts), shape)

    @property
    def credit(self) -> float:
        """What fixed columns earn. With it added, no solution costs less than nothing."""
        earns = (self.cost < 0) & (self.lower == self.upper)
        return -float(self.cost[earns] @ self.lower[earns])

    def cut(self, cuts: Cuts) -> "LinearModel":
        from scipy.sparse import vstack

        matrix = vstack([self.matrix(), cuts.matrix], format="csc")
        return replace(
            self,
            row_lower=np.append(self.row_lower, cuts.lower),
            row_upper=np.append(self.row_upper, np.full(len(cuts), np.inf)),
            column_starts=matrix.indptr.astype(np.int32, copy=False),
            entry_rows=matrix.indices.astype(np.int32, copy=False),
            entries=matrix.data,
        )

    def boxed(self, ceiling: float) -> "LinearModel":
        """With each size as a bound. No column costs more than the `ceiling` and the credit.

        It is a relaxation, as costs far above the ceiling are lowered.
        """
        ceiling = max(ceiling + self.credit, 0.0)
        cost = np.minimum(self.cost, DEAREST * ceiling)
        most = np.minimum(self.size, affordable(ceiling, cost)) * (1 + _ROUNDING)
        upper = np.maximum(np.minimum(self.upper, most), self.lower)
        return replace(self, cost=cost, upper=upper)

    def relaxed(self, columns: Mask | bool = True) -> "LinearModel":
        return replace(self, integer=self.integer & np.logical_not(columns))

    def freed(self, rows: Mask) -> "LinearModel":
        lower, upper = (
            np.where(rows, -np.inf, self.row_lower),
            np.where(rows, np.inf, self.row_upper),
        )
        return replace(self, row_lower=lower, row_upper=upper)

    def fixed(self, columns: Mask | Ints, values: ArrayLike) -> "LinearModel":
        return self.bounded(columns, values, values)

    def bounded(self, columns: Mask | Ints, least: ArrayLike, most: ArrayLike) -> "LinearModel":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = least, most
        return replace(self, lower=lower, upper=upper)


def matrix_of(terms: tuple[Ints, Ints, Floats], height: int, width: int) -> "csr_array":
    """From rows, columns and rates, of which those of 0 are left out."""
    from scipy.sparse import csr_array

    row, column, rate = terms
    return csr_array((rate[rate > 0], (row[rate > 0], column[rate > 0])), (height, width))


def pairs_of(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The positions of every two entries, one from each side, that are equal."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left, side="left")
    count = np.searchsorted(right[order], left, side="right") - first
    position = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
    return np.repeat(np.arange(len(left)), count), order[position]


def affordable(money: float, price: Floats) -> Floats:
    """What the money buys, but at least one unit: a limit near a solver's tolerance misleads it."""
    return np.maximum(np.divide(money, price, np.full(price.shape, np.inf), where=price > 0), 1.0)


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
        self._charges: list[list[NDArray[Any]]] = []
        self.width = self.height = 0
        only = Block("zero", "number", np.zeros(1, dtype=np.int64), np.ones(1, dtype=bool))
        self.columns(only, upper=0.0)
        self.put(self.rows(only, upper=0.0), 0, 1.0)

    @staticmethod
    def on_top_of(model: LinearModel, start: Floats) -> "Builder":
        """A builder that holds a finished model, to add to."""
        builder, cells = Builder(), model.matrix().tocoo()
        builder._columns = [
            [model.cost, model.lower, model.upper, start, model.integer, model.size]
        ]
        builder._rows = [[model.row_lower, model.row_upper]]
        builder._entries = [[cells.row, cells.col, cells.data]]
        builder.height, builder.width = cells.shape
        return builder

    def columns(
        self,
        block: Block,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        start: ArrayLike = 0.0,
        integer: ArrayLike = False,
        size: ArrayLike = np.inf,
    ) -> Ints:
        """`size` is an upper bound that some optimal solution keeps without being told."""
        self.column_blocks.append(block)
        self._columns.append(_cells(block.where, cost, lower, upper, start, integer, size))
        index, self.width = _numbered(block.where, self.width)
        return index

    def rows(self, block: Block, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        self.row_blocks.append(block)
        self._rows.append(_cells(block.where, lower, upper))
        index, self.height = _numbered(block.where, self.height)
        return index

    def rows_named(self, *names: str) -> Mask:
        counts = [int(block.where.sum()) for block in self.row_blocks]
        return np.repeat([block.name in names for block in self.row_blocks], counts)

    def put(self, rows: Ints, columns: Ints | int, values: ArrayLike) -> None:
        """Add entries, skipping absent rows and columns. Entries for the same cell add up."""
        present = (rows >= 0) & (columns >= 0) & (np.asarray(values) != 0)
        row, column, value = _cells(present, rows, columns, values)
        self._entries.append([row.astype(np.int32), column.astype(np.int32), value])

    def charge(self, columns: Ints, cost: Floats) -> None:
        """Add to the costs of columns, skipping absent ones."""
        self._charges.append(_cells((columns >= 0) & (cost != 0), columns, cost))

    def credit(self, money: float) -> None:
        """Take a constant off the objective."""
        block = listing("credit", "number", np.array([money > 0]))
        self.columns(block, cost=-money, lower=1.0, upper=1.0, start=1.0)

    def finish(self) -> tuple[LinearModel, Floats]:
        """The model, and the start value of each column."""
        from scipy.sparse import csc_array

        cost, lower, upper, start, integer, size = _joined(self._columns)
        for charged, more in self._charges:
            np.add.at(cost, charged, more)
        row_lower, row_upper = _joined(self._rows)
        empty = np.ones(self.height, dtype=bool)
        for rows, _, _ in self._entries:
            empty[rows] = False
        self.put(np.flatnonzero(empty), 0, 1.0)
        rows, columns, values = _joined(self._entries)
        self._columns, self._rows, self._entries, self._charges = [], [], [], []
        matrix = csc_array((values, (rows, columns)), shape=(self.height, self.width))
        model = LinearModel(
            cost=cost,
            lower=lower,
            upper=upper,
            integer=integer,
            size=size,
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


# Quantities that may be positive only if a decision is 1.


class IndicatorBuilder(Builder):
    """Remembers each indicator, as its row holds only to a tolerance, and needs a finite limit."""

    def __init__(self) -> None:
        super().__init__()
        self._switched: list[tuple[Ints, Ints]] = []

    def big_m(
        self,
        name: str,
        subject: Subject,
        subjects: Ints,
        value: Ints,
        limit: Floats | float,
        indicator: Ints,
    ) -> None:
        """`value` is at most `limit` times `indicator`, wherever both have a column."""
        where = (value >= 0) & (indicator >= 0) & np.isfinite(limit)
        if where.any():
            rows = self.rows(Block(name, subject, subjects, where), upper=0.0)
            self.put(rows, value, 1.0)
            self.put(rows, indicator, -limit)
        self.implies(value, indicator)

    def implies(self, value: Ints, indicator: Ints) -> None:
        """Note an indicator that follows from other rows."""
        self._switched.append((value, indicator))

    def indicators(self) -> tuple[Ints, Ints]:
        """Each switched column, and its decision."""
        pairs = [np.stack(np.broadcast_arrays(*pair)).reshape(2, -1) for pair in self._switched]
        switched, indicators = np.concatenate(
            [pair[:, (pair >= 0).all(axis=0)] for pair in pairs], axis=1
        )
        return switched, indicators

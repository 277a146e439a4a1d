"""An LP with a basis, what is needed to go back to an earlier one, and the switches' layout."""

from collections.abc import Callable

from numba.cpython.unsafe import numbers
from numba.extending import overload

from gal_deap.engines.compiling.jit import KernelSet, inlined
from gal_deap.engines.compiling.record import IntTable, IntVector, Record, Table, Vector

NONE = -1
AT_LOWER, PINNED, AT_UPPER = 1.0, 0.0, -1.0
"""A column's `freedom` is the sign of the change that it can take on entering the basis."""
SOLVED, TOO_DEAR, INFEASIBLE, STALE = range(4)
"""How a solve ends. `STALE` is for lack of pivots or of room, or a singular basis."""


class SimplexState(Record):
    """Every row sums to 0. The switches are the first columns, and the rows' slacks the last."""

    first_entry: IntVector
    entry_row: IntVector
    entry: Vector
    first_in_row: IntVector
    end_of_row: IntVector
    """Without an equation's slack, which can never enter the basis."""
    row_column: IntVector
    row_entry: Vector
    cost: Vector
    least: Vector
    most: Vector
    """A column's bounds before its indicators narrow them to `lower` and `upper`."""
    first_indicator: IntVector
    indicator_switch: IntVector
    indicator_lower: Table
    indicator_upper: Table
    first_switched: IntVector
    switched: IntVector
    """The columns behind each switch."""

    lower: Vector
    upper: Vector
    value: Vector
    reduced: Vector
    freedom: Vector
    place: IntVector
    """Where a column stands in the basis, or NONE."""
    basic: IntVector
    total: float

    # The basis is a lower and an upper triangle, whose rows go by the place of their pivots.
    order: IntVector
    rank: IntVector
    """The row at each place, and the place of each row."""
    diagonal: Vector
    first_upper_term: IntVector
    upper_row: IntVector
    upper_term: Vector
    # Eliminations, each with a pivot and other terms, stand for the lower one and later pivots.
    pivot_row: IntVector
    pivot: Vector
    first_term: IntVector
    term_row: IntVector
    term: Vector
    factors: int
    """So many eliminations are the lower triangle's."""
    eliminations: int
    # Both triangles again, by row: the upper one, and then the lower one.
    first_across: IntVector
    across_row: IntVector
    across: Vector
    factorisations: int
    factor_work: int
    drag: int
    """What the last one cost, and what the pivots of past trials have cost since."""

    weight: Vector
    """The squared length of each basic column's row of the inverse."""
    column: Vector
    column_marks: IntVector
    row: Vector
    row_marks: IntVector
    alpha: Vector
    """Scratch for a column and a row of the inverse, and a row of the tableau. They rest at 0."""
    listed: IntVector
    row_count: IntVector
    column_count: IntVector
    waiting: IntVector
    pivoted: IntVector

    trial: int
    saved_in: IntVector
    saved: IntVector
    saved_count: int
    old: Table
    old_place: IntVector
    """What the trial's saved columns were before it."""
    priced_in: IntVector
    priced: IntVector
    priced_count: int
    old_reduced: Vector
    old_total: float
    old_eliminations: int
    old_factorisations: int

    # Switches stand in lines, such as an offer's set-ups, with a place for each period.
    grid: IntTable
    line_of: IntVector
    period_of: IntVector
    urn: IntVector
    """The switches, each as often as it should be drawn."""
    first_group: IntVector
    group: IntVector
    """The groups that each line is in."""
    first_member: IntVector
    member: IntVector
    rivals: IntVector
    alternatives: IntVector
    """For each line, the group of those that share its hours, and of those that can replace it."""
    scale: Vector
    kind_weight: Vector
    kind_gains: Vector
    kind_work: Vector
    best: Vector
    best_total: float

    seed: int
    work: int
    trials: int
    rises: int


# A bit for each place of a vector that may not be 0, so that a pass skips the rest.
_SHIFT, _LAST = 6, 63


def words_for(places: int) -> int:
    return (places >> _SHIFT) + 1


@inlined
def add_at(vector: Vector, marks: IntVector, place: int, amount: float) -> None:
    vector[place] += amount
    marks[place >> _SHIFT] |= _bit(place & _LAST)


@inlined
def next_mark(marks: IntVector, place: int) -> int:
    """The first from `place` on, or NONE."""
    word = place >> _SHIFT
    bits = marks[word] & (-1 << (place & _LAST))
    while bits == 0:
        word += 1
        if word == len(marks):
            return NONE
        bits = marks[word]
    return (word << _SHIFT) + _lowest(bits)


@inlined
def previous_mark(marks: IntVector, place: int) -> int:
    """The last before `place`, or NONE."""
    word = place >> _SHIFT
    bits = marks[word] & ~(-1 << (place & _LAST))
    while bits == 0:
        word -= 1
        if word < 0:
            return NONE
        bits = marks[word]
    return (word << _SHIFT) + _highest(bits)


@inlined
def clear(vector: Vector, marks: IntVector) -> None:
    place = next_mark(marks, 0)
    while place != NONE:
        vector[place] = 0.0
        place = next_mark(marks, place + 1)
    unmark(marks)


@inlined
def unmark(marks: IntVector) -> None:
    for word in range(len(marks)):
        marks[word] = 0


# Each of these has a plain form for the interpreter, and the processor's own for compiled code.


def _bit(index: int) -> int:
    return 1 << int(index) if index < _LAST else -1 << _LAST


def _lowest(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


def _highest(bits: int) -> int:
    return int(bits).bit_length() - 1 if bits > 0 else _LAST


@overload(_bit, strict=False)
def _compiled_bit(index: int) -> Callable[[int], int]:
    return lambda index: 1 << index


@overload(_lowest, strict=False)
def _compiled_lowest(bits: int) -> Callable[[int], int]:
    return lambda bits: numbers.trailing_zeros(bits)


@overload(_highest, strict=False)
def _compiled_highest(bits: int) -> Callable[[int], int]:
    return lambda bits: _LAST - numbers.leading_zeros(bits)


# This package's entry points, which a run waits for only if its problem needs them.
SETUP_KERNELS = KernelSet()
setup_kernel = SETUP_KERNELS.entry_point

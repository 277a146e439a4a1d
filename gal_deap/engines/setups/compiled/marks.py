"""A bit for each place of a vector that may not be 0, so that a pass skips the rest."""

from collections.abc import Callable

from numba.cpython.unsafe import numbers
from numba.extending import overload

from gal_deap.engines.compiling.jit import inlined
from gal_deap.engines.compiling.record import IntVector, Vector
from gal_deap.engines.setups.compiled.tableau import NONE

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

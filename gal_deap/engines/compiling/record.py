"""Named arrays and numbers that compiled code receives as one pointer.

Numba passes a tuple of arrays field by field and counts references to each, which costs far more
than the small functions of a local search do. A Record keeps its arrays alive on the Python side
and shows kernels only a table of addresses. With NUMBA_DISABLE_JIT=1 it is an ordinary object.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Annotated, Any, ClassVar, NamedTuple, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

NEVER_COMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class ArrayKind(NamedTuple):
    dtype: str
    ndim: int
    layout: str


IntVector = Annotated[NDArray[np.int64], ArrayKind("int64", 1, "C")]
IntTable = Annotated[NDArray[np.int64], ArrayKind("int64", 2, "C")]
Vector = Annotated[NDArray[np.float64], ArrayKind("float64", 1, "C")]
Table = Annotated[NDArray[np.float64], ArrayKind("float64", 2, "C")]
Column = Annotated[NDArray[np.float64], ArrayKind("float64", 1, "A")]

_WORDS_PER_FIELD = 4  # a number, or an array's address, first stride and shape
_SCALARS = int, float
_WRITES_BETWEEN_CHECKS = 64

_countdown = cycle(range(_WRITES_BETWEEN_CHECKS))


def kinds_of(annotated: Any) -> dict[str, Any]:
    """Of a Record's fields or a kernel's arguments: `int`, `float`, an ArrayKind or a Record."""
    return {
        name: hint.__metadata__[0] if get_origin(hint) is Annotated else hint
        for name, hint in get_type_hints(annotated, include_extras=True).items()
        if name != "return" and get_origin(hint) is not ClassVar
    }


class _Watch(threading.local):
    """What may stop this thread's kernels."""

    is_over: Callable[[], bool] | None = None
    error: type[BaseException] = BaseException
    interpreting = 0
    """How many calls of entry points are under way as Python."""


watch = _Watch()


@contextmanager
def stoppable(is_over: Callable[[], bool], error: type[BaseException]) -> Iterator[None]:
    """Have this thread's interpreted kernels raise `error` once their time is over.

    One call may take minutes. All kernels keep counts in a Record, so they are stopped from there.
    """
    watch.is_over, watch.error = is_over, error
    try:
        yield
    finally:
        watch.is_over = None


class _Scalar:
    """A number that lives in the table, so that Python sees what kernels write."""

    def __init__(self, offset: int, dtype: type) -> None:
        self.offset, self.dtype = offset, dtype

    def __get__(self, record: "Record", owner: type) -> Any:
        return record.views[self.dtype][self.offset]

    def __set__(self, record: "Record", value: float) -> None:
        record.views[self.dtype][self.offset] = self.dtype(value)
        if not next(_countdown) and watch.interpreting and watch.is_over and watch.is_over():
            raise watch.error


class Record:
    """Subclasses annotate their fields with `int`, `float` or this module's array types."""

    field_kinds: ClassVar[dict[str, Any]]
    field_offsets: ClassVar[dict[str, int]]

    def __init_subclass__(cls) -> None:
        cls.field_kinds = kinds_of(cls)
        cls.field_offsets = {
            name: _WORDS_PER_FIELD * index for index, name in enumerate(cls.field_kinds)
        }
        for name, kind in cls.field_kinds.items():
            if kind in _SCALARS and not NEVER_COMPILED:
                setattr(cls, name, _Scalar(cls.field_offsets[name], kind))

    def __init__(self, **values: Any) -> None:
        """Every array must be given, and is never replaced afterwards. Numbers default to 0."""
        layout = type(self)
        self.words = np.zeros(_WORDS_PER_FIELD * len(layout.field_kinds), dtype=np.int64)
        self.views: dict[type, Any] = {kind: self.words.view(kind).data for kind in _SCALARS}
        self.address = self.words.ctypes.data
        for name, kind in layout.field_kinds.items():
            if isinstance(kind, ArrayKind):
                self._attach(name, kind, layout.field_offsets[name], values.pop(name))
            else:
                setattr(self, name, values.pop(name, 0))
        if values:
            raise TypeError(f"unknown fields: {sorted(values)}")

    def __reduce__(self) -> Any:
        raise TypeError("a Record holds addresses, so it cannot be copied or pickled")

    def _attach(self, name: str, kind: ArrayKind, offset: int, values: Any) -> None:
        array = np.asarray(values, dtype=kind.dtype, order="C" if kind.layout == "C" else "K")
        if array.ndim != kind.ndim:
            raise TypeError(f"{name} must have {kind.ndim} dimensions")
        words = [array.ctypes.data, array.strides[0], *array.shape]
        self.words[offset : offset + len(words)] = words
        setattr(self, name, array)

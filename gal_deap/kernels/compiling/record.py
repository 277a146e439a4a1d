"""Named arrays and numbers that compiled code receives as one pointer.

Numba passes a tuple of arrays field by field and counts references to each, which costs far more
than the small functions of a local search do. A Record keeps its arrays alive on the Python side
and shows kernels only a table of addresses. With NUMBA_DISABLE_JIT=1 it is an ordinary object.
"""

from typing import Annotated, Any, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from gal_deap.kernels.compiling.indexing import ForwardArray

IntVector = Annotated[NDArray[np.int64], types.Array(types.int64, 1, "C")]
IntTable = Annotated[NDArray[np.int64], types.Array(types.int64, 2, "C")]
Vector = Annotated[NDArray[np.float64], types.Array(types.float64, 1, "C")]
Table = Annotated[NDArray[np.float64], types.Array(types.float64, 2, "C")]
Column = Annotated[NDArray[np.float64], types.Array(types.float64, 1, "A")]

_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 4  # a number, or an array's address, first stride and shape
_SCALARS = {int: types.int64, float: types.float64}


def numba_type(hint: Any) -> Any:
    """The compiled type of a field or an argument, from its annotation."""
    if hint in _SCALARS:
        return _SCALARS[hint]
    return getattr(hint, "_numba_type_", None) or hint.__metadata__[0]


def _field_type(hint: Any) -> Any:
    kind = numba_type(hint)
    return ForwardArray(kind) if isinstance(kind, types.Array) else kind


class RecordType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        self.offsets = {field: _WORDS_PER_FIELD * index for index, field in enumerate(fields)}
        super().__init__(name)


class _Scalar:
    """A number that lives in the table, so that Python sees what kernels write."""

    def __init__(self, offset: int, dtype: type) -> None:
        self.offset, self.dtype = offset, dtype

    def __get__(self, record: "Record", owner: type) -> Any:
        return record.views[self.dtype][self.offset]

    def __set__(self, record: "Record", value: float) -> None:
        record.views[self.dtype][self.offset] = self.dtype(value)


class Record:
    """Subclasses annotate their fields with `int`, `float` or this module's array types."""

    _numba_type_ = RecordType("Record", {})

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = {name: _field_type(hint) for name, hint in hints.items()}
        cls._numba_type_ = RecordType(cls.__name__, fields)
        for name, offset in cls._numba_type_.offsets.items():
            if hints[name] in _SCALARS and not numba.config.DISABLE_JIT:
                setattr(cls, name, _Scalar(offset, hints[name]))

    def __init__(self, **values: Any) -> None:
        """Every array must be given, and is never replaced afterwards. Numbers default to 0."""
        layout = self._numba_type_
        self.words = np.zeros(_WORDS_PER_FIELD * len(layout.fields), dtype=np.int64)
        self.views: dict[type, Any] = {kind: self.words.view(kind).data for kind in _SCALARS}
        self.address = self.words.ctypes.data
        for name, kind in layout.fields.items():
            if isinstance(kind, types.Array):
                self._attach(name, kind, layout.offsets[name], values.pop(name))
            else:
                setattr(self, name, values.pop(name, 0))
        if values:
            raise TypeError(f"unknown fields: {sorted(values)}")

    def __reduce__(self) -> Any:
        raise TypeError("a Record holds addresses, so it cannot be copied or pickled")

    def _attach(self, name: str, kind: types.Array, offset: int, values: Any) -> None:
        array = np.asarray(values, dtype=str(kind.dtype), order="C" if kind.layout == "C" else "K")
        if array.ndim != kind.ndim:
            raise TypeError(f"{name} must have {kind.ndim} dimensions")
        words = [array.ctypes.data, array.strides[0], *array.shape]
        self.words[offset : offset + len(words)] = words
        setattr(self, name, array)


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(RecordType)
def _unbox(kind: RecordType, record: Any, unboxing: Any) -> NativeValue:
    address = unboxing.pyapi.object_getattr_string(record, "address")
    pointer = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return NativeValue(unboxing.builder.bitcast(pointer, _WORD.as_pointer()))


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:
        return kind.fields.get(name)


def _word_pointer(builder: Any, table: Any, offset: int, target: Any = _WORD) -> Any:
    return builder.bitcast(builder.gep(table, [_WORD(offset)]), target.as_pointer())


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, kind: RecordType, table: Any, name: str) -> Any:
    field, offset = kind.fields[name], kind.offsets[name]
    if not isinstance(field, types.Array):
        return builder.load(_word_pointer(builder, table, offset, context.get_value_type(field)))

    def constant(position: int, target: Any = _WORD) -> Any:
        value = builder.load(_word_pointer(builder, table, offset + position, target))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    array = context.make_array(field)(context, builder)
    shape = [constant(2 + axis) for axis in range(field.ndim)]
    strides = [constant(1), _WORD(8)][: field.ndim]
    populate_array(
        array,
        data=constant(0, array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, strides),
        itemsize=_WORD(8),
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    table, value = arguments
    value = context.cast(builder, value, given, kind.fields[name])
    builder.store(value, _word_pointer(builder, table, kind.offsets[name], value.type))

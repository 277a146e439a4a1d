"""Numba's types for a Record and for its arrays."""

import operator
from functools import cache, partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    unbox,
)

from gal_deap.engines.compiling.record import ArrayKind, Record

# Arrays whose indices never count from the end.
# Numba tests every signed index for being negative, which takes a good part of a kernel's time.


class ForwardArray(types.Array):
    def __init__(self, plain: types.Array) -> None:
        super().__init__(plain.dtype, plain.ndim, plain.layout, name=f"forward {plain.name}")


register_model(ForwardArray)(models.ArrayModel)


@lower_cast(ForwardArray, types.Array)
def _as_plain(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return value


def _unsigned(index: types.Type) -> types.Type:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


def _parts(index: types.Type) -> list[types.Type]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


def _names_one_element(array: types.Array, index: types.Type) -> bool:
    parts = _parts(index)
    is_simple = len(parts) == array.ndim and (array.layout == "C" or array.ndim == 1)
    return is_simple and all(isinstance(part, types.Integer) for part in parts)


def _element(context: Any, builder: Any, array: Any, data: Any, index: Any, place: Any) -> Any:
    """Its address, in a few instructions. Numba's general way takes much of the time to compile."""
    model = context.data_model_manager[array]
    places = cgutils.unpack_tuple(builder, place) if isinstance(index, types.BaseTuple) else [place]
    first, *others = (
        context.cast(builder, value, part, types.intp)
        for value, part in zip(places, _parts(index), strict=True)
    )
    pointer = model.get(builder, data, "data")
    if array.layout != "C":
        stride = builder.extract_value(model.get(builder, data, "strides"), 0)
        return cgutils.pointer_add(builder, pointer, builder.mul(first, stride))
    for axis, other in enumerate(others, 1):
        length = builder.extract_value(model.get(builder, data, "shape"), axis)
        first = builder.add(builder.mul(first, length), other)
    return builder.gep(pointer, [first])


def _access(operation: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, index, *others), (data, place, *rest) = signature.args, values
    if _names_one_element(array, index) and not context.enable_boundscheck:
        pointer = _element(context, builder, array, data, index, place)
        if not rest:
            return builder.load(pointer)
        builder.store(context.cast(builder, rest[0], others[0], array.dtype), pointer)
        return context.get_dummy_value()
    plain = signature.return_type(array.copy(), _unsigned(index), *others)
    place = context.cast(builder, place, index, _unsigned(index))
    return context.get_function(operation, plain)(builder, [data, place, *rest])


for _index in types.Integer, types.BaseTuple:
    lower_builtin(operator.getitem, ForwardArray, _index)(partial(_access, operator.getitem))
    lower_builtin(operator.setitem, ForwardArray, _index, types.Any)(
        partial(_access, operator.setitem)
    )


# How compiled code sees a Record: as a pointer to its table of numbers and addresses.
_WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64}


@cache
def numba_type(kind: Any) -> Any:
    """The compiled type of a field or an argument."""
    if isinstance(kind, ArrayKind):
        return types.Array(getattr(types, kind.dtype), kind.ndim, kind.layout)
    if kind in _SCALARS:
        return _SCALARS[kind]
    kind._numba_type_ = RecordType(kind)  # Where numba looks for the type of an argument.
    return kind._numba_type_


def _field_type(kind: Any) -> Any:
    return ForwardArray(numba_type(kind)) if isinstance(kind, ArrayKind) else numba_type(kind)


class RecordType(types.Type):
    def __init__(self, record: type[Record]) -> None:
        self.fields = {name: _field_type(kind) for name, kind in record.field_kinds.items()}
        self.offsets = record.field_offsets
        super().__init__(record.__name__)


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

    # Numba's own helper goes through the stack, which takes LLVM long to undo.
    model = context.data_model_manager[field]
    shape = [constant(2 + axis) for axis in range(field.ndim)]
    parts = {
        "data": constant(0, context.get_data_type(field.dtype).as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, [constant(1), _WORD(8)][: field.ndim]),
        "itemsize": _WORD(8),
        "nitems": reduce(builder.mul, shape),
    }
    array = model.get_value_type()(None)
    for part, value in parts.items():
        array = model.set(builder, array, value, part)
    return array


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    table, value = arguments
    value = context.cast(builder, value, given, kind.fields[name])
    builder.store(value, _word_pointer(builder, table, kind.offsets[name], value.type))

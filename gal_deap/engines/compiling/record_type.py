"""How compiled code sees a Record: as a pointer to its table of numbers and addresses."""

from functools import cache, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox

from gal_deap.engines.compiling.indexing import ForwardArray
from gal_deap.engines.compiling.record import ArrayKind, Record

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

"""Arrays whose indices never count from the end.

Numba tests every signed index for being negative, which takes a good part of a kernel's time.
"""

import operator
from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model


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

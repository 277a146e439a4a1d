"""Arrays whose indices never count from the end.

Numba tests every signed index for being negative, which takes a good part of a kernel's time.
"""

import operator
from functools import partial
from typing import Any

from numba import types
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


def _access(operation: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, index, *others), (data, place, *rest) = signature.args, values
    plain = signature.return_type(array.copy(), _unsigned(index), *others)
    place = context.cast(builder, place, index, _unsigned(index))
    return context.get_function(operation, plain)(builder, [data, place, *rest])


for _index in types.Integer, types.BaseTuple:
    lower_builtin(operator.getitem, ForwardArray, _index)(partial(_access, operator.getitem))
    lower_builtin(operator.setitem, ForwardArray, _index, types.Any)(
        partial(_access, operator.setitem)
    )

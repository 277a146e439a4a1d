"""Describe a function in words that change when it does, and that another process repeats.

A function in a notebook has no file to compare. Its pickle will not do either: that names the
cell's temporary file, or only the module from which the function can be imported.
"""

import hashlib
import pickle
import uuid
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_PLAIN = (str, bytes, int, float, complex, type(None), type(...))


def described(function: Any, *, with_data: bool) -> str:
    """Its code, and that of the functions and classes of its own module that it refers to.

    `with_data` adds the values that they refer to.
    """
    while isinstance(function, partial) and not with_data:
        function = function.func
    home = getattr(getattr(function, "func", function), "__module__", None)
    return repr(_Describer({home, "__main__"}, with_data).describe(function))


class _Describer:
    def __init__(self, own_modules: set[str | None], with_data: bool) -> None:
        self._own_modules, self._with_data = own_modules, with_data
        self._entered: list[int] = []

    def describe(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return value.__name__
        if not (self._with_data or callable(value)):
            return None
        if isinstance(value, _PLAIN):
            return value
        if id(value) in self._entered:
            return "itself", self._entered.index(id(value))
        self._entered.append(id(value))
        try:
            return self._code(value) if callable(value) else self._data(value)
        finally:
            self._entered.pop()

    def _code(self, value: Any) -> Any:
        if isinstance(value, partial):
            return self._each(value.func, *value.args, value.keywords)
        if isinstance(value, MethodType):
            return self._each(value.__func__, value.__self__)
        if not isinstance(value, FunctionType | type):
            return self._data(value) if self._with_data else self.describe(type(value))
        if value.__module__ not in self._own_modules:
            return value.__module__, value.__qualname__, self._each(*_enclosed(value))
        if isinstance(value, type):
            members = [item for item in vars(value).items() if _is_written(*item)]
            parts = (getattr(part, "fget", getattr(part, "__func__", part)) for _, part in members)
            return [name for name, _ in members], self._each(*value.__bases__, *parts)
        names = sorted(set(_names_in(value.__code__)) & value.__globals__.keys())
        used = [*_enclosed(value), *(value.__globals__[name] for name in names)]
        defaults = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        return _compiled(value.__code__), self._each(*defaults, *used)

    def _data(self, value: Any) -> Any:
        if isinstance(value, dict):
            return [self._each(*item) for item in value.items()]
        if isinstance(value, list | tuple):
            return self._each(*value)
        if isinstance(value, set | frozenset):
            return sorted(map(repr, self._each(*value)))
        if type(value).__module__ in self._own_modules and hasattr(value, "__dict__"):
            return self._each(type(value), vars(value))
        if isinstance(fingerprint := getattr(value, "fingerprint", None), str):
            return fingerprint
        try:
            return hashlib.sha256(pickle.dumps(value)).hexdigest()
        except Exception:  # What cannot be compared must count as changed.
            return uuid.uuid4().hex

    def _each(self, *values: Any) -> list[Any]:
        return [self.describe(value) for value in values]


def _is_written(name: str, member: Any) -> bool:
    """Not what Python and its decorators put into a class."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _enclosed(function: Any) -> Iterator[Any]:
    for cell in (isinstance(function, FunctionType) and function.__closure__) or ():
        try:
            yield cell.cell_contents
        except ValueError:  # Not assigned yet.
            yield None


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _compiled(value: Any) -> Any:
    """Without file names and line numbers, and with sets in order."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, [*map(_compiled, value.co_consts)]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value

"""Everything that is compiled into an entry point, found by following the names that it uses.

Numba copies in each function that a kernel calls and the value of each constant that it reads,
from whatever module. So no list of files is kept, and none can be incomplete.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from gal_deap.engines.compiling.record import kinds_of

_LIBRARIES = ("builtins", "math", "numpy")
"""Numba has its own code for these, so its version stands for them."""


def reached_from(entry: Callable[..., Any]) -> list[Any]:
    """The entry point's function and all that it calls, directly or not."""
    reached, seen = [entry], {entry}
    for function in reached:
        for _, value in _globals_of(function):
            if inspect.isfunction(callee := inspect.unwrap(value)) and callee not in seen:
                seen.add(callee)
                reached.append(callee)
    return reached


def digest_of(entry: Callable[..., Any]) -> str:
    """It changes with anything that the entry point's machine code is made from."""
    parts = [_file_digest(str(path)) for path in sorted(Path(__file__).parent.glob("*.py"))]
    parts += [repr(getattr(kind, "field_kinds", kind)) for kind in kinds_of(entry).values()]
    parts += map(_description, reached_from(entry))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _description(function: Any) -> str:
    """Its file has its marks and overloads. Its own code counts too: the file may be newer."""
    code = function.__code__
    own = code.co_code, [value for value in code.co_consts if not inspect.iscode(value)]
    used = [(name, _value(value)) for name, value in _globals_of(function)]
    source = _file_digest(code.co_filename)
    return repr((_value(function), source, own, function.__defaults__, used))


def _value(value: Any) -> Any:
    if callable(value):
        return getattr(value, "__module__", None), value.__name__
    return repr(value) if isinstance(value, int | float | str) else pickle.dumps(value)


@cache
def _globals_of(function: Any) -> list[tuple[str, Any]]:
    names = list(dict.fromkeys(_names_in(function.__code__)))
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    scope = function.__globals__ | dict(zip(function.__code__.co_freevars, cells, strict=True))
    return list(_looked_up(names, scope, ()))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names + code.co_freevars
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def _looked_up(
    names: list[str], scope: dict[str, Any], within: tuple[ModuleType, ...]
) -> Iterator[tuple[str, Any]]:
    """Attributes are among the names, so those of a module are found in the same way."""
    for name in filter(scope.__contains__, names):
        if not inspect.ismodule(value := scope[name]):
            yield name, value
        elif value not in within and value.__name__.partition(".")[0] not in _LIBRARIES:
            yield from _looked_up(names, vars(value), (*within, value))


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()

"""Plugins: files, or functions. Either travels with a run, so workers need no shared disk."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import decode_source
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from gal_deap.errors import InputError, OperatorError
from gal_deap.evolution.messages import BorrowedGlobals
from gal_deap.evolution.toolboxes.contracts import blamed_on
from gal_deap.evolution.toolboxes.descriptions import described

_KINDS_OF_OPTION = (bool, int, float, str)
FUNCTION = "function "
"""Begins what stands for the path of a plugin that has none."""


@dataclass(frozen=True)
class Plugin:
    path: str
    source: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    @property
    def code_digest(self) -> str:
        """What must be the same for a run to resume."""
        return self.digest

    def options(self) -> dict[str, Any]:
        """Run the file to find its options and their defaults."""
        with blamed_on(f"the plugin {self.path}"), BorrowedGlobals().held():
            return _options_of(self._register_function())

    def apply(self, toolbox: Any, options: Mapping[str, Any]) -> None:
        """Run the file afresh and call its `register(toolbox)`, with the options that it names."""
        with blamed_on(f"the plugin {self.path}"):
            register = self._register_function()
            own = _options_of(register) if options else {}
            register(toolbox, **{name: options[name] for name in own if name in options})

    def _register_function(self) -> Callable[..., None]:
        module = ModuleType(f"gal_deap_plugin_{self.digest[:12]}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # Dataclasses look their module up by name.
        exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        register: Callable[..., None] | None = getattr(module, "register", None)
        if not callable(register):
            raise OperatorError(f"the plugin {self.path} must define register(toolbox)")
        return register


@dataclass(frozen=True)
class FunctionPlugin(Plugin):
    """`source` describes the function, with the values that it refers to."""

    function: Callable[..., None] = field(repr=False)

    def __str__(self) -> str:
        return self.path.removeprefix(FUNCTION)

    @property
    def code_digest(self) -> str:
        """Without those values, which the run itself may change."""
        return hashlib.sha256(described(self.function, with_data=False).encode()).hexdigest()

    def _register_function(self) -> Callable[..., None]:
        return self.function


def _options_of(register: Callable[..., None]) -> dict[str, Any]:
    """Its arguments after the toolbox whose defaults are plain enough for a spec to replace."""
    arguments = list(inspect.signature(register).parameters.values())[1:]
    return {
        one.name: default
        for one in arguments
        if type(default := _unboxed(one.default)) in _KINDS_OF_OPTION
    }


def _unboxed(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def known_options(own: Mapping[str, Any], plugins: Sequence[Plugin], given: Any) -> dict[str, Any]:
    """The defaults to check `given` against: the algorithm's `own`, and plugins' if need be."""
    wanted = plugins_options(own, given).keys() if isinstance(given, Mapping) else set()
    if not wanted:
        return dict(own)
    offered = {name: value for plugin in plugins for name, value in plugin.options().items()}
    if wanted <= offered.keys() | own.keys():  # Otherwise all stay, for the error to suggest.
        # Two plugins may have different defaults for one name, and each must keep its own.
        offered = {name: offered[name] for name in offered if name in wanted}
    return {**own, **plugins_options(own, offered)}


def plugins_options(own: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that may be meant for a plugin. It has no lists, so it may share a list's name."""
    return {
        name: value
        for name, value in options.items()
        if name not in own or (isinstance(own[name], tuple) and not isinstance(value, list | tuple))
    }


PluginSource = str | PathLike[str] | Callable[..., Any] | Plugin


def read_plugin(path: PluginSource) -> Plugin:
    if isinstance(path, Plugin):
        return path
    if callable(path):
        name = getattr(getattr(path, "func", path), "__name__", type(path).__name__)
        return FunctionPlugin(FUNCTION + name, described(path, with_data=True), path)
    if not isinstance(path, str | PathLike):
        raise InputError(f"a plugin must be a file or a function register(toolbox), not {path!r}")
    try:
        source = decode_source(Path(path).read_bytes())
        compile(source, str(path), "exec", dont_inherit=True)
    except OSError as error:
        raise InputError(f"{path}: the plugin cannot be read: {error.strerror}") from error
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: the plugin is not valid Python: {error}") from error
    return Plugin(str(Path(path).resolve()), source)

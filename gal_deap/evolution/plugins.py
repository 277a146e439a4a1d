"""Plugin files. Their text travels with a run, so workers need no shared disk."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import decode_source
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from gal_deap.errors import InputError, OperatorError
from gal_deap.evolution.contracts import blamed_on


@dataclass(frozen=True)
class Plugin:
    path: str
    source: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def apply(self, toolbox: Any) -> None:
        """Run the file afresh and call its `register(toolbox)`."""
        with blamed_on(f"the plugin {self.path}"):
            self._register_function()(toolbox)

    def _register_function(self) -> Callable[[Any], None]:
        module = ModuleType(f"gal_deap_plugin_{self.digest[:12]}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # Dataclasses look their module up by name.
        exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        register: Callable[[Any], None] | None = getattr(module, "register", None)
        if not callable(register):
            raise OperatorError(f"the plugin {self.path} must define register(toolbox)")
        return register


def read_plugin(path: str | PathLike[str]) -> Plugin:
    try:
        source = decode_source(Path(path).read_bytes())
        compile(source, str(path), "exec", dont_inherit=True)
    except OSError as error:
        raise InputError(f"{path}: the plugin cannot be read: {error.strerror}") from error
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: the plugin is not valid Python: {error}") from error
    return Plugin(str(Path(path).resolve()), source)

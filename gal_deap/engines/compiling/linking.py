"""Compilers that link and optimise each kernel once, at its entry point.

Left alone, numba links every step with all that it calls, optimises that and turns it into machine
code, which takes time quadratic in the depth of the calls. Should it rename the internals that are
replaced here, compiling is slow again but still right.
"""

from functools import partial
from typing import Any

from numba.core.compiler import Compiler

_INTERNALS = ("_linking_libraries", "_finalized", "_codegen", "finalize")


def _new_library(target: Any, name: str) -> Any:
    library = target.codegen().create_library(name)
    library.enable_object_caching()
    return library


def _is_familiar(library: Any) -> bool:
    return all(hasattr(library, name) for name in _INTERNALS) and hasattr(
        library.codegen, "set_env"
    )


class _Unloaded:
    """A code generator for code that is never loaded, and so has no globals to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


def _shelve(library: Any) -> None:
    library._finalized, library._codegen = True, _Unloaded(library._codegen)


class StepCompiler(Compiler):
    """Leaves a step as its own code alone, with a list of what it calls."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _new_library(target, "step")
        if _is_familiar(library):
            library.is_step = True
            library.finalize = partial(_shelve, library)
        super().__init__(typing, target, library, *rest)


class EntryCompiler(Compiler):
    """Links all the steps that an entry point reaches."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _new_library(target, "entry")
        finalize = library.finalize

        def link_all() -> None:
            library._linking_libraries = _callers_first(library._linking_libraries)
            finalize()

        if _is_familiar(library):
            library.finalize = link_all
        super().__init__(typing, target, library, *rest)


def _callers_first(libraries: list[Any]) -> list[Any]:
    """The linker drops a function that nothing has called yet."""
    finished: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in finished:
            for callee in library._linking_libraries if hasattr(library, "is_step") else ():
                visit(callee)
            finished[library] = None

    for library in libraries:
        visit(library)
    return list(reversed(finished))

"""What is asked of numba. It is imported only when needed, and any of it may fail."""

import gc
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import llvmlite
import numba
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import overload

from gal_deap.engines.compiling.record import kinds_of
from gal_deap.engines.compiling.record_type import numba_type

# Kernels allocate nothing, so they need no reference counts, which would dominate small functions.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SELDOM = 200_000  # new objects between collections of garbage

_registered: set[Callable[..., Any]] = set()


def machine() -> object:
    """What decides the machine code, besides the sources."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return processor, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK


def compiled(function: Callable[..., Any], steps: Mapping[Any, bool]) -> Any:
    """For the types in its annotations. `steps` says of all it may call whether to inline it."""
    with global_compiler_lock, _collecting_seldom():
        for step in steps.keys() - _registered:
            _register(step, steps[step])
        dispatcher, signature = _dispatcher(function)
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return dispatcher


def dumped(dispatcher: Any) -> bytes:
    (result,) = dispatcher.overloads.values()
    if result.library.has_dynamic_globals:
        raise ValueError("the code has addresses that hold only in this process")
    with global_compiler_lock:
        return bytes(dumps(result._reduce()))


def loaded(function: Callable[..., Any], code: bytes) -> Any:
    with global_compiler_lock:
        dispatcher, _ = _dispatcher(function)
        # Not the context's `refresh`, which spends half a second on what only compiling needs.
        rtsys.initialize(dispatcher.targetctx)
        dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(code)))
        dispatcher.disable_compile()
    return dispatcher


def _dispatcher(function: Callable[..., Any]) -> tuple[Any, tuple[Any, ...]]:
    dispatcher = numba.njit(nogil=True, pipeline_class=EntryCompiler, **_OPTIONS)(function)
    return dispatcher, tuple(map(numba_type, kinds_of(function).values()))


def _register(step: Any, is_inlined: bool) -> None:
    """An entry point that kernels call is a step like any other to them."""
    options = {**_OPTIONS, "pipeline_class": StepCompiler, "forceinline": is_inlined}
    function = getattr(step, "__wrapped__", step)
    overload(step, jit_options=options, strict=False)(lambda *arguments, **keywords: function)
    _registered.add(step)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Compiling makes millions of objects that stay, and each collection walks through them."""
    usual = gc.get_threshold()
    gc.set_threshold(_SELDOM, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


# Compilers that link and optimise each kernel once, at its entry point.
# Left alone, numba links every step with all that it calls, optimises that and turns it into
# machine code, which takes time quadratic in the depth of the calls. Should it rename the internals
# that are replaced here, compiling is slow again but still right.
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

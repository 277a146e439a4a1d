"""What is asked of numba. It is imported only when needed, and any of it may fail."""

import gc
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import overload

from gal_deap.engines.compiling.linking import EntryCompiler, StepCompiler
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

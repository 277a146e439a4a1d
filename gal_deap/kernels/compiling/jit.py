"""How kernels are marked and compiled."""

import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from gal_deap.kernels.compiling.cache import KernelCache
from gal_deap.kernels.compiling.linking import EntryCompiler, StepCompiler
from gal_deap.kernels.compiling.record import numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would dominate small functions.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def step(function: Function, **options: bool) -> Function:
    """Mark a function that kernels call. It is compiled into the entry points that use it."""
    register = register_jitable(pipeline_class=StepCompiler, **_OPTIONS, **options)
    return cast(Function, register(function))


def inlined(function: Function) -> Function:
    """A step so small and so hot that it is always compiled into its callers."""
    return step(function, forceinline=True)


class KernelSet:
    """Entry points that are compiled together, and again after any edit to their sources."""

    def __init__(self, title: str, *other_sources: Path) -> None:
        folders = Path(__file__).parents[1], *other_sources
        files = (path for folder in folders for path in sorted(folder.rglob("*.py")))
        self._version = hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
        self._notice = f"Compiling {title}. This happens once and is not counted as run time."
        self._waiting: list[Any] = []

    def entry_point(self, function: Function) -> Function:
        """Mark a kernel that Python calls. It is cached on disk and releases the GIL."""
        kernel = numba.njit(nogil=True, pipeline_class=EntryCompiler, **_OPTIONS)(function)
        if not numba.config.DISABLE_JIT:
            kernel._cache = KernelCache(function, self._version)
            self._waiting.append(kernel)
        return cast(Function, kernel)

    def ensure_compiled(self, notify: Callable[[str], None] | None = None) -> float:
        """Load or compile the entry points imported so far, for the types in their annotations.

        Returns the seconds spent compiling: 0 if all were cached.
        """
        if not self._waiting:
            return 0.0
        began, notice = time.perf_counter(), _CompileNotice(notify, self._notice)
        with global_compiler_lock, event.install_listener("numba:compile", notice):
            while self._waiting:
                kernel = self._waiting[0]
                hints = get_type_hints(kernel.py_func, include_extras=True)
                hints.pop("return")
                kernel.compile(tuple(map(numba_type, hints.values())))
                kernel.disable_compile()
                self._waiting.pop(0)
        return time.perf_counter() - began if notice.compiled else 0.0


class _CompileNotice(event.Listener):
    def __init__(self, notify: Callable[[str], None] | None, text: str) -> None:
        self._notify, self._text, self.compiled = notify, text, False

    def on_start(self, _: Any) -> None:
        if self._notify and not self.compiled:
            self._notify(self._text)
        self.compiled = True

    def on_end(self, _: Any) -> None:
        pass


KERNELS = KernelSet("the kernels")
entry_point = KERNELS.entry_point

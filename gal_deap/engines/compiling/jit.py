"""How kernels are marked, and how each comes by its machine code. Without it they run as Python."""

import threading
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cached_property, update_wrapper
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from gal_deap.engines.compiling import cache
from gal_deap.engines.compiling.record import NEVER_COMPILED, watch
from gal_deap.engines.compiling.sources import digest_of, reached_from
from gal_deap.errors import GalDeapError
from gal_deap.files import locked

Function = TypeVar("Function", bound=Callable[..., Any])

_POLL_SECONDS = 0.2
_LONGEST_DETAIL = 200

_steps: dict[Any, bool] = {}
"""All that kernels may call, and whether each is always inlined."""
_one_at_a_time = threading.RLock()


class CompileError(GalDeapError):
    """The kernels could not be compiled, or not be kept."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"the kernels are not available: {self.reason}"

    @classmethod
    def of(cls, verb: str, error: Exception) -> Self:
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_DETAIL]
        return cls(f"numba cannot {verb} them ({detail}); try another version of numba")


def step(function: Function) -> Function:
    """Mark a function that kernels call. It is compiled into the entry points that use it."""
    _steps[function] = False
    return function


def inlined(function: Function) -> Function:
    """A step so small and so hot that it is always compiled into its callers."""
    _steps[function] = True
    return function


class Kernel:
    """An entry point: a function that Python calls. Compiled, it releases the GIL."""

    may_interpret: ClassVar[bool] = False
    """Whether a call runs a kernel that is not ready as Python, rather than wait for it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.is_ready = NEVER_COMPILED
        self.trouble: str | None = None
        """Why the cache is of no use for it, once that has shown."""
        self._failure: CompileError | None = None
        self._run = function if NEVER_COMPILED else self._run_unready

    def __call__(self, *arguments: Any) -> Any:
        return self._run(*arguments)

    @cached_property
    def stem(self) -> str:
        return cache.stem_for(digest_of(self.function))

    @cached_property
    def size(self) -> int:
        """The functions in it, as a measure of the time that it takes to compile."""
        return len(reached_from(self.function))

    def seems_compiled(self) -> bool:
        """Quick, since numba is not asked."""
        return self.is_ready or cache.has_any(self.stem)

    def load(self) -> bool:
        """Take its code from the cache, if it is there. Returns whether it is now ready."""
        with _one_at_a_time:
            if not self.is_ready and self.seems_compiled():
                try:
                    from gal_deap.engines.compiling import backend

                    if code := cache.read(cache.file_name(self.stem, backend.machine())):
                        self._take(backend.loaded(self.function, code))
                except Exception as error:
                    self.trouble = CompileError.of("load", error).reason
        return self.is_ready

    def compile(self) -> None:
        """Make it ready, unless another process is compiling it."""
        if self._failure:
            raise self._failure
        folder = cache.writable_folder()
        lock = locked(folder / f"{self.stem}.lock") if folder else nullcontext(True)
        with _one_at_a_time, lock as is_mine:
            if is_mine and not self.load():
                self._compile_and_store()

    def _compile_and_store(self) -> None:
        try:
            from gal_deap.engines.compiling import backend

            dispatcher = backend.compiled(self.function, dict(_steps))
        except Exception as error:
            self._failure = CompileError.of("compile", error)
            raise self._failure from error
        self._take(dispatcher)
        try:
            name = cache.file_name(self.stem, backend.machine())
            if not cache.write(name, backend.dumped(dispatcher)):
                self.trouble = cache.NO_FOLDER
        except Exception as error:
            self.trouble = CompileError.of("store", error).reason

    def _take(self, dispatcher: Callable[..., Any]) -> None:
        self._run, self.is_ready = dispatcher, True

    def _run_unready(self, *arguments: Any) -> Any:
        if not Kernel.may_interpret:
            compile_all([self])
            return self._run(*arguments)
        watch.interpreting += 1
        try:
            with np.errstate(all="ignore"):  # Compiled code does not warn of overflows either.
                return self.function(*arguments)
        finally:
            watch.interpreting -= 1


class KernelSet:
    """The entry points of one search."""

    def __init__(self) -> None:
        self.kernels: list[Kernel] = []

    def entry_point(self, function: Function) -> Function:
        """Mark a kernel that Python calls. It takes the types in its annotations, and no others."""
        self.kernels.append(kernel := Kernel(function))
        return cast(Function, step(kernel))

    def ensure_compiled(self) -> None:
        """Have those imported so far ready, unless kernels may be interpreted."""
        if not Kernel.may_interpret:
            compile_all(self.kernels)


def compile_all(kernels: Iterable[Kernel], before_each: Callable[[], None] = lambda: None) -> None:
    """Load or compile each. Processes that ask at the same time share the work, in this order.

    `before_each` is called before each try at one that is not in the cache.
    """
    missing = [kernel for kernel in kernels if not (kernel.is_ready or kernel.load())]
    while missing:
        for kernel in missing:
            before_each()
            kernel.compile()
        if missing := [kernel for kernel in missing if not kernel.is_ready]:
            time.sleep(_POLL_SECONDS)


KERNELS = KernelSet()
entry_point = KERNELS.entry_point

"""Get the kernels ready for a run and its workers: by waiting off the clock, or meanwhile."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from math import inf

from gal_deap.engines.compiling import cache as kernel_cache
from gal_deap.engines.compiling.jit import CompileError, Kernel, compile_all
from gal_deap.evolution.presets import PRESETS
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import Executor
from gal_deap.solving.process import compiler
from gal_deap.solving.process.background import in_background, interruptibly
from gal_deap.solving.process.clock import Clock

Sets = tuple[str, ...]

_QUIET_SECONDS = 5.0
_POLL_SECONDS = 0.25
_MOST_STARTS, _SECONDS_BETWEEN_STARTS = 3, 10.0
_WORTH_COMPILING_HERE = 120.0  # seconds left

_COMPILING = "Compiling the kernels. This happens once and is not counted as run time."
_WAITING = "Waiting for the cluster's workers to compile. This is not counted as run time."
_MEANWHILE = (
    "The kernels are being compiled in the background, which takes a minute or two, once. "
    "Until then this run searches in a slower way."
)
_NOT_COMPILED = (
    "The kernels are not compiled, so this run searches in a slower way. "
    "To compile them: gal-deap compile"
)
_UNAVAILABLE = "This run searches in a slower way, without the compiled kernels: %s."
_NOT_KEPT = "Every run has to compile the kernels again: %s."

log = logging.getLogger("gal_deap")
_told: set[str] = set()
"""The troubles that this process, or the one that it works for, has given notice of."""


def sets_for(algorithm: str, problem: Problem | None) -> Sets:
    """The kernels that `problem` needs, or else any."""
    return compiler.hybrid_sets(problem) if algorithm == "hybrid" else (compiler.LOTS,)


def start_worker(algorithm: str) -> None:
    """In a worker, while the main process is still reading the problem."""
    _import_search(algorithm)
    _load((compiler.LOTS,))


def load_kernels(
    algorithm: str,
    clock: Clock,
    problem: Problem | None = None,
    *,
    executor: Executor | None = None,
) -> bool:
    """Wait for the kernels, off the clock. False if they cannot be had, and will be interpreted."""
    _import_search(algorithm)
    sets, began = sets_for(algorithm, problem), None

    @cache
    def announce() -> None:
        nonlocal began
        began = clock.now()
        log.warning(_COMPILING)

    is_ready = interruptibly(_compile, sets, announce)
    if began is not None:
        clock.add(began - clock.now())
    if executor is not None:
        prepare_workers(executor, clock, algorithm, sets)
    return is_ready


def load_or_interpret(sets: Sets) -> bool:
    """Take the kernels from the cache. False if any is missing, and will run as Python."""
    is_ready = interruptibly(_load, sets)
    Kernel.may_interpret |= not is_ready
    return is_ready


def prepare_workers(executor: Executor, clock: Clock, algorithm: str, sets: Sets) -> None:
    began, notice = clock.now(), threading.Timer(_QUIET_SECONDS, log.warning, [_WAITING])
    notice.daemon = True
    notice.start()
    try:
        interruptibly(executor.prepare, _get_ready, algorithm, sets, kernel_cache.unsaved, _told)
    finally:
        notice.cancel()
    clock.add(began - clock.now())


class Warming:
    """Looks out for the kernels on a side thread, while a run goes on with them interpreted."""

    def __init__(self, sets: Sets, seconds_left: float) -> None:
        self._sets, self._may_compile = sets, compiler.setting() != compiler.OFF
        self._is_long = seconds_left > _WORTH_COMPILING_HERE
        self._closed = threading.Event()
        self._starts, self._next_start = 0, -inf
        self.is_ready = load_or_interpret(sets)
        if not self.is_ready:
            self._have_them_compiled()
            if not self._trouble():
                log.warning(_MEANWHILE if self._may_compile else _NOT_COMPILED)
            in_background(self._look_out)

    def close(self) -> None:
        self._closed.set()

    def _look_out(self) -> None:
        while not (self.is_ready or self._closed.wait(_POLL_SECONDS)):
            if _load(self._sets):
                self.is_ready = True
            elif self._trouble():
                # No other process can hand them over, but a long run gains from its own.
                self.is_ready = self._may_compile and self._is_long and _compile(self._sets)
                return
            else:
                self._have_them_compiled()

    def _have_them_compiled(self) -> None:
        """Now and then, since a compiler may be killed."""
        is_due = self._starts < _MOST_STARTS and time.monotonic() >= self._next_start
        if self._may_compile and is_due:
            self._next_start = time.monotonic() + _SECONDS_BETWEEN_STARTS
            self._starts += compiler.start_in_background(self._sets)

    def _trouble(self) -> bool:
        """Whether there is any. The user is told."""
        reason = compiler.known_trouble() or _cache_trouble((compiler.LOTS,))
        if reason:
            _tell(_UNAVAILABLE, reason)
        return bool(reason)


def _load(sets: Sets) -> bool:
    """From the cache alone. numba is not imported before all seem to be there."""
    with suppress(CompileError):
        return compiler.seem_compiled(sets) and all(map(Kernel.load, compiler.kernels_in(sets)))
    return False


def _compile(sets: Sets, before_each: Callable[[], None] = lambda: None) -> bool:
    try:
        compile_all(compiler.kernels_in(sets), before_each)
    except CompileError as error:
        Kernel.may_interpret = True
        _tell(_UNAVAILABLE, error.reason)
        return False
    if reason := _cache_trouble(sets):
        _tell(_NOT_KEPT, reason)
    return True


def _cache_trouble(sets: Sets) -> str | None:
    return next(filter(None, (kernel.trouble for kernel in compiler.kernels_in(sets))), None)


def _tell(notice: str, reason: str) -> None:
    if reason not in _told:
        _told.add(reason)
        log.warning(notice, reason)


def _import_search(algorithm: str) -> None:
    if algorithm in PRESETS:
        import_module("gal_deap.evolution.islands")
        import_module(PRESETS[algorithm][0])


def _get_ready(algorithm: str, sets: Sets, compiled: dict[str, bytes], told: set[str]) -> None:
    """In a worker. `compiled` is what the main process found no folder for."""
    kernel_cache.unsaved.update(compiled)
    _told.update(told)
    _import_search(algorithm)
    _compile(sets)

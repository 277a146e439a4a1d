"""Compile the kernels in other processes: one in the background, or one on each core.

This is the only module that knows where the sets of kernels are.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import suppress
from pathlib import Path

from gal_deap.engines.compiling import cache
from gal_deap.engines.compiling.jit import CompileError, Kernel, compile_all
from gal_deap.engines.lots.engine import KERNELS
from gal_deap.errors import InputError
from gal_deap.files import locked, write_text
from gal_deap.model.problem import Problem
from gal_deap.model.spelling import respelt
from gal_deap.parallel.executor import available_cores, open_executor

SETTING = "GAL_DEAP_COMPILE"
BACKGROUND, WAIT, OFF = _CHOICES = "background", "wait", "off"
LOTS, FLOWS, SETUPS = ALL_SETS = "lots", "flows", "setups"

_LONGEST_LIFE = 1800.0  # seconds
_LOCK_TRIES, _POLL_SECONDS = 5, 0.2
_MOST_PROCESSES = 6
"""More would only take memory: the largest kernel is over a sixth of the work."""


def setting() -> str:
    if (choice := os.environ.get(SETTING, "").strip().lower() or BACKGROUND) not in _CHOICES:
        raise InputError(f"{SETTING} must be one of {', '.join(_CHOICES)}, not {choice!r}")
    return choice


def hybrid_sets(problem: Problem | None) -> tuple[str, ...]:
    """Those that the hybrid needs for a problem, or for any."""
    from gal_deap.engines.flows import choice_for
    from gal_deap.engines.setups.applicability import is_needed

    if problem is None:
        return ALL_SETS
    problem = respelt(problem)
    is_flow = choice_for(problem) is not None
    needed = {LOTS: True, FLOWS: is_flow, SETUPS: not is_flow and is_needed(problem)}
    return tuple(filter(needed.get, ALL_SETS))


def kernels_in(sets: Iterable[str]) -> list[Kernel]:
    try:
        return [kernel for name in sets for kernel in _set_named(name)]
    except ImportError as error:  # Some kernels use numba's internals themselves.
        raise CompileError.of("compile", error) from error


def _set_named(name: str) -> list[Kernel]:
    if name == FLOWS:
        from gal_deap.engines.flows.simplex import FLOW_KERNELS

        return FLOW_KERNELS.kernels
    if name == SETUPS:
        from gal_deap.engines.setups.annealing import SETUP_KERNELS

        return SETUP_KERNELS.kernels
    return KERNELS.kernels


def seem_compiled(sets: Iterable[str]) -> bool:
    return all(kernel.seems_compiled() for name in sets for kernel in kernels_in([name]))


def compile_ahead() -> None:
    """For commands that come before a `solve`, so that it may find the kernels ready."""
    if setting() != OFF and not seem_compiled([LOTS]):
        start_in_background()


def start_in_background(first: Iterable[str] = ()) -> bool:
    """Start a process that outlives this one, unless one is at work. Returns whether it did."""
    if (lock := _shared_file("lock")) is None:
        return False
    with locked(lock) as is_free:
        if not is_free:
            return False
    paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    paths[cache.FOLDER_SETTING] = os.path.abspath(lock.parent)
    flags = ("CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW")
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *dict.fromkeys([*first, *ALL_SETS])],
            # It must hold on to nothing of the caller's: no pipe, no folder and no Ctrl-C.
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=tempfile.gettempdir(),
            env=os.environ | paths | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
        )
    except OSError as error:
        _note_trouble(f"no process can be started to compile them ({error})")
    else:
        threading.Thread(target=process.wait, daemon=True).start()
    return True


def known_trouble() -> str | None:
    """Why another process cannot provide the kernels, as far as the last one found."""
    if (note := _shared_file("failed")) is None:
        return cache.NO_FOLDER
    with suppress(OSError):
        return note.read_text(encoding="utf-8", errors="replace")
    return None


def compile_on_all_cores(progress: Callable[[int, int], None] = lambda done, total: None) -> bool:
    """Returns whether there was anything to do. A compile under way is joined, not repeated."""
    kernels = kernels_in(ALL_SETS)
    if not (missing := [kernel for kernel in kernels if not kernel.load()]):
        return False
    if cache.writable_folder() is None:
        raise CompileError(cache.NO_FOLDER)
    work = sum(kernel.size for kernel in missing)
    with open_executor(min(available_cores(), len(missing), _MOST_PROCESSES)) as executor:
        pending = {executor.submit(_take_a_share) for _ in range(executor.workers)}
        while pending:
            progress(sum(kernel.size for kernel in missing if kernel.seems_compiled()), work)
            done, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
            for future in done:
                if reason := future.result():
                    raise CompileError(reason)
    _store_all(kernels)  # This only loads them, to see that they can be.
    _note_trouble(None)
    return True


def _take_a_share() -> str | None:
    """The largest first, so that all processes end at about the same time.

    Trouble is returned, since an error would be shown with the worker's traceback.
    """
    try:
        _store_all(sorted(kernels_in(ALL_SETS), key=lambda kernel: -kernel.size))
    except CompileError as error:
        return error.reason
    return None


def _store_all(kernels: list[Kernel]) -> None:
    """Raises CompileError as soon as the cache proves to be of no use."""

    def check() -> None:
        if trouble := next(filter(None, (kernel.trouble for kernel in kernels)), None):
            raise CompileError(trouble)

    compile_all(kernels, before_each=check)
    check()


def _note_trouble(reason: str | None) -> None:
    with suppress(OSError, InputError):
        if (note := _shared_file("failed")) and reason:
            write_text(note, reason)
        elif note:
            note.unlink()


def _shared_file(suffix: str) -> Path | None:
    """One for all processes that have these kernels and this cache."""
    folder = cache.writable_folder()
    stem = cache.stem_for("".join(kernel.stem for kernel in KERNELS.kernels))
    return folder and folder / f"{stem}.{suffix}"


def _serve(sets: list[str]) -> None:
    """As the background process."""
    end = threading.Timer(_LONGEST_LIFE, os._exit, [1])
    end.daemon = True
    end.start()
    if (lock := _shared_file("lock")) is None:
        return
    for _ in range(_LOCK_TRIES):  # Others hold it for a moment, to see whether it is free.
        with locked(lock) as is_mine:
            if is_mine:
                _note_trouble(_trouble_in_storing(sets))
                return
        time.sleep(_POLL_SECONDS)


def _trouble_in_storing(sets: list[str]) -> str | None:
    """Small kernels come first, so that it shows early."""
    try:
        for name in sets:
            _store_all(sorted(kernels_in([name]), key=lambda kernel: kernel.size))
    except CompileError as error:
        return error.reason
    return None


if __name__ == "__main__":
    _serve(sys.argv[1:])

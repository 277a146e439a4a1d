"""Compile this package on demand, and keep it in the kernels' cache."""

import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_type_hints

import numba
from numba.core import event

from gal_deap.kernels.compiling.jit import Function, entry_point
from gal_deap.kernels.compiling.record import numba_type

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:8]
_ENTRY_POINTS: list[Any] = []


def flow_kernel(function: Function) -> Function:
    """An entry point whose cache files are named after these sources, so that none is stale."""
    function.__qualname__ += f"_{_VERSION}"
    kernel = entry_point(function)
    _ENTRY_POINTS.append(kernel)
    return kernel


def ensure_compiled(notify: Callable[[str], None] | None = None) -> float:
    """Load or compile the kernels imported so far. Returns the seconds spent compiling."""
    spent = 0.0
    for kernel in () if numba.config.DISABLE_JIT else _ENTRY_POINTS:
        *arguments, _ = get_type_hints(kernel.py_func, include_extras=True).values()
        began = time.perf_counter()
        with event.install_recorder("numba:compile") as compiling:
            kernel.compile(tuple(map(numba_type, arguments)))
        if compiling.buffer:
            if notify and not spent:
                notify("Compiling the flow search, once and outside the run time.")
            spent += time.perf_counter() - began
    return spent

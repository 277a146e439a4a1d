"""How kernels are compiled and where they are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from numba.misc.appdirs import AppDirs

from gal_deap.kernels.compiling.linking import EntryCompiler, StepCompiler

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


def entry_point(function: Function) -> Function:
    """Mark a kernel that Python calls. It is cached on disk and releases the GIL.

    List it in `engine` too, which compiles it for the types in its annotations.
    """
    usual_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        compiled = numba.njit(cache=True, nogil=True, pipeline_class=EntryCompiler, **_OPTIONS)(
            function
        )
    finally:
        numba.config.CACHE_DIR = usual_folder
    return cast(Function, compiled)


@cache
def _cache_folder() -> Path:
    """A writable folder named after all kernel sources.

    Numba notices changes only in an entry point's own file, and would run stale code otherwise.
    """
    here = Path(__file__).parents[1]
    sources = b"".join(path.read_bytes() for path in sorted(here.rglob("*.py")))
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    user_cache = AppDirs(appname="gal-deap", appauthor=False).user_cache_dir
    for root in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), here / "__pycache__", user_cache]):
        try:
            Path(root, name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=Path(root, name)).close()
        except OSError:
            continue
        return Path(root, name)
    return Path(tempfile.mkdtemp(prefix="gal-deap-"))

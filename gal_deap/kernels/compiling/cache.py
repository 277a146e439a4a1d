"""Compiled kernels on disk, one checked file each. Trouble here costs a compile and no more.

This stands in for numba's cache, which hands damaged code to LLVM, raises what it cannot write,
needs long paths, and notices changes only in an entry point's own file.
"""

import hashlib
import logging
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from gal_deap.errors import InputError
from gal_deap.files import atomic_path

unsaved: dict[str, bytes] = {}
"""The files that no folder took, by name. A worker that is given them need not compile."""

_BESIDE_THE_PACKAGE = Path(__file__).parents[1] / "__pycache__"
_TOOLS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
_SEAL_BYTES = hashlib.sha256().digest_size

log = logging.getLogger("gal_deap")


class KernelCache(NullCache):
    """One entry point's code. `version` stands for all the sources that it is compiled from."""

    def __init__(self, function: Any, version: str) -> None:
        self._identity = function.__module__, function.__qualname__, version, _TOOLS

    def load_overload(self, signature: Any, target: Any) -> Any:
        # Not `target.refresh()`, which spends half a second on what only compiling needs.
        rtsys.initialize(target)
        name = self._file_name(signature, target.codegen())
        for content in _copies(name):
            seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal == _seal(name, code):
                with suppress(Exception):
                    return CompileResult._rebuild(target, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return  # Its addresses hold only in this process.
        name = self._file_name(signature, compiled.codegen)
        code = dumps(compiled._reduce())
        _store(name, _seal(name, code) + code)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        key = repr((self._identity, tuple(map(str, signature)), codegen.magic_tuple()))
        return f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.kernel"


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _copies(name: str) -> Iterator[bytes]:
    if name in unsaved:
        yield unsaved[name]
    for folder in _folders(create=False):
        with suppress(OSError):
            yield (folder / name).read_bytes()


def _store(name: str, content: bytes) -> None:
    for folder in _folders(create=True):
        with suppress(InputError):
            with atomic_path(folder / name) as temporary:
                temporary.write_bytes(content)
            return
    if not unsaved:
        log.warning(
            "No folder can keep the compiled kernels, so every run compiles them. "
            "Set NUMBA_CACHE_DIR to one that can be written."
        )
    unsaved[name] = content


def _folders(*, create: bool) -> Iterator[Path]:
    yield Path(os.environ.get("NUMBA_CACHE_DIR") or _BESIDE_THE_PACKAGE)
    users = Path(AppDirs(appname="gal-deap", appauthor=False).user_cache_dir)
    if users.is_absolute():  # It is not for a user with no home.
        yield users
    with suppress(OSError):
        yield _private_temporary_folder(create)


def _private_temporary_folder(create: bool) -> Path:
    """Its files are run, so where users share the place, only its owner may have written them."""
    if not hasattr(os, "getuid"):
        return Path(tempfile.gettempdir(), "gal-deap-kernels")
    folder = Path(tempfile.gettempdir(), f"gal-deap-kernels-{os.getuid()}")
    if create:
        folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private")
    return folder

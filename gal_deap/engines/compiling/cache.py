"""Compiled kernels on disk, one checked file each. Trouble here costs a compile and no more.

This stands in for numba's cache, which hands damaged code to LLVM, raises what it cannot write,
needs long paths, and notices changes only in an entry point's own file.
"""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.files import atomic_path, try_writing_in

unsaved: dict[str, bytes] = {}
"""The files that no folder took, by name. A worker that is given them need not compile."""

FOLDER_SETTING = "NUMBA_CACHE_DIR"
NO_FOLDER = f"no folder can keep them; set {FOLDER_SETTING} to one that can be written"
_BESIDE_THE_PACKAGE = Path(__file__).parents[1] / "__pycache__"
_SEAL_BYTES = hashlib.sha256().digest_size


def stem_for(sources: str) -> str:
    """How the names of an entry point's files begin. It is known without importing numba."""
    return _hashed((sources, sys.implementation.cache_tag, _tools()), 14)


def file_name(stem: str, machine: object) -> str:
    return f"{stem}{_hashed(machine, 6)}.kernel"


def has_any(stem: str) -> bool:
    """A quick guess: the file may yet be damaged, or for another processor."""
    for folder in _folders(create=False):
        with suppress(OSError):
            if any(folder.glob(f"{stem}*.kernel")):
                return True
    return any(name.startswith(stem) for name in unsaved)


def read(name: str) -> bytes | None:
    for content in _copies(name):
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal == _seal(name, code):
            return code
    return None


def write(name: str, code: bytes) -> bool:
    """Whether a folder took it."""
    content = _seal(name, code) + code
    for folder in _folders(create=True):
        with suppress(InputError):
            with atomic_path(folder / name) as temporary:
                temporary.write_bytes(content)
            return True
    unsaved[name] = content
    return False


def writable_folder() -> Path | None:
    """The one that takes new files, and so has the locks."""
    for folder in _folders(create=True):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try_writing_in(folder)
            return folder
    return None


@cache
def _tools() -> list[str]:
    with suppress(metadata.PackageNotFoundError):
        return [metadata.version(name) for name in ("numba", "llvmlite")]
    return []


def _hashed(value: object, digits: int) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:digits]


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _copies(name: str) -> Iterator[bytes]:
    if name in unsaved:
        yield unsaved[name]
    for folder in _folders(create=False):
        with suppress(OSError):
            yield (folder / name).read_bytes()


def _folders(*, create: bool) -> Iterator[Path]:
    yield Path(os.environ.get(FOLDER_SETTING) or _BESIDE_THE_PACKAGE)
    if (users := _users_folder()).is_absolute():  # It is not for a user with no home.
        yield users
    with suppress(OSError):
        yield _private_temporary_folder(create)


def _users_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", ""), "gal-deap", "Cache")
    if sys.platform == "darwin":
        return Path(os.path.expanduser("~/Library/Caches"), "gal-deap")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gal-deap")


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

"""Replace several files of a folder as one step.

No system call does that, so the new files are written to a hidden folder, whose renaming commits
them, and are then moved into place. Readers prefer what an interrupted save left committed.
"""

import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gal_deap.errors import InputError

T = TypeVar("T")

_REREADS = 3
_WRITING = ".writing"
_COMMITTED = ".committed"


def write_files(folder: Path, texts: Mapping[str, str]) -> None:
    writing = folder / _WRITING
    try:
        shutil.rmtree(writing, ignore_errors=True)
        writing.mkdir(parents=True)
        _move_into_place(folder)
        for name, text in texts.items():
            with (writing / name).open("w", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        writing.replace(folder / _COMMITTED)
        _move_into_place(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from error
    finally:
        shutil.rmtree(writing, ignore_errors=True)


def current_files(folder: Path) -> dict[str, Path]:
    """The files of the last complete save by name, without hidden files and editors' locks."""
    committed: list[Path] = []
    with suppress(OSError):
        committed = list((folder / _COMMITTED).iterdir())
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.is_file() or not path.exists()]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror or error}") from error
    return {path.name: path for path in paths + committed if not path.name.startswith((".", "~"))}


def read_between_saves(path: Path, read: Callable[[Path], T]) -> T:
    """Call `read` again if a run that is still going saved into the folder meanwhile."""
    for _ in range(_REREADS):
        before = _state(path)
        try:
            value = read(path)
        except InputError:
            if _state(path) == before:
                raise
        else:
            if _state(path) == before:
                return value
    return read(path)


def _state(folder: Path) -> list[tuple[Path, int, int]]:
    with suppress(OSError, InputError):
        files = ((path, path.stat()) for path in current_files(folder).values())
        return [(path, stat.st_ino, stat.st_mtime_ns) for path, stat in files]
    return []


def _move_into_place(folder: Path) -> None:
    committed = folder / _COMMITTED
    if committed.is_dir():
        for path in sorted(committed.iterdir()):
            path.replace(folder / path.name)
        committed.rmdir()

"""Replace several files of a folder as one step.

No system call does that, so the new files are written to a hidden folder, whose renaming commits
them, and are then moved into place. If one cannot be, the save is taken back. Readers prefer what
a killed save left committed, unless the user has since edited a file that it would replace.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gal_deap.errors import InputError
from gal_deap.files import atomic_path, move, unwritable

T = TypeVar("T")

_REREADS = 3
_WRITING = ".writing"
_COMMITTED = ".committed"
_REPLACED = ".replaced.json"
"""Among the committed files: the digests of those that they replace."""


def write_files(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    writing = folder / _WRITING
    try:
        _finish_earlier_save(folder)
        earlier = {name: _content(folder / name) for name in texts}
        digests = {name: _digest(content) for name, content in earlier.items()}
        writing.mkdir(parents=True)
        for name, text in {**texts, _REPLACED: json.dumps(digests)}.items():
            with (writing / name).open("wb") as file:
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        move(writing, folder / _COMMITTED)
        try:
            _move_into_place(folder, sorted(texts))
        except InputError:
            with suppress(OSError, InputError):  # Failing that, it stands as after a kill.
                _take_back(folder, earlier)
            raise
        shutil.rmtree(folder / _COMMITTED, ignore_errors=True)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        shutil.rmtree(writing, ignore_errors=True)


def current_files(folder: Path) -> dict[str, Path]:
    """The files of the last complete save by name, without hidden files and editors' locks."""
    committed = _waiting(folder)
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


def _waiting(folder: Path) -> list[Path]:
    """The committed files that are not yet in place, if they are still the latest word."""
    try:
        paths = sorted(path for path in (folder / _COMMITTED).iterdir() if path.name != _REPLACED)
    except OSError:
        return []
    return [] if any(_is_outdated(path, folder / path.name) for path in paths) else paths


def _is_outdated(committed: Path, shown: Path) -> bool:
    with suppress(OSError):
        try:
            replaced = json.loads(committed.with_name(_REPLACED).read_bytes())[shown.name]
        except (OSError, ValueError, LookupError, TypeError):  # Earlier releases kept no digests.
            return shown.stat().st_mtime_ns > committed.stat().st_mtime_ns
        # A save that is still going may just have moved it.
        return _digest(shown.read_bytes()) != replaced and committed.exists()
    return False


def _finish_earlier_save(folder: Path) -> None:
    shutil.rmtree(folder / _WRITING, ignore_errors=True)
    if (folder / _COMMITTED).is_dir():
        _move_into_place(folder, [path.name for path in _waiting(folder)])
        move(folder / _COMMITTED, folder / _WRITING)
        shutil.rmtree(folder / _WRITING)


def _move_into_place(folder: Path, names: list[str]) -> None:
    for name in names:
        try:
            move(folder / _COMMITTED / name, folder / name)
        except OSError as error:
            raise unwritable(folder / name, error) from error


def _take_back(folder: Path, earlier: Mapping[str, bytes | None]) -> None:
    """Until its last step the folder reads as the new save, and then as the earlier one."""
    committed = folder / _COMMITTED
    for name, content in earlier.items():
        if (committed / name).exists():
            continue
        move(folder / name, committed / name)
        if content is not None:
            with atomic_path(folder / name) as temporary:
                temporary.write_bytes(content)
    move(committed, folder / _WRITING)


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unwritable(path, error) from error


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()

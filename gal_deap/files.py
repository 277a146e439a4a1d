"""Atomic file writing, and locks."""

import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import takewhile
from pathlib import Path

from gal_deap.errors import InputError

PATIENCE = (0.01, 0.04, 0.15)
"""Seconds between tries. On Windows a reader or a virus scanner holds a file for a moment."""
LOCK_FILE = ".gal-deap.lock"


@contextmanager
def atomic_path(target: Path, stem: str | None = None) -> Iterator[Path]:
    """Yield a temporary path with `target`'s suffix, and move it over `target` once written."""
    temporary = target.with_name(f".{stem or target.stem}.{_unique()}.tmp{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        move(temporary, target)
    except OSError as error:
        raise unwritable(target, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(target: Path, text: str) -> None:
    """Write `text` as UTF-8, so that `target` is at all times either the old or the new file."""
    with atomic_path(target) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def move(source: Path, target: Path) -> None:
    """Rename over whatever is there."""
    for seconds in PATIENCE:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


def try_writing_in(folder: Path) -> None:
    """Raise OSError if no file can be written there.

    Only trying tells of read-only mounts, network shares and a full disk. `tempfile` would not do:
    on Windows it takes a denial for a clash of names, and tries two billion others.
    """
    probe = folder / f".{_unique()}.tmp"
    try:
        probe.write_bytes(b"0")
    finally:
        with suppress(OSError):
            probe.unlink()


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Hold the lock that `path` names, or yield False at once if another holds it.

    The system ends a lock with its process, so a file that a kill leaves is in nobody's way.
    Where there can be no lock, as on some network shares, the caller goes on without.
    """
    try:
        descriptor = _take_lock(path)
    except OSError as error:
        descriptor, is_free = None, not isinstance(error, BlockingIOError)
    if descriptor is None:
        yield is_free
        return
    try:
        yield True
    finally:
        _release_lock(path, descriptor)


def _take_lock(path: Path) -> int:
    while True:
        # Another user's kill may have left a file that can only be read.
        is_read_only = os.path.exists(path) and not os.access(path, os.W_OK)
        descriptor = os.open(path, os.O_CREAT | (os.O_RDONLY if is_read_only else os.O_RDWR), 0o666)
        with ExitStack() as unless_taken:
            unless_taken.callback(os.close, descriptor)
            _lock(descriptor)
            # Its last holder may have removed the file since it was opened here.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                    unless_taken.pop_all()
                    return descriptor


def _lock(descriptor: int) -> None:
    """Raises BlockingIOError if another has it."""
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError(errno.EAGAIN, "locked") from error
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release_lock(path: Path, descriptor: int) -> None:
    """The file goes while it is still held. Windows removes only one that nobody has open."""
    steps: list[Callable[[], None]] = [path.unlink, partial(os.close, descriptor)]
    for step in reversed(steps) if sys.platform == "win32" else steps:
        with suppress(OSError):
            step()


@contextmanager
def sole_writer(out: Path, *, is_folder: bool = True) -> Iterator[None]:
    """Keep other commands from writing `out`, or raise InputError if one is at it already.

    Folders that had to be made for the lock are removed again if nothing was written in them.
    """
    path = out / LOCK_FILE if is_folder else out.with_name(f".{out.stem}{LOCK_FILE}")
    made = list(takewhile(lambda folder: not os.path.lexists(folder), path.parents))
    try:
        with suppress(OSError):  # Writing the results will say what is wrong.
            path.parent.mkdir(parents=True, exist_ok=True)
        with locked(path) as is_mine:
            if not is_mine:
                made.clear()
                raise InputError(
                    f"{out}: another run is writing here; wait for it to end, "
                    "or choose another place"
                )
            yield
    finally:
        with suppress(OSError):
            for folder in made:
                folder.rmdir()


def unwritable(target: Path, error: OSError) -> InputError:
    may_be_open = isinstance(error, PermissionError) and os.path.isfile(target)
    advice = "; if it is open in another program, close it" if may_be_open else ""
    return InputError(f"{target}: cannot be written: {error.strerror or error}{advice}")


def _unique() -> str:
    return uuid.uuid4().hex[:8]

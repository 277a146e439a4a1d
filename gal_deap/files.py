"""Atomic file writing."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gal_deap.errors import InputError

PATIENCE = (0.01, 0.04, 0.15)
"""Seconds between tries. On Windows a reader or a virus scanner holds a file for a moment."""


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


def unwritable(target: Path, error: OSError) -> InputError:
    may_be_open = isinstance(error, PermissionError) and os.path.isfile(target)
    advice = "; if it is open in another program, close it" if may_be_open else ""
    return InputError(f"{target}: cannot be written: {error.strerror or error}{advice}")


def _unique() -> str:
    return uuid.uuid4().hex[:8]

"""Text for the terminal. Results go to standard output, and everything else to standard error."""

import json
import logging
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    _write(message, sys.stderr)


def show(text: str) -> None:
    _write(text, sys.stdout)


def show_json(content: Mapping[str, Any]) -> None:
    click.echo(json.dumps(content, indent=2))


def _write(text: str, stream: Any) -> None:
    """No name can steer the terminal, nor fail for want of a letter in its encoding."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _heading(message: object) -> str:
    return getattr(message, "heading", "Warning")


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Show the library's notices and warnings as plain lines."""
    log, handler = logging.getLogger("gal_deap"), _Notices()
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"{_heading(message)}: {message}")
            yield
    finally:
        log.removeHandler(handler)


@contextmanager
def one_note_on_fonts(out: Path) -> Iterator[None]:
    """matplotlib warns about each letter that no installed font has."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    notes = dict.fromkeys(str(warning.message) for warning in caught)
    about_fonts = [note for note in notes if note.startswith(("Glyph ", "Matplotlib currently"))]
    for note in notes:
        if note not in about_fonts:
            say(f"Warning: {note}")
    if about_fonts and out.suffix.lower() != ".svg":
        advice = "no installed font has some letters of the names; an .svg file keeps them as text"
        say(f"Warning: {advice}")

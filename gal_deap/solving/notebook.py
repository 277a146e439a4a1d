"""A progress bar for a run in a notebook."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from gal_deap.solving.progress import Progress

FIRST_SECONDS, EVERY_SECONDS = 1.0, 0.5
"""A quick run shows nothing, since a loop of them would leave a blank output each."""

Display = Callable[[Progress], None]


@contextmanager
def or_notebook_bar(own: Display | None) -> Iterator[Display | None]:
    """The caller's own display; or else, in a notebook, a bar that goes when the run ends."""
    if own is not None or not _is_in_a_cell():
        yield own
        return
    bar = _Bar()
    try:
        yield bar.draw
    finally:
        bar.clear()


def _is_in_a_cell() -> bool:
    """IPython in a terminal has no kernel, and cannot update an output."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()


class _Bar:
    def __init__(self) -> None:
        self._output: Any = None
        self._due = FIRST_SECONDS

    def draw(self, progress: Progress) -> None:
        if progress.seconds < self._due:
            return
        self._due = progress.seconds + EVERY_SECONDS
        share, words = progress.share_done, progress.describe()
        value = "" if share is None else f' value="{min(share, 1.0):.3f}"'
        bar = f'<progress{value}></progress> <span style="white-space:pre">{escape(words)}</span>'
        self._show(words, bar)

    def clear(self) -> None:
        if self._output is not None:
            self._show("", "")

    def _show(self, text: str, html: str) -> None:
        from IPython.display import display

        forms = {"text/plain": text, "text/html": html}
        if self._output is None:
            self._output = display(forms, raw=True, display_id=True)
        else:
            self._output.update(forms, raw=True)

"""Ctrl-C and SIGTERM as a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130
"""The exit status after either signal."""
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    """A signal raises KeyboardInterrupt, unless it is deferred because there is a plan to save."""

    def __init__(self) -> None:
        self.received: int | None = None
        self.deferring = False

    def __call__(self, number: int, frame: Any) -> None:
        self.received = self.received or number
        if not self.deferring:
            raise KeyboardInterrupt


@contextmanager
def catching_signals(*, own_process: bool = False) -> Iterator[Interrupts]:
    """Take over both signals for a while. Inside another such block, this joins it.

    A library call leaves ignored signals ignored, and hands SIGTERM on when it has finished.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Interrupts()
        return
    before = {number: signal.getsignal(number) for number in _SIGNALS}
    if outer := [handler for handler in before.values() if isinstance(handler, Interrupts)]:
        yield outer[0]
        return
    interrupts = Interrupts()
    left_alone = (None,) if own_process else (None, signal.SIG_IGN)
    taken = {number: handler for number, handler in before.items() if handler not in left_alone}
    try:
        for number in taken:
            signal.signal(number, interrupts)
        yield interrupts
    finally:
        for number, handler in taken.items():
            signal.signal(number, handler)
        if interrupts.received == signal.SIGTERM and not own_process:
            signal.raise_signal(signal.SIGTERM)

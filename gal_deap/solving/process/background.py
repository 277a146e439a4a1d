"""Work on a side thread, so that the main one stays free for signals, progress and saving."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

T = TypeVar("T")
POLL_SECONDS = 0.05
_NAME = "gal-deap search"


def in_background(function: Callable[..., T], *arguments: Any) -> Future[T]:
    """A daemon thread, not a pool's: a step that will not return must not hold up the exit."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, name=_NAME, daemon=True).start()
    return future


def interruptibly(function: Callable[..., T], *arguments: Any) -> T:
    """Call `function`; signal handlers run meanwhile, however long it stays in native code."""
    future = in_background(function, *arguments)
    while not future.done():
        wait([future], POLL_SECONDS)
    return future.result()


def work_abandoned() -> bool:
    """Whether a side thread is still at work, rather than just ending."""
    threads = [thread for thread in threading.enumerate() if thread.name == _NAME]
    for thread in threads:
        thread.join(POLL_SECONDS)
    return any(thread.is_alive() for thread in threads)

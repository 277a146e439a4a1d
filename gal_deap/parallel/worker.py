"""A local worker process: orders arrive on standard input, outcomes leave on standard output."""

import ctypes
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from gal_deap.parallel.tasks import Task, drop, hold, perform, prepare

GREETING = b"gal-deap worker\n"
_PR_SET_PDEATHSIG = 1


def send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """The next message, or None if the other end has gone, even in the middle of one."""
    try:
        return pickle.load(stream)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # Unlike the end of the pipe, this also stops compiled code that holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    orders, outcomes = _take_pipes()
    tasks: SimpleQueue[Task | bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, tasks), daemon=True).start()
    with suppress(OSError):
        outcomes.write(GREETING)
        while True:
            if isinstance(task := tasks.get(), bytes):
                prepare(task)
                continue
            outcome = perform(task)
            sys.stdout.flush()
            send(outcomes, outcome)
    os._exit(0)


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of the tasks' way: what they print goes to standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(orders: IO[bytes], tasks: SimpleQueue[Task | bytes]) -> None:
    actions: dict[str, Any] = {"hold": hold, "drop": drop, "prepare": tasks.put, "run": tasks.put}
    try:
        while order := receive(orders):
            actions[order[0]](*order[1:])
    finally:
        os._exit(0)

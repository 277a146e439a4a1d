"""Run HiGHS in a child process, so that a limit or a cancel holds in every phase.

A thread would not do: one that is abandoned keeps a core busy, and can crash the interpreter as it
exits. A child that has finished waits for the next task, and ends when its parent does.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import IO, Any

from gal_deap.milp.solver.task import Budget, Clock, Listener, Solution, Task

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.1
"""How long after the limit HiGHS may take to stop by itself, which saves starting a new child."""
_LARGEST_MODEL_TO_OUTLIVE = 2_000_000
"""Matrix entries; after a larger model the child is ended, to give its memory back."""


class _Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which saves the best plan first.
            start_new_session=True,
        )
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(
            target=_relay, args=(self.process.stdout, self.messages), daemon=True
        ).start()

    def send(self, message: object) -> None:
        """Returns at once: a large model takes a while to pass, and the child to start."""

        def write() -> None:
            assert self.process.stdin is not None
            with suppress(OSError, ValueError):  # A dead child is noticed by its output's end.
                _write(self.process.stdin, message)

        threading.Thread(target=write, daemon=True).start()

    def kill(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()


_idle: list[_Child] = []


def run(task: Task, budget: Budget, listener: Listener | None) -> Solution:
    """If the child is stopped or dies, the result is its last solution and bound."""
    clock, child = Clock(budget), _idle_or_new()
    latest, reusable = Solution(), False
    try:
        child.send((task, replace(clock.left(), cancelled=None)))
        while not clock.is_over(_GRACE_SECONDS):
            news = _take_all(child.messages)
            known = latest.values
            for kind, content in filter(None, news):
                if kind == "done":
                    reusable = len(task.model.entries) <= _LARGEST_MODEL_TO_OUTLIVE
                    return content
                latest = replace(latest, **content)
            if listener and latest.values is not None and latest.values is not known:
                listener(latest.values, latest.bound)
            if None in news:
                break
        return latest
    finally:
        if reusable:
            _idle.append(child)
        else:
            child.kill()


def serve() -> None:
    """The child's main loop."""
    from gal_deap.milp.solver import session

    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    told = -inf

    def listen() -> None:
        _relay(sys.stdin.buffer, tasks)
        os._exit(0)

    def reply(kind: str, content: object) -> None:
        try:
            _write(replies, (kind, content))
        except OSError:
            os._exit(0)

    def tell_solution(values: Any, bound: float) -> None:
        reply("news", {"status": "feasible", "values": values, "bound": bound})

    def tell_bound(bound: float) -> None:
        nonlocal told
        if bound != told:
            told = bound
            reply("news", {"bound": bound})

    threading.Thread(target=listen, daemon=True).start()
    while message := tasks.get():
        task, budget = message
        reply("done", session.run(task, budget, tell_solution, tell_bound))
    os._exit(0)


def _idle_or_new() -> _Child:
    with suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.kill()
        return child
    return _Child()


def _take_all(messages: "queue.SimpleQueue[Any]") -> list[Any]:
    taken = []
    with suppress(queue.Empty):
        taken.append(messages.get(timeout=_POLL_SECONDS))
        while True:
            taken.append(messages.get_nowait())
    return taken


def _write(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _relay(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Queue what the other process writes, then `None` when it has gone."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


@atexit.register
def _end_idle_children() -> None:
    while _idle:
        _idle.pop().kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)

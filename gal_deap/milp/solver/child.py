"""Run HiGHS in a child process, so that a limit or a cancel holds in every phase.

A thread would not do: one that is abandoned keeps a core busy, and can crash the interpreter as it
exits. A child that has finished waits for the next task, and ends when its parent does.
"""

import atexit
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from gal_deap.milp.solver.task import Budget, Clock, Listener, OnBound, Solution, Task

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.1
"""How long after the limit HiGHS may take to stop by itself, which saves starting a new child."""
_LARGEST_MODEL_TO_OUTLIVE = 2_000_000
"""Matrix entries; after a larger model the child is ended, to give its memory back."""
_PAUSE, _GO_ON = "pause", "go on"
_UNHEARD = Solution()


class _Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which saves the best plan first.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._writing = threading.Lock()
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
            self._writing.release()

        self._writing.acquire()  # So that messages keep their order.
        threading.Thread(target=write, daemon=True).start()

    def cause_of_death(self) -> str:
        self.kill()
        return f"HiGHS's process died (exit code {self.process.returncode}), perhaps out of memory"

    def kill(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()


_idle: list[_Child] = []


def run(
    task: Task, budget: Budget, listener: Listener | None, on_bound: OnBound | None = None
) -> Solution:
    """If the child is stopped or dies, the result is its last solution and bound."""
    _check_options(task, budget)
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
            if on_bound and news:
                on_bound(latest.bound)
            if None in news:
                return replace(latest, trouble=child.cause_of_death())
        return latest
    finally:
        if reusable:
            _idle.append(child)
        else:
            child.kill()


class Standing:
    """A search that pauses between calls, and keeps its tree. Dropping it ends its child."""

    def __init__(self, task: Task) -> None:
        _check_options(task, Budget())
        self._child = _idle_or_new()
        self._end = weakref.finalize(self, self._child.kill)
        self._next: object = task, Budget()
        self.latest, self.has_ended = _UNHEARD, False

    def go_on(self, clock: Clock) -> Solution:
        """Once time is up, wait for HiGHS's first chance to pause. Cancelling ends the search."""
        if self._next is not None:
            self._child.send(self._next)
            self._next = None
        has_asked = False
        while not (self.has_ended or self._next or clock.cancelled()):
            for message in _take_all(self._child.messages):
                self._hear(*message or ("died", None))
            if self.latest is not _UNHEARD and not has_asked and clock.is_over():
                has_asked = True
                self._child.send(_PAUSE)
        if not (self.has_ended or self._next):
            self._hear("cancelled", self.latest)
        return self.latest

    def _hear(self, kind: str, content: Any) -> None:
        if kind == "news":
            self.latest = replace(self.latest, **content)
        elif kind == "paused":
            self._next = _GO_ON
        elif not self.has_ended:
            died = kind == "died"
            self.latest = (
                replace(self.latest, trouble=self._child.cause_of_death()) if died else content
            )
            self.has_ended = True
            self._end()


def serve() -> None:
    """The child's main loop."""
    from gal_deap.milp.solver import session

    logging.disable()  # The parent has checked the options, and speaks for both.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    told: float | None = None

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
        while not tasks.empty() and tasks.get() == _PAUSE:
            reply("paused", None)
            tasks.get()

    threading.Thread(target=listen, daemon=True).start()
    while message := tasks.get():
        if message != _PAUSE:  # It may have crossed the end of the search.
            (task, budget), told = message, None
            reply("done", session.run(task, budget, tell_solution, tell_bound))
    os._exit(0)


def _check_options(task: Task, budget: Budget) -> None:
    from gal_deap.milp.solver import session

    session.configured(session.options_for(task, budget))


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

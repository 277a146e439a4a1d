"""How a task and its outcome travel, and what a worker process keeps between tasks."""

import pickle
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle

from gal_deap.errors import GalDeapError


class WorkerLostError(GalDeapError):
    """A task could not be finished, because its workers kept dying or the cluster has gone."""


@dataclass(frozen=True)
class Shared:
    """Stands for a shared value among a task's arguments."""

    key: str


@dataclass(frozen=True)
class Task:
    """`permit` is a key that workers hold until the executor cancels its running tasks."""

    call: bytes
    needs: tuple[str, ...]
    permit: str

    @classmethod
    def of(cls, function: Callable[..., Any], args: tuple[Any, ...], permit: str) -> "Task":
        needs = tuple(arg.key for arg in args if isinstance(arg, Shared))
        return cls(cloudpickle.dumps((function, args)), needs, permit)


class _Held:
    """Unpickled by the first task that needs it, so that a failure to do so is that task's."""

    def __init__(self, payload: bytes) -> None:
        self._payload: bytes | None = payload
        self._value: Any = None

    def value(self) -> Any:
        if self._payload is not None:
            self._value, self._payload = pickle.loads(self._payload), None
        return self._value

    def close(self) -> None:
        with _one_at_a_time:  # A task may still be using it.
            if hasattr(self._value, "close"):
                self._value.close()


_held: dict[str, _Held] = {}
_current: Task | None = None
# DEAP's operators draw from the global generator, so tasks in threads would disturb each other.
_one_at_a_time = threading.Lock()


def hold(key: str, payload: bytes) -> None:
    _held.setdefault(key, _Held(payload))


def drop(key: str) -> None:
    """A cluster's worker outlives the run, so what a value holds on to must be let go."""
    if (held := _held.pop(key, None)) is not None:
        threading.Thread(target=held.close, daemon=True).start()


def cancel_requested() -> bool:
    """Inside a task: has its executor asked it to return what it has so far?"""
    task = _current
    return task is not None and task.permit not in _held


def prepare(call: bytes) -> None:
    """A task that needed this will fail in the same way, and has a caller to tell."""
    with suppress(Exception):
        function, args = pickle.loads(call)
        function(*args)


def perform(task: Task) -> bytes:
    """Run a task in this process and return its outcome, for `unpack`."""
    global _current
    with _one_at_a_time:
        _current = task
        try:
            function, args = pickle.loads(task.call)
            values = [_held[arg.key].value() if isinstance(arg, Shared) else arg for arg in args]
            return cloudpickle.dumps((function(*values), None))
        except BaseException as error:
            return cloudpickle.dumps((_portable(error), traceback.format_exc()))
        finally:
            _current = None


def unpack(outcome: bytes) -> Any:
    """Return what the task returned, or raise what it raised."""
    value, trace = pickle.loads(outcome)
    if trace is None:
        return value
    value.add_note(f"\nIn the worker:\n{trace}")
    raise value


def _portable(error: BaseException) -> Exception:
    """The error, or a stand-in if it cannot travel or would end the process that receives it."""
    try:
        copy = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = None
    return copy if isinstance(copy, Exception) else RuntimeError(f"{type(error).__name__}: {error}")

"""The interface that every executor offers."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

import cloudpickle

from gal_deap.parallel.tasks import Shared, Task

T = TypeVar("T")


class Executor(ABC):
    """Runs functions in other processes, one at a time in each."""

    workers: int

    def __init__(self) -> None:
        self._permit = _new_key()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def share(self, value: object) -> Shared:
        """Send `value` to each worker once. Every task in a worker receives the same object.

        If that has a method `close`, a worker that outlives this executor calls it.
        """
        shared = Shared(_new_key())
        self._share(shared.key, cloudpickle.dumps(value))
        return shared

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        """Call `function(*args)` in a worker, and again in another if that one dies."""
        return self._submit(Task.of(function, args, self._permit))

    def prepare(self, function: Callable[..., object], *args: Any) -> None:
        """Have each worker, a later one too, call `function(*args)` before any further task.

        On a cluster this waits for the workers that are there. Errors are left to the tasks.
        """
        self._prepare(_new_key(), cloudpickle.dumps((function, args)))

    @abstractmethod
    def cancel_running(self) -> None:
        """Make `cancel_requested()` true in every task from now on. Their results still arrive."""

    @abstractmethod
    def close(self) -> None:
        """Give up unfinished tasks and release the workers, without waiting for either."""

    @abstractmethod
    def _share(self, key: str, payload: bytes) -> None: ...

    @abstractmethod
    def _prepare(self, key: str, call: bytes) -> None: ...

    @abstractmethod
    def _submit(self, task: Task) -> Future[Any]: ...


def _new_key() -> str:
    return f"gal-deap-{uuid.uuid4().hex}"

"""Tasks on an existing Dask cluster, which schedules them and reruns those of a lost worker."""

import asyncio
import logging
import threading
import time
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from distributed import Client, KilledWorker

from gal_deap.errors import InputError
from gal_deap.parallel.base import Executor
from gal_deap.parallel.tasks import Task, WorkerLostError, perform, unpack
from gal_deap.parallel.worker_plugins import Holder, Preparer

CONNECT_SECONDS = 3.0
"""How long the scheduler has to answer, and then to show a first worker."""
DESERTED_SECONDS = 60.0
"""How long tasks wait for a new worker once the cluster has lost them all."""
_TIDY_SECONDS = 1.0
_PREPARING_ATTEMPTS = 3


class ClusterExecutor(Executor):
    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        self._client = _connect(address)
        self._keys: list[str] = []
        self._pending: dict[Future[Any], Future[bytes]] = {}
        self._closed = threading.Event()
        self._given_up: str | None = None
        try:
            self.workers = self._usable_workers()
            self._share(self._permit, b"")
        except BaseException:
            self.close()
            raise
        self._pool = self._client.get_executor(pure=False)
        threading.Thread(target=self._watch, daemon=True).start()

    def cancel_running(self) -> None:
        if self._permit in self._keys:
            self._withdraw([self._permit])

    def close(self) -> None:
        if self._closed.is_set():
            return
        self._closed.set()
        self._give_up("the executor was closed before the task finished")
        self._withdraw(list(self._keys))
        with suppress(OSError):
            self._client.close(timeout=_TIDY_SECONDS)

    def _share(self, key: str, payload: bytes) -> None:
        self._keys.append(key)
        # A worker lost just now fails the call, yet the others and later ones have the plugin.
        with suppress(OSError):
            self._require_connection()
            self._client.register_plugin(Holder(key, payload), name=key)

    def _prepare(self, key: str, call: bytes) -> None:
        self._keys.append(key)
        # A worker lost meanwhile ends the call before the others are ready.
        for _ in range(_PREPARING_ATTEMPTS):
            with suppress(OSError):
                self._require_connection()
                self._client.register_plugin(Preparer(call), name=key)
                return

    def _submit(self, task: Task) -> Future[Any]:
        self._require_connection()
        future: Future[Any] = Future()
        remote = self._pending[future] = self._pool.submit(perform, task)
        future.add_done_callback(lambda done: self._pending.pop(done).cancel())
        remote.add_done_callback(partial(self._deliver, future))
        return future

    def _deliver(self, future: Future[Any], remote: Future[bytes]) -> None:
        with suppress(InvalidStateError):
            try:
                future.set_result(unpack(self._outcome(remote)))
            except Exception as error:
                future.set_exception(error)

    def _outcome(self, remote: Future[bytes]) -> bytes:
        try:
            return remote.result()
        except KilledWorker as error:
            raise WorkerLostError(
                f"several workers of {self._address} died on the same task; "
                "it may crash them or need more memory than they have"
            ) from error
        except Exception as error:
            # A task's own errors travel inside its outcome, so this one is the cluster's.
            reason = str(error) or "the connection was lost"
            raise WorkerLostError(f"the cluster at {self._address} failed: {reason}") from error

    def _require_connection(self) -> None:
        if self._given_up:
            raise WorkerLostError(self._given_up)
        if self._client.status != "running":
            raise WorkerLostError(f"the connection to the scheduler at {self._address} was lost")

    def _usable_workers(self) -> int:
        def installed_version() -> str:  # Nested, so that it travels whole to any worker.
            return str(import_module("gal_deap").__version__)

        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {self._address} has no workers; "
                f"start some with: dask worker {self._address} --nthreads 1"
            ) from None
        ours = installed_version()
        versions = self._client.run(installed_version, on_error="return")
        if faults := [
            f"the worker at {worker} needs gal-deap {ours}, but has: {version}"
            for worker, version in versions.items()
            if version != ours and not isinstance(version, OSError)
        ]:
            raise InputError(faults)
        return len(versions)

    def _withdraw(self, keys: list[str]) -> None:
        """Take shared values off the cluster, without hanging on one that no longer answers."""

        def unregister() -> None:
            for key in keys:
                with suppress(Exception):
                    self._client.unregister_worker_plugin(key)

        self._keys = [key for key in self._keys if key not in keys]
        thread = threading.Thread(target=unregister, daemon=True)
        thread.start()
        thread.join(_TIDY_SECONDS)

    def _watch(self) -> None:
        """Dask waits for ever for a worker; we do not."""
        last_seen = time.monotonic()
        while not self._closed.wait(DESERTED_SECONDS / 20):
            with suppress(Exception):
                if self._client.nthreads():
                    last_seen = time.monotonic()
            if time.monotonic() - last_seen > DESERTED_SECONDS:
                self._give_up(
                    f"the cluster at {self._address} has had no workers for {DESERTED_SECONDS:g} s"
                )

    def _give_up(self, reason: str) -> None:
        self._given_up = reason
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(WorkerLostError(reason))


def _is_news(record: logging.LogRecord) -> bool:
    """Closing cancels a client's attempts to reach a lost scheduler. Dask logs that as a crash."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _connect(address: str) -> Client:
    logging.getLogger("distributed.client").addFilter(_is_news)
    if not address.strip():
        raise InputError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="gal-deap")
    except OSError as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; check the address and that it is running"
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot use the scheduler address {address!r}, which should look like "
            f"tcp://HOST:8786: {error}"
        ) from error

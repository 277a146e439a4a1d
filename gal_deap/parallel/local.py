"""Tasks on local processes: a standard thread pool whose threads each wait on one process.

The processes are plain children on pipes. Unlike `multiprocessing`'s pools they need no
`__main__` guard and no resource tracker, and one that dies takes no other task with it.
"""

import os
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, cast

from gal_deap.parallel.base import Executor
from gal_deap.parallel.tasks import Task, WorkerLostError, unpack
from gal_deap.parallel.worker import GREETING, receive, send

ATTEMPTS = 3
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; import gal_deap.parallel.worker as w; w.serve()"
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


class _Process:
    """One worker process and the keys it has been sent."""

    def __init__(self) -> None:
        # A process group of its own keeps the terminal's Ctrl-C away, even while it starts.
        self._child = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD},
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._orders = cast(IO[bytes], self._child.stdin)
        self._outcomes = cast(IO[bytes], self._child.stdout)
        self._sending = threading.Lock()
        self._greeted = False
        self.keys: set[str] = set()

    def alive(self) -> bool:
        return self._child.poll() is None

    def tell(self, *order: Any) -> None:
        """A dead process is not an error here: `outcome` reports it."""
        with self._sending, suppress(OSError, ValueError):
            send(self._orders, order)

    def outcome(self) -> bytes | None:
        # Whatever the interpreter printed while it started comes before the greeting.
        self._greeted = self._greeted or any(line.endswith(GREETING) for line in self._outcomes)
        return receive(self._outcomes)

    def kill(self) -> None:
        self._child.kill()

    def bury(self) -> int:
        """End the process, close its pipes and return its exit status."""
        self.kill()
        with self._sending, suppress(OSError):
            self._orders.close()
        self._outcomes.close()
        return self._child.wait()


class LocalExecutor(Executor):
    def __init__(self, workers: int) -> None:
        super().__init__()
        self.workers = workers
        self._payloads: dict[str, bytes] = {}
        self._preparations: dict[str, bytes] = {}
        self._processes: dict[int, _Process] = {}
        self._idle: SimpleQueue[int] = SimpleQueue()
        self._state = threading.RLock()
        self._cancelled = self._closed = False
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="gal-deap")
        # On Linux a worker dies with the thread that started it, so the pool's threads do that.
        for slot in range(workers):
            self._threads.submit(self._boot, slot)

    def cancel_running(self) -> None:
        if self._cancelled:
            return
        with self._state:
            self._cancelled = True
            processes = list(self._processes.values())
        for process in processes:
            process.tell("drop", self._permit)

    def close(self) -> None:
        with self._state:
            self._closed = True
            processes, self._processes = self._processes, {}
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in processes.values():
            process.kill()
        for slot in range(self.workers):
            self._idle.put(slot)
        self._threads.shutdown()
        for process in processes.values():
            process.bury()

    def _share(self, key: str, payload: bytes) -> None:
        self._payloads[key] = payload

    def _prepare(self, key: str, call: bytes) -> None:
        self._preparations[key] = call

    def _submit(self, task: Task) -> Future[Any]:
        return self._threads.submit(self._run, task)

    def _boot(self, slot: int) -> None:
        try:
            self._process(slot)
        finally:
            self._idle.put(slot)

    def _process(self, slot: int) -> _Process:
        """The slot's process, started anew if it has died."""
        with self._state:
            if self._closed:
                raise WorkerLostError("the executor was closed before the task finished")
            process = self._processes.get(slot)
            if process is not None and process.alive():
                return process
            if process is not None:
                process.bury()
            process = self._processes[slot] = _Process()
            if not self._cancelled:
                process.tell("hold", self._permit, b"")
            return process

    def _run(self, task: Task) -> Any:
        slot = self._idle.get()
        try:
            for _ in range(ATTEMPTS):
                process = self._process(slot)
                for key, call in list(self._preparations.items()):
                    if key not in process.keys:
                        process.tell("prepare", call)
                        process.keys.add(key)
                for key in set(task.needs) - process.keys:
                    process.tell("hold", key, self._payloads[key])
                    process.keys.add(key)
                process.tell("run", task)
                if (outcome := process.outcome()) is not None:
                    return unpack(outcome)
                status = process.bury()
        finally:
            self._idle.put(slot)
        raise WorkerLostError(
            f"a worker process died {ATTEMPTS} times on the same task (exit status {status}); "
            "it may have crashed or run out of memory"
        )

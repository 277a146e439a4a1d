"""What a Dask scheduler gives to each worker once, and to workers that join later."""

import asyncio
from typing import Any

from distributed import Status, WorkerPlugin

from gal_deap.parallel.tasks import drop, hold, prepare


class Holder(WorkerPlugin):
    def __init__(self, key: str, payload: bytes) -> None:
        self.key, self.payload = key, payload

    def setup(self, worker: Any) -> None:
        hold(self.key, self.payload)
        self.payload = b""

    def teardown(self, worker: Any) -> None:
        drop(self.key)


class Preparer(WorkerPlugin):
    def __init__(self, call: bytes) -> None:
        self.call = call

    async def setup(self, worker: Any) -> None:
        is_joining = not worker.periodic_callbacks["heartbeat"].is_running()
        preparing = asyncio.ensure_future(asyncio.to_thread(prepare, self.call))
        if not is_joining:
            await preparing
        elif worker.status == Status.running:
            # It would answer nobody until this returned, and hold up every call to all workers.
            _pause_until_done(worker, preparing)


def _pause_until_done(worker: Any, preparing: "asyncio.Future[None]") -> None:
    """A paused worker is given no tasks. Its memory monitor must not resume it meanwhile."""
    monitor = worker.memory_manager
    usual, monitor.memory_pause_fraction = monitor.memory_pause_fraction, False
    worker.status = Status.paused

    def go_on(_: object) -> None:
        monitor.memory_pause_fraction = usual
        if worker.status == Status.paused:
            worker.status = Status.running

    preparing.add_done_callback(go_on)

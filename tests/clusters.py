"""Real Dask processes on the loopback interface. Import the fixtures that a test module needs."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Cluster:
    """`scheduler` and `workers` are Popen objects. They run in a folder of their own."""

    def __init__(self, folder):
        self.folder, self.workers, self.address = folder, [], None
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "where.json")

    def _start(self, *arguments):
        # So that workers import this very checkout, and the tests' helper modules.
        tests = os.path.dirname(__file__)
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([os.path.dirname(tests), tests])}
        with (self.folder / "log.txt").open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=self.folder,
                env=environment,
                stdout=log,
                stderr=log,
            )

    def read_address(self):
        try:
            self.address = json.loads((self.folder / "where.json").read_text())["address"]
        except (OSError, ValueError):
            return None
        return self.address

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def ensure_workers(self, count):
        """Replace killed workers, and wait until exactly `count` are connected."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self.folder)]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, *options))
        pids = {worker.pid for worker in self.workers}
        with self.client() as client:
            wait_until(lambda: set(client.run(os.getpid, on_error="ignore").values()) == pids)

    def kill_worker(self, pid=None):
        worker = next(w for w in self.workers if w.poll() is None and pid in (None, w.pid))
        worker.kill()
        worker.wait()

    def stop(self):
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()


@contextmanager
def running_cluster(folder, workers):
    pytest.importorskip("distributed")
    started = Cluster(folder)
    try:
        wait_until(started.read_address)
        started.ensure_workers(workers)
        yield started
    finally:
        started.stop()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers. A test that kills one calls `cluster.ensure_workers(2)` afterwards."""
    with running_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as started:
        yield started


@pytest.fixture
def closed_address():
    """A loopback port that is ours for the length of the test, and where nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"

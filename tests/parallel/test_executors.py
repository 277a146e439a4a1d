"""What both kinds of executor promise. Tasks are nested functions, so that they travel whole."""

import logging
import os
import signal
import sys
import threading
import time
from functools import partial, partialmethod

import psutil
import pytest
from clusters import closed_address, cluster, running_cluster, wait_until  # noqa: F401

from gal_deap.errors import InputError
from gal_deap.parallel import executor as executor_module
from gal_deap.parallel.executor import WorkerLostError, cancel_requested, open_executor

WAIT = 60


@pytest.fixture(params=["local", "dask"])
def executor(request):
    dask = request.getfixturevalue("cluster") if request.param == "dask" else None
    if dask:
        dask.ensure_workers(2)
    with open_executor(2, dask and dask.address) as opened:
        yield opened


def until_cancelled():
    def task(marker):
        marker.with_suffix(".tmp").write_text(str(os.getpid()))
        marker.with_suffix(".tmp").replace(marker)
        deadline = time.monotonic() + WAIT
        while not cancel_requested() and time.monotonic() < deadline:
            time.sleep(0.01)
        marker.with_suffix(".ended").touch()
        return cancel_requested()

    return task


def test_results_come_from_other_processes(executor):
    futures = [executor.submit(lambda n: (n * n, os.getpid()), n) for n in range(6)]
    squares, pids = zip(*(future.result(WAIT) for future in futures), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25)
    assert os.getpid() not in pids
    assert executor.workers == 2


def test_a_shared_value_is_one_object_in_each_worker(executor):
    def visit(visits):
        visits.append(None)
        return os.getpid(), len(visits)

    shared = executor.share([])
    seen = [future.result(WAIT) for future in [executor.submit(visit, shared) for _ in range(8)]]
    for pid in {pid for pid, _ in seen}:
        counts = sorted(count for other, count in seen if other == pid)
        assert counts == list(range(1, len(counts) + 1))


def test_a_preparation_comes_before_any_task_even_after_one_that_failed(executor):
    def get_ready(value):
        time.sleep(0.05)
        os.environ["READY"] = value

    executor.prepare(lambda: 1 / 0)
    executor.prepare(get_ready, "yes")
    futures = [executor.submit(lambda: os.environ.get("READY")) for _ in range(4)]
    assert [future.result(WAIT) for future in futures] == ["yes"] * 4


def test_a_worker_that_joins_later_gets_no_task_until_it_is_prepared(cluster, tmp_path):  # noqa: F811
    def get_ready(known):
        if os.getpid() not in known:
            (tmp_path / "begun").touch()
            wait_until((tmp_path / "done").exists)

    cluster.ensure_workers(2)
    with open_executor(2, cluster.address) as executor, cluster.client() as client:
        known = {worker.pid for worker in cluster.workers}
        executor.prepare(get_ready, known)
        cluster.ensure_workers(3)
        try:
            wait_until((tmp_path / "begun").exists)
            running = partial(
                client.run_on_scheduler, lambda dask_scheduler: len(dask_scheduler.running)
            )
            wait_until(lambda: running() == 2)
            futures = [executor.submit(os.getpid) for _ in range(6)]
            assert {future.result(WAIT) for future in futures} <= known
            (tmp_path / "done").touch()
            wait_until(lambda: running() == 3)
        finally:
            cluster.kill_worker(cluster.workers[-1].pid)
            cluster.ensure_workers(2)


def test_errors_reach_the_caller_and_spare_the_worker(executor):
    def refuse():
        raise InputError(["first", "second"])

    def awkward():
        raise ValueError("holds a lock", threading.Lock())

    assert executor.submit(refuse).exception(WAIT).faults == ("first", "second")
    assert "holds a lock" in str(executor.submit(awkward).exception(WAIT))
    assert "SystemExit" in str(executor.submit(sys.exit, 3).exception(WAIT))
    assert isinstance(executor.submit(lambda: threading.Lock()).exception(WAIT), TypeError)
    assert executor.submit(abs, -1).result(WAIT) == 1


def test_cancelled_tasks_still_return(executor, tmp_path):
    assert executor.submit(cancel_requested).result(WAIT) is False
    futures = [executor.submit(until_cancelled(), tmp_path / str(n)) for n in range(3)]
    wait_until(lambda: any(tmp_path.iterdir()))
    executor.cancel_running()
    assert [future.result(WAIT) for future in futures] == [True] * 3
    assert not cancel_requested()


def test_a_task_may_open_an_executor(executor):
    def outer():
        with open_executor(1) as inner:
            return inner.submit(os.getppid).result() == os.getpid()

    assert executor.submit(outer).result(WAIT)


def test_a_lost_worker_costs_only_its_own_task(executor, tmp_path):
    def work(values, number):
        with (tmp_path / str(number)).open("a") as attempts:
            attempts.write("x")
        if number == 1 and (tmp_path / "1").read_text() == "x":
            os.kill(os.getpid(), signal.SIGKILL)
        return values[number]

    shared = executor.share("abcd")
    assert executor.submit(work, shared, 0).result(WAIT) == "a"
    assert executor.submit(work, shared, 1).result(WAIT) == "b"
    assert [executor.submit(work, shared, n).result(WAIT) for n in (2, 3)] == ["c", "d"]
    assert [(tmp_path / str(n)).read_text() for n in range(4)] == ["x", "xx", "x", "x"]


def test_closing_stops_our_tasks_and_leaves_the_cluster_as_it_was(cluster, tmp_path):  # noqa: F811
    cluster.ensure_workers(2)
    with open_executor(1, cluster.address) as executor:
        executor.share("problem")
        future = executor.submit(until_cancelled(), tmp_path / "task")
        wait_until((tmp_path / "task").exists)
    assert isinstance(future.exception(WAIT), WorkerLostError)
    wait_until((tmp_path / "task.ended").exists, WAIT / 2)
    with cluster.client() as client:
        plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert len(plugins) == 2
    assert "gal-deap" not in str(plugins)


def test_a_clusters_worker_closes_a_shared_value_after_its_last_task(cluster, tmp_path):  # noqa: F811
    class Resource:
        def close(self):
            if (tmp_path / "task.ended").exists():
                (tmp_path / "closed").touch()

    cluster.ensure_workers(2)
    with open_executor(1, cluster.address) as executor:
        shared, work = executor.share(Resource()), until_cancelled()
        executor.submit(lambda _, path: work(path), shared, tmp_path / "task")
        wait_until((tmp_path / "task").exists)
    wait_until((tmp_path / "closed").exists, WAIT / 2)


def test_the_test_cluster_listens_on_loopback_only(cluster):  # noqa: F811
    cluster.ensure_workers(2)
    hosts = {
        connection.laddr.ip
        for process in [cluster.scheduler, *cluster.workers]
        for connection in psutil.Process(process.pid).net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert hosts == {"127.0.0.1"}


def test_a_cluster_that_is_empty_or_goes_away(tmp_path, monkeypatch, caplog):
    def briefly(client, wait, count, timeout):
        return wait(client, count, timeout / 30)

    distributed = pytest.importorskip("distributed")
    with running_cluster(tmp_path, workers=0) as empty:
        with monkeypatch.context() as hasty, pytest.raises(InputError, match="has no workers"):
            wait = "distributed.Client.wait_for_workers"
            hasty.setattr(wait, partialmethod(briefly, distributed.Client.wait_for_workers))
            open_executor(1, empty.address)
        empty.ensure_workers(1)
        connected = open_executor(1, empty.address)
        monkeypatch.setattr("gal_deap.parallel.cluster.DESERTED_SECONDS", 1.0)
        with open_executor(1, empty.address) as deserted:
            empty.kill_worker()
            with pytest.raises(WorkerLostError, match="no workers for"):
                deserted.submit(abs, 1).result(WAIT)
            with pytest.raises(WorkerLostError, match="no workers for"):
                deserted.submit(abs, 1)
        monkeypatch.undo()
        monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [caplog.handler])
        with connected:
            empty.scheduler.kill()
            with pytest.raises(WorkerLostError, match=empty.address):
                connected.submit(abs, 1).result(WAIT)
            wait_until(lambda: connected._client.scheduler_comm is None)  # It tries to reconnect.
        assert "Traceback" not in caplog.text


def test_a_worker_with_another_version_is_named(cluster, monkeypatch):  # noqa: F811
    cluster.ensure_workers(2)
    monkeypatch.setattr("gal_deap.__version__", "0.0.1")
    with pytest.raises(InputError, match=r"worker at tcp://127.* needs gal-deap 0\.0\.1"):
        open_executor(1, cluster.address)


def test_an_unreachable_scheduler_is_named(closed_address, monkeypatch):  # noqa: F811
    pytest.importorskip("distributed")
    monkeypatch.setattr("gal_deap.parallel.cluster.CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match=f"no Dask scheduler answers at {closed_address}"):
        open_executor(1, closed_address)


@pytest.mark.parametrize("address", [" ", "tcp://127.0.0.1:port", "pigeon://127.0.0.1"])
def test_a_malformed_address_is_refused(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        open_executor(1, address)


def test_a_missing_extra_is_named(closed_address, monkeypatch):  # noqa: F811
    monkeypatch.setattr(executor_module, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"gal-deap\[dask\]"):
        open_executor(1, closed_address)

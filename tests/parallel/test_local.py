import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from clusters import wait_until

from gal_deap.errors import InputError
from gal_deap.parallel import executor as executor_module
from gal_deap.parallel.executor import WorkerLostError, available_cores, open_executor

UNGUARDED = """
import os, sys, time
from gal_deap.parallel.executor import open_executor

def spin():
    print("spinning", file=sys.stderr, flush=True)
    sum(range(10**12))  # Never lets go of the interpreter.

def nested():
    with open_executor(1) as inner:
        inner.submit(spin).result()

try:
    with open_executor(1) as executor:
        executor.submit(nested).result()
except KeyboardInterrupt:
    sys.exit(130)
"""


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_workers_end_quietly_with_a_script_that_has_no_main_guard(tmp_path, ending):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED)
    with subprocess.Popen(
        [sys.executable, "-W", "error", script],
        stderr=subprocess.PIPE,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            assert parent.stderr.readline() == b"spinning\n"
            family = psutil.Process(parent.pid).children(recursive=True)
            os.killpg(parent.pid, ending)
            assert parent.communicate(timeout=60)[1] == b""
        finally:
            parent.kill()
    assert len(family) == 2
    wait_until(lambda: all(map(ended, family)))
    assert parent.returncode == (130 if ending == signal.SIGINT else -ending)


def test_closing_kills_running_tasks_and_drops_waiting_ones():
    before = set(psutil.Process().children())
    with open_executor(1) as executor:
        running, waiting = (executor.submit(time.sleep, 600) for _ in range(2))
        wait_until(running.running)
    assert isinstance(running.exception(0), WorkerLostError)
    assert waiting.cancelled()
    assert set(psutil.Process().children()) <= before


def test_a_task_that_always_kills_its_worker_fails_alone(tmp_path):
    def patient():
        with (tmp_path / "starts").open("a") as starts:
            starts.write("x")
        wait_until((tmp_path / "go").exists)

    with open_executor(2) as executor:
        bystander = executor.submit(patient)
        with pytest.raises(WorkerLostError, match="exit status 7"):
            executor.submit(os._exit, 7).result(60)
        (tmp_path / "go").touch()
        bystander.result(60)
    assert (tmp_path / "starts").read_text() == "x"


def test_workers_are_light_single_threaded_and_deaf_to_ctrl_c(capfd, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")

    def inspect():
        os.kill(os.getpid(), signal.SIGINT)
        print("from a task")
        return os.environ["OPENBLAS_NUM_THREADS"], {"numba", "scipy"} & set(sys.modules)

    with open_executor(1) as executor:
        assert executor.submit(inspect).result(60) == ("1", set())
    assert capfd.readouterr() == ("", "from a task\n")


def test_no_workers_is_an_error():
    with pytest.raises(InputError, match="at least 1"):
        open_executor(0)


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 8), ("250000 100000", 3)])
def test_cores_respect_a_container_quota(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(executor_module, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    assert available_cores() == cores

from concurrent.futures import Future
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from gal_deap.solving import runner


@pytest.fixture
def in_this_process(monkeypatch):
    """Related runs without the start-up of workers. Lists the tasks that were run."""
    tasks = []

    def submit(task):
        tasks.append(task)
        future = Future()
        future.set_result(task())
        return future

    executor = SimpleNamespace(workers=1, prepare=lambda *_: None, submit=submit)
    monkeypatch.setattr(runner, "open_executor", lambda *_: nullcontext(executor))
    return tasks

import compileall
import gc
import os
from pathlib import Path

import pytest
from in_process import InProcess

ROOT = Path(__file__).resolve().parents[1]


def pytest_configure(config):
    """Compile before any test, so that none waits for it or gets the slower search."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin in every process.
    from gal_deap.solving.process import compiler  # After that, since it imports numpy.

    os.environ[compiler.SETTING] = compiler.WAIT
    if hasattr(config, "workerinput"):
        return
    # Where imports leave no bytecode, each of the many subprocesses would parse the package anew.
    compileall.compile_dir(ROOT / "gal_deap", quiet=2)
    if not compiler.seem_compiled(compiler.ALL_SETS):
        compiler.compile_on_all_cores()


def pytest_collection_finish():
    """Spare the garbage collector its walks through the libraries and the collected tests."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The benchmark sets kept beside the repository; a test that needs them skips without."""
    folder = ROOT.parent / "shared" / "benchmarks"
    if not folder.is_dir():
        pytest.skip("the benchmark sets are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def rules():
    """Small cases with proven values in `reference.csv`."""
    return ROOT / "experiments" / "rules"


@pytest.fixture(scope="session")
def factory_rules(rules):
    """The same for stores, purchases, packs, overtime and the other rules from 10 on."""
    return rules.with_name("factory-rules")


@pytest.fixture
def in_process(monkeypatch):
    """The executor that experiments get in place of workers."""
    executor = InProcess()
    monkeypatch.setattr("gal_deap.study.runner.open_executor", lambda *_: executor)
    return executor

import compileall
import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from in_process import InProcess

ROOT = Path(__file__).resolve().parents[1]
COMPILING = (
    "import gal_deap.kernels.search, gal_deap.kernels.engine as kernels; kernels.ensure_compiled()",
    "import gal_deap.flows.choice as flows, gal_deap.setups.compiled.entry_points as setups;"
    "flows.ensure_compiled(); setups.ensure_compiled()",
)


def pytest_configure(config):
    """Compile once, before the workers start, or each would, and so would their subprocesses."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin in every process.
    if hasattr(config, "workerinput"):
        return
    # Where imports leave no bytecode, each of the many subprocesses would parse the package anew.
    compileall.compile_dir(ROOT / "gal_deap", quiet=2)
    if getattr(config.option, "numprocesses", None):
        compilers = [subprocess.Popen([sys.executable, "-c", code]) for code in COMPILING]
        assert [compiler.wait() for compiler in compilers] == [0, 0]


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

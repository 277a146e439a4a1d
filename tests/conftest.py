import subprocess
import sys
from pathlib import Path

import pytest

COMPILING = (
    "import gal_deap.kernels.search, gal_deap.kernels.engine as kernels; kernels.ensure_compiled()",
    "import gal_deap.flows.choice as flows, gal_deap.setups.compiled.annealing as setups;"
    "flows.ensure_compiled(); setups.ensure_compiled()",
)


def pytest_configure(config):
    """Compile once, before the workers start, or each would, and so would their subprocesses."""
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        compilers = [subprocess.Popen([sys.executable, "-c", code]) for code in COMPILING]
        assert [compiler.wait() for compiler in compilers] == [0, 0]


@pytest.fixture(scope="session")
def shared():
    """The benchmark sets kept beside the repository; a test that needs them skips without."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"
    if not folder.is_dir():
        pytest.skip("the benchmark sets are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def rules():
    """Small cases with proven values in `reference.csv`."""
    return Path(__file__).resolve().parents[1] / "experiments" / "rules"


@pytest.fixture(scope="session")
def factory_rules(rules):
    """The same for stores, purchases, packs, overtime and the other rules from 10 on."""
    return rules.with_name("factory-rules")

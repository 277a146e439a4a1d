from pathlib import Path

import pytest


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

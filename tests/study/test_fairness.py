"""No configuration may gain or lose by its place in the spec."""

import subprocess
import sys

import grimp

from gal_deap.study import run_experiment

PRELOADING = """
import sys
from gal_deap.study.runs.perform import preload

for algorithm in sys.argv[1:]:
    preload(algorithm)
    print(*sys.modules)
"""
SEARCHES = {
    "gal": "gal_deap.solving.searches.archipelago",
    "exact": "gal_deap.solving.searches.exact",
    "hybrid": "gal_deap.evolution.hybrid",
}
TWO_BY_TWO = """
problems = ["paper:d1-1"]
seeds = 2
defaults = { population = 4, generations = 1 }
configurations = [{ algorithm = "gal" }, { algorithm = "cga" }]
"""


def test_no_first_run_is_timed_with_imports():
    command = [sys.executable, "-c", PRELOADING, *SEARCHES]
    printed = subprocess.check_output(command, text=True).splitlines()
    loaded = {name: set(line.split()) for name, line in zip(SEARCHES, printed, strict=True)}
    assert SEARCHES["gal"] in loaded["gal"] and "highspy" not in loaded["gal"]
    assert {"highspy", "scipy.sparse.csgraph"} <= loaded["exact"]
    graph = grimp.build_graph("gal_deap", exclude_type_checking_imports=True, cache_dir=None)
    elsewhere = {"gal_deap.parallel.cluster", "gal_deap.parallel.worker_plugins"}
    elsewhere |= {f"gal_deap.tables.sources.{kind}_book" for kind in ("xls", "xlsx")}
    for algorithm in "exact", "hybrid":
        assert graph.find_upstream_modules(SEARCHES[algorithm]) - loaded[algorithm] <= elsewhere


def test_configurations_take_turns(tmp_path, in_process):
    (tmp_path / "spec.toml").write_text(TWO_BY_TWO)
    stored = {}

    def note(done, total):
        stored[done] = {path.stem for path in tmp_path.glob("runs/*.json")}

    run_experiment(tmp_path / "spec.toml", out=tmp_path, workers=1, progress=note)
    assert stored[2] == {"d1-1.gal.0", "d1-1.cga.0"}

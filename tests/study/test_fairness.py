"""No configuration may gain or lose by its place in the spec."""

import subprocess
import sys

from gal_deap.study import run_experiment

LATE_IMPORTS = """
import sys
import gal_deap
from gal_deap.study.runs.perform import preload

preload("hybrid")
before = set(sys.modules)
assert gal_deap.solve("paper:d3-1", generations=200, workers=1, seed=0).status == "optimal"
print([name for name in set(sys.modules) - before if "milp" in name or "highspy" in name])
"""
TWO_BY_TWO = """
problems = ["paper:d1-1"]
seeds = 2
defaults = { population = 4, generations = 1 }
configurations = [{ algorithm = "gal" }, { algorithm = "cga" }]
"""


def test_the_first_run_of_the_hybrid_is_not_timed_with_importing_the_solver():
    done = subprocess.run([sys.executable, "-c", LATE_IMPORTS], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def test_configurations_take_turns(tmp_path, in_process):
    (tmp_path / "spec.toml").write_text(TWO_BY_TWO)
    stored = {}

    def note(done, total):
        stored[done] = {path.stem for path in tmp_path.glob("runs/*.json")}

    run_experiment(tmp_path / "spec.toml", out=tmp_path, workers=1, progress=note)
    assert stored[2] == {"d1-1.gal.0", "d1-1.cga.0"}

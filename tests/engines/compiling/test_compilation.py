import json
import os
import pickle
import subprocess
import sys

import pytest

import gal_deap
from gal_deap.engines.lots.engine import Engine


def test_cached_kernels_run_unannounced_and_without_what_only_compiling_needs():
    code = (
        "import sys, gal_deap; "
        "result = gal_deap.solve('paper:d1-1', 'gal', generations=5, seed=0, workers=1); "
        "print(round(result.cost), 'numba.np.linalg' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("34979 False\n", "")


def test_interpreted_kernels_give_the_compiled_result():
    limits = ["--algorithm", "gal", "--population", "6", "--generations", "2", "--seed", "1"]
    output = subprocess.check_output(
        [sys.executable, "-m", "gal_deap", "solve", "paper:d3-1", *limits, "--json"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    compiled = gal_deap.solve("paper:d3-1", "gal", population=6, generations=2, seed=1)
    assert json.loads(output)["cost"] == pytest.approx(compiled.cost, rel=1e-12)


def test_a_workspace_cannot_be_pickled_with_its_addresses():
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(Engine(gal_deap.load("paper:d1-1")).workspace)

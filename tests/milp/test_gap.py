import json

import pytest
from click.testing import CliRunner

import gal_deap
from gal_deap.cli.solve import solve


@pytest.mark.parametrize("algorithm", ["exact", "hybrid"])
def test_a_run_ends_once_the_gap_is_proven(algorithm):
    result = gal_deap.solve("paper:d5-1", algorithm, gap=5, seed=1, workers=1)
    assert (result.stopped_by, result.status) == ("gap", "feasible")
    assert 0 < result.gap <= 0.05 and result.lower_bound <= 130889.3


def test_the_command_takes_a_gap():
    done = CliRunner().invoke(solve, ["paper:d10-1", "--gap", "30", "--workers", "1", "--json"])
    assert json.loads(done.stdout)["stopped_by"] == "gap"


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"gap": 101}, "a percentage from 0 to 100"), ({"gap": 1, "algorithm": "gal"}, "no lower")],
)
def test_a_gap_that_cannot_be_met_is_refused(settings, words):
    with pytest.raises(gal_deap.InputError, match=words):
        gal_deap.solve("paper:d1-1", **settings)

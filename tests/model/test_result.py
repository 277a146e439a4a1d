import json

import numpy as np
import pytest
from problems import planted_plan

from gal_deap.model.result import Result


def result(cost, lower_bound):
    parts = {"production": cost}
    plan = planted_plan(0)
    return Result("feasible", plan, cost, parts, lower_bound, "gal", np.int64(3), 1, [], "time", 9)


@pytest.mark.parametrize(
    ("cost", "bound", "gap"), [(200, 150, 0.25), (200, None, None), (0, 0, 0), (1, 1 + 1e-9, 0)]
)
def test_gap(cost, bound, gap):
    assert result(cost, bound).gap == gap


def test_summary_is_json_and_names_its_data():
    summary = json.loads(json.dumps(result(np.float32(200), np.float32(150)).summary()))
    assert (summary["cost"], summary["lower_bound"], summary["seed"]) == (200, 150, 3)
    assert summary["format_version"] == 1
    assert summary["fingerprint"] == planted_plan(0).problem.fingerprint

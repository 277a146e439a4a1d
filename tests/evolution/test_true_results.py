"""What a run reports when a user's steps price plans, add a cost or add a rule."""

import json

import pytest
from runs import quick_solve, rewrite, write_plugin

import gal_deap

PENALTY = """
def register(toolbox):
    usual = toolbox.evaluate
    toolbox.register("evaluate", lambda one: (usual(one)[0] + 1000 * one.y.sum(),))
"""


def test_the_objective_is_the_cost_unless_evaluate_is_replaced(tmp_path):
    plain = quick_solve(plugins=write_plugin(tmp_path, "def register(toolbox): pass"))
    assert plain.objective == plain.cost == plain.summary()["objective"]


def test_the_objective_has_the_users_penalty_also_after_a_resume(tmp_path):
    out = tmp_path / "out"
    result = quick_solve(plugins=write_plugin(tmp_path, PENALTY), generations=1, out=out)
    assert result.objective == pytest.approx(result.cost + 1000 * result.plan.used_offers().sum())
    assert json.loads((out / "summary.json").read_text())["objective"] == result.objective
    assert gal_deap.resume(out).objective == result.objective
    rewrite(out / "checkpoint.zip", lambda content: content["journal"].pop("own_steps"))
    assert gal_deap.resume(out).objective == result.objective

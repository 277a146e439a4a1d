"""What a run reports when a user's steps price plans, add a cost or add a rule."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner
from runs import course_of, quick_solve, rewrite, write_plugin

import gal_deap
from gal_deap import make_toolbox
from gal_deap.cli.main import main

PROBLEM = "paper:d5-1"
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


def probing(toolbox, evaluate, tries):
    """Registers an `improve` that prices so many random plans. Returns the list of their costs."""
    costs = []

    def improve(individual):
        for _ in range(tries):
            costs.append(evaluate(toolbox.individual())[0])

    toolbox.register("improve", improve)
    return costs


@pytest.mark.parametrize("objective", ["built in", "wrapped", "own", "decorated", "assigned"])
def test_each_call_of_evaluate_counts_once(objective):
    toolbox = make_toolbox(PROBLEM, "cga")
    usual = toolbox.evaluate
    if objective == "wrapped":
        toolbox.register("evaluate", lambda one, tax: (usual(one)[0] + tax,), tax=1)
    elif objective == "own":
        toolbox.register("evaluate", lambda one: (one.pr.sum(),))
    elif objective == "decorated":
        toolbox.decorate("evaluate", lambda inner: lambda one: inner(one))
    elif objective == "assigned":
        toolbox.evaluate = lambda one: (one.pr.sum(),)
    probing(toolbox, toolbox.evaluate, 3)
    result = quick_solve(algorithm="cga", toolbox=toolbox, generations=1)
    reported_at_once = 1
    assert result.evaluations == 2 * 8 * (1 + 3) + reported_at_once


def test_an_objective_that_prices_several_plans_pays_for_each():
    toolbox = make_toolbox(PROBLEM, "cga")
    usual = toolbox.evaluate
    toolbox.register("evaluate", lambda one: (sum(usual(one)[0] for _ in range(5)),))
    assert quick_solve(algorithm="cga", toolbox=toolbox, generations=0).evaluations == 40
    assert quick_solve(algorithm="cga", toolbox=toolbox, evaluations=12).evaluations == 15


def test_what_a_pool_prices_counts_too():
    toolbox = make_toolbox(PROBLEM, "cga")
    with ThreadPoolExecutor(2) as pool:
        toolbox.register("map", pool.map)
        toolbox.register("intensify", lambda all: toolbox.map(toolbox.evaluate, all) and [])
        assert quick_solve(algorithm="cga", toolbox=toolbox, generations=1).evaluations == 16 + 16


@pytest.mark.parametrize("algorithm", ["gal", "hybrid"])
def test_a_step_is_stopped_at_the_limit_and_its_best_plan_is_kept(algorithm, tmp_path):
    toolbox = make_toolbox(PROBLEM, algorithm)
    costs = probing(toolbox, toolbox.evaluate, 2000)
    settings = {"toolbox": toolbox, "workers": 1}
    result = quick_solve(algorithm=algorithm, evaluations=100, out=tmp_path, **settings)
    assert result.stopped_by == "evaluations"
    assert len(costs) < result.evaluations <= 101
    assert result.cost <= min(costs) + 1e-6
    assert 200 <= gal_deap.resume(tmp_path, evaluations=200, **settings).evaluations <= 201


def test_a_plugin_is_stopped_before_its_first_plan_and_on_each_island(tmp_path):
    source = """
def register(toolbox):
    new, evaluate = toolbox.individual, toolbox.evaluate
    toolbox.register("individual", lambda: min((new() for _ in range(2000)), key=evaluate))
"""
    plugin = write_plugin(tmp_path, source)
    one, other = (quick_solve(plugins=plugin, evaluations=100, islands=2) for _ in range(2))
    assert (one.evaluations, one.stopped_by) == (102, "evaluations")
    assert course_of(one) == course_of(other)


def banning(toolbox, item, calls_usual=False):
    """No plan can keep this rule, since the item is needed."""
    problem, usual = toolbox.context.problem, toolbox.repair
    offers = problem.offers.item == problem.items.index(item)

    def ban(individual):
        individual.y[offers] = individual.pr[offers] = 0
        if calls_usual:
            usual(individual)

    toolbox.register("repair", ban)


@pytest.mark.parametrize("calls_usual", [False, True])
def test_an_undone_repair_is_counted_and_said(calls_usual, tmp_path, caplog):
    toolbox = make_toolbox(PROBLEM, "cga")
    banning(toolbox, "R1", calls_usual)
    settings = {"toolbox": toolbox, "crossover_rate": 0, "generations": 2, "out": tmp_path}
    result = quick_solve(algorithm="cga", **settings)
    assert result.logbook.select("undone_repairs") == [16] * 3  # Before and after `improve`.
    assert result.undone_repairs == result.summary()["undone_repairs"] == 48
    assert "undid your repair step 48 times" in result.notes[0] and "a policy" in result.notes[0]
    assert caplog.text.count("is undoing your repair step") == 1
    assert gal_deap.resume(tmp_path, toolbox=toolbox, generations=3).undone_repairs == 64


def test_a_hook_that_holds_is_not_blamed_and_its_trial_leaves_no_trace(caplog):
    toolbox, draws = make_toolbox(PROBLEM, "cga"), []

    def hook(individual):
        toolbox.context.counters["calls"] += 1
        draws.append((random.random(), np.random.random(), toolbox.context.rng.random()))
        individual.pr = np.minimum(individual.pr, 1e6)

    toolbox.register("repair", hook)
    result = quick_solve(algorithm="cga", toolbox=toolbox, generations=0)
    assert (result.undone_repairs, result.notes, caplog.text) == (0, [], "")
    assert result.logbook.select("calls") == [16]
    trials, next_calls = draws[1::3], draws[2::3]
    assert trials == next_calls != []


def test_nothing_is_optimal_under_a_repair_hook(tmp_path):
    plugin = write_plugin(tmp_path, "def register(t): t.register('repair', lambda one: None)")
    arguments = ["solve", "paper:d1-1", "--generations", "50", "--workers", "1", "--seed", "1"]
    assert "proven optimal" in CliRunner().invoke(main, arguments).output
    arguments += ["--plugin", str(plugin), "--out", str(tmp_path / "out")]
    said = CliRunner().invoke(main, arguments).output
    assert "ended by meeting the lower bound" in said and "no plan is called optimal" in said
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["status"], summary["stopped_by"]) == ("feasible", "bound")
    assert summary["lower_bound"] == pytest.approx(34979)

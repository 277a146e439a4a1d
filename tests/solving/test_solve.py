import csv
import threading

import pytest
from problems import random_problem
from runs import quick_solve, same_plan

import gal_deap
from gal_deap import InfeasibleError, InputError, NoPlanError, audit, load, solve
from gal_deap.evolution.individual import Packed
from gal_deap.solving import settings
from gal_deap.solving import solve as fresh
from gal_deap.solving.arguments import checked_options
from gal_deap.solving.journal import Journal
from gal_deap.solving.logbook import logbook_of

SHORT = {
    "offers": [{"company": "Acme", "item": "bolt", "capacity": 4}],
    "demand": [{"item": "bolt", "period": 1, "quantity": 10}],
}


def test_a_start_that_is_cheaper_only_by_rounding_adds_no_generation():
    journal = Journal.empty(1)
    journal.rows[0].append({"gen": 0, "seconds": 1.0, "best": 0.1 + 0.2, "evaluations": 1})
    journal.bests[0] = Packed(b"", b"", 0.3, {})
    assert logbook_of(journal, lockstep=True, seconds=2.0).select("gen") == [0]


def test_all_bad_numbers_are_listed_at_once():
    with pytest.raises(InputError) as caught:
        solve("paper:d1-1", time_limit=float("nan"), population=0, mutation_rate=2, seed=1.5)
    subjects = [fault.split(" must")[0] for fault in caught.value.faults]
    assert subjects == ["time limit", "population", "mutation rate", "seed"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "tabu"}, "one of hybrid, gal, cga, exact"),
        ({"generations": True}, "whole number"),
        ({"target": 10**400}, "finite number"),
        ({"options": {"tabu": True}}, "no option 'tabu'"),
        ({"start": 5}, "start must be"),
        ({"plugins": "no-such-plugin.py"}, "cannot be read"),
        ({"callbacks": [5]}, "callback"),
        ({"statistics": len}, "statistics must be"),
        ({"toolbox": object()}, "make_toolbox"),
        ({"exclude": "M44"}, "did you mean 'M4'"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        quick_solve(**arguments)


def test_options_must_match_their_defaults():
    defaults = {"learning": True, "moves": 5, "heat": 0.5}
    assert checked_options("x", defaults, {"heat": 2}) == {**defaults, "heat": 2.0}
    with pytest.raises(InputError) as caught:
        checked_options("x", defaults, {"learning": 0, "moves": 1.5, "haet": 1})
    assert len(caught.value.faults) == 3
    assert "did you mean 'heat'" in caught.value.faults[2]


def test_the_population_is_bounded_by_bytes(monkeypatch, caplog):
    monkeypatch.setattr(settings, "POPULATION_BYTES", 50_000)
    result = quick_solve(algorithm="cga", population=1000, generations=0)
    assert 2 <= result.evaluations < 25
    assert f"cut from 1000 to {result.evaluations}" in caplog.text


def test_a_run_with_no_foreseeable_end_says_so(caplog):
    quick_solve(target=1e9)
    assert "goes on until a plan meets the target" in caplog.text


@pytest.mark.parametrize("quick_proof", [True, False])
@pytest.mark.parametrize("algorithm", ["gal", "cga", "exact"])
def test_infeasibility_is_explained_under_every_algorithm(algorithm, quick_proof, monkeypatch):
    if not quick_proof:
        monkeypatch.setattr(fresh, "require_possible", lambda problem: None)
    with pytest.raises(InfeasibleError, match="bolt"):
        solve(SHORT, algorithm)


def test_a_step_that_never_returns_does_not_hold_up_the_time_limit():
    toolbox, release = gal_deap.make_toolbox("paper:d5-1", "gal"), threading.Event()
    toolbox.register("repair", lambda one: release.wait(60) and None)
    try:
        with pytest.raises(NoPlanError):
            quick_solve(toolbox=toolbox, time_limit=0.05)
    finally:
        release.set()


def test_exact_proves_the_optimum_and_logs_its_plans(tmp_path):
    result = solve("paper:d3-1", "exact", out=tmp_path)
    assert (result.status, result.stopped_by) == ("optimal", "optimal")
    assert result.cost == pytest.approx(77352.3) == result.logbook[-1]["best"]
    assert same_plan(gal_deap.resume(tmp_path).plan, result.plan)


def test_exact_stops_at_the_target():
    assert solve("paper:d5-1", "exact", target=1e9).stopped_by == "target"


@pytest.mark.parametrize("algorithm", ["gal", "cga", "exact"])
@pytest.mark.parametrize("form", ["result", "plan", "path"])
def test_the_result_is_never_worse_than_a_feasible_start(algorithm, form, tmp_path):
    good = quick_solve(generations=30, out=tmp_path)
    start = {"result": good, "plan": good.plan, "path": tmp_path}[form]
    result = quick_solve(algorithm=algorithm, start=start, seed=9, population=1, target=good.cost)
    assert result.cost <= good.cost


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
@pytest.mark.parametrize("saved", [False, True])
def test_a_start_that_uses_an_excluded_company_is_repaired(saved, tmp_path):
    before = quick_solve(out=tmp_path)
    gone = next(company for company, item in before.plan.partners() if item == "P1")
    after = quick_solve(exclude=gone, start=tmp_path if saved else before)
    assert gone not in {company for company, _ in after.plan.partners()}
    assert audit(after.plan).feasible


def test_results_are_not_overwritten_unasked(tmp_path):
    first = quick_solve(out=tmp_path)
    with pytest.raises(InputError, match="overwrite"):
        quick_solve(out=tmp_path, seed=2, callbacks=lambda progress: pytest.fail("it searched"))
    assert same_plan(gal_deap.load_plan(first.plan.problem, tmp_path), first.plan)
    second = quick_solve(out=tmp_path, seed=2, overwrite=True)
    assert same_plan(gal_deap.load_plan(first.plan.problem, tmp_path), second.plan)


def test_nothing_is_written_without_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick_solve()
    assert not list(tmp_path.iterdir())


def test_solve_works_off_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(quick_solve(random_problem(0))))
    thread.start()
    thread.join()
    assert same_plan(results[0].plan, quick_solve(random_problem(0)).plan)


def test_gal_answers_every_rule_case(rules):
    with (rules / "reference.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert cases
    for case in cases:
        problem = load(rules / case["instance"])
        if case["best_known"] == "infeasible":
            with pytest.raises(InfeasibleError):
                quick_solve(problem)
        else:
            result = quick_solve(problem)
            assert audit(result.plan).feasible
            assert result.cost >= float(case["best_known"]) * (1 - 1e-6), case["instance"]

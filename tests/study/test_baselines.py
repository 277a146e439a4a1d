import highspy
import pytest

from gal_deap.milp.solver import session
from gal_deap.study import generate
from gal_deap.study.runs.perform import perform_run
from gal_deap.tables.load import load


@pytest.fixture(params=[("highs", 1), ("highs", 2), ("scip", 1), ("scip", 2)], ids=str)
def run(request):
    solver, workers = request.param
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    return lambda problem, seconds=60: perform_run(
        problem, {"algorithm": solver, "time_limit": seconds, "workers": workers}, seed=0
    )


def one_offer(**columns):
    offer = {"company": "A", "item": "P", "unit_cost": 2, **columns}
    return load({"offers": [offer], "demand": [{"item": "P", "period": 1, "quantity": 5}]})


def test_a_baseline_proves_the_papers_optimum_and_logs_its_way_there(run):
    record = run(load("paper:d1-1"))
    assert (record["status"], record["cost"]) == ("optimal", pytest.approx(34979))
    costs = [row["best"] for row in record["logbook"]]
    assert len(costs) > 1
    assert costs == pytest.approx(sorted(costs, reverse=True))
    assert costs[-1] == record["cost"]
    assert 0 < record["seconds_to_best"] <= record["seconds"]


def test_a_model_without_integers(run):
    record = run(one_offer())
    assert (record["status"], record["cost"], record["lower_bound"]) == ("optimal", 10, 10)


def test_infeasibility_is_a_result(run):
    assert run(one_offer(capacity=1))["status"] == "infeasible"


def test_finding_no_plan_is_a_result(run):
    record = run(generate("tight"), seconds=1e-9)
    assert (record["status"], record["stopped_by"], record["logbook"]) == ("no_plan", "time", [])
    assert "cost" not in record


def test_highs_gets_the_workers_as_threads_and_a_rejected_option_is_reported(monkeypatch, caplog):
    given, set_value = {}, highspy.Highs.setOptionValue

    def rejecting(highs, name, value):
        given[name] = value
        return set_value(highs, "renamed" if name == "parallel" else name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", rejecting)
    monkeypatch.setattr(session, "_rejected", set())
    perform_run(one_offer(), {"algorithm": "highs", "time_limit": 60, "workers": 2}, seed=0)
    assert given["threads"] == 2
    assert "rejects the option parallel" in caplog.text


def test_highs_runs_after_a_plugin_has_used_it_with_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    earlier = highspy.Highs()
    for name, value in ("output_flag", False), ("threads", 2):
        earlier.setOptionValue(name, value)
    earlier.run()
    record = perform_run(one_offer(), {"algorithm": "highs", "time_limit": 60}, seed=0)
    assert record["status"] == "optimal"

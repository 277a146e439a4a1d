import numpy as np
import pytest
from runs import quick_solve

from gal_deap import AuditError, Individual, InputError, Plan, audit, load_plan, save_plan
from gal_deap.tables.plans import load_logbook, load_summary


@pytest.fixture(scope="module")
def result():
    return quick_solve("paper:d3-1")


@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
def test_a_plan_is_saved_with_no_claims_about_a_run(result, name, tmp_path):
    save_plan(result.plan, tmp_path / name)
    assert audit(load_plan(result.plan.problem, tmp_path / name)).cost == pytest.approx(result.cost)
    summary = load_summary(tmp_path / name)
    assert (summary["cost"], summary["lower_bound"]) == (pytest.approx(result.cost), None)
    assert not {"seed", "algorithm", "seconds"} & summary.keys()


def test_only_overwrite_replaces_a_plan_and_a_result_keeps_its_logbook(result, tmp_path):
    save_plan(result.plan, tmp_path)
    with pytest.raises(InputError, match="already holds results"):
        save_plan(result, tmp_path)
    save_plan(result, tmp_path, overwrite=True)
    assert len(load_logbook(tmp_path)) == len(result.logbook)


def test_what_is_no_feasible_plan_is_refused(result, tmp_path):
    plan = result.plan
    with pytest.raises(AuditError, match="not saved"):
        save_plan(Plan(plan.problem, np.zeros_like(plan.production), plan.shipments), tmp_path)
    with pytest.raises(InputError, match=r"to_plan\(problem\)"):
        save_plan(Individual.from_plan(plan), tmp_path)
    assert list(tmp_path.iterdir()) == []

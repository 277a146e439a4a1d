"""Files of format version 1 open in every later release. Never write these fixtures anew."""

import pickle
import shutil
from pathlib import Path

import pytest

import gal_deap
from gal_deap.solving.saving.checkpoint import read_checkpoint
from gal_deap.tables.plans import load_as_solved, load_logbook, load_summary

STORED = Path(__file__).parent / "fixtures" / "format-1"
COST = 48312.27974790853
FINGERPRINT = "7bf5484103794e3bd2234c89c6df46dee322026b888bdae0a689fd58b45dcd81"
FACTORY = STORED.with_name("format-1-factory")
FACTORY_COST = 457515.506
FACTORY_FINGERPRINT = "9e2f87e67a165871d5e1dc040571f50848b93652178219da89e1bdc8a5e58929"

pytestmark = pytest.mark.filterwarnings("error::gal_deap.DataWarning")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.mark.parametrize("source", ["problem", "problem.xlsx"])
def test_the_problem_opens_whole(source):
    problem = gal_deap.load(source)
    assert (len(problem.offers), len(problem.lanes), problem.periods) == (7, 15, 6)
    assert problem.fingerprint == FINGERPRINT


@pytest.mark.parametrize("source", ["plan", "plan.xlsx"])
def test_the_plan_opens_whole(source):
    verdict = gal_deap.audit(gal_deap.load_plan(gal_deap.load("problem"), source))
    summary = load_summary(source)
    assert verdict.feasible and verdict.cost == pytest.approx(COST)
    assert summary["cost_parts"] == pytest.approx(verdict.cost_parts)
    assert (summary["algorithm"], summary["seed"], summary["lower_bound"]) == ("gal", 1, None)
    assert (summary["fingerprint"], summary["excluded"]) == (FINGERPRINT, [])
    assert [row["gen"] for row in load_logbook(source)] == [0, 1, 2, 3]


def test_the_checkpoint_opens_whole():
    saved = read_checkpoint(Path("plan"))
    assert [(state.generation, len(state.population)) for state in saved.states] == [(3, 4)] * 2
    assert all(state.ancestors for state in saved.states)
    assert saved.journal.cost == pytest.approx(COST)


def test_the_checkpoint_resumes():
    earlier = load_logbook("plan")
    result = gal_deap.resume("plan", generations=12)
    assert (result.algorithm, result.seed) == ("gal", 1)
    assert result.logbook.select("gen") == list(range(13))
    assert load_logbook("plan")[:4] == earlier
    assert result.cost <= COST + 1e-6


def test_the_spec_runs(in_process):
    experiment = gal_deap.study.run_experiment("spec.toml", workers=1)
    runs = {(run["problem"], run["configuration"]): run for run in experiment.runs}
    assert {key: (run["seed"], run["generations"]) for key, run in runs.items()} == {
        (problem, configuration): (3, generations)
        for problem, generations in [("problem", 2), ("workbook", 1)]
        for configuration in ("gal", "cga", "warm")
    }
    assert runs["problem", "warm"]["cost"] <= COST + 1e-6
    assert runs["problem", "gal"]["reference"] == 40000


@pytest.mark.parametrize("source", ["plan", "plan.xlsx"])
def test_a_partial_plan_with_dates_and_frozen_lots_opens_whole(source):
    stored = STORED.with_name("format-1-partial")
    plan, summary = load_as_solved(gal_deap.load(stored / "problem"), stored / source)
    verdict = gal_deap.audit(plan)
    assert verdict.feasible and verdict.cost == pytest.approx(summary["cost"])
    assert (verdict.shortage.sum(), plan.problem.frozen_periods) == (10, 1)
    assert plan.problem.fingerprint == summary["fingerprint"]


def test_a_partial_run_with_frozen_lots_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED.with_name("format-1-partial"), tmp_path / "partial"))
    result = gal_deap.resume("plan", generations=4)
    assert result.cost_parts["shortage"] == 10 * result.summary()["partial_shortage_cost"]


def test_a_checkpoint_of_the_hybrid_resumes(tmp_path):
    stored = STORED.with_name("format-1-hybrid")
    earlier = read_checkpoint(stored)
    result = gal_deap.resume(stored, generations=8, save_to=tmp_path / "plan")
    assert (result.algorithm, result.seed) == ("hybrid", 1)
    assert result.logbook.select("gen") == list(range(9))
    assert result.logbook[5]["best"] == earlier.journal.cost >= result.cost - 1e-6


def test_pickles_from_before_the_factory_rules_open_whole():
    stored = pickle.loads(
        STORED.with_name("format-1-pickles").joinpath("objects.pickle").read_bytes()
    )
    result, problem = stored["result"], stored["result"].plan.problem
    assert problem.fingerprint == FINGERPRINT
    assert (problem.lanes.offer == gal_deap.load("problem").lanes.offer).all()
    assert gal_deap.audit(result.plan).cost_parts == pytest.approx(result.cost_parts)
    assert gal_deap.audit(stored["individual"].to_plan(problem)).cost == pytest.approx(47936.6)
    assert result.logbook.select("best")[-1] == stored["progress"].cost == pytest.approx(47936.6)
    again = gal_deap.solve(problem, "gal", generations=1, population=4, start=result)
    assert again.cost == pytest.approx(47936.6)
    assert pickle.loads(pickle.dumps(problem)) == problem


@pytest.mark.parametrize("release", [1, 2])
def test_a_pickled_toolbox_still_evaluates_and_solves(release):
    path = STORED.with_name("format-1-pickles") / f"toolbox-{release}.pickle"
    toolbox, individual = pickle.loads(path.read_bytes())
    assert toolbox.evaluate(individual.clone()) == pytest.approx(individual.fitness.values)
    result = gal_deap.solve("problem", toolbox=toolbox, generations=1, population=4)
    assert gal_deap.audit(result.plan).feasible


def test_an_audit_pickled_before_the_factory_rules_opens_with_its_violations():
    stored = pickle.loads((STORED.with_name("format-1-pickles") / "audit.pickle").read_bytes())
    verdict, today = stored["audit"], gal_deap.audit(stored["plan"])
    assert verdict.violations and verdict.violations == today.violations
    assert verdict.cost == pytest.approx(today.cost)
    for name in ("stock", "overtime", "shortage", "below_safety"):
        assert getattr(verdict, name) == pytest.approx(getattr(today, name))


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_a_factory_and_its_plan_open_whole(suffix):
    problem = gal_deap.load(FACTORY / f"problem{suffix}")
    plan, summary = load_as_solved(problem, FACTORY / f"plan{suffix}")
    verdict = gal_deap.audit(plan)
    assert problem.fingerprint == summary["fingerprint"] == FACTORY_FINGERPRINT
    assert verdict.feasible and verdict.cost == pytest.approx(FACTORY_COST)
    assert verdict.cost_parts == pytest.approx(summary["cost_parts"])


def test_the_checkpoint_of_a_factory_gives_its_plan_back(tmp_path):
    result = gal_deap.resume(
        FACTORY / "plan", problem=FACTORY / "problem", save_to=tmp_path / "again"
    )
    assert (result.stopped_by, result.cost) == ("generations", pytest.approx(FACTORY_COST))
    assert result.logbook.select("gen") == [0, 1, 2, 3]


def test_the_hybrid_resumes_with_what_it_had_learnt_of_a_busy_plant(tmp_path):
    stored = STORED.with_name("format-1-busy")
    earlier = read_checkpoint(stored)
    assert {"hybrid.prices", "hybrid.ledger", "hybrid.switching"} <= earlier.states[0].memory.keys()
    result = gal_deap.resume(
        stored, problem=stored / "problem", generations=16, save_to=tmp_path / "again"
    )
    assert result.logbook.select("gen") == list(range(17))
    assert result.logbook[12]["best"] == earlier.journal.cost >= result.cost - 1e-6

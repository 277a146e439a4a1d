import csv
import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from click.testing import CliRunner
from clusters import cluster, wait_until  # noqa: F401

import gal_deap
from gal_deap.cli import study as commands
from gal_deap.cli.main import main
from gal_deap.errors import InputError
from gal_deap.study import generate, run_experiment
from gal_deap.study.generate import STYLES
from gal_deap.study.generate.sizes import SIZES
from gal_deap.tables.writing.problem_tables import write_problem

SPEC = """
format_version = 1
problems = ["paper:d3-1", "network"]
references = { d3-1 = 77352.3 }
seeds = 2
defaults = { algorithm = "gal", population = 6, generations = 3 }
configurations = [{ name = "plain" }, { name = "=mine", plugins = ["plugin.py"] }]
"""
HARMLESS = "def register(toolbox):\n    pass\n"


@pytest.fixture
def spec(tmp_path):
    write_problem(generate(items=4, periods=2), tmp_path / "network")
    (tmp_path / "plugin.py").write_text(HARMLESS)
    (tmp_path / "spec.toml").write_text(SPEC)
    return tmp_path / "spec.toml"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def read_csv(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_logbooks_and_summary_describe_the_runs(spec, in_process):
    seen = []
    done = run_experiment(spec, progress=lambda *counts: seen.append(counts))
    assert done.out == spec.parent / "results" / "spec"
    assert seen == [(count, 8) for count in range(9)]
    assert len(in_process.shared) == 2
    rows = read_csv(done.out / "runs.csv")
    assert [row["configuration"] for row in rows[:4]] == ["plain", "plain", "'=mine", "'=mine"]
    alone = gal_deap.solve("paper:d3-1", "gal", population=6, generations=3, seed=1, workers=1)
    assert float(rows[1]["cost"]) == pytest.approx(alone.cost)
    assert float(rows[1]["gap"]) == pytest.approx(alone.cost / 77352.3 - 1, abs=1e-8)
    assert int(rows[1]["evaluations"]) == alone.evaluations
    assert 0 < float(rows[1]["seconds_to_best"]) <= float(rows[1]["seconds"])
    assert rows[-1]["reference"] == rows[-1]["gap"] == ""
    logbook = read_csv(done.out / "logbooks" / f"{rows[1]['run']}.csv")
    assert [float(row["best"]) for row in logbook] == [row["best"] for row in alone.logbook]
    summary = (done.out / "summary.md").read_text()
    for words in ["8 of 8 runs", "Mann-Whitney", "Wilcoxon", "Hardware", gal_deap.__version__]:
        assert words in summary


def test_a_rerun_does_only_what_is_missing_or_has_changed(spec, in_process):
    def new_runs():
        done = run_experiment(spec)
        return len(done.runs) - done.reused

    out = spec.parent / "results" / "spec"
    assert [new_runs(), new_runs()] == [8, 0]
    edit(spec, "77352.3", "7.0")
    assert new_runs() == 0
    assert read_csv(out / "runs.csv")[0]["reference"] == "7"
    edit(spec, "seeds = 2", "seeds = 3")
    assert new_runs() == 4
    edit(spec, '"plain"', '"plain", generations = 2')
    assert new_runs() == 6
    edit(spec.parent / "plugin.py", "pass", "return")
    assert new_runs() == 6
    write_problem(generate(items=4, periods=2, seed=1), spec.parent / "network")
    assert new_runs() == 6
    (out / "runs" / "d3-1.plain.0.json").write_text('{"format_ver')
    (out / "logbooks" / "d3-1.plain.1.csv").unlink()
    assert new_runs() == 2
    edit(spec, "seeds = 3", "seeds = 1")
    assert (new_runs(), len(read_csv(out / "runs.csv"))) == (0, 4)
    moved = shutil.copytree(spec.parent, spec.parent.with_name(spec.parent.name + "-moved"))
    assert run_experiment(moved / "spec.toml").reused == 4


def test_failed_runs_are_recorded_and_tried_again(spec, in_process):
    switch = spec.parent / "works"
    edit(spec.parent / "plugin.py", "pass", f"open({str(switch)!r}).close()")
    outcome = CliRunner().invoke(main, ["experiment", str(spec)])
    assert outcome.exit_code == 1
    assert "8 new, 0 already stored, 4 failed" in outcome.stdout
    assert "plugin.py" in outcome.stderr
    assert "Failed runs" in (spec.parent / "results" / "spec" / "summary.md").read_text()
    switch.touch()
    outcome = CliRunner().invoke(main, ["experiment", str(spec)])
    assert outcome.exit_code == 0
    assert "4 new, 4 already stored, 0 failed" in outcome.stdout


def test_an_infeasible_problem_is_a_result(spec, in_process):
    (spec.parent / "short").mkdir()
    (spec.parent / "short" / "offers.csv").write_text("company,item,capacity\nA,P,1\n")
    (spec.parent / "short" / "demand.csv").write_text("item,period,quantity\nP,1,5\n")
    edit(spec, '"paper:d3-1", "network"', '"short"')
    assert {row["status"] for row in run_experiment(spec).runs} == {"infeasible"}
    assert run_experiment(spec).reused == 4


def test_a_start_and_an_exclusion_reach_the_run(spec, in_process):
    best = gal_deap.solve("paper:d1-1", "exact", out=spec.parent / "plan")
    spec.write_text(
        f"""
        problems = "paper:d1-1"
        defaults = {{ algorithm = "cga", population = 2, generations = 1, start = "plan" }}
        configurations = [{{}}, {{ name = "without", exclude = "{best.plan.partners()[0][0]}" }}]
        """
    )
    kept, without = run_experiment(spec).runs
    assert without["cost"] > kept["cost"] == pytest.approx(34979)


def test_runs_with_several_workers_never_oversubscribe(spec, in_process):
    edit(spec, '{ name = "plain" }', '{ name = "plain", grid.workers = [2, 4] }')
    run_experiment(spec, workers=3)
    assert [1, 2] in in_process.loads
    assert all(sum(load) <= 3 or load == [4] for load in in_process.loads)


def test_the_lack_of_a_time_limit_is_noted_once(spec, in_process, caplog):
    def notices_of(work):
        caplog.clear()
        work()
        return caplog.text.count("No time limit")

    edit(spec, "generations = 3", "stagnation = 1")
    assert [notices_of(lambda: run_experiment(spec)) for _ in range(2)] == [1, 0]
    assert notices_of(lambda: gal_deap.solve("paper:d1-1", "cga", stagnation=1, population=2)) == 1


def test_an_unusable_folder_is_found_before_any_run(spec, in_process):
    with pytest.raises(InputError, match="cannot hold results"):
        run_experiment(spec, out=spec)
    assert in_process.loads == []


@pytest.mark.parametrize("where", ["local", "dask"])
def test_a_killed_worker_loses_and_doubles_no_run(spec, where, request):
    scheduler = request.getfixturevalue("cluster").address if where == "dask" else None
    marker = spec.parent / "killed"
    plugin = f"""import os
def register(toolbox):
    try:
        os.mkdir({str(marker)!r})
    except FileExistsError:
        return
    os.kill(os.getpid(), 9)
"""
    (spec.parent / "plugin.py").write_text(plugin)

    def take_the_files_away(done, total):
        if done == 0:
            (spec.parent / "plugin.py").unlink()
            shutil.rmtree(spec.parent / "network")

    done = run_experiment(spec, workers=2, scheduler=scheduler, progress=take_the_files_away)
    assert marker.exists()
    assert len({row["run"] for row in done.runs}) == len(read_csv(done.out / "runs.csv")) == 8
    costs = [row["cost"] for row in done.runs]
    assert costs[:2] + costs[4:6] == costs[2:4] + costs[6:]
    assert done.failed == []


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_finished_runs(spec, ending):
    marker = spec.parent / "stuck"
    stall = f"open({str(marker)!r}, 'w').close(); import time; time.sleep(600)"
    edit(spec.parent / "plugin.py", "pass", stall)
    command = [sys.executable, "-c", "from gal_deap.cli.main import main; main()", "experiment"]
    with subprocess.Popen(
        [*command, spec, "--workers", "1"],
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            wait_until(marker.exists, 300)
            workers = psutil.Process(parent.pid).children(recursive=True)
            os.killpg(parent.pid, ending)
            errors = parent.communicate(timeout=60)[1]
        finally:
            parent.kill()
    assert parent.returncode == 130
    assert "Interrupted" in errors
    assert "Traceback" not in errors
    assert [worker.is_running() for worker in workers] == [False]
    out = spec.parent / "results" / "spec"
    assert [row["run"] for row in read_csv(out / "runs.csv")] == ["d3-1.plain.0"]
    assert "1 of 8 runs" in (out / "summary.md").read_text()


def test_generate_writes_a_network_once(tmp_path):
    arguments = ["generate", str(tmp_path / "net"), "--style", "full", "--seed", "4"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    again = CliRunner().invoke(main, [*arguments, "--items", "5"])
    assert (again.exit_code, "already exists" in again.stderr) == (2, True)
    assert gal_deap.load(tmp_path / "net") == generate("full", seed=4)


def test_the_command_offers_every_style_and_size():
    assert (tuple(STYLES), SIZES) == (commands.STYLES, commands.SIZES)


FINE = """
def register(toolbox):
    evaluate = toolbox.evaluate
    toolbox.register("evaluate", lambda individual: (evaluate(individual)[0] + 1e6,))
"""


def test_runs_are_judged_by_their_objective_or_if_stored_without_one_by_their_cost(
    spec, in_process
):
    (spec.parent / "plugin.py").write_text(FINE)
    done = run_experiment(spec)
    plain, _, fined, *_ = done.runs
    assert plain["objective"] == plain["cost"]
    assert fined["objective"] == pytest.approx(fined["cost"] + 1e6)
    assert fined["gap"] == pytest.approx(fined["objective"] / 77352.3 - 1)
    assert "| d3-1 | plain | =mine | 1.00 |" in (done.out / "summary.md").read_text("utf-8")
    assert "mean objective" in (done.out / "summary.tex").read_text("utf-8")
    for path in (done.out / "runs").iterdir():
        record = json.loads(path.read_text())
        del record["objective"]
        path.write_text(json.dumps(record))
    again = run_experiment(spec)
    assert (again.reused, again.runs[2]["objective"]) == (8, fined["cost"])


def test_plans_are_kept_if_asked_and_never_outlive_their_runs(spec, in_process):
    edit(spec, "seeds = 2", "seeds = 1")
    done = run_experiment(spec)
    assert (done.runs[0]["plan"], (done.out / "plans").exists()) == (None, False)
    edit(spec, "seeds = 1", "seeds = 1\nkeep_plans = true")
    done = run_experiment(spec)
    folder = done.out / done.runs[0]["plan"]
    verdict = gal_deap.audit(gal_deap.load_plan(gal_deap.load("paper:d3-1"), folder))
    assert (done.reused, verdict.feasible) == (0, True)
    assert verdict.cost == pytest.approx(done.runs[0]["cost"])
    shutil.rmtree(folder)
    assert [run_experiment(spec).reused for _ in range(2)] == [3, 4]
    edit(spec, "keep_plans = true", "")
    assert run_experiment(spec).runs[0]["plan"] == "plans/d3-1.plain.0"
    (folder / "mine.txt").touch()
    edit(spec, "generations = 3", "generations = 2")
    assert run_experiment(spec).runs[0]["plan"] is None
    assert list((done.out / "plans").rglob("*")) == [folder, folder / "mine.txt"]


def test_each_policys_total_is_listed(spec, in_process):
    (spec.parent / "network" / "policies.csv").write_text(
        "name,of,each\nMade|all,lots,\nMost,lots,item\n"
    )
    edit(spec, "seeds = 2", "seeds = 1\nkeep_plans = true")
    done = run_experiment(spec)
    paper, _, own, _ = done.runs
    problem = gal_deap.load(spec.parent / "network")
    lots = gal_deap.load_plan(problem, done.out / own["plan"]).production.sum(axis=1)
    most = max(lots[problem.offers.item == item].sum() for item in range(len(problem.items)))
    assert [own["policy: Made|all"], own["policy: Most"]] == pytest.approx([lots.sum(), most])
    assert paper["policy: Most"] is None
    assert float(read_csv(done.out / "runs.csv")[2]["policy: Most"]) == pytest.approx(most)
    summary = (done.out / "summary.md").read_text("utf-8")
    assert rf"| network | plain | Made\|all | {lots.sum():,.2f} |" in summary
    assert run_experiment(spec).runs == done.runs

import errno
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from problems import random_problem
from runs import STOCK_PLUGIN, course_of, quick_solve, rewrite, same_plan, write_plugin

import gal_deap
from gal_deap import InputError, resume
from gal_deap.cli.main import main
from gal_deap.solving.saving import saver
from gal_deap.solving.searches import archipelago
from gal_deap.tables.writing.template import write_template


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(saver, "FIRST_SAVE_SECONDS", 0)
    monkeypatch.setattr(archipelago, "LEG_SECONDS", 0)


def stop_at(generation):
    return lambda progress: progress.generation == generation


@pytest.mark.parametrize("islands", [1, 3])
@pytest.mark.parametrize("generation", [0, 7, 10, 14])
def test_a_stopped_run_resumes_into_the_unbroken_one(tmp_path, islands, generation):
    plugin = write_plugin(tmp_path, STOCK_PLUGIN)
    settings = {"generations": 22, "islands": islands, "plugins": plugin, "exclude": "M5:P1"}
    whole = quick_solve(**settings)
    quick_solve(**settings, out=tmp_path / "plan", callbacks=stop_at(generation))
    resumed = resume(tmp_path / "plan")
    assert course_of(resumed) == course_of(whole)
    assert same_plan(resumed.plan, whole.plan)


@pytest.mark.parametrize(("name", "islands"), [("plan", 1), ("plan.xlsx", 2)])
def test_a_higher_limit_extends_a_finished_run(tmp_path, name, islands):
    short = quick_solve(generations=10, islands=islands, out=tmp_path / name)
    assert course_of(resume(tmp_path / name)) == course_of(short)
    longer = resume(tmp_path / name, generations=15)
    assert course_of(longer) == course_of(quick_solve(generations=15, islands=islands))
    assert longer.seconds > short.seconds


def test_a_run_cut_short_within_a_generation_keeps_its_best(tmp_path):
    first = quick_solve(target=1e9, out=tmp_path)
    assert resume(tmp_path, stagnation=2).cost <= first.cost


def test_memory_and_attributes_survive_with_the_toolbox_given_again(tmp_path):
    def ageing_toolbox():
        toolbox = gal_deap.make_toolbox("paper:d5-1", "gal")

        def age(individual):
            memory = toolbox.context.memory
            individual.age = getattr(individual, "age", 0) + 1
            memory["ages"] = memory.get("ages", 0) + individual.age
            toolbox.context.counters["ages"] = memory["ages"]

        toolbox.register("improve", age)
        return toolbox

    quick_solve(toolbox=ageing_toolbox(), out=tmp_path, callbacks=stop_at(2))
    with pytest.raises(InputError, match="with a toolbox"):
        resume(tmp_path)
    resumed = resume(tmp_path, toolbox=ageing_toolbox())
    assert course_of(resumed) == course_of(quick_solve(toolbox=ageing_toolbox()))


def test_a_problem_built_in_python_must_be_given_again(tmp_path):
    first = quick_solve(random_problem(0), out=tmp_path)
    with pytest.raises(InputError, match="built in Python"):
        resume(tmp_path)
    with pytest.raises(InputError, match="has changed"):
        resume(tmp_path, problem=random_problem(1))
    assert resume(tmp_path, problem=random_problem(0)).cost == first.cost


def test_a_moved_problem_is_asked_for_and_then_remembered(tmp_path):
    write_template(tmp_path / "here")
    first = quick_solve(tmp_path / "here", out=tmp_path / "plan")
    (tmp_path / "here").rename(tmp_path / "there")
    with pytest.raises(InputError, match="changed or moved"):
        resume(tmp_path / "plan")
    resume(tmp_path / "plan", problem=tmp_path / "there")
    assert resume(tmp_path / "plan").cost == first.cost


def test_a_changed_plugin_is_refused(tmp_path):
    quick_solve(plugins=write_plugin(tmp_path, STOCK_PLUGIN), out=tmp_path / "plan")
    write_plugin(tmp_path, STOCK_PLUGIN.replace("tournsize=2", "tournsize=3"))
    with pytest.raises(InputError, match="plugin has changed"):
        resume(tmp_path / "plan")


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 4] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (Path.unlink, "nothing to resume"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-30]), "damaged"),
        (flip_a_byte, "damaged"),
        (lambda path: rewrite(path, lambda run: run.pop("journal")), "damaged"),
        (lambda path: rewrite(path, lambda run: run["origin"].update(genes=3)), "damaged"),
        (lambda path: rewrite(path, lambda run: run.update(format_version=2)), "upgrade"),
    ],
)
def test_a_bad_checkpoint_is_explained_and_the_plan_stays(tmp_path, harm, message):
    first = quick_solve(out=tmp_path)
    harm(tmp_path / "checkpoint.zip")
    with pytest.raises(InputError, match=message):
        resume(tmp_path)
    assert same_plan(gal_deap.load_plan(first.plan.problem, tmp_path), first.plan)


def test_a_full_disk_leaves_the_earlier_files_and_the_result(tmp_path, monkeypatch, eager, caplog):
    quick_solve(out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match="No space") as caught:
        resume(tmp_path, generations=9)
    assert "the run goes on" in caplog.text
    assert caught.value.result.logbook[-1]["gen"] == 9
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_run_goes_on_elsewhere_and_leaves_its_first_place_alone(tmp_path):
    first, other = tmp_path / "plan.xlsx", tmp_path / "other"
    quick_solve(out=first)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    arguments = ["resume", str(first), "--generations", "7", "--out", str(other)]
    assert f"Saved to {other}" in CliRunner().invoke(main, arguments).stdout
    assert {path: path.read_bytes() for path in before} == before
    assert course_of(resume(other, save_to=other)) == course_of(quick_solve(generations=7))
    with pytest.raises(InputError, match="--overwrite"):
        resume(first, save_to=other)
    assert resume(first, save_to=other, overwrite=True).logbook[-1]["gen"] == 5

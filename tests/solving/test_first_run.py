"""Runs on a machine that has not compiled the kernels, or cannot."""

import json
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from click.testing import CliRunner
from factory_problems import random_factory
from runs import is_gone, write_plugin

import gal_deap
from gal_deap.cli.main import main
from gal_deap.engines.compiling import backend, cache
from gal_deap.engines.compiling.jit import Kernel
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.files import locked
from gal_deap.solving.process import compiler, warming
from gal_deap.solving.process.background import work_abandoned
from gal_deap.tables.writing.template import write_template

LONG = 60
"""A time limit that is not meant to be reached."""
CASE, OPTIMUM = "paper:d1-1", 34979


class Machine:
    """This process as if it had just started, with an empty cache."""

    def __init__(self, folder, monkeypatch):
        self.folder, self._warm = folder, list(cache._folders(create=False))
        self._folders = [folder]
        monkeypatch.setattr(cache, "_folders", lambda create: iter(self._folders))
        monkeypatch.setattr(cache, "unsaved", {})
        monkeypatch.setattr(warming, "_told", set())
        monkeypatch.setattr(warming, "_POLL_SECONDS", 0.01)
        monkeypatch.setattr(Kernel, "may_interpret", False)
        monkeypatch.setenv(compiler.SETTING, compiler.OFF)
        for kernel in compiler.kernels_in(compiler.ALL_SETS):
            unready = {"is_ready": False, "_run": kernel._run_unready}
            for name, value in {**unready, "trouble": None, "_failure": None}.items():
                monkeypatch.setattr(kernel, name, value)

    def finish_compiling(self):
        self._folders = [self.folder, *self._warm]

    def have_no_folder(self):
        self._folders = []


@pytest.fixture
def cold(tmp_path, monkeypatch):
    yield Machine(tmp_path / "cache", monkeypatch)
    wait_until(lambda: not work_abandoned())


@pytest.fixture(scope="module")
def factory(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "factory"
    write_template(folder)
    return gal_deap.load(folder)


def wait_until(condition):
    give_up = time.monotonic() + 3 * LONG
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def test_the_command_plans_without_kernels_and_says_so(cold, tmp_path):
    arguments = ["solve", CASE, "--workers", "1", "--time-limit", str(LONG), "--json"]
    done = CliRunner().invoke(main, [*arguments, "--target", "1e9", "--out", str(tmp_path / "a")])
    printed = json.loads(done.stdout)
    assert (printed["kernels"], printed["stopped_by"]) == ("missing", "target")
    assert "slower search" in printed["notes"][0] and "gal-deap compile" in done.stderr
    assert not any(cold.folder.iterdir())
    cold.finish_compiling()  # To copy a finished run is no search.
    done = CliRunner().invoke(main, ["resume", str(tmp_path / "a"), "--time-limit", "1e-6"])
    assert "This plan comes from the slower search" in done.stdout


def test_highs_improves_the_first_plan_up_to_a_proof(cold):
    result = gal_deap.solve(CASE, time_limit=LONG, seed=1, workers=1)
    assert (result.status, round(result.cost), result.kernels) == ("optimal", OPTIMUM, "missing")


def test_highs_improves_the_example(cold, factory):
    first = gal_deap.solve(factory, target=1e9, seed=1, workers=1)
    better = gal_deap.solve(factory, start=first, target=0.995 * first.cost, seed=1, workers=1)
    assert better.stopped_by == "target" and gal_deap.audit(better.plan).feasible


@pytest.mark.parametrize(("algorithm", "workers"), [("hybrid", 2), ("gal", 1)])
def test_a_run_changes_to_the_fast_search(cold, factory, tmp_path, algorithm, workers):
    seen = []

    def show(progress):
        if progress.cost is not None:
            seen.append(progress)
            cold.finish_compiling()

    limits = {"time_limit": 3 * LONG, "stagnation": 1 if algorithm == "hybrid" else 20}
    result = gal_deap.solve(
        factory if algorithm == "gal" else "paper:d10-1",
        algorithm,
        **limits,
        population=4,
        seed=1,
        workers=workers,
        on_progress=show,
        out=tmp_path / "plan",
    )
    assert result.kernels == "partly" and result.evaluations > 0
    assert result.cost <= seen[0].cost * (1 + 1e-9)
    assert gal_deap.resume(tmp_path / "plan", time_limit=1e-6, workers=1).kernels == "partly"


def test_a_plugins_rule_holds_without_kernels(cold, tmp_path):
    source = """
def register(toolbox):
    usual = toolbox.evaluate
    toolbox.register("evaluate", lambda individual: (usual(individual)[0] + 1e6,))
"""
    plugin = write_plugin(tmp_path, source)
    result = gal_deap.solve(CASE, target=2e6, seed=1, workers=1, plugins=plugin)
    assert result.kernels == "missing"
    assert result.logbook[-1]["best"] == pytest.approx(result.cost + 1e6)


def test_callbacks_are_called_without_kernels(cold):
    result = gal_deap.solve(
        CASE, "cga", time_limit=LONG, population=4, callbacks=lambda now: now.generation == 2
    )
    assert (result.stopped_by, result.kernels) == ("callback", "missing")


def test_exact_stays_near_a_start_without_kernels(cold):
    start = gal_deap.solve(CASE, "cga", target=1e9, population=2, seed=1)
    result = gal_deap.solve(CASE, "exact", start=start)
    assert (round(result.cost), result.kernels) == (OPTIMUM, "compiled")
    assert not any(kernel.is_ready for kernel in compiler.KERNELS.kernels)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_interpreted_kernels_do_what_compiled_ones_do(request):
    def cost(seed):
        engine = Engine(random_factory(seed))
        search = LocalSearch(engine)
        if not search.begin(np.zeros(engine.size), seed, serves_all=True):
            return None
        search.kick(0)
        search.anneal(np.arange(len(engine.problem.items)), 300, (1.0, 1.0))
        return search.cost

    # Interpreted, a repair that fails takes seconds.
    compiled = {seed: found for seed in range(12) if (found := cost(seed)) is not None}
    assert len(compiled) > 6
    request.getfixturevalue("cold")
    assert not warming.load_or_interpret([compiler.LOTS])
    assert {seed: cost(seed) for seed in compiled} == pytest.approx(compiled)


def test_an_interpreted_repair_ends_with_its_run(cold, rules):
    problem = gal_deap.load(rules.with_name("factories") / "large-1")
    result = gal_deap.solve(problem, time_limit=0.1, workers=1)
    assert result.is_idle and not result.plan.production.any()
    assert "found no plan within the limit" in result.notes[0]


def test_doing_nothing_is_no_answer_to_firm_demand_or_to_a_plugin(cold, tmp_path, monkeypatch):
    monkeypatch.setattr("gal_deap.solving.run._LEAST_SEARCH_SECONDS", 0.0)
    hurried = {"time_limit": 1e-6, "workers": 1}
    for more in {}, {"partial": True, "plugins": write_plugin(tmp_path, "register = id")}:
        with pytest.raises(gal_deap.NoPlanError, match="gal-deap compile"):
            gal_deap.solve(CASE, **hurried, **more)
    idle = gal_deap.solve(CASE, **hurried, partial=True, out=tmp_path / "plan")
    assert idle.is_idle and gal_deap.audit(idle.plan).feasible
    cold.finish_compiling()
    resumed = gal_deap.resume(tmp_path / "plan", target=idle.cost / 2)
    assert not resumed.is_idle and resumed.cost <= idle.cost / 2


@pytest.mark.parametrize(
    ("setting", "limit"), [("off", "generations"), ("off", "stagnation"), ("wait", "time_limit")]
)
def test_counted_runs_wait_and_others_if_asked(cold, monkeypatch, caplog, setting, limit):
    monkeypatch.setenv(compiler.SETTING, setting)
    monkeypatch.setattr(Kernel, "_compile_and_store", lambda _: cold.finish_compiling())
    result = gal_deap.solve(CASE, "gal", population=4, seed=1, target=1e9, **{limit: LONG})
    assert result.kernels == "compiled" and "kernels" not in result.summary()
    assert caplog.messages.count(warming._COMPILING) == 1


def test_a_numba_that_cannot_compile_costs_speed_and_one_notice(cold, monkeypatch, caplog):
    monkeypatch.delattr(backend, "EntryCompiler")
    results = [gal_deap.solve(CASE, "gal", population=4, generations=1, seed=1) for _ in "ab"]
    assert [result.kernels for result in results] == ["missing"] * 2
    assert caplog.text.count("numba cannot compile them (NameError") == 1


def test_with_no_folder_a_timed_run_starts_no_compiler(cold, monkeypatch, caplog):
    monkeypatch.setenv(compiler.SETTING, compiler.BACKGROUND)
    monkeypatch.setattr(subprocess, "Popen", None)
    cold.have_no_folder()
    assert gal_deap.solve(CASE, time_limit=LONG, target=1e9, workers=1).kernels == "missing"
    (notice,) = caplog.messages
    assert "NUMBA_CACHE_DIR" in notice


def test_no_second_compiler_is_started_while_one_is_at_work(cold, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    with locked(compiler._shared_file("lock")):
        assert not compiler.start_in_background()


def test_a_mistyped_setting_is_refused(monkeypatch):
    monkeypatch.setenv(compiler.SETTING, "never")
    with pytest.raises(gal_deap.InputError, match="GAL_DEAP_COMPILE must be one of"):
        gal_deap.solve(CASE, time_limit=1, workers=1)


def command(folder, *arguments, **settings):
    """In a new process, for which `folder` is the only cache."""
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME", "TMPDIR"), str(folder))
    return subprocess.run(
        [sys.executable, "-m", "gal_deap", *arguments],
        env=os.environ | places | {compiler.SETTING: compiler.BACKGROUND} | settings,
        capture_output=True,
        text=True,
        timeout=3 * LONG,
    )


def compilers_for(folder):
    return [
        process
        for process in psutil.process_iter(["cmdline"])
        if compiler.__name__ in (process.info["cmdline"] or ()) and _works_in(process, folder)
    ]


def _works_in(process, folder):
    try:
        return process.cwd() == str(folder)
    except psutil.Error:
        return False


@pytest.fixture
def all_but_one(tmp_path):
    """A cache that lacks only the kernel that is quickest to compile, and that one's name."""
    names = {
        kernel: cache.file_name(kernel.stem, backend.machine())
        for kernel in compiler.kernels_in(compiler.ALL_SETS)
    }
    lacking = names.pop(min(compiler.KERNELS.kernels, key=lambda kernel: kernel.size))
    for name in names.values():
        found = (folder / name for folder in cache._folders(create=False))
        shutil.copy(next(filter(os.path.exists, found)), tmp_path)
    return tmp_path, lacking


def test_check_starts_a_compiler_that_ends_by_itself(all_but_one):
    folder, lacking = all_but_one
    assert command(folder, "check", CASE, GAL_DEAP_COMPILE="off").returncode == 0
    assert not compilers_for(folder)
    assert command(folder, "check", CASE).stderr == ""
    (process,) = compilers_for(folder)
    wait_until(lambda: is_gone(process))
    assert (folder / lacking).exists()
    assert {path.suffix for path in folder.iterdir()} == {".kernel"}


def test_the_compile_command_does_what_is_missing(all_but_one):
    folder, lacking = all_but_one
    assert command(folder, "compile").stdout.startswith("Compiled the kernels")
    assert (folder / lacking).exists()


def test_the_compile_command_says_why_it_cannot_without_a_traceback(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from numba.core.dispatcher import Dispatcher\ndel Dispatcher.compile"
    )
    done = command(tmp_path, "compile", PYTHONPATH=os.pathsep.join([str(tmp_path), *sys.path]))
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "numba cannot compile them" in done.stderr.splitlines()[-1]


def test_a_numba_that_cannot_be_imported_costs_speed_and_one_notice(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('needs an older NumPy')")
    broken = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    assert command(tmp_path, "new", str(tmp_path / "factory"), **broken).returncode == 0
    wait_until(lambda: any(tmp_path.glob("*.failed")))
    limits = "--time-limit", str(LONG), "--target", "1e9"
    done = command(tmp_path, "solve", str(tmp_path / "factory"), *limits, **broken)
    assert done.returncode == 0 and "slower search" in done.stdout
    (notice,) = done.stderr.splitlines()
    assert "needs an older NumPy" in notice
    wait_until(lambda: not compilers_for(tmp_path))

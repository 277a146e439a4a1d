"""The API as a notebook uses it."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from deap import tools
from runs import course_of, quick_solve, write_plugin

import gal_deap
from gal_deap import InputError
from gal_deap.evolution.toolboxes.plugins import read_plugin
from gal_deap.solving import notebook
from gal_deap.study import generate, run_experiment

ROOT = Path(__file__).resolve().parents[1]
FACTORY = ROOT / "tests" / "fixtures" / "format-1-factory" / "problem"


def test_the_manual_lists_arrays_that_exist_in_those_shapes():
    section = (ROOT / "docs" / "extending.md").read_text("utf-8").split("## The problem's arrays")
    rows = re.findall(r"^\| `(\w+)` \|.*?\|(.*?)\|(.*?)\|$", section[1].split("##")[0], re.M)
    problem = gal_deap.load(FACTORY)
    assert len(rows) >= 10
    for name, flat, by_period in rows:
        table = getattr(problem, name)
        for cell, shape in (flat, (len(table),)), (by_period, (len(table), problem.periods)):
            for array in map(partial(getattr, table), re.findall(r"`(\w+)`", cell)):
                assert (array.shape, array.flags.writeable) == (shape, False)


def test_the_tables_are_the_sheets_that_are_written(tmp_path):
    result = quick_solve(FACTORY, generations=1, out=tmp_path / "plan")
    gal_deap.save_plan(result, tmp_path / "plan.xlsx")
    tables, book = result.tables(), openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert ["overview", *tables] == book.sheetnames
    for name in tables.keys() - {"summary"}:
        with open(tmp_path / "plan" / f"{name}.csv", encoding="utf-8-sig") as file:
            assert [list(row) for row in tables[name]] == list(map(list, csv.DictReader(file)))
    lots = pd.DataFrame(tables["production"])
    assert lots["quantity"].sum() == pytest.approx(result.plan.production.sum())
    assert {"field": "cost", "value": result.cost} in tables["summary"]


def test_problems_and_results_display_with_users_text_escaped():
    result, mark = quick_solve(generations=0), "<img src=x> & co"
    problem = result.plan.problem
    companies = tuple(mark + name for name in problem.companies)
    problem = replace(problem, companies=companies, source=mark, warnings=(mark,))
    result = replace(result, plan=replace(result.plan, problem=problem), own_objective=7.0)
    for page in problem._repr_html_(), result._repr_html_():
        assert "<img" not in page and page.count("&lt;img src=x&gt; &amp; co") >= 2
    assert f"{result.cost:,.2f}" in result._repr_html_() and "7.00" in result._repr_html_()


@pytest.fixture
def outputs(monkeypatch):
    """What a notebook's one output shows, from first to last."""
    shown = []

    def display(forms, raw, display_id=None):
        shown.append(forms["text/html"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr(notebook, "FIRST_SECONDS", 0.0)
    monkeypatch.setattr(notebook, "EVERY_SECONDS", 0.0)
    return shown


def test_a_solve_shows_a_bar_in_a_notebook_and_clears_it(outputs):
    quick_solve(on_progress=lambda progress: None)
    assert outputs == []
    quick_solve()
    assert outputs[0].startswith("<progress value=") and outputs[-1] == ""


def selecting():
    def tournament(toolbox, size=2):
        toolbox.register("select", tools.selTournament, tournsize=size)

    return tournament


def test_a_function_is_as_good_a_plugin_as_its_file(tmp_path):
    source = """
from deap import tools
def register(toolbox):
    toolbox.register("select", tools.selTournament, tournsize=3)
"""
    settings = {"options": {"size": np.int64(3)}, "islands": 2, "workers": 2}
    by_file = quick_solve(plugins=write_plugin(tmp_path, source), islands=2)
    assert course_of(quick_solve(plugins=selecting(), **settings)) == course_of(by_file)
    with pytest.raises(InputError, match="a file or a function"):
        quick_solve(plugins=[3])
    with pytest.raises(gal_deap.OperatorError, match="plugin function <lambda> raised ZeroDiv"):
        quick_solve(plugins=lambda toolbox: 1 / 0)


def test_a_run_resumes_only_with_its_function(tmp_path):
    quick_solve(plugins=selecting(), generations=2, out=tmp_path)
    with pytest.raises(InputError, match="started with the function tournament; pass"):
        gal_deap.resume(tmp_path)
    with pytest.raises(InputError, match="has changed"):
        gal_deap.resume(tmp_path, plugins=lambda toolbox: None)
    resumed = gal_deap.resume(tmp_path, plugins=selecting(), generations=5)
    assert course_of(resumed) == course_of(quick_solve(plugins=selecting()))


CELL = """
import numpy as np
RATE, WEIGHTS, NAMES = 0.5, np.ones(3), {"a", "b", "c"}
class Step:
    def __call__(self, one): return helper(one) + 10
def helper(one, times=2): return helper(one) if one in {"x", "y", "z"} else RATE * WEIGHTS
def register(toolbox): toolbox.register("mutate", Step(), NAMES)
"""


def digest_of(cell):
    names = {"__name__": "__main__"}
    exec(cell, names)
    return read_plugin(names["register"]).digest


@pytest.mark.parametrize(
    "edit", [("0.5", "0.6"), ("ones", "zeros"), ("10", "11"), ("=2", "=3"), ('"a"', '"d"')]
)
def test_any_edit_that_a_function_depends_on_is_noticed(edit):
    assert digest_of(CELL) == digest_of("\n\n" + CELL) != digest_of(CELL.replace(*edit))


def test_another_process_knows_the_same_function():
    script = f"{CELL}from {read_plugin.__module__} import *\nprint(read_plugin(register).digest)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == digest_of(CELL), done.stderr


def test_a_spec_may_be_a_dict_with_problems_functions_and_numpy_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = {"name": "own", "plugins": selecting(), "grid": {"options": {"size": np.arange(2, 4)}}}
    spec = {
        "title": "../My trial",
        "problems": (gal_deap.load("paper:d5-1"), {"source": FACTORY, "name": "factory"}),
        "seeds": range(1, 2),
        "defaults": {"algorithm": "gal", "population": np.int32(8), "generations": 2, "gap": None},
        "configurations": [own],
    }
    done = run_experiment(spec, workers=np.int64(1))
    assert (done.out, done.failed) == (Path("results/my-trial"), [])
    assert [run["problem"] for run in done.runs] == ["d5-1", "d5-1", "factory", "factory"]
    alone = quick_solve(plugins=selecting(), generations=2, options={"size": 3})
    assert done.runs[1]["cost"] == pytest.approx(alone.cost, rel=1e-12)
    assert "tournament" in (done.out / "summary.md").read_text("utf-8")
    assert run_experiment(spec).reused == 4


def test_the_faults_of_a_dict_are_listed():
    spec = {"problems": ["paper:d1-1"], 3: 4, "configurations": [{"generations": object()}]}
    with pytest.raises(InputError, match=r"(?s)experiment: unknown key '3'.*generations must be"):
        run_experiment(spec)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_numpy_numbers_are_good_arguments(tmp_path):
    numbers = {"population": np.int8(4), "seed": np.uint64(3), "mutation_rate": np.float32(0.25)}
    options = {"milp": np.False_, "local_search": np.bool_(False)}
    settings = {"generations": np.int64(1), "workers": np.int64(1), "options": options}
    result = quick_solve(algorithm="hybrid", out=tmp_path / "plan", **numbers, **settings)
    assert json.loads((tmp_path / "plan" / "summary.json").read_text())["seed"] == 3
    gal_deap.views.write_report(result, tmp_path / "report.html", time_limit=np.int64(0))
    sizes = {"seed": 1, "items": 20, "periods": 100}
    assert generate(**{name: np.int8(size) for name, size in sizes.items()}) == generate(**sizes)

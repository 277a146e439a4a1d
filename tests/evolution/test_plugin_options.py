import json

import pytest
from click.testing import CliRunner
from runs import course_of, quick_solve, write_plugin

import gal_deap
from gal_deap import InputError
from gal_deap.cli.main import main
from gal_deap.solving.saving.checkpoint import read_checkpoint
from gal_deap.study import run_experiment
from gal_deap.tables.plans import load_logbook

PLUGIN = """
def register(toolbox, step=1.0, label="a", learning=7, helper=None):
    def count(individual):
        toolbox.context.counters.update({label: step, "own_learning": learning})

    toolbox.register("improve", count)
"""
OTHER = """
def register(toolbox, *, step=5.0, size=1):
    toolbox.register("learn", lambda one: toolbox.context.counters.update(other=step * size))
"""


@pytest.fixture
def plugin(tmp_path):
    return write_plugin(tmp_path, PLUGIN)


def test_options_reach_the_plugins_that_name_them(plugin, tmp_path):
    def counted(**options):
        row = quick_solve(plugins=plugins, options=options, generations=0, population=1).logbook[0]
        return {name: row[name] for name in ("a", "b", "other") if name in row}

    plugins = [plugin, write_plugin(tmp_path, OTHER, "other.py")]
    assert counted() == {"a": 1, "other": 5}
    assert counted(size=2) == {"a": 1, "other": 10}
    assert counted(step=-2, label="b") == {"b": -2, "other": -2}


def test_the_algorithms_own_options_stay_its_own(plugin):
    options = {"learning": False, "milp": False}
    result = quick_solve(
        algorithm="hybrid", plugins=plugin, options=options, generations=0, population=1, workers=1
    )
    assert result.logbook[0]["own_learning"] == 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stepp": 1}, "no option 'stepp'; did you mean"),
        ({"helper": 1}, "no option 'helper'"),
        ({"step": "far"}, "step must be a number"),
        (3, "options must map"),
    ],
)
def test_a_wrong_option_is_refused(plugin, options, message):
    with pytest.raises(InputError, match=message):
        quick_solve(plugins=plugin, options=options)


def command(plugin, options, *more):
    flags = [part for option in options for part in ("--option", option)]
    limits = ["--generations", "0", "--population", "1", "--workers", "1"]
    arguments = ["solve", "paper:d1-1", "--plugin", plugin, *limits, *flags, *more]
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("label", ["007", "true", "a=b"])
def test_the_command_reads_each_value_as_its_default_is(plugin, tmp_path, label):
    options = ["step=9", "step=2.5", f"label={label}", "milp=False"]
    assert command(plugin, options, "--out", tmp_path / "plan").exit_code == 0
    assert load_logbook(tmp_path / "plan")[0][label] == 2.5
    assert read_checkpoint(tmp_path / "plan").settings.parameters.options["milp"] is False


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("step", "--option must be NAME=VALUE, not 'step'"),
        ("step=far", "step must be a number, not 'far'"),
        ("step=nan", "step must be a number"),
        ("milp=0", "milp must be true or false, not '0'"),
        ("stepp=1", "no option 'stepp'; did you mean"),
    ],
)
def test_the_command_refuses_a_wrong_option(plugin, option, message):
    done = command(plugin, [option], "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (2, "invalid")
    assert message in done.stderr


def test_a_resumed_run_keeps_them(plugin, tmp_path):
    settings = {"plugins": plugin, "options": {"step": 3}}
    quick_solve(generations=1, out=tmp_path / "plan", **settings)
    resumed = gal_deap.resume(tmp_path / "plan", generations=3)
    assert course_of(resumed) == course_of(quick_solve(generations=3, **settings))


def test_an_experiment_sweeps_them(plugin, tmp_path, in_process):
    spec = tmp_path / "spec.toml"
    text = """
    problems = "paper:d1-1"
    defaults = { algorithm = "cga", population = 2, generations = 0, plugins = "plugin.py" }
    configurations = { grid = { options.step = [1.5, 4] } }
    """
    spec.write_text(text.replace("step", "stop"))
    with pytest.raises(InputError, match="no option 'stop'"):
        run_experiment(spec)
    spec.write_text(text)
    lines = gal_deap.views.plot_convergence(run_experiment(spec, workers=1).out, y="a").lines
    counts = {line.get_label(): line.get_ydata()[0] for line in lines}
    assert counts == {"cga step=1.5": 3, "cga step=4": 8}

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from clusters import wait_until
from runs import children_of, is_gone, quick_solve, start_command, write_plugin

import gal_deap

KILL_TEST = Path(__file__).parents[2] / "experiments" / "kill_test.py"

STUCK_PLUGIN = """
import time

def register(toolbox):
    toolbox.register("select", lambda individuals, k: time.sleep(1e4))
"""


@pytest.mark.parametrize(
    ("number", "options"),
    [
        (signal.SIGINT, ["--algorithm", "gal", "--workers", 2]),
        (signal.SIGTERM, ["--algorithm", "cga", "--plugin", STUCK_PLUGIN]),
        (signal.SIGINT, ["--algorithm", "exact"]),
    ],
    ids=["workers", "a step that never returns", "exact"],
)
def test_a_signal_to_the_group_saves_the_best_plan_and_leaves_no_process(tmp_path, number, options):
    options = [write_plugin(tmp_path, one) if one == STUCK_PLUGIN else one for one in options]
    out = tmp_path / "plan"
    arguments = "solve", "paper:d10-1", "--time-limit", 1000, "--out", out, "--json", *options
    with start_command(*arguments) as command:
        try:
            wait_until((out / "summary.json").exists, seconds=300)
            children = children_of(command.pid)
            os.killpg(command.pid, number)
            printed, messages = command.communicate(timeout=60)
        finally:
            command.kill()
    assert (command.returncode, "Traceback" in messages) == (130, False)
    assert "gal-deap resume" in messages
    verdict = gal_deap.audit(gal_deap.load_plan(gal_deap.load("paper:d10-1"), out))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(json.loads(printed)["cost"])
    wait_until(lambda: all(map(is_gone, children)), seconds=10)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_from_python_ctrl_c_returns_the_plan_and_sigterm_is_handed_on(tmp_path, number):
    handed_on = []

    def handler(*_):
        handed_on.append((tmp_path / "production.csv").exists())

    before = signal.signal(number, handler)
    try:
        interrupt = lambda progress: signal.raise_signal(number)  # noqa: E731
        result = quick_solve(generations=10**6, out=tmp_path, callbacks=interrupt)
        assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, before)
    assert result.stopped_by == "interrupt"
    assert handed_on == ([True] if number == signal.SIGTERM else [])


@pytest.mark.parametrize(
    "options", ["gal --kills 1 --generations 30", "hybrid --kills 1 --generations 2"]
)
def test_killed_runs_pass_check_and_resume_into_the_unbroken_plan(options):
    arguments = "--algorithm", *options.split(), "--after-first-save"
    done = subprocess.run([sys.executable, KILL_TEST, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "nothing yet" not in done.stdout

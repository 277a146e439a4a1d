"""A run leaves no search of HiGHS behind, however late the garbage is collected."""

import gc
from collections import Counter
from contextlib import nullcontext

import pytest
from runs import quick_solve, write_plugin

import gal_deap
from gal_deap.evolution.islands import ISLANDS_KEPT
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver import child
from gal_deap.milp.solver.task import Budget, Clock, Task


@pytest.fixture
def processes(monkeypatch):
    """Those of the searches that have begun. No garbage is collected meanwhile."""
    seen, begin = [], child.Standing.__init__

    def note(search, task):
        begin(search, task)
        seen.append(search._child.process)

    monkeypatch.setattr(child.Standing, "__init__", note)
    gc.disable()
    yield seen
    gc.enable()


def test_a_cancelled_search_ends_and_keeps_what_it_has_reported(processes):
    structure = structure_of(gal_deap.load("paper:d10-1"))
    search = child.Standing(
        Task(Formulation(whole_scope(structure), sensible_limits(structure)).model)
    )
    solution = search.go_on(Clock(Budget(cancelled=lambda: search.latest.bound > 0)))
    assert search.has_ended and processes[0].poll() is not None
    assert 0 < solution.bound <= 302_628 and solution.trouble is None


def test_a_run_that_ends_between_two_turns_ends_the_paused_search(processes):
    result = gal_deap.solve(
        "paper:d10-1", time_limit=60, workers=1, seed=1, callbacks=[lambda _: bool(processes)]
    )
    assert result.stopped_by == "callback"
    assert processes and all(process.poll() is not None for process in processes)


CLOSING = """
def register(toolbox, fails=False):
    print("opened", toolbox.context.island)
    toolbox.context.at_close.callback(print, "closed", toolbox.context.island)
    toolbox.register("mutate", lambda individual: 1 / 0 if fails else (individual,))
"""


@pytest.mark.parametrize("fails", [False, True])
def test_each_context_is_closed_once_when_crowded_out_or_failing(fails, tmp_path, capsys):
    plugins, islands = [write_plugin(tmp_path, CLOSING)], 1 if fails else ISLANDS_KEPT + 1
    with pytest.raises(gal_deap.OperatorError) if fails else nullcontext():
        quick_solve(
            "paper:d1-1", plugins=plugins, options={"fails": fails}, islands=islands, workers=1
        )
    told = Counter(capsys.readouterr().out.splitlines())
    assert all(
        told[f"closed {island}"] == told[f"opened {island}"] > 0 for island in range(islands)
    )

"""A run leaves no search of HiGHS behind, however late the garbage is collected."""

import gc

import pytest

import gal_deap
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

import os
import subprocess
import sys

import numpy as np
import pytest

from gal_deap.milp import exact, settle, subproblem
from gal_deap.milp.bounds import stages
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver import child, session
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Simplex, Task
from gal_deap.tables.load import load


@pytest.fixture(scope="module")
def model():
    structure = structure_of(load("paper:d10-1"))
    return Formulation(whole_scope(structure), proven_limits(structure)).model


@pytest.fixture
def children(monkeypatch):
    started = []

    class Recorded(child._Child):
        def __init__(self):
            super().__init__()
            started.append(self.process)

    child._end_idle_children()
    monkeypatch.setattr(child, "_Child", Recorded)
    yield started
    child._end_idle_children()


def test_a_node_budget_gives_the_same_answer_here_and_in_a_child(model, children):
    task, budget = Task(model, options=NO_EXTRAS, seed=5), Budget(nodes=20)
    here = session.run(task, budget)
    assert 0 < here.bound < 302628
    for _ in range(2):
        there = child.run(task, budget, None)
        assert there.bound == here.bound and np.array_equal(there.values, here.values)
    assert len(children) == 1


def test_a_cancel_keeps_the_best_solution_and_ends_the_child(model, children):
    found = []
    budget = Budget(cancelled=lambda: bool(found))
    solution = child.run(Task(model), budget, lambda values, _: found.append(values))
    assert solution.status == "feasible" and solution.values is found[-1]
    assert children[0].poll() is not None


def test_a_child_that_dies_costs_only_its_unfinished_search(model, children):
    solution = child.run(Task(model), Budget(), lambda *_: children[0].kill())
    assert solution.status == "feasible" and "process died" in solution.trouble
    assert child.run(Task(model.relaxed()), Budget(), None).status == "optimal"


@pytest.mark.parametrize("run", [session.run, child.run])
def test_ctrl_c_in_a_listener_reaches_the_caller(model, children, run):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(Task(model), Budget(), interrupt)
    assert all(process.poll() is not None for process in children)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_child_ends_with_a_parent_that_is_killed():
    code = """
import os, signal
from gal_deap.milp.exact import Budget, solve_exact
from gal_deap.tables.load import load
solve_exact(load("paper:d10-2"), Budget(), on_improved=lambda *_: os.kill(os.getpid(), 9))
"""
    # The child shares the pipe of standard error, so this returns only once both have gone.
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (-9, b"")


def test_highs_may_have_been_used_with_other_threads():
    code = """
import highspy
first = highspy.Highs()
first.setOptionValue("output_flag", False)
first.setOptionValue("threads", 2)
first.run()
from gal_deap.milp.exact import Budget, solve_exact
from gal_deap.tables.load import load
print(solve_exact(load("paper:d1-2"), Budget()).status)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("optimal\n", "")


@pytest.mark.parametrize("run", [session.run, child.run])
def test_an_option_that_highs_rejects_is_told_once(
    model, children, run, caplog, monkeypatch, capfd
):
    monkeypatch.setattr(session, "_rejected", set())
    task = Task(model.relaxed(), options={"mip_renamed": 1, "mip_rel_gap": -1.0})
    assert [run(task, Budget(), None).status for _ in range(2)] == ["optimal"] * 2
    assert len(caplog.messages) == 2 and "rejects the option mip_renamed = 1" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_highs_accepts_every_option_that_is_used(model, monkeypatch):
    monkeypatch.setattr(session, "_rejected", set())
    for options in (
        *(exact._OPTIONS, settle._ROUNDING, subproblem._QUICK),
        *(stages._BRANCHING, stages._FROM_A_PLAN),
    ):
        task = Task(model, options=options, cutoff=1.0)
        session.configured(session.options_for(task, Budget(nodes=1)))
    Simplex(model).solve(Clock(Budget(0)))
    assert not session._rejected

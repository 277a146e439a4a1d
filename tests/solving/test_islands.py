import os
import pickle
import threading
import time

import pytest
from clusters import closed_address, cluster  # noqa: F401
from policy_problems import random_policy_problem
from runs import (
    STOCK_PLUGIN,
    children_of,
    course_of,
    quick_solve,
    same_plan,
    write_plugin,
)
from tenders import POLICIES, TENDER, problem_of, tender_plan

import gal_deap
from gal_deap.engines.compiling import cache
from gal_deap.evolution.islands import Courier, Job, run_leg
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.messages import Order
from gal_deap.evolution.presets import Parameters
from gal_deap.solving.searches import archipelago
from gal_deap.study import generate

RUN = {"generations": 25, "islands": 3}

# Whichever worker is first to reach generation 12 of island 1 dies there.
DYING_PLUGIN = (
    STOCK_PLUGIN
    + """
import os, signal

def register(toolbox, register_stock=register):
    register_stock(toolbox)
    context, select = toolbox.context, toolbox.select

    def select_or_die(*arguments):
        due = (context.island, context.generation) == (1, 12) and os.getpid() != {tests}
        if due and not os.path.exists({mark!r}):
            open({mark!r}, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return select(*arguments)

    toolbox.register("select", select_or_die)
"""
)


def dying_plugin(folder):
    return write_plugin(folder, DYING_PLUGIN.format(tests=os.getpid(), mark=str(folder / "died")))


def watching_migrants():
    toolbox, arrivals = gal_deap.make_toolbox("paper:d5-1", "gal"), []
    migrate, context = toolbox.migrate, toolbox.context

    def note(population, immigrants):
        arrivals.append((context.island, context.generation, min(one.cost for one in immigrants)))
        return migrate(population, immigrants)

    toolbox.register("migrate", note)
    return toolbox, arrivals


def test_every_island_receives_the_best_after_each_epoch():
    toolbox, arrivals = watching_migrants()
    result = quick_solve(**RUN, toolbox=toolbox)
    bests = result.logbook.select("best")
    expected = [(island, after + 1, bests[after]) for island in range(3) for after in (10, 20)]
    assert sorted(arrivals) == expected
    assert result.logbook.select("gen") == list(range(26))


def test_learning_lists_migrate_too():
    def sizes(islands):
        seen = []
        look = lambda progress: seen.append(progress.record["list_size"])  # noqa: E731
        quick_solve(generations=11, islands=islands, callbacks=look)
        return seen

    alone, together = sizes(1), sizes(2)
    assert together[:11] == alone[:11]
    assert together[11] > alone[11] + 5


def test_free_islands_migrate_and_share_one_logbook_in_order_of_time(monkeypatch):
    monkeypatch.setattr(archipelago, "LEG_SECONDS", 0)
    monkeypatch.setattr(archipelago, "_MOST_OVERHEAD", float("inf"))
    toolbox, arrivals = watching_migrants()
    result = quick_solve(stagnation=25, islands=2, toolbox=toolbox)
    logbook = result.logbook
    assert {island for island, *_ in arrivals} == set(logbook.select("island")) == {0, 1}
    assert logbook.select("gen") == list(range(len(logbook)))
    for column in ("seconds", "evaluations", "best_seconds"):
        assert logbook.select(column) == sorted(logbook.select(column))
    assert logbook.improvements[-1] == (logbook[-1]["best_seconds"], logbook[-1]["best"])
    assert logbook[-1]["best"] == pytest.approx(result.cost)


class Wire:
    """An executor with one worker in this process, which notes the bytes of each trip."""

    def __init__(self):
        self.trips = []

    def submit(self, function, job, *arguments):
        sent = pickle.dumps(arguments)
        answer = pickle.dumps(function(job, *pickle.loads(sent)))
        self.trips.append((len(sent), len(answer)))
        return pickle.loads(answer)


def test_only_new_individuals_travel_unless_the_worker_lacks_the_island():
    def new_job():
        return Job(gal_deap.load("paper:d10-1"), "gal", Parameters(population=20), Limits(), 1)

    def leg(state, until):
        order = Order(0, state, migration=until)
        return courier.receive(order, courier.send(order))

    job, wire = new_job(), Wire()
    courier = Courier(wire, job)
    first = leg(job.first_state(0), 80).state
    second = leg(first, 81).state
    assert max(wire.trips[-1]) < len(pickle.dumps(second)) / 4
    assert second == run_leg(new_job(), Order(0, job.first_state(0), migration=81)).state

    job.kept.clear()
    assert leg(second, 82) is None
    assert leg(second, 82).state == run_leg(new_job(), Order(0, second, migration=82)).state


def test_islands_that_change_workers_give_the_same_plan(monkeypatch):
    monkeypatch.setattr(archipelago, "LEG_SECONDS", 0)
    monkeypatch.setattr(archipelago, "_MOST_OVERHEAD", float("inf"))
    settings = {"generations": 12, "islands": 9}
    here, spread = quick_solve(**settings), quick_solve(**settings, workers=3)
    assert course_of(spread) == course_of(here)
    assert same_plan(spread.plan, here.plan)


def test_a_killed_local_worker_changes_nothing(tmp_path):
    plugin, earlier = dying_plugin(tmp_path), set(children_of())
    here = quick_solve(**RUN, plugins=plugin)
    spread = quick_solve(**RUN, plugins=plugin, workers=2)
    assert (tmp_path / "died").exists()
    assert course_of(spread) == course_of(here)
    assert same_plan(spread.plan, here.plan)
    assert set(children_of()) <= earlier


def test_a_toolbox_with_lambdas_works_in_workers():
    toolbox = gal_deap.make_toolbox("paper:d5-1", "gal")
    cost_of, rng = toolbox.evaluate, toolbox.context.rng
    toolbox.register("evaluate", lambda one: (cost_of(one)[0] + one.tr.sum(),))
    toolbox.register("select", lambda ones, k: [ones[i] for i in rng.integers(len(ones), size=k)])
    settings = {"generations": 12, "islands": 2, "toolbox": toolbox}
    assert course_of(quick_solve(**settings, workers=2)) == course_of(quick_solve(**settings))


def test_a_toolbox_that_cannot_travel_is_explained():
    toolbox, lock = gal_deap.make_toolbox("paper:d5-1", "gal"), threading.Lock()
    toolbox.register("improve", lambda one: lock and None)
    with pytest.raises(gal_deap.InputError, match="cannot be sent to workers"):
        quick_solve(toolbox=toolbox, workers=2)


def test_a_met_target_does_not_wait_for_workers(tmp_path):
    stuck = (
        f"import os, time\ndef register(toolbox): os.getpid() == {os.getpid()} or time.sleep(1e4)"
    )
    result = quick_solve(workers=2, target=1e9, plugins=write_plugin(tmp_path, stuck))
    assert result.stopped_by == "target"


def test_dask_gives_the_local_plan_even_if_a_worker_dies(cluster, tmp_path):  # noqa: F811
    plugin = dying_plugin(tmp_path)
    here = quick_solve(**RUN, plugins=plugin)
    unlink = lambda progress: plugin.unlink(missing_ok=True)  # noqa: E731
    there = quick_solve(**RUN, plugins=plugin, scheduler=cluster.address, on_progress=unlink)
    assert (tmp_path / "died").exists()
    assert course_of(there) == course_of(here)
    assert same_plan(there.plan, here.plan)


def test_a_stress_test_runs_on_dask(cluster, factory_rules):  # noqa: F811
    problem = gal_deap.load(factory_rules / "dual-sourcing")
    done = gal_deap.stress(problem, gal_deap.solve(problem, "exact"), scheduler=cluster.address)
    assert [row["unmet"] for row in done.rows] == [problem.demand.quantity.sum()] * 2


def test_policies_hold_in_workers_and_on_a_cluster(cluster):  # noqa: F811
    problem = random_policy_problem(5)
    here = gal_deap.solve(problem, generations=2, workers=2, seed=1)
    there = gal_deap.solve(problem, generations=2, islands=2, seed=1, scheduler=cluster.address)
    assert there.cost_parts == here.cost_parts and gal_deap.audit(there.plan).policies
    done = gal_deap.stress(
        problem_of(**TENDER, policies=POLICIES),
        tender_plan(),
        time_limit=1,
        scheduler=cluster.address,
    )
    notes = {row["company"]: row["note"] for row in done.rows}
    assert "'Contract' now matches nothing" in notes["B"]


def test_free_islands_run_on_dask(cluster):  # noqa: F811
    result = quick_solve(stagnation=5, scheduler=cluster.address)
    assert result.stopped_by == "stagnation"
    assert result.logbook[-1]["seconds"] <= result.seconds


def test_cold_workers_compile_off_the_runs_clock(cluster):  # noqa: F811
    def make_cold():
        from gal_deap.solving.process import warming

        def compile_slowly(*arguments):
            warming.compile_all = usual
            time.sleep(1)
            return usual(*arguments)

        usual, warming.compile_all = warming.compile_all, compile_slowly

    cluster.ensure_workers(2)
    with cluster.client() as client:
        client.run(make_cold)
    problem, began = generate(style="sites", size="small"), time.monotonic()
    result = gal_deap.solve(problem, target=1e14, scheduler=cluster.address)
    assert time.monotonic() - began - result.seconds >= 1


def test_workers_are_handed_the_code_that_no_folder_took(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "unsaved", {"some.kernel": b"code"})
    source = f"""
import os
from gal_deap.engines.compiling import cache

def register(toolbox):
    open(rf"{tmp_path}/{{os.getpid()}}.seen", "wb").write(cache.unsaved["some.kernel"])
"""
    quick_solve(workers=2, plugins=write_plugin(tmp_path, source))
    assert [path.read_bytes() for path in tmp_path.glob("*.seen")] == [b"code"] * 2


def test_an_unreachable_scheduler_is_an_error(closed_address, monkeypatch):  # noqa: F811
    pytest.importorskip("distributed")
    monkeypatch.setattr("gal_deap.parallel.cluster.CONNECT_SECONDS", 0.3)
    with pytest.raises(gal_deap.GalDeapError, match=closed_address):
        quick_solve(scheduler=closed_address)

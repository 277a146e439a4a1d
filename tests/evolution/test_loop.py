import random

import numpy as np
import pytest
from deap import tools
from problems import random_problem
from runs import STOCK_PLUGIN, course_of, is_sound, quick_solve, same_plan, write_plugin

import gal_deap
from gal_deap.solving.searches import archipelago


@pytest.mark.parametrize("algorithm", ["gal", "cga"])
@pytest.mark.parametrize("seed", range(3))
def test_each_generation_is_sound_keeps_the_best_and_leaves_its_parents(algorithm, seed):
    problem, seen = random_problem(seed), []

    def look(progress):
        assert len(progress.population) == 7
        assert all(is_sound(individual, problem) for individual in progress.population)
        assert min(individual.cost for individual in progress.population) == progress.record["best"]
        seen.extend((individual, individual.clone()) for individual in progress.population)

    result = quick_solve(problem, algorithm, population=7, generations=3, callbacks=look)
    assert len(seen) == 4 * 7
    assert all(now == then and now.cost == then.cost for now, then in seen)
    bests = result.logbook.select("best")
    assert bests == sorted(bests, reverse=True)
    assert bests[-1] == pytest.approx(result.cost)


def test_the_papers_settings_are_the_default_and_find_its_optimum():
    result = gal_deap.solve("paper:d1-1", "gal", seed=0)
    assert result.cost == pytest.approx(34979)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert isinstance(result.logbook, tools.Logbook)
    assert result.logbook.select("gen") == list(range(101))
    assert sum(result.logbook.select("delta_1")) > 0
    assert result.logbook[-1]["list_size"] >= result.logbook[-1]["distinct_y"] >= 1


def test_cga_does_not_learn():
    result = quick_solve(algorithm="cga")
    assert {row["list_size"] + row["delta_1"] + row["delta_below_1"] for row in result.logbook} == {
        0
    }
    assert result.logbook.select("evaluations") == [8, 16, 24, 32, 40, 48]


@pytest.mark.parametrize("islands", [1, 3])
@pytest.mark.parametrize("stock", [False, True])
def test_a_seed_fixes_the_run_wherever_it_pauses(islands, stock, tmp_path, monkeypatch):
    plugins = [write_plugin(tmp_path, STOCK_PLUGIN)] if stock else []
    settings = {"generations": 13, "islands": islands, "plugins": plugins}
    whole = quick_solve(**settings)
    monkeypatch.setattr(archipelago, "LEG_SECONDS", 0)
    monkeypatch.setattr(archipelago, "_MOST_OVERHEAD", np.inf)
    paused = quick_solve(**settings)
    assert course_of(paused) == course_of(whole)
    assert same_plan(paused.plan, whole.plan)
    assert course_of(quick_solve(seed=2, **settings)) != course_of(whole)


def test_a_drawn_seed_is_recorded():
    first = quick_solve(seed=None)
    assert course_of(quick_solve(seed=first.seed)) == course_of(first)


def test_the_callers_generators_are_left_alone(tmp_path):
    python_state, numpy_state = random.getstate(), np.random.get_state()
    quick_solve(seed=None, plugins=write_plugin(tmp_path, STOCK_PLUGIN))
    assert random.getstate() == python_state
    assert all(map(np.array_equal, np.random.get_state(), numpy_state))


def test_dasks_own_draws_do_not_disturb_stock_operators(tmp_path):
    sizeof = pytest.importorskip("dask.sizeof").sizeof
    plugin = write_plugin(tmp_path, STOCK_PLUGIN)
    disturbed = quick_solve(plugins=plugin, callbacks=lambda progress: sizeof(list(range(99))))
    assert course_of(disturbed) == course_of(quick_solve(plugins=plugin))


def test_stagnation_counts_generations_since_the_last_gain():
    result = quick_solve(stagnation=4)
    bests = result.logbook.select("best")
    assert result.stopped_by == "stagnation"
    assert bests[-5] == pytest.approx(bests[-1], rel=1e-8)
    assert len(bests) == 5 or bests[-6] > bests[-5]


@pytest.mark.parametrize("islands", [1, 2])
def test_the_target_stops_within_a_generation(islands):
    result = quick_solve(target=1e9, generations=50, islands=islands)
    assert (result.stopped_by, result.evaluations, len(result.logbook)) == ("target", 1, 1)


@pytest.mark.parametrize("islands", [1, 2])
def test_islands_share_the_evaluations(islands):
    result = quick_solve(algorithm="cga", evaluations=64, islands=islands)
    assert (result.stopped_by, result.evaluations) == ("evaluations", 64)


def test_a_given_limit_replaces_the_default_ones():
    result = quick_solve("paper:d1-1", population=2, stagnation=120)
    assert result.logbook[-1]["gen"] >= 120


def test_time_ends_a_run():
    result = quick_solve(time_limit=0.3)
    assert result.stopped_by == "time"
    assert result.logbook[-1]["best"] == pytest.approx(result.cost)


def test_a_callback_stops_the_run_on_the_spot():
    result = quick_solve(generations=50, callbacks=[lambda progress: progress.generation == 3])
    assert (result.stopped_by, result.logbook[-1]["gen"]) == ("callback", 3)

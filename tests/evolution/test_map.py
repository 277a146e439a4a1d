"""DEAP's standard way to go parallel: registering a pool's map."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from deap import algorithms
from runs import course_of, is_sound, quick_solve

from gal_deap import load, make_toolbox

PROBLEM = load("paper:d3-1")


@pytest.fixture(autouse=True)
def random_state_given_back():
    state = random.getstate()
    yield
    random.setstate(state)


def copied(value):
    return pickle.loads(pickle.dumps(value))


def map_on_copies(function, items):
    """As a pool of processes does it, and in another order."""
    return [copied(copied(function)(copied(item))) for item in reversed(items)][::-1]


def evolved(spread, algorithm="gal", **steps):
    toolbox = make_toolbox(PROBLEM, algorithm, seed=1)
    for name, step in {"map": spread, **steps}.items():
        if step is not None:
            toolbox.register(name, step)
    return algorithms.eaSimple(toolbox.population(n=8), toolbox, 0.5, 0.8, 2, verbose=False)[0]


def halve_lots(individual):
    individual.pr /= 2
    individual.halved = True


def test_any_pool_gives_the_same_sound_population():
    alone = evolved(map)
    assert all(is_sound(individual, PROBLEM) for individual in alone)
    with get_context("spawn").Pool(1) as processes, ThreadPoolExecutor(3) as threads:
        for spread in (processes.map, threads.map, map_on_copies):
            population = evolved(spread)
            assert population == alone
            assert [one.cost for one in population] == [one.cost for one in alone]


def test_the_hybrids_steps_work_with_a_pool():
    assert all(is_sound(one, PROBLEM) for one in evolved(map_on_copies, "hybrid"))


@pytest.mark.parametrize("spread", [None, map_on_copies])
def test_a_users_repair_runs_everywhere_and_is_followed_by_ours(spread):
    assert all(one.halved and is_sound(one, PROBLEM) for one in evolved(spread, repair=halve_lots))


def test_a_map_that_is_assigned_brings_back_what_any_step_did():
    toolbox = make_toolbox(PROBLEM, "hybrid", seed=1)
    toolbox.map = map_on_copies
    (individual,) = population = toolbox.population(n=1)
    (before,) = toolbox.map(toolbox.evaluate, population)
    toolbox.map(toolbox.improve, population)
    assert toolbox.evaluate(individual) < before


def test_a_worker_whose_repair_fails_falls_back_without_highs(monkeypatch):
    toolbox = make_toolbox(PROBLEM, "gal", seed=1)

    def failing_map(function, items):
        monkeypatch.setattr(type(toolbox.context.engine), "repair", lambda *_, **__: False)
        monkeypatch.delattr("gal_deap.milp.exact.find_feasible")
        return map_on_copies(function, items)

    toolbox.register("map", failing_map)
    population = toolbox.population(n=3)
    for individual, values in zip(
        population, toolbox.map(toolbox.evaluate, population), strict=True
    ):
        individual.fitness.values = values
        assert is_sound(individual, PROBLEM)


def test_other_work_and_further_arguments_pass_through():
    toolbox = make_toolbox(PROBLEM, "gal")
    toolbox.register("map", map)
    assert list(toolbox.map(pow, [2, 3], [2, 2])) == [4, 9]
    assert toolbox.map(lambda _, label: label, toolbox.population(n=2), "ab") == ["a", "b"]


def test_a_pool_that_goes_round_the_toolbox_is_warned_of():
    toolbox = make_toolbox(PROBLEM, "gal", seed=1)
    with pytest.warns(RuntimeWarning, match="repaired a copy"):
        map_on_copies(toolbox.evaluate, toolbox.population(n=1))


@pytest.mark.filterwarnings("error")
def test_a_toolbox_with_a_pool_can_still_be_sent_and_solved_with():
    toolbox = make_toolbox(PROBLEM, "gal")
    with ThreadPoolExecutor(1) as threads:
        toolbox.register("map", threads.map)
        sent = copied(toolbox)
    assert sent.evaluate(sent.individual())[0] > 0
    assert course_of(quick_solve(PROBLEM, toolbox=sent)) == course_of(quick_solve(PROBLEM))

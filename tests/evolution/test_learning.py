import numpy as np
import pytest
from problems import random_problem
from runs import course_of, evaluated, is_sound, quick_solve, write_plugin

from gal_deap import InputError, make_toolbox, resume
from gal_deap.evolution.ancestors import Ancestors
from gal_deap.evolution.individual import Individual, Layout
from gal_deap.evolution.toolboxes.assembly import safeguarded

LAYOUT = Layout(offers=8, lanes=1, periods=1)


def choosing(offer, cost):
    individual = Individual(LAYOUT)
    individual.y[offer] = 1
    individual.tr = individual.cost = cost
    return individual


def test_the_list_keeps_the_best_for_each_y():
    ancestors = Ancestors(LAYOUT)
    entered = [ancestors.offer(choosing(*one)) for one in [(0, 5), (1, 9), (0, 6), (0, 4), (0, 4)]]
    assert entered == [True, True, False, True, False]
    assert ancestors.listed_for(choosing(0, 99)) == choosing(0, 4)
    assert ancestors.listed_for(choosing(2, 99)) is None


def test_a_full_list_forgets_what_was_consulted_least_recently():
    ancestors = Ancestors(LAYOUT, max_bytes=1700)
    for offer in (0, 1, 2, 0, 3):
        ancestors.offer(choosing(offer, 5))
        assert ancestors.bytes <= 1700
    assert [ancestors.listed_for(choosing(n, 5)) is None for n in range(4)] == [0, 1, 0, 0]


def test_merging_keeps_the_better_of_two_lists():
    ancestors = Ancestors(LAYOUT)
    ancestors.merge(choosing(*one).pack() for one in [(0, 5), (1, 5), (0, 3), (1, 8), (2, 1)])
    assert [ancestors.listed_for(choosing(n, 99)).cost for n in range(3)] == [3, 5, 1]


@pytest.mark.parametrize("through_toolbox", [False, True])
def test_learning_never_worsens_and_leaves_true_costs(through_toolbox):
    searches = 0
    for seed in range(10):
        problem = random_problem(seed)
        toolbox = make_toolbox(problem, "gal", seed=seed)
        if through_toolbox:
            toolbox.context.steps = safeguarded(toolbox.context, {"repair"})
        for individual in evaluated(toolbox, 12):
            listed = toolbox.context.ancestors.listed_for(individual)
            ceiling = min(individual.cost, np.inf if listed is None else listed.cost)
            toolbox.learn(individual)
            assert individual.cost <= ceiling
            assert is_sound(individual, problem)
            assert toolbox.context.ancestors.listed_for(individual).cost <= individual.cost
        searches += toolbox.context.counters["delta_1"] + toolbox.context.counters["delta_below_1"]
    assert searches > 20


@pytest.mark.parametrize(
    ("algorithm", "settings", "cost", "mean", "evaluations"),
    [
        ("gal", {}, 142988.0367, 147889.536, 338),
        ("gal", {"islands": 2, "generations": 12}, 130994.1002, 135275.3593, 1384),
        ("gal", {"mutation_rate": 0.2}, 133209.1, 143999.5925, 266),
        ("cga", {}, 133543.2155, 144061.4186, 77),
        ("cga", {"mutation_rate": 0.2}, 133090.7386, 147682.8694, 77),
    ],
)
def test_a_seed_gives_the_results_that_were_published(algorithm, settings, cost, mean, evaluations):
    usual = {"seed": 7, "population": 11, "generations": 6}
    result = quick_solve("paper:d5-1", algorithm, **usual | settings)
    found = result.cost, result.logbook[-1]["mean"], result.evaluations
    assert found == pytest.approx((cost, mean, evaluations), abs=1e-3)


@pytest.mark.parametrize("deltas", [[0.25, 0.75], np.array([0.25, 0.75]), "0.25,0.75"])
def test_gal_takes_its_deltas_and_resumes_with_them(deltas, tmp_path):
    quick_solve(options={"deltas": deltas}, generations=2, out=tmp_path)
    resumed = resume(tmp_path, generations=5)
    assert course_of(resumed) == course_of(quick_solve(options={"deltas": (0.25, 0.75)}))
    steps = sum(row["delta_1"] + row["delta_below_1"] for row in resumed.logbook)
    assert 0 < resumed.evaluations - 6 * 8 <= 2 * steps


def test_without_deltas_learning_only_copies():
    result = quick_solve(options={"deltas": []})
    assert result.evaluations == 6 * 8 and sum(result.logbook.select("delta_1"))


@pytest.mark.parametrize("deltas", [[0], [0.5, 1], "half", [[0.5]], True, [np.nan]])
def test_wrong_deltas_are_refused(deltas):
    with pytest.raises(InputError, match="deltas must be a list of numbers above 0 and below 1"):
        quick_solve(options={"deltas": deltas})


def test_a_plugin_keeps_an_option_of_its_own_called_deltas(tmp_path):
    source = """
def register(toolbox, deltas=9):
    toolbox.register("intensify", lambda _: toolbox.context.counters.update(own=deltas) or [])
"""
    result = quick_solve(plugins=write_plugin(tmp_path, source), options={"deltas": 3})
    assert (result.logbook[-1]["own"], result.cost) == (3, quick_solve().cost)

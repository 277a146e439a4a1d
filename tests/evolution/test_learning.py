import numpy as np
import pytest
from problems import random_problem
from runs import evaluated, is_sound

from gal_deap import make_toolbox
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

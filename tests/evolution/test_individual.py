import copy
import pickle

import numpy as np
import pytest
from problems import planted_plan
from runs import same_plan

from gal_deap.evolution.individual import Individual, Layout

LAYOUT = Layout(offers=2, lanes=3, periods=2)


@pytest.fixture
def individual():
    counting = Individual(LAYOUT, np.arange(12))
    counting.fitness.values = (7.5,)
    return counting


def test_the_views_split_the_genome_and_write_through(individual):
    assert individual.y.tolist() == [0, 1]
    assert individual.pr.tolist() == [[2, 3], [4, 5]]
    assert individual.tr.tolist() == [[6, 7], [8, 9], [10, 11]]
    individual.pr *= 2
    individual.tr[0] = 0
    assert list(individual) == [0, 1, 4, 6, 8, 10, 0, 0, 8, 9, 10, 11]


def test_a_slice_is_a_copy(individual):
    individual[2:5][:] = -1
    assert individual[2:5].tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "duplicate",
    [Individual.clone, copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))],
)
def test_copies_keep_everything_and_share_nothing(individual, duplicate):
    individual.ages = [3]
    twin = duplicate(individual)
    assert (twin, twin.fitness.values, twin.ages) == (individual, (7.5,), [3])
    twin[0] = 1
    twin.ages.append(4)
    del twin.fitness.values
    assert (individual[0], individual.cost, individual.ages) == (0, 7.5, [3])
    assert not duplicate(twin).fitness.valid


def test_a_pickle_holds_only_the_non_zero_genes():
    sparse = Individual(Layout(2400, 18_000, 52))
    sparse[::1000] = 1.5
    assert len(pickle.dumps(sparse)) < 13 * np.count_nonzero(sparse.genes) + 300


def test_a_lower_cost_is_the_better_fitness(individual):
    cheaper = individual.clone()
    cheaper.cost = 7.0
    assert cheaper.fitness > individual.fitness


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_comes_back_from_its_genome(seed):
    plan = planted_plan(seed)
    individual = Individual.from_plan(plan)
    assert same_plan(individual.to_plan(plan.problem), plan)
    assert individual.y.tolist() == plan.used_offers().tolist()

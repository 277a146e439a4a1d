import pickle
import random

import numpy as np
import pytest
from deap import algorithms, tools
from runs import evaluated, is_sound, quick_solve

import gal_deap


@pytest.fixture
def toolbox():
    state = random.getstate()
    yield gal_deap.make_toolbox("paper:d3-1", "gal", seed=0)
    random.setstate(state)


def with_stock_operators(toolbox):
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=5, indpb=0.05)
    return toolbox


@pytest.mark.parametrize(
    "mate", [tools.cxOnePoint, tools.cxTwoPoint, lambda a, b: tools.cxUniform(a, b, 0.5)]
)
def test_a_crossover_gives_both_children_their_share(toolbox, mate):
    first, second = toolbox.population(n=2)
    first[:], second[:] = 1, 2
    one, other = mate(first, second)
    assert set(one) == set(other) == {1, 2}
    assert (one.genes + other.genes == 3).all()


def test_gaussian_mutation_changes_only_the_clone(toolbox):
    parent = toolbox.individual()
    before = list(parent)
    (child,) = tools.mutGaussian(toolbox.clone(parent), 0, 1, 1)
    assert (child.genes != parent.genes).all()
    assert list(parent) == before


def test_tournaments_and_the_hall_of_fame_prefer_low_costs(toolbox):
    population = evaluated(toolbox, 6)
    costs = sorted({individual.cost for individual in population})
    assert tools.selTournament(population, 1, tournsize=200)[0].cost == costs[0]
    hall = tools.HallOfFame(2)
    hall.update(population + population)
    assert [individual.cost for individual in hall] == costs[:2]


@pytest.mark.parametrize("stock", [False, True])
@pytest.mark.parametrize(
    ("loop", "arguments"),
    [(algorithms.eaSimple, (0.6, 0.4)), (algorithms.eaMuPlusLambda, (10, 10, 0.6, 0.4))],
)
def test_deaps_own_loops_yield_sound_individuals(toolbox, loop, arguments, stock):
    if stock:
        with_stock_operators(toolbox)
    hall = tools.HallOfFame(1)
    final, _ = loop(
        toolbox.population(n=10), toolbox, *arguments, 4, halloffame=hall, verbose=False
    )
    assert len(final) == 10
    assert all(is_sound(individual, toolbox.context.problem) for individual in [*final, *hall])


@pytest.mark.parametrize("algorithm", ["gal", "hybrid"])
def test_a_seed_repeats_deaps_own_loop(algorithm):
    def course(seed):
        toolbox = gal_deap.make_toolbox("paper:d3-1", algorithm, seed=seed)
        final, _ = algorithms.eaSimple(toolbox.population(n=8), toolbox, 0.4, 0.6, 3, verbose=False)
        return [individual.cost for individual in final], np.random.random()

    assert course(1) == course(1) != course(2)


def test_without_a_seed_the_global_generators_are_left_alone():
    state = random.getstate()
    gal_deap.make_toolbox("paper:d3-1", "gal")
    assert random.getstate() == state


def test_our_loop_runs_on_stock_operators_and_keeps_the_best(toolbox):
    result = quick_solve("paper:d3-1", toolbox=with_stock_operators(toolbox))
    assert (np.diff(result.logbook.select("best")) <= 0).all()
    assert result.logbook.select("mean") != quick_solve("paper:d3-1").logbook.select("mean")


def test_a_step_survives_plain_pickling_for_deaps_map(toolbox):
    (individual,) = evaluated(toolbox, 1)
    assert pickle.loads(pickle.dumps(toolbox.evaluate))(individual) == individual.fitness.values

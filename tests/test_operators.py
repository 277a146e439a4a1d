"""The paper's operators on individuals that are not ours."""

import array
import random
import subprocess
import sys

import numpy as np
import pytest
from deap import base, creator, tools

from gal_deap import InputError, operators
from gal_deap.operators import Learning

creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("Most", base.Fitness, weights=(2.0,))
creator.create("Listed", list, fitness=creator.Least)
creator.create("Gainful", list, fitness=creator.Most)
creator.create("Arrayed", np.ndarray, fitness=creator.Least)
creator.create("Typed", array.array, typecode="d", fitness=creator.Least)
each_kind = pytest.mark.parametrize("kind", [creator.Listed, creator.Arrayed, creator.Typed])


def distance(individual):
    """Least where the last gene is 3."""
    return (1 + abs(individual[-1] - 3),)


def priced(genes, kind=creator.Listed, evaluate=distance):
    individual = kind(genes)
    individual.fitness.values = evaluate(individual)
    return individual


def test_it_needs_no_numba():
    script = "import sys, gal_deap\ngal_deap.operators.Learning\nassert 'numba' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("kind", "values", "shares"),
    [
        (creator.Listed, [1, 2, 2], [0.5, 0.25, 0.25]),
        (creator.Gainful, [1, 3, 0], [0.25, 0.75, 0]),
        (creator.Gainful, [-1, 1, -np.inf, 5], [0, 0.25, 0, 0.75]),
        (creator.Gainful, [-1, -3], [0.75, 0.25]),
        (creator.Gainful, [0, 0], [0.5, 0.5]),
    ],
)
def test_the_roulette_favours_the_better_whichever_way_that_is(kind, values, shares):
    population = [priced([value], kind, tuple) for value in values]
    drawn = [id(one) for one in operators.roulette(population, 10_000, random.Random(1))]
    found = [drawn.count(id(one)) / len(drawn) for one in population]
    assert found == pytest.approx(shares, abs=0.015)


def test_the_elite_replaces_the_worst_only_if_it_is_missing():
    population, elite = [priced([5]), priced([9]), priced([4])], priced([3])
    kept = operators.with_elite(population, elite)
    assert kept == [[5], [3], [4]] and kept[1] is not elite and population[1] == [9]
    assert operators.with_elite(kept, elite) == kept


@each_kind
def test_crossover_shares_out_every_gene(kind):
    pair = kind([0.0] * 1000), kind([1.0] * 1000)
    first, second = operators.uniform_crossover(*pair, random.Random(1))
    assert (np.add(first, second) == 1).all() and 450 < sum(first) < 550


@each_kind
def test_mutation_flips_bits_and_draws_numbers_within_their_bounds(kind):
    genes = [0.0, 1.0, 0.0, 0.0]
    (mutant,) = operators.mutate_genes(kind(genes), 1, [0, 0, 2, -9], [1, 1, 3, -8], binary=2)
    assert list(mutant[:2]) == [1, 0] and 2 <= mutant[2] < 3 and -9 <= mutant[3] < -8
    (mutant,) = operators.mutate_genes(kind([0.0] * 5000), 0.1, 1, 2, rng=np.random.default_rng(1))
    assert 440 < np.count_nonzero(mutant) < 560


@each_kind
def test_learning_follows_the_paper(kind):
    learn = Learning(distance, binary=1)

    def after(*genes):
        (individual,) = learn(priced(list(genes), kind))
        assert individual.fitness.values == distance(individual)
        return pytest.approx(list(individual))

    assert after(1.0, 8.0) == [1, 8]  # The list is empty.
    assert after(0.0, 20.0) == [0, 20]  # A new Y.
    assert after(1.0, 5.0) == [1, 5]  # Better than the listed one.
    assert after(1.0, 9.0) == [1, 5]  # No blend is better: δ = 1.
    assert after(1.0, 0.0) == [1, 3]  # δ = 0.6.
    assert after(1.0, 3.0) == [1, 3]  # The listed one itself, which needs no search.
    assert sorted(map(list, learn.ancestors)) == [[0, 20], [1, 3]]
    assert learn.counts == {"delta_1": 2, "delta_below_1": 1, "evaluations": 18}


def test_learning_maximises_with_its_own_key_blend_repair_and_deltas():
    tried = []

    def gain(individual):
        tried.append(list(individual))
        return (-abs(individual[0] - 4),)

    learn = Learning(
        gain,
        key=lambda individual: individual[1],
        blend=lambda one, listed, delta: [one[0] + delta * (listed[0] - one[0]), one[1]],
        repair=lambda individual: individual.__setitem__(0, round(individual[0])),
        deltas=np.array([0.3, 0.7]),
    )
    learn(priced([6, "red"], creator.Gainful, gain))
    (pupil,) = learn(priced([0, "red"], creator.Gainful, gain))
    assert (pupil, pupil.fitness.values, tried[2:]) == ([4, "red"], (0,), [[2, "red"], [4, "red"]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Learning(distance), "needs binary"),
        (lambda: Learning(distance, -1), "whole number"),
        (lambda: Learning(distance, 1, deltas=[0.5, 1]), "below 1"),
        (lambda: Learning(distance, 1)(creator.Listed([1, 2])), "evaluated individual"),
        (lambda: Learning(distance, 3)(priced([1, 2])), "there are 2 genes"),
        (lambda: operators.mutate_genes([1, 2], 5), "from 0 to 1"),
        (lambda: operators.mutate_genes([1, 2], 0.5, up=[1]), "each of the 2 genes"),
        (lambda: operators.roulette([], 1), "at least one"),
        (lambda: operators.evolve([], base.Toolbox()), "at least one"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


@each_kind
@pytest.mark.parametrize("learns", [False, True])
def test_the_loop_keeps_its_best_counts_truly_and_repeats(kind, learns):
    def run():
        random.seed(1)
        calls, toolbox = [], base.Toolbox()

        def evaluate(individual):
            calls.append(individual[-1])
            return (distance(individual)[0] + sum(individual[:3]),)

        toolbox.register("evaluate", evaluate)
        toolbox.register("select", operators.roulette)
        toolbox.register("mate", operators.uniform_crossover)
        toolbox.register("mutate", operators.mutate_genes, rate=0.2, up=9, binary=3)
        toolbox.register("repair", lambda one: one.__setitem__(-1, min(one[-1], 7)))
        if learns:
            toolbox.register("learn", Learning(evaluate, 3, repair=toolbox.repair))
        hall, stats = tools.HallOfFame(1, np.array_equal), tools.Statistics(len)
        stats.register("genes", max)
        first = [kind([1.0, 1.0, 1.0, 9.0]) for _ in range(9)]
        last, logbook = operators.evolve(first, toolbox, 30, stats=stats, halloffame=hall)
        best = logbook.select("best")
        assert best == sorted(best, reverse=True) and best[0] == 8 and best[-1] < 1.2
        assert (logbook[-1]["evaluations"], logbook[-1]["genes"]) == (len(calls), 4)
        assert max(calls) <= 7 and len(last) == 9
        assert min(evaluate(one) for one in last) == hall[0].fitness.values == (best[-1],)
        return best

    assert run() == run()


@each_kind
@pytest.mark.parametrize("as_returned", [list, np.abs])
def test_a_repair_may_return_any_sequence(kind, as_returned):
    learn = Learning(distance, binary=1, repair=as_returned, deltas=[0.5])
    learn(priced([1.0, 2.0], kind))
    (learned,) = learn(priced([1.0, 5.0], kind))
    assert (list(learned), learned.fitness.values) == ([1, 3.5], (1.5,))
    assert isinstance(learned.fitness, creator.Least)

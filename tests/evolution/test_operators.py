from dataclasses import replace

import numpy as np
import pytest
from problems import random_problem
from runs import evaluated, is_sound

from gal_deap import Individual, audit, make_toolbox
from gal_deap.evolution.operators import replace_worst


@pytest.fixture
def toolbox():
    return make_toolbox("paper:d10-1", "gal", seed=0)


def priced(toolbox, costs):
    population = toolbox.population(n=len(costs))
    for individual, cost in zip(population, costs, strict=True):
        individual.cost = cost
    return population


@pytest.mark.parametrize(
    ("costs", "shares"),
    [
        ([1, 2, 4, 4], [0.5, 0.25, 0.125, 0.125]),
        ([0, 5, 0], [0.5, 0, 0.5]),
        ([3, np.inf, 1], [0.25, 0, 0.75]),
        ([np.inf, np.inf], [0.5, 0.5]),
        ([1e-320, 1e300], [1, 0]),
        ([-1, 1], [0.75, 0.25]),
    ],
)
def test_roulette_follows_one_over_cost(toolbox, costs, shares):
    population = priced(toolbox, costs)
    drawn = [id(individual) for individual in toolbox.select(population, 20_000)]
    found = [drawn.count(id(individual)) / len(drawn) for individual in population]
    assert found == pytest.approx(shares, abs=0.012)


def test_a_random_individual_has_bits_for_y_and_stays_in_bounds(toolbox):
    genes = np.array(toolbox.population(n=50))
    bits = genes[:, : toolbox.context.layout.offers]
    assert set(bits.flat) == {0, 1}
    assert bits.mean() == pytest.approx(0.5, abs=0.06)
    assert ((genes >= 0) & (genes <= toolbox.context.engine.upper)).all()


def test_crossover_shares_out_every_gene_by_a_fair_mask(toolbox):
    layout = toolbox.context.layout
    first, second = toolbox.mate(Individual(layout), Individual(layout, np.ones(layout.size)))
    assert (first.genes + second.genes == 1).all()
    assert first.genes.mean() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("rate", [0, 0.01, 0.3, 1])
def test_mutation_changes_genes_at_its_rate_within_bounds(toolbox, rate):
    context = toolbox.context
    context.parameters = replace(context.parameters, mutation_rate=rate)
    parent = toolbox.individual()
    mutants = np.array([toolbox.mutate(toolbox.clone(parent))[0] for _ in range(100)])
    changed = (mutants != parent.genes)[:, context.engine.upper > 0]
    assert changed.mean() == pytest.approx(rate, rel=0.15)
    assert set(mutants[:, : context.layout.offers].flat) == {0, 1}
    assert ((mutants >= 0) & (mutants <= context.engine.upper)).all()


@pytest.mark.parametrize("seed", range(8))
def test_any_genome_is_repaired_priced_truly_and_then_left_alone(seed):
    problem = random_problem(seed)
    toolbox = make_toolbox(problem, "gal", seed=seed)
    for individual in evaluated(toolbox, 4):
        assert is_sound(individual, problem)
        assert individual.y.tolist() == individual.to_plan(problem).used_offers().tolist()
        assert toolbox.repair(toolbox.clone(individual)) == (individual,)


@pytest.mark.parametrize("seed", range(4))
def test_when_the_kernel_fails_the_hook_still_gives_a_plan_and_counts_it(seed, monkeypatch):
    problem = random_problem(seed)
    toolbox = make_toolbox(problem, "gal", seed=seed)
    monkeypatch.setattr(toolbox.context.engine, "repair", lambda *_, **__: False)
    for individual in toolbox.population(n=3):
        toolbox.repair(individual)
        assert audit(individual.to_plan(problem)).feasible
    assert toolbox.context.counters["fallbacks"] == 3


def test_a_newcomer_replaces_the_worst_unless_it_is_worse_or_present(toolbox):
    *population, better, worse = priced(toolbox, [2, 9, 5, 1, 7])
    after = replace_worst(population, [better, better.clone(), worse])
    assert [individual.cost for individual in after] == [2, 1, 5]

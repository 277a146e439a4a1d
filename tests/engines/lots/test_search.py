from math import inf

import numpy as np
import pytest
from problems import planted_plan

from gal_deap import Individual, audit
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.study import generate

HOT, COLD = (2.0, 2.0), (0.0, 0.0)


def begun(seed):
    plan = planted_plan(seed)
    individual, search = Individual.from_plan(plan), LocalSearch(Engine(plan.problem))
    assert search.begin(individual.genes, seed)
    return plan.problem, individual, search


def assert_sound(problem, individual, search):
    """The plan being edited is feasible, and the running cost is its cost."""
    assert search.write(individual.genes)
    verdict = audit(individual.to_plan(problem))
    assert verdict.feasible, verdict.violations
    assert search.cost == pytest.approx(verdict.cost, rel=1e-8, abs=1e-6)


def test_every_edit_keeps_the_plan_feasible_and_its_cost_true():
    for seed in range(140):
        problem, individual, search = begun(seed)
        donor, rng = individual.genes.copy(), np.random.default_rng(seed)
        items = np.arange(len(problem.items))
        for _ in range(3):
            search.anneal(items, 20_000, HOT)
            assert_sound(problem, individual, search)
            search.kick(int(rng.choice(items)))
            assert_sound(problem, individual, search)
            window = range(*sorted(rng.integers(problem.periods + 1, size=2)))
            search.graft(donor, items[rng.random(len(items)) < 0.6], window, inf)
            assert_sound(problem, individual, search)


def test_a_cold_search_never_raises_the_cost():
    for seed in range(50):
        problem, _, search = begun(seed)
        for _ in range(10):
            before = search.cost
            search.anneal(np.arange(len(problem.items)), 1_000, COLD)
            assert search.cost <= before


@pytest.mark.parametrize("style", ["tight", "batch", "full"])
def test_a_kicked_offer_changes_sides_and_stays_there_while_pinned(style):
    problem = generate(style, "small", seed=3)
    engine = Engine(problem)
    search, genome = LocalSearch(engine), np.zeros(engine.size)
    assert search.begin(genome, 0)
    before = genome.copy()
    offer = search.kick(0)
    assert offer >= 0
    search.anneal(np.arange(len(problem.items)), 200_000, HOT, pinned=offer)
    search.write(genome)
    assert genome[offer] != before[offer]


def test_grafting_everything_gives_the_donor_and_a_missed_goal_changes_nothing():
    problem = generate("full", "small", seed=1)
    engine, items = Engine(problem), np.arange(len(problem.items))
    search, donor, genome = LocalSearch(engine), np.zeros(engine.size), np.zeros(engine.size)
    search.begin(donor, 0)
    search.anneal(items, 300_000, COLD)
    search.write(donor)
    best = search.cost
    search.begin(genome, 0)
    before = search.cost
    assert best < before
    assert not search.graft(donor, items, range(problem.periods), best * 0.5)
    assert search.cost == before
    assert search.graft(donor, items, range(problem.periods), before)
    assert search.cost <= best * (1 + 1e-9)

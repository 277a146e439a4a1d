import numpy as np
import pytest
from problems import planted_plan, random_problem

import gal_deap
from gal_deap import Individual, audit
from gal_deap.engines.lots.engine import Engine
from gal_deap.evolution.individual import Layout

SEEDS = range(120)


def random_genome(engine, rng):
    genome = rng.random(engine.size) * engine.upper * (rng.random(engine.size) < rng.random())
    odd = rng.random(engine.size) < 0.02
    genome[odd] = rng.choice([np.nan, np.inf, -np.inf, -3.0, 1e30, 1e-12], odd.sum())
    return genome


def plan_of(problem, genome):
    return Individual(Layout.of(problem), genome).to_plan(problem)


def test_a_repaired_genome_passes_the_audit_at_the_kernels_cost():
    repaired = 0
    for seed in SEEDS:
        problem = random_problem(seed)
        engine = Engine(problem)
        genome = random_genome(engine, np.random.default_rng(seed))
        if not engine.repair(genome, seed):
            continue
        repaired += 1
        plan = plan_of(problem, genome)
        verdict = audit(plan)
        assert verdict.feasible, (seed, verdict.violations)
        assert engine.cost(genome) == pytest.approx(verdict.cost, rel=1e-9, abs=1e-7), seed
        assert np.array_equal(genome[: len(problem.offers)], plan.used_offers()), seed
    assert repaired > 0.8 * len(SEEDS)


def test_a_feasible_plan_is_left_alone_and_y_becomes_its_used_offers():
    for seed in SEEDS:
        plan = planted_plan(seed)
        expected = Individual.from_plan(plan)
        individual = expected.clone()
        individual.y = 1.0
        assert Engine(plan.problem).repair(individual.genes, seed), seed
        assert individual == expected, seed


def test_repair_never_claims_a_plan_that_breaks_a_rule_on_harder_problems():
    outcomes = set()
    for seed in SEEDS:
        problem = random_problem(seed, feasible=False)
        engine = Engine(problem)
        genome = np.zeros(engine.size)
        repaired = engine.repair(genome, seed)
        outcomes.add(repaired)
        assert not repaired or audit(plan_of(problem, genome)).feasible, seed
    assert outcomes == {True, False}


def test_the_result_depends_on_the_arguments_alone():
    problem = gal_deap.load("paper:d7-1")
    used, rng = Engine(problem), np.random.default_rng(0)
    for seed in range(20):
        genome = random_genome(used, rng)
        twin = genome.copy()
        used.repair(genome, seed)
        Engine(problem).repair(twin, seed)
        assert np.array_equal(genome, twin)


def test_the_delta_search_takes_the_best_mix_or_the_listed_plan():
    problem = gal_deap.load("paper:d5-1")
    engine, rng, deltas = Engine(problem), np.random.default_rng(0), set()
    for seed in range(70):
        pair = [rng.random(engine.size) * engine.upper for _ in range(2)]
        for genome in pair:
            genome[: len(problem.offers)] = 1.0
            assert engine.repair(genome, seed)
        listed, genome = sorted(pair, key=engine.cost)
        costs = {
            tenth / 10: audit(plan_of(problem, genome + tenth / 10 * (listed - genome))).cost
            for tenth in range(1, 11)
        }
        delta, cost = engine.delta_search(genome, listed, engine.cost(listed), seed)
        assert cost == pytest.approx(min(costs.values())) == pytest.approx(costs[delta])
        assert audit(plan_of(problem, genome)).cost == pytest.approx(cost)
        deltas.add(delta)
    assert 1.0 in deltas


def test_a_genome_of_the_wrong_length_is_refused():
    engine = Engine(gal_deap.load("paper:d1-1"))
    with pytest.raises(ValueError, match="genes"):
        engine.cost(np.zeros(engine.size - 1))


def test_stock_that_may_not_be_left_is_used_though_its_offer_was_not_chosen():
    offers = [{"company": "A", "item": "P"}, {"company": "B", "item": "P", "initial_stock": 4}]
    problem = gal_deap.load(
        {
            "offers": offers,
            "demand": [{"item": "P", "period": 1, "quantity": 10}],
            "settings": [{"setting": "closing_stock", "value": "zero"}],
        }
    )
    individual = Individual(Layout.of(problem))
    individual.y = [1, 0]
    assert Engine(problem).repair(individual.genes, 0)
    assert individual.tr[1, 0] >= 4
    assert individual.pr.sum() == 6


@pytest.mark.parametrize("terms", [{"unit_time": 1}, {"unit_time": 1, "make_or_buy": "buy"}])
def test_the_only_source_allowed_is_one_with_room_for_it_all(terms):
    tables = {
        "items": [{"item": "part", "max_sources": 1}],
        "companies": [{"company": "Cheap", "hours": 9}, {"company": "Dear", "hours": 10}],
        "offers": [
            {"company": "Cheap", "item": "part", "unit_cost": 1, **terms},
            {"company": "Dear", "item": "part", "unit_cost": 50, **terms},
        ],
        "demand": [{"item": "part", "period": 1, "quantity": 10}],
    }
    engine = Engine(gal_deap.load(tables))
    for seed in range(10):
        genome = np.zeros(engine.size)
        assert engine.repair(genome, seed) and engine.cost(genome) == pytest.approx(500)

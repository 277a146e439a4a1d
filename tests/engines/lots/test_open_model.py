"""The kernels keep and price rules 19 to 25 as the audit does."""

import numpy as np
import pytest
from food_problems import over_age, planted_food_plan
from kernel_edits import HOT, random_edits
from milp_cases import references
from policy_problems import planted_policy_plan

from gal_deap import Individual, InfeasibleError, audit, load, solve
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.individual import Layout

for_each_kind = pytest.mark.parametrize("planted", [planted_policy_plan, planted_food_plan])


def assert_priced_right(problem, genome, cost, seed):
    verdict = audit(plan := Individual(Layout.of(problem), genome).to_plan(problem))
    assert not over_age(plan), seed
    assert verdict.feasible, (seed, verdict.violations)
    assert cost == pytest.approx(verdict.cost, rel=1e-6, abs=1e-5), seed


@for_each_kind
def test_every_edit_keeps_the_rules_and_the_cost_true(planted):
    for seed in range(60):
        plan, rng = planted(seed), np.random.default_rng(seed)
        problem, donor = plan.problem, Individual.from_plan(plan).genes
        engine, genome = Engine(problem), donor.copy()
        assert_priced_right(problem, genome, engine.cost(genome), seed)
        search = LocalSearch(engine)
        assert search.begin(genome, seed)
        assert genome == pytest.approx(donor), seed
        for edit, arguments in random_edits(search, problem, donor, rng):
            edit(*arguments)
            assert search.write(genome), seed
            assert_priced_right(problem, genome, search.cost, seed)


@for_each_kind
def test_most_genomes_are_repaired_and_none_wrongly(planted):
    outcomes = []
    for seed in range(60):
        problem, rng = planted(seed).problem, np.random.default_rng(seed)
        engine = Engine(problem)
        genome = rng.random(engine.size) * engine.upper * (rng.random(engine.size) < rng.random())
        outcomes.append(engine.repair(genome, seed))
        if outcomes[-1]:
            assert_priced_right(problem, genome, engine.cost(genome), seed)
    assert np.mean(outcomes) > 0.8


@for_each_kind
def test_the_cost_is_true_again_once_the_multipliers_are_lifted(planted):
    fitted = 0
    for seed in range(60):
        plan = planted(seed)
        search, genome = LocalSearch(Engine(plan.problem)), Individual.from_plan(plan).genes
        search.begin(genome, seed)
        with search.multipliers.in_force():
            search.anneal(np.arange(len(plan.problem.items)), 20_000, HOT)
        assert search.write(genome) != search.multipliers.is_overloaded(), seed
        if not search.multipliers.is_overloaded():
            fitted += 1
            assert_priced_right(plan.problem, genome, search.cost, seed)
    assert 20 < fitted < 60


@pytest.mark.parametrize("algorithm", ["hybrid", "gal", "cga"])
@pytest.mark.parametrize("folder", ["policy-rules", "food-rules"])
def test_each_algorithm_plans_each_case(rules, folder, algorithm):
    for name, problem, optimum in references(rules.with_name(folder)):
        settings = {"seed": 1, "workers": 1, "population": 6, "generations": 2}
        if optimum is None:
            with pytest.raises(InfeasibleError):
                solve(problem, algorithm, **settings)
            continue
        if algorithm == "hybrid":
            settings |= {"generations": 30, "target": optimum * (1 + 1e-7)}
        result = solve(problem, algorithm, **settings)
        assert audit(result.plan).feasible
        assert result.cost >= optimum * (1 - 1e-6), name
        assert algorithm != "hybrid" or result.cost == pytest.approx(optimum, rel=1e-6), name


def test_reserved_places_in_a_count_go_to_nobody_else(rules):
    problem = load(rules.with_name("policy-rules") / "one-origin-each")
    ledger, engine = problem.ledger, Engine(problem)
    search, items = LocalSearch(engine), np.arange(len(problem.items))
    use = np.array([ledger.key(total).get("origin") == "B" for total in range(len(ledger.totals))])
    genome = np.zeros(engine.size)
    with search.reserving(use[ledger.matters].astype(float)), search.multipliers.in_force():
        assert search.begin(genome, 1)
        search.anneal(items, 20_000, (100.0, 100.0))
        search.write_as_it_is(genome)
    assert {
        name for name, _ in Individual(Layout.of(problem), genome).to_plan(problem).partners()
    } == {"B"}
    assert_priced_right(problem, genome, engine.cost(genome), 1)

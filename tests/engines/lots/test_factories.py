from dataclasses import replace

import numpy as np
import pytest
from factory_problems import planted_factory_plan, random_factory
from kernel_edits import HOT, random_edits

import gal_deap
from gal_deap import Individual, audit
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.individual import Layout
from gal_deap.model.problem import Commitments
from gal_deap.study import generate


def assert_priced_right(problem, genome, cost, seed):
    verdict = audit(Individual(Layout.of(problem), genome).to_plan(problem))
    assert verdict.feasible, (seed, verdict.violations)
    assert cost == pytest.approx(verdict.cost, rel=1e-8, abs=1e-6), seed


def committed(plan, rng):
    """The same plan, of a problem that fixes some of its quantities."""
    parts = plan.production, plan.shipments
    fixed = Commitments(*(np.where(rng.random(p.shape) < 0.3, p, np.nan) for p in parts))
    return replace(plan, problem=replace(plan.problem, commitments=fixed))


@pytest.mark.parametrize("commits", [False, True])
def test_every_edit_keeps_a_factory_plan_feasible_and_its_cost_true(commits):
    for seed in range(50 if commits else 100):
        plan, rng = planted_factory_plan(seed), np.random.default_rng(seed)
        plan = committed(plan, rng) if commits else plan
        problem, donor = plan.problem, Individual.from_plan(plan).genes
        search, genome = LocalSearch(Engine(problem)), donor.copy()
        assert search.begin(genome, seed)
        assert genome == pytest.approx(donor), seed
        for edit, arguments in random_edits(search, problem, donor, rng):
            edit(*arguments)
            assert search.write(genome), seed
            assert_priced_right(problem, genome, search.cost, seed)


def test_most_genomes_are_repaired_and_none_wrongly():
    outcomes = []
    for seed in range(125):
        problem, rng = random_factory(seed), np.random.default_rng(seed)
        engine = Engine(problem)
        genome = rng.random(engine.size) * engine.upper * (rng.random(engine.size) < rng.random())
        outcomes.append(engine.repair(genome, seed))
        if outcomes[-1]:
            assert_priced_right(problem, genome, engine.cost(genome), seed)
    assert np.mean(outcomes) > 0.85


def test_the_cost_is_true_again_once_prices_on_hours_are_lifted():
    fitted = 0
    for seed in range(75):
        plan = planted_factory_plan(seed)
        search, genome = LocalSearch(Engine(plan.problem)), Individual.from_plan(plan).genes
        search.begin(genome, seed)
        with search.multipliers.in_force():
            search.anneal(np.arange(len(plan.problem.items)), 20_000, HOT)
        assert search.write(genome) != search.multipliers.is_overloaded(), seed
        if not search.multipliers.is_overloaded():
            fitted += 1
            assert_priced_right(plan.problem, genome, search.cost, seed)
    assert 50 < fitted < 75


@pytest.mark.parametrize("algorithm", ["hybrid", "gal", "cga"])
def test_each_algorithm_plans_each_rule_case(factory_rules, algorithm):
    for line in (factory_rules / "reference.csv").read_text().splitlines()[1:]:
        name, value = line.split(",")[:2]
        settings = {"seed": 1, "workers": 1, "population": 6, "generations": 2}
        if value == "infeasible":
            with pytest.raises(gal_deap.InfeasibleError):
                gal_deap.solve(factory_rules / name, algorithm, **settings)
            continue
        if algorithm == "hybrid":
            settings |= {"generations": 300, "target": float(value) * (1 + 1e-7)}
        result = gal_deap.solve(factory_rules / name, algorithm, **settings)
        assert audit(result.plan).feasible
        assert result.cost >= float(value) * (1 - 1e-6), name
        assert algorithm != "hybrid" or result.cost == pytest.approx(float(value), rel=1e-6), name
        assert sum(row["fallbacks"] for row in result.logbook) == 0, name


@pytest.mark.parametrize("style", ["busy", "plants", "machines", "backlog", "factory"])
@pytest.mark.parametrize("algorithm", ["hybrid", "gal"])
def test_busy_plants_get_a_first_plan_without_a_solver(style, algorithm, monkeypatch):
    monkeypatch.delattr("gal_deap.milp.exact.find_feasible")
    problem = generate(style, "small", seed=4)
    result = gal_deap.solve(problem, algorithm, generations=1, target=1e30, seed=1, workers=1)
    assert audit(result.plan).feasible

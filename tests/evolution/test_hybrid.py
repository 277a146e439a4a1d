import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from deap import algorithms, tools
from problems import random_problem
from runs import STOCK_PLUGIN, course_of, evaluated, is_sound, same_plan, write_plugin

import gal_deap
from gal_deap.evolution.hybrid import default_seconds
from gal_deap.evolution.hybrid.breeding import crowding
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import BREEDING
from gal_deap.evolution.hybrid.state import state_of
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.solving.settings import settle
from gal_deap.study import generate

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def hybrid(problem, **settings):
    return gal_deap.solve(problem, **{"seed": 1, "workers": 1, "generations": 4} | settings)


def references(path):
    with path.open() as file:
        return {row["instance"]: row["best_known"] for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def network():
    return generate("full", "small", seed=2)


@pytest.mark.parametrize(
    ("name", "optimum"), references(EXPERIMENTS / "paper-reference.csv").items()
)
def test_it_reaches_the_optimum_of_each_paper_case(name, optimum):
    result = hybrid(f"paper:{name}", generations=600, target=float(optimum))
    assert result.algorithm == "hybrid"
    assert result.cost == pytest.approx(float(optimum), rel=1e-9)
    assert 0 < result.lower_bound <= float(optimum) * (1 + 1e-9)


def test_it_proves_every_rule_case(rules):
    for name, value in references(rules / "reference.csv").items():
        if value == "infeasible":
            with pytest.raises(gal_deap.InfeasibleError):
                hybrid(rules / name)
            continue
        needs_proof = not name.startswith("mixed")
        target = None if needs_proof else float(value) * (1 + 1e-7)
        result = hybrid(rules / name, generations=300, target=target)
        assert result.cost == pytest.approx(float(value), rel=1e-6), name
        assert result.status == "optimal" or not needs_proof, name


@pytest.mark.parametrize("seed", range(10))
def test_its_plan_and_bound_enclose_the_optimum_of_a_random_problem(seed):
    problem = random_problem(seed)
    optimum = solve_exact(problem, Budget()).cost
    result = hybrid(problem, seed=seed, population=3)
    assert result.lower_bound <= optimum * (1 + 1e-6) + 1e-6
    assert result.cost >= optimum * (1 - 1e-6) - 1e-6
    assert result.status == "feasible" or result.cost == pytest.approx(optimum, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("style", ["tight", "batch", "full"])
def test_a_first_plan_for_the_largest_networks_needs_no_solver_and_has_a_bound(style, monkeypatch):
    monkeypatch.delattr("gal_deap.evolution.repair._fall_back")
    result = hybrid(generate(style, "huge", seed=0), target=1e30)
    assert 0 < result.lower_bound < result.cost


def test_a_seed_fixes_the_run_wherever_its_islands_are(network, monkeypatch):
    def with_early_migration(*arguments):
        settings = settle(*arguments)
        return replace(settings, parameters=replace(settings.parameters, epoch=5))

    monkeypatch.setattr("gal_deap.solving.solve.settle", with_early_migration)
    settings = {"generations": 12, "population": 2, "islands": 2}
    here, apart = (hybrid(network, workers=workers, **settings) for workers in (1, 2))
    assert same_plan(here.plan, apart.plan)
    assert course_of(here) == course_of(apart)


def test_a_stopped_run_resumes_into_the_unbroken_one(tmp_path):
    problem, settings = "paper:d10-1", {"generations": 70, "population": 3}
    stop = [lambda progress: progress.generation == 33]
    hybrid(problem, out=tmp_path, callbacks=stop, **settings)
    assert same_plan(gal_deap.resume(tmp_path).plan, hybrid(problem, **settings).plan)


def test_each_step_leaves_sound_individuals_and_the_last_two_never_worsen(network):
    toolbox = gal_deap.make_toolbox(network, "hybrid", seed=1)
    context, parents = toolbox.context, evaluated(toolbox, 2)
    for parent in parents:
        toolbox.learn(parent)
    untouched = [parent.clone() for parent in parents]
    for _ in range(5):
        for child in toolbox.mate(*map(toolbox.clone, parents)):
            costs = []
            for step in (toolbox.mutate, toolbox.improve):
                step(child)
                child.cost = context.engine.cost(child.genes)
                assert is_sound(child, network)
                costs.append(child.cost)
            toolbox.learn(child)
            assert is_sound(child, network)
            assert child.cost <= costs[1] <= costs[0]
    assert parents == untouched
    assert context.counters["grafts"] > 0


def test_deaps_own_loop_runs_on_its_toolbox(network):
    toolbox, hall = gal_deap.make_toolbox(network, "hybrid", seed=1), tools.HallOfFame(1)
    algorithms.eaSimple(
        toolbox.population(n=6), toolbox, 0.8, 0.8, 4, halloffame=hall, verbose=False
    )
    assert is_sound(hall[0], network)


def test_stock_operators_fit_in(network, tmp_path):
    result = hybrid(network, plugins=[write_plugin(tmp_path, STOCK_PLUGIN)], population=3)
    assert result.logbook[-1]["gen"] == 4
    assert result.cost <= result.logbook[0]["best"] * (1 + 1e-9)


def test_an_own_cost_term_wins_over_the_annealing_and_voids_the_bound():
    problem = gal_deap.load("paper:d1-1")
    favourite = problem.offer_names(int(np.flatnonzero(hybrid(problem).plan.used_offers())[0]))
    shunned = [problem.offer_names(offer) == favourite for offer in range(len(problem.offers))]
    toolbox = gal_deap.make_toolbox(problem, "hybrid")
    usual = toolbox.evaluate
    toolbox.register("evaluate", lambda one: (usual(one)[0] + 1e4 * one.pr[shunned].sum(),))
    result = hybrid(problem, toolbox=toolbox, generations=40)
    assert favourite not in result.plan.partners()
    assert (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.parametrize("switch", ["learning", "local_search", "milp"])
def test_each_switch_takes_its_part_out(switch):
    result = hybrid("paper:d3-2", generations=25, options={switch: False})
    assert (sum(row.get("grafts") or 0 for row in result.logbook) == 0) == (switch == "learning")
    assert (result.status == "optimal") == (switch != "milp")


def test_a_stale_population_restarts_and_the_best_is_back_at_the_end():
    seen = []
    result = hybrid(
        "paper:d3-1",
        generations=100,
        population=2,
        options={"milp": False},
        callbacks=[lambda progress: seen.append(min(one.cost for one in progress.population))],
    )
    restarted = [row["gen"] for row in result.logbook if row.get("restarts")]
    assert restarted
    assert max(restarted) < 100 * BREEDING.finale
    assert seen[-1] == pytest.approx(result.cost)


def test_a_newcomer_replaces_its_like_and_not_the_worst(network):
    one, other = sorted(
        evaluated(gal_deap.make_toolbox(network, "gal", seed=1), 2), key=lambda x: x.cost
    )
    twin = one.clone()
    twin.cost = one.cost - 1
    assert [member.cost for member in crowding([one, other], [twin])] == [twin.cost, other.cost]
    twin.cost = one.cost + 1
    assert [member.cost for member in crowding([one, other], [twin])] == [one.cost, other.cost]


@pytest.mark.parametrize(
    ("style", "congestion", "gain", "lps_lead"),
    [
        ("busy", 0.9, 0.01, True),
        ("busy", 0.0, 0.01, False),
        ("full", 0.9, 0.01, False),
        ("full", 0.0, 0.2, True),
    ],
)
def test_a_small_gain_by_lp_ends_long_anneals_only_where_hours_are_all_there_is_to_plan(
    style, congestion, gain, lps_lead
):
    context = gal_deap.make_toolbox(generate(style, "small")).context
    state = state_of(context)
    state.congestion, state.lp_gain = congestion, gain
    assert Engines(context, is_flow=False).lps_lead == lps_lead


def test_the_default_time_grows_with_the_problem():
    problems = [
        gal_deap.load("paper:d1-1"),
        generate("batch", "medium"),
        generate("batch", "large"),
    ]
    seconds = [default_seconds(problem) for problem in problems]
    assert 5 == seconds[0] < seconds[1] < seconds[2] <= 120

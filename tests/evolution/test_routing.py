from dataclasses import replace

import numpy as np
import pytest
from deap import algorithms, tools
from runs import course_of, same_plan

import gal_deap
from gal_deap.study import generate

PROBLEMS = {
    "sites": lambda: generate("sites", seed=2, items=3),
    "lanes": lambda: generate("lanes", seed=2, items=3),
}


@pytest.fixture(scope="module", params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]()


def hybrid(problem, **settings):
    usual = {"seed": 1, "workers": 1, "generations": 2, "population": 3}
    return gal_deap.solve(problem, **usual | settings)


def test_a_resumed_run_is_the_same_run(problem, tmp_path):
    whole = hybrid(problem)
    hybrid(problem, generations=2, out=tmp_path, callbacks=[lambda progress: True])
    resumed = gal_deap.resume(tmp_path, problem=problem)
    assert same_plan(whole.plan, resumed.plan)
    assert course_of(whole) == course_of(resumed)
    assert 0.6 * whole.cost < whole.lower_bound <= whole.cost


def test_a_users_mutation_and_objective_are_respected(problem):
    toolbox = gal_deap.make_toolbox(problem)
    model_cost, shunned = (
        toolbox.evaluate,
        hybrid(problem, generations=0).plan.used_offers().argmax(),
    )

    def taxed(individual):
        return (model_cost(individual)[0] + 1e6 * individual.y[shunned],)

    toolbox.register("evaluate", taxed)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.02)
    result = hybrid(problem, toolbox=toolbox)
    assert result.lower_bound is None
    tax = 1e6 * result.plan.used_offers()[shunned]
    assert result.logbook[-1]["best"] == pytest.approx(result.cost + tax)


def test_the_steps_work_in_deaps_own_loop(problem):
    toolbox, hall = gal_deap.make_toolbox(problem, seed=1), tools.HallOfFame(1)
    algorithms.eaSimple(
        toolbox.population(n=4), toolbox, 0.9, 0.9, 2, halloffame=hall, verbose=False
    )
    rough = toolbox.clone(hall[0])
    rough.genes[:] = np.random.default_rng(0).random(len(rough))
    (before,) = toolbox.evaluate(toolbox.clone(rough))
    toolbox.improve(rough)
    verdict = gal_deap.audit(rough.to_plan(problem))
    assert verdict.feasible
    assert verdict.cost < before


@pytest.mark.parametrize(
    ("name", "optimum"), [("cap124", 946051.325), ("ran13x13", 3252), ("ran8x32", 5247)]
)
def test_it_reaches_published_optima(shared, name, optimum):
    result = gal_deap.solve(
        shared / "public" / name, seed=1, workers=1, generations=50, target=optimum
    )
    assert result.cost == pytest.approx(optimum)


def test_a_flow_without_charges_is_proven_at_once():
    problem = generate("sites", periods=2)
    offers = replace(problem.offers, fixed_cost=np.zeros(len(problem.offers)))
    result = hybrid(replace(problem, offers=offers), options={"milp": False})
    assert result.status == "optimal"

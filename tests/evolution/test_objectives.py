"""Fitnesses other than our own, and the example that uses one."""

import copy
import pickle
import runpy
from itertools import pairwise
from pathlib import Path

import pytest
from click.testing import CliRunner
from deap import base, creator, tools
from runs import course_of, evaluated, quick_solve

import gal_deap
from gal_deap import Individual, make_toolbox
from gal_deap.cli.main import main
from gal_deap.evolution.individual import Layout

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "cost_against_dependence.py"
LAYOUT = Layout(offers=1, lanes=1, periods=1)
DUPLICATES = [
    Individual.clone,
    copy.copy,
    copy.deepcopy,
    lambda one: pickle.loads(pickle.dumps(one)),
]

creator.create("Mixed", base.Fitness, weights=(-2.0, 1.0))
creator.create("Created", Individual, fitness=creator.Mixed)


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_any_fitness_survives_a_copy(duplicate):
    individual = Individual(LAYOUT)
    individual.fitness = base.ConstrainedFitness.__new__(base.ConstrainedFitness)
    vars(individual.fitness).update(weights=(-2.0, 1.0), constraint_violation=[False])
    individual.fitness.values = 3, 4
    twin = duplicate(individual)
    assert type(twin.fitness) is base.ConstrainedFitness
    assert (twin.fitness.values, twin.fitness.weights, twin.cost) == ((3, 4), (-2, 1), 3)
    twin.fitness.constraint_violation.append(True)
    del twin.fitness.values
    assert (individual.fitness.values, individual.fitness.constraint_violation) == ((3, 4), [False])
    assert duplicate(twin).fitness.weights == (-2, 1)


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_a_class_from_deaps_creator_keeps_its_fitness(duplicate):
    individual = creator.Created(LAYOUT, [1, 2, 3])
    individual.fitness.values = 3, 4
    twin = duplicate(individual)
    assert (type(twin).__name__, twin.fitness.values, list(twin)) == ("Created", (3, 4), [1, 2, 3])
    assert "fitness 3.00 and 4.00" in repr(twin)


def test_a_pareto_front_keeps_both_objectives():
    population = [creator.Created(LAYOUT, [gene, 0, 0]) for gene in range(3)]
    for individual, values in zip(population, [(1, 1), (2, 5), (3, 4)], strict=True):
        individual.fitness.values = values
    front = tools.ParetoFront()
    front.update(population)
    assert [individual.fitness.values for individual in front] == [(1, 1), (2, 5)]


def test_learning_leaves_no_stale_second_objective():
    toolbox = make_toolbox("paper:d3-1", "gal", seed=1)
    (teacher,) = evaluated(toolbox, 1)
    toolbox.learn(teacher)
    pupil = teacher.clone()
    pupil.pr *= 1.01
    pupil.fitness = creator.Mixed((teacher.cost + 1, 7))
    toolbox.learn(pupil)
    assert (pupil.fitness.valid, pupil.fitness.weights) == (False, (-2, 1))


def test_solve_has_one_objective_whatever_the_individuals_bring():
    toolbox = make_toolbox("paper:d5-1", "gal")
    usual = toolbox.individual
    toolbox.register("individual", lambda: creator.Created(toolbox.context.layout, usual()))
    assert course_of(quick_solve(toolbox=toolbox)) == course_of(quick_solve())
    toolbox.register("evaluate", lambda individual: (1.0, 2.0))
    with pytest.raises(gal_deap.OperatorError, match="Several objectives need DEAP's own loops"):
        quick_solve(toolbox=toolbox)


def test_the_example_saves_a_true_front(tmp_path):
    example, out = runpy.run_path(str(EXAMPLE)), tmp_path / "front"
    arguments = ["paper:d3-1", "--out", str(out), "--population", "20", "--generations", "25"]
    done = CliRunner().invoke(example["main"], arguments, catch_exceptions=False)
    assert done.exit_code == 0
    problem, points = gal_deap.load("paper:d3-1"), []
    for line in done.stdout.splitlines()[:-1]:
        plan = gal_deap.load_plan(problem, out / line.split()[0])
        verdict, share = (
            gal_deap.audit(plan),
            example["dependence"](problem, Individual.from_plan(plan)),
        )
        assert verdict.feasible
        assert line.split()[1:] == [f"{verdict.cost:,.2f}", f"{share:.0%}"]
        points.append((verdict.cost, share))
    assert len(points) >= 3
    assert all(one[0] < next_[0] and one[1] > next_[1] for one, next_ in pairwise(points))
    assert (out / "front.png").read_bytes().startswith(b"\x89PNG")
    assert CliRunner().invoke(main, ["check", "paper:d3-1", str(out / "plan-2")]).exit_code == 0
    assert CliRunner().invoke(example["main"], arguments).exit_code == 2

import numpy as np
import pytest
from deap import tools
from runs import course_of, is_sound, quick_solve, write_plugin

import gal_deap
from gal_deap import InputError, OperatorError, make_toolbox

PROBLEM = "paper:d5-1"


@pytest.fixture
def toolbox():
    return make_toolbox(PROBLEM, "gal")


@pytest.mark.parametrize("islands", [1, 2])
def test_wrapping_a_step_changes_nothing_but_is_seen(toolbox, islands):
    seen, mutate = set(), toolbox.mutate
    toolbox.register("mutate", lambda one: seen.add(toolbox.context.island) or mutate(one))
    toolbox.decorate("mate", lambda mate: lambda *pair: mate(*pair))
    plain = course_of(quick_solve(islands=islands))
    assert course_of(quick_solve(toolbox=toolbox, islands=islands)) == plain
    assert course_of(quick_solve(toolbox=toolbox, islands=islands)) == plain
    assert seen == set(range(islands))


def test_gal_less_learning_is_cga(toolbox):
    toolbox.unregister("learn")
    assert course_of(quick_solve(toolbox=toolbox)) == course_of(quick_solve(algorithm="cga"))


def test_the_toolbox_decides_the_algorithm():
    result = gal_deap.solve(PROBLEM, toolbox=make_toolbox(PROBLEM, "cga"), generations=0)
    assert result.algorithm == "cga"


def wreck(individual):
    individual[::3] = np.nan
    individual.cost = 0.0
    return (individual,)


@pytest.mark.parametrize("step", ["mutate", "repair", "improve", "learn"])
def test_no_step_can_bring_an_unsound_individual_into_the_population(toolbox, step):
    toolbox.register(step, wreck)
    verdicts = []

    def look(progress):
        verdicts.extend(is_sound(one, toolbox.context.problem) for one in progress.population)

    quick_solve(toolbox=toolbox, generations=2, callbacks=look)
    assert verdicts == [True] * 24


def test_the_best_is_kept_whoever_survives(toolbox):
    toolbox.register("survive", lambda parents, offspring: tools.selWorst(parents + offspring, 8))
    kept = []
    quick_solve(
        toolbox=toolbox,
        callbacks=lambda now: kept.append(min(one.cost for one in now.population) == now.cost),
    )
    assert kept == [True] * 6


@pytest.mark.parametrize(
    ("step", "operator"),
    [
        ("individual", lambda: [0.0]),
        ("population", lambda n: []),
        ("clone", lambda one: one),
        ("select", lambda individuals, k: individuals[:1]),
        ("mate", lambda first, second: first),
        ("mutate", lambda one: one),
        ("mutate", lambda one: None),
        ("mutate", lambda one: (one.genes,)),
        ("mutate", lambda: None),
        ("mutate", lambda one: 1 / 0),
        ("repair", lambda one: True),
        ("improve", lambda one: (one, one)),
        ("evaluate", lambda one: 5.0),
        ("evaluate", lambda one: (np.nan,)),
        ("evaluate", lambda one: (1.0, [2.0])),
        ("learn", lambda one: "done"),
        ("survive", lambda parents, offspring: None),
    ],
)
def test_a_wrong_operator_is_named_with_its_contract(toolbox, step, operator):
    toolbox.register(step, operator)
    with pytest.raises(
        OperatorError, match=rf"the {step} operator \(<lambda>\) .*; {step}\(.* must"
    ):
        quick_solve(toolbox=toolbox)


def test_an_own_cost_term_steers_the_search_and_voids_the_bound(toolbox):
    plain = quick_solve(generations=15)
    taxed = plain.plan.shipments.sum(axis=1).argmax()
    cost_of = toolbox.evaluate

    def with_tax(individual):
        toolbox.context.lower_bound = 1e12
        return (cost_of(individual)[0] + 1e4 * individual.tr[taxed].sum() + 1,)

    toolbox.register("evaluate", with_tax)
    result = quick_solve(generations=15, toolbox=toolbox)
    carried = result.plan.shipments[taxed].sum()
    assert carried < plain.plan.shipments[taxed].sum()
    assert result.logbook[-1]["best"] == pytest.approx(result.cost + 1e4 * carried + 1)
    assert (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.parametrize("islands", [1, 2])
def test_a_bound_that_the_best_meets_ends_the_run_as_optimal(islands):
    toolbox = make_toolbox("paper:d1-1", "gal")
    toolbox.register("improve", lambda one: setattr(toolbox.context, "lower_bound", 34979.0))
    result = quick_solve("paper:d1-1", toolbox=toolbox, generations=500, islands=islands)
    assert (result.status, result.stopped_by) == ("optimal", "optimal")
    assert result.gap == pytest.approx(0, abs=1e-6)


def test_a_bound_above_a_plan_is_withheld(toolbox, caplog):
    toolbox.register("improve", lambda one: setattr(toolbox.context, "lower_bound", 1e12))
    result = quick_solve(toolbox=toolbox)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.stopped_by != "optimal"
    assert "withheld" in caplog.text


def test_counters_and_statistics_become_columns(toolbox):
    toolbox.register("improve", lambda one: toolbox.context.counters.update(["visits"]))
    costs = tools.Statistics(lambda one: one.fitness.values)
    costs.register("max", max)
    costs.register("std", np.std)
    result = quick_solve(toolbox=toolbox, statistics=tools.MultiStatistics(cost=costs))
    assert result.logbook.select("visits") == [8] * 6
    assert all(row["cost_max"] >= row["mean"] and row["cost_std"] >= 0 for row in result.logbook)
    assert "cost_std" in str(result.logbook)


def test_a_statistic_cannot_shadow_a_column():
    statistics = tools.Statistics()
    statistics.register("best", len)
    with pytest.raises(OperatorError, match="'best' needs another name"):
        quick_solve(statistics=statistics)


def test_memory_that_no_checkpoint_could_hold_is_refused(toolbox):
    toolbox.register("improve", lambda one: toolbox.context.memory.update(tabu={(1, 2)}))
    with pytest.raises(OperatorError, match=r"context\.memory"):
        quick_solve(toolbox=toolbox)


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("def register(toolbox:\n", InputError, "not valid Python"),
        ("x = 1", OperatorError, r"must define register\(toolbox\)"),
        ("\nimport no_such_module", OperatorError, r"ModuleNotFoundError at .*plugin.py, line 2"),
        ("def register(t): t.unregister('mate')", OperatorError, "no mate operator"),
        ("raise SystemExit(0)", OperatorError, "SystemExit"),
    ],
)
def test_a_broken_plugin_is_explained(tmp_path, source, error, message):
    with pytest.raises(error, match=message):
        quick_solve(plugins=write_plugin(tmp_path, source))


def test_a_misspelt_step_is_pointed_out(tmp_path, caplog):
    quick_solve(plugins=write_plugin(tmp_path, "def register(t): t.register('mutation', print)"))
    assert "did you mean 'mutate'" in caplog.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problem": "paper:d1-1"}, "another problem"),
        ({"algorithm": "cga"}, "made for gal"),
        ({"algorithm": "exact"}, "takes no plugin"),
    ],
)
def test_a_toolbox_must_fit_the_run(toolbox, settings, message):
    with pytest.raises(InputError, match=message):
        quick_solve(toolbox=toolbox, **settings)

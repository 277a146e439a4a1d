"""The hybrid's neighbourhoods, a user's own, and the steps `intensify` and `diversify`."""

import csv
from copy import deepcopy
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import pytest
from runs import course_of, evaluated, is_sound, same_plan, write_plugin

import gal_deap
from gal_deap import InputError, OperatorError, views
from gal_deap.evolution.hybrid.bounds import Prover
from gal_deap.evolution.hybrid.params import PARTNERS, SCHEDULER, SETUPS
from gal_deap.evolution.hybrid.state import State, state_of
from gal_deap.evolution.presets import NEIGHBOURHOODS, SKIP
from gal_deap.solving.saving.checkpoint import read_checkpoint
from gal_deap.study import generate, run_experiment

NAMES = NEIGHBOURHOODS.split()
SHAPES = {
    "suppliers": {"items": 40},
    "contractors": {"items": 2, "periods": 14},
    "echelons": {"periods": 4},
}
PLUGIN = """
def mix(individual, others, seconds):
    assert seconds > 0 and all(other.fitness.valid for other in others)
    individual.pr[:] = -others[0].pr
    others[0].genes[:] = 0

def register(toolbox):
    toolbox.improve(toolbox.individual())
    toolbox.register("neighbourhood_mix", mix)
"""


@pytest.fixture(autouse=True)
def brief_attempts(monkeypatch):
    monkeypatch.setitem(vars(SCHEDULER), "seconds", (0.005,) * 3)
    for module in "search", "assignment":
        monkeypatch.setattr(f"gal_deap.engines.setups.{module}.STAGE", 500_000)
    monkeypatch.setitem(vars(SETUPS), "work_a_second", 1e8)
    monkeypatch.setitem(vars(PARTNERS), "trials", 1)


def shaped(style):
    return generate(style, "small", seed=1, **SHAPES[style])


def hybrid(problem="paper:d3-1", **settings):
    usual = {"seed": 1, "workers": 1, "generations": 2, "population": 2}
    return gal_deap.solve(problem, **usual | settings)


def tried_in(result):
    columns = [name for name in result.logbook.header if name.startswith("saved_")]
    return {name.removeprefix("saved_") for name in columns} - {"breeding"}


def scheduler_of(toolbox):
    return toolbox.context.preset_steps["intensify"].args[0]


def test_the_names_in_the_help_are_the_schedulers():
    built_in = scheduler_of(gal_deap.make_toolbox("paper:d1-1"))._built_in
    assert sorted(one.name for one in built_in) == sorted(NAMES), "update presets.NEIGHBOURHOODS"


@pytest.mark.parametrize(
    ("style", "name"),
    [
        ("suppliers", "sites"),
        ("suppliers", "assignment"),
        ("contractors", "sites"),
        ("echelons", "dive"),
        ("echelons", "tree"),
    ],
)
def test_it_makes_a_cheaper_plan_that_passes_the_audit_of_a_poor_one(style, name):
    problem = shaped(style)
    toolbox = gal_deap.make_toolbox(problem, seed=1)
    poor, *others = evaluated(gal_deap.make_toolbox(problem, "gal", seed=1), 2)
    toolbox.context.record(poor)
    scheduler, untouched = scheduler_of(toolbox), poor.clone()
    # The first sites may have the hours for all parts only if those are split.
    attempts = (scheduler.attempt(scheduler.named(name), poor, others) for _ in range(5))
    found = next(one for one in attempts if one is not poor)
    assert is_sound(found, problem) and found.cost < poor.cost and poor == untouched
    assert toolbox.context.counters[f"saved_{name}"] == pytest.approx(poor.cost - found.cost)


@pytest.mark.parametrize("style", SHAPES)
def test_a_stopped_run_resumes_into_the_unbroken_one(style, tmp_path, monkeypatch):
    monkeypatch.setattr(Prover, "take_turn", lambda _: None)  # A proof would end the run.
    problem, settings = shaped(style), {"generations": 3}
    unbroken = hybrid(problem, **settings)
    stop = [lambda progress: progress.generation == 2]
    hybrid(problem, out=tmp_path, callbacks=stop, **settings)
    resumed = gal_deap.resume(tmp_path, problem=problem)
    assert same_plan(resumed.plan, unbroken.plan) and course_of(resumed) == course_of(unbroken)
    assert sum(unbroken.logbook.select("replans")[3:]) > 0


@pytest.mark.parametrize("name", NAMES)
def test_each_can_be_skipped(name):
    scheduler = scheduler_of(gal_deap.make_toolbox("paper:d1-1", options={SKIP: name}))
    assert {one.name for one in scheduler._built_in if one not in scheduler._chosen[0]} == {name}


def test_those_that_are_skipped_get_no_time():
    problem = shaped("echelons")
    assert tried_in(hybrid(problem, options={SKIP: ", ".join(set(NAMES) - {"tree"})})) == {"tree"}


@pytest.mark.parametrize("has_plugin", [False, True])
def test_an_unknown_name_is_refused_before_any_plan(has_plugin, tmp_path):
    plugins = [write_plugin(tmp_path, "def register(toolbox): pass")] * has_plugin
    with pytest.raises(InputError, match=rf"{SKIP} names 'quantity'.*did you mean 'quantities'"):
        hybrid(options={SKIP: "quantity"}, plugins=plugins, generations=0, out=tmp_path / "plan")
    assert not (tmp_path / "plan").exists()


def test_an_unknown_name_is_a_fault_of_a_spec(tmp_path):
    spec = f'problems = ["paper:d1-1"]\nconfigurations = [{{ options.{SKIP} = "nothing" }}]'
    with pytest.raises(InputError, match="'nothing', which is no neighbourhood"):
        run_experiment(write_plugin(tmp_path, spec, "spec.toml"), out=tmp_path / "out")


def test_a_users_own_is_repaired_and_logged_on_every_worker(tmp_path):
    problem, plugins = gal_deap.load("paper:d3-1"), [write_plugin(tmp_path, PLUGIN)]
    members, settings = [], {"plugins": plugins, "islands": 2, "options": {"milp": False}}
    here = hybrid(callbacks=[lambda progress: members.extend(progress.population)], **settings)
    apart = hybrid(workers=2, generations=1, out=tmp_path / "plan", **settings)
    assert members and all(is_sound(member, problem) for member in members)
    assert apart.logbook[1]["replans"] == 2 and tried_in(here) == tried_in(apart) == {"mix"}
    with (tmp_path / "plan" / "logbook.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["seconds_mix"]) > 0 for row in csv.DictReader(file)] == [False, True]
    assert views.plot_convergence(tmp_path / "plan", y="saved_mix").lines
    assert not tried_in(hybrid(plugins=plugins, options={"milp": False, SKIP: "mix"}))


def test_a_users_own_is_credited_with_what_it_saves_even_without_the_annealing():
    best = gal_deap.Individual.from_plan(hybrid("paper:d10-1", generations=0).plan)
    toolbox = gal_deap.make_toolbox("paper:d10-1", options={"local_search": False, "milp": False})
    toolbox.register("neighbourhood_copy", lambda one, others, seconds: one.become(best))
    result = hybrid("paper:d10-1", toolbox=toolbox, generations=12)
    assert 0 < result.logbook[1]["saved_copy"] <= result.logbook[0]["best"] - result.cost + 1e-6
    assert sum(result.logbook.select("replans")) > 1


@pytest.mark.parametrize(
    ("step", "function", "words"),
    [
        ("neighbourhood_odd", lambda *_: 7, r"neighbourhood_odd.*\(individual, others, seconds\)"),
        ("neighbourhood_breeding", lambda *_: None, "needs a name of its own"),
        ("intensify", lambda individuals: None, "must return a list of more individuals"),
        ("diversify", lambda population: [], "at least one"),
    ],
)
def test_a_broken_contract_is_named(step, function, words):
    toolbox = gal_deap.make_toolbox("paper:d1-1")
    toolbox.register(step, function)
    with pytest.raises(OperatorError, match=words):
        hybrid("paper:d1-1", toolbox=toolbox)


@pytest.mark.parametrize(
    ("algorithm", "name", "words"),
    [
        ("gal", "neighbourhood_mine", "Only the hybrid"),
        ("hybrid", "neighborhood_mine", "did you mean 'neighbourhood_mine'"),
    ],
)
def test_one_that_would_never_run_gets_a_warning(algorithm, name, words, caplog):
    toolbox = gal_deap.make_toolbox("paper:d1-1", algorithm)
    toolbox.register(name, lambda *_: None)
    hybrid("paper:d1-1", toolbox=toolbox, generations=0)
    assert words in caplog.text


@pytest.mark.parametrize("step", ["intensify", "diversify"])
def test_what_a_users_step_brings_is_repaired_and_priced(step):
    def spoil(individuals):
        individuals[0].pr[:] *= 0.5
        return individuals

    problem, members = gal_deap.load("paper:d3-1"), []
    toolbox = gal_deap.make_toolbox(problem, "cga")
    toolbox.register(step, spoil)
    result = hybrid(toolbox=toolbox, callbacks=[lambda now: members.extend(now.population)])
    assert all(is_sound(member, problem) for member in members)
    assert (
        result.logbook[-1]["evaluations"] == hybrid(algorithm="cga").logbook[-1]["evaluations"] + 2
    )


def test_replacing_survive_loses_nothing_else():
    def the_best(population, offspring):
        return sorted(population + offspring, key=lambda one: one.cost)[: len(population)]

    toolbox = gal_deap.make_toolbox("paper:d1-1")
    toolbox.register("survive", the_best)
    proven = hybrid("paper:d1-1", toolbox=toolbox, generations=100)
    assert proven.status == "optimal" and tried_in(proven)
    stale = hybrid("paper:d1-1", toolbox=toolbox, generations=60, options={"milp": False})
    assert any(stale.logbook.select("restarts"))


def test_what_an_earlier_version_had_learnt_is_kept():
    (stored,) = read_checkpoint(Path(__file__).parents[1] / "fixtures" / "format-1-busy").states
    context, old = SimpleNamespace(memory=deepcopy(stored.memory)), stored.memory
    state = state_of(context)
    assert context.memory.keys() == {"hybrid", "hybrid.prices"}
    assert vars(state).keys() == asdict(State()).keys()
    assert (state.work, state.setup_experience) == (old["hybrid.work"], old["hybrid.switching"])
    assert state.accounts["setups_cold"]["saved"] == old["hybrid.ledger"]["quench"][0] > 0
    assert len(state.accounts) == len(old["hybrid.ledger"])


def test_a_depot_stays_open_while_the_offers_are_chosen():
    firms, terms = ["A", "B", "C"], {"item": "part", "make_or_buy": "buy", "fixed_cost": 1}
    tables = {
        "companies": [{"company": name, "fixed_cost": 100} for name in [*firms, "Depot"]],
        "offers": [{"company": f, "unit_cost": 9 - i, **terms} for i, f in enumerate(firms)],
        "stores": [{"company": "Depot", "item": "part", "holding_cost": 1}],
        "lanes": [{"origin": name, "item": "part", "destination": "Depot"} for name in firms]
        + [{"origin": "Depot", "item": "part", "destination": "Shop"}],
        "demand": [{"item": "part", "customer": "Shop", "period": 2, "quantity": 10}],
        "items": [{"item": "part", "max_share": 0.9}],
    }
    toolbox = gal_deap.make_toolbox(tables, seed=1)
    (first,) = evaluated(toolbox, 1)
    scheduler = scheduler_of(toolbox)
    assert scheduler.named("assignment").search(first, [], 0.01) is not None

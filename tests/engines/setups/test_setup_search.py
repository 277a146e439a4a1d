"""The compiled simplex against HiGHS, and the annealing on it against the audit."""

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from food_problems import over_age, planted_food_plan
from milp_cases import offer, small
from policy_problems import planted_policy_plan, with_policies
from problems import plan_of, planted_plan
from scipy.sparse import csc_array

import gal_deap
from gal_deap.engines.setups.annealing import anneal, ensure_compiled
from gal_deap.engines.setups.applicability import is_applicable
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.search import Experience, SetupSearch, Span, teach
from gal_deap.engines.setups.tableau import Tableau, lot_model
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import Region, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.milp.subproblem import Subproblems
from gal_deap.model.audit import audit
from gal_deap.model.policies import Policy
from gal_deap.study import generate

PLANS = [(make, seed) for make in (planted_plan, planted_factory_plan) for seed in range(25)]
PLANS += [(planted_food_plan, seed) for seed in range(20) if seed % 4 != 3]


def every_lot(plan):
    region = Region.between(plan)
    region.setups[:], region.lanes[plan.used_lanes()] = True, True
    return region


def first_plan(style, **shape):
    problem = generate(style, "small", seed=3, **shape)
    return gal_deap.solve(problem, algorithm="cga", population=2, generations=0, seed=1).plan


def loaded(plan):
    ensure_compiled()
    structure = structure_of(plan.problem)
    scope = scope_of(structure, plan, every_lot(plan))
    formulation = Formulation(scope, sensible_limits(structure))
    lines = Lines.of_lots(formulation)
    if not len(lines.columns):
        return None
    holding = np.ones(len(scope.stocks), dtype=bool)
    return formulation, lines, Tableau(lot_model(formulation, lines, holding), lines, money=10.0)


def by_highs(formulation, lines, switches):
    values = formulation.start.copy()
    values[lines.columns] = switches
    return solve(Task(formulation.decided(values).relaxed()), Budget())


def test_the_simplex_agrees_with_highs_whatever_is_switched():
    outcomes = []
    for formulation, lines, tableau in filter(None, (loaded(make(seed)) for make, seed in PLANS)):
        rng, start = np.random.default_rng(0), formulation.start[lines.columns]
        least, most = tableau.state.least[: len(start)], tableau.state.most[: len(start)]
        for share in 0.0, 0.05, 0.3:
            switches = np.where(rng.random(len(start)) < share, 1 - start, start)
            switches = np.where((least <= switches) & (switches <= most), switches, start)
            reference = by_highs(formulation, lines, switches)
            outcomes.append(tableau.solve(switches))
            assert outcomes[-1] == (reference.status == "optimal")
            if outcomes[-1]:
                cost = formulation.model.cost @ tableau.values()
                assert cost == pytest.approx(reference.bound, rel=1e-4, abs=1e-4)
    assert min(outcomes.count(True), outcomes.count(False)) > 20


@pytest.mark.parametrize("style", ["busy", "machines", "families", "factory"])
def test_the_total_stays_true_through_trials_that_are_kept_and_taken_back(style):
    formulation, lines, tableau = loaded(first_plan(style, periods=10))
    w, start = tableau.state, formulation.start[lines.columns]
    assert tableau.solve(start)
    w.scale[:], w.kind_weight[:], w.best_total = 1.0, 1 / len(w.kind_weight), w.total
    w.best[:] = start
    assert anneal(w, 20_000_000, w.total / 20)
    assert 10 < w.kind_gains.sum() < w.trials
    for switches, total in (tableau.switches, w.total), (w.best, w.best_total):
        reference = by_highs(formulation, lines, switches).bound
        assert tableau.cost(total) == pytest.approx(reference, rel=1e-4)


def improved(plan, work, **options):
    search = SetupSearch(Subproblems(plan.problem), np.full(len(plan.problem.items), 50.0))
    span = Span((0.03, 0.002), work=work)
    return search.improve(plan, every_lot(plan), span, Experience(), 1, lambda: False, **options)


def test_its_plans_pass_the_audit():
    plans = [make(seed) for make, seed in PLANS[::3]]
    pairs = [(plan, found) for plan in plans if (found := improved(plan, 1))]
    assert all(audit(found).feasible for _, found in pairs)
    assert sum(audit(found).cost < audit(plan).cost for plan, found in pairs) > len(plans) / 2


def test_it_improves_a_food_maker_with_its_packs_trucks_and_orders():
    plan = first_plan("food")
    found = improved(plan, 1e8)
    assert is_applicable(plan.problem) and audit(found).feasible and over_age(found) == []
    assert audit(found).cost < audit(plan).cost


def test_it_reaches_the_optimum_of_a_short_horizon_and_repeats():
    plan = first_plan("families", periods=6)
    found, again = (improved(plan, 1e8, coarse=True) for _ in range(2))
    optimum = gal_deap.solve(plan.problem, algorithm="exact").cost
    assert audit(found).cost == pytest.approx(optimum, rel=1e-4)
    assert (found.production == again.production).all()


def test_items_whose_lots_cost_nothing_get_a_temperature():
    plan = first_plan("changeovers", periods=5)
    search = SetupSearch(Subproblems(plan.problem), np.zeros(len(plan.problem.items)))
    span = Span((0.03, 0.002), work=1)
    found = search.improve(plan, every_lot(plan), span, Experience(), 1, lambda: False)
    assert audit(found).feasible and audit(found).cost < audit(plan).cost


def test_it_is_for_problems_whose_lots_compete_for_hours():
    styles = "busy", "plants", "families", "factory", "retailers", "sites", "lanes"
    assert [style for style in styles if is_applicable(generate(style, "small"))] == list(
        styles[:4]
    )


def test_the_weights_stay_the_lengths_of_the_inverses_rows():
    formulation, lines, tableau = loaded(first_plan("families", periods=8))
    w = tableau.state
    assert tableau.solve(formulation.start[lines.columns])
    w.scale[:], w.kind_weight[:] = 1.0, 1 / len(w.kind_weight)
    assert anneal(w, 20_000_000, w.total / 20) and w.kind_gains.sum() > 10
    matrix = csc_array((w.entry, w.entry_row, w.first_entry)).toarray()
    lengths = np.square(np.linalg.inv(matrix[:, w.basic])).sum(axis=1)
    assert w.weight[w.basic] == pytest.approx(lengths, rel=1e-3, abs=1e-4)


def test_learning_joins_the_better_halves_of_two_plans():
    plan = improved(first_plan("busy", periods=16), 2e7)
    formulation, lines, tableau = loaded(plan)
    good = lines.switches_of(plan)
    assert (good == formulation.start[lines.columns]).all()

    def cost(switches):
        return tableau.cost(tableau.state.total) if tableau.solve(switches) else np.inf

    def spoilt(periods):
        """With one more set-up, at the first place in these periods that has the hours for it."""
        for switch in np.flatnonzero(np.isin(lines.period, periods) & (good == 0)):
            if cost(good) + 1 < cost(switches := good + (np.arange(len(good)) == switch)) < np.inf:
                return switches

    early, late = spoilt(range(3, 11)), spoilt(range(11, 16))
    taught = teach(tableau, early, [late], Span((1, 1), work=1e7), lambda: False)
    assert cost(taught) <= cost(good) + 1e-3 < min(cost(early), cost(late))


def annealed(plan, teachers=()):
    search = SetupSearch(Subproblems(plan.problem), np.full(len(plan.problem.items), 20.0))
    span = Span((0.04, 0.002), work=2e7 if teachers == () else 1e6)
    return search.improve(
        plan, every_lot(plan), span, Experience(), 1, lambda: False, teachers=teachers
    )


def test_an_anneal_keeps_and_pays_for_policies():
    gains = 0
    for plan in map(planted_policy_plan, range(40)):
        formulation = Subproblems(plan.problem).formulation(plan, every_lot(plan))
        lines = Lines.of_lots(formulation)
        assert np.array_equal(lines.switches_of(plan), formulation.start[lines.columns])
        if (found := annealed(plan, teachers=[plan])) is not None:
            assert audit(found).violations == ()
            gains += audit(found).cost < audit(plan).cost
    assert gains > 25


@pytest.mark.parametrize(
    ("setup_cost", "terms"),
    [
        (1, {"step_cost": 60.0, "step_hours": 1.0}),
        (0, {"step_cost": 60.0}),
        (0, {"min": 25.0, "if_used": True, "step_cost": 9.0}),
        (0, {"step": 45.0, "step_cost": 60.0}),
        (1, {"step": 3.0, "step_cost": 2.0}),
    ],
    ids=["follows the set-ups", "flag", "least order", "one truck", "many trucks"],
)
def test_an_anneal_finds_the_best_use_of_what_lots_share(setup_cost, terms):
    offers = [offer("F", item, setup_cost=setup_cost, holding_cost=1) for item in "PQ"]
    problem = small(
        offers, {"P": [11] * 6, "Q": [14] * 6}, companies=[{"company": "F", "hours": 90}]
    )
    problem = with_policies(problem, Policy("Shared", ("lots",), each=("period",), **terms))
    start = plan_of(
        problem,
        {("F", "P"): 11, ("F", "Q"): 14},
        {("F", "P", "market"): 11, ("F", "Q", "market"): 14},
    )
    found, best = audit(annealed(start) or start), solve_exact(problem, Budget())
    assert found.feasible and found.cost == pytest.approx(best.cost, rel=0.02)

"""Every column belongs to a rule, and every method is right about each rule that it lists."""

from dataclasses import fields, replace
from functools import cache
from math import inf
from pathlib import Path

import numpy as np
import pytest
from flow_problems import random_flow_problem
from milp_cases import cases, lane, offer, references, small, solved, store
from problems import plan_of
from tree_problems import tree

from gal_deap import Individual, InputError, Problem, audit, make_toolbox
from gal_deap.engines.flows.lagrangian import lagrangian_prices
from gal_deap.engines.flows.reduction import reduction_of
from gal_deap.engines.flows.search import Solver
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.engines.setups.annealing import ensure_compiled
from gal_deap.engines.setups.applicability import is_applicable
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.tableau import Tableau, lot_model
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.partners import Partners
from gal_deap.evolution.individual import Layout
from gal_deap.milp.bounds.aggregate import aggregate_choice, aggregate_of
from gal_deap.milp.bounds.commodities import Commodities
from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.bounds.totals import priced_totals
from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import Region, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Task, solve
from gal_deap.milp.subproblem import Subproblems
from gal_deap.milp.tight.cutting import Cutter, FirstOrderCutter
from gal_deap.model import rules
from gal_deap.model.assemble import assemble
from gal_deap.model.columns import Columns
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.problem import Commitments
from gal_deap.model.rules import NO_RULE, RULES, Method, Rule
from gal_deap.model.topology import Sites
from gal_deap.model.what_if.revision import anchored
from gal_deap.study import generate
from gal_deap.tables.schema import KNOWN_SETTINGS, PROBLEM_TABLES

METHODS = {name: method for name, method in vars(rules).items() if isinstance(method, Method)}
SLOW = "PARTNERS", "DIVE"
"""These are checked only until each of their rules has come up."""
EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def test_every_column_is_on_a_list():
    problem = small([offer("F", "P")], {"P": [1]})
    known = {f"{table.name}.{column}" for table in PROBLEM_TABLES for column in table.header}
    known |= {f"settings.{setting.name}" for setting in KNOWN_SETTINGS}
    known |= {
        f"Problem.{field.name}"
        for field in fields(Problem)
        if not isinstance(getattr(problem, field.name), Columns)
    }
    listed = set(" ".join([*NO_RULE, *(rule.columns for rule in RULES.values())]).split())
    assert not known - listed, (
        f"Declare {sorted(known - listed)} in gal_deap/model/rules.py. What only describes, or is "
        "folded into other columns by the reader, goes in NO_RULE. What changes which plans are "
        "feasible, or their cost, needs a Rule in RULES, and each Method that supports it lists it."
    )
    assert not listed - known, "gal_deap/model/rules.py lists columns that do not exist"


def test_the_lists_name_rules_and_some_engine_supports_each():
    lists = {name: set(method.rules.split()) for name, method in METHODS.items()}
    assert set().union(*lists.values()) == set(RULES) == lists["KERNELS"] | lists["MILP"]
    assert lists["SETUPS"] <= lists["MILP"]  # It searches the MILP's own model.


@cache
def known_optima():
    """Problems with an optimal plan and its cost. Those of the folders were proven elsewhere."""
    found = [
        (problem, solve_exact(problem, Budget()).plan, optimum)
        for folder in ("rules", "factory-rules", "policy-rules", "food-rules")
        for _, problem, optimum in references(EXPERIMENTS / folder)
        if optimum is not None
    ]
    found.append((two_routes(), solve_exact(two_routes(), Budget()).plan, 5 + 9 + 5 + 3))
    flows = [*map(random_flow_problem, range(8)), a_chain(), a_chain(constrained=True)]
    flows += [random_flow_problem(seed, limited=True) for seed in range(3)]
    flows.append(tree(on_lanes=True, shops=3, periods=3))
    flows.append(anchored(a_chain(), np.array([[7.0, 7, 7], [0, 30, 0]]), 40.0))
    outcomes = [solved(*case) for case in cases(5, 9, 2)]
    outcomes += [(problem, solve_exact(problem, Budget())) for problem in flows]
    return found + [(problem, best.plan, best.cost) for problem, best in outcomes if best.plan]


def a_chain(*, constrained=False):
    """For the rules that the other cases never combine with a flow, or with commodities."""
    seller = offer("S", "R", make_or_buy="buy", unit_cost=2, setup_cost=7, capacity=9)
    maker, part = offer("F", "P", setup_cost=20, holding_cost=1), {"component": "R", "quantity": 1}
    tables = {
        "offers": [seller, maker],
        "bom": [{"parent": "P", **part}, {"parent": "P", "company": "F", **part}],
        "lanes": [
            lane("S", "R", "F", mode="air", unit_cost=4),
            lane("S", "R", "F", mode="sea", lead_time=1),
        ],
        "stores": [store("F", "R", holding_cost=0.5, max_stock=4)],
        "items": [{"item": "P", "whole": "yes"}],
        "calendar": [{"company": "S", "item": "R", "period": 2, "unit_cost": 5}],
        "demand": [{"item": "P", "period": period, "quantity": 6} for period in (1, 2, 3)],
    }
    if not constrained:
        return assemble(tables)
    seller["lot_multiple"], maker["resource"] = 3, "Line"
    tables["offers"] += [offer("U", "R", unit_cost=9), offer("U", "P"), offer("V", "R")]
    tables["lanes"] += [lane("U", "R", "F"), lane("V", "R", "F", unit_cost=10)]
    tables["items"] += [{"item": "R", "backlog_cost": 1, "max_sources": 2, "max_share": 0.7}]
    tables["companies"] = [{"company": "U", "max_items": 1, "fixed_cost": 5}]
    tables["resources"] = [{"company": "F", "resource": "Line", "hours": 5, "overtime_cost": 1}]
    tables["price_breaks"] = [offer("S", "R", quantity=9, unit_cost=1)]
    problem = assemble(tables, closing_stock="zero")
    fixed = [np.full((len(rows), 3), np.nan) for rows in (problem.offers, problem.lanes)]
    fixed[0][0, 1] = 8
    return replace(problem, commitments=Commitments(*fixed))


def two_routes():
    """They are one source, so the cheaper U is left out. Both of their lanes are charged."""
    routes = [
        offer("S", "R", route="a", unit_cost=1, setup_cost=1, capacity=4),
        offer("S", "R", route="b", unit_cost=2, setup_cost=1, capacity=4),
    ]
    tables = {
        "offers": [offer("F", "P"), *routes, offer("U", "R", capacity=6)],
        "bom": [{"parent": "P", "component": "R", "quantity": 1}],
        "lanes": [
            lane("S", "R", "F", fixed_cost=5),
            lane("S", "R", "F", mode="air", fixed_cost=3, unit_cost=9),
            lane("U", "R", "F"),
        ],
        "items": [{"item": "R", "max_sources": 1}],
        "demand": [{"item": "P", "period": 1, "quantity": 8}],
    }
    return assemble(tables, link_charge="selected")


def assert_costs(plan, cost):
    verdict = audit(plan)
    assert verdict.violations == () and verdict.cost == pytest.approx(cost, rel=2e-6, abs=1e-6)


def assert_below(bound, optimum):
    assert -inf < bound <= optimum * (1 + 1e-6) + 1e-6


def strong_model(problem, optimum):
    structure = structure_of(problem)
    return Formulation(whole_scope(structure), proven_limits(structure, optimum), strong=True)


def check_kernels(problem, plan, optimum):
    """They keep an optimal plan at its cost, and whatever they make of it passes the audit."""
    engine, genome = Engine(problem), Individual.from_plan(plan).genes
    search = LocalSearch(engine)
    assert search.begin(genome, 1) and search.cost == pytest.approx(optimum, rel=2e-6, abs=1e-6)
    search.anneal(np.arange(len(problem.items)), 20_000, (2.0, 2.0))
    assert search.write(genome)
    rough = np.random.default_rng(0).random(engine.size) * engine.upper
    for genes in [genome, rough] if engine.repair(rough, 1) else [genome]:
        assert_costs(Individual(Layout.of(problem), genes).to_plan(problem), engine.cost(genes))
        assert_below(optimum, engine.cost(genes))
    return True


def check_flows(problem, plan, optimum):
    if (reduction := reduction_of(problem)) is None:
        return False
    solver = Solver(reduction.graph, lambda: False)
    for is_open in np.ones(len(reduction.graph.charges), dtype=bool), reduction.paid_by(plan):
        solver.solve(is_open)
        flow = solver.unlimited_flow()
        assert (solver.flow() is None) == bool(audit(reduction.plan_of(flow)).violations)
        if solver.flow() or not reduction.graph.has_limits:
            assert_costs(reduction.plan_of(flow), flow.cost)
    assert_costs(plan, solver.flow().cost)
    assert_below(lagrangian_prices(solver).bound, optimum)
    return True


def check_setups(problem, plan, optimum):
    """With an optimal plan's set-ups, its LP is the MILP's: only packs and units are not whole."""
    ensure_compiled()
    region = Region.between(plan)
    region.setups[:], region.lanes[plan.used_lanes()] = True, True
    formulation = Subproblems(problem).formulation(plan, region)
    if not len((lines := Lines.of_lots(formulation)).columns):
        return False
    holding = np.ones(len(formulation.scope.stocks), dtype=bool)
    tableau = Tableau(lot_model(formulation, lines, holding), lines, money=10.0)
    assert tableau.solve(formulation.start[lines.columns])
    model, start = formulation.model, formulation.start
    if (model.integer & ~formulation.decisions).any() or lines.policies.split.any():
        relaxed = formulation.decided(start, but=lines.policies.split).relaxed()
        start = solve(Task(relaxed), Budget()).values
    assert model.cost @ tableau.values() == pytest.approx(model.cost @ start, rel=1e-4, abs=1e-4)
    return True


def assert_sound(found, problem, optimum):
    """False if the draft was none, or could not be repaired."""
    if found is not None:
        assert_costs(found.to_plan(problem), found.cost)
        assert_below(optimum, found.cost)
    return found is not None


def engines_for(problem):
    return Engines(make_toolbox(problem, seed=1).context, is_flow=False)


def check_partners(problem, plan, optimum):
    is_open = Sites.of(problem).open_in(plan)
    return assert_sound(Partners(engines_for(problem))._solved_for(is_open, 1e-9), problem, optimum)


def check_dive(problem, plan, optimum):
    draft = Subproblems(problem).dive(optimum, Budget(), np.random.default_rng(0))
    return assert_sound(engines_for(problem).repaired(draft), problem, optimum)


def check_milp(problem, plan, optimum):
    """The plain model, with no cuts."""
    assert_costs(plan, optimum)
    structure = structure_of(problem)
    whole = Formulation(whole_scope(structure, plan), proven_limits(structure, optimum))
    assert_costs(plan, whole.model.cost @ whole.start)
    found = solve(Task(whole.model, whole.start, NO_EXTRAS), Budget(nodes=10))
    assert_below(found.bound, optimum)
    if is_exact := found.status == "optimal" and not whole.is_relaxation():
        assert_costs(plan, found.bound)
    return is_exact


def check_counting(problem, plan, optimum):
    assert quick_infeasibility(problem) is None
    return True


def check_quick_bound(problem, plan, optimum):
    assert_below(quick_bound(problem), optimum)
    return True


def check_commodities(problem, plan, optimum):
    if commodities := Commodities.of(structure_of(problem)):
        assert_below(solve(Task(commodities.model), Budget()).bound, optimum)
    return bool(commodities)


def check_one_period(problem, plan, optimum):
    assert_below(solve(Task(aggregate_of(structure_of(problem)).model), Budget()).bound, optimum)
    return True


def check_sites_alone(problem, plan, optimum):
    model = aggregate_of(structure_of(problem)).with_sites_alone()
    assert_below(solve(Task(model), Budget()).bound, optimum)
    return True


def check_cuts(problem, plan, optimum):
    cutter = Cutter(strong_model(problem, optimum), tailing_off=-1)
    cutter.finish(Clock(Budget()))
    assert_below(cutter.bound, optimum)
    return True


def check_priced_totals(problem, plan, optimum):
    cutter = FirstOrderCutter(strong_model(problem, optimum), optimum)
    if cutter.solver:
        for _ in range(3):
            cutter.advance(None)
        totals = priced_totals(cutter.formulation, *cutter.solver.priced_model())
        assert_below(max(cutter.bound, solve(Task(totals), Budget()).bound), optimum)
    return bool(cutter.solver)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_agrees_with_the_optimum_under_each_rule_that_it_lists(name, monkeypatch):
    monkeypatch.setattr("gal_deap.milp.tight.diving._ROOT_CUTS", 1)
    method, check, seen = METHODS[name], globals()[f"check_{name.lower()}"], set()
    for problem, plan, optimum in known_optima()[::-1]:
        used = {key for key, rule in RULES.items() if np.any(rule.is_used(problem))}
        if name in SLOW and used <= seen:
            continue
        if method.supports(problem) and check(problem, plan, optimum):
            seen |= used
    unchecked = set(method.rules.split()) - seen
    assert not unchecked, (
        f"add a case to known_optima in which {sorted(unchecked)} changes the cost"
    )


@pytest.fixture
def new_rule(monkeypatch):
    """Every problem has a rule that is on no list."""
    monkeypatch.setitem(RULES, "rebates", Rule("", lambda problem: True))


def test_no_method_is_used_for_a_rule_that_it_does_not_list(request):
    problem, sites, busy = a_chain(), generate("sites", "small"), generate("busy", "small")
    context = make_toolbox(generate("suppliers", "small", items=4)).context
    short = small([offer("F", "P", capacity=1)], {"P": [2]})
    plan = plan_of(
        problem,
        {("S", "R"): 6, ("F", "P"): 6},
        {("S", "R", "F", "air"): 6, ("F", "P", "market"): 6},
    )

    def verdicts():
        ladder, exact = Ladder(problem), solve_exact(problem, Budget(), start=plan)
        ladder.climb(Budget(), 1e4, seconds=4)
        return [
            reduction_of(sites),
            is_applicable(busy),
            quick_infeasibility(short),
            solve_exact(short, Budget()).status == "infeasible",
            find_feasible(problem, Budget()).plan,
            Subproblems(problem).improve(plan, Region.everything(problem), Budget()),
            Subproblems(problem).dive(1e4, Budget(), np.random.default_rng(0)),
            Engines(context, is_flow=False).partners_lead,
            aggregate_choice(problem, Budget()) is not None,
            Commodities.of(structure_of(problem)),
            quick_bound(problem) > -inf,
            ladder.bound > -inf,
            exact.bound is not None,
        ]

    assert all(verdicts())
    request.getfixturevalue("new_rule")
    assert not any(verdicts())
    with pytest.raises(InputError, match="The MILP does not support rebates"):
        strong_model(problem, inf)


def test_a_bound_skips_only_the_stages_that_lack_a_rule(new_rule, monkeypatch):
    monkeypatch.setitem(vars(rules.MILP), "rules", f"{rules.MILP.rules} rebates")
    problem, stages = a_chain(), []
    ladder, optimum = Ladder(problem), solve_exact(problem, Budget())
    while ladder.climb(Budget(nodes=100), 1e3, seconds=4):
        stages.append(type(ladder._stage).__name__)
    assert stages == ["Branching"] and optimum.status == "optimal"
    assert ladder.bound == pytest.approx(optimum.cost)

from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from flow_problems import random_flow_problem
from scipy import sparse
from scipy.optimize import linprog

from gal_deap.engines.flows import choice_for, simplex
from gal_deap.engines.flows.lanes import LaneSearch
from gal_deap.engines.flows.reduction import reduction_of
from gal_deap.engines.flows.search import Solver, Stopped
from gal_deap.engines.flows.sites import SiteSearch
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit
from gal_deap.model.problem import Commitments
from gal_deap.study import generate

problem_for = cache(random_flow_problem)


def never():
    return False


def highs_cost(graph, is_open):
    arcs, each = graph.arcs, np.arange(len(graph.arcs))
    signs, ends = np.repeat([1.0, -1.0], len(arcs)), np.concatenate([arcs.head, arcs.tail])
    balance = sparse.csr_array((signs, (ends, np.tile(each, 2))), (len(graph.demand), len(arcs)))
    unit = np.abs(graph.demand).mean()
    upper = np.where(np.append(is_open, True)[arcs.charge], arcs.capacity / unit, 0)
    limits = np.column_stack([np.zeros(len(arcs)), upper])
    return linprog(arcs.cost * unit, None, None, balance[1:], graph.demand[1:] / unit, limits).fun


@pytest.mark.parametrize("seed", range(15))
def test_flows_stay_optimal_as_charges_open_and_close(seed):
    reduction, rng = reduction_of(problem_for(seed)), np.random.default_rng(seed)
    graph, solver = reduction.graph, Solver(reduction.graph, never)
    is_open = np.ones(len(graph.charges), dtype=bool)
    solver.solve(is_open)
    for site in rng.integers(len(is_open), size=6).tolist():
        simplex.keep(solver.basis)
        is_open[site] ^= True
        simplex.switch(solver.basis, site, int(is_open[site]))
        solver.optimise()
        expected = highs_cost(graph, is_open)
        if expected is not None:
            assert solver.basis.total == pytest.approx(expected, rel=1e-7)
            verdict = audit(reduction.plan_of(solver.flow()))
            assert verdict.violations == ()
            assert verdict.cost == pytest.approx(solver.flow().cost, rel=1e-9)
        if rng.random() < 0.5:
            is_open[site] ^= True
            simplex.switch(solver.basis, site, int(is_open[site]))
            simplex.restore(solver.basis)


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_graph_has_the_optimum_between_its_bound_and_its_plans(seed, limited):
    problem, rng = problem_for(seed, limited), np.random.default_rng(seed)
    reduction, exact = reduction_of(problem), solve_exact(problem, Budget())
    kind = LaneSearch if problem.lanes.shipment_cost.any() else SiteSearch
    search = kind(reduction.graph, never)
    if exact.plan is None:
        assert search.first() is None
        return
    search.whole.solve(reduction.paid_by(exact.plan))
    assert search.whole.flow().cost == pytest.approx(exact.cost, rel=1e-6)
    flow = search.improved((search.first() or search.fresh(rng)).paid, None, np.inf, rng)
    verdict = audit(reduction.plan_of(flow))
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(flow.cost, rel=1e-9)
    assert exact.cost * (1 - 1e-6) <= flow.cost < 1.05 * exact.cost
    assert 0.5 * exact.cost < search.bound <= exact.cost * (1 + 1e-9)


@pytest.mark.parametrize("style", ["sites", "depots", "products", "lanes", "medians"])
def test_a_plan_pays_the_charges_of_its_flow(style):
    choice, rng = choice_for(generate(style, seed=1)), np.random.default_rng(0)
    reduction, search = choice.reduction, choice.search(choice.reduction.graph, never)
    one, other = search.fresh(rng), search.fresh(rng)
    for flow in one, search.crossed(one.paid, other.paid, rng), search.mutated(one.paid, rng):
        assert np.array_equal(reduction.paid_by(reduction.plan_of(flow)), flow.paid)
        assert audit(reduction.plan_of(flow)).cost == pytest.approx(flow.cost, rel=1e-9)


def two_sites(offer=None, **tables):
    offers = [{"company": name, "item": "A", "fixed_cost": 5, "capacity": 9} for name in "VW"]
    offers[0] |= offer or {}
    tables["offers"] = offers + tables.get("offers", [])
    return assemble({"demand": [{"item": "A", "period": 1, "quantity": 4.5}], **tables})


def parts(capacity):
    return {
        "offers": [
            {"company": name, "item": part, "capacity": capacity} for name in "VW" for part in "BC"
        ],
        "bom": [{"parent": "A", "component": part, "quantity": 1} for part in "BC"],
    }


@pytest.mark.parametrize(
    "changes",
    [
        {"offer": {"min_lot": 2}},
        {"offer": {"lot_multiple": 2}},
        {"offer": {"initial_stock": 1e-8}},
        {"offer": {"initial_stock": 1, "setup_cost": 1}},
        {"companies": [{"company": "V", "hours": 3}]},
        {
            "items": [{"item": "A", "max_sources": 1}],
            "offers": [{"company": "V", "item": "B"}],
            "companies": [{"company": "V", "fixed_cost": 1}],
        },
        {"items": [{"item": "A", "max_share": 0.8}]},
        {"items": [{"item": "A", "whole": "yes"}]},
        {"stores": [{"company": "V", "item": "A", "safety_stock": 1}]},
        {"price_breaks": [{"company": "V", "item": "A", "quantity": 2, "unit_cost": 0}]},
        parts(capacity=8),
    ],
)
def test_a_rule_that_no_flow_can_express_leaves_the_problem_to_the_annealing(changes):
    assert choice_for(two_sites()).search is choice_for(two_sites(**parts(9))).search is SiteSearch
    assert choice_for(two_sites(**changes)) is None


def sites_spelt(on_companies, products, periods, limit):
    """Six sites. With two products, each site has a kit, which carries its cost and the limit."""
    rng, sites, tables = np.random.default_rng(0), list("UVWXYZ"), defaultdict(list)
    counted = "kit" if len(products) > 1 else products
    tables["items"].append({"item": counted, "max_sources": limit})
    for site in sites:
        cost = {"fixed_cost": int(rng.integers(10, 40))}
        tables["companies"].append({"company": site} | (cost if on_companies else {}))
        for item in dict.fromkeys([*products, counted]):
            own = cost if item == counted and not on_companies else {}
            terms = {} if item == "kit" else {"capacity": int(rng.integers(15, 30))}
            tables["offers"].append({"company": site, "item": item} | terms | own)
    for item, customer in product(products, "KLMNOP"):
        for site in sites:
            ends = {"origin": site, "item": item, "destination": customer}
            tables["lanes"].append(ends | {"unit_cost": int(rng.integers(20))})
        for period in range(1, periods + 1):
            order = {"item": item, "customer": customer, "period": period}
            tables["demand"].append(order | {"quantity": int(rng.integers(3, 10))})
    if counted == "kit":
        tables["bom"] = [{"parent": item, "component": "kit", "quantity": 1} for item in products]
    return assemble(tables)


@pytest.mark.parametrize("shape", [*product(["A", "AB"], [1, 2], [None, 2])], ids=str)
def test_a_sites_cost_may_be_on_its_offer_or_on_its_company(shape):
    problems = [sites_spelt(on_companies, *shape) for on_companies in (False, True)]
    optimum, found = solve_exact(problems[1], Budget()).cost, []
    for choice in map(choice_for, problems):
        search, rng = choice.search(choice.reduction.graph, never), np.random.default_rng(0)
        flow = search.improved(search.fresh(rng).paid, None, np.inf, rng)
        verdict = audit(choice.reduction.plan_of(flow))
        assert (verdict.violations, verdict.cost) == ((), pytest.approx(optimum))
        found.append((choice.search, search.bound, search.work_done))
    assert found[0] == found[1]


def test_the_bound_on_medians_is_close():
    problem = generate("medians", "small", seed=1)
    optimum, graph = solve_exact(problem, Budget()).cost, reduction_of(problem).graph
    assert 0.99 * optimum < SiteSearch(graph, never).bound <= optimum


def test_a_limit_that_only_the_largest_sites_can_keep():
    offers = [
        {"company": f"W{size}", "item": "A", "capacity": size, "unit_cost": size}
        for size in range(1, 41)
    ]
    demand = [{"item": "A", "period": 1, "quantity": 117}]
    items = [{"item": "A", "max_sources": 3}]
    problem = assemble({"offers": offers, "demand": demand, "items": items})
    assert choice_for(problem) is None  # With one customer, these are suppliers and not sites.
    search = SiteSearch(reduction_of(problem).graph, never)
    for flow in search.first(), search.fresh(np.random.default_rng(0)):
        assert flow.cost == pytest.approx(38**2 + 39**2 + 40**2)


def test_the_search_ends_where_a_limit_leaves_no_flow():
    demand = [{"item": "A", "period": 1, "quantity": 12}]
    problem = two_sites(items=[{"item": "A", "max_sources": 1}], demand=demand)
    search, rng = SiteSearch(reduction_of(problem).graph, never), np.random.default_rng(0)
    assert search.improved(np.array([True, False]), None, np.inf, rng) is None


def test_commitments_and_lot_sizing_are_left_to_the_annealing():
    fixed = Commitments(np.ones((2, 1)), np.full((2, 1), np.nan))
    assert choice_for(replace(two_sites(), commitments=fixed)) is None
    assert choice_for(generate("retailers")) is None


def test_the_core_serves_every_customer_when_few_sites_are_open():
    search = SiteSearch(reduction_of(generate("products", "medium", seed=4)).graph, never)
    rng = np.random.default_rng(0)
    assert None not in [search.fresh(rng) for _ in range(10)]


def test_a_stop_is_noticed_while_prices_are_learnt():
    search = SiteSearch(reduction_of(generate("sites")).graph, lambda: True)
    with pytest.raises(Stopped):
        search.fresh(np.random.default_rng(0))

"""A problem gets the same methods however its tables spell it."""

from random import Random

import numpy as np
import pytest
from milp_cases import cases, lane, offer, planted, small, store
from runs import course_of, same_plan
from tree_problems import tree

import gal_deap
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.neighbourhoods import by_annealing, by_fixing
from gal_deap.milp.bounds.commodities import Relaxed
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.tight.cutting import Cutter
from gal_deap.model.assemble import assemble
from gal_deap.model.plan import Plan
from gal_deap.model.spelling import respelt


def purchases(on_lanes):
    random, offers, lanes = Random(1), [offer("F", "P", holding_cost=9)], []
    for seller, part in ("A", "R"), ("B", "R"), ("C", "S"):
        cost = random.randint(40, 120)
        terms = {"make_or_buy": "buy", "unit_cost": random.randint(1, 3), "capacity": 70}
        offers.append(offer(seller, part, setup_cost=cost * (not on_lanes), **terms))
        lanes.append(lane(seller, part, "F", shipment_cost=cost * on_lanes))
    stores = [store("F", part, holding_cost=1) for part in "RS"]
    demand = {"P": [random.randint(5, 30) for _ in range(8)]}
    return small(offers, demand, [("P", "R", 1), ("P", "S", 2)], lanes=lanes, stores=stores)


def sites(on_companies, **hours):
    random, tables = Random(2), {"offers": [], "companies": [], "lanes": [], "demand": []}
    for site in "ABCDEF":
        cost, limit = random.randint(200, 400), {"unit_time": 1} if hours else {"capacity": 30}
        tables["offers"].append(offer(site, "P", fixed_cost=cost * (not on_companies), **limit))
        tables["companies"].append({"company": site, "fixed_cost": cost * on_companies, **hours})
        tables["lanes"] += [lane(site, "P", to, unit_cost=random.randint(1, 9)) for to in "KLMN"]
    for to in "KLMN":
        order = {"item": "P", "customer": to, "period": 1, "quantity": random.randint(10, 25)}
        tables["demand"].append(order)
    return assemble(tables)


PAIRS = {
    "orders": purchases,
    "sites": sites,
    "sites with hours": lambda way: sites(way, hours=30),
    "sites with overtime": lambda way: sites(way, hours=25, overtime_hours=9, overtime_cost=2),
}


@pytest.mark.parametrize("spell", PAIRS.values(), ids=PAIRS)
def test_a_cost_in_either_place_gives_the_same_run(spell):
    assert spell(False) != spell(True) and respelt(spell(False)) == respelt(spell(True))
    one, other = (
        gal_deap.solve(spell(way), seed=1, workers=1, generations=1, population=2)
        for way in (False, True)
    )
    assert same_plan(one.plan, other.plan) and course_of(one) == course_of(other)
    assert (one.cost, one.lower_bound) == pytest.approx((other.cost, other.lower_bound))
    assert one.cost_parts["setup"] > 0 == other.cost_parts["setup"] or spell is not purchases


def test_a_tree_has_the_same_branches_and_cuts_with_its_orders_on_lanes_or_on_lots():
    def treatment(problem):
        engines = Engines(gal_deap.make_toolbox(problem).context, is_flow=False)
        company, supplier = problem.stocks.company, engines.trees.supplier
        branches = {(company[supplier[s]], company[s]) for s in (supplier >= 0).nonzero()[0]}
        structure = structure_of(problem)
        whole = Formulation(whole_scope(structure), proven_limits(structure), strong=True)
        (cutter := Cutter(whole, tailing_off=-1)).finish(Clock(Budget()))
        return branches, cutter.bound

    (on_lots, bound), (on_lanes, other_bound) = map(treatment, (tree(False), tree(True)))
    assert on_lots == on_lanes and len(on_lots) == 12
    assert bound == pytest.approx(other_bound, rel=1e-3)


def test_a_tree_has_the_same_commodities_and_rounding_in_either_spelling():
    def treatment(problem):
        relaxed = Relaxed.of(problem)
        relaxed.ascent.advance(Budget(nodes=1_000), np.inf)
        verdict = gal_deap.audit(relaxed.draft(np.array(0.45)))
        assert verdict.feasible and verdict.cost < 1.02 * relaxed.ascent.bound
        return solve(Task(relaxed.commodities.model.relaxed()), Budget()).bound, verdict.cost

    assert treatment(tree(False)) == pytest.approx(treatment(tree(True)))


def test_a_tree_has_the_same_neighbourhoods_in_either_spelling():
    quick = {"seed": 1, "workers": 1, "generations": 0, "population": 2, "options": {"milp": False}}

    def names(problem):
        toolbox = gal_deap.make_toolbox(problem, seed=1)
        engines = Engines(toolbox.context, is_flow=False)
        toolbox.context.record(engines.adopted(gal_deap.solve(problem, **quick).plan))
        assert engines.close_lp is not None
        return [one.name for one in by_annealing(engines) + by_fixing(engines) if one.applies()]

    on_lots, on_lanes = (names(tree(way, periods=9, capacity=400)) for way in (False, True))
    assert on_lots == on_lanes == ["dive", "tree"]


def test_respelling_changes_the_cost_of_no_plan():
    plans = [planted(*case) for case in cases(0, 30, 8)]
    moved = [(plan, other) for plan in plans if (other := respelt(plan.problem)) != plan.problem]
    assert len(moved) > 3
    for plan, other in moved:
        verdict = gal_deap.audit(Plan(other, plan.production, plan.shipments))
        assert verdict.feasible and verdict.cost == pytest.approx(gal_deap.audit(plan).cost)

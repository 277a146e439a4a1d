from dataclasses import replace

import numpy as np
import pytest
from milp_cases import (
    PAPER_OPTIMA,
    QUICK_FOOD,
    assert_exactly_whole,
    cases,
    lane,
    offer,
    planted,
    references,
    small,
    solved,
)
from problems import planted_plan, random_problem

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.scope import empty_plan, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.model.audit import audit
from gal_deap.model.plan import DUST
from gal_deap.tables.load import load


def assert_optimum(outcome, value):
    assert outcome.status == "optimal"
    assert outcome.cost == pytest.approx(value, rel=1e-6)
    assert outcome.cost * (1 - 1e-6) - 1e-9 <= outcome.bound <= outcome.cost
    verdict = audit(outcome.plan)
    assert verdict.feasible and verdict.cost == outcome.cost


@pytest.mark.parametrize("folder", ["rules", "factory_rules"])
def test_every_rule_case(folder, request):
    for name, problem, value in references(request.getfixturevalue(folder)):
        outcome = solve_exact(problem, Budget())
        assert outcome.status == ("infeasible" if value is None else "optimal"), name
        if value is not None:
            assert_optimum(outcome, value)


@pytest.mark.parametrize("name", list(PAPER_OPTIMA)[:4])
def test_paper_optima(name):
    assert_optimum(solve_exact(load(f"paper:{name}"), Budget()), PAPER_OPTIMA[name])


@pytest.mark.parametrize(("seed", "kind"), [*cases(7, 14, 4), *QUICK_FOOD])
def test_random_optimum_is_audited_and_has_no_dust(seed, kind):
    _, outcome = solved(seed, kind)
    assert_optimum(outcome, outcome.cost)
    assert_exactly_whole(outcome.plan)
    assert outcome.cost <= audit(planted(seed, kind)).cost * (1 + 1e-6)
    for quantities in outcome.plan.production, outcome.plan.shipments:
        assert ((quantities == 0) | (quantities > DUST)).all()


@pytest.mark.parametrize(("seed", "kind"), cases(4, 5, 3))
def test_loose_limits_and_no_cuts_find_nothing_cheaper(seed, kind):
    problem, outcome = solved(seed, kind)
    structure = structure_of(problem)
    lots, ample = np.minimum(problem.offers.capacity, 2e3), np.full(len(problem.items), 1e5)
    loose = Limits(
        lots, lots.sum(axis=1), np.outer(ample, np.ones(problem.periods)), ample, lots[:, 0]
    )
    supply = replace(structure.supply, had=np.full_like(structure.supply.had, np.inf))
    formulation = Formulation(whole_scope(replace(structure, supply=supply), outcome.plan), loose)
    values = solve(Task(formulation.model, formulation.start), Budget(nodes=200)).values
    assert audited(formulation, values, Budget()).cost >= outcome.cost * (1 - 1e-6)


def test_stock_is_converted_with_a_component_bought_for_it():
    offers = [
        offer("F", "P", unit_cost=1),
        offer("F", "R", holding_cost=5, initial_stock=100),
        offer("F", "Q", unit_cost=0.5),
    ]
    outcome = solve_exact(small(offers, {"P": [10]}, [("P", "R", 1), ("P", "Q", 2)]), Budget())
    assert_optimum(outcome, 200)


def test_the_leftover_of_a_minimum_lot_is_converted():
    offers = [offer("F", "P", unit_cost=1), offer("F", "R", holding_cost=5, min_lot=50)]
    assert_optimum(solve_exact(small(offers, {"P": [10]}, [("P", "R", 1)]), Budget()), 50)


def test_a_component_is_made_only_to_keep_up_with_its_requirement():
    offers = [offer("F", "P"), offer("F", "R"), offer("Island", "R", unit_cost=1)]
    problem = small(
        offers,
        {"P": [10, 0]},
        [("P", "R", 1)],
        items=[{"item": "P", "backlog_cost": 0}, {"item": "R", "backlog_cost": 7}],
        calendar=[offer("F", "R", period=1, capacity=0)],
    )
    assert_optimum(solve_exact(problem, Budget()), 10)


def test_an_offer_that_only_ships_its_stock_is_used():
    offers = [offer("A", "P", initial_stock=10, fixed_cost=50), offer("B", "P", unit_cost=9)]
    assert_optimum(solve_exact(small(offers, {"P": [10]}), Budget()), 50)


@pytest.mark.parametrize("demand", [1e5, 1e7, 1e8])
def test_a_flow_below_the_integrality_tolerance_pays_in_full(demand):
    offers = [
        offer("F", "P"),
        offer("S", "R", capacity=demand - 1),
        offer("U", "R", unit_cost=1),
        offer("V", "R", unit_cost=2),
    ]
    lanes = [
        lane("S", "R", "F", fixed_cost=100),
        lane("U", "R", "F", fixed_cost=5000),
        lane("V", "R", "F", fixed_cost=4000),
    ]
    problem = small(offers, {"P": [demand]}, [("P", "R", 1)], lanes=lanes)
    assert_optimum(solve_exact(problem, Budget()), 4102)


def in_other_units(problem, quantity, money):
    offers, lanes, rate = problem.offers, problem.lanes, money / quantity

    def times(table, **factors):
        return replace(table, **{name: getattr(table, name) * by for name, by in factors.items()})

    offers = times(offers, capacity=quantity, min_lot=quantity, initial_stock=quantity)
    offers = times(offers, unit_cost=rate, holding_cost=rate, setup_cost=money, fixed_cost=money)
    return replace(
        problem,
        offers=times(offers, unit_time=1 / quantity),
        lanes=times(lanes, unit_cost=rate, fixed_cost=money),
        demand=times(problem.demand, quantity=quantity),
        item_rules=times(problem.item_rules, backlog_cost=rate),
    )


@pytest.mark.parametrize(("quantity", "money"), [(1e8, 1e8), (1.0, 1e-6)])
def test_the_units_do_not_change_the_optimum(quantity, money):
    for seed in range(5):
        problem, outcome = solved(seed)
        rescaled = solve_exact(in_other_units(problem, quantity, money), Budget())
        assert_optimum(rescaled, outcome.cost * money)


def test_no_demand_and_no_offers():
    idle = small([offer("F", "P", setup_cost=5, fixed_cost=3)], {"P": [0, 0]})
    assert_optimum(solve_exact(idle, Budget()), 0)
    assert_optimum(solve_exact(idle.without("F"), Budget()), 0)
    wanted = small([offer("F", "P")], {"P": [1]})
    assert solve_exact(wanted.without("F"), Budget()).status == "infeasible"


def test_a_feasible_start_is_kept_and_an_infeasible_one_ignored():
    start = planted_plan(3)
    outcome = solve_exact(start.problem, Budget(seconds=0), start=start)
    assert outcome.plan is start and outcome.bound <= solved(3)[1].cost
    ignored = solve_exact(start.problem, Budget(), start=empty_plan(start.problem))
    assert_optimum(ignored, solved(3)[1].cost)


def test_each_improvement_is_reported_with_a_valid_bound():
    reports = []
    outcome = solve_exact(load("paper:d3-1"), Budget(), on_improved=lambda *r: reports.append(r))
    costs = [cost for _, cost, _ in reports]
    assert costs == sorted(set(costs), reverse=True) and costs[-1] == outcome.cost
    assert all(audit(plan).feasible and bound <= outcome.cost for plan, _, bound in reports)


def test_a_target_ends_the_search():
    outcome = solve_exact(load("paper:d10-1"), Budget(), target=400_000)
    assert outcome.status == "feasible"
    assert outcome.bound <= PAPER_OPTIMA["d10-1"] <= outcome.cost * (1 + 1e-9) <= 400_000


def test_no_time_gives_no_claim():
    outcome = solve_exact(random_problem(3), Budget(seconds=0))
    assert (outcome.status, outcome.plan) == ("unknown", None)

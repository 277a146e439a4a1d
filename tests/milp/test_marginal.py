from dataclasses import replace

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from problems import plan_of
from worked_plans import worked_plan

from gal_deap.milp import marginal
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.marginal import Saving, marginal_savings, no_big_ms, open_region, windows_of
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit


def amounts(plan):
    return {limit: saving.amount for limit, saving in marginal_savings(plan, Budget()).items()}


def plant_and_rival(orders, **plant):
    """Plant makes 5 a period at 1, and Rival the rest at 4."""
    tables = {
        "offers": [
            {"company": "Plant", "item": "P", "unit_cost": 1, "holding_cost": 9, **plant},
            {"company": "Rival", "item": "P", "unit_cost": 4, "holding_cost": 9},
        ],
        "companies": [{"company": "Plant", "hours": 10 if "unit_time" in plant else None}],
        "demand": [{"item": "P", "period": t, "quantity": n} for t, n in enumerate(orders, 1)],
    }
    made = {("Plant", "P"): [5] * len(orders), ("Rival", "P"): [n - 5 for n in orders]}
    shipped = {(*offer, "market"): lots for offer, lots in made.items()}
    return plan_of(assemble(tables), made, shipped)


@pytest.mark.parametrize(
    ("orders", "plant", "expected"),
    [
        ([8, 8], {"capacity": 5}, {("capacity", 0): 6}),
        ([8, 5.5], {"capacity": 5}, {("capacity", 0): 4.5}),
        ([8], {"capacity": 5, "lot_multiple": 5}, {("capacity", 0): 3}),
        ([8], {"unit_time": 2}, {("hours", 0): 1.5}),
        ([8], {"unit_time": 1, "setup_time": 5}, {("hours", 0): 3}),
        # Both limits are reached, and one of them has the dual, but neither is any use alone.
        ([8], {"unit_time": 2, "capacity": 5}, {}),
    ],
)
def test_by_hand(orders, plant, expected):
    assert amounts(plant_and_rival(orders, **plant)) == pytest.approx(expected)


def test_an_hour_saves_its_overtime_and_a_shutdown_stays_shut():
    assert amounts(worked_plan("shutdown"))["hours", 0] == pytest.approx(6)


def test_no_set_up_is_added_though_it_takes_only_time():
    plan = plant_and_rival([8, 8], unit_time=1, setup_time=5)
    plan.production[:, 1] = plan.shipments[:, 1] = 0, 8
    assert amounts(plan) == pytest.approx({("hours", 0): 3})


def test_no_time_gives_no_estimate():
    assert marginal_savings(plant_and_rival([8], capacity=5), Budget(0)) is None


def test_a_large_plan_is_estimated_in_parts_unless_there_is_time(monkeypatch):
    monkeypatch.setattr(marginal, "_FEW_CELLS", 40)
    monkeypatch.setattr(marginal, "_CELLS_A_SECOND", 0.01)
    plan = plant_and_rival([8] * 25, capacity=5)
    assert windows_of(plan, 600) == [range(8), range(8, 16), range(16, 25)]
    assert windows_of(plan, np.inf) == [range(25)]
    assert marginal_savings(plan, Budget(600)) == {("capacity", 0): Saving(75, solved=True)}


def in_fractions(problem):
    offers = replace(problem.offers, lot_multiple=0 * problem.offers.lot_multiple)
    rules = replace(problem.item_rules, whole=problem.item_rules.whole & False)
    return replace(problem, offers=offers, item_rules=rules)


def with_one_more(problem, kind, row):
    def raised(table, column, cells):
        values = getattr(table, column)
        return replace(table, **{column: values + (cells & (values > 0))})

    if kind == "capacity":
        mine = np.arange(len(problem.offers))[:, None] == row
        return replace(problem, offers=raised(problem.offers, "capacity", mine))
    if kind == "room":
        stores, stocks = problem.stores, problem.stocks
        mine = (stores.company == stocks.company[row]) & (stores.item == stocks.item[row])
        return replace(problem, stores=raised(stores, "max_stock", mine))
    own, resources = np.split(np.arange(len(problem.pools)) == row, [len(problem.companies)])
    return replace(
        problem,
        company_rules=raised(problem.company_rules, "hours", own),
        resources=raised(problem.resources, "hours", resources),
        shifts=raised(problem.shifts, "hours", problem.shifts.pool == row),
    )


def least_cost(plan, problem):
    """Not the audit's, which would drop the set-up of a lot that has shrunk to nothing."""
    plan = replace(plan, problem=problem)
    scope = scope_of(structure_of(problem), plan, open_region(plan))
    formulation = Formulation(scope, no_big_ms(problem))
    model = formulation.model
    values = solve(Task(model.fixed(model.integer, 1).relaxed()), Budget()).values
    assert audit(formulation.plan(values)).feasible
    return model.cost @ values


def test_savings_are_those_of_editing_the_data():
    kinds = set()
    for seed in range(20):
        plan = planted_factory_plan(seed)
        problem = in_fractions(plan.problem)
        before = least_cost(plan, problem)
        for (kind, row), amount in amounts(plan).items():
            set_ups = (problem.offers.setup_time * (problem.offer_pool == row)) @ (
                plan.production > 0
            )
            if kind == "hours" and (set_ups > problem.pools.hours[row]).any():
                continue  # A sub-problem leaves out overtime that none of its columns can change.
            after = least_cost(plan, with_one_more(problem, kind, row))
            assert amount == pytest.approx(before - after, abs=1e-5), (seed, kind, row)
            kinds.add(kind)
    assert kinds == {"capacity", "hours", "room"}

"""The repair's work, which it counts itself, with many customers and with many periods."""

import numpy as np
import pytest

import gal_deap
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.individual import Individual, Layout


def depots(customers, periods=12, capacity=2000, **item):
    """A plant and two depots. Demand is 1,200 a period in all, however many share it."""
    names = [f"Customer {number}" for number in range(customers)]
    plant = {"company": "Plant", "item": "Pump", "unit_cost": 10, "holding_cost": 0.2}
    store = {"item": "Pump", "holding_cost": 0.3, "safety_stock": 50, "safety_cost": 1}
    truck = {"origin": "Plant", "item": "Pump", "lead_time": 1, "shipment_cost": 500}
    tables = {
        "items": [{"item": "Pump", "whole": "yes", "shortage_cost": 400, **item}],
        "offers": [{**plant, "setup_cost": 3000, "min_lot": 300, "capacity": capacity}],
        "stores": [{**store, "company": depot, "max_stock": 3000} for depot in ("East", "West")],
        "lanes": [{**truck, "destination": depot} for depot in ("East", "West")]
        + [
            {"origin": depot, "item": "Pump", "destination": name, "unit_cost": 1 + (n + far) % 2}
            for n, name in enumerate(names)
            for far, depot in enumerate(("East", "West"))
        ],
        "demand": [
            {"item": "Pump", "customer": name, "period": period, "quantity": 1200 // customers}
            for name in names
            for period in range(2, periods + 1)
        ],
    }
    return gal_deap.load(tables)


def first_plan(problem):
    engine, individual = Engine(problem), Individual(Layout.of(problem))
    assert engine.repair(individual.genes, 1, serves_all=True)
    verdict = gal_deap.audit(individual.to_plan(problem))
    assert verdict.feasible and verdict.cost == pytest.approx(engine.cost(individual.genes))
    return verdict, engine, individual


@pytest.mark.parametrize("capacity", [2000, 700])
@pytest.mark.parametrize("item", [{}, {"backlog_cost": 5}], ids=["punctual", "patient"])
def test_many_small_customers_are_served_as_well_as_a_few_large_ones(capacity, item):
    few, _, _ = first_plan(depots(2, capacity=capacity, **item))
    many, engine, _ = first_plan(depots(300, capacity=capacity, **item))
    assert many.shortage.sum() == few.shortage.sum()
    assert many.cost <= 1.05 * few.cost
    assert engine.workspace.work < 20 * 300 * 12


def test_annealing_keeps_a_crowds_plan_feasible():
    problem = depots(60, capacity=1100, backlog_cost=5)
    first, engine, individual = first_plan(problem)
    search = LocalSearch(engine)
    assert search.begin(individual.genes, 1)
    search.anneal(np.arange(1), 2_000_000, (0.1, 0.1))
    search.anneal(np.arange(1), 2_000_000, (0.0, 0.0))
    assert search.write(individual.genes)
    verdict = gal_deap.audit(individual.to_plan(problem))
    assert verdict.feasible and verdict.cost == pytest.approx(search.cost)
    assert verdict.cost <= first.cost


def test_a_full_plant_over_a_long_horizon_takes_no_cubic_work():
    short, long = (
        first_plan(depots(4, periods, capacity=700, backlog_cost=5))[1].workspace.work
        for periods in (100, 400)
    )
    assert long < 20 * short

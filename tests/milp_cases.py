"""Problems for the MILP's tests."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
from factory_problems import planted_factory_plan
from food_problems import planted_food_plan
from problems import planted_plan

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.assemble import assemble
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Commitments
from gal_deap.tables.load import load

PAPER_OPTIMA = {
    "d1-1": 34979.0,
    "d1-2": 43606.8,
    "d3-1": 77352.3,
    "d3-2": 90735.5,
    "d5-1": 130889.3,
    "d5-2": 154140.9,
    "d7-1": 220257.2,
    "d7-2": 196796.3,
    "d10-1": 302628.0,
    "d10-2": 283073.1,
}


def frozen_factory_plan(seed, planted=planted_factory_plan):
    """The planted plan of a factory, with some of its own quantities as commitments."""
    plan, random = planted(seed), np.random.default_rng(seed)
    first_periods = np.arange(plan.problem.periods) < random.integers(3)
    fixed = [
        np.where(first_periods | (random.random(values.shape) < share), values, np.nan)
        for values, share in ((plan.production, 0.2), (plan.shipments, 0.1))
    ]
    problem = replace(plan.problem, commitments=Commitments(*fixed))
    return Plan(problem, plan.production, plan.shipments)


PLANTED = {"network": planted_plan, "factory": planted_factory_plan, "frozen": frozen_factory_plan}
PLANTED |= {"food": planted_food_plan}
PLANTED |= {"frozen food": lambda seed: frozen_factory_plan(2 * seed + 1, planted_food_plan)}


def cases(networks, factories, frozen, food=0, frozen_food=0):
    """The seed and kind of so many random problems."""
    counts = zip(PLANTED, (networks, factories, frozen, food, frozen_food), strict=True)
    return [(seed, kind) for kind, count in counts for seed in range(count)]


QUICK_FOOD = [(seed, "food") for seed in (0, 2, 3, 5, 8, 9, 10, 12, 16, 18)] + [(0, "frozen food")]
"""Some that are proven in a moment."""


@cache
def planted(seed, kind):
    return PLANTED[kind](seed)


@cache
def solved(seed, kind="network"):
    """A random problem and its exact outcome."""
    problem = planted(seed, kind).problem
    return problem, solve_exact(problem, Budget())


def assert_exactly_whole(plan):
    problem = plan.problem
    whole = problem.item_rules.whole[problem.stocks.item]
    assert not (plan.production[whole[: len(problem.offers)]] % 1).any()
    assert not (plan.shipments[whole[problem.lanes.origin] & plan.shipping_lanes()] % 1).any()


def references(folder):
    """Each case of a benchmark set: name, problem and optimum, which is None if infeasible."""
    with (folder / "reference.csv").open() as file:
        for row in csv.DictReader(file):
            value = None if row["best_known"] == "infeasible" else float(row["best_known"])
            yield row["instance"], load(folder / row["instance"]), value


def offer(company, item, **columns):
    return {"company": company, "item": item, **columns}


store = offer


def lane(origin, item, destination, **columns):
    return {"origin": origin, "item": item, "destination": destination, **columns}


def small(offers, demand, bom=(), *, closing_stock="free", **more_tables):
    """`demand` maps an item to its quantities; `bom` lists (parent, component, quantity)."""
    tables = {
        "offers": offers,
        "demand": [
            {"item": item, "period": period, "quantity": quantity}
            for item, quantities in demand.items()
            for period, quantity in enumerate(quantities, 1)
        ],
        "bom": [dict(zip(("parent", "component", "quantity"), row, strict=True)) for row in bom],
    }
    return assemble(tables | more_tables, closing_stock=closing_stock)

"""Problems for the MILP's tests."""

import csv
from functools import cache

from problems import random_problem

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.assemble import assemble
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


@cache
def solved(seed):
    """A random problem and its exact outcome."""
    problem = random_problem(seed)
    return problem, solve_exact(problem, Budget())


def references(folder):
    """Each case of a benchmark set: name, problem and optimum, which is None if infeasible."""
    with (folder / "reference.csv").open() as file:
        for row in csv.DictReader(file):
            value = None if row["best_known"] == "infeasible" else float(row["best_known"])
            yield row["instance"], load(folder / row["instance"]), value


def offer(company, item, **columns):
    return {"company": company, "item": item, **columns}


def lane(origin, item, destination, **columns):
    return {"origin": origin, "item": item, "destination": destination, **columns}


def small(offers, demand, bom=(), *, lanes=(), items=(), companies=(), calendar=(), **settings):
    """`demand` maps an item to its quantities; `bom` lists (parent, component, quantity)."""
    tables = {
        "offers": offers,
        "demand": [
            {"item": item, "period": period, "quantity": quantity}
            for item, quantities in demand.items()
            for period, quantity in enumerate(quantities, 1)
        ],
        "bom": [dict(zip(("parent", "component", "quantity"), row, strict=True)) for row in bom],
        "lanes": lanes,
        "items": items,
        "companies": companies,
        "calendar": calendar,
    }
    return assemble(tables, **settings)

"""Random factories with last-resort prices, and with limits that never bind."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
from factory_problems import random_factory_tables

from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit
from gal_deap.model.columns import Columns
from gal_deap.model.plan import Plan

KINDS = "resorts", "prices", "limits", "both", "needed"
LIMITS = "capacity", "max_stock", "hours", "overtime_hours", "max_items", "max_sources"


def columns_of(problem):
    """The names of each table and column, and its values."""
    for table in fields(problem):
        if isinstance(columns := getattr(problem, table.name), Columns):
            for column in fields(columns):
                yield table.name, column.name, getattr(columns, column.name)


def changed(problem, table, column, values):
    return replace(problem, **{table: replace(getattr(problem, table), **{column: values})})


def magnitudes(rng, least, most):
    """Draws numbers between two powers of ten: all alike, as planners type them, or not."""
    typed = 10.0 ** rng.integers(least, most + 1) - rng.integers(2)
    if rng.random() < 0.6:
        return lambda: typed
    return lambda: float(np.round(10 ** rng.uniform(least, most)))


def with_idle_limits(problem, rng):
    """Blanks in any column of limits become 1e9 to 1e15."""
    huge, share = magnitudes(rng, 9, 15), rng.choice([0.3, 1.0])
    for table, column, values in columns_of(problem):
        if column in LIMITS and rng.random() < 0.8:
            chosen = np.isinf(values) & (rng.random(values.shape) < share)
            problem = changed(problem, table, column, np.where(chosen, huge(), values))
    return problem


def with_dear_idle_choices(plan, rng):
    """The plan's problem, where some of what it does not pay for costs 1e6 to 1e12."""
    problem, cost, dear = plan.problem, audit(plan).cost, magnitudes(rng, 6, 12)
    for table, column, values in columns_of(problem):
        if not column.endswith("_cost") or rng.random() < 0.5:
            continue
        for row in rng.permutation(len(values))[:3]:
            dearer = values.copy()
            dearer[row] = np.maximum(values[row], dear())
            trial = changed(problem, table, column, dearer)
            if audit(Plan(trial, plan.production, plan.shipments)).cost == cost:
                problem, values = trial, dearer
    return problem


def with_last_resorts(seed, dear, *, feasible=True):
    """A factory with a supplier of everything, and prices on what was forbidden, all `dear()`."""
    tables, settings = random_factory_tables(seed, feasible=feasible)
    plain, rng = assemble(tables, **settings), np.random.default_rng(seed)
    routes = {plain.lane_names(lane)[1:] for lane in np.flatnonzero(~plain.lanes.implicit)}
    for item in plain.items:
        column = rng.choice(["unit_cost", "unit_cost", "setup_cost", "fixed_cost"])
        spot = {"company": "Spot", "item": item, "make_or_buy": "buy", column: dear()}
        tables["offers"].append(spot)
    for item, destination in sorted(routes):
        tables["lanes"].append({"origin": "Spot", "item": item, "destination": destination})
    for table, column, applies in (
        ("items", "shortage_cost", "item"),
        ("items", "backlog_cost", "item"),
        ("stores", "safety_cost", "safety_stock"),
        ("companies", "overtime_cost", "hours"),
        ("resources", "overtime_cost", "hours"),
    ):
        for row in tables.get(table, []):
            is_forbidden = row.get(column) is None and not row.get("overtime_hours")
            # A component's backlog_cost is charged even where no customer waits.
            is_charged = column == "backlog_cost" and _is_component(plain, row["item"])
            if is_forbidden and row.get(applies) and not is_charged and rng.random() < 0.3:
                row[column] = dear()
    return assemble(tables, **settings)


def _is_component(problem, item):
    return problem.items.index(item) in problem.bom.component


@cache
def plain_optimum(seed):
    tables, settings = random_factory_tables(seed)
    return solve_exact(assemble(tables, **settings), Budget(nodes=10))


def extreme_factory(seed, kind):
    """A problem and its optimum or, where a last resort may be `needed`, a good plan's cost."""
    rng = np.random.default_rng(seed)
    if kind == "needed":
        mild = solve_exact(with_last_resorts(seed, lambda: 1e4, feasible=False), Budget(nodes=10))
        problem = with_last_resorts(seed, magnitudes(rng, 6, 12), feasible=False)
        if mild.status != "optimal":
            return None, None
        return problem, audit(Plan(problem, mild.plan.production, mild.plan.shipments)).cost
    if (best := plain_optimum(seed)).status != "optimal":
        return None, None
    problem = best.plan.problem
    if kind in ("resorts", "both"):
        problem = with_last_resorts(seed, magnitudes(rng, 6, 12))
    if kind == "prices":
        problem = with_dear_idle_choices(best.plan, rng)
    if kind in ("limits", "both"):
        problem = with_idle_limits(problem, rng)
    return problem, best.cost

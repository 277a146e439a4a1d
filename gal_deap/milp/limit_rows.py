"""A plan's LP with its decisions fixed, in which every limit is a row that can be raised."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.scope import Region, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.linear import ABSENT, Builder, LinearModel, listing
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.model.supply import sum_rows

Kind = Literal["capacity", "hours", "room"]
Limit = tuple[Kind, int]
"""The number is a row of `Problem.offers`, `Problem.pools` or `Problem.stocks`."""


def limited_models(
    plan: Plan, windows: Iterable[range]
) -> Iterator[tuple[LinearModel, dict[Limit, Ints]]]:
    """For each window: the model, and each limit's rows for the periods in which it is not 0."""
    free = replace(plan, problem=_unlimited(plan.problem))
    structure, region = structure_of(free.problem), open_region(free)
    for window in windows:
        scope = scope_of(structure, free, replace(region, periods=window))
        yield _with_limits_as_rows(plan, Formulation(scope, no_big_ms(free.problem)))


def _with_limits_as_rows(
    plan: Plan, formulation: Formulation
) -> tuple[LinearModel, dict[Limit, Ints]]:
    """A formulation folds limits into the bounds of other columns, which would hide their worth.

    So this one is of a problem without them, and each comes back as rows of its own.
    """
    problem, offers, pools = plan.problem, plan.problem.offers, plan.problem.pools
    window = formulation.scope.window
    make = formulation.columns_of("make", len(offers))
    stock = formulation.columns_of("stock", len(problem.stocks))
    builder = _continued(formulation.model)

    def limit(name: Kind, subject: Any, size: Floats, taken: Floats | float = 0.0) -> Ints:
        return builder.rows(listing(name, subject, np.isfinite(size)), upper=size - taken)

    room = np.where(problem.stocks.is_store, problem.stocks.max_stock, np.inf)[:, None]
    sizes: dict[Kind, Floats] = {
        "capacity": np.where(make >= 0, offers.capacity, np.inf),
        "hours": np.where(window, pools.hours, np.inf),
        "room": np.where((stock >= 0) & window, room, np.inf),
    }
    set_ups = offers.setup_time[:, None] * (plan.production > 0)
    set_ups = sum_rows(problem.offer_pool, set_ups, len(pools))
    rows: dict[Kind, Ints] = {
        "capacity": limit("capacity", "offer", sizes["capacity"]),
        "hours": limit("hours", "pool", sizes["hours"], set_ups),
        "room": limit("room", "stock", sizes["room"]),
    }
    overtime = builder.columns(
        listing("overtime", "pool", (rows["hours"] >= 0) & (pools.overtime_hours > 0)),
        cost=pools.overtime_cost[:, None],
        upper=pools.overtime_hours,
    )
    builder.put(rows["capacity"], _moved(make), 1.0)
    builder.put(rows["hours"][problem.offer_pool], _moved(make), offers.unit_time[:, None])
    builder.put(rows["hours"], overtime, -1.0)
    builder.put(rows["room"], _moved(stock), 1.0)
    return builder.finish()[0], {
        (kind, subject): cells[(cells >= 0) & (sizes[kind][subject] > 0)]
        for kind in rows
        for subject, cells in enumerate(rows[kind])
    }


def _unlimited(problem: Problem) -> Problem:
    """Without capacities, hours, `max_stock`, packs and whole units."""

    def lifted(table: Any, **values: Any) -> Any:
        columns = {name: np.full_like(getattr(table, name), to) for name, to in values.items()}
        return replace(table, **columns)

    # A set-up that only takes time must stay a decision. As it is fixed, its price does not count.
    timed = (
        np.isfinite(problem.pools.hours)[problem.offer_pool] * problem.offers.setup_time[:, None]
    )
    offers = replace(problem.offers, setup_cost=problem.offers.setup_cost + timed)
    return replace(
        problem,
        offers=lifted(offers, capacity=np.inf, lot_multiple=0.0),
        item_rules=lifted(problem.item_rules, whole=False),
        stores=lifted(problem.stores, max_stock=np.inf),
        company_rules=lifted(problem.company_rules, hours=np.inf),
        resources=lifted(problem.resources, hours=np.inf),
        shifts=lifted(problem.shifts, hours=np.inf),
    )


def no_big_ms(problem: Problem) -> Limits:
    """An LP needs none, and those that suit the best plan may cut off the best of these set-ups."""
    by_offer, by_item = np.full(len(problem.offers), np.inf), np.full(len(problem.items), np.inf)
    taken = np.full((len(by_item), problem.periods), np.inf)
    return Limits(
        lot=problem.offers.capacity, made=by_offer, taken=taken, left=by_item, spare=by_offer
    )


def open_region(plan: Plan) -> Region:
    """All quantities, also on unused lanes if using them brings no fixed cost."""
    problem, region = plan.problem, Region.between(plan)
    costly = np.flatnonzero((problem.company_rules.fixed_cost > 0) & ~plan.used_companies())
    for ends in problem.stocks.company[problem.lanes.origin], problem.lanes.destination:
        region.lanes[np.isin(ends, costly)] = False
    return region


def _continued(model: LinearModel) -> Builder:
    """A builder that holds the model after its own first row and column.

    Its only decisions are on free lanes and on companies in use, and all are taken.
    """
    builder, width = Builder(), len(model.cost)
    columns = builder.columns(
        listing("plan", "number", np.ones(width, dtype=bool)),
        cost=model.cost,
        lower=np.where(model.integer, model.upper, model.lower),
        upper=model.upper,
    )
    rows = builder.rows(
        listing("plan", "number", np.ones(len(model.row_lower), dtype=bool)),
        lower=model.row_lower,
        upper=model.row_upper,
    )
    builder.put(rows[model.entry_rows], columns.repeat(np.diff(model.column_starts)), model.entries)
    return builder


def _moved(columns: Ints) -> Ints:
    """Where `_continued` puts them."""
    return np.where(columns >= 0, columns + 1, ABSENT)

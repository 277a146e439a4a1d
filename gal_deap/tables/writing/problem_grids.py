"""Lay a problem out as tables that read back equal."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from gal_deap.model.assemble.blanks import (
    BY_PERIOD,
    OF_COMPANIES,
    OF_CUSTOMERS,
    OF_ITEMS,
    OF_OFFERS,
    OF_STORES,
)
from gal_deap.model.columns import EVERY_DAY, CompanyRules, Resources
from gal_deap.model.merging import positions, site_keys
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.weekdays import days_text
from gal_deap.tables import schema
from gal_deap.tables.ownership import reads_as_a_note
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.grid_cells import (
    Cells,
    given_only,
    name_cells,
    number_cells,
    site_cells,
    stacked,
)
from gal_deap.tables.writing.policy_grids import as_typed, named_cells, policy_tables


def problem_grids(problem: Problem) -> dict[str, Grid]:
    """Core tables and columns are there even if empty, and the others only if they are used."""
    by_period = {name: getattr(problem.offers, name) for name in BY_PERIOD}
    by_period["holding_cost"] = _holding_by_row(problem)
    # The workdays close days by themselves, so those get the usual capacity.
    is_open, capacity = problem.pool_is_open[problem.offer_pool], problem.offers.capacity
    usual = {
        name: as_typed(problem, name, usual_values(values, is_open if name == "capacity" else None))
        for name, values in by_period.items()
    }
    by_period["capacity"] = np.where(is_open, capacity, usual["capacity"][:, None])
    tables = {
        schema.OFFERS: _offers(problem, usual),
        schema.DEMAND: _demand(problem),
        schema.BOM: _bom(problem),
        schema.LANES: _lanes(problem),
        schema.STORES: _stores(problem, usual["holding_cost"]),
        schema.RECEIPTS: _receipts(problem),
        schema.PRICE_BREAKS: _price_breaks(problem),
        schema.RESOURCES: _resources(problem),
        schema.ITEMS: _items(problem),
        schema.COMPANIES: _companies(problem),
        schema.CUSTOMERS: _customers(problem),
        schema.CALENDAR: calendar_cells(problem, by_period, usual),
        **policy_tables(problem.policies),
        schema.SETTINGS: _settings(problem),
    }
    # Without these columns, or tables, reading would take what they go with for a user's notes.
    is_telling = {
        schema.STORES: any(map(reads_as_a_note, problem.modes)),
        schema.CUSTOMERS: len(problem.routes) > 1 and not _has_siblings(problem).any(),
    }
    telling = {"resource": len(problem.resources), "make_or_buy": len(problem.recipes)}
    grids: dict[str, Grid] = {}
    for table, cells in tables.items():
        header = [
            column.name
            for column in table.columns
            if column.core
            or any(cell is not None for cell in cells.get(column.name, ()))
            or (table is schema.OFFERS and telling.get(column.name))
        ]
        named = named_cells(problem.policies, table, cells)
        header, cells = [*dict.fromkeys([*header, *named])], cells | named
        rows = list(zip(*(cells[name] for name in header), strict=True))
        if rows or table.core or is_telling.get(table):
            grids[table.name] = [header, *rows]
    return grids


def _has_siblings(problem: Problem) -> Mask:
    return np.asarray(np.bincount(problem.offer_stock)[problem.offer_stock] > 1)


def _telling_routes(problem: Problem) -> Ints:
    """For each stock, the route that a row must name to mean it alone, or 0."""
    routes = problem.offers.route * _has_siblings(problem)
    return np.pad(routes, (0, len(problem.stocks) - len(routes)))


def _holding_by_row(problem: Problem) -> Floats:
    """A feeder that goes by the same names as its store has that store's cost in its rows."""
    holding, routes = problem.stocks.holding_cost.copy(), _telling_routes(problem)
    feeders = np.flatnonzero(problem.stocks.is_feeder & (routes == 0))
    stores = problem.offer_stock[feeders]
    holding[feeders], holding[stores] = holding[stores], 0.0
    return holding


def _days(days: Ints) -> list[str | None]:
    return [None if one == EVERY_DAY else days_text(one) for one in days.tolist()]


def _offers(problem: Problem, usual: Mapping[str, Floats]) -> Cells:
    offers = problem.offers
    own = {name: values[: len(offers)] for name, values in usual.items()}
    # Beside rivals with a price, a blank would look like a price that was forgotten.
    priced = np.isin(offers.item, offers.item[own["unit_cost"] > 0]) | (offers.initial_stock > 0)
    priced[problem.price_breaks.offer] = True
    return {
        **site_cells(problem, offers),
        **{name: given_only(own[name] != blank, own[name]) for name, blank in BY_PERIOD.items()},
        "unit_cost": given_only(priced, own["unit_cost"]),
        **number_cells(offers, OF_OFFERS | {"ready_after": 0}),
        "route": name_cells(problem.routes, offers.route),
        "make_or_buy": given_only(offers.bought, "buy"),
        "resource": name_cells(problem.resource_names, offers.resource),
    }


def _demand(problem: Problem) -> Cells:
    demand = problem.demand
    written = demand.quantity > 0
    written[~written.any(axis=1), 0] = True  # A customer who wants nothing still has lanes.
    rows, periods = np.nonzero(written)
    return {
        "item": name_cells(problem.items, demand.item[rows]),
        "customer": name_cells(problem.customers, demand.customer[rows]),
        "period": (periods + 1).tolist(),
        "quantity": demand.quantity[written].tolist(),
    }


def _bom(problem: Problem) -> Cells:
    def links(table: Any, company: Ints) -> Cells:
        return {
            "parent": name_cells(problem.items, table.parent),
            "component": name_cells(problem.items, table.component),
            "quantity": table.quantity.tolist(),
            "company": name_cells(problem.companies, company),
        }

    bom, recipes = problem.bom, problem.recipes
    own = links(recipes, recipes.company) | {"route": name_cells(problem.routes, recipes.route)}
    return stacked(links(bom, np.full(len(bom), -1)), own)


def _lanes(problem: Problem) -> Cells:
    lanes = problem.lanes.take(~problem.lanes.implicit)
    origins = site_cells(problem, problem.stocks, lanes.origin)
    ends = lanes.destination * len(problem.items) + problem.stocks.item[lanes.origin]
    has_rivals = np.isin(ends, ends[lanes.unit_cost > 0])
    priced = (lanes.unit_cost > 0) | (has_rivals & (lanes.destination >= len(problem.companies)))
    return {
        "origin": origins["company"],
        "item": origins["item"],
        "destination": name_cells(problem.places, lanes.destination),
        "mode": name_cells(problem.modes, lanes.mode),
        **number_cells(lanes, dict.fromkeys(("fixed_cost", "shipment_cost", "lead_time"), 0)),
        "unit_cost": given_only(priced, lanes.unit_cost),
        "weekdays": _days(lanes.weekdays),
    }


def _stores(problem: Problem, holding_cost: Floats) -> Cells:
    stores = problem.stores.take(~problem.stores.is_private)
    stock = positions(site_keys(stores), site_keys(problem.stocks))
    own = (stock >= len(problem.offers)) & (holding_cost[stock] > 0)  # Or else the offer has it.
    return {
        **site_cells(problem, stores),
        "holding_cost": given_only(own, holding_cost[stock]),
        **number_cells(stores, OF_STORES | {"waste_cost": inf, "max_age": inf}),
    }


def _receipts(problem: Problem) -> Cells:
    if problem.orders:
        names = ("company", "item", "period", "quantity", "age", "order", "supplier")
        return {name: [one[at] or None for one in problem.orders] for at, name in enumerate(names)}
    receipts, batches = problem.receipts, problem.batches
    fresh, old = receipts.quantity.copy(), positions(site_keys(batches), site_keys(receipts))
    fresh[:, 0] -= np.bincount(old, batches.quantity, len(receipts))
    rows, periods = np.nonzero(fresh > 0)
    return stacked(
        site_cells(problem, receipts, rows)
        | {"period": (periods + 1).tolist(), "quantity": fresh[rows, periods].tolist()},
        site_cells(problem, batches)
        | {"period": [1] * len(old), "quantity": batches.quantity.tolist()}
        | {"age": batches.age.tolist()},
    )


def _price_breaks(problem: Problem) -> Cells:
    breaks = problem.price_breaks
    return {
        **site_cells(problem, problem.offers, breaks.offer),
        "route": name_cells(problem.routes, _telling_routes(problem)[breaks.offer]),
        "quantity": breaks.quantity.tolist(),
        "unit_cost": breaks.unit_cost.tolist(),
    }


def _hours(pools: CompanyRules | Resources) -> Cells:
    """A blank `overtime_hours` is none without a cost, and no limit with one."""
    limit, cost = pools.overtime_hours, pools.overtime_cost
    priced = (cost > 0) | (limit == inf)
    return {
        **number_cells(pools, {"hours": inf}),
        "overtime_hours": given_only(limit != np.where(priced, inf, 0.0), limit),
        "overtime_cost": given_only(priced, cost),
        "workdays": _days(pools.workdays),
    }


def _resources(problem: Problem) -> Cells:
    return {
        "company": name_cells(problem.companies, problem.resources.company),
        "resource": list(problem.resource_names),
        **_hours(problem.resources),
    }


def _items(problem: Problem) -> Cells:
    rules = problem.item_rules
    return {
        "item": list(problem.items),
        "description": [text or None for text in problem.descriptions],
        "unit": [text or None for text in problem.units],
        "whole": given_only(rules.whole, "yes"),
        "backlog_cost": given_only(~rules.on_time_only, rules.backlog_cost),
        **number_cells(rules, OF_ITEMS),
    }


def _companies(problem: Problem) -> Cells:
    rules = problem.company_rules
    return {
        "company": list(problem.companies),
        **number_cells(rules, OF_COMPANIES),
        **_hours(rules),
    }


def _customers(problem: Problem) -> Cells:
    rules = problem.customer_rules
    terms = {name: getattr(rules, name) for name in OF_CUSTOMERS}
    return {
        "customer": name_cells(problem.customers, rules.customer),
        "item": name_cells(problem.items, rules.item),
        **{name: given_only(~np.isnan(values), values) for name, values in terms.items()},
    }


def _settings(problem: Problem) -> Cells:
    # Left unsaid, the horizon grows with the demand that someone adds later.
    implied = problem.demand.quantity[:, -1].any()
    begins_late = problem.bucket == "month" and problem.start and problem.start.day > 1
    settings = {
        "periods": None if implied else problem.periods,
        "link_charge": problem.link_charge,
        "closing_stock": problem.closing_stock,
        "bucket": problem.bucket,
        "start": problem.start,
        "workdays": None if problem.workdays == Problem.workdays else problem.workdays,
        "first_month": "whole" if begins_late else None,  # Its limits are written as they hold.
    }
    given = {name: value for name, value in settings.items() if value is not None}
    return {"setting": list(given), "value": list(given.values())}


def usual_values(values: Floats, counts_in: Mask | None = None) -> Floats:
    """Each row's commonest value; or no limit if it ever has none, which a calendar can't say."""
    usual = values.max(axis=1)
    for row in np.flatnonzero((values.min(axis=1) < usual) & (usual < inf)):
        distinct, counts = np.unique(
            values[row] if counts_in is None else values[row, counts_in[row]], return_counts=True
        )
        usual[row] = distinct[counts.argmax()]
    return np.asarray(usual)


def calendar_cells(
    problem: Problem, by_period: Mapping[str, Floats], usual: Mapping[str, Floats]
) -> Cells:
    return stacked(_changes(problem, by_period, usual), _shifts(problem))


def _changes(
    problem: Problem, by_period: Mapping[str, Floats], usual: Mapping[str, Floats]
) -> Cells:
    """The calendar's rows for offers and stores. Offers are the first stocks."""
    routes, own = _telling_routes(problem), problem.offer_stock
    differs = {name: values != usual[name][:, None] for name, values in by_period.items()}
    changed = np.zeros((len(problem.stocks), problem.periods), dtype=bool)
    for name, marks in differs.items():
        if name != "holding_cost":  # A row without a route would change the siblings too.
            for_all = np.zeros_like(changed)
            for_all[own[routes[: len(own)] == 0]] = marks[routes[: len(own)] == 0]
            marks |= for_all[own]
        changed[: len(marks)] |= marks
    stocks, periods = np.nonzero(changed)
    cells = {**site_cells(problem, problem.stocks, stocks), "period": (periods + 1).tolist()}
    cells["route"] = name_cells(problem.routes, routes[stocks])
    for name, values in by_period.items():
        rows = stocks[stocks < len(values)]
        at = rows, periods[: len(rows)]
        found = given_only(differs[name][at], values[at]) + [None] * (len(stocks) - len(rows))
        cells[name] = [schema.NO_LIMIT if cell == inf else cell for cell in found]
    return cells


def _shifts(problem: Problem) -> Cells:
    """One row for each run of periods with the same hours."""
    shifts = problem.shifts
    goes_on = np.zeros(len(shifts), dtype=bool)
    goes_on[1:] = (np.diff(shifts.pool) == 0) & (np.diff(shifts.period) == 1)
    goes_on[1:] &= np.diff(shifts.hours) == 0
    first, last = shifts.take(~goes_on), shifts.take(~np.roll(goes_on, -1))
    return {
        "company": name_cells(problem.companies, problem.pools.company[first.pool]),
        "resource": name_cells(problem.resource_names, first.pool - len(problem.companies)),
        "period": (first.period + 1).tolist(),
        "until": given_only(last.period > first.period, last.period + 1),
        "hours": first.hours.tolist(),
    }

"""Lay a problem out as tables that read back equal."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from gal_deap.model.assemble.blanks import BY_PERIOD, OF_COMPANIES, OF_ITEMS, OF_OFFERS, OF_STORES
from gal_deap.model.columns import CompanyRules, Resources
from gal_deap.model.merging import positions, site_keys
from gal_deap.model.problem import Floats, Ints, Problem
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
    by_period["holding_cost"] = problem.stocks.holding_cost
    usual = {
        name: as_typed(problem, name, usual_values(values)) for name, values in by_period.items()
    }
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
        schema.CALENDAR: calendar_cells(problem, by_period, usual),
        **policy_tables(problem.policies),
        schema.SETTINGS: _settings(problem),
    }
    # Without these columns, or `stores`, reading would take what they go with for a user's notes.
    has_long_modes = any(map(reads_as_a_note, problem.modes))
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
        if rows or table.core or (table is schema.STORES and has_long_modes):
            grids[table.name] = [header, *rows]
    return grids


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
        **number_cells(offers, OF_OFFERS),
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
    return stacked(links(bom, np.full(len(bom), -1)), links(recipes, recipes.company))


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
    }


def _stores(problem: Problem, holding_cost: Floats) -> Cells:
    stores = problem.stores
    stock = positions(site_keys(stores), site_keys(problem.stocks))
    own = (stock >= len(problem.offers)) & (holding_cost[stock] > 0)  # Or else the offer has it.
    return {
        **site_cells(problem, stores),
        "holding_cost": given_only(own, holding_cost[stock]),
        **number_cells(stores, OF_STORES),
    }


def _receipts(problem: Problem) -> Cells:
    quantity = problem.receipts.quantity
    rows, periods = np.nonzero(quantity)
    return {
        **site_cells(problem, problem.receipts, rows),
        "period": (periods + 1).tolist(),
        "quantity": quantity[rows, periods].tolist(),
    }


def _price_breaks(problem: Problem) -> Cells:
    breaks = problem.price_breaks
    return {
        **site_cells(problem, problem.offers, breaks.offer),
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
        "first_month": "whole" if begins_late else None,  # Its limits are written as they hold.
    }
    given = {name: value for name, value in settings.items() if value is not None}
    return {"setting": list(given), "value": list(given.values())}


def usual_values(values: Floats) -> Floats:
    """Each row's commonest value; or no limit if it ever has none, which a calendar can't say."""
    usual = values.max(axis=1)
    for row in np.flatnonzero((values.min(axis=1) < usual) & (usual < inf)):
        distinct, counts = np.unique(values[row], return_counts=True)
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
    changed = np.zeros((len(problem.stocks), problem.periods), dtype=bool)
    for name, values in by_period.items():
        changed[: len(values)] |= values != usual[name][:, None]
    stocks, periods = np.nonzero(changed)
    cells = {**site_cells(problem, problem.stocks, stocks), "period": (periods + 1).tolist()}
    for name, values in by_period.items():
        rows = stocks[stocks < len(values)]
        found = values[rows, periods[: len(rows)]]
        cells[name] = given_only(found != usual[name][rows], found) + [None] * (
            len(stocks) - len(rows)
        )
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

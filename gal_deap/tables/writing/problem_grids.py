"""Lay a problem out as tables that read back equal."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from math import inf
from typing import Any

import numpy as np

from gal_deap.model.columns import CompanyRules, Resources
from gal_deap.model.merging import positions, site_keys
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.tables import schema
from gal_deap.tables.sources.sheet import Grid

_Cells = dict[str, list[Any]]
"""A table by column, with None for a blank."""

_BY_PERIOD = {"capacity": inf, "unit_cost": 0, "setup_cost": 0, "holding_cost": 0}
_OF_OFFERS = dict.fromkeys(("fixed_cost", "min_lot", "lot_multiple", "initial_stock"), 0)
_OF_STORES = {"initial_stock": 0, "safety_stock": 0, "safety_cost": inf, "max_stock": inf}
_OF_LANES = dict.fromkeys(("unit_cost", "fixed_cost", "shipment_cost", "lead_time"), 0)


def problem_grids(problem: Problem) -> dict[str, Grid]:
    """Core tables and columns are there even if empty, and the others only if they are used."""
    by_period = {name: getattr(problem.offers, name) for name in _BY_PERIOD}
    by_period["holding_cost"] = problem.stocks.holding_cost
    usual = {name: _usual(values) for name, values in by_period.items()}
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
        schema.CALENDAR: _stacked(_changes(problem, by_period, usual), _shifts(problem)),
        schema.SETTINGS: _settings(problem),
    }
    # Without these columns, reading would take the resources or recipes for a user's notes.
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
        rows = list(zip(*(cells[name] for name in header), strict=True))
        if rows or table.core:
            grids[table.name] = [header, *rows]
    return grids


def _usual(values: Floats) -> Floats:
    """Each row's commonest value; or no limit if it ever has none, which a calendar can't say."""
    usual = values.max(axis=1)
    for row in np.flatnonzero((values.min(axis=1) < usual) & (usual < inf)):
        distinct, counts = np.unique(values[row], return_counts=True)
        usual[row] = distinct[counts.argmax()]
    return np.asarray(usual)


def _where(given: Mask, values: Any) -> list[Any]:
    return list(np.where(given, np.asarray(values, dtype=object), np.array(None)).tolist())


def _numbers(table: object, blanks: Mapping[str, float]) -> _Cells:
    """Blank where that means the same."""
    columns = {name: getattr(table, name) for name in blanks}
    return {name: _where(values != blanks[name], values) for name, values in columns.items()}


def _named(names: Sequence[str], numbers: Ints) -> list[Any]:
    """Blank for -1, and for an empty name."""
    return [(number >= 0 and names[number]) or None for number in numbers.tolist()]


def _sites(problem: Problem, table: Any, rows: Ints | slice = slice(None)) -> _Cells:
    return {
        "company": _named(problem.companies, table.company[rows]),
        "item": _named(problem.items, table.item[rows]),
    }


def _stacked(*parts: _Cells) -> _Cells:
    """The rows of one part after those of another. Each has the column `company`."""

    def column(name: str) -> Iterable[Any]:
        return chain(*(part.get(name) or [None] * len(part["company"]) for part in parts))

    return {name: list(column(name)) for name in set().union(*parts)}


def _offers(problem: Problem, usual: Mapping[str, Floats]) -> _Cells:
    offers = problem.offers
    own = {name: values[: len(offers)] for name, values in usual.items()}
    return {
        **_sites(problem, offers),
        **{name: _where(own[name] != blank, own[name]) for name, blank in _BY_PERIOD.items()},
        **_numbers(offers, _OF_OFFERS | {"unit_time": 1, "setup_time": 0}),
        "make_or_buy": _where(offers.bought, "buy"),
        "resource": _named(problem.resource_names, offers.resource),
    }


def _demand(problem: Problem) -> _Cells:
    demand = problem.demand
    written = demand.quantity > 0
    written[~written.any(axis=1), 0] = True  # A customer who wants nothing still has lanes.
    rows, periods = np.nonzero(written)
    return {
        "item": _named(problem.items, demand.item[rows]),
        "customer": _named(problem.customers, demand.customer[rows]),
        "period": (periods + 1).tolist(),
        "quantity": demand.quantity[written].tolist(),
    }


def _bom(problem: Problem) -> _Cells:
    def links(table: Any, company: Ints) -> _Cells:
        return {
            "parent": _named(problem.items, table.parent),
            "component": _named(problem.items, table.component),
            "quantity": table.quantity.tolist(),
            "company": _named(problem.companies, company),
        }

    bom, recipes = problem.bom, problem.recipes
    return _stacked(links(bom, np.full(len(bom), -1)), links(recipes, recipes.company))


def _lanes(problem: Problem) -> _Cells:
    lanes = problem.lanes.take(~problem.lanes.implicit)
    origins = _sites(problem, problem.stocks, lanes.origin)
    return {
        "origin": origins["company"],
        "item": origins["item"],
        "destination": _named(problem.places, lanes.destination),
        "mode": _named(problem.modes, lanes.mode),
        **_numbers(lanes, _OF_LANES),
    }


def _stores(problem: Problem, holding_cost: Floats) -> _Cells:
    stores = problem.stores
    stock = positions(site_keys(stores), site_keys(problem.stocks))
    own = (stock >= len(problem.offers)) & (holding_cost[stock] > 0)  # Or else the offer has it.
    return {
        **_sites(problem, stores),
        "holding_cost": _where(own, holding_cost[stock]),
        **_numbers(stores, _OF_STORES),
    }


def _receipts(problem: Problem) -> _Cells:
    quantity = problem.receipts.quantity
    rows, periods = np.nonzero(quantity)
    return {
        **_sites(problem, problem.receipts, rows),
        "period": (periods + 1).tolist(),
        "quantity": quantity[rows, periods].tolist(),
    }


def _price_breaks(problem: Problem) -> _Cells:
    breaks = problem.price_breaks
    return {
        **_sites(problem, problem.offers, breaks.offer),
        "quantity": breaks.quantity.tolist(),
        "unit_cost": breaks.unit_cost.tolist(),
    }


def _hours(pools: CompanyRules | Resources) -> _Cells:
    """A blank `overtime_hours` is none without a cost, and no limit with one."""
    limit, cost = pools.overtime_hours, pools.overtime_cost
    priced = (cost > 0) | (limit == inf)
    return {
        **_numbers(pools, {"hours": inf}),
        "overtime_hours": _where(limit != np.where(priced, inf, 0.0), limit),
        "overtime_cost": _where(priced, cost),
    }


def _resources(problem: Problem) -> _Cells:
    return {
        "company": _named(problem.companies, problem.resources.company),
        "resource": list(problem.resource_names),
        **_hours(problem.resources),
    }


def _items(problem: Problem) -> _Cells:
    rules = problem.item_rules
    return {
        "item": list(problem.items),
        "whole": _where(rules.whole, "yes"),
        "backlog_cost": _where(~rules.on_time_only, rules.backlog_cost),
        **_numbers(rules, {"shortage_cost": inf, "max_sources": inf, "max_share": 1}),
    }


def _companies(problem: Problem) -> _Cells:
    rules = problem.company_rules
    return {
        "company": list(problem.companies),
        **_numbers(rules, {"fixed_cost": 0, "max_items": inf}),
        **_hours(rules),
    }


def _changes(
    problem: Problem, by_period: Mapping[str, Floats], usual: Mapping[str, Floats]
) -> _Cells:
    """The calendar's rows for offers and stores. Offers are the first stocks."""
    changed = np.zeros((len(problem.stocks), problem.periods), dtype=bool)
    for name, values in by_period.items():
        changed[: len(values)] |= values != usual[name][:, None]
    stocks, periods = np.nonzero(changed)
    cells = {**_sites(problem, problem.stocks, stocks), "period": (periods + 1).tolist()}
    for name, values in by_period.items():
        rows = stocks[stocks < len(values)]
        found = values[rows, periods[: len(rows)]]
        cells[name] = _where(found != usual[name][rows], found) + [None] * (len(stocks) - len(rows))
    return cells


def _shifts(problem: Problem) -> _Cells:
    """One row for each run of periods with the same hours."""
    shifts = problem.shifts
    goes_on = np.zeros(len(shifts), dtype=bool)
    goes_on[1:] = (np.diff(shifts.pool) == 0) & (np.diff(shifts.period) == 1)
    goes_on[1:] &= np.diff(shifts.hours) == 0
    first, last = shifts.take(~goes_on), shifts.take(~np.roll(goes_on, -1))
    return {
        "company": _named(problem.companies, problem.pools.company[first.pool]),
        "resource": _named(problem.resource_names, first.pool - len(problem.companies)),
        "period": (first.period + 1).tolist(),
        "until": _where(last.period > first.period, last.period + 1),
        "hours": first.hours.tolist(),
    }


def _settings(problem: Problem) -> _Cells:
    # Left unsaid, the horizon grows with the demand that someone adds later.
    implied = problem.demand.quantity[:, -1].any()
    settings = {
        "periods": None if implied else problem.periods,
        "link_charge": problem.link_charge,
        "closing_stock": problem.closing_stock,
        "bucket": problem.bucket,
        "start": problem.start,
    }
    given = {name: value for name, value in settings.items() if value is not None}
    return {"setting": list(given), "value": list(given.values())}

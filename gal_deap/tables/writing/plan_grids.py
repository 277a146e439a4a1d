"""Lay a result out as the tables of a plan."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.columns import FEED, ORDINARY
from gal_deap.model.periods import order_days
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.balance import balance_of, regular_hours
from gal_deap.model.presenting.standing import Savings
from gal_deap.model.presenting.tidying import shown
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import sum_rows
from gal_deap.tables.limits import MAX_FILE_BYTES
from gal_deap.tables.schema import (
    BACKLOG,
    BALANCE,
    BY_LINE,
    LOAD,
    LOGBOOK,
    PARTNERS,
    PRODUCTION,
    PURCHASES,
    SHIPMENTS,
    SHORTAGES,
    STOCK,
    SUMMARY,
    Table,
)
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures, NamesOf, grid_of, named
from gal_deap.tables.writing.grid_cells import given_only, name_cells, site_cells
from gal_deap.tables.writing.plan_findings import finding_grids

_SHARE_DECIMALS = 4

_MOST_LOGBOOK_BYTES, _BYTES_A_CELL = MAX_FILE_BYTES // 5, 40
_OWN_STORE = -1
_STOCK = "stock"


def plan_grids(figures: Figures, savings: Savings | None = None) -> dict[str, Grid]:
    problem, verdict, demand = figures.problem, figures.audit, figures.problem.demand

    def order_names(row: int) -> tuple[str, str]:
        return problem.items[demand.item[row]], problem.customers[demand.customer[row]]

    derived: dict[Table, tuple[Ints, Floats, NamesOf]] = {
        SHORTAGES: (demand.item, verdict.shortage, order_names),
        STOCK: (problem.stocks.item, verdict.stock, problem.stock_names),
        BACKLOG: (np.arange(len(problem.items)), _backlog(figures), lambda i: (problem.items[i],)),
    }
    grids = {
        PRODUCTION.name: _production(figures),
        SHIPMENTS.name: _shipments(figures),
        PURCHASES.name: purchases_grid(figures),
        LOAD.name: _load(figures),
        BALANCE.name: balance_grid(figures),
        PARTNERS.name: _partners(figures),
    }
    for table, (items, units, names_of) in derived.items():
        _, columns = _by_period(figures, table, figures.units(items, units), names_of)
        grids[table.name] = grid_of(table, columns)
    if figures.is_detailed and (problem.offers.resource >= 0).any():
        grids[BY_LINE.name] = _by_line(figures)
    return grids | finding_grids(figures, savings or {})


def _backlog(figures: Figures) -> Floats:
    """Rule 9 counts the components of what is bought in or given up. Uncharged, that is noise."""
    problem, rules = figures.problem, figures.problem.item_rules
    may_give_up = np.isfinite(np.r_[rules.shortage_cost, problem.terms.shortage_cost]).any()
    spares = problem.offers.bought.any() or len(problem.recipes) or may_give_up
    waiting = figures.by_item(problem.demand.item, figures.audit.late)
    return np.where((rules.on_time_only & bool(spares))[:, None], waiting, figures.audit.backlog)


def _by_period(
    figures: Figures, table: Table, quantities: Floats, names_of: NamesOf
) -> tuple[Ints, dict[str, Any]]:
    """The rows and the columns of the quantities that are not 0."""
    rows, periods = np.nonzero(quantities > DUST)
    names = named(rows, names_of, *table.core_header[:-2])
    return rows, {**names, **figures.when(periods), "quantity": quantities[rows, periods]}


def _production(figures: Figures) -> Grid:
    problem = figures.problem
    offers, columns = _by_period(figures, PRODUCTION, figures.plan.production, problem.offer_names)
    if problem.offers.bought.any():
        columns["make_or_buy"] = np.where(problem.offers.bought[offers], "buy", "make")
    if figures.is_detailed and (problem.offers.resource >= 0).any():
        columns["resource"] = name_cells(problem.resource_names, problem.offers.resource[offers])
    columns |= figures.routes(offers) | figures.labels(problem.offers.item[offers])
    return grid_of(PRODUCTION, columns)


def _by_line(figures: Figures) -> Grid:
    problem, offers, lots = figures.problem, figures.problem.offers, figures.plan.production
    rows = np.flatnonzero((offers.resource >= 0) & (lots > DUST).any(axis=1))
    rows = rows[np.argsort(offers.resource[rows], kind="stable")]
    columns = site_cells(problem, offers, rows) | figures.routes(rows)
    columns["resource"] = name_cells(problem.resource_names, offers.resource[rows])
    header, *names = grid_of(BY_LINE, columns | figures.labels(offers.item[rows]))
    cells = given_only(lots[rows] > DUST, lots[rows])
    return [
        [*header, *(figures.days or range(1, problem.periods + 1))],
        *((*keys, *quantities) for keys, quantities in zip(names, cells, strict=True)),
    ]


def _shipments(figures: Figures) -> Grid:
    problem, kinds = figures.problem, figures.problem.lanes.kind
    sent = figures.plan.shipments * (kinds != FEED)[:, None]
    lanes, columns = _by_period(figures, SHIPMENTS, sent, problem.lane_names)
    if problem.lanes.lead_time[kinds == ORDINARY].any():
        columns |= figures.when(columns["period"] - 1 + problem.lanes.lead_time[lanes], "arrival_")
    return grid_of(SHIPMENTS, columns | figures.modes(lanes))


def _partners(figures: Figures) -> Grid:
    """A company's routes of an item are one row, as they ship from one store."""
    problem, plan, offers = figures.problem, figures.plan, figures.problem.offers
    used, stocks = plan.used_offers(), len(problem.stocks)
    rows = np.array(list(dict.fromkeys(problem.offer_stock[used].tolist())), dtype=np.int64)
    items, lots = problem.stocks.item[rows], plan.production.sum(axis=1, keepdims=True)

    def supplied(how: Mask) -> list[Any]:
        total = figures.units(
            items, sum_rows(problem.offer_stock, lots * how[:, None], stocks)[rows, 0]
        )
        return given_only(np.isin(rows, problem.offer_stock[used & how]), total)

    sent = plan.shipments * (problem.lanes.kind == ORDINARY)[:, None]
    shipped = sum_rows(problem.lanes.origin, sent, stocks).sum(axis=1)
    columns = {
        **named(rows, problem.stock_names, "company", "item"),
        "made": supplied(~offers.bought),
        "shipped": figures.units(items, shipped[rows]),
    }
    if offers.bought.any():
        columns["bought"] = supplied(offers.bought)
    return grid_of(PARTNERS, columns)


def _load(figures: Figures) -> Grid:
    """Every period of each pool that some offer uses, and whose hours are limited."""
    problem, verdict, limits = figures.problem, figures.audit, regular_hours(figures.problem)
    listed = np.isin(np.arange(len(limits)), problem.offer_pool) & np.isfinite(limits).any(axis=1)
    pools, periods = cells = np.nonzero(np.broadcast_to(listed[:, None], limits.shape))
    hours, available = shown(verdict.hours, verdict.hours)[cells], limits[cells]
    has_share = np.isfinite(available) & (available > 0)
    share = (hours / np.where(has_share, available, 1.0)).round(_SHARE_DECIMALS)
    names = named(pools, problem.pool_names, "company", "resource")
    columns = {
        "company": names["company"],
        "resource": given_only(names["resource"] != "", names["resource"]),
        **figures.when(periods),
        "hours": hours,
        "available": given_only(np.isfinite(available), available),
        "overtime": shown(verdict.overtime, verdict.hours)[cells],
        "utilisation": given_only(has_share, share),
    }
    return grid_of(LOAD, columns)


def logbook_grid(logbook: Sequence[Mapping[str, Any]]) -> Grid:
    """With fewer rows if they are so bulky that a workbook with them could not be read back."""
    header = list(dict.fromkeys([*LOGBOOK.header, *(key for row in logbook for key in row)]))
    rows = [[_plain(row.get(key)) for key in header] for row in logbook]
    texts = sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
    stride = 1 + (texts + _BYTES_A_CELL * len(header) * len(rows)) // _MOST_LOGBOOK_BYTES
    return [header, *rows[:-1:stride], *rows[-1:]]


_LONGEST_CELL = 32_767


def summary_grid(summary: Mapping[str, Any]) -> Grid:
    """A dict's entries become rows such as `cost_parts.setup`, and a list becomes JSON."""
    rows: list[Sequence[Any]] = [SUMMARY.header]
    for name, value in summary.items():
        if isinstance(value, Mapping):
            rows += [(f"{name}.{part}", _plain(amount)) for part, amount in value.items()]
        elif isinstance(value, list):
            while len(text := json.dumps(value, ensure_ascii=False)) > _LONGEST_CELL:
                value = value[: len(value) // 2]
            rows.append((name, text))
        else:
            rows.append((name, _plain(value)))
    return rows


def _plain(value: Any) -> int | float | str | None:
    """Statistics may return anything: numpy scalars, NaN, arrays."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value  # Nearly all are, and the tests below are slow.
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list):
        with suppress(TypeError):
            return json.dumps(value, ensure_ascii=False)
    return None if value is None else str(value)


def purchases_grid(figures: Figures) -> Grid:
    problem, plan, offers = figures.problem, figures.plan, figures.problem.offers
    lines = np.array(list(_order_lines(plan))).reshape(-1, 4)
    offer = lines[:, 1].astype(np.int64)
    lines = lines[np.lexsort((offers.item[offer], offers.company[offer], lines[:, 0]))]
    period, offer, lane = lines[:, :3].astype(np.int64).T
    company, item = offers.company[offer], offers.item[offer]
    quantity, price = figures.units(item, lines[:, 3]), unit_prices(plan)[offer, period]
    place = np.where(lane == _OWN_STORE, company, np.append(problem.lanes.destination, 0)[lane])
    wait = offers.ready_after[offer] + np.append(problem.lanes.lead_time, 0)[lane]
    columns = {
        **named(offer, problem.offer_names, "company", "item"),
        **figures.routes(offer),
        "destination": np.array(problem.places, dtype=object)[place],
        **figures.modes(lane),
        "order_period": period + 1,
        **figures.when(period + wait, "arrival_"),
        "quantity": quantity,
        "price": price,
        "value": shown(quantity * price, quantity * price),
        **figures.labels(item),
    }
    if figures.days:
        columns["order_date"] = np.array(order_days(problem), dtype=object)[period]
    if figures.is_detailed:
        is_first = np.diff(period * len(problem.companies) + company, prepend=-1) != 0
        columns["order"] = order = is_first.cumsum()
        totals = np.bincount(order, columns["value"])[order]
        columns["order_total"] = given_only(is_first, shown(totals, totals))
    return grid_of(PURCHASES, columns)


def _order_lines(plan: Plan) -> Iterator[tuple[int, int, int, float]]:
    """Period, offer, lane and quantity. What does not leave once it is ready enters the store."""
    problem, unclaimed = plan.problem, defaultdict[tuple[int, int], dict[int, float]](dict)
    bought = np.flatnonzero(problem.offers.bought)
    from_bought = np.isin(problem.lanes.origin, problem.offer_stock[bought]) & plan.shipping_lanes()
    for lane, period in np.argwhere((plan.shipments > DUST) & from_bought[:, None]).tolist():
        unclaimed[int(problem.lanes.origin[lane]), period][lane] = plan.shipments[lane, period]
    for row, period in np.argwhere(plan.production[bought] > DUST).tolist():
        offer = int(bought[row])
        left = lot = plan.production[offer, period]
        leaving = unclaimed[problem.offer_stock[offer], period + problem.offers.ready_after[offer]]
        for lane, sent in leaving.items():
            if left > TOLERANCE * lot and sent > DUST:
                yield period, offer, lane, (part := min(left, sent))
                left, leaving[lane] = left - part, sent - part
        if left > TOLERANCE * lot:
            yield period, offer, _OWN_STORE, left


def balance_grid(figures: Figures) -> Grid:
    """A measure other than the stock has no row where it is 0 throughout."""
    problem, items = figures.problem, np.arange(len(figures.problem.items))
    balance = balance_of(figures.plan, figures.audit, figures.by_item)
    measures = {name: figures.units(items, units) for name, units in balance.items()}
    opening = figures.by_item(problem.stocks.item, problem.stocks.initial_stock[:, None])
    opening = figures.units(items, opening[:, 0]).tolist()
    rows = [
        (name, measure, opening[item] if measure == _STOCK else None, *units[item].tolist())
        for item, name in enumerate(problem.items)
        for measure, units in measures.items()
        if measure == _STOCK or units[item].any()
    ]
    return [[*BALANCE.header, *(figures.days or range(1, problem.periods + 1))], *rows]

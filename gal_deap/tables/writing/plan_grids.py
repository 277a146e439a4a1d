"""Lay a result out as the tables of a plan."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from gal_deap.model.audit import TOLERANCE, audit
from gal_deap.model.network import lot_steps
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.tables.cells.dates import first_day
from gal_deap.tables.schema import (
    BACKLOG,
    LOGBOOK,
    PARTNERS,
    PRODUCTION,
    SHIPMENTS,
    STOCK,
    SUMMARY,
    Table,
)
from gal_deap.tables.sources.sheet import Grid

_NamesOf = Callable[[int], tuple[str | None, ...]]


def plan_grids(plan: Plan) -> dict[str, Grid]:
    problem, audited = plan.problem, audit(plan)
    whole = problem.item_rules.whole
    whole_stock, steps = whole[problem.stocks.item], lot_steps(problem)
    plan = Plan(
        problem,
        _rounded(plan.production, (steps > 0) & (steps % 1 == 0)),
        _rounded(plan.shipments, whole_stock[problem.lanes.origin]),
    )
    has_modes = len(problem.modes) > 1

    def lane_names(lane: int) -> tuple[str | None, ...]:
        return problem.lane_names(lane) + ((problem.lane_mode(lane) or None,) if has_modes else ())

    by_period: dict[Table, tuple[Floats, _NamesOf]] = {
        PRODUCTION: (plan.production, problem.offer_names),
        SHIPMENTS: (plan.shipments, lane_names),
        STOCK: (_rounded(audited.stock, whole_stock, 0), problem.stock_names),
        BACKLOG: (_rounded(audited.backlog, whole, 0), lambda item: (problem.items[item],)),
    }
    grids = {
        table.name: _by_period(problem, _header(table, has_modes), *rows)
        for table, rows in by_period.items()
    }
    return {PARTNERS.name: [PARTNERS.header, *_partners(plan)], **grids}


def _header(table: Table, has_modes: bool) -> list[str]:
    return [n for n in table.header if n != "date" and (has_modes or n != "mode")]


def logbook_grid(logbook: Sequence[Mapping[str, Any]]) -> Grid:
    header = list(dict.fromkeys([*LOGBOOK.header, *(key for row in logbook for key in row)]))
    return [header, *([_plain(row.get(key)) for key in header] for row in logbook)]


def summary_grid(summary: Mapping[str, Any]) -> Grid:
    """A dict's entries become rows such as `cost_parts.setup`, and a list becomes JSON."""
    rows: list[Sequence[Any]] = [SUMMARY.header]
    for name, value in summary.items():
        if isinstance(value, Mapping):
            rows += [(f"{name}.{part}", _plain(amount)) for part, amount in value.items()]
        elif isinstance(value, list):
            rows.append((name, json.dumps(value, ensure_ascii=False)))
        else:
            rows.append((name, _plain(value)))
    return rows


def _rounded(quantities: Floats, whole: Mask, least: int = 1) -> Floats:
    """Without a solver's rounding errors in the `whole` rows.

    A lot or shipment next to nothing has paid its one-time costs, so it is not rounded to 0.
    """
    if not whole.any():
        return quantities
    nearest = np.rint(quantities)
    close = (np.abs(quantities - nearest) <= TOLERANCE) & (nearest >= least)
    return np.where(whole[:, None] & close, nearest, quantities)


def _partners(plan: Plan) -> Grid:
    problem = plan.problem
    made = plan.production.sum(axis=1).tolist()
    shipped = np.bincount(problem.lanes.origin, plan.shipments.sum(axis=1), len(made)).tolist()
    used = np.flatnonzero(plan.used_offers()).tolist()
    return [(*problem.offer_names(offer), made[offer], shipped[offer]) for offer in used]


def _by_period(problem: Problem, header: list[str], quantities: Floats, names_of: _NamesOf) -> Grid:
    """The non-zero quantities. Built by column, as a large plan has 100,000 of them."""
    owners, periods = np.nonzero(quantities > DUST)
    distinct, positions = np.unique(owners, return_inverse=True)
    names = np.array([names_of(owner) for owner in distinct.tolist()], dtype=object)
    columns = [*names[positions].T, periods + 1, quantities[owners, periods]]
    if (start := problem.start) and (bucket := problem.bucket):
        days = [first_day(period + 1, start, bucket) for period in range(problem.periods)]
        columns.append(np.array(days, dtype=object)[periods])
        header = [*header, "date"]
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]


def _plain(value: Any) -> int | float | str | None:
    """Statistics may return anything: numpy scalars, NaN, arrays."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value  # Nearly all are, and the tests below are slow.
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return None if value is None else str(value)

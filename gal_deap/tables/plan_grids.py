"""Lay a result out as the tables of a plan."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from gal_deap.model.audit import audit
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Problem
from gal_deap.tables.dates import first_day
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
from gal_deap.tables.sheet import Grid


def plan_grids(plan: Plan) -> dict[str, Grid]:
    problem, audited = plan.problem, audit(plan)
    stock = [
        (*problem.offer_names(offer), period + 1, float(audited.stock[offer, period]))
        for offer, period in np.argwhere(audited.stock > DUST).tolist()
    ]
    backlog = [
        (problem.items[item], period + 1, float(audited.backlog[item, period]))
        for item, period in np.argwhere(audited.backlog > DUST).tolist()
    ]
    return {
        PARTNERS.name: [PARTNERS.header, *_partners(plan)],
        PRODUCTION.name: _by_period(problem, PRODUCTION, plan.production_rows()),
        SHIPMENTS.name: _by_period(problem, SHIPMENTS, plan.shipment_rows()),
        STOCK.name: _by_period(problem, STOCK, stock),
        BACKLOG.name: _by_period(problem, BACKLOG, backlog),
    }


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


def _partners(plan: Plan) -> Grid:
    problem = plan.problem
    made = plan.production.sum(axis=1).tolist()
    shipped = np.bincount(problem.lanes.offer, plan.shipments.sum(axis=1), len(made)).tolist()
    used = np.flatnonzero(plan.used_offers()).tolist()
    return [(*problem.offer_names(offer), made[offer], shipped[offer]) for offer in used]


def _by_period(problem: Problem, table: Table, rows: Iterable[Sequence[Any]]) -> Grid:
    start, bucket = problem.start, problem.bucket
    if not (start and bucket):
        return [table.header, *rows]
    at = table.header.index("period")
    return [[*table.header, "date"], *((*row, first_day(row[at], start, bucket)) for row in rows)]


def _plain(value: Any) -> int | float | str | None:
    """Statistics may return anything: numpy scalars, NaN, arrays."""
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return None if value is None else str(value)

"""Write a problem as tables that read back equal."""

import os
from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats, Problem
from gal_deap.tables import schema
from gal_deap.tables.load import load
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import DATA, is_workbook, table_files
from gal_deap.tables.sources.folder import write_files
from gal_deap.tables.sources.sheet import Grid
from gal_deap.tables.writing.destination import check_writable
from gal_deap.tables.writing.workbook_writer import write_workbook

_BY_PERIOD = schema.CALENDAR.header[3:]


def write_problem(problem: Problem, out: str | os.PathLike[str]) -> None:
    """Write a folder of CSV files, or a workbook if `out` ends in .xlsx."""
    out = Path(out)
    check_writable(out)
    if problem.excluded:
        raise InputError(
            "a problem with exclusions cannot be written as tables: "
            "reading them would open free lanes in place of the excluded ones"
        )
    if str(out.resolve()) == problem.source:
        raise InputError(f"{out}: is the problem itself, whose notes and layout would be lost")
    # Empty tables are written too: they show the columns, and replace those of an older export.
    grids = _grids(problem)
    if is_workbook(out):
        write_workbook(out, grids)
        return
    texts = {f"{name}.csv": csv_text(grid) for name, grid in grids.items()}
    if rivals := [name for name in table_files(out, schema.PROBLEM_TABLES) if name not in texts]:
        raise InputError(f"{out}: already holds {', '.join(rivals)}; choose another folder")
    write_files(out, texts)


def write_template(out: str | os.PathLike[str]) -> None:
    """Write a small working problem to edit. Nothing is overwritten."""
    out = Path(out)
    check_writable(out)
    if out.is_file() or table_files(out, schema.PROBLEM_TABLES):
        taken = "already exists" if out.is_file() else "already holds tables"
        raise InputError(f"{out}: {taken}; choose another name")
    write_problem(load(DATA / "template"), out)


def _grids(problem: Problem) -> dict[str, Grid]:
    usual = {name: _usual(getattr(problem.offers, name)) for name in _BY_PERIOD}
    rows = {
        schema.OFFERS: _offers(problem, usual),
        schema.DEMAND: _demand(problem),
        schema.BOM: _bom(problem),
        schema.LANES: _lanes(problem),
        schema.ITEMS: _items(problem),
        schema.COMPANIES: _companies(problem),
        schema.CALENDAR: _calendar(problem, usual),
        schema.SETTINGS: _settings(problem),
    }
    return {table.name: [table.header, *body] for table, body in rows.items()}


def _usual(values: Floats) -> Floats:
    """Each offer's commonest value; or no limit if it ever has none, which a calendar can't say."""
    usual = values.max(axis=1)
    for offer in np.flatnonzero((values.min(axis=1) < usual) & (usual < inf)):
        distinct, counts = np.unique(values[offer], return_counts=True)
        usual[offer] = distinct[counts.argmax()]
    return np.asarray(usual)


def _cells(values: Any, column: schema.Column) -> list[Any]:
    """Blank where that means the same."""
    blank = {schema.NO_LIMIT: inf, "0": 0, "1": 1}.get(column.blank or "")
    return [None if value == blank else value for value in values.tolist()]


def _joined(names: Iterable[Sequence[str]], columns: Iterable[list[Any]]) -> Grid:
    return [(*first, *rest) for first, *rest in zip(names, *columns, strict=True)]


def _offers(problem: Problem, usual: dict[str, Floats]) -> Grid:
    offers = problem.offers
    return _joined(
        map(problem.offer_names, range(len(offers))),
        (_cells(usual.get(c.name, getattr(offers, c.name)), c) for c in schema.OFFERS.columns[2:]),
    )


def _calendar(problem: Problem, usual: dict[str, Floats]) -> Grid:
    values = np.stack([getattr(problem.offers, name) for name in _BY_PERIOD], axis=-1)
    differs = values != np.stack([usual[name] for name in _BY_PERIOD], axis=-1)[:, None]
    changed = differs.any(axis=-1)
    cells = np.where(differs[changed], values[changed].astype(object), np.array(None)).tolist()
    return [
        (*problem.offer_names(offer), period + 1, *row)
        for (offer, period), row in zip(np.argwhere(changed).tolist(), cells, strict=True)
    ]


def _demand(problem: Problem) -> Grid:
    demand = problem.demand
    written = demand.quantity > 0
    written[~written.any(axis=1), 0] = True  # A customer who wants nothing still has lanes.
    return [
        (
            problem.items[demand.item[row]],
            problem.customers[demand.customer[row]],
            period + 1,
            float(demand.quantity[row, period]),
        )
        for row, period in np.argwhere(written).tolist()
    ]


def _bom(problem: Problem) -> Grid:
    links = zip(*(column.tolist() for column in problem.bom.arrays()), strict=True)
    return [(problem.items[parent], problem.items[part], ratio) for parent, part, ratio in links]


def _lanes(problem: Problem) -> Grid:
    listed = np.flatnonzero(~problem.lanes.implicit)
    return _joined(
        map(problem.lane_names, listed.tolist()),
        (_cells(getattr(problem.lanes, c.name)[listed], c) for c in schema.LANES.columns[3:]),
    )


def _items(problem: Problem) -> Grid:
    rules = problem.item_rules
    costs = np.where(rules.on_time_only, np.array(None), rules.backlog_cost).tolist()
    sources = _cells(rules.max_sources, schema.ITEMS.columns[2])
    return list(zip(problem.items, costs, sources, strict=True))


def _companies(problem: Problem) -> Grid:
    limits = (
        _cells(getattr(problem.company_rules, c.name), c) for c in schema.COMPANIES.columns[1:]
    )
    return list(zip(problem.companies, *limits, strict=True))


def _settings(problem: Problem) -> Grid:
    # Left unsaid, the horizon grows with the demand that someone adds later.
    implied = problem.demand.quantity[:, -1].any()
    settings = {
        "periods": None if implied else problem.periods,
        "link_charge": problem.link_charge,
        "closing_stock": problem.closing_stock,
        "bucket": problem.bucket,
        "start": problem.start,
    }
    return [(name, value) for name, value in settings.items() if value is not None]

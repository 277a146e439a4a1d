"""Demand, supply and stock of each item, with the periods across the page."""

import numpy as np

from gal_deap.model.presenting.balance import balance_of
from gal_deap.tables.schema import BALANCE
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures

_STOCK = "stock"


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

"""Split values that vary by period into a usual one and the rows of a calendar."""

from collections.abc import Mapping
from math import inf

import numpy as np

from gal_deap.model.problem import Floats, Problem
from gal_deap.tables.writing.grid_cells import (
    Cells,
    given_only,
    name_cells,
    site_cells,
    stacked,
)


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

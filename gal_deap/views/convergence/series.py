"""One column of each run's logbook, as steps along an axis."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats
from gal_deap.views.convergence.runs import Run
from gal_deap.views.text import number

AXES = {"generation": "gen", "evaluations": "evaluations", "seconds": "seconds"}
BEST = "best"

Steps = tuple[Floats, Floats]
"""Rising x, and the column's value from each x on."""


def steps_of(runs: list[Run], x: str, y: str) -> dict[Run, Steps]:
    every = {run: _best_so_far(run, x) if y == BEST else _as_logged(run, x, y) for run in runs}
    steps = {run: found for run, found in every.items() if len(found[0])}
    needed = f"values for {AXES[x]} and {y}"
    if not steps:
        raise InputError(f"nothing to plot: no logbook has {needed}{_columns_of(runs)}")
    if len(steps) < len(runs):
        missing = f"{len(runs) - len(steps)} of {len(runs)} runs"
        warnings.warn(f"left out {missing}, whose logbooks lack {needed}", stacklevel=3)
    return steps


def quartiles_of(curves: Sequence[Steps], *, lasting: bool) -> Steps:
    """From where every run has a value. One that has stopped counts on only if its value lasts."""
    grid = np.unique(np.concatenate([at for at, _ in curves]))
    grid = grid[grid >= max(at[0] for at, _ in curves)]
    values = np.array([own[np.searchsorted(at, grid, side="right") - 1] for at, own in curves])
    ends = np.array([np.inf if lasting else at[-1] for at, _ in curves])
    stretches = np.searchsorted(np.sort(ends), grid)
    quartiles = np.empty((3, len(grid)))
    for stretch in np.unique(stretches):
        within = stretches == stretch
        running = values[ends >= grid[within][0]]
        quartiles[:, within] = np.quantile(running[:, within], [0.25, 0.5, 0.75], axis=0)
    if len(grid) <= 2:
        return grid, quartiles
    # Only the steps are kept, so that long runs make small files.
    matters = np.r_[True, np.diff(quartiles[:, :-1]).any(axis=0), True]
    return grid[matters], quartiles[:, matters]


def _best_so_far(run: Run, x: str) -> Steps:
    # DEAP's own loops log "min".
    best = np.array([number(row.get(BEST, row.get("min"))) for row in run.records])
    at = _axis(run, x)
    if x == "seconds":
        # A long generation finds its best well before it ends.
        at, best = np.r_[_column(run, "best_seconds"), at], np.r_[best, best]
    at, best = _in_order(at, best)
    return at, np.minimum.accumulate(best)


def _as_logged(run: Run, x: str, y: str) -> Steps:
    return _in_order(_axis(run, x), _column(run, y))


def _axis(run: Run, x: str) -> Floats:
    at = _column(run, AXES[x])
    if x == "evaluations" and np.isnan(at).all():
        return np.cumsum(_column(run, "nevals"))  # DEAP's own loops log those of each generation.
    return at


def _column(run: Run, name: str) -> Floats:
    return np.array([number(row.get(name)) for row in run.records])


def _in_order(at: Floats, values: Floats) -> Steps:
    known = ~np.isnan(at + values)
    order = np.argsort(at[known], kind="stable")
    return at[known][order], values[known][order]


def _columns_of(runs: list[Run]) -> str:
    cells = (cell for run in runs for row in run.records for cell in row.items())
    names = dict.fromkeys(str(name) for name, value in cells if not math.isnan(number(value)))
    return f"; the columns with numbers are {', '.join(names)}" if names else ""

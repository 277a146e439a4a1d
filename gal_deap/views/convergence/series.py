"""One column of each run's logbook, as steps along an axis."""

import math
import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats
from gal_deap.views.convergence.runs import Run
from gal_deap.views.text import number

AXES = {"generation": "gen", "evaluations": "evaluations", "seconds": "seconds"}
Axis = Literal["generation", "evaluations", "seconds"]
BEST, GAP = "best", "gap"
COSTS = {BEST: "Best cost", "mean": "Mean cost"}
GAP_LABEL = "Gap to best known"

Steps = tuple[Floats, Floats]
"""Rising x, and the column's value from each x on."""


def check_axis(x: str) -> None:
    if x not in AXES:
        raise InputError(f"x must be generation, evaluations or seconds, not {x!r}")


def means_gap(runs: list[Run], y: str) -> bool:
    """A user's own column of that name comes first."""
    return y == GAP and not any(GAP in row for run in runs for row in run.records)


def last_value(run: Run, y: str) -> float:
    """NaN if there is none. The best is the objective of the plan that the run returned."""
    if y == BEST and "cost" in run.facts:
        return number(run.facts.get("objective", run.facts["cost"]))
    values = _bests(run) if y == BEST else _column(run, y)
    values = values[~np.isnan(values)]
    return math.nan if not len(values) else float(values.min() if y == BEST else values[-1])


def best_of_each(runs: list[Run], x: str) -> dict[Run, Steps]:
    """As `steps_of`, but a run without a plan stays, with no steps."""
    planless = {run for run in runs if math.isnan(last_value(run, BEST))}
    steps = steps_of([run for run in runs if run not in planless] or runs, x, BEST)
    none = np.empty(0), np.empty(0)
    return {run: steps.get(run, none) for run in runs if run in steps or run in planless}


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


def _bests(run: Run) -> Floats:
    # DEAP's own loops log "min".
    return np.array([number(row.get(BEST, row.get("min"))) for row in run.records])


def _best_so_far(run: Run, x: str) -> Steps:
    at, best = _axis(run, x), _bests(run)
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

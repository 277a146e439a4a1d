"""The picture of working hours and overtime."""

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Ints
from gal_deap.model.result import Result
from gal_deap.views.drawing import style
from gal_deap.views.drawing.grid import busiest, draw_grid
from gal_deap.views.findings import load_of, overtime_of
from gal_deap.views.subject import Subject, subject_of
from gal_deap.views.text import at_company, quantity


def plot_hours(plan: Plan | Result, *, ax: Axes | None = None) -> Axes:
    """Draw the hours worked by each company and resource, shaded by the share of those it has.

    Those that have no limit or do no work are left out; of many, the busiest are shown.

    Args:
        plan: A `Plan` or a `Result`.
        ax: The axes to draw on. By default those of a new figure.
    """
    subject = subject_of(plan)
    problem, worked, overtime = subject.problem, subject.audit.hours, overtime_of(subject)
    load, working = load_of(worked, problem.pools.hours), limited_pools(subject)
    rows = busiest(working, load)
    hours, worked = subject.regular_hours[rows], worked[rows]
    labels = [at_company(*problem.pool_names(pool)) for pool in rows.tolist()]
    marks = [
        ("overtime", style.RED, overtime[rows] > 0),
        ("no limit", style.NO_LIMIT, np.isinf(hours) & (worked > 0)),
        ("closed", style.FAINT, (hours == 0) & (worked == 0)),
    ]
    ax = draw_grid(ax, subject.periods, labels, worked, load[rows], marks)
    note = f"Hours worked, shaded by the share of that {subject.periods.noun}'s regular hours."
    if overtime.any():
        note += f" Hours of overtime: {quantity(overtime.sum())}."
    if len(rows) < len(working):
        note += f" Showing the {len(rows)} busiest of {len(working):,}."
    subject.set_heading(ax, "Working hours", note if len(rows) else "No limited hours are worked.")
    return ax


def limited_pools(subject: Subject) -> Ints:
    """Those that do some work, and have a limit in some period."""
    limited = subject.problem.pools.is_limited
    return np.flatnonzero(limited & subject.audit.hours.any(axis=1))

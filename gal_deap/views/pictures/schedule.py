"""The picture of production against capacity."""

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.labels import offer_label
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.result import Result
from gal_deap.views.drawing import style
from gal_deap.views.drawing.bars import draw_limit, largest_series, stack_bars
from gal_deap.views.drawing.grid import busiest, draw_grid
from gal_deap.views.findings import load_of, overtime_of
from gal_deap.views.subject import Subject, item_index, subject_of
from gal_deap.views.text import at_company, compact, shorten

_BOUGHT = " (bought)"
_FLATTENING = 20
"""A capacity this many times the largest lot would flatten the bars, and is put in words."""


def plot_schedule(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw what is made or bought in each period, shaded by the load of its capacity or hours.

    Of many offers the busiest are shown. With `item`, draw its lots as bars.

    Args:
        plan: A `Plan` or a `Result`.
        item: The name of one item to draw.
        ax: The axes to draw on. By default those of a new figure.
    """
    subject = subject_of(plan)
    if item is None:
        return _draw_grid(subject, ax)
    return _draw_item(subject, item_index(subject.problem, item), ax)


def _capacities(problem: Problem) -> Floats:
    """With none where an offer takes time and has no hours at all."""
    offers, pools = problem.offers, problem.pools
    closed = (pools.hours + pools.overtime_hours == 0)[problem.offer_pool]
    return np.where(closed & _takes_time(problem), 0.0, offers.capacity)


def _takes_time(problem: Problem) -> Mask:
    return np.asarray(problem.offers.unit_time + problem.offers.setup_time > 0)[:, None]


def _has_limited_hours(problem: Problem) -> Mask:
    return np.isfinite(problem.pools.hours)[problem.offer_pool] & _takes_time(problem)


def _title(problem: Problem, offers: Ints) -> str:
    bought = problem.offers.bought[offers]
    if not bought.any():
        return "Production schedule"
    return "Purchases" if bought.all() else "Production and purchases"


def _route(problem: Problem, offer: int) -> str:
    return f" ({shorten(route, 12)})" if (route := problem.offer_route(offer)) else ""


def _draw_grid(subject: Subject, ax: Axes | None) -> Axes:
    problem, made, capacity = subject.problem, subject.plan.production, _capacities(subject.problem)
    timed, pool = _has_limited_hours(problem), problem.offer_pool
    of_hours = load_of(subject.audit.hours, problem.pools.hours)[pool] * timed * (made > 0)
    load, making = np.maximum(load_of(made, capacity), of_hours), np.flatnonzero(made.any(axis=1))
    rows, bought = busiest(making, load), problem.offers.bought.tolist()
    labels = [
        at_company(*problem.offer_names(row)) + _route(problem, row) + _BOUGHT * bought[row]
        for row in rows
    ]
    marks = [
        ("overtime", style.RED, (overtime_of(subject) > 0)[pool] & timed & (made > 0)),
        ("no limit", style.NO_LIMIT, np.isinf(capacity) & ~timed & (made > 0)),
        ("closed", style.FAINT, (capacity == 0) & (made == 0)),
    ]
    marks = [(label, colour, cells[rows]) for label, colour, cells in marks]
    ax = draw_grid(ax, subject.periods, labels, made[rows], load[rows], marks)
    note = f"Each lot is shaded by the share of that {subject.periods.noun}'s capacity it takes"
    note += " or, if higher, by the load on its hours." if timed[rows].any() else "."
    if len(rows) < len(making):
        note += f" Showing the {len(rows)} busiest of {len(making):,} offers."
    subject.set_heading(ax, _title(problem, rows), note if len(rows) else "There are no lots.")
    return ax


def _draw_item(subject: Subject, item: int, ax: Axes | None) -> Axes:
    problem, plan = subject.problem, subject.plan
    makers = np.flatnonzero((problem.offers.item == item) & plan.production.any(axis=1))
    bought = problem.offers.bought.tolist()
    names = [offer_label(problem, offer) + _BOUGHT * bought[offer] for offer in makers.tolist()]
    ax = style.new_axes(ax, 3.8)
    entries = stack_bars(ax, largest_series(names, plan.production[makers], "companies"))
    capacity = _capacities(problem)[makers].sum(axis=0)
    note = (
        "Lots by company, against the joint capacity of these companies."
        if len(makers)
        else "It has no lots."
    )
    lots = plan.production[makers].sum(axis=0)
    if len(makers) and capacity.min() <= _FLATTENING * lots.max():
        steps = np.where(capacity <= 2 * _FLATTENING * lots.max(), capacity, np.nan)
        entries.append(draw_limit(ax, steps, "capacity"))
    elif len(makers):
        least = capacity.min()
        size = "unlimited" if np.isinf(least) else f"{compact(least)} or more"
        if _has_limited_hours(problem)[makers].any():
            size = "set by their hours" if np.isinf(least) else f"{size}, if their hours allow"
        note += f" It is {size}."
    style.set_frame(ax, ylabel="Units")
    subject.periods.set_axis(ax)
    ax.set_ylim(bottom=0)
    style.add_legend(ax, entries)
    subject.set_heading(ax, f"{_title(problem, makers)}: {shorten(problem.items[item], 50)}", note)
    return ax

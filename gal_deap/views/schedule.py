"""The picture of production against capacity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgba
from matplotlib.patches import Patch

from gal_deap.model.plan import Plan
from gal_deap.model.result import Result
from gal_deap.views import style
from gal_deap.views.bars import largest_series, stack_bars
from gal_deap.views.findings import FULL, offer_loads
from gal_deap.views.subject import Subject, item_index, subject_of
from gal_deap.views.text import compact, shorten

_MOST_ROWS = 30
_MOST_NUMBERED_PERIODS = 16
_BLUES = LinearSegmentedColormap.from_list("load", [style.LIGHT_BLUE, style.BLUE])
_NO_LIMIT, _IDLE, _CLOSED = "#cfe8df", "#f6f8fa", style.FAINT


def plot_schedule(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw what each offer makes in each period, shaded by the share of its capacity.

    Of many offers the busiest are shown. With `item`, draw its makers' lots as bars.
    """
    subject = subject_of(plan)
    if item is None:
        return _draw_grid(subject, ax)
    return _draw_item(subject, item_index(subject.problem, item), ax)


def _draw_grid(subject: Subject, ax: Axes | None) -> Axes:
    problem, load = subject.problem, offer_loads(subject.plan)
    making = np.flatnonzero(subject.plan.production.any(axis=1))
    busiest = np.argsort(-load[making].sum(axis=1), kind="stable")[:_MOST_ROWS]
    rows = np.sort(making[busiest])
    made, capacity, load = subject.plan.production[rows], problem.offers.capacity[rows], load[rows]

    ax = style.new_axes(ax, 1.45 + 0.24 * max(5, len(rows)))
    colours = _BLUES(np.minimum(load, 1))
    colours[load >= FULL] = to_rgba(style.AMBER)
    colours[np.isinf(capacity)] = to_rgba(_NO_LIMIT)
    colours[made == 0] = to_rgba(_IDLE)
    colours[(made == 0) & (capacity == 0)] = to_rgba(_CLOSED)
    if len(rows):
        edges = np.arange(problem.periods + 1) + 0.5, np.arange(len(rows) + 1) - 0.5
        fine = problem.periods > 120
        ax.pcolormesh(*edges, colours, edgecolors="white", lw=0 if fine else 0.8, rasterized=fine)
    for row, period in np.argwhere(made) if problem.periods <= _MOST_NUMBERED_PERIODS else ():
        ink = "white" if 0.6 < load[row, period] < FULL else style.INK
        label = compact(made[row, period])
        ax.text(period + 1, row + 0.04, label, ha="center", va="center", size=7.5, color=ink)

    style.set_frame(ax, "Period", grid=None)
    style.set_periods(ax, problem.periods)
    names = [problem.offer_names(offer) for offer in rows]
    labels = [f"{shorten(item, 18)} at {shorten(company, 18)}" for company, item in names]
    ax.set_yticks(range(len(rows)), labels, parse_math=False)
    style.literal(ax.get_yticklabels())
    ax.set_ylim(max(1, len(rows)) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    key = [
        (style.AMBER, "at capacity"),
        *((to_hex(_BLUES(s)), f"{s:.0%}") for s in (0.9, 0.5, 0.1)),
    ]
    key += [(_NO_LIMIT, "no limit")] * int(np.isinf(capacity).any())
    key += [(_CLOSED, "closed")] * int((capacity == 0).any())
    style.add_legend(ax, [(Patch(facecolor=colour), label) for colour, label in key])
    note = "Each lot is shaded by the share of that period's capacity it takes."
    if len(rows) < len(making):
        note += f" Showing the {len(rows)} busiest of {len(making):,} offers."
    subject.set_heading(ax, "Production schedule", note if len(rows) else "Nothing is made.")
    return ax


def _draw_item(subject: Subject, item: int, ax: Axes | None) -> Axes:
    problem, plan = subject.problem, subject.plan
    makers = np.flatnonzero((problem.offers.item == item) & plan.production.any(axis=1))
    names = [problem.offer_names(offer)[0] for offer in makers.tolist()]
    ax = style.new_axes(ax, 3.8)
    entries = stack_bars(ax, largest_series(names, plan.production[makers], "companies"))
    capacity = problem.offers.capacity[makers].sum(axis=0)
    note = (
        "Lots by company, against the joint capacity of these companies."
        if len(makers)
        else "None of it is made."
    )
    # A capacity far above the lots would flatten them, so it is put in words.
    lots = plan.production[makers].sum(axis=0)
    if len(makers) and capacity.min() <= 20 * lots.max():
        steps = np.where(capacity <= 40 * lots.max(), capacity, np.nan)
        edges = np.arange(problem.periods + 1) + 0.5
        line = ax.stairs(steps, edges, baseline=None, color=style.INK, lw=1.3, zorder=3)
        entries.append((line, "capacity"))
    elif len(makers):
        least = capacity.min()
        size = "unlimited" if np.isinf(least) else f"{compact(least)} or more"
        note += f" It is {size}."
    style.set_frame(ax, "Period", "Units")
    style.set_periods(ax, problem.periods)
    ax.set_ylim(bottom=0)
    style.add_legend(ax, entries)
    subject.set_heading(ax, f"Production schedule: {shorten(problem.items[item], 50)}", note)
    return ax

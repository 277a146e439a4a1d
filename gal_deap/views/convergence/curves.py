"""The picture of how the best cost, or another column of the logbook, moves during a search."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from gal_deap.views.convergence import frame, levels
from gal_deap.views.convergence.runs import by_problem, gather, labels_of
from gal_deap.views.convergence.series import (
    BEST,
    COSTS,
    GAP_LABEL,
    Axis,
    Steps,
    check_axis,
    means_gap,
    quartiles_of,
    steps_of,
)
from gal_deap.views.text import quantity, shorten

_LEAST_SHARE_FOR_CURVES = 0.4
_RANGE_FOR_LOG_SCALE = 8


def plot_convergence(
    runs: Any,
    *,
    x: Axis = "generation",
    y: str = BEST,
    reference: float | None = None,
    problem: str | None = None,
    pool: bool = True,
    log_x: bool = False,
    log_y: bool | None = None,
    width: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a column of the logbook, with the median and quartiles where a curve has several runs.

    Each problem gets a panel, and the first is returned.

    Args:
        runs: A Logbook or its CSV file, a Result, a plan folder or workbook, an experiment's
            result folder, a list of these, or a dict from labels to any of them.
        x: `generation`, `evaluations` or `seconds`.
        y: A column, or `gap` for the best so far in percent above the best known.
        reference: The cost that a level line marks, or that gaps are measured from. By default
            it is what the runs record.
        problem: Draw only this problem's runs. `ax` needs it if there are several.
        pool: Whether three or more runs of one algorithm with different seeds make one curve.
        log_x: Whether the horizontal axis is logarithmic.
        log_y: The same for the vertical one. By default it is for costs of a wide range.
        width: Of a new figure, in inches. By default a column's, or a page's for several panels.
        ax: The axes to draw on, in place of a new figure.
    """
    check_axis(x)
    levels.check_reference(reference)
    gathered = gather(runs, pool=pool)
    as_gap = means_gap(gathered, y)
    steps = steps_of(gathered, x, BEST if as_gap else y)
    panels = by_problem(list(steps), problem, most=1 if ax else None)
    if as_gap:
        reached = {run: best[-1] for run, (_, best) in steps.items()}
        known = levels.best_known_by_run(panels, reached, reference)
        steps = {r: (steps[r][0], levels.percent_above(steps[r][1], known[r][1])) for r in known}
    labels = labels_of(run for members in panels.values() for run in members)
    axes = [ax] if ax else frame.new_panels(len(panels), width)
    # On the caller's axes, new curves take the looks after those already there.
    first = len(frame.curves_on(axes[0]))
    for panel, (name, members) in zip(axes, panels.items(), strict=True):
        for position, label in enumerate(labels, start=first):
            if curves := [steps[run] for run in members if run.label == label]:
                _draw_curves(panel, curves, label, position, lasting=as_gap or y == BEST)
        if as_gap:
            note = levels.describe({run: known[run] for run in members})
        else:
            level = levels.level_to_mark(members, y in COSTS, reference)
            note = _draw_level(panel, *level) if level else ""
        _finish(panel, x, GAP_LABEL if as_gap else y, log_x, log_y)
        title = name if len(axes) > 1 else f"Convergence on {name}"
        frame.set_heading(panel, title if name else "Convergence", note)
    banded = len(steps) > len({(run.problem, run.label) for run in steps})
    note = "median, with the middle half of the runs shaded" if banded else ""
    frame.add_legend(axes, note, own_figure=ax is None)
    return axes[0]


def _draw_curves(
    ax: Axes, curves: Sequence[Steps], label: str, position: int, lasting: bool
) -> None:
    grid, quartiles = quartiles_of(curves, lasting=lasting)
    runs = f" ({len(curves)} runs)" if len(curves) > 1 else ""
    frame.draw_curve(ax, grid, quartiles[1], shorten(label, 44) + runs, position)
    if len(curves) > 1:
        band = {"color": frame.colour_of(position), "alpha": 0.16, "linewidth": 0}
        ax.fill_between(grid, quartiles[0], quartiles[2], step="post", **band)  # type: ignore[arg-type]


def _draw_level(ax: Axes, name: str, cost: float) -> str:
    lowest, highest = ax.dataLim.intervaly
    if name == levels.BOUND and 0 < highest - lowest < _LEAST_SHARE_FOR_CURVES * (highest - cost):
        return f"Lower bound {quantity(cost)}, below the picture"  # It would flatten the curves.
    ax.axhline(cost, zorder=1.5, **frame.LEVEL_LINE)
    return f"Dashed line: {name} {quantity(cost)}"


def _finish(ax: Axes, x: str, y: str, log_x: bool, log_y: bool | None) -> None:
    values = frame.drawn_values(ax, "y")
    if log_y is None:
        log_y = y in COSTS and 0 < _RANGE_FOR_LOG_SCALE * values.min() < values.max()
    label = COSTS.get(y, shorten(y, 40))
    frame.set_frame(ax, frame.axis_label(x.capitalize(), log_x), frame.axis_label(label, log_y))
    frame.set_scale(ax, "y", values, log=log_y, unit="%" * (y == GAP_LABEL))
    frame.finish_curves(ax, x, log_x)

"""Box plots of where runs ended."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.views.convergence import frame, levels
from gal_deap.views.convergence.runs import Run, by_problem, finished, gather, labels_of
from gal_deap.views.convergence.series import BEST, COSTS, GAP_LABEL, last_value, means_gap
from gal_deap.views.drawing import style
from gal_deap.views.text import quantity, shorten
from gal_deap.wording import count

_INCHES_FOR_A_BOX, _INCHES_AROUND = 0.32, 0.9
_HORIZONTAL: dict[str, Any] = (
    {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
)


def plot_boxes(
    runs: Any,
    *,
    y: str = BEST,
    reference: float | None = None,
    problem: str | None = None,
    pool: bool = True,
    log_x: bool = False,
    width: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a horizontal box for each configuration, of the values at which its runs ended.

    Each problem gets a panel, and the first is returned. Gaps share one panel for all problems.

    Args:
        runs: As for `plot_convergence`.
        y: `best` for the objective, `gap` for its gap to the best known, or a logbook's column.
        reference: The cost that a line marks, or that gaps are measured from.
        problem: Draw only this problem's runs.
        pool: Whether three or more runs of one algorithm with different seeds make one box.
        log_x: Whether the axis of the values is logarithmic.
        width: Of a new figure, in inches. By default a column's, or a page's for several panels.
        ax: The axes to draw on, in place of a new figure.
    """
    levels.check_reference(reference)
    gathered = finished(gather(runs, pool=pool))
    as_gap = means_gap(gathered, y)
    panels = by_problem(gathered, problem, most=math.inf if as_gap else 1 if ax else None)
    members = [run for own in panels.values() for run in own]
    values = {run: last_value(run, BEST if as_gap else y) for run in members}
    if np.isnan(list(values.values())).all():
        raise InputError(f"nothing to plot: no run has a value for {y}")
    note = ""
    if as_gap:
        reached = {run: value for run, value in values.items() if not math.isnan(value)}
        known = levels.best_known_by_run(panels, reached, reference)
        values |= {
            run: float(levels.percent_above(np.array(value), known[run][1]))
            for run, value in reached.items()
        }
        note = levels.describe(known)
        panels = {count(len(panels), "problem"): members} if len(panels) > 1 else panels
    labels = labels_of(members)
    height = _INCHES_AROUND + _INCHES_FOR_A_BOX * len(labels)
    axes = [ax] if ax else frame.new_panels(len(panels), width, height, narrowest=frame.COLUMN)
    for panel, (name, own) in zip(axes, panels.items(), strict=True):
        samples = {label: [values[run] for run in own if run.label == label] for label in labels}
        _draw_boxes(panel, samples, "a plan" if as_gap or y == BEST else "a value")
        if not as_gap:
            note = _draw_level(panel, own, y, reference)
        label = GAP_LABEL if as_gap else COSTS.get(y, shorten(y, 40))
        frame.set_frame(panel, frame.axis_label(label, log_x), "", grid="x")
        drawn = np.array([value for run in own if not math.isnan(value := values[run])])
        frame.set_scale(panel, "x", drawn, log=log_x, unit="%" * as_gap)
        frame.set_heading(panel, name or "Final values", note)
    return axes[0]


def _draw_boxes(ax: Axes, samples: dict[str, list[float]], lacking: str) -> None:
    found = [[value for value in own if not math.isnan(value)] for own in samples.values()]
    line = {"color": style.INK, "linewidth": 0.7}
    ax.boxplot(
        found,
        positions=range(len(found)),
        widths=0.55,
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": style.LIGHT_BLUE, "edgecolor": style.INK, "linewidth": 0.7},
        medianprops=line | {"linewidth": 1.6, "solid_capstyle": "butt"},
        whiskerprops=line,
        capprops=line,
        flierprops={"markersize": 3, "markeredgewidth": 0.6, "markeredgecolor": style.INK},
        **_HORIZONTAL,
    )
    names = [
        shorten(label, 24)
        + (f"\n{len(own) - len(kept)} of {len(own)} without {lacking}" if kept != own else "")
        for (label, own), kept in zip(samples.items(), found, strict=True)
    ]
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    style.literal(ax.get_yticklabels())


def _draw_level(ax: Axes, runs: list[Run], y: str, reference: float | None) -> str:
    level = levels.level_to_mark(runs, y in COSTS, reference)
    if level is None or level[0] == levels.BOUND:
        return ""
    ax.axvline(level[1], zorder=1.5, **frame.LEVEL_LINE)
    return f"Dashed line: {level[0]} {quantity(level[1])}"

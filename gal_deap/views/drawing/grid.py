"""Rows of cells over the periods, shaded by how much of a limit they take."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgba
from matplotlib.patches import Patch

from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.views.drawing import style
from gal_deap.views.findings import FULL
from gal_deap.views.periods import Periods
from gal_deap.views.text import compact

MOST_ROWS = 30
_MOST_NUMBERED_PERIODS = 16
_MOST_RULED_PERIODS = 120
_BLUES = LinearSegmentedColormap.from_list("load", [style.LIGHT_BLUE, style.BLUE])
_IDLE = "#f6f8fa"
_LUMA = np.array([0.3, 0.59, 0.11, 0.0])
_DARK = 0.55

Mark = tuple[str, str, Mask]
"""A label, a colour, and the cells that get it instead of their shade."""


def busiest(rows: Ints, load: Floats) -> Ints:
    """As many of `rows` as fit, in their order."""
    return np.sort(rows[np.argsort(-load[rows].sum(axis=1), kind="stable")[:MOST_ROWS]])


def draw_grid(
    ax: Axes | None,
    when: Periods,
    labels: Sequence[str],
    amounts: Floats,
    load: Floats,
    marks: Sequence[Mark],
) -> Axes:
    rows, periods = amounts.shape
    ax = style.new_axes(ax, 1.45 + 0.24 * max(5, rows))
    colours = _BLUES(np.minimum(load, 1))
    colours[load >= FULL] = to_rgba(style.AMBER)
    colours[amounts == 0] = to_rgba(_IDLE)
    for _, colour, cells in marks:
        colours[cells] = to_rgba(colour)
    if rows:
        edges = np.arange(periods + 1) + 0.5, np.arange(rows + 1) - 0.5
        fine = periods > _MOST_RULED_PERIODS
        ax.pcolormesh(*edges, colours, edgecolors="white", lw=0 if fine else 0.8, rasterized=fine)
    for row, period in np.argwhere(amounts) if periods <= _MOST_NUMBERED_PERIODS else ():
        ink = "white" if colours[row, period] @ _LUMA < _DARK else style.INK
        label = compact(amounts[row, period])
        ax.text(period + 1, row + 0.04, label, ha="center", va="center", size=7.5, color=ink)

    style.set_frame(ax, grid=None)
    when.set_axis(ax)
    ax.set_yticks(range(rows), labels, parse_math=False)
    style.literal(ax.get_yticklabels())
    ax.set_ylim(max(1, rows) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    key = [
        ("at capacity", style.AMBER),
        *((f"{s:.0%}", to_hex(_BLUES(s))) for s in (0.9, 0.5, 0.1)),
    ]
    key += [(label, colour) for label, colour, cells in marks if cells.any()]
    style.add_legend(ax, [(Patch(facecolor=colour), label) for label, colour in key])
    return ax

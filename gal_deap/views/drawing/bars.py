"""Stacked bars over the periods."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from gal_deap.model.problem import Floats
from gal_deap.views.drawing.style import FAINT, INK, SERIES
from gal_deap.views.text import shorten

_MOST_SERIES = 6

Series = tuple[str, str, Floats]
"""A label, a colour and one value a period."""
Entry = tuple[Artist, str]
"""Of a legend."""


def largest_series(names: Sequence[str], values: Floats, plural: str) -> list[Series]:
    """The largest rows of `values` by name, then the rest as one. Empty rows are left out."""
    totals = values.sum(axis=1)
    order = [row for row in np.argsort(-totals, kind="stable") if totals[row] > 0]
    named = len(order) if len(order) <= _MOST_SERIES + 1 else _MOST_SERIES
    series = [
        (shorten(names[row], 28), colour, values[row])
        for row, colour in zip(order[:named], SERIES, strict=False)
    ]
    if rest := order[named:]:
        series.append((f"{len(rest):,} other {plural}", FAINT, values[rest].sum(axis=0)))
    return series


def stack_bars(ax: Axes, series: Sequence[Series]) -> list[Entry]:
    """Draw the series on top of one another, and return their legend entries."""
    for position, (_, colour, values) in enumerate(series):
        below = sum((earlier for *_, earlier in series[:position]), np.zeros_like(values))
        periods = np.flatnonzero(values)
        ax.bar(periods + 1, values[periods], 0.75, below[periods], color=colour, linewidth=0)
    ax.use_sticky_edges = False
    return [(Patch(facecolor=colour), label) for label, colour, _ in series]


def draw_limit(ax: Axes, steps: Floats, label: str, dashed: bool = False) -> Entry:
    edges, dashes = np.arange(len(steps) + 1) + 0.5, "--" if dashed else "-"
    return ax.stairs(steps, edges, baseline=None, color=INK, lw=1.3, ls=dashes, zorder=3), label

"""Figures at the size at which a journal prints them, whose curves can be told apart in grey."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats
from gal_deap.views.drawing import style
from gal_deap.views.text import compact, number, quantity, shorten
from gal_deap.views.text import width as text_width

COLUMN, PAGE = 3.4, 7.0
"""Inches: one of a journal's two columns, and both."""
TYPE_SIZE = 8
CURVE = "convergence"
LEVEL_LINE: dict[str, Any] = {"color": style.MUTED, "linestyle": (0, (8, 5)), "linewidth": 0.6}
_WIDTHS = (2.5, 30.0)
_DOTS_AN_INCH = 300
_LETTER = 0.062
"""Inches for a lower-case letter."""
_LETTERS_IN_THE_MARGIN = 9
_POINTS_UNDER_AXES = 30
_DASHES: tuple[Any, ...] = ("-", (0, (3, 1)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (8, 1.5)))
_MARKERS = "os^Dv<>PXh*"
_MARKS_ON_A_CURVE = 4
_MOST_DECADES_TO_ZERO = 5


def new_panels(
    count: int, width: float | None, height: float | None = None, narrowest: float = 2.2
) -> list[Axes]:
    """`height` is one panel's. A legend adds its own."""
    if width is not None and not _WIDTHS[0] <= number(width) <= _WIDTHS[1]:
        raise InputError(f"the width must be {_WIDTHS[0]} to {_WIDTHS[1]:g} inches, not {width!r}")
    inches = number(width or (COLUMN if count == 1 else PAGE))
    columns = min(2 if count == 4 else count, int(inches / narrowest) or 1)
    rows = math.ceil(count / columns)
    height = height or 0.8 + 0.5 * inches / columns
    layout = ConstrainedLayoutEngine(w_pad=0.05, h_pad=0.05)
    figure = Figure((inches, rows * height), dpi=_DOTS_AN_INCH, layout=layout)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def letters_across(ax: Axes) -> float:
    """Once the layout has made room for any long names beside the axes."""
    is_named = isinstance(ax.yaxis.get_major_locator(), FixedLocator)
    texts = [label.get_text() for label in ax.get_yticklabels()] if is_named else []
    widest = max((text_width(line) for text in texts for line in text.split("\n")), default=0)
    return ax.bbox.width / ax.figure.dpi / _LETTER - max(0, widest - _LETTERS_IN_THE_MARGIN)


def set_heading(ax: Axes, title: str, note: str = "") -> None:
    room = 0.9 * letters_across(ax)
    lines = textwrap.wrap(note, max(20, int(1.15 * room)))
    heading = shorten(title, max(12, 0.9 * room))
    style.literal(
        [ax.set_title(heading, loc="left", size=9, color=style.INK, pad=5 + 9 * len(lines))]
    )
    for earlier in [text for text in ax.texts if text.get_gid() == CURVE]:
        earlier.remove()
    if lines:
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        text = ax.annotate("\n".join(lines), (0, 1), (0, 3), va="bottom", gid=CURVE, **place)
        text.set(size=TYPE_SIZE - 1, color=style.MUTED, in_layout=False, usetex=False)


def axis_label(text: str, log: bool) -> str:
    return f"{text} (log)" if log else text


def set_frame(ax: Axes, xlabel: str, ylabel: str, grid: str = "y") -> None:
    style.set_frame(ax, xlabel, ylabel, grid)
    ax.tick_params(which="both", labelsize=TYPE_SIZE, labelcolor=style.INK)
    for label in ax.xaxis.label, ax.yaxis.label:
        label.set(size=TYPE_SIZE, color=style.INK)
    style.literal([ax.xaxis.label, ax.yaxis.label])
    ax.margins(x=0.03, y=0.06)


def set_scale(ax: Axes, axis: str, values: Floats, *, log: bool, unit: str = "") -> None:
    """A log scale with values of zero or less turns linear below its smallest power of ten.

    `unit` is `%` for values in percent, and `count` for whole numbers.
    """
    line, set_kind = (ax.xaxis, ax.set_xscale) if axis == "x" else (ax.yaxis, ax.set_yscale)
    sizes = np.abs(values[values != 0])
    letters = max(6, len(quantity(round(sizes.max(initial=0))))) + 3
    most = max(2, int(letters_across(ax) / letters)) if axis == "x" else 6
    if not log or not len(sizes):
        set_kind("linear")
        steps, whole = [1, 2, 2.5, 5], unit == "count"
        line.set_major_locator(
            MaxNLocator(most, integer=whole, steps=steps, min_n_ticks=1 if whole else 2)
        )
    elif values.min() > 0:
        set_kind("log")
        ticks = _log_ticks(sizes.min(), sizes.max(), most + 1)
        line.set_major_locator(FixedLocator(ticks) if len(ticks) > 2 else MaxNLocator(most))
    else:
        top = math.floor(math.log10(sizes.max()))
        least = max(math.floor(math.log10(sizes.min())), top - _MOST_DECADES_TO_ZERO + 1)
        stride = math.ceil((top - least + 2) * (1 + bool(values.min() < 0)) / (most + 1))
        set_kind("symlog", linthresh=10.0**least, linscale=0.7 * stride)
        powers = [10.0**power for power in range(least, top + 2, stride)]
        line.set_major_locator(FixedLocator([*(-power for power in powers[::-1]), 0, *powers]))
    line.set_minor_locator(NullLocator())
    write = compact if axis == "x" and unit == "count" and log else quantity
    sign = "%" * (unit == "%")
    line.set_major_formatter(
        FuncFormatter(lambda value, _: write(round(value, 12)).replace("-", "−") + sign)
    )
    ax.autoscale_view()


def _log_ticks(lowest: float, highest: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    for digits in (1, 2, 5), (1, 3), (1,):
        ticks = [digit * 10.0**power for power in powers for digit in digits]
        ticks = [tick for tick in ticks if lowest / 1.1 <= tick <= highest * 1.1]
        if len(ticks) <= most:
            break
    return ticks[:: math.ceil(len(ticks) / most) or 1]


def colour_of(position: int) -> str:
    return style.SERIES[position % len(style.SERIES)]


def curves_on(ax: Axes) -> list[Any]:
    return [line for line in ax.lines if line.get_gid() == CURVE]


def drawn_values(ax: Axes, axis: str) -> Floats:
    """The ends of all that is drawn along this axis, and every point of the curves."""
    ends = ax.dataLim.intervalx if axis == "x" else ax.dataLim.intervaly
    points = (line.get_xydata()[:, "xy".index(axis)] for line in curves_on(ax))
    return np.concatenate([ends, *points])


def draw_curve(ax: Axes, at: Floats, values: Floats, label: str, position: int) -> None:
    """Its colour, dashes and markers each tell it from its neighbours."""
    ax.step(
        at,
        values,
        where="post",
        color=colour_of(position),
        linestyle=_DASHES[position % len(_DASHES)],
        linewidth=1.2,
        marker=_MARKERS[position % len(_MARKERS)],
        markersize=4,
        markeredgewidth=0.9,
        markerfacecolor="white" if position % 2 else colour_of(position),
        markevery=[-1],
        label=label,
        gid=CURVE,
    )


def finish_curves(ax: Axes, x: str, log: bool) -> None:
    """Scale the horizontal axis, and spread each curve's markers along it."""
    unit = "" if x == "seconds" else "count"
    set_scale(ax, "x", drawn_values(ax, "x"), log=log, unit=unit)
    curves = curves_on(ax)
    for position, line in enumerate(curves):
        along = ax.xaxis.get_transform().transform(np.asarray(line.get_xdata(), dtype=float))
        # Staggered, so that curves which coincide still show their markers.
        shares = (np.arange(_MARKS_ON_A_CURVE) + position / len(curves)) / _MARKS_ON_A_CURVE
        nearest = np.abs(along[:, None] - along[0] - shares * np.ptp(along)).argmin(axis=0)
        line.set_markevery(sorted({*nearest.tolist(), len(along) - 1}))


def add_legend(axes: Sequence[Axes], note: str, *, own_figure: bool) -> None:
    """Under the panels, where it covers no curve."""
    lines = {str(line.get_label()): line for ax in axes for line in curves_on(ax)}
    ax, figure = axes[0], axes[0].figure
    room = figure.bbox.width / figure.dpi / _LETTER if own_figure else letters_across(ax)
    entries = [(line, shorten(label, max(20, room - 9))) for label, line in lines.items()]
    widest = max(text_width(label) for _, label in entries)
    look = {
        "ncols": max(1, min(len(entries), int(room / (widest + 9)))),
        "title": "\n".join(textwrap.wrap(note, max(20, int(1.15 * room)))) or None,
        "handlelength": 3,
        "columnspacing": 1.2,
        "labelspacing": 0.3,
        "borderpad": 0,
        "fontsize": TYPE_SIZE,
        "title_fontsize": TYPE_SIZE - 1,
    }
    if own_figure:
        legend = style.add_legend(figure, entries, loc="outside lower center", **look)
        height = legend.get_window_extent().height / figure.dpi
        figure.figure.set_figheight(figure.figure.get_figheight() + height + 0.1)
    else:
        under = offset_copy(ax.transAxes, figure.figure, y=-_POINTS_UNDER_AXES, units="points")
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        legend = style.add_legend(ax, entries, **place, **look)
        _make_room(ax, legend)
    legend.get_title().set_color(style.MUTED)


def _make_room(ax: Axes, legend: Legend) -> None:
    """A figure without a layout engine would cut the legend off, or put it on the next axes."""
    figure, cell = ax.figure, ax.get_subplotspec()
    if cell and figure.figure.get_layout_engine() is None:
        box = cell.get_position(figure.figure)
        height = legend.get_window_extent().height / figure.bbox.height
        offset = (_POINTS_UNDER_AXES + TYPE_SIZE) / 72 * figure.dpi / figure.bbox.height
        taken = min(height + max(0, offset - box.y0), box.height / 2)
        ax.set_position((box.x0, box.y0 + taken, box.width, box.height - taken))
        ax.set_in_layout(True)

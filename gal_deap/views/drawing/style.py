"""The look of every picture. Nothing here touches pyplot, the backend or rcParams."""

import os
import textwrap
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.views.text import printable, quantity

INK, MUTED, FAINT, PALE = "#1d2733", "#5d6b7a", "#aab4bf", "#e9edf1"
BLUE, LIGHT_BLUE, AMBER, LIGHT_AMBER, RED = "#22639e", "#dceaf6", "#d9820b", "#fcebd0", "#c0392b"
GREEN, LIGHT_GREEN, DARK_RED = "#2a9477", "#dff2ec", "#5e1a12"
NO_LIMIT = "#cfe8df"
SERIES = (BLUE, AMBER, GREEN, "#8a5fb0", "#62b0dc", "#8c6239", "#d673a3", "#8a9a2b")

WIDTH = 9.5
"""Inches, so that pictures side by side share one type size."""
LETTER = 0.068
"""Inches for a lower-case letter of a label."""
FORMATS = (".png", ".svg", ".pdf")
_MOST_TICKED_PERIODS = 26
_DOTS_AN_INCH = 150


def new_axes(ax: Axes | None, height: float, width: float = WIDTH) -> Axes:
    """The caller's axes, or those of a new figure that needs no display."""
    return new_figure(width, height).add_subplot() if ax is None else ax


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.1))


def literal(texts: Sequence[Text]) -> None:
    """Show users' names as they are: never as TeX, and in a font that has their letters."""
    for text in texts:
        content = "\n".join(map(printable, text.get_text().split("\n")))
        fallbacks = {_font_with(letter) for letter in content if not letter.isascii()}
        families = [*text.get_fontfamily(), *sorted(filter(None, fallbacks))]
        text.set(text=content, parse_math=False, usetex=False, fontfamily=families)


@cache
def _font_with(letter: str) -> str | None:
    regular = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    regular.sort(key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name))
    return next((font.name for font in regular if ord(letter) in _letters_in(font.fname)), None)


@cache
def _letters_in(font_file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(font_file).get_charmap())
    except (OSError, RuntimeError):  # matplotlib's list of fonts may be out of date.
        return frozenset()


def set_heading(ax: Axes, title: str, note: str = "", colour: str = INK) -> None:
    """A title, and under it a note on how to read the picture or what it leaves out."""
    letters = max(30, int(16 * ax.bbox.width / ax.figure.dpi))
    lines = [part for line in note.splitlines() for part in textwrap.wrap(line, letters)]
    pad = 12 + 12 * len(lines)
    literal([ax.set_title(title, loc="left", fontsize=12, color=colour, pad=pad)])
    if lines:
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        text = ax.annotate("\n".join(lines), (0, 1), (0, 8), va="bottom", **place)
        # The title's padding makes room for it; in the layout, its width would squeeze the axes.
        text.set(size=8.5, color=MUTED, in_layout=False, usetex=False)


def set_frame(ax: Axes, xlabel: str = "", ylabel: str = "", grid: Any = "y") -> None:
    """Quiet axes, with grid lines and thousands separators along the `grid` axis."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(FAINT)
    ax.tick_params(which="both", color=FAINT, labelcolor=MUTED, labelsize=9)
    ax.set_xlabel(xlabel, color=MUTED, fontsize=9.5)
    ax.set_ylabel(ylabel, color=MUTED, fontsize=9.5)
    if grid:
        ax.grid(axis=grid, color=PALE)
        ax.set_axisbelow(True)
        (ax.yaxis if grid == "y" else ax.xaxis).set_major_formatter(number_formatter())


def number_formatter() -> FuncFormatter:
    return FuncFormatter(lambda value, _: quantity(round(value, 12)))


def set_periods(ax: Axes, periods: int) -> None:
    ax.set_xlim(0.5, periods + 0.5)
    if periods <= _MOST_TICKED_PERIODS:
        ax.set_xticks(range(1, periods + 1))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(14, integer=True, steps=[1, 2, 4, 5, 10]))


def add_legend(owner: Any, entries: Sequence[tuple[Artist, str]], **placement: Any) -> Legend:
    """A legend on axes or a figure; by default to the right of the axes."""
    placement = placement or {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    handles = [handle for handle, _ in entries]
    # The labels are set afterwards, since matplotlib drops those that start with "_".
    look = {"frameon": False, "fontsize": 9, "labelcolor": INK} | placement
    legend: Legend = owner.legend(handles, ["-"] * len(entries), **look)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    literal(legend.get_texts())
    return legend


def check_format(out: Path) -> None:
    if out.suffix.lower() not in FORMATS:
        raise InputError(f"{out}: a picture's name must end in .png, .svg or .pdf")


def save_picture(ax: Axes, out: str | os.PathLike[str]) -> None:
    """Write the figure that holds `ax`, whole or not at all.

    Args:
        ax: What a `plot_*` function returns.
        out: A .png, .svg or .pdf file.
    """
    target = Path(out)
    check_format(target)
    figure: Any = ax.figure.figure  # The root, even from inside a subfigure.
    # In SVG, names stay text: they can be searched, and the viewer finds fonts for them.
    # In PDF, fonts are TrueType, since publishers refuse matplotlib's default of Type 3.
    fonts: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
    with matplotlib.rc_context(fonts), atomic_path(target) as temporary:
        figure.savefig(temporary, dpi=max(_DOTS_AN_INCH, figure.dpi))

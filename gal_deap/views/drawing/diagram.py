"""Boxes in columns, joined by curves, mostly from left to right. All lengths are in inches."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from gal_deap.model.problem import Floats
from gal_deap.views.drawing import style
from gal_deap.views.text import shorten, width

MOST_ROWS = 20
MOST_COLUMNS = 8
"""A diagram within these limits is legible on a page."""

_STEPS = np.linspace(0, 1, 21)
_EASED = _STEPS * _STEPS * (3 - 2 * _STEPS)
_BOW = np.sin(np.pi * _STEPS)
_BULGE_DOWN, _BULGE_UP = 0.25, 0.55
_SAG = 0.2
"""A link to the left hangs this far below one to the right between the same boxes."""
_GAP, _ARC_ROOM = 0.8, 0.85
_LABEL_SPOTS, _ARC_LABEL_SPOTS = [5, 7, 4, 9, 11, 13, 15, 16], [10, 8, 12, 6, 14]
_BOX_COLOURS = {  # Face, edge and text.
    "chosen": (style.LIGHT_BLUE, style.BLUE, style.INK),
    "focus": (style.BLUE, style.BLUE, "white"),
    "idle": ("white", style.FAINT, style.MUTED),
    "store": (style.LIGHT_GREEN, style.GREEN, style.INK),
    "demand": (style.LIGHT_AMBER, style.AMBER, style.INK),
}

Kind = Literal["chosen", "focus", "idle", "store", "demand"]


@dataclass(frozen=True)
class Box:
    """Columns need only be in order: empty ones are closed up."""

    column: int
    lines: tuple[str, ...]
    kind: Kind = "chosen"


@dataclass(frozen=True)
class Link:
    """One that does not lead to a later column is green, and has an arrow in its label."""

    start: Hashable
    end: Hashable
    label: str = ""
    dashed: bool = False


Picture = tuple[dict[Hashable, Box], list[Link], str]
"""A diagram with the note on how to read it."""


def fits(boxes: Mapping[Hashable, Box]) -> bool:
    heights = Counter(box.column for box in boxes.values())
    return len(heights) <= MOST_COLUMNS and max(heights.values(), default=0) <= MOST_ROWS


def draw_diagram(ax: Axes | None, boxes: Mapping[Hashable, Box], links: Sequence[Link]) -> Axes:
    """A new figure grows to fit the diagram; on the caller's axes, the diagram shrinks."""
    room = (style.WIDTH - 0.2, 0) if ax is None else np.array(ax.bbox.size) / ax.figure.dpi
    layout = _Layout(boxes, links, least_width=room[0])
    scale = 1.0 if ax is None else min(1.0, room[0] / layout.width, room[1] / layout.height)
    ax = style.new_axes(ax, layout.height + 0.95, layout.width + 0.2)
    ax.set(xlim=(0, layout.width), ylim=(layout.height, 0))
    ax.set_axis_off()
    labelled: list[Floats] = []
    leaving = Counter(link.start for link in links if link.label)
    entering = Counter(link.end for link in links if link.label)
    for link, route in zip(links, layout.routes, strict=True):
        is_arc, arrow = layout.is_arc(link), layout.arrow(link)
        curve = layout.arc(link) if is_arc else layout.curve(route, _SAG if arrow else 0.0)
        colour = style.GREEN if arrow else style.BLUE
        _draw_link(ax, curve, link.dashed, colour, scale)
        if link.label:
            # Links lie furthest apart at the end where fewer of them meet.
            fans_out = len(route) == 2 and leaving[link.start] > entering[link.end]
            along = curve[::-1] if fans_out or arrow else curve
            spots = along[_ARC_LABEL_SPOTS if is_arc else _LABEL_SPOTS]
            labelled.append(_free_spot(spots, link.label, labelled))
            _draw_label(ax, labelled[-1], f"{arrow} {link.label}".lstrip(), colour, scale)
    for key, box in boxes.items():
        _draw_box(ax, layout, key, box, scale)
    return ax


class _Layout:
    """A link that skips columns gets a waypoint in each, so that it passes between the boxes."""

    def __init__(
        self, boxes: Mapping[Hashable, Box], links: Sequence[Link], least_width: float
    ) -> None:
        used = sorted({box.column for box in boxes.values()})
        self.column = {key: used.index(box.column) for key, box in boxes.items()}
        self.routes = [self._route(link) for link in links]
        self.stacks = [
            [key for key, column in self.column.items() if column == position]
            for position in range(len(used))
        ]
        widths = [
            width(line) * _font_size(row) / _font_size(0)
            for box in boxes.values()
            for row, line in enumerate(box.lines)
        ]
        columns = max(1, len(used))
        self.letters = min(max([8, *widths]), max(16, 84 / columns), 30)
        self.box_width = self.letters * style.LETTER + 0.2
        self.box_height = 0.12 + 0.14 * max([1, *(len(box.lines) for box in boxes.values())])
        arcs = {self.column[link.start] for link in links if self.is_arc(link)}
        self.margin = _ARC_ROOM if columns - 1 in arcs else 0.0
        gap = _GAP + _ARC_ROOM / 2 if arcs else _GAP
        self.width = max(least_width, columns * (self.box_width + gap) - gap + self.margin)
        self.size = {key: self.box_height + 0.1 if key in boxes else 0.09 for key in self.column}
        self.height = max([1.2, *(1.15 * sum(map(self.size.__getitem__, s)) for s in self.stacks)])
        self.y: dict[Hashable, float] = {}
        self._untangle()

    def _route(self, link: Link) -> list[Hashable]:
        """From left to right, whichever way the link leads; empty for an arc."""
        if self.is_arc(link):
            return []
        left, right = sorted((link.start, link.end), key=self.column.__getitem__)
        skipped = range(self.column[left] + 1, self.column[right])
        # Links into one box share waypoints; each keeps its own label near its start.
        waypoints = {("via", link.end, link.dashed, column): column for column in skipped}
        self.column.update(waypoints.items())
        return [left, *waypoints, right]

    def is_arc(self, link: Link) -> bool:
        return self.column[link.start] == self.column[link.end]

    def arrow(self, link: Link) -> str:
        if self.is_arc(link):
            return "↓" if self.y[link.end] > self.y[link.start] else "↑"
        return "←" if self.column[link.end] < self.column[link.start] else ""

    def _untangle(self) -> None:
        """Sort each column by the mean height of its neighbours, to and fro."""
        neighbours = defaultdict(list)
        for route in self.routes:
            for left, right in pairwise(route):
                neighbours[left, 1].append(right)
                neighbours[right, -1].append(left)
        for stack in self.stacks:
            self._spread(stack)
        for side in (1, -1, 1, -1, 1):
            for stack in self.stacks[::-side]:
                wish = {k: fmean(self.y[n] for n in neighbours[k, side] or [k]) for k in stack}
                stack.sort(key=wish.__getitem__)
                self._spread(stack)

    def _spread(self, stack: list[Hashable]) -> None:
        sizes = np.array([self.size[key] for key in stack])
        sizes *= self.height / sizes.sum()
        self.y.update(zip(stack, sizes.cumsum() - sizes / 2, strict=True))

    def x(self, key: Hashable) -> float:
        """The left edge of a box."""
        free = self.width - self.box_width - self.margin - 0.04
        return 0.02 + free * self.column[key] / max(1, len(self.stacks) - 1)

    def curve(self, route: list[Hashable], sag: float) -> Floats:
        pieces = []
        for left, right in pairwise(route):
            x = np.interp(_STEPS, (0, 1), (self.x(left) + self.box_width, self.x(right)))
            y = np.interp(_EASED, (0, 1), (self.y[left], self.y[right]))
            pieces.append(np.c_[x, y + sag * _BOW])
        return np.concatenate(pieces)

    def arc(self, link: Link) -> Floats:
        """To the right of a column. The way up is wider, so that both ways can be seen."""
        start, end = self.y[link.start], self.y[link.end]
        bulge = _BULGE_DOWN if end > start else _BULGE_UP
        x = self.x(link.start) + self.box_width + bulge * _BOW
        return np.c_[x, np.interp(_EASED, (0, 1), (start, end))]


def _free_spot(spots: Floats, label: str, taken: list[Floats]) -> Floats:
    """The first spot clear of other labels, or the least crowded: x, y, and half the size."""
    lines = label.splitlines()
    half = max(0.2, 0.032 * max(map(width, lines))), 0.025 + 0.06 * len(lines)
    if not taken:
        return np.r_[spots[0], half]
    centres, halves = np.hsplit(np.array(taken), 2)
    clearance = (np.abs(spots[:, None] - centres) / (halves + half)).max(axis=2).min(axis=1)
    return np.r_[spots[np.minimum(clearance, 1).argmax()], half]


def _draw_link(ax: Axes, curve: Floats, dashed: bool, colour: str, scale: float) -> None:
    if dashed:
        ax.plot(*curve.T, color=style.FAINT, lw=0.7 * scale, linestyle=(0, (4, 3)), zorder=1)
    else:
        ax.plot(*curve.T, color=colour, lw=1.3 * scale, linestyle="-", zorder=2)


def _draw_label(ax: Axes, spot: Floats, label: str, colour: str, scale: float) -> None:
    plate = {"boxstyle": "round,pad=0.18", "fc": "white", "ec": colour, "lw": 0.4}
    text = ax.text(spot[0], spot[1], label, **_centred(7.5 * scale, style.INK), bbox=plate)
    style.literal([text])


def _draw_box(ax: Axes, layout: _Layout, key: Hashable, box: Box, scale: float) -> None:
    face, edge, ink = _BOX_COLOURS[box.kind]
    x, y = layout.x(key), layout.y[key]
    corner, size = (x, y - layout.box_height / 2), (layout.box_width, layout.box_height)
    shape = "round,pad=0,rounding_size=0.05"
    ax.add_patch(FancyBboxPatch(corner, *size, boxstyle=shape, fc=face, ec=edge, lw=0.9, zorder=3))
    for row, line in enumerate(box.lines):
        middle = x + layout.box_width / 2, y + 0.145 * (row - (len(box.lines) - 1) / 2) + 0.008
        label = shorten(line, layout.letters * _font_size(0) / _font_size(row) + 0.01)
        style.literal([ax.text(*middle, label, **_centred(_font_size(row) * scale, ink))])


def _font_size(row: int) -> float:
    return 7.5 if row else 8.5


def _centred(size: float, colour: str) -> dict[str, Any]:
    return {"ha": "center", "va": "center", "fontsize": size, "color": colour, "zorder": 4}

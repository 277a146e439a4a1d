"""Bars in columns, joined by bands as wide as what they carry. All lengths are in inches."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle

from gal_deap.model.problem import Floats
from gal_deap.views.drawing import style
from gal_deap.views.text import compact, shorten, width

_FULL_HEIGHT = 3.4
"""Of the bars of the fullest column together."""
_BAR, _GAP, _LINE, _HAIRLINE = 0.11, 0.07, 0.17, 0.008
_NAME_ROOM = 22
_LABELLED = 0.12
"""A band this wide has room for its amount."""
_LOOP, _LOOP_PER_INCH = 0.14, 0.13
"""How far a band within a column swings out: this much, and more the further it goes."""
_STEPS = np.linspace(0, 1, 17)
_EASED = _STEPS * _STEPS * (3 - 2 * _STEPS)
_LEFT, _RIGHT = 0, 1

Ends = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Bar:
    """Columns need only be in order. In the first, the bars keep the order they come in."""

    column: int
    name: str


def draw_sankey(ax: Axes | None, bars: Mapping[Hashable, Bar], bands: Mapping[Ends, float]) -> Axes:
    """A band that does not lead to a later column is grey, and ends in an arrow."""
    layout = _Layout(bars, bands)
    size = np.array([style.WIDTH - 0.2, layout.height])
    scale = 1.0 if ax is None else min(1.0, *(np.array(ax.bbox.size) / ax.figure.dpi / size))
    ax = style.new_axes(ax, layout.height + 1.1)
    ax.set(xlim=(0, size[0]), ylim=(layout.height, 0))
    ax.set_axis_off()
    inner = list(filter(layout.is_inner, bars))
    colours = dict(zip(inner or list(bars)[: len(style.SERIES)], cycle(style.SERIES)))
    for (start, end), amount in bands.items():
        outline, tip = layout.outline((start, end))
        if layout.column[start] < layout.column[end]:
            colour = colours.get(start, colours.get(end, style.BLUE))
            ax.add_patch(Polygon(outline, fc=colour, alpha=0.33, lw=0))
            if amount * layout.inches >= _LABELLED:
                _write(ax, outline[0] + (0.05, amount * layout.inches / 2), compact(amount), scale)
        else:
            ax.add_patch(Polygon(outline, fc=style.MUTED, alpha=0.3, lw=0, zorder=2))
            ax.plot(tip[0] + 0.04, tip[1], marker="<", ms=5 * scale, color=style.INK, mew=0)
    for key in bars:
        _draw_bar(ax, layout, key, colours.get(key, style.MUTED), scale)
    return ax


class _Layout:
    """A band that skips columns has a place in each, so that it passes between their bars."""

    def __init__(self, bars: Mapping[Hashable, Bar], bands: Mapping[Ends, float]) -> None:
        used = sorted({bar.column for bar in bars.values()})
        self.column = {key: used.index(bar.column) for key, bar in bars.items()}
        self.last, self._bars, self._bands = len(used) - 1, bars, bands
        self._routes = {ends: self._route(*ends) for ends in bands}
        self._ports: dict[tuple[Hashable, int], list[tuple[Ends, Hashable]]] = defaultdict(list)
        for ends, route in self._routes.items():
            for left, right in pairwise(route):
                is_loop = self.column[left] == self.column[right]
                self._ports[left, _RIGHT].append((ends, right))
                self._ports[right, _RIGHT if is_loop else _LEFT].append((ends, left))
        loads = {key: max(self._load(key, side) for side in (_LEFT, _RIGHT)) for key in self.column}
        stacks = [[k for k in self.column if self.column[k] == c] for c in range(len(used))]
        fullest = max((sum(loads[key] for key in stack) for stack in stacks), default=0)
        self.inches = _FULL_HEIGHT / (fullest or 1)
        self.size = {key: load * self.inches for key, load in loads.items()}
        self.height = max([1.0, *(sum(map(self._slot, stack)) for stack in stacks)])
        self.top: dict[Hashable, float] = {}
        for stack in stacks:
            self._place(stack)
        self._margins = [
            max((width(self.label(key)) for key in stack), default=0) * style.LETTER + 0.1
            for stack in (stacks[:1] + stacks[-1:])
        ]
        self._offsets = self._spread_ports()

    def _route(self, start: Hashable, end: Hashable) -> list[Hashable]:
        """From left to right, whichever way the band leads."""
        left, right = sorted((start, end), key=self.column.__getitem__)
        skipped = range(self.column[left] + 1, self.column[right])
        hub = right if self.column[left] == 0 else left
        places = {("via", hub, column): column for column in skipped}
        self.column.update(places.items())
        return [left, *places, right]

    def _load(self, key: Hashable, side: int) -> float:
        return sum(self._bands[ends] for ends, _ in self._ports[key, side])

    def is_inner(self, key: Hashable) -> bool:
        return 0 < self.column[key] < self.last

    def label(self, key: Hashable) -> str:
        """With what the bar sends or, in the last column, gets."""
        side = int(self.column[key] == self.last)
        amount = sum(amount for ends, amount in self._bands.items() if ends[side] == key)
        return f"{shorten(self._bars[key].name, _NAME_ROOM)} · {compact(amount)}"

    def _slot(self, key: Hashable) -> float:
        """An inner bar has its name above it, and an outer one beside it."""
        if key not in self._bars:
            return self.size[key] + _GAP
        if self.is_inner(key):
            return self.size[key] + 2 * _LINE
        return max(self.size[key] + _GAP, _LINE)

    def _place(self, stack: list[Hashable]) -> None:
        def pull(key: Hashable) -> float:
            ports = self._ports[key, _LEFT]
            moment = sum(self._bands[ends] * self.middle(other) for ends, other in ports)
            return moment / (self._load(key, _LEFT) or 1)

        stack.sort(key=pull)
        slots = np.array([self._slot(key) for key in stack])
        slots += (self.height - slots.sum()) / len(slots)
        for key, middle in zip(stack, slots.cumsum() - slots / 2, strict=True):
            self.top[key] = middle - self.size[key] / 2

    def _spread_ports(self) -> dict[tuple[Ends, Hashable, int], float]:
        """Where each band's upper edge meets each bar. Loops lie outermost, clear of the rest."""
        offsets = {}
        for (key, side), ports in self._ports.items():
            y = self.top[key] + (self.size[key] - self._load(key, side) * self.inches) / 2
            for ends, _ in sorted(ports, key=lambda port: self._rank(key, *port)):
                offsets[ends, key, side] = y
                y += self._bands[ends] * self.inches
        return offsets

    def _rank(self, key: Hashable, ends: Ends, other: Hashable) -> tuple[float, ...]:
        if self.column[key] == self.column[other]:
            return np.sign(self.top[other] - self.top[key]), -self.middle(other)
        route = self._routes[ends]
        return 0, self.middle(other), self.middle(route[0]), self.middle(route[-1])

    def middle(self, key: Hashable) -> float:
        return self.top[key] + self.size[key] / 2

    def x(self, key: Hashable) -> float:
        """The left edge of a bar."""
        free = style.WIDTH - 0.2 - sum(self._margins) - _BAR
        return self._margins[0] + free * self.column[key] / max(1, self.last)

    def outline(self, ends: Ends) -> tuple[Floats, tuple[float, float]]:
        """The corners of a band from its upper left, and where it meets the right of its end."""
        route, thick = self._routes[ends], max(self._bands[ends] * self.inches, _HAIRLINE)
        arrival = self._offsets.get((ends, ends[1], _RIGHT), 0.0) + thick / 2
        tip = self.x(ends[1]) + _BAR, arrival
        if self.column[ends[0]] == self.column[ends[1]]:
            high, low = sorted(self._offsets[ends, key, _RIGHT] for key in ends)
            swing = _LOOP + _LOOP_PER_INCH * (low - high)
            outer = _half_ellipse(tip[0], high, low + thick, swing + min(thick, 4 * _LOOP))
            return np.r_[outer, _half_ellipse(tip[0], high + thick, low, swing)[::-1]], tip
        pieces = []
        for left, right in pairwise(route):
            x = np.interp(_STEPS, (0, 1), (self.x(left) + _BAR, self.x(right)))
            heights = self._offsets[ends, left, _RIGHT], self._offsets[ends, right, _LEFT]
            pieces.append(np.c_[x, np.interp(_EASED, (0, 1), heights)])
        upper = np.concatenate(pieces)
        return np.r_[upper, upper[::-1] + np.array([0, thick])], tip


def _half_ellipse(x: float, top: float, bottom: float, swing: float) -> Floats:
    angle = np.pi * _STEPS
    return np.c_[x + swing * np.sin(angle), top + (bottom - top) * (1 - np.cos(angle)) / 2]


def _draw_bar(ax: Axes, layout: _Layout, key: Hashable, colour: str, scale: float) -> None:
    x, top, label = layout.x(key), layout.top[key], layout.label(key)
    height = max(layout.size[key], 2 * _HAIRLINE)
    ax.add_patch(Rectangle((x, top), _BAR, height, fc=colour, lw=0, zorder=3))
    if layout.is_inner(key):
        plate = {"boxstyle": "round,pad=0.15", "fc": "white", "alpha": 0.85, "lw": 0}
        _write(ax, (x + _BAR / 2, top - 0.1), label, scale, size=8.5, ha="center", bbox=plate)
    elif layout.column[key] == 0:
        _write(ax, (x - 0.05, layout.middle(key)), label, scale, size=8.5, ha="right")
    else:
        _write(ax, (x + _BAR + 0.05, layout.middle(key)), label, scale, size=8.5)


def _write(ax: Axes, spot: Any, words: str, scale: float, size: float = 7, **look: Any) -> None:
    text = ax.text(
        spot[0], spot[1], words, va="center", size=size * scale, color=style.INK, zorder=4, **look
    )
    text.set_in_layout(False)
    style.literal([text])

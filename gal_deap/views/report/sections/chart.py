"""Small charts over the periods, as SVG paths: hundreds of them must stay light and quick."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gal_deap.model.problem import Floats, Mask

HEIGHT = 100
"""A chart is this high, and each period is 1 wide."""


@dataclass(frozen=True)
class Chart:
    """Paths by tone, which is a class of the style sheet. `top` is the value at the upper edge."""

    bars: dict[str, str]
    lines: dict[str, str]
    top: float


@dataclass(frozen=True)
class Panel:
    title: str
    note: str
    chart: Chart


def chart(bars: Mapping[str, Floats], lines: Mapping[str, Floats]) -> Chart:
    """The bars are stacked. A line has a gap where it is infinite, and none is drawn for zeros."""
    tops = np.cumsum(list(bars.values()), axis=0)
    top = max(float(row[np.isfinite(row)].max(initial=0)) for row in (tops[-1], *lines.values()))

    def heights(values: Floats) -> Floats:
        return np.round(HEIGHT * (1 - values / (top or 1)))

    return Chart(
        bars={
            tone: _bars(heights(ends - values), heights(ends), values > 0)
            for (tone, values), ends in zip(bars.items(), tops, strict=True)
            if values.any()
        },
        lines={tone: _steps(heights(values)) for tone, values in lines.items() if values.any()},
        top=top,
    )


def _bars(feet: Floats, heads: Floats, shown: Mask) -> str:
    """Each is a wide stroke, at least high enough to be seen."""
    heads = np.minimum(heads, feet - 1)
    return "".join(f"M{t}.5 {feet[t]:g}V{heads[t]:g}" for t in np.flatnonzero(shown))


def _steps(heights: Floats) -> str:
    starts = np.flatnonzero(np.r_[True, heights[1:] != heights[:-1]]).tolist()
    path, joined = "", False
    for start, stop in zip(starts, [*starts[1:], len(heights)], strict=True):
        if drawn := bool(np.isfinite(heights[start])):
            path += ("V" if joined else f"M{start} ") + f"{heights[start]:g}H{stop}"
        joined = drawn
    return path

"""The picture of how the best cost, or another column of the logbook, moves during a search."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from gal_deap.errors import InputError
from gal_deap.views.convergence.runs import Run, gather
from gal_deap.views.convergence.series import AXES, BEST, Steps, quartiles_of, steps_of
from gal_deap.views.drawing import style
from gal_deap.views.text import number, quantity, shorten

_COSTS = {BEST: "Best cost", "mean": "Mean cost"}
_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 30
_CURVE = "convergence"
_LEAST_SHARE_FOR_CURVES = 0.4
_RANGE_FOR_LOG_SCALE = 8


def plot_convergence(
    runs: Any,
    *,
    x: Literal["generation", "evaluations", "seconds"] = "generation",
    y: str = BEST,
    reference: float | None = None,
    problem: str | None = None,
    pool: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the logbook's column `y`, with the median and quartiles where a curve has several runs.

    `runs` is a Logbook or its CSV file, a Result, a plan folder or workbook, an experiment's
    result folder, a list of these, or a dict from labels to any of them. With `pool`, three or
    more runs of one algorithm with different seeds make one curve. A level line marks `reference`,
    or else, for costs, the optimum, reference or bound that the runs record. Each problem gets a
    panel, and the first is returned; `problem` picks one, as it must for `ax`.
    """
    if x not in AXES:
        raise InputError(f"x must be generation, evaluations or seconds, not {x!r}")
    if reference is not None and math.isnan(number(reference)):
        raise InputError(f"the reference must be a finite number, not {reference!r}")
    gathered = gather(runs, pool=pool)
    steps = steps_of(gathered, x, y)
    panels = _panels(list(steps), problem, 1 if ax else _MOST_PANELS)
    labels = list(dict.fromkeys(run.label for members in panels.values() for run in members))
    axes = [ax] if ax else _grid(len(panels), len(labels))
    # On the caller's axes, new curves take the colours after those already there.
    first = sum(line.get_gid() == _CURVE for line in axes[0].lines)
    for panel, (name, members) in zip(axes, panels.items(), strict=True):
        for position, label in enumerate(labels, start=first):
            if curves := [steps[run] for run in members if run.label == label]:
                _draw_curve(panel, curves, label, position, y)
        known = _known_level(members) if y in _COSTS else None
        level = known if reference is None else ("reference", reference)
        note = _draw_level(panel, *level) if level else ""
        _finish(panel, x, y, narrow=panel.bbox.width < 5 * panel.figure.dpi)
        title = shorten(name, 30) if len(axes) > 1 else f"Convergence on {shorten(name, 60)}"
        style.set_heading(panel, title if name else "Convergence", note)
    banded = len(steps) > len({(run.problem, run.label) for run in steps})
    _add_legend(axes, banded, outside=ax is None)
    return axes[0]


def _panels(runs: list[Run], problem: str | None, most: int) -> dict[str, list[Run]]:
    panels = defaultdict(list)
    for run in runs:
        panels[run.problem].append(run)
    names = ", ".join(map(repr, panels))
    if problem is not None:
        if problem not in panels:
            raise InputError(f"no run is of problem {problem!r}; there are {names}")
        return {problem: panels[problem]}
    if len(panels) > most:
        raise InputError(f"the runs are of {len(panels)} problems; pick one of {names}")
    return panels


def _grid(panels: int, curves: int) -> list[Axes]:
    columns = 1 if panels == 1 else 2 if panels in (2, 4) else 3
    rows = math.ceil(panels / columns)
    height = max(4.4 if panels == 1 else 3.4, 2.9 * rows) + 0.22 * math.ceil(curves / 2 + 1)
    figure = style.new_figure(style.WIDTH + 1.5 * (columns - 1), height)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


def _draw_curve(ax: Axes, curves: Sequence[Steps], label: str, position: int, y: str) -> None:
    grid, quartiles = quartiles_of(curves, lasting=y == BEST)
    lap, colour = divmod(position, len(style.SERIES))
    ax.step(
        grid,
        quartiles[1],
        where="post",
        color=style.SERIES[colour],
        linestyle=_DASHES[lap % len(_DASHES)],
        linewidth=1.7,
        marker="o",
        markersize=4,
        markevery=[-1],
        label=shorten(label, 44) + (f" ({len(curves)} runs)" if len(curves) > 1 else ""),
        gid=_CURVE,
    )
    if len(curves) > 1:
        band = {"color": style.SERIES[colour], "alpha": 0.18, "linewidth": 0}
        ax.fill_between(grid, quartiles[0], quartiles[2], step="post", **band)  # type: ignore[arg-type]


def _known_level(runs: list[Run]) -> tuple[str, float] | None:
    if len({str(run.facts["fingerprint"]) for run in runs if "fingerprint" in run.facts}) > 1:
        return None  # The data changed between the runs, so no one value holds for them all.
    optimal = [run for run in runs if run.facts.get("status") == "optimal"]
    for name, column, sources, pick in (
        ("optimum", "cost", optimal, min),
        ("reference", "reference", runs, min),
        ("lower bound", "lower_bound", runs, max),
    ):
        values = [number(run.facts.get(column)) for run in sources]
        if values := [value for value in values if value > 0]:
            return name, pick(values)
    return None


def _draw_level(ax: Axes, name: str, cost: float) -> str:
    lowest, highest = ax.dataLim.intervaly
    if name == "lower bound" and 0 < highest - lowest < _LEAST_SHARE_FOR_CURVES * (highest - cost):
        return f"Lower bound {quantity(cost)}, below the picture"  # It would flatten the curves.
    ax.axhline(cost, color=style.MUTED, linestyle=(0, (5, 3)), linewidth=1, zorder=1.5)
    return f"Dashed line: {name} {quantity(cost)}"


def _finish(ax: Axes, x: str, y: str, narrow: bool) -> None:
    lowest, highest = ax.dataLim.intervaly
    wide_range = y in _COSTS and lowest > 0 and highest > _RANGE_FOR_LOG_SCALE * lowest
    if wide_range:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest < 1e3 * lowest else (1,)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    label = _COSTS.get(y, shorten(y, 40)) + " (log scale)" * bool(wide_range)
    style.set_frame(ax, x.capitalize(), label)
    style.literal([ax.yaxis.label])
    whole = x != "seconds"
    ticks = MaxNLocator(5 if narrow else 8, integer=whole, steps=[1, 2, 2.5, 5], min_n_ticks=1)
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(style.number_formatter())
    ax.margins(x=0.02, y=0.06)
    ax.autoscale_view()


def _add_legend(axes: list[Axes], banded: bool, outside: bool) -> None:
    lines = {str(line.get_label()): line for ax in axes for line in ax.lines}
    entries = [(line, label) for label, line in lines.items() if line.get_gid() == _CURVE]
    title = "median, with the middle half of the runs shaded" if banded else None
    if outside:
        columns = min(len(entries), 4 if max(len(label) for _, label in entries) < 24 else 2)
        place = {"loc": "outside lower center", "ncols": columns}
        legend = style.add_legend(axes[0].figure, entries, title=title, **place)
    else:
        legend = style.add_legend(axes[0], entries, title=title, loc="upper right")
    legend.get_title().set(fontsize=8.5, color=style.MUTED)

"""The picture of cost against a policy's total."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gal_deap.errors import InputError
from gal_deap.solving.decisions.front import Front
from gal_deap.views.drawing import style
from gal_deap.views.text import percent, shorten

_MOST_LABELS, _ROOM = 15, 0.08


def plot_front(front: Front, *, ax: Axes | None = None) -> Axes:
    """Draw each plan's cost against its total, with a line down to its lower bound.

    Args:
        front: What `gal_deap.front` returns.
        ax: The axes to draw on. By default those of a new figure.
    """
    if not isinstance(front, Front):
        raise InputError(f"expected what gal_deap.front returns, not {type(front).__name__}")
    ax, name = style.new_axes(ax, 5), shorten(front.policy, 60)
    totals, costs = ([row[column] for row in front.rows] for column in ("total", "cost"))
    ax.plot(totals, costs, ":", color=style.FAINT)
    for number, row in enumerate(front.rows, 1):
        point = row["total"], row["cost"]
        face = style.BLUE if row["status"] == "optimal" else "white"
        ax.plot(*point, "o", color=style.BLUE, markerfacecolor=face, markersize=7, zorder=3)
        if row["lower_bound"] is not None:
            ax.vlines(point[0], row["lower_bound"], point[1], color=style.LIGHT_BLUE, lw=4)
        # Of two points close together, the second has its label on the other side.
        is_crowded = number > 1 and abs(point[0] - totals[number - 2]) < _ROOM * np.ptp(totals)
        if len(totals) <= _MOST_LABELS:
            has_rise = number > 1 and costs[0] > 0
            rise = f": +{percent(row['extra_cost'] / costs[0])}" if has_rise else ""
            way, side = (7, "left") if (front.side == "max") != is_crowded else (-7, "right")
            place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "size": 9}
            ax.annotate(f"{number}{rise}", point, (way, -13 if is_crowded else 6), **place)
    notes = ["Each point is a plan, with its number and its cost over the cheapest."]
    if any(row["status"] != "optimal" for row in front.rows):
        notes.append(
            "A hollow one is not proven optimal, and its bar reaches down towards its bound."
        )
    if front.stated is not None:
        ax.axvline(front.stated, color=style.AMBER, lw=1, ls="--")
        notes.append(f"The dashed line is the policy's own {front.side}.")
    style.set_frame(ax, name, "Total cost")
    style.literal([ax.xaxis.label])
    ax.margins(0.08, 0.1)
    if spread := np.ptp(costs):  # A weak bound must not flatten the curve.
        ax.set_ylim(max(ax.get_ylim()[0], costs[0] - spread / 2), costs[-1] + spread / 8)
    if front.is_share:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=all(total % 1 == 0 for total in totals)))
        ax.xaxis.set_major_formatter(style.number_formatter())
    style.set_heading(ax, f"Cost against {name}", " ".join(notes))
    return ax

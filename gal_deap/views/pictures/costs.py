"""The picture of cost by part."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.plan import Plan
from gal_deap.model.presenting.spending import charges_of, with_purchases_apart
from gal_deap.model.result import Result
from gal_deap.views.drawing import style
from gal_deap.views.subject import Subject, subject_of
from gal_deap.views.text import money, share_of


def cost_parts(subject: Subject) -> dict[str, float]:
    return with_purchases_apart(subject.plan, subject.audit.cost_parts)


def plot_costs(plan: Plan | Result, *, ax: Axes | None = None) -> Axes:
    """Draw the parts of the cost, as the audit prices them.

    Args:
        plan: A `Plan` or a `Result`.
        ax: The axes to draw on. By default those of a new figure.
    """
    subject = subject_of(plan)
    parts, total = cost_parts(subject), subject.audit.cost
    amounts = np.nan_to_num(list(parts.values()), posinf=0.0)
    ax = style.new_axes(ax, 1.0 + 0.3 * len(parts))
    colours = [style.GREEN if amount < 0 else style.BLUE for amount in amounts]
    ax.barh([part.capitalize() for part in parts], amounts, 0.68, color=colours)
    labels = [
        f"{money(amount)}  ({share_of(amount, charges_of(parts))})" if amount else "0"
        for amount in parts.values()
    ]
    for place, (amount, label) in enumerate(zip(amounts, labels, strict=True)):
        where: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points", "va": "center"}
        ax.annotate(label, (max(amount, 0.0), place), fontsize=9, color=style.INK, **where)
    style.set_frame(ax, grid="x")
    ax.locator_params(axis="x", nbins=6)
    ax.set(
        xlim=(1.1 * min(amounts.min(), 0), amounts.max() + 0.3 * np.ptp([0, *amounts]) or 1),
        ylim=(len(parts) - 0.4, -0.6),
    )
    ax.tick_params(axis="y", length=0, labelcolor=style.INK)
    subject.set_heading(ax, "Cost by part", f"Total {money(total)}")
    return ax

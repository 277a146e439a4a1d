"""The picture of cost by part."""

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.plan import Plan
from gal_deap.model.presenting.spending import with_purchases_apart
from gal_deap.model.result import Result
from gal_deap.views.drawing import style
from gal_deap.views.subject import Subject, subject_of
from gal_deap.views.text import money, percent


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
    bars = ax.barh([part.capitalize() for part in parts], amounts, 0.68, color=style.BLUE)
    labels = [
        f"{money(amount)}  ({percent(amount / total)})" if amount else "0"
        for amount in parts.values()
    ]
    ax.bar_label(bars, labels, padding=5, fontsize=9, color=style.INK)
    style.set_frame(ax, grid="x")
    ax.locator_params(axis="x", nbins=6)
    ax.set(xlim=(0, 1.3 * amounts.max() or 1), ylim=(len(parts) - 0.4, -0.6))
    ax.tick_params(axis="y", length=0, labelcolor=style.INK)
    subject.set_heading(ax, "Cost by part", f"Total {money(total)}")
    return ax

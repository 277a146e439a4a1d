"""The picture of stock and backlog."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.plan import Plan
from gal_deap.model.result import Result
from gal_deap.views import style
from gal_deap.views.bars import largest_series, stack_bars
from gal_deap.views.subject import item_index, subject_of
from gal_deap.views.text import quantity, shorten


def plot_stock(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw stock above the axis and backlog below it: by item, or for `item` by company."""
    subject = subject_of(plan)
    problem = subject.problem
    stock = np.where(subject.audit.stock > TOLERANCE, subject.audit.stock, 0.0)
    backlog = np.where(subject.audit.backlog > TOLERANCE, subject.audit.backlog, 0.0)
    if item is None:
        by_item = np.zeros_like(backlog)
        np.add.at(by_item, problem.offers.item, stock)
        series, behind = largest_series(problem.items, by_item, "items"), backlog.sum(axis=0)
    else:
        index = item_index(problem, item)
        offers = np.flatnonzero(problem.offers.item == index)
        names = [problem.offer_names(offer)[0] for offer in offers.tolist()]
        series, behind = largest_series(names, stock[offers], "companies"), backlog[index]

    ax = style.new_axes(ax, 3.8)
    entries = stack_bars(ax, series)
    if behind.any():
        entries += stack_bars(ax, [("backlog", style.RED, -behind)])
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    style.set_frame(ax, "End of period", "Units")
    style.set_periods(ax, problem.periods)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(abs(round(value, 12)))))
    note = (
        "Stock is above the line and backlog below. "
        f"Backlog{'' if item else ', of components too,'} peaks at {quantity(behind.max())} "
        f"in period {behind.argmax() + 1}."
    )
    if not entries:
        note = "There is no stock and no backlog at the end of any period."
        ax.set(ylim=(0, 1), yticks=[0])
    elif not behind.any():
        note = "There is no backlog."
        ax.set_ylim(bottom=0)
    style.add_legend(ax, entries)
    title = "Stock and backlog" + ("" if item is None else f": {shorten(item, 50)}")
    subject.set_heading(ax, title, note)
    return ax

"""The picture of stock, backlog and demand that is given up."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.result import Result
from gal_deap.views import style
from gal_deap.views.bars import Entry, Series, draw_limit, largest_series, stack_bars
from gal_deap.views.findings import beyond_rounding
from gal_deap.views.subject import Subject, item_index, subject_of
from gal_deap.views.text import quantity, shorten
from gal_deap.wording import count

_FLATTENING = 3
"""A `max_stock` this many times the stock would flatten the bars, and says little."""


def plot_stock(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw stock above the axis, by item or for `item` by company, with its limits.

    Backlog and the demand that is given up are below the axis.
    """
    subject = subject_of(plan)
    problem, verdict = subject.problem, subject.audit
    index = None if item is None else item_index(problem, item)
    shown = np.full(len(problem.items), index is None) | (np.arange(len(problem.items)) == index)
    stocks = shown[problem.stocks.item]
    behind = beyond_rounding(verdict.backlog)[shown].sum(axis=0)
    lost = beyond_rounding(verdict.shortage)[shown[problem.demand.item]].sum(axis=0)
    below = [("backlog", style.RED, -behind), ("given up", style.DARK_RED, -lost)]

    ax = style.new_axes(ax, 3.8)
    held = stack_bars(ax, _series(subject, stocks, by_item=item is None))
    owed = stack_bars(ax, [series for series in below if series[-1].any()])
    entries = [*held, *_draw_limits(ax, subject, stocks), *owed]
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    style.set_frame(ax, "End of period", "Units")
    style.set_periods(ax, problem.periods)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(abs(round(value, 12)))))
    short = beyond_rounding(verdict.below_safety)[stocks]
    note = " ".join(_notes(behind, lost, short, of_all_items=item is None))
    if not entries:
        note = "There is no stock and no backlog at the end of any period."
        ax.set(ylim=(0, 1), yticks=[0])
    elif not owed:
        ax.set_ylim(bottom=0)
    style.add_legend(ax, entries)
    title = "Stock and backlog" + ("" if item is None else f": {shorten(item, 50)}")
    subject.set_heading(ax, title, note)
    return ax


def _series(subject: Subject, stocks: Mask, by_item: bool) -> list[Series]:
    problem, stock = subject.problem, beyond_rounding(subject.audit.stock)
    if by_item:
        totals = np.zeros((len(problem.items), problem.periods))
        np.add.at(totals, problem.stocks.item, stock)
        return largest_series(problem.items, totals, "items")
    names = [problem.companies[company] for company in problem.stocks.company[stocks]]
    return largest_series(names, stock[stocks], "companies")


def _draw_limits(ax: Axes, subject: Subject, stocks: Mask) -> Iterator[Entry]:
    limits, level = subject.problem.stocks, np.ones(subject.problem.periods)
    if safety := limits.safety_stock[stocks].sum():
        yield draw_limit(ax, safety * level, "safety stock", dashed=True)
    room, peak = limits.max_stock[stocks].sum(), subject.audit.stock[stocks].sum(axis=0).max()
    if 0 < room <= _FLATTENING * peak:
        yield draw_limit(ax, room * level, "max. stock")


def _notes(behind: Floats, lost: Floats, short: Floats, of_all_items: bool) -> Iterator[str]:
    if behind.any():
        scope = ", of components too," if of_all_items else ""
        yield "Stock is above the line and backlog below."
        yield f"Backlog{scope} peaks at {quantity(behind.max())} in period {behind.argmax() + 1}."
    else:
        yield "There is no backlog."
    if lost.any():
        yield f"Units given up: {quantity(lost.sum())}."
    if short.any():  # One store's surplus may hide another's lack in the sum that is drawn.
        stores, periods = (int(short.any(axis=axis).sum()) for axis in (1, 0))
        yield f"Safety stock is short at {count(stores, 'store')}, in {count(periods, 'period')}."

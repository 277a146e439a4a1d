"""The picture of stock, backlog and demand that is given up."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.result import Result
from gal_deap.model.supply import sum_rows
from gal_deap.views.drawing import style
from gal_deap.views.drawing.bars import Entry, Series, draw_limit, largest_series, stack_bars
from gal_deap.views.findings import backlog_of, beyond_rounding
from gal_deap.views.subject import Subject, item_index, subject_of
from gal_deap.views.text import quantity, shorten, worth
from gal_deap.wording import count

_FLATTENING = 3
"""A `max_stock` this many times the stock would flatten the bars, and says little."""
_KINDS = "products", "made components", "bought components"


def plot_stock(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the value of stock by item, or the units of `item` by company, with its limits.

    Backlog and the demand that is given up are below the axis.

    Args:
        plan: A `Plan` or a `Result`.
        item: The name of one item to draw.
        ax: The axes to draw on. By default those of a new figure.
    """
    subject = subject_of(plan)
    problem, verdict = subject.problem, subject.audit
    if item is None:
        weights, shown = subject.values.of_item, np.ones(len(problem.items), dtype=bool)
    else:
        shown = np.arange(len(problem.items)) == item_index(problem, item)
        weights = shown.astype(float)
    stocks, by_value = shown[problem.stocks.item], item is None and subject.values.in_money
    behind = weights @ backlog_of(subject)
    lost = weights[problem.demand.item] @ beyond_rounding(verdict.shortage)
    below = [("backlog", style.RED, -behind), ("given up", style.DARK_RED, -lost)]

    ax = style.new_axes(ax, 3.8)
    held = stack_bars(ax, _by_item(subject) if item is None else _by_company(subject, stocks))
    owed = stack_bars(ax, [series for series in below if series[-1].any()])
    entries = [*held, *_draw_limits(ax, subject, stocks, weights), *owed]
    ax.axhline(0, color=style.MUTED, linewidth=0.8)
    style.set_frame(ax, ylabel="Value at cost" if by_value else "Units")
    subject.periods.set_axis(ax, at_end=True)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(abs(round(value, 12)))))
    note = " ".join(_notes(subject, behind, shown, by_value))
    if not entries:
        note = "There is no stock and no backlog" + (" of any value." if by_value else ".")
        ax.set(ylim=(0, 1), yticks=[0])
    elif not owed:
        ax.set_ylim(bottom=0)
    style.add_legend(ax, entries)
    title = "Stock and backlog" + ("" if item is None else f": {shorten(item, 50)}")
    subject.set_heading(ax, title, note)
    return ax


def stock_values(subject: Subject) -> Floats:
    """For each stock and period."""
    unit = subject.values.of_item[subject.problem.stocks.item, None]
    return np.asarray(beyond_rounding(subject.audit.stock) * unit)


def _by_item(subject: Subject) -> list[Series]:
    """Or by kind of item, where the few that can be named would be the smaller part."""
    problem, items = subject.problem, np.arange(len(subject.problem.items))
    totals = sum_rows(problem.stocks.item, stock_values(subject), len(items))
    series = largest_series(problem.items, totals, "items")
    is_made = np.isin(items, problem.offers.item[~problem.offers.bought])
    kinds = np.where(np.isin(items, problem.all_recipes.component), np.where(is_made, 1, 2), 0)
    by_kind = largest_series(_KINDS, sum_rows(kinds, totals, len(_KINDS)), "kinds")
    is_mostly_unnamed = any(c == style.FAINT and 2 * v.sum() > totals.sum() for _, c, v in series)
    return by_kind if is_mostly_unnamed and len(by_kind) > 1 else series


def _by_company(subject: Subject, stocks: Mask) -> list[Series]:
    problem = subject.problem
    names = [problem.companies[company] for company in problem.stocks.company[stocks]]
    return largest_series(names, beyond_rounding(subject.audit.stock[stocks]), "companies")


def _draw_limits(ax: Axes, subject: Subject, stocks: Mask, weights: Floats) -> Iterator[Entry]:
    limits, level = subject.problem.stocks, np.ones(subject.problem.periods)
    counts = stocks & (weights[limits.item] > 0)
    unit = weights[limits.item[counts]]
    if safety := unit @ limits.safety_stock[counts]:
        yield draw_limit(ax, safety * level, "safety stock", dashed=True)
    room, peak = unit @ limits.max_stock[counts], (unit @ subject.audit.stock[counts]).max()
    if 0 < room <= _FLATTENING * peak:
        yield draw_limit(ax, room * level, "max. stock")


def _notes(subject: Subject, behind: Floats, shown: Mask, by_value: bool) -> Iterator[str]:
    problem, verdict, when = subject.problem, subject.audit, subject.periods
    if behind.any():
        of_components = backlog_of(subject)[problem.bom.component].any() and shown.all()
        scope = ", of components too," if of_components else ""
        peak = f"a value of {worth(behind.max())}" if by_value else quantity(behind.max())
        yield "Stock is above the line and backlog below."
        yield f"Backlog{scope} peaks at {peak} {when.during(int(behind.argmax()))}."
    else:
        yield "There is no backlog."
    if lost := beyond_rounding(verdict.shortage)[shown[problem.demand.item]].sum():
        yield f"Units given up: {quantity(lost)}."
    short = beyond_rounding(verdict.below_safety)[shown[problem.stocks.item]]
    if short.any():  # One store's surplus may hide another's lack in the sum that is drawn.
        stores, periods = (int(short.any(axis=axis).sum()) for axis in (1, 0))
        yield f"Safety stock is short at {count(stores, 'store')}, in {when.count(periods)}."

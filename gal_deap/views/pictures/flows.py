"""The picture of companies and customers, and of the value that flows between them."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Ints
from gal_deap.model.result import Result
from gal_deap.views.drawing.sankey import Bar, Ends, draw_sankey
from gal_deap.views.subject import Subject, depths, subject_of

_MOST_IN_A_COLUMN = 16
_MOST_IN_AN_INNER_COLUMN = 7
_DEEPEST_TIER = 2
_SUPPLIERS, _DEPOTS, _CUSTOMERS = -_DEEPEST_TIER - 1, 1, 2
"""Columns. Between the first two, makers stand by the tier of the highest item they make."""
_PLURALS = {_SUPPLIERS: "suppliers", _DEPOTS: "stores", _CUSTOMERS: "customers"}


@dataclass(frozen=True)
class Trade:
    """All that one company sends to another place. Both index `Problem.places`."""

    start: int
    end: int
    value: float
    items: list[int]
    """The most valuable first."""


def plot_flows(plan: Plan | Result, *, ax: Axes | None = None) -> Axes:
    """Draw the companies and customers, joined by bands as wide as the value shipped.

    The smallest of a crowded column are drawn as one.

    Args:
        plan: A `Plan` or a `Result`.
        ax: The axes to draw on. By default those of a new figure.
    """
    return draw_flows(subject_of(plan), ax, "Flows between companies")


def draw_flows(subject: Subject, ax: Axes | None, title: str) -> Axes:
    trades = trades_of(subject)
    keys, bars = _bars(subject, trades)
    bands: dict[Ends, float] = defaultdict(float)
    for trade in trades:
        if keys[trade.start] != keys[trade.end]:
            bands[keys[trade.start], keys[trade.end]] += trade.value
    ax = draw_sankey(ax, bars, bands)
    what = "value, at cost, of all" if subject.values.in_money else "number of units"
    note = f"Widths show the {what} that is shipped."
    note += " Beside a name is what it sends, or in the last column gets."
    if any(bars[start].column >= bars[end].column for start, end in bands):
        note += " Grey bands with an arrow go back, or within a column."
    subject.set_heading(ax, title, note if trades else "Nothing is shipped.")
    return ax


def trades_of(subject: Subject) -> list[Trade]:
    """The most valuable first."""
    problem, lanes = subject.problem, subject.problem.lanes
    worth = subject.plan.shipments.sum(axis=1) * subject.values.of_origin[lanes.origin]
    starts, items = problem.stocks.company[lanes.origin], problem.stocks.item[lanes.origin]
    by_item: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for lane in np.flatnonzero(subject.plan.shipping_lanes() & (starts != lanes.destination)):
        by_item[int(starts[lane]), int(lanes.destination[lane])][int(items[lane])] += worth[lane]
    trades = [
        Trade(*ends, sum(values.values()), sorted(values, key=values.__getitem__, reverse=True))
        for ends, values in by_item.items()
    ]
    return sorted(trades, key=lambda trade: -trade.value)


def _columns(subject: Subject, trades: list[Trade]) -> Ints:
    """For each place."""
    problem, offers = subject.problem, subject.problem.offers
    making = subject.plan.production.any(axis=1) & ~offers.bought
    columns = np.full(len(problem.places), _SUPPLIERS)
    tiers = np.minimum(depths(problem)[offers.item[making]], _DEEPEST_TIER)
    np.maximum.at(columns, offers.company[making], -tiers)
    receives = np.isin(np.arange(len(columns)), [trade.end for trade in trades])
    columns = np.where(receives, np.where(columns == _SUPPLIERS, _DEPOTS, columns), _SUPPLIERS)
    columns[len(problem.companies) :] = _CUSTOMERS
    return columns


def _bars(subject: Subject, trades: list[Trade]) -> tuple[dict[int, Hashable], dict[Hashable, Bar]]:
    """The key of each place that trades, and the bar of each key."""
    turnover: dict[int, float] = defaultdict(float)
    for trade in trades:
        turnover[trade.start] += trade.value
        turnover[trade.end] += trade.value
    columns, stacks = _columns(subject, trades), defaultdict(list)
    for place in sorted(turnover, key=lambda place: -turnover[place]):
        stacks[int(columns[place])].append(place)
    keys: dict[int, Hashable] = {}
    bars: dict[Hashable, Bar] = {}
    for column, places in sorted(stacks.items()):
        most = _MOST_IN_A_COLUMN if column in (_SUPPLIERS, _CUSTOMERS) else _MOST_IN_AN_INNER_COLUMN
        named = places if len(places) <= most else places[: most - 1]
        keys |= {place: place if place in named else ("others", column) for place in places}
        bars |= {place: Bar(column, subject.problem.places[place]) for place in named}
        if rest := len(places) - len(named):
            bars["others", column] = Bar(column, f"{rest:,} other {_PLURALS.get(column, 'makers')}")
    return keys, bars

"""Where money is tied up in stock, and where safety stock is drawn on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit.flows import write_offs_of
from gal_deap.model.columns import WASTE
from gal_deap.model.problem import Floats
from gal_deap.model.supply import sum_rows
from gal_deap.views.findings import beyond_rounding
from gal_deap.views.pictures.stock import stock_values
from gal_deap.views.report.sections.chart import Panel, chart
from gal_deap.views.report.sections.dearest import dearest
from gal_deap.views.report.table import Cell, Table, gauge, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import money, quantity, worth


@dataclass(frozen=True)
class Stock:
    """Amounts are values. `panels` has one for each company that holds or should hold any."""

    mean: float
    opening: float
    closing: float
    guarded: bool
    """Whether there is any safety stock."""
    panels: list[Panel]
    largest: Table
    below_safety: Table
    wasted: float
    write_offs: Table


def stock_of(subject: Subject) -> Stock:
    stocks, held = subject.problem.stocks, stock_values(subject)
    waste = beyond_rounding(write_offs_of(subject.plan))
    unit, old = subject.values.of_item, subject.problem.batches
    return Stock(
        mean=held.sum(axis=0).mean(),
        opening=float(unit[stocks.item] @ stocks.initial_stock + unit[old.item] @ old.quantity),
        closing=held[:, -1].sum(),
        guarded=bool(stocks.safety_stock.any()),
        panels=_panels(subject, held),
        largest=_largest(subject, held.mean(axis=1)),
        below_safety=_below_safety(subject),
        wasted=float(unit[stocks.item] @ waste.sum(axis=1)),
        write_offs=_write_offs(subject, waste),
    )


def _panels(subject: Subject, held: Floats) -> list[Panel]:
    """Each store's stock is split at its own safety stock, so that no surplus hides a lack."""
    problem, stocks = subject.problem, subject.problem.stocks
    wanted = (stocks.safety_stock * subject.values.of_item[stocks.item])[:, None]
    covered = np.minimum(held, wanted)
    total, within, safety = (
        sum_rows(stocks.company, values, len(problem.companies))
        for values in (held, covered, np.broadcast_to(wanted, held.shape))
    )
    return [
        Panel(
            problem.companies[company],
            f"{worth(total[company].mean())} on average" + _cover(within[company], safety[company]),
            chart(
                bars={"main": within[company], "light": total[company] - within[company]}
                if stocks.safety_stock.any()
                else {"main": total[company]},
                lines={"dashed": safety[company]},
            ),
        )
        for company in np.argsort(-total.sum(axis=1), kind="stable").tolist()
        if total[company].any() or safety[company].any()
    ]


def _cover(within: Floats, safety: Floats) -> str:
    return f"; safety stock {within.sum() / safety.sum():.0%} in place" if safety.any() else ""


def _largest(subject: Subject, means: Floats) -> Table:
    problem, units = subject.problem, beyond_rounding(subject.audit.stock)
    safety, most = problem.stocks.safety_stock, means.max(initial=0)
    guarded = safety.any()
    rows: Iterator[Sequence[Cell]] = (
        (
            *problem.stock_names(stock),
            *([quantity(safety[stock])] if guarded else []),
            quantity(units[stock].min()),
            quantity(units[stock].max()),
            gauge(worth(means[stock]), means[stock], most),
        )
        for stock in np.argsort(-means, kind="stable").tolist()
        if units[stock].any()
    )
    numbers = [*(["Safety stock"] if guarded else []), "Lowest", "Highest"]
    numbers.append(f"Mean {subject.values.measure}")
    return table("Largest stocks", ["Company", "Item"], numbers, rows, "No stock is held.")


def _below_safety(subject: Subject) -> Table:
    problem, stocks, when = subject.problem, subject.problem.stocks, subject.periods
    # Where safety stock has no price, a lack of it is a broken rule and listed as such.
    missing = beyond_rounding(subject.audit.below_safety) * np.isfinite(stocks.safety_cost)[:, None]
    rows = (
        (
            *problem.stock_names(stock),
            periods,
            quantity(stocks.safety_stock[stock]),
            quantity(beyond_rounding(subject.audit.stock[stock]).min()),
            cost,
        )
        for stock, periods, cost in dearest(missing, stocks.safety_cost, when)
    )
    names = ["Company", "Item", f"After these {when.noun}s"]
    empty = "No safety stock with a price is drawn on."
    return table("Below safety stock", names, ["Safety stock", "Lowest stock", "Cost"], rows, empty)


def _write_offs(subject: Subject, waste: Floats) -> Table:
    problem, lanes = (
        subject.problem,
        subject.problem.lanes.take(subject.problem.lanes.kind == WASTE),
    )
    fees = np.bincount(lanes.origin, lanes.unit_cost, len(waste))
    units, values = waste.sum(axis=1), subject.values.of_item[problem.stocks.item]
    rows = (
        (*problem.stock_names(at), periods, quantity(units[at]), value, money(fees[at] * units[at]))
        for at, periods, value in dearest(waste, values, subject.periods)
    )
    names = ["Company", "Item", f"In these {subject.periods.noun}s"]
    numbers = ["Units", "Value", "Cost of writing off"]
    return table("Waste", names, numbers, rows, "Nothing is written off.")

"""An entry for every item: where it comes from, where it goes, and its balance by period."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gal_deap.model.labels import offer_label
from gal_deap.model.presenting.balance import balance_of
from gal_deap.model.presenting.spending import prices_at
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import sum_rows
from gal_deap.views.findings import backlog_of, beyond_rounding
from gal_deap.views.pictures.bom import sourcing
from gal_deap.views.report.sections.chart import Panel, chart
from gal_deap.views.report.table import Table, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import quantity
from gal_deap.wording import natural_order

_MOST_ITEM_PERIODS = 25_000
"""Beyond this, only the items of most value keep their charts and balances."""
_TITLES = {
    "demand": "Customers' orders",
    "used in production": "Used in production",
    "written off": "Written off",
    "made": "Made",
    "bought": "Bought",
    "receipts": "Receipts",
    "not yet ready": "Not yet ready",
    "in transit": "In transit",
    "stock": "Stock",
}
_FLAGGED = "Given up", "Backlog", "Below safety stock", "Written off"


@dataclass(frozen=True)
class Item:
    """`number` is its row in the problem. `balance` has the periods' quantities, as text."""

    number: int
    name: str
    sourcing: str
    supplied: float
    unit_value: float
    flags: list[str]
    components: list[tuple[str, float]]
    parents: list[str]
    panels: list[Panel]
    balance: dict[str, list[str]]
    tables: list[Table]


def items_of(subject: Subject) -> list[Item]:
    """By name."""
    problem, books = subject.problem, _Books(subject)
    turnover = subject.values.of_item * (books.supplied + books.needed).sum(axis=1)
    room = max(1, _MOST_ITEM_PERIODS // problem.periods)
    in_full = set(np.argsort(-turnover, kind="stable")[:room].tolist())
    by_name = sorted(range(len(problem.items)), key=lambda item: natural_order(problem.items[item]))
    return [books.entry(item, item in in_full) for item in by_name]


class _Books:
    """Arrays are items × periods, over all companies."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._problem = subject, subject.problem
        problem, verdict, stocks = subject.problem, subject.audit, subject.problem.stocks

        def by_item(item: Ints, amounts: Floats) -> Floats:
            return sum_rows(item, beyond_rounding(amounts), len(problem.items))

        balance = balance_of(subject.plan, verdict, by_item)
        self._rows = rows = {
            **{title: balance[measure] for measure, title in _TITLES.items()},
            "Below safety stock": by_item(stocks.item, verdict.below_safety),
            "Backlog": backlog_of(subject),
            "Given up": balance["never delivered"],
        }
        self.supplied = rows["Made"] + rows["Bought"]
        self.needed = rows["Customers' orders"] + rows["Used in production"]
        self._safety = by_item(stocks.item, stocks.safety_stock[:, None])[:, 0]
        self._lanes = defaultdict(list)
        for lane in np.flatnonzero(subject.plan.shipping_lanes()).tolist():
            self._lanes[int(stocks.item[problem.lanes.origin[lane]])].append(lane)

    def entry(self, item: int, in_full: bool) -> Item:
        problem, bom = self._problem, self._problem.all_recipes
        balance = {name: rows[item] for name, rows in self._rows.items() if rows[item].any()}
        own = bom.parent == item
        tables = self._sources(item), self._stocks(item), self._shipments(item)
        return Item(
            number=item,
            name=problem.items[item],
            sourcing=sourcing(problem, item) or ("made" if tables[0].total else "no offer"),
            supplied=self.supplied[item].sum(),
            unit_value=self._subject.values.of_item[item],
            flags=[name.lower() for name in _FLAGGED if name in balance],
            components=[
                (problem.items[component], ratio)
                for component, ratio in zip(bom.component[own], bom.quantity[own], strict=True)
            ],
            parents=[problem.items[parent] for parent in bom.parent[bom.component == item]],
            panels=list(self._panels(item)) if in_full else [],
            balance={name: _cells(row) for name, row in balance.items() if in_full},
            tables=[listing for listing in tables if listing.total],
        )

    def _panels(self, item: int) -> Iterator[Panel]:
        supply = self.supplied[item] + self._rows["Receipts"][item]
        if supply.any() or self.needed[item].any():
            drawn = chart({"main": supply}, {"limit": self.needed[item]})
            yield Panel("Supply", "(bars) against orders and use (line)", drawn)
        stock, safety = self._rows["Stock"][item], self._safety[item]
        if stock.any() or safety:
            drawn = chart({"light": stock}, {"dashed": np.full(len(stock), safety)})
            yield Panel("Stock", "against safety stock" if safety else "", drawn)

    def _sources(self, item: int) -> Table:
        """Those that are not chosen too: they are the alternatives.

        All are priced at the lots of the largest source, or they would be at different breaks.
        """
        problem, lots = self._problem, self._subject.plan.production
        offers = np.flatnonzero(problem.offers.item == item)
        offers = offers[np.argsort(-lots[offers].sum(axis=1), kind="stable")]
        paid = prices = self._subject.values.prices[offers]
        if (largest := lots[offers[:1]]).any():
            asked = prices_at(problem, offers, largest.repeat(len(offers), axis=0))
            prices = asked @ largest[0] / largest.sum()
        is_plain = (
            np.allclose(prices, paid) and not np.isin(offers, problem.price_breaks.offer).any()
        )
        rows = (
            (
                offer_label(problem, offer),
                "bought" if problem.offers.bought[offer] else "made",
                quantity(prices[at]),
                *([] if is_plain else [quantity(paid[at]) if lots[offer].any() else "–"]),
                str(np.count_nonzero(lots[offer])),
                quantity(lots[offer].sum()),
            )
            for at, offer in enumerate(offers.tolist())
        )
        at_volume = f"Unit cost at {quantity(largest.sum())}" if largest.any() else "Unit cost"
        costs = ["Unit cost"] if is_plain else [at_volume, "Paid"]
        return table("Sources", ["Source", "How"], [*costs, "Lots", "Quantity"], rows)

    def _stocks(self, item: int) -> Table:
        stocks = self._problem.stocks
        rows = (
            (
                self._problem.stock_names(stock)[0],
                *map(quantity, (stocks.initial_stock[stock], held.min(), held.max(), held[-1])),
            )
            for stock in np.flatnonzero(stocks.item == item).tolist()
            for held in [beyond_rounding(self._subject.audit.stock[stock])]
            if held.any() or stocks.initial_stock[stock]
        )
        return table("Stocks", ["Stock at"], ["Opening", "Lowest", "Highest", "Closing"], rows)

    def _shipments(self, item: int) -> Table:
        problem, sent = self._problem, self._subject.plan.shipments
        rows = (
            (
                start,
                f"{end} ({mode})" if (mode := problem.lane_mode(lane)) else end,
                self._subject.periods.count(lead) if lead else "–",
                str(np.count_nonzero(sent[lane])),
                quantity(sent[lane].sum()),
            )
            for lane in sorted(self._lanes[item], key=lambda lane: -sent[lane].sum())
            for (start, _, end), lead in [(problem.lane_names(lane), problem.lanes.lead_time[lane])]
        )
        return table("Lanes", ["Shipped from", "To"], ["Lead time", "Shipments", "Quantity"], rows)


def _cells(amounts: Floats) -> list[str]:
    return [quantity(amount) if amount else "" for amount in amounts.tolist()]

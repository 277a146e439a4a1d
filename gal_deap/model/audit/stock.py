"""Stock: balances and limits (rules 4, 10 to 13 and 23), and inputs without a store (rule 6)."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit.flows import (
    Flows,
    delayed,
    departures_of,
    item_and_place,
    site_of,
    write_offs_of,
)
from gal_deap.model.audit.tolerance import exceeds, without_dust
from gal_deap.model.audit.violation import Violation, cells, onsets
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem


class Balances:
    """All that each stock has had and has given so far, as stocks × periods."""

    def __init__(self, plan: Plan, arrivals: Flows, needs: Flows) -> None:
        self.problem = problem = plan.problem
        stocks, stores = problem.stocks, problem.stocks.is_store & ~problem.stocks.is_private
        store_sites = site_of(stocks.item[stores], stocks.company[stores])
        self.waste = write_offs_of(plan)
        entering, leaving = stocks.receipts.copy(), departures_of(plan) + self.waste
        ready = delayed(plan.production, problem.offers.ready_after)
        np.add.at(entering, problem.offer_stock, ready)
        entering[stores] += arrivals.at(store_sites)
        leaving[stores] += needs.at(store_sites)
        self.had = stocks.initial_stock[:, None] + entering.cumsum(axis=1)
        self.given = leaving.cumsum(axis=1)
        self.stock = without_dust(self.had - self.given)
        safety = stocks.safety_stock[:, None]
        self.below_safety = without_dust(np.clip(safety - self.stock, 0.0, safety))

    def violations(self) -> Iterator[Violation]:
        yield from self._never_negative()
        yield from self._closing_stock()
        yield from self._safety_stocks()
        yield from self._room()
        yield from self._ages()

    def held(self) -> Floats:
        """The stock, where it is more than a rounding error."""
        return np.where(exceeds(self.had, self.given), self.stock, 0.0)

    def holding_cost(self) -> float:
        return float((self.problem.stocks.holding_cost * np.maximum(self.stock, 0.0)).sum())

    def safety_cost(self) -> float | None:
        """None if no safety stock has a price."""
        stocks = self.problem.stocks
        priced = np.isfinite(stocks.safety_cost) & (stocks.safety_stock > 0)
        if not priced.any():
            return None
        return float((stocks.safety_cost[priced, None] * self.below_safety[priced]).sum())

    def _never_negative(self) -> Iterator[Violation]:
        stocks = self.problem.stocks
        for stock, period in cells(onsets(exceeds(self.given, self.had))):
            company, item = self.problem.stock_names(stock)
            when = period_name(self.problem, period)
            given = f"{self.given[stock, period]:.10g} of {item} by {when}"
            had = f"{self.had[stock, period]:.10g}"
            if self._is_store(stock):
                waste = ", with its write-offs" if self.waste[stock, : period + 1].any() else ""
                message = f"has shipped or used {given}{waste}, but its store has had only {had}"
                yield Violation(10, f"{company} {message}")
            else:
                receipts = ", receipts" if stocks.receipts[stock].any() else ""
                sources = f"its initial stock{receipts} and production"
                yield Violation(4, f"{company} has shipped {given}, but {sources} come to {had}")

    def _closing_stock(self) -> Iterator[Violation]:
        problem = self.problem
        if problem.closing_stock != "zero":
            return
        for (stock,) in cells(exceeds(self.had[:, -1], self.given[:, -1])):
            company, item = problem.stock_names(stock)
            yield Violation(
                10 if self._is_store(stock) else 4,
                f"{company} still holds {self.stock[stock, -1]:.10g} of {item} "
                f"after {period_name(problem, problem.periods - 1)}, but closing_stock is zero",
            )

    def _safety_stocks(self) -> Iterator[Violation]:
        stocks = self.problem.stocks
        firm = np.isinf(stocks.safety_cost) & (stocks.safety_stock > 0)
        short = exceeds(self.given + stocks.safety_stock[:, None], self.had)
        for stock, period in cells(onsets(short & firm[:, None])):
            holding, least = self._holding(stock, period), stocks.safety_stock[stock]
            yield Violation(11, f"{holding}, below its safety_stock of {least:.10g}")

    def _room(self) -> Iterator[Violation]:
        stocks = self.problem.stocks
        overfull = exceeds(self.had, self.given + stocks.max_stock[:, None])
        for stock, period in cells(onsets(overfull)):
            holding, most = self._holding(stock, period), stocks.max_stock[stock]
            if self._is_store(stock):
                yield Violation(11, f"{holding}, above its max_stock of {most:.10g}")
            else:
                yield Violation(13, f"{holding}, but a buy offer without a store keeps no stock")

    def _ages(self) -> Iterator[Violation]:
        """The oldest leaves first, so all that entered `max_age` periods ago must be gone."""
        problem, stocks, batches = self.problem, self.problem.stocks, self.problem.batches
        old_sites, periods = site_of(batches.item, batches.company), np.arange(problem.periods)
        for stock in np.flatnonzero(stocks.max_age < np.inf).tolist():
            limit = stocks.max_age[stock]
            old = batches.take(old_sites == site_of(stocks.item[stock], stocks.company[stock]))
            then = (periods - limit).clip(0).astype(np.int64)
            by_then = np.where(periods < limit, 0.0, self.had[stock, then])
            of_batches = old.quantity @ (old.age[:, None] + periods >= limit)
            gone_off, given = np.maximum(by_then, of_batches), self.given[stock]
            for (period,) in cells(onsets(exceeds(gone_off, given))):
                yield Violation(
                    23,
                    f"{self._holding(stock, period)}, of which {(gone_off - given)[period]:.10g} "
                    f"is past its max_age of {limit:g} and must be used, shipped or written off",
                )

    def _is_store(self, stock: int) -> bool:
        stocks = self.problem.stocks
        return bool(stocks.is_store[stock] and not stocks.is_private[stock])

    def _holding(self, stock: int, period: int) -> str:
        company, item = self.problem.stock_names(stock)
        held = self.stock[stock, period]
        return f"{company} holds {held:.10g} of {item} after {period_name(self.problem, period)}"


def unmatched_inputs(problem: Problem, arrivals: Flows, needs: Flows) -> Iterator[Violation]:
    stores = site_of(problem.stores.item, problem.stores.company)[~problem.stores.is_private]
    sites = np.setdiff1d(np.union1d(arrivals.sites, needs.sites), stores)
    sites = sites[item_and_place(sites)[1] < len(problem.companies)]
    arrived, needed = arrivals.at(sites), needs.at(sites)
    for row, period in cells(exceeds(arrived, needed) | exceeds(needed, arrived)):
        item, company = item_and_place(sites[row])
        yield Violation(
            6,
            f"{problem.companies[company]} receives {arrived[row, period]:.10g} of "
            f"{problem.items[item]} in {period_name(problem, period)}, but its production "
            f"needs {needed[row, period]:.10g}",
        )

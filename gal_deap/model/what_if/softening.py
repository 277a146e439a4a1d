"""A copy of a problem in which stock limits, frozen lots and policies can be broken, at a price.

It has the same offers and lanes, so its plans can be audited on the problem itself.
"""

from dataclasses import replace

import numpy as np

from gal_deap.model.policies import PERIOD, Cell, Policy
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.what_if.partial import dearest_delivery

_MARGIN = 10.0
_WIDEST_SPAN = 1e3
"""Between the prices of two breaches. Beyond it, solvers lose sight of the ordinary costs."""


def softened(problem: Problem, more: float = 0.0) -> Problem:
    """A breach costs several times the shortage that it could prevent, and `more`."""
    each, once = dearest_delivery(problem)
    shortage = np.nan_to_num(problem.terms.shortage_cost, posinf=0.0)
    least = _MARGIN * max(1.0, shortage.max(initial=0.0), each.max()) + once.max() + more
    prices = least * _weights(problem)

    stores, stocks, fixed = problem.stores, problem.stocks, problem.commitments
    safety = np.where(np.isinf(stores.safety_cost), prices[stores.item], stores.safety_cost)
    soft = replace(
        problem,
        stores=replace(stores, max_stock=np.full(len(stores), np.inf), safety_cost=safety),
        closing_stock="free",
        commitments=None,
        frozen_periods=0,
    )
    if fixed and not np.isnan(fixed.shipments).all():
        free = np.full(fixed.production.shape, np.nan)
        soft = replace(soft, commitments=replace(fixed, production=free))

    draft = _Draft(problem)
    draft.price_firm_limits(prices, least)
    room = np.where(soft.stocks.max_stock > stocks.max_stock, stocks.max_stock, np.nan)
    draft.limit("stock", None, prices[stocks.item], max=room)
    if problem.closing_stock == "zero":
        nothing = np.where(soft.stocks.max_stock > 0, 0.0, np.nan)
        draft.limit("stock", problem.periods, prices[stocks.item], max=nothing)
    for period, lots in enumerate(fixed.production.T if fixed else (), 1):
        draft.limit("lots", period, prices[problem.offers.item], min=lots, max=lots)
    policies = replace(problem.policies, rows=tuple(draft.rows), cells=draft.cells)
    return replace(soft, policies=policies)


def _weights(problem: Problem) -> Floats:
    """By item: the most units of demand that hang on one, with the weights of its components.

    Those are added so that nothing is made only to move a breach from one store to another.
    """
    bom, weights = problem.all_recipes, np.ones(len(problem.items))
    rows = list(zip(*bom.arrays(), strict=True))
    for parent, component, quantity in rows:
        weights[component] = max(weights[component], weights[parent] / quantity)
    for parent, component, quantity in reversed(rows):
        weights[parent] += quantity * weights[component]
    return weights.clip(max=_WIDEST_SPAN)


class _Draft:
    """The problem's policies, with more rows and more columns."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._activities = problem, problem.ledger.activities
        self.rows, self.cells = list(problem.policies.rows), dict(problem.policies.cells)

    def price_firm_limits(self, of_items: Floats, least: float) -> None:
        problem, ledger = self._problem, self._problem.ledger
        members, totals = ledger.members, ledger.totals
        prices = np.pad(problem.offers.unit_cost.max(axis=1), (0, len(self._activities.kind)))
        rate = members.per_unit + members.per_spend * prices[members.source]
        item = self._activities.item[members.source]
        # A count, or hours of set-ups, can stand in the way of any number of units.
        worth = np.divide(of_items[item], rate, out=np.zeros(len(rate)), where=rate > 0)
        most = np.zeros(len(self.rows))
        np.maximum.at(most, totals.policy[members.total], worth)
        most = np.where(most > 0, most, np.inf).clip(max=least * _WIDEST_SPAN)
        for at in np.unique(totals.policy[problem.ledger.totals.has_firm_limits]).tolist():
            policy, price = self.rows[at], float(most[at])
            self.rows[at] = replace(policy, penalty=self._or(policy.penalty, price))

    def limit(self, of: str, period: int | None, penalty: Floats, **limits: Floats) -> None:
        """A total for each period and each offer or stock whose `max` is not NaN."""
        rows = np.flatnonzero(~np.isnan(limits["max"]))
        if not len(rows):
            return
        sources = rows + (self._activities.first_stock if of == "stock" else 0)
        places = [self._activities.rows_of(source)[0] for source in sources.tolist()]
        name, columns = f"({of} {period or 'always'})", {}
        for term, values in {"row": np.arange(len(penalty)), "penalty": penalty, **limits}.items():
            tables: dict[str, dict[tuple[str, ...], Cell | None]] = {}
            for (table, key), value in zip(places, values[rows].tolist(), strict=True):
                tables.setdefault(table, {})[key] = float(value)
            columns[term] = f"{name} {term}"
            self.cells[columns[term]] = tables
        policy = Policy(name, (of,), period=period, each=(columns.pop("row"), PERIOD))
        self.rows.append(replace(policy, **columns))  # type: ignore[arg-type]

    def _or(self, penalty: float | str | None, price: float) -> float | str:
        """A column is looked up in `companies` last, so its blanks are filled there."""
        if not isinstance(penalty, str):
            return price
        tables, name = self.cells.get(penalty, {}), f"({penalty} or {price})"
        given = {key: cell for key, cell in tables.get("companies", {}).items() if cell is not None}
        blanks = {(company,): price for company in self._problem.companies}
        self.cells[name] = {**tables, "companies": blanks | given}
        return name

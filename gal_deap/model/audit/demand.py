"""Demand: deliveries, backlog and what is given up (rules 7, 9, 16 and 20)."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit.flows import Flows, item_and_place, site_of, summed
from gal_deap.model.audit.tolerance import exceeds, without_dust
from gal_deap.model.audit.violation import Violation, cells, onsets
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem

_REASONS = (
    (7, "nothing may arrive before it is due"),
    (7, "an item with no backlog_cost must be on time"),
    (7, "all demand must be met by the last period"),
    (16, "an item with no backlog_cost may be given up, but not arrive later"),
)


class Deliveries:
    """Running totals for each item that a customer orders or is sent.

    `late` and `shortage` have the rows of `Problem.demand`, and `backlog` one for each item.
    """

    def __init__(self, plan: Plan, arrivals: Flows) -> None:
        self.problem = problem = plan.problem
        demand, first_customer = problem.demand, len(problem.companies)
        ordered = site_of(demand.item, demand.customer + first_customer)
        sites = np.union1d(arrivals.sites, ordered)
        self.sites = sites[item_and_place(sites)[1] >= first_customer]
        self.items, self.places = item_and_place(self.sites)
        self.arrived = arrivals.at(self.sites).cumsum(axis=1)
        self.due = Flows(ordered, demand.quantity).at(self.sites).cumsum(axis=1)
        self.rows = rows = np.searchsorted(self.sites, ordered)
        self.optional = np.isfinite(problem.item_rules.shortage_cost[self.items])[:, None]
        self.optional[rows, 0] = np.isfinite(problem.terms.shortage_cost)
        missing = np.maximum(0.0, self.due - self.arrived)
        never_made_up = np.minimum.accumulate(missing[:, ::-1], axis=1)[:, ::-1]
        self.given_up = np.where(self.optional, never_made_up, 0.0)

        self.late = without_dust(missing - self.given_up)[rows]
        self.shortage = without_dust(np.diff(self.given_up, prepend=0.0))[rows]
        waiting = summed(demand.item, self.late, len(problem.items))
        self.backlog = without_dust(np.maximum(waiting, _unmade(plan)))

    def violations(self) -> Iterator[Violation]:
        problem, optional = self.problem, self.optional
        punctual = problem.item_rules.on_time_only[self.items, None]
        punctual[self.rows, 0] = problem.terms.on_time_only
        behind = exceeds(self.due, self.arrived + self.given_up)
        is_last = np.arange(problem.periods) == problem.periods - 1
        by_reason = (
            exceeds(self.arrived, self.due),
            behind & punctual & ~optional,
            behind & ~punctual & is_last,
            behind & punctual & optional,
        )
        for row, reason, period in cells(onsets(np.stack(by_reason, axis=1))):
            rule, why = _REASONS[reason]
            yield Violation(
                rule,
                f"{problem.places[self.places[row]]} has received {self.arrived[row, period]:.10g} "
                f"of {problem.items[self.items[row]]} by {period_name(problem, period)}, with "
                f"{self.due[row, period]:.10g} due; {why}",
            )

    def backlog_cost(self) -> float:
        """Late units pay their customer's own cost, and the rest of the backlog the item's."""
        problem, item = self.problem, self.problem.demand.item
        usual, own = problem.item_rules.backlog_cost, problem.terms.backlog_cost
        apart = self.late * (own != usual[item])[:, None]
        rest = np.maximum(self.backlog - summed(item, apart, len(usual)), 0.0)
        return float((usual[:, None] * rest).sum() + (own[:, None] * apart).sum())

    def revenues(self) -> tuple[float | None, float]:
        """The price of what is delivered, or None without prices, and of what is given up."""
        price, sold = self.problem.terms.price, np.minimum(self.arrived, self.due)[self.rows, -1]
        lost = float(price @ self.shortage.sum(axis=1))
        return float(price @ sold) if price.any() else None, lost

    def partial_penalty(self) -> float:
        """For the orders whose `shortage_cost` is not the user's."""
        terms, penalty = self.problem.terms, self.problem.partial_shortage_cost
        if penalty is None:
            return 0.0
        return float(penalty * self.shortage[terms.shortage_cost == penalty + terms.price].sum())

    def shortage_cost(self) -> float | None:
        """None if all demand must be met."""
        prices = self.problem.terms.shortage_cost
        priced = np.isfinite(prices)
        if not priced.any():
            return None
        return float((prices[priced, None] * self.shortage[priced]).sum())


def _unmade(plan: Plan) -> Floats:
    """For each item: its net requirement, less all that has been made so far."""
    problem = plan.problem
    made = summed(problem.offers.item, plan.production, len(problem.items))
    unmade = _net_requirements(problem) - made.cumsum(axis=1)
    # What is not made of a product is either late, and counted as such, or given up.
    is_product = ~np.isin(np.arange(len(problem.items)), problem.bom.component)
    is_optional = np.isfinite(problem.item_rules.shortage_cost)
    is_optional[problem.demand.item[np.isfinite(problem.terms.shortage_cost)]] = True
    unmade[is_product & is_optional] = 0.0
    return unmade


def _net_requirements(problem: Problem) -> Floats:
    bom, stocks, demand, count = problem.bom, problem.stocks, problem.demand, len(problem.items)
    sold = summed(demand.item, demand.quantity, count).cumsum(axis=1)
    at_hand = summed(stocks.item, stocks.initial_stock[:, None], count)
    at_hand = at_hand + summed(stocks.item, stocks.receipts, count).cumsum(axis=1)
    required = np.zeros_like(sold)
    for item in range(count):  # Parents come before their components.
        uses = bom.component == item
        gross = sold[item] + (bom.quantity[uses, None] * required[bom.parent[uses]]).sum(axis=0)
        required[item] = np.maximum(0.0, gross - at_hand[item])
    return required

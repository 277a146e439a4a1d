"""What a plan has done, and has left under way, after its first periods."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gal_deap.model.audit import audit, counted, exceeds
from gal_deap.model.audit.flows import arrivals_of, destinations_of, needs_of, site_of
from gal_deap.model.audit.policies import accounts_of
from gal_deap.model.audit.stock import Balances
from gal_deap.model.columns import FEED, ORDINARY
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.policies import PERIOD, Past
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Floats, Mask, Problem

Site = tuple[str, str]
"""Company and item."""

_DIGITS = 12
_A_TRACE = 1e-9


@dataclass(frozen=True)
class Arrival:
    """Goods that enter a stock. Periods count from the first that is left."""

    site: Site
    period: int
    quantity: float
    supplier: str | None = None
    is_lot: bool = False
    age: int | None = None


class Outset:
    """The state after `periods` periods of a plan that keeps the rules."""

    def __init__(self, plan: Plan, periods: int) -> None:
        self.plan, self.problem, self.periods = counted(plan), plan.problem, periods
        self.verdict = audit(plan)
        is_past = np.arange(self.problem.periods) < periods
        self.done = Plan(
            self.problem, self.plan.production * is_past, self.plan.shipments * is_past
        )
        self._arrivals, self._needs = arrivals_of(self.done), needs_of(self.done)
        self._balances = Balances(self.done, self._arrivals, self._needs)
        self._held = self._balances.held() * is_past

    @cached_property
    def stock(self) -> dict[Site, float]:
        """What is on hand, apart from `batches`."""
        stocks, had = self.problem.stocks, self._balances.had[:, self.periods - 1]
        units = self._balances.stock[:, self.periods - 1] * np.isinf(stocks.max_age)
        return {
            self.problem.stock_names(stock): tidy(units[stock], had[stock])
            for stock in np.flatnonzero(~stocks.is_feeder).tolist()
        }

    def batches(self) -> Iterator[Arrival]:
        """The stock of stores with a `max_age`. The oldest has left first."""
        problem, now = self.problem, self.periods
        stocks, old = problem.stocks, problem.batches
        for stock in np.flatnonzero(stocks.max_age < np.inf).tolist():
            own = old.take(
                (old.item == stocks.item[stock]) & (old.company == stocks.company[stock])
            )
            had, given = self._balances.had[stock], self._balances.given[stock, now - 1]
            # All that had entered by then, from the oldest batch on.
            entered = [*own.quantity[::-1].cumsum(), *had[:now]]
            ages = [*(own.age[::-1] + now).tolist(), *range(now, 0, -1)]
            left = np.diff(np.maximum(entered, given), prepend=given)
            for age, units in zip(ages, left, strict=True):
                if (units := tidy(units, had[now - 1])) and age <= stocks.max_age[stock]:
                    yield Arrival(problem.stock_names(stock), 1, units, age=age)

    def under_way(self) -> Iterator[Arrival]:
        """Shipments to companies, and lots that are not ready yet."""
        problem, lanes = self.problem, self.problem.lanes
        for lane, period in np.argwhere(self.done.shipments).tolist():
            arrival = period + int(lanes.lead_time[lane]) + 1 - self.periods
            if arrival > 0 and lanes.destination[lane] < len(problem.companies):
                origin, item, company = problem.lane_names(lane)
                units = float(self.done.shipments[lane, period])
                yield Arrival((company, item), arrival, units, origin, lanes.kind[lane] == FEED)

    @cached_property
    def demand(self) -> Floats:
        """What is still to be sent, for each row of demand. The first period has what is late."""
        # What is on its way and comes late can no longer be helped, so it is not due any more.
        return np.diff(np.minimum.accumulate(self._missing[:, ::-1], axis=1)[:, ::-1], prepend=0.0)

    @property
    def has_deliveries_under_way(self) -> bool:
        lanes = self.problem.lanes
        lane, period = np.nonzero(self.done.shipments)
        is_delivery = lanes.destination[lane] >= len(self.problem.companies)
        return bool((is_delivery & (period + lanes.lead_time[lane] >= self.periods)).any())

    @property
    def demand_is_late_for_sure(self) -> bool:
        return bool(exceeds(self._missing[:, :-1], self._missing[:, 1:]).any())

    @cached_property
    def _missing(self) -> Floats:
        demand, now = self.problem.demand, self.periods
        sites = site_of(demand.item, demand.customer + len(self.problem.companies))
        due, sent = demand.quantity.cumsum(axis=1), self._arrivals.at(sites).cumsum(axis=1)
        sent += self.verdict.shortage[:, :now].sum(axis=1, keepdims=True)
        return np.maximum(due - sent, 0.0)[:, now:]

    def paid_lanes(self) -> Mask:
        problem, paid = self.problem, self.done.shipping_lanes()
        if problem.link_charge == "selected":
            chosen = np.isin(problem.lanes.origin, problem.offer_stock[self.done.used_offers()])
            paid |= chosen & np.isin(destinations_of(problem), self._needs.sites)
        return np.asarray(paid & (problem.lanes.kind == ORDINARY) & (problem.lanes.fixed_cost > 0))

    def totals(self) -> Iterator[Past]:
        """What the policies' totals hold. Periods in their keys are still the plan's."""
        if not self.problem.policies:
            return
        ledger, accounts = self.problem.ledger, accounts_of(self.done, self._held)
        totals, held = ledger.totals, defaultdict[tuple[str, ...], dict[Past, None]](dict)
        for past in self.problem.policies.past:
            if past.holds is not None:
                held[past.policy, *past.key][Past(past.policy, past.key, holds=past.holds)] = None
        # A count comes before its combinations, and must wait for them.
        for total in np.flatnonzero(accounts.used).tolist()[::-1]:
            policy, cells = ledger.policies[totals.policy[total]], ledger.key(total)
            key = tuple(cells[name] for name in policy.each)
            holdings = held[policy.name, *key]
            if totals.counted_in[total] != NONE:
                holds = tuple(cells[name] for name in policy.count)
                holdings[Past(policy.name, key, holds=holds)] = None
                continue
            # A period that is over has no name any more, so it counts as a plain amount.
            named = [one for one in holdings if not self._is_over(policy.count, one.holds or ())]
            if self._is_over(policy.each, key):
                continue
            amount = tidy(accounts.amount[total] - len(named))
            spend = tidy(accounts.spend[total]) if policy.tiers else 0.0
            counts_use = totals.if_used[total] or totals.has_steps[total]
            if counts_use and totals.step[total] == np.inf and not (amount or spend or named):
                amount = _A_TRACE
            yield from named
            if amount or spend:
                yield Past(policy.name, key, amount, spend)

    def _is_over(self, columns: tuple[str, ...], labels: tuple[str, ...]) -> bool:
        label = dict(zip(columns, labels, strict=True)).get(PERIOD, "")
        return label.isdigit() and int(label) <= self.periods


def tidy(number: float, scale: float = 0.0) -> float:
    """Without the dust that is left of sums as large as `scale`, and never below 0."""
    size = max(abs(number), scale)
    digits = _DIGITS - int(np.ceil(np.log10(size))) if size else 0
    return round(float(number), digits) if number > DUST * max(1.0, scale) else 0.0


def moved(plan: Plan, problem: Problem, periods: int = 0) -> Plan:
    """By names, what `problem` has a place for of the plan after so many periods."""
    old = plan.problem

    def placed(quantities: Floats, rows: int, name: Callable[[Problem, int], Hashable]) -> Floats:
        new, places = np.zeros((rows, problem.periods)), {name(problem, n): n for n in range(rows)}
        for row in np.flatnonzero(quantities[:, periods:].any(axis=1)).tolist():
            if (place := places.get(name(old, row))) is not None:
                new[place] = quantities[row, periods:]
        return new

    def lane_name(of: Problem, lane: int) -> Hashable:
        return of.lane_names(lane), of.lane_mode(lane), of.lanes.kind[lane] == FEED

    return Plan(
        problem,
        placed(
            plan.production, len(problem.offers), lambda p, n: (p.offer_names(n), p.offer_route(n))
        ),
        placed(plan.shipments, len(problem.lanes), lane_name),
    ).fed()

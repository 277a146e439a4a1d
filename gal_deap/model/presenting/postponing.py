"""Of two plans with one cost, prefer the one that orders and makes later.

Goods that wait in a stock are made or sent later, in whole or in part, and what they need is drawn
along from upstream. A change stands only if it leaves the cost as it was: savings are for the
search to find, whose logbook would otherwise not end at the cost that is shown.
"""

from collections import defaultdict
from math import floor, inf, isinf
from typing import Any, NamedTuple

import numpy as np

from gal_deap.model.audit import Audit, audit
from gal_deap.model.network import lot_steps, network_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.tidying import same_terms, tidied
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.supply import sum_rows

_ROUNDING = 1e-12
"""A share of the cost that is no difference."""
_NOISE = 1e-7
"""A share of a quantity that is not worth moving, nor leaving behind."""
_FEW_LOTS = 200
"""Where holding has a price, a tie is a coincidence, and is looked for only among so many lots."""
# Work is counted and not timed, so that a seed gives the same plan on any machine.
_MOST_STEPS, _STEPS_FOR_COINCIDENCES = 12_000, 1_000
_MOST_PASSES, _MOST_RETRIES, _DEEPEST = 8, 3, 100


def postponed(plan: Plan, start: Plan | None = None) -> tuple[Plan, Audit] | None:
    """A later plan than this feasible one and its audit, if one is found that costs no more.

    Commitments stay as they are, and so does each lot and shipment where `start` has one.
    So does whatever a policy would count differently in another period.
    """
    stocks = plan.problem.stocks
    is_free = (stocks.holding_cost == 0) & (stocks.max_stock > 0)[:, None]
    is_small = np.count_nonzero(plan.production) <= _FEW_LOTS
    if not (is_small or is_free.any()):
        return None
    before = audit(plan)
    if not (is_small | is_free)[before.stock > stocks.safety_stock[:, None] + DUST].any():
        return None
    schedule = _Schedule(plan.fed(), before, start)
    schedule.postpone(is_free, _MOST_STEPS)
    if is_small:
        schedule.postpone(np.ones_like(is_free), _STEPS_FOR_COINCIDENCES)
    if not schedule.changes:
        return None
    later, after = tidied(Plan(plan.problem, schedule.production, schedule.shipments))
    is_sound = after.feasible and after.cost <= before.cost + _ROUNDING * abs(before.cost)
    return (later, after) if is_sound and same_terms(before, after) else None


def _held_by_policies(problem: Problem) -> tuple[Mask, Mask, Mask]:
    """The offers and lanes whose dates count, and the stocks that may fall and that may rise."""
    first_stock = len(problem.offers) + len(problem.lanes)
    is_dated, is_priced, is_counted = np.zeros((3, first_stock + len(problem.stocks)), dtype=bool)
    if problem.policies:
        ledger, totals = problem.ledger, problem.ledger.totals
        members = ledger.members_that_matter
        pair = members.source * len(totals) + members.total
        _, each, periods = np.unique(pair, return_inverse=True, return_counts=True)
        prices = np.ptp(problem.offers.unit_cost, axis=1) > 0
        varies = np.pad(prices, (0, len(is_dated) - len(prices)))[members.source]
        dated = (periods[each] < problem.periods) | (members.per_setup > 0)
        is_dated[members.source[dated | (varies & (members.per_spend > 0))]] = True
        only_a_cap = np.isinf(totals.penalty) & (totals.least + totals.unit_cost == 0)
        only_a_cap &= ~totals.has_steps & (totals.most < inf)
        only_a_cap[totals.base[totals.base >= 0]] = False
        is_priced[members.source[~only_a_cap[members.total]]] = True
        is_counted[members.source] = True
    return is_dated, ~is_priced[first_stock:], ~is_counted[first_stock:]


class _Inflow(NamedTuple):
    """An offer's lots or a lane's shipments. Methods speak of the periods in which they arrive."""

    quantities: Floats
    fixed: Mask
    step: float
    has_charge: bool
    """Whether each lot or shipment has a cost of its own."""
    offer: int = -1
    lane: int = -1


class _Schedule:
    """A plan with its stocks and hours. A method that changes them returns what that costs."""

    def __init__(self, plan: Plan, verdict: Audit, start: Plan | None) -> None:
        self.problem = problem = plan.problem
        self.production, self.shipments = plan.production.copy(), plan.shipments.copy()
        self.changes = 0
        self._network = network = network_of(problem)
        self._stock, self._hours = verdict.stock.copy(), verdict.hours.copy()
        made = sum_rows(problem.offers.item, plan.production, len(problem.items))
        self._ahead = made.cumsum(axis=1) - network.required
        self._tie = _ROUNDING * abs(verdict.cost) / 100
        self._undo: list[tuple[Floats, Any, Any]] = []
        self._steps, self._share = 0, 1.0
        self._inputs = np.searchsorted(network.input_offer, np.arange(len(problem.offers) + 1))
        self._breaks = np.searchsorted(problem.price_breaks.offer, np.arange(len(self._inputs)))
        self._into_stock: dict[int, list[_Inflow]] = defaultdict(list)
        self._into_sink: dict[int, list[_Inflow]] = defaultdict(list)
        self._is_dated, self._may_fall, self._may_rise = _held_by_policies(problem)
        self._list_inflows(plan, start)

    def _list_inflows(self, plan: Plan, start: Plan | None) -> None:
        problem, network, steps = self.problem, self._network, lot_steps(self.problem)

        def fixed(kind: str, row: int) -> Mask:
            source = row if kind == "production" else len(problem.offers) + row
            cells = np.full(problem.periods, self._is_dated[source])
            if kind == "shipments":
                cells |= ~problem.lane_is_open[row]
            if problem.commitments:
                cells |= ~np.isnan(getattr(problem.commitments, kind)[row])
            return cells | (getattr(start, kind)[row] > DUST) if start else cells

        for offer in np.flatnonzero(plan.production.any(axis=1)).tolist():
            rules = (
                fixed("production", offer),
                steps[offer],
                bool(problem.offers.setup_cost[offer].all()),
            )
            lots = _Inflow(self.production[offer], *rules, offer=offer)
            self._into_stock[offer].append(lots)
        for lane in np.flatnonzero(plan.used_lanes() & (network.lane_sink >= 0)).tolist():
            sink = int(network.lane_sink[lane])
            step = float(problem.item_rules.whole[network.sink_item[sink]])
            charged = bool(problem.lanes.shipment_cost[lane])
            loads = _Inflow(
                self.shipments[lane], fixed("shipments", lane), step, charged, lane=lane
            )
            store = int(network.sink_store[sink])
            (self._into_stock[store] if store >= 0 else self._into_sink[sink]).append(loads)

    def postpone(self, where: Mask, steps: int) -> None:
        """What enters these stocks in these periods: parents first, and late periods first."""
        stocks, self._steps = self.problem.stocks, steps
        for _ in range(_MOST_PASSES):
            before = self.changes
            for stock in sorted(self._into_stock, key=lambda s: (stocks.item[s], -s)):
                waiting = where[stock] & self._may_fall[stock]
                waiting &= self._stock[stock] > stocks.safety_stock[stock] + DUST
                for inflow in self._into_stock[stock] if waiting.any() else ():
                    lead = self._lead(inflow)
                    arrives = inflow.quantities[: len(waiting) - lead - 1] > 0
                    for period in np.flatnonzero(arrives & waiting[lead:-1])[::-1].tolist():
                        if self._steps <= 0:
                            return
                        self._postpone_one(stock, inflow, period + lead)
            if self.changes == before:
                return

    def _postpone_one(self, stock: int, inflow: _Inflow, now: int) -> None:
        """As much as can be to the latest period, and what is left to those before it."""
        stocks, leaving = self.problem.stocks, now - self._lead(inflow)
        self._steps -= 1

        def spare() -> list[float]:
            held = self._stock[stock, now:-1] - stocks.safety_stock[stock]
            item = stocks.item[stock]
            if inflow.offer >= 0 and self.problem.item_rules.backlog_cost[item]:
                held = np.minimum(held, self._ahead[item, now:-1])
            least = np.minimum.accumulate(held)
            return list(least[least > _NOISE * inflow.quantities[leaving]].tolist())

        amounts = [] if inflow.fixed[leaving] else spare()
        loads, is_free = inflow.quantities, not stocks.holding_cost[stock, now]
        for delay in range(len(amounts), 0, -1):
            if self._steps <= 0 or not loads[leaving]:
                return
            amount = amounts[delay - 1] if delay <= len(amounts) else 0.0
            # Most trials would split a lot, and pay for one more with nothing saved.
            splits = amount < loads[leaving] * (1 - _NOISE) and not loads[leaving + delay]
            if not amount or (splits and is_free and inflow.has_charge):
                continue
            if self._try(stock, inflow, now, now + delay, amount):
                amounts = spare()

    def _try(self, stock: int, inflow: _Inflow, now: int, then: int, amount: float) -> bool:
        """Where something upstream has room for only a share of it, try again with that share."""
        holding = self.problem.stocks.holding_cost[stock, now:then].sum()
        for _ in range(_MOST_RETRIES):
            amount, self._share = self._movable(inflow, now, then, amount), 1.0
            if not amount:
                return False
            cost = self._delay(inflow, now, then, amount, amount * holding + self._tie, 0)
            if abs(cost - amount * holding) <= self._tie:
                self._stock[stock, now:then] -= amount
                self._undo.clear()
                self.changes += 1
                return True
            self._take_back(0)
            if self._share == 1:
                return False
            amount *= self._share
        return False

    def _lead(self, inflow: _Inflow) -> int:
        return int(self.problem.lanes.lead_time[inflow.lane]) if inflow.lane >= 0 else 0

    def _movable(self, inflow: _Inflow, now: int, then: int, wanted: float) -> float:
        """The most of `wanted` that the rules of the lot or shipment itself allow."""
        self._steps -= 1
        lead, offer = self._lead(inflow), inflow.offer
        if now < lead or inflow.fixed[now - lead] or inflow.fixed[then - lead]:
            return 0.0
        here, there = inflow.quantities[now - lead], inflow.quantities[then - lead]
        least = self.problem.offers.min_lot[offer] if offer >= 0 else 0.0
        most = min(wanted, self._room(offer, now, then) if offer >= 0 else inf)
        if most >= here * (1 - _NOISE):
            return float(here)
        if offer >= 0:  # What stays behind keeps its price.
            reached = (size for size, _ in self._price_breaks(offer) if size <= here)
            most = min(most, here - max(least, *reached, 0.0))
        if inflow.step:
            most = floor(most / inflow.step + _NOISE) * inflow.step
        return float(most) if most > _NOISE * here and there + most >= least else 0.0

    def _room(self, offer: int, now: int, then: int) -> float:
        offers, pools, pool = (
            self.problem.offers,
            self.problem.pools,
            self.problem.offer_pool[offer],
        )
        there, hours = self.production[offer, then], pools.hours[pool, then]
        if not pools.overtime_cost[pool] or self._hours[pool, now] > pools.hours[pool, now]:
            hours += pools.overtime_hours[pool, then]
        hours -= self._hours[pool, then] + (0.0 if there else offers.setup_time[offer])
        by_hours = hours / offers.unit_time[offer] if offers.unit_time[offer] else inf
        return float(min(offers.capacity[offer, then] - there, by_hours)) if hours >= 0 else 0.0

    def _delay(
        self, inflow: _Inflow, now: int, then: int, amount: float, worth: float, depth: int
    ) -> float:
        """With what it needs, but without the stock that it enters. It may give up past `worth`."""
        problem, network, offer = self.problem, self._network, inflow.offer
        if offer < 0:
            lead, trips = self._lead(inflow), 0
            for period, change in (now - lead, -amount), (then - lead, amount):
                trips -= bool(inflow.quantities[period])
                self._add(inflow.quantities, period, change)
                trips += bool(inflow.quantities[period])
            cost = float(trips * problem.lanes.shipment_cost[inflow.lane])
            origin = int(problem.lanes.origin[inflow.lane])
            return cost + self._keep(origin, now - lead, then - lead, amount, depth + 1)
        cost = self._resize(offer, now, -amount) + self._resize(offer, then, amount)
        item = problem.offers.item[offer]
        if problem.item_rules.backlog_cost[item]:
            self._add(self._ahead[item], slice(now, then), -amount)
            cost += inf if self._ahead[item, now:then].min() < -_NOISE * amount else 0.0
        for use in range(self._inputs[offer], self._inputs[offer + 1]):
            if cost > worth:
                return inf
            sink, need = int(network.input_sink[use]), network.input_ratio[use] * amount
            if (store := int(network.sink_store[sink])) >= 0:
                cost += self._keep(store, now, then, need, depth + 1)
            else:
                extra, left = self._draw(self._into_sink[sink], now, then, need, inf, depth + 1)
                cost += inf if left else extra
        return cost

    def _keep(self, stock: int, now: int, then: int, amount: float, depth: int) -> float:
        """Goods leave this stock later, so they wait in it or enter it later too."""
        stocks = self.problem.stocks
        if not isinf(stocks.max_age[stock]):  # Whatever enters later, the oldest would wait longer.
            return inf
        holding = float(stocks.holding_cost[stock, now:then].sum())
        room = stocks.max_stock[stock] - self._stock[stock, now:then].max()
        cost, left, room = 0.0, amount, room if self._may_rise[stock] else 0.0
        if holding or room < amount:
            price = holding if room >= amount else inf
            cost, left = self._draw(
                self._into_stock.get(stock, []), now, then, amount, price, depth
            )
        if left and stocks.safety_stock[stock] and not isinf(stocks.safety_cost[stock]):
            missing = stocks.safety_stock[stock] - self._stock[stock, now:then]
            cost -= stocks.safety_cost[stock] * missing.clip(0, left).sum()
        if left:
            self._add(self._stock[stock], slice(now, then), left)
        return cost + holding * left if left <= max(room, 0.0) + _NOISE * amount else inf

    def _draw(
        self, inflows: list[_Inflow], now: int, then: int, amount: float, price: float, depth: int
    ) -> tuple[float, float]:
        """Delay what arrives `now`, unless `price` a unit is cheaper. Also returns what is left."""
        cost, left = 0.0, amount
        for inflow in inflows if depth < _DEEPEST and self._steps > 0 else ():
            if part := self._movable(inflow, now, then, left):
                mark = len(self._undo)
                extra = self._delay(inflow, now, then, part, price * part, depth)
                if isinf(extra) or extra > price * part:
                    self._take_back(mark)
                    continue
                cost, left = cost + extra, left - part
                if left <= _NOISE * amount:
                    return cost, 0.0
        if left < amount:
            self._share = min(self._share, 1 - left / amount)
        return cost, left

    def _resize(self, offer: int, period: int, change: float) -> float:
        offers, pool = self.problem.offers, self.problem.offer_pool[offer]
        before, lots = self._lot_cost(offer, period), -bool(self.production[offer, period])
        self._add(self.production[offer], period, change)
        lots += bool(self.production[offer, period])
        work = change * offers.unit_time[offer] + lots * offers.setup_time[offer]
        self._add(self._hours[pool], period, work)
        return self._lot_cost(offer, period) - before

    def _lot_cost(self, offer: int, period: int) -> float:
        """With all the overtime of its pool."""
        offers, pools, pool = (
            self.problem.offers,
            self.problem.pools,
            self.problem.offer_pool[offer],
        )
        lot = self.production[offer, period]
        prices = [price for size, price in self._price_breaks(offer) if size <= lot * (1 + DUST)]
        overtime = max(self._hours[pool, period] - pools.hours[pool, period], 0.0)
        cost = lot * min([offers.unit_cost[offer, period], *prices])
        cost += offers.setup_cost[offer, period] if lot else 0.0
        return float(cost + overtime * pools.overtime_cost[pool])

    def _price_breaks(self, offer: int) -> list[tuple[float, float]]:
        breaks, rows = self.problem.price_breaks, range(*self._breaks[offer : offer + 2].tolist())
        return [(breaks.quantity[row], breaks.unit_cost[row]) for row in rows]

    def _add(self, values: Floats, where: int | slice, change: float) -> None:
        self._undo.append((values, where, values[where].copy()))
        values[where] += change

    def _take_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            values, where, old = self._undo.pop()
            values[where] = old

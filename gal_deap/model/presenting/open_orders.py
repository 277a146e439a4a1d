"""When a plan needs each open order: sooner than it is due, later, or not at all.

As in MRP, what a store gives out is met from its stock, and then from its receipts in turn, before
any new lot. The plan takes its receipts as they come, so this is advice, and is not priced.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from gal_deap.model.audit import TOLERANCE, Audit, counted
from gal_deap.model.audit.flows import arrivals_of, needs_of
from gal_deap.model.audit.stock import Balances
from gal_deap.model.columns import Order
from gal_deap.model.network import network_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem
from gal_deap.wording import some

SOONER, NOT_NEEDED, CAN_WAIT, AS_DUE = ADVICE = "needed sooner", "not needed", "can wait", "as due"


@dataclass(frozen=True)
class Need:
    order: Order
    period: int | None
    """When its first unit is needed, from 1."""
    spare: float
    """Its units for which the plan has no use."""

    @property
    def advice(self) -> str:
        if self.period is None:
            return NOT_NEEDED
        if self.period == self.order.period:
            return AS_DUE
        return SOONER if self.period < self.order.period else CAN_WAIT


def open_orders(plan: Plan, verdict: Audit) -> list[Need]:
    """For each receipt with an order number or a supplier. Those that call for action are first."""
    problem, by_site, found = plan.problem, defaultdict(list), []
    if not problem.orders:
        return []
    for order in sorted(problem.orders, key=lambda order: (order.period, -order.age)):
        by_site[order.company, order.item].append(order)
    plan, stocks = counted(plan), problem.stocks
    balances, held_up = (
        Balances(plan, arrivals_of(plan), needs_of(plan)),
        _held_up(problem, verdict),
    )
    given = balances.given - balances.waste.cumsum(axis=1)
    for stock in np.flatnonzero(~stocks.is_feeder).tolist():
        if not (orders := by_site.get(site := problem.stock_names(stock))):
            continue
        orders.insert(0, Order(*site, 1, float(stocks.initial_stock[stock])))
        orders.sort(key=lambda order: (order.period, -order.age))
        limits = float(stocks.safety_stock[stock]), float(stocks.max_age[stock])
        wanted = np.maximum.accumulate(given[stock] + held_up[stock])
        for used, urged in zip(
            *(_met(orders, w, *limits) for w in (given[stock], wanted)), strict=True
        ):
            if (used.order.number or used.order.supplier) and not used.order.age:
                found.append(urged if urged.advice == SOONER else used)
    return sorted(found, key=lambda need: (ADVICE.index(need.advice), need.order.period))


def order_lines(needs: Sequence[Need]) -> Iterator[str]:
    for advice in (SOONER, NOT_NEEDED):
        orders = [need.order for need in needs if need.advice == advice]
        if orders:
            names = (f"{one.number or one.supplier} ({one.item})" for one in orders)
            yield f"Open orders {advice}: {some(names)}."


def _met(orders: Sequence[Order], so_far: Floats, safety: float, max_age: float) -> list[Need]:
    """The safety stock is needed but stays, and what has gone off meets nothing."""
    left, first = [order.quantity for order in orders], dict[int, int]()
    spare, dust = list(left), TOLERANCE * max(1.0, so_far[-1])
    for period, units in enumerate(np.diff(so_far, prepend=0.0).tolist(), 1):
        for wanted, stays in ((units, False), (safety, True)):
            for at, order in enumerate(orders):
                if wanted <= dust:
                    break
                if left[at] > dust and period + stays <= order.period + max_age - order.age:
                    taken = min(wanted, left[at])
                    first.setdefault(at, period)
                    spare[at], wanted = min(spare[at], left[at] - taken), wanted - taken
                    left[at] -= 0.0 if stays else taken
    return [
        Need(one, first.get(at), spare[at] * (spare[at] > dust)) for at, one in enumerate(orders)
    ]


def _held_up(problem: Problem, verdict: Audit) -> Floats:
    """Stocks × periods: what more each would have had to give by then, for no demand to wait.

    Late and lost demand goes back along the quickest lanes and through the recipes, less the stock
    that it meets on the way.
    """
    stocks, lanes, periods = problem.stocks, problem.lanes, np.arange(problem.periods)
    missing, found = verdict.late + verdict.shortage.cumsum(axis=1), np.zeros(verdict.stock.shape)
    if not missing.any():
        return found
    network, ways = network_of(problem), defaultdict[int, list[tuple[int, int, float]]](list)
    # A sink is its store, if it has one, and is otherwise numbered after the stocks.
    numbers = len(stocks) + np.arange(len(network.sink_store))
    nodes = np.where(network.sink_store >= 0, network.sink_store, numbers).tolist()
    for lane in np.flatnonzero(network.lane_sink >= 0).tolist():
        ways[nodes[network.lane_sink[lane]]].append((lanes.origin[lane], lanes.lead_time[lane], 1))
    inputs = zip(network.input_offer, network.input_sink, network.input_ratio, strict=True)
    for offer, sink, ratio in inputs:
        ways[offer].append((nodes[sink], 0, ratio))
    free, turn = np.maximum(verdict.stock - stocks.safety_stock[:, None], 0.0), count(1)
    for sink in np.flatnonzero(network.sink_demand >= 0).tolist():
        waiting, seen = [(0, 0, nodes[sink], missing[network.sink_demand[sink]])], set()
        while waiting:
            delay, _, node, wanted = heapq.heappop(waiting)
            if node in seen or not wanted.any():
                continue
            seen.add(node)
            if node < len(stocks):
                found[node] += wanted
                wanted = np.maximum(wanted - free[node], 0.0)
            for source, lead, ratio in ways[node]:
                earlier = ratio * wanted[np.minimum(periods + lead, periods[-1])]
                heapq.heappush(waiting, (delay + lead, next(turn), source, earlier))
    return found

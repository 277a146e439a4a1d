"""When a plan needs each open order: sooner than it is due, later, or not at all.

As in MRP, what a store gives out is met from its stock, and then from its receipts in turn, before
any new lot. The plan takes its receipts as they come, so this is advice, and is not priced.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from gal_deap.model.audit import TOLERANCE, Audit, counted
from gal_deap.model.audit.flows import arrivals_of, needs_of
from gal_deap.model.audit.stock import Balances
from gal_deap.model.columns import Order
from gal_deap.model.network import network_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.wording import some

ADVICE = "needed sooner", "not needed", "sooner for safety stock", "can wait", "as due"
SOONER, NOT_NEEDED, FOR_SAFETY, CAN_WAIT, AS_DUE = ADVICE


@dataclass(frozen=True)
class Need:
    order: Order
    period: int | None
    """When its first unit is needed, from 1."""
    spare: float
    """Its units for which the plan has no use."""
    is_urgent: bool = False
    """Whether more than a safety stock needs it before it is due."""

    @property
    def advice(self) -> str:
        if self.period is None:
            return NOT_NEEDED
        if self.period == self.order.period:
            return AS_DUE
        if self.period > self.order.period:
            return CAN_WAIT
        return SOONER if self.is_urgent else FOR_SAFETY


def open_orders(plan: Plan, verdict: Audit) -> list[Need]:
    """For each receipt with an order number or a supplier. Those that call for action are first."""
    problem, by_site, found = plan.problem, defaultdict(list), []
    if not problem.orders:
        return []
    for order in sorted(problem.orders, key=lambda order: (order.period, -order.age)):
        by_site[order.company, order.item].append(order)
    plan, stocks = counted(plan), problem.stocks
    balances, held_up = Balances(plan, arrivals_of(plan), needs_of(plan)), _held_up(plan, verdict)
    given = balances.given - balances.waste.cumsum(axis=1)
    for stock in np.flatnonzero(~stocks.is_feeder).tolist():
        if not (orders := by_site.get(site := problem.stock_names(stock))):
            continue
        orders.insert(0, Order(*site, 1, float(stocks.initial_stock[stock])))
        orders.sort(key=lambda order: (order.period, -order.age))
        safety, max_age = float(stocks.safety_stock[stock]), float(stocks.max_age[stock])
        wanted = np.maximum.accumulate(given[stock] + held_up[stock])
        needs = _met(orders, given[stock], safety, max_age), _met(orders, wanted, 0.0, max_age)
        for order, used, urged in zip(orders, *needs, strict=True):
            if (order.number or order.supplier) and not order.age:
                is_urgent = (urged.period or order.period) < order.period
                urgent = Need(order, urged.period, min(used.spare, urged.spare), is_urgent)
                found.append(urgent if is_urgent else used)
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


class _Way(NamedTuple):
    """A lane or a line of a recipe, by which a store or a sink gets goods from `source`."""

    source: int
    lead_time: int
    ratio: float
    is_open: Mask
    """For each period in which the goods would leave the source."""
    is_lane: bool


def _held_up(plan: Plan, verdict: Audit) -> Floats:
    """Stocks × periods: what more each would have had to give by then, for no demand to wait.

    Late and lost demand goes back along the quickest lanes and through the recipes, less the stock
    that it meets on the way. It stops where it would have been lost all the same.
    """
    problem, found = plan.problem, np.zeros(verdict.stock.shape)
    missing = np.stack([verdict.late, verdict.shortage.cumsum(axis=1)], axis=1)
    if not missing.any():
        return found
    stocks, network = problem.stocks, network_of(problem)
    # A sink is its store, if it has one, and is otherwise numbered after the stocks.
    numbers = len(stocks) + np.arange(len(network.sink_store))
    nodes = np.where(network.sink_store >= 0, network.sink_store, numbers).tolist()
    ways, keeps = _ways(plan, verdict, nodes), np.where(stocks.max_stock > 0, stocks.max_age, 0.0)
    free, turn = np.maximum(verdict.stock - stocks.safety_stock[:, None], 0.0), count(1)
    for sink in np.flatnonzero(network.sink_demand >= 0).tolist():
        waiting, seen = [(0, 0, nodes[sink], 0.0, missing[network.sink_demand[sink]])], set()
        while waiting:
            delay, _, node, may_wait, wanted = heapq.heappop(waiting)
            if node in seen or not wanted.any():
                continue
            seen.add(node)
            if node < len(stocks):
                found[node] += wanted.sum(axis=0)
                wanted = np.diff(np.maximum(wanted.cumsum(axis=0) - free[node], 0.0), 1, 0, 0.0)
                may_wait += keeps[node]
            for way in ways[node]:
                state = may_wait if way.is_lane else 0.0, _at_source(wanted, way, may_wait)
                heapq.heappush(waiting, (delay + way.lead_time, next(turn), way.source, *state))
    return found


def _ways(plan: Plan, verdict: Audit, nodes: list[int]) -> dict[int, list[_Way]]:
    problem, ways = plan.problem, defaultdict(list)
    network, lanes, offers, pools = (
        network_of(problem),
        problem.lanes,
        problem.offers,
        problem.pools,
    )
    for lane in np.flatnonzero(network.lane_sink >= 0).tolist():
        way = _Way(lanes.origin[lane], lanes.lead_time[lane], 1, problem.lane_is_open[lane], True)
        ways[nodes[network.lane_sink[lane]]].append(way)
    idle = np.maximum(pools.hours + pools.overtime_hours - verdict.hours, 0.0)[problem.offer_pool]
    takes = offers.unit_time[:, None] + offers.setup_time[:, None] * (plan.production == 0)
    has_room = (plan.production < offers.capacity * (1 - TOLERANCE)) & (idle >= takes)
    inputs = zip(network.input_offer, network.input_sink, network.input_ratio, strict=True)
    for offer, sink, ratio in inputs:
        ways[offer].append(_Way(nodes[sink], 0, ratio, has_room[offer], False))
    return ways


def _at_source(wanted: Floats, way: _Way, may_wait: float) -> Floats:
    """The running totals of late and of lost units, by when the source would have to give them.

    A lost unit takes the last open period that is in time, and none if it would then go off.
    """
    late, lost = wanted
    periods = np.arange(len(late))
    last_open = np.maximum.accumulate(np.where(way.is_open, periods, -1))
    in_time = periods - way.lead_time
    leaves = np.where(in_time >= 0, last_open[in_time.clip(0)], -1)
    is_saved = (leaves >= 0) & (in_time - leaves <= may_wait)
    units = np.diff(np.maximum.accumulate(lost), prepend=0.0)
    saved = np.bincount(leaves[is_saved], units[is_saved], len(periods)).cumsum()
    return way.ratio * np.stack([late[np.minimum(periods + way.lead_time, periods[-1])], saved])

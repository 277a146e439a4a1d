"""Proofs of infeasibility that need no solver, in a planner's words."""

from collections.abc import Iterable

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.network import network_of
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import (
    largest_lots,
    layers_of,
    lots_by_hours,
    shifted,
    sum_rows,
    supply_of,
    within,
)

_MOST_NAMES = 5


def quick_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, if counting capacity, stock and lead times shows it."""
    count = _Count(problem)
    return count.short_item() or count.short_customer() or count.excess_stock()


def amount(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 1e6 else f"{value:,.7g}"


def some(names: Iterable[str]) -> str:
    """A list in words, cut short if it is long."""
    *first, last = listed = list(dict.fromkeys(names))
    if len(listed) > _MOST_NAMES:
        first, last = listed[: _MOST_NAMES - 1], f"{len(listed) - _MOST_NAMES + 1} others"
    return f"{', '.join(first)} and {last}" if first else last


def _is_short(have: Floats, need: Floats) -> Mask:
    return have < need - TOLERANCE * np.maximum(need, 1.0)


class _Count:
    """Running totals of what must be there by each period, against what can be."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.network = network_of(problem)
        self.supply = supply_of(problem, self.network)
        offers, demand = problem.offers, problem.demand
        self.lots = largest_lots(problem)
        stock = np.bincount(offers.item, offers.initial_stock, len(problem.items))
        self.stock = stock.astype(np.float64)
        self.due = demand.quantity.cumsum(axis=1)
        self.due[~problem.item_rules.on_time_only[demand.item], :-1] = 0.0

    def short_item(self) -> str | None:
        """An item that its own offers cannot supply, whatever the lanes and components."""
        problem = self.problem
        needed = self._needed()
        each = self.lots.cumsum(axis=1) + problem.offers.initial_stock[:, None]
        for item, limit in enumerate(problem.item_rules.max_sources):
            makers = within(problem.offers.item, slice(item, item + 1))
            largest = -np.sort(-each[makers], axis=0)
            most = largest[: int(min(limit, len(largest)))].sum(axis=0)
            if (short := _is_short(most, needed[item])).any():
                period = int(short.argmax())
                need, have = needed[item, period], most[period]
                if _is_short(largest[:, period].sum(), need):
                    cause = self._maker_limits(item, np.arange(makers.start, makers.stop), period)
                else:
                    cause = f"its max_sources of {limit:g} allows too few of its offers"
                return (
                    f"{amount(need)} of {problem.items[item]} must be ready by period "
                    f"{period + 1}, but at most {amount(have)} can be "
                    f"({amount(need - have)} short): {cause}"
                )
        return None

    def short_customer(self) -> str | None:
        network = self.network
        sinks = np.flatnonzero(network.sink_demand >= 0)
        due = self.due[network.sink_demand[sinks]]
        short = _is_short(self.supply.arrived[sinks], due)
        if not short.any():
            return None
        period, position = np.argwhere(short.T)[0].tolist()
        sink, need = int(sinks[position]), due[position, period]
        have = self.supply.arrived[sink, period]
        item, place = self._sink_names(sink)
        return (
            f"{place} must have {amount(need)} of {item} by period {period + 1}, but at most "
            f"{amount(have)} can arrive ({amount(need - have)} short): "
            f"{self._starved(sink, period, need)}"
        )

    def excess_stock(self) -> str | None:
        problem, bom = self.problem, self.problem.bom
        if problem.closing_stock != "zero":
            return None
        items = len(problem.items)
        made = self.network.required[:, -1]
        sold = np.bincount(problem.demand.item, self.due[:, -1], items)
        used = sold + np.bincount(bom.component, bom.quantity * made[bom.parent], items)
        if not (excess := _is_short(used.astype(np.float64), self.stock)).any():
            return None
        item = int(excess.argmax())
        return (
            f"{amount(self.stock[item] - used[item])} of {problem.items[item]} would be left after "
            f"period {problem.periods}, but closing_stock is zero: its initial stock is "
            f"{amount(self.stock[item])}, and demand takes only {amount(used[item])}"
        )

    def _needed(self) -> Floats:
        """Items × periods: firm demand so far, exploded through the BOM with no lead times."""
        bom, items = self.problem.bom, len(self.problem.items)
        needed = sum_rows(self.problem.demand.item, self.due, items)
        for layer in layers_of(self.problem):
            rows = within(bom.parent, layer)
            parent = bom.parent[rows]
            made = np.maximum(needed[parent] - self.stock[parent, None], 0.0)
            needed += sum_rows(bom.component[rows], bom.quantity[rows, None] * made, items)
        return needed

    def _sink_names(self, sink: int) -> tuple[str, str]:
        problem, network = self.problem, self.network
        return problem.items[network.sink_item[sink]], problem.places[network.sink_place[sink]]

    def _starved(self, sink: int, period: int, need: float) -> str:
        """Why too little reaches a sink, traced down the BOM."""
        problem, network = self.problem, self.network
        item, place = self._sink_names(sink)
        lanes = np.flatnonzero(network.lane_sink == sink)
        if not len(lanes):
            return f"no lane brings {item} to {place}"
        makers, lead = problem.lanes.offer[lanes], problem.lanes.lead_time[lanes]
        stock = problem.offers.initial_stock[makers, None]
        made, could_make = (
            self.supply.made[makers] + stock,
            self.lots[makers].cumsum(axis=1) + stock,
        )
        able = shifted(could_make, lead)[:, period]
        held_back = able > shifted(made, lead)[:, period]
        enough = ~_is_short(np.array([made[:, period].sum(), able.sum()]), np.array(need))
        if lead.any() and (enough[0] or (lead > period).all()):
            return f"the lead time of {item} to {place} is " + some(
                f"{problem.lanes.lead_time[lane]} from {problem.lane_names(lane)[0]}"
                for lane in lanes[lead > 0]
            )
        if not (enough[1] and held_back.any()):
            limits = self._maker_limits(int(network.sink_item[sink]), makers, period)
            delay = ", after a lead time" if lead.any() else ""
            senders = some(problem.offer_names(offer)[0] for offer in makers)
            return f"lanes bring {item} to {place} only from {senders}{delay}, and {limits}"
        worst = int(np.argmax(np.where(held_back, able, -1.0)))
        wanted = min(need, able[worst]) - stock[worst, 0]
        return self._lacking(int(makers[worst]), period - int(lead[worst]), wanted)

    def _lacking(self, maker: int, period: int, wanted: float) -> str:
        """Which component keeps an offer from making enough, and why."""
        problem, network = self.problem, self.network
        company, item = problem.offer_names(maker)
        inputs = np.flatnonzero(network.input_offer == maker)
        fed = self.supply.arrived[network.input_sink[inputs], period]
        scarce = inputs[np.argmin(fed / network.input_ratio[inputs])]
        wanted = max(wanted, problem.offers.min_lot[maker])
        source = int(network.input_sink[scarce])
        cause = self._starved(source, period, wanted * network.input_ratio[scarce])
        return (
            f"{company} lacks {self._sink_names(source)[0]} to make {item} "
            f"by period {period + 1}, because {cause}"
        )

    def _maker_limits(self, item: int, makers: Ints, period: int) -> str:
        problem, offers = self.problem, self.problem.offers
        if not len(makers):
            return f"no company is left to offer {problem.items[item]}"
        by_hours = lots_by_hours(problem)
        reasons = []
        for offer in makers:
            company, capacity = problem.offer_names(offer)[0], offers.capacity[offer, : period + 1]
            if 0 < np.minimum(capacity, by_hours[offer]).max() < offers.min_lot[offer]:
                reason = f"the min_lot of {company} (more than it can make in a period)"
            elif (by_hours[offer] < capacity).any():
                hours = problem.company_rules.hours[offers.company[offer]]
                reason = f"the hours of {company} ({amount(hours)} a period)"
            else:
                reason = f"the capacity of {company} ({amount(capacity.sum())} by then)"
            reasons.append(reason)
        return f"the limit is {some(reasons)}"

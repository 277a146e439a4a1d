"""Why too little of an item can be somewhere, traced back through stores and down the BOM."""

from functools import cached_property

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.columns import FEED
from gal_deap.model.labels import by_mode, on_route, pool_label
from gal_deap.model.network import Network, lot_steps
from gal_deap.model.periods import period_name
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import Supply, given, largest_lots, lots_by_hours, shifted
from gal_deap.wording import amount, some


def is_short(have: Floats, need: Floats) -> Mask:
    return have < need - TOLERANCE * np.maximum(need, 1.0)


class Causes:
    def __init__(self, problem: Problem, network: Network, supply: Supply) -> None:
        self._problem, self._network, self._supply = problem, network, supply

    def starved(self, sink: int, period: int, need: float, passed: tuple[int, ...] = ()) -> str:
        """Why too little reaches a sink. `passed` has the stores that the trace came through."""
        problem, network, had = self._problem, self._network, self._supply.had
        item, place = problem.items[network.sink_item[sink]], self._place(sink)
        lanes = np.flatnonzero(network.lane_sink == sink)
        lanes = lanes[~np.isin(problem.lanes.origin[lanes], passed)]
        sources, lead = problem.lanes.origin[lanes], problem.lanes.lead_time[lanes]
        store = int(network.sink_store[sink])
        if 0 <= store < len(problem.offers):
            sources, lead = np.append(sources, store), np.append(lead, 0)
        elif store >= 0:
            need -= self._given[store, period]
        if not len(sources):
            return f"no lane brings {item} to {place}"

        if not is_short(shifted(had[sources], lead)[:, period].sum(), np.array(need)):
            last = period - lead[: len(lanes)]
            if (~problem.lane_is_open[lanes, last.clip(0)] & (last >= 0)).any():
                return f"the days of the week keep the lanes of {item} to {place} closed"

        own = self._given[sources] + self._by_stock(self._supply.made)[sources]
        could_make = self._given[sources] + self._by_stock(self._lots_so_far)[sources]
        able = shifted(could_make, lead)[:, period]
        held_back = able > shifted(own, lead)[:, period]
        enough = ~is_short(np.array([had[sources, period].sum(), able.sum()]), np.array(need))
        is_fed = problem.lanes.kind[lanes] == FEED
        waits = problem.lanes.lead_time[lanes[is_fed]]
        if lead.any() and (enough[0] or (lead > period).all()):
            if len(waits := waits[waits > 0]):
                return f"the ready_after of {item} at {place} is {waits.min()}"
            return f"the lead time of {item} to {place} is " + some(
                f"{problem.lanes.lead_time[lane]} from {problem.lane_names(lane)[0]}"
                + by_mode(problem, lane)
                for lane in lanes[problem.lanes.lead_time[lanes] > 0]
            )
        if enough[1] and held_back.any():
            worst = int(np.argmax(np.where(held_back, able, -1.0)))
            maker, by = int(sources[worst]), period - int(lead[worst])
            return self._lacking(maker, by, min(need, able[worst]) - self._given[maker, by])
        senders = some(dict.fromkeys(problem.stock_names(stock)[0] for stock in sources))
        delay = ", after a lead time" if lead.any() else ""
        if (is_offer := sources < len(problem.offers)).any():
            cause = self.maker_limits(int(network.sink_item[sink]), sources[is_offer], period)
        else:
            nearest = int(lead.argmin())
            before = int(np.flatnonzero(network.sink_store == sources[nearest])[0])
            cause = self.starved(before, period - int(lead[nearest]), need, (*passed, store))
        if is_fed.any() and is_fed.all():
            return cause
        if not len(lanes):
            return f"no lane brings {item} to {place}, and {cause}"
        return f"lanes bring {item} to {place} only from {senders}{delay}, and {cause}"

    def maker_limits(self, item: int, makers: Ints, period: int) -> str:
        if not len(makers):
            is_left = "is left to offer" if self._problem.excluded else "offers"
            return f"no company {is_left} {self._problem.items[item]}"
        return f"the limit is {some(self._limit_of(offer, period) for offer in makers)}"

    def _limit_of(self, offer: int, period: int) -> str:
        problem, offers, so_far = self._problem, self._problem.offers, slice(period + 1)
        company = problem.offer_names(offer)[0] + on_route(problem, offer)
        capacity = offers.capacity[offer, so_far]
        by_hours, fixed = lots_by_hours(problem)[offer, so_far], problem.commitments
        largest = np.minimum(capacity, by_hours).max()
        if fixed and not np.isnan(fixed.production[offer, so_far]).any():
            return f"the frozen lots of {company}"
        if 0 < largest < offers.min_lot[offer]:
            return f"the min_lot of {company} (more than it can make in a period)"
        if 0 < largest < (step := lot_steps(problem)[offer]):
            return f"the lots of {amount(step)} at {company} (more than it can make in a period)"
        if (by_hours < capacity).any():
            pool, pools = problem.offer_pool[offer], problem.pools
            hours = (pools.hours + pools.overtime_hours)[pool, so_far]
            if np.isinf(hours).any():
                return f"the hours of {pool_label(problem, pool)}, in some periods"
            total = f"{amount(hours[0])} a period"
            total = total if (hours == hours[0]).all() else f"{amount(hours.sum())} by then"
            overtime = ", with overtime" if pools.overtime_hours[pool, so_far].any() else ""
            return f"the hours of {pool_label(problem, pool)} ({total}{overtime})"
        return f"the capacity of {company} ({amount(capacity.sum())} by then)"

    def _lacking(self, maker: int, period: int, wanted: float) -> str:
        """Which component keeps an offer from making enough, and why."""
        problem, network = self._problem, self._network
        company, item = problem.offer_names(maker)
        inputs = np.flatnonzero(network.input_offer == maker)
        fed = self._supply.arrived[network.input_sink[inputs], period]
        scarce = inputs[np.argmin(fed / network.input_ratio[inputs])]
        wanted = max(wanted, problem.offers.min_lot[maker])
        source = int(network.input_sink[scarce])
        cause = self.starved(source, period, wanted * network.input_ratio[scarce])
        return (
            f"{company} lacks {problem.items[network.sink_item[source]]} to make {item} "
            f"by {period_name(problem, period)}, because {cause}"
        )

    def _place(self, sink: int) -> str:
        return self._problem.places[self._network.sink_place[sink]]

    def _by_stock(self, of_offers: Floats) -> Floats:
        return np.pad(of_offers, ((0, len(self._given) - len(of_offers)), (0, 0)))

    @cached_property
    def _given(self) -> Floats:
        return given(self._problem)

    @cached_property
    def _lots_so_far(self) -> Floats:
        return largest_lots(self._problem).cumsum(axis=1)

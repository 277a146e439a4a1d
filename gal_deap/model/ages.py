"""How old the items with a `max_age` can get on their way from store to store."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf

import numpy as np

from gal_deap.model.columns import ORDINARY
from gal_deap.model.network import Network, network_of
from gal_deap.model.problem import Floats, Ints, Problem


@dataclass(frozen=True)
class GreatestAge:
    """In period ends, in stock or on lanes. None if it never happens, and `inf` for no limit."""

    item: str
    delivered: float | None
    used: float | None

    def record(self) -> dict[str, object]:
        """For JSON, which has no infinity."""
        return {name: "no limit" if cell == inf else cell for name, cell in vars(self).items()}

    def __str__(self) -> str:
        ages = [
            f"{'no limit' if age == inf else f'{age:g}'} {when}"
            for age, when in ((self.delivered, "at a customer"), (self.used, "when it is used"))
            if age is not None
        ]
        return f"{self.item}: {', '.join(ages) or 'it is neither delivered nor used'}"


def round_trips(problem: Problem) -> list[list[int]]:
    """For each store with a `max_age` that goods can leave and come back to, one such way."""
    aged = np.flatnonzero(np.isfinite(problem.stocks.max_age)).tolist()
    if not aged:
        return []
    lanes, into = _lanes_into_stores(problem, network_of(problem))
    onward = defaultdict(list)
    for lane, store in zip(lanes.tolist(), into.tolist(), strict=True):
        onward[int(problem.lanes.origin[lane])].append((lane, store))
    trips = []
    for first in aged:
        ways: dict[int, list[int]] = {}
        reached = [first]
        for stock in reached:
            for lane, store in onward[stock] if first not in ways else ():
                if store not in ways:
                    ways[store] = [*ways.get(stock, ()), lane]
                    reached.append(store)
        trips += [ways[first]] if first in ways else []
    return trips


def greatest_ages(problem: Problem) -> list[GreatestAge]:
    """Counted from when a lot enters its stock."""
    if not len(_aged_items(problem)):
        return []
    lanes, network = problem.lanes, network_of(problem)
    at_exit, at_sink = _ages_on_leaving(problem, network), np.full(len(network.sink_item), -1.0)
    useful = lanes.take(network.lane_sink >= 0)
    arriving = at_exit[useful.origin] + useful.lead_time
    np.maximum.at(at_sink, network.lane_sink[network.lane_sink >= 0], arriving)
    at_sink = np.where(network.sink_store >= 0, at_exit[network.sink_store], at_sink)
    ages = np.full((2, len(problem.items)), -1.0)
    ends = np.flatnonzero(network.sink_demand >= 0), network.input_sink
    for row, sinks in zip(ages, ends, strict=True):
        np.maximum.at(row, network.sink_item[sinks], at_sink[sinks])
    return [
        GreatestAge(
            problem.items[item], *(age if age >= 0 else None for age in ages[:, item].tolist())
        )
        for item in _aged_items(problem).tolist()
    ]


def endless_waits(problem: Problem) -> Ints:
    """The stocks in which an item that has a `max_age` elsewhere can wait for ever, and go on."""
    if not len(aged := _aged_items(problem)):
        return aged
    stocks, network = problem.stocks, network_of(problem)
    exits = problem.lanes.origin[network.lane_sink >= 0], network.sink_store[network.input_sink]
    is_endless = np.isinf(_longest_stays(problem)) & np.isin(stocks.item, aged)
    return np.intersect1d(np.flatnonzero(is_endless), np.concatenate(exits))


def _aged_items(problem: Problem) -> Ints:
    return np.unique(problem.stores.item[np.isfinite(problem.stores.max_age)])


def _longest_stays(problem: Problem) -> Floats:
    return np.where(problem.stocks.max_stock > 0, problem.stocks.max_age, 0.0)


def _lanes_into_stores(problem: Problem, network: Network) -> tuple[Ints, Ints]:
    """Those of the aged items, and their stores."""
    into, lanes = np.append(network.sink_store, -1)[network.lane_sink], problem.lanes
    is_aged = np.isin(problem.stocks.item[lanes.origin], _aged_items(problem))
    found = np.flatnonzero((into >= 0) & (lanes.kind == ORDINARY) & is_aged)
    return found, into[found]


def _ages_on_leaving(problem: Problem, network: Network) -> Floats:
    found, into = _lanes_into_stores(problem, network)
    lanes, stay = problem.lanes.take(found), _longest_stays(problem)
    ages, longest_way = stay, np.bincount(problem.stocks.item).max()
    for hops in range(2 * longest_way + 1):
        entering = np.zeros(len(stay))
        np.maximum.at(entering, into, ages[lanes.origin] + lanes.lead_time)
        if not (grows := entering + stay > ages).any():
            break
        # What still grows after so many hops goes round in a circle.
        ages = np.where(grows, entering + stay if hops < longest_way else np.inf, ages)
    return ages

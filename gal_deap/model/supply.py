"""The most that each offer could have made, and each sink received, period by period."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Supply:
    """Upper bounds that hold for every feasible plan; `inf` where nothing limits them."""

    lot: Floats
    """Offers × periods: the largest lot."""
    made: Floats
    """Offers × periods: production so far."""
    arrived: Floats
    """Sinks × periods: arrivals so far."""


def supply_of(problem: Problem, network: Network) -> Supply:
    """Push capacity and stock up the BOM, as if no two sinks competed for them."""
    offers, lanes = problem.offers, problem.lanes
    lot = largest_lots(problem)
    made = np.zeros_like(lot)
    arrived = np.zeros((len(network.sink_item), problem.periods))
    for layer in reversed(layers_of(problem)):
        makers = within(offers.item, layer)
        inputs = within(offers.item[network.input_offer], layer)
        fed = np.full_like(lot[makers], np.inf)
        np.minimum.at(
            fed,
            network.input_offer[inputs] - makers.start,
            arrived[network.input_sink[inputs]] / network.input_ratio[inputs, None],
        )
        lot[makers] = _whole_lots(np.minimum(lot[makers], fed), offers.min_lot[makers])
        so_far = np.zeros(len(fed))
        for period in range(problem.periods):
            so_far = np.minimum(so_far + lot[makers, period], fed[:, period])
            made[makers, period] = so_far

        outbound = np.flatnonzero(
            (lanes.offer >= makers.start) & (lanes.offer < makers.stop) & (network.lane_sink >= 0)
        )
        origin = lanes.offer[outbound]
        on_hand = made[origin] + offers.initial_stock[origin, None]
        sinks = within(network.sink_item, layer)
        arrived[sinks] = sum_rows(
            network.lane_sink[outbound] - sinks.start,
            shifted(on_hand, lanes.lead_time[outbound]),
            sinks.stop - sinks.start,
        )
    return Supply(lot, made, arrived)


def largest_lots(problem: Problem) -> Floats:
    """Offers × periods: what capacity and the company's hours allow, if that is a whole lot."""
    return _whole_lots(
        np.minimum(problem.offers.capacity, lots_by_hours(problem)[:, None]), problem.offers.min_lot
    )


def lots_by_hours(problem: Problem) -> Floats:
    """What each offer could make in a period if it had all of its company's hours."""
    offers = problem.offers
    spare = problem.company_rules.hours[offers.company] - offers.setup_time
    lots = np.divide(
        spare, offers.unit_time, out=np.full(len(offers), np.inf), where=offers.unit_time > 0
    )
    return np.where(spare < 0, 0.0, lots)


def _whole_lots(lots: Floats, min_lot: Floats) -> Floats:
    # A lot that misses the minimum by a rounding error still counts.
    least = min_lot[:, None]
    return np.where(lots < least * (1 - 1e-9), 0.0, np.maximum(lots, least))


def layers_of(problem: Problem) -> list[slice]:
    """Runs of items, parents first, such that no item is a component of another in its run."""
    last_parent = np.full(len(problem.items), -1)
    np.maximum.at(last_parent, problem.bom.component, problem.bom.parent)
    starts = [0]
    for item, parent in enumerate(last_parent.tolist()):
        if parent >= starts[-1]:
            starts.append(item)
    return [slice(*ends) for ends in pairwise([*starts, len(problem.items)])]


def within(keys: Ints, wanted: slice) -> slice:
    """Where the sorted `keys` lie in the wanted range."""
    return slice(*np.searchsorted(keys, [wanted.start, wanted.stop]).tolist())


def sum_rows(group: Ints, values: Floats, groups: int) -> Floats:
    """Add up the rows of a matrix by group."""
    width = values.shape[1]
    cells = (group[:, None] * width + np.arange(width)).ravel()
    sums = np.bincount(cells, values.ravel(), minlength=groups * width)
    return sums.reshape(groups, width).astype(np.float64, copy=False)


def shifted(values: Floats, periods: Ints) -> Floats:
    """Move each row later by its number of periods (earlier if negative), filling with zeros."""
    width = values.shape[1]
    source = np.arange(width) - periods[:, None]
    inside = (source >= 0) & (source < width)
    return np.where(inside, np.take_along_axis(values, source * inside, axis=1), 0.0)


def from_here_on(values: Floats) -> Floats:
    """For each row and period, the sum over that period and all later ones."""
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]

"""The most that each offer could have made, and each place have had, period by period."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gal_deap.model.columns import WASTE
from gal_deap.model.network import Network, lot_steps
from gal_deap.model.problem import Floats, Ints, Mask, Problem

ROUNDING = 1e-9
"""A quantity that misses a limit or a multiple by this share of it still counts as meeting it."""
_MOST_SLACK = 0.25
"""Of one step, however many there are."""
_MOST_HOPS = 8
"""From store to store. Where goods could go further, any store of the item may have had all."""


@dataclass(frozen=True, eq=False)
class Supply:
    """Upper bounds that hold for every feasible plan; `inf` where nothing limits them."""

    lot: Floats
    """Offers × periods: the largest lot."""
    made: Floats
    """Offers × periods: production so far."""
    had: Floats
    """Stocks × periods: the units that have been there so far, each counted once."""
    arrived: Floats
    """Sinks × periods: arrivals so far, or what the store there has had."""


def supply_of(problem: Problem, network: Network) -> Supply:
    """Push capacity and stock up the BOM, as if no two sinks competed for them."""
    offers, steps = problem.offers, lot_steps(problem)
    lot, had = largest_lots(problem), given(problem)
    made = np.zeros_like(lot)
    arrived = np.zeros((len(network.sink_item), problem.periods))
    input_item, lane_item = offers.item[network.input_offer], lane_items(problem)
    for layer in reversed(layers_of(problem)):
        makers, inputs = within(offers.item, layer), within(input_item, layer)
        fed = np.full_like(lot[makers], np.inf)
        np.minimum.at(
            fed,
            network.input_offer[inputs] - makers.start,
            arrived[network.input_sink[inputs]] / network.input_ratio[inputs, None],
        )
        lot[makers] = _allowed(np.minimum(lot[makers], fed), offers.min_lot[makers], steps[makers])
        so_far = np.zeros(len(fed))
        for period in range(problem.periods):
            so_far = np.minimum(so_far + lot[makers, period], fed[:, period])
            made[makers, period] = so_far
        had[makers] += made[makers]

        lanes = np.r_[within(lane_item, layer)]
        lanes = lanes[network.lane_sink[lanes] >= 0]
        sinks = np.r_[within(network.sink_item, layer)]
        stored = sinks[network.sink_store[sinks] >= 0]
        if len(stored):
            _fill_stores(problem, network, had, stored, lanes)
        arrived[sinks] = _arrivals(problem, network, had, sinks, lanes)
        arrived[stored] = had[network.sink_store[stored]]
    return Supply(lot, made, had, arrived)


def _fill_stores(problem: Problem, network: Network, had: Floats, sinks: Ints, lanes: Ints) -> None:
    """A unit's first way to a store passes no store twice, so as many hops as stores will do."""
    stores, item = network.sink_store[sinks], network.sink_item[sinks]
    lanes = lanes[network.sink_store[network.lane_sink[lanes]] >= 0]
    own, everything = had[stores], sum_rows(problem.stocks.item, had, len(problem.items))[item]
    hops = int(np.bincount(item).max())
    for _ in range(min(hops, _MOST_HOPS)):
        more = np.minimum(own + _arrivals(problem, network, had, sinks, lanes), everything)
        if np.array_equal(more, had[stores]):
            return
        had[stores] = more
    if hops > _MOST_HOPS:
        had[stores] = everything


def _arrivals(problem: Problem, network: Network, had: Floats, sinks: Ints, lanes: Ints) -> Floats:
    leaving = np.where(problem.lane_is_open[lanes], had[problem.lanes.origin[lanes]], 0.0)
    sent = shifted(np.maximum.accumulate(leaving, axis=1), problem.lanes.lead_time[lanes])
    return sum_rows(np.searchsorted(sinks, network.lane_sink[lanes]), sent, len(sinks))


def given(problem: Problem) -> Floats:
    """Stocks × periods: the initial stock and the receipts so far."""
    return problem.stocks.initial_stock[:, None] + problem.stocks.receipts.cumsum(axis=1)


def lane_items(problem: Problem) -> Ints:
    return problem.stocks.item[problem.lanes.origin]


def waste_costs(problem: Problem) -> Floats:
    """For each stock; `inf` where nothing may be written off."""
    lanes, costs = problem.lanes, np.full(len(problem.stocks), np.inf)
    costs[lanes.origin[lanes.kind == WASTE]] = lanes.unit_cost[lanes.kind == WASTE]
    return costs


def may_waste(problem: Problem) -> Mask:
    """The items that some store may write off."""
    return any_in(problem.stores.item, np.isfinite(problem.stores.waste_cost), len(problem.items))


def largest_lots(problem: Problem) -> Floats:
    """Offers × periods: the largest lot that capacity, hours and commitments allow."""
    lots = np.minimum(problem.offers.capacity, lots_by_hours(problem))
    if problem.commitments:
        lots = np.fmin(lots, problem.commitments.production)
    return _allowed(lots, problem.offers.min_lot, lot_steps(problem))


def lots_by_hours(problem: Problem) -> Floats:
    """Offers × periods: what each could make if it had all of its pool's hours and overtime."""
    offers, pools = problem.offers, problem.pools
    spare = (pools.hours + pools.overtime_hours)[problem.offer_pool] - offers.setup_time[:, None]
    unit_time = offers.unit_time[:, None]
    lots = np.divide(spare, unit_time, out=np.full(spare.shape, np.inf), where=unit_time > 0)
    return np.where(spare < 0, 0.0, lots)


def _allowed(lots: Floats, min_lot: Floats, steps: Floats) -> Floats:
    least = rounded_up(min_lot, steps)[:, None]
    lots = rounded_down(lots, steps[:, None])
    return np.where(lots < least * (1 - ROUNDING), 0.0, np.maximum(lots, least))


def rounded_down(amounts: Floats, steps: Floats) -> Floats:
    """To a multiple of the step, where that is not 0."""
    size = np.where(steps > 0, steps, 1.0)
    count = amounts / size
    return np.where(steps > 0, np.floor(count + _slack(count)) * size, amounts)


def rounded_up(amounts: Floats, steps: Floats) -> Floats:
    size = np.where(steps > 0, steps, 1.0)
    count = amounts / size
    return np.where(steps > 0, np.ceil(count - _slack(count)) * size, amounts)


def _slack(count: Floats) -> Floats:
    return np.minimum(count * ROUNDING, _MOST_SLACK)


def layers_of(problem: Problem) -> list[slice]:
    """Runs of items, parents first, such that no item is a component of another in its run."""
    last_parent = np.full(len(problem.items), -1)
    np.maximum.at(last_parent, problem.all_recipes.component, problem.all_recipes.parent)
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


def any_in(group: Ints, marked: Mask, groups: int) -> Mask:
    """The groups that have a marked member."""
    return np.bincount(group[marked], minlength=groups) > 0


def ranks(group: Ints, value: Floats | Ints) -> Ints:
    """Each entry's place within its group, from 0 for the lowest value."""
    order = np.lexsort((value, group))
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return places

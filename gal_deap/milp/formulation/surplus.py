"""How much more than can be used it may pay to make. docs/milp.md has the arguments."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.structure import Structure, reaches
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.supply import (
    any_in,
    from_here_on,
    layers_of,
    rounded_up,
    sum_rows,
    within,
)


@dataclass(frozen=True, eq=False)
class Allowances:
    """Arrays with periods count from that period on."""

    floor: Floats
    """For each offer: a lot this small may have no smaller one as cheap."""
    ahead: Floats
    """For each item: what may be made only to keep up with its net requirement."""
    reserve: Floats
    """Items × periods: surplus that any of the item's lots may hold. It can be `inf`."""
    leftover: Floats
    """Offers × periods: further surplus, of the offer's own lots."""
    converts: Mask
    """Items that may be made only to use up components. Their reserve covers the leftovers."""


def allowances_of(structure: Structure, *, proven: bool) -> Allowances:
    """Unless they must be `proven`, they are finite, and no surplus is put away more than once."""
    problem = structure.problem
    ahead = np.where(structure.chasing, structure.required[:, -1], 0.0)
    floor = _floors(structure)
    puts_away = any_in(problem.lanes.origin, structure.lane_store >= 0, len(problem.stocks))
    puts_away &= proven

    forced = _forced_stock(structure, floor, ahead)
    converts = _conversion_may_pay(structure, (forced > 0) | _lumpy(structure, but_units=True))
    on_hand = np.bincount(problem.stocks.item, structure.given, len(problem.items))
    converted = np.maximum(forced - on_hand, 0.0)
    if proven:
        converted[_lumpy(structure, but_units=False)] = np.inf
    reserve = _reserves(structure, puts_away, structure.lane_store >= 0)
    reserve[converts] = converted[converts, None]

    repeats = puts_away[: len(problem.offers), None]
    lots = from_here_on((structure.supply.lot > 0).astype(float))
    leftover = np.maximum(floor, structure.step)[:, None] * np.where(repeats, lots, lots > 0)
    leftover += repeats * ahead[problem.offers.item, None] + _committed_lots(structure)
    return Allowances(floor, ahead, reserve, leftover, converts)


def _floors(structure: Structure) -> Floats:
    breaks, floor = structure.breaks, structure.least_lot.copy()
    in_reach = reaches(structure.supply.lot[breaks.offer], breaks.quantity).any(axis=1)
    np.maximum.at(floor, breaks.offer, breaks.quantity * in_reach)
    return rounded_up(floor, structure.step)


def _committed_lots(structure: Structure) -> Floats:
    fixed = structure.problem.commitments
    if fixed is None:
        return np.zeros_like(structure.supply.lot)
    return from_here_on(np.nan_to_num(fixed.production))


def _reserves(structure: Structure, renewed: Mask, lanes: Mask) -> Floats:
    """Items × periods: the units that safety stocks, and commitments on the `lanes`, can tie up.

    A `renewed` stock may keep its level with other units in each period.
    """
    problem, stocks = structure.problem, structure.problem.stocks
    has_fractions = problem.item_rules.whole & ~structure.whole_by_itself
    kept = stocks.safety_stock + has_fractions[stocks.item]
    times = np.where(renewed[:, None], np.arange(problem.periods, 0, -1), 1)
    reserve = sum_rows(stocks.item, kept[:, None] * times, len(problem.items))
    if problem.commitments:
        shipped = from_here_on(np.nan_to_num(problem.commitments.shipments[lanes]))
        reserve += sum_rows(structure.lane_item[lanes], shipped, len(problem.items))
    return reserve


def _forced_stock(structure: Structure, floor: Floats, ahead: Floats) -> Floats:
    """For each item, the units that can exist, or be made of what exists, whatever the demand."""
    problem, network = structure.problem, structure.network
    offers, items = problem.offers, len(problem.items)
    lots = floor * (structure.supply.lot > 0).sum(axis=1) + _committed_lots(structure)[:, 0]
    every_stock, every_lane = np.ones(len(problem.stocks), bool), np.ones(len(problem.lanes), bool)
    forced = ahead + _reserves(structure, every_stock, every_lane)[:, 0]
    forced += np.bincount(problem.stocks.item, structure.given, items)
    forced += np.bincount(offers.item, lots, items)

    bom = problem.all_recipes
    keys = offers.item[network.input_offer] * items + network.sink_item[network.input_sink]
    least = np.full(len(bom), np.inf)
    np.minimum.at(
        least, np.searchsorted(bom.parent * items + bom.component, keys), network.input_ratio
    )
    for layer in reversed(layers_of(problem)):
        rows = within(bom.parent, layer)
        np.add.at(forced, bom.parent[rows], forced[bom.component[rows]] / least[rows])
    return forced


def _lumpy(structure: Structure, *, but_units: bool) -> Mask:
    """Items that, or whose components, come in steps or in shares.

    `but_units` leaves out single units of an item whose parents take whole ones.
    """
    problem, bom = structure.problem, structure.problem.all_recipes
    item = problem.offers.item
    harmless = (structure.step == 1) & structure.whole_by_itself[item] & but_units
    lumpy = any_in(item, (structure.step > 0) & ~harmless, len(problem.items))
    lumpy |= problem.item_rules.max_share < 1
    for layer in reversed(layers_of(problem)):
        rows = within(bom.parent, layer)
        lumpy[bom.parent[rows][lumpy[bom.component[rows]]]] = True
    return lumpy


def _conversion_may_pay(structure: Structure, forced: Mask) -> Mask:
    """Items that may be cheaper to make and keep than their unwanted components are to keep."""
    problem, network = structure.problem, structure.network
    relief = _relief(structure, forced)[network.input_sink] * network.input_ratio[:, None]
    saved = sum_rows(network.input_offer, relief, len(problem.offers))
    pays = (saved > structure.lowest_price + _least_keeping(structure)) & (structure.supply.lot > 0)
    return any_in(problem.offers.item, np.asarray(pays.any(axis=1)), len(problem.items))


def _relief(structure: Structure, forced: Mask) -> Floats:
    """Sinks × periods: the cost of keeping a forced unit rather than using it, or `inf`."""
    problem, network = structure.problem, structure.network
    stocks, lanes, item = problem.stocks, problem.lanes, structure.lane_item
    keeping = from_here_on(stocks.holding_cost)
    keeping[np.isfinite(stocks.max_stock)] = np.inf
    relief = np.zeros((len(network.sink_item), problem.periods))
    stored = (network.sink_store >= 0) & forced[network.sink_item]
    relief[stored] = keeping[network.sink_store[stored]]

    # With no store at the maker, the unit stays at the origin of its lane.
    is_input = np.isin(network.lane_sink, network.input_sink)
    direct = np.flatnonzero(is_input & (structure.lane_store < 0) & forced[item])
    departure = np.maximum(np.arange(problem.periods) - lanes.lead_time[direct, None], 0)
    cost = keeping[lanes.origin[direct, None], departure] - lanes.unit_cost[direct, None]
    cost[(problem.item_rules.whole & ~structure.whole_by_itself)[item[direct]]] = np.inf
    if problem.commitments:
        cost[(problem.commitments.shipments[direct] > 0).any(axis=1)] = np.inf
    np.maximum.at(relief, network.lane_sink[direct], cost)
    return relief


def _least_keeping(structure: Structure) -> Floats:
    """Offers × periods: the least that a unit made then costs to keep, anywhere or on the way."""
    problem, lanes = structure.problem, structure.problem.lanes
    stocks, count = problem.stocks, len(problem.offers)
    elsewhere = np.full((len(problem.items), problem.periods), np.inf)
    np.minimum.at(elsewhere, stocks.item[stocks.is_store], stocks.holding_cost[stocks.is_store])
    slow = (structure.lane_store >= 0) & (lanes.lead_time > 0)
    in_transit = lanes.unit_cost[slow] / lanes.lead_time[slow]
    np.minimum.at(elsewhere, structure.lane_item[slow], in_transit[:, None])
    can_leave = any_in(lanes.origin, structure.lane_store >= 0, len(stocks))[:count, None]
    rate = np.where(can_leave, elsewhere[problem.offers.item], np.inf)
    return from_here_on(np.minimum(rate, stocks.holding_cost[:count]))

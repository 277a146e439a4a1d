"""Production limits, from which every big-M follows. docs/milp.md says why they are valid."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gal_deap.milp.formulation.structure import Structure, reaches
from gal_deap.milp.solver.linear import affordable
from gal_deap.model.ages import greatest_ages
from gal_deap.model.columns import WASTE
from gal_deap.model.optimality import OPTIMALITY_GAP
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.rules import RULES
from gal_deap.model.supply import (
    ROUNDING,
    Supply,
    any_in,
    from_here_on,
    layers_of,
    may_waste,
    rounded_down,
    rounded_up,
    shifted,
    sum_rows,
    supply_of,
    waste_costs,
    within,
)
from gal_deap.model.units import most_units, unless_idle, volumes


@dataclass(frozen=True, eq=False)
class Allowances:
    """Arrays with periods count from that period on."""

    floor: Floats
    """For each offer: a lot this small may have no smaller one as cheap."""
    ahead: Floats
    """For each item: what may be made only to keep up with its net requirement."""
    reserve: Floats
    in_one_lot: Floats
    """Items × periods: surplus that the item's lots, and any one of them, may hold. Or `inf`."""
    leftover: Floats
    """Offers × periods: further surplus, of the offer's own lots."""
    converts: Mask
    """Items that may be made only to use up components. Their reserve covers the leftovers."""
    circling: Floats
    """For each lane: what may go round within a period for the sake of a policy."""


def allowances_of(structure: Structure, *, proven: bool) -> Allowances:
    """Unless they must be `proven`, they are finite, and only write-offs make room for more."""
    problem, lanes, stocks = structure.problem, structure.problem.lanes, structure.problem.stocks
    ahead = np.where(structure.chasing, structure.required[:, -1], 0.0)
    floor = _floors(structure)
    stored, wastes = structure.lane_store >= 0, np.isfinite(waste_costs(problem))
    leads_on = any_in(lanes.origin, stored, len(stocks))
    puts_away = wastes | (leads_on & (proven | may_waste(problem)[stocks.item]))
    can_wait = (stocks.is_store | (stocks.max_stock > 0))[lanes.origin] | (lanes.mode > 0)
    in_waves = leads_on | (wastes & any_in(structure.lane_store, stored & can_wait, len(stocks)))

    held = _held_by_policies(structure, floor, proven=proven)
    forced = _forced_stock(structure, floor, ahead + held[:, 0])
    converts = _conversion_may_pay(structure, (forced > 0) | _lumpy(structure, but_units=True))
    on_hand = np.bincount(problem.stocks.item, structure.given, len(problem.items))
    converted = np.maximum(forced - on_hand, 0.0)
    if proven:
        converted[_lumpy(structure, but_units=False)] = np.inf
    reserve, in_one_lot = (
        _reserves(structure, renewed, stored | (lanes.kind == WASTE)) + held
        for renewed in (puts_away, in_waves & proven)
    )
    reserve[converts] = in_one_lot[converts] = converted[converts, None]

    repeats = puts_away[: len(problem.offers), None]
    lots = from_here_on((structure.supply.lot > 0).astype(float))
    leftover = np.maximum(floor, structure.step)[:, None] * np.where(repeats, lots, lots > 0)
    leftover += repeats * ahead[problem.offers.item, None] + _committed_lots(structure)
    circles = structure.incentives.circles(structure.lane_store)
    circling = np.where(circles, held[structure.lane_item, 0], 0.0)
    return Allowances(floor, ahead, reserve, in_one_lot, leftover, converts, circling)


def _floors(structure: Structure) -> Floats:
    breaks, floor = structure.breaks, structure.least_lot.copy()
    in_reach = reaches(structure.supply.lot[breaks.offer], breaks.quantity).any(axis=1)
    np.maximum.at(floor, breaks.offer, breaks.quantity * in_reach)
    return rounded_up(floor, structure.step)


def _held_by_policies(structure: Structure, floor: Floats, *, proven: bool) -> Floats:
    """Items × periods. Under a share, one period's worth of surplus is taken as sensible."""
    problem = structure.problem
    if not structure.incentives:
        return np.zeros((len(problem.items), problem.periods))
    chunk = problem.item_rules.whole.astype(float)
    np.maximum.at(chunk, problem.offers.item, np.maximum(floor, structure.step))
    if proven:
        return structure.incentives.surplus(chunk)
    return structure.incentives.surplus(chunk, chunk + volumes(problem) / problem.periods)


def _committed_lots(structure: Structure) -> Floats:
    return from_here_on(_held_lots(structure))


def _held_lots(structure: Structure) -> Floats:
    """Limits only grow with commitments, and any anchored lot that a plan keeps is like one."""
    fixed, anchors = structure.problem.commitments, structure.problem.anchors
    lots = anchors.lots if anchors else np.zeros_like(structure.supply.lot)
    return np.fmax(lots, fixed.production) if fixed else lots


def _reserves(structure: Structure, renewed: Mask, lanes: Mask) -> Floats:
    """Items × periods: the units that safety stocks, and commitments on the `lanes`, can tie up.

    A `renewed` stock may keep its level with other units in each period.
    """
    problem, stocks = structure.problem, structure.problem.stocks
    has_fractions = problem.item_rules.whole & ~structure.whole_by_itself
    kept = stocks.safety_stock + has_fractions[stocks.item]
    times = np.where(renewed[:, None], np.arange(problem.periods, 0, -1), 1)
    reserve = sum_rows(stocks.item, kept[:, None] * times, len(problem.items))
    if structure.committed_loads is not None:
        shipped = from_here_on(np.nan_to_num(structure.committed_loads[lanes]))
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
        rows = np.r_[within(bom.parent, layer)]
        rows = rows[np.isfinite(least[rows])]  # No offer has the others' recipe.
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
    """Sinks × periods: the cost of keeping or writing off a forced unit instead, or `inf`."""
    problem, network = structure.problem, structure.network
    stocks, lanes, item = problem.stocks, problem.lanes, structure.lane_item
    keeping = from_here_on(stocks.holding_cost)
    keeping[np.isfinite(stocks.max_stock) | structure.incentives.watched_stocks] = np.inf
    if may_waste(problem).any():  # Only then can a parent be spare when no stock may be left.
        keeping[np.isfinite(stocks.max_age) | (problem.closing_stock == "zero")] = np.inf
        keeping = np.minimum(keeping, waste_costs(problem)[:, None])
    relief = np.zeros((len(network.sink_item), problem.periods))
    stored = (network.sink_store >= 0) & forced[network.sink_item]
    relief[stored] = keeping[network.sink_store[stored]]

    # With no store at the maker, the unit stays at the origin of its lane.
    is_input = np.isin(network.lane_sink, network.input_sink)
    direct = np.flatnonzero(is_input & (structure.lane_store < 0) & forced[item])
    departure = np.maximum(np.arange(problem.periods) - lanes.lead_time[direct, None], 0)
    cost = keeping[lanes.origin[direct, None], departure] - lanes.unit_cost[direct, None]
    cost[(problem.item_rules.whole & ~structure.whole_by_itself)[item[direct]]] = np.inf
    cost[structure.incentives.pushed_lanes[direct]] = np.inf
    if problem.commitments:
        cost[(problem.commitments.shipments[direct] > 0).any(axis=1)] = np.inf
    np.maximum.at(relief, network.lane_sink[direct], cost)
    return relief


def _least_keeping(structure: Structure) -> Floats:
    """Offers × periods: the least that a unit made then costs to keep anywhere, or to be rid of."""
    problem, lanes = structure.problem, structure.problem.lanes
    stocks, count = problem.stocks, len(problem.offers)
    elsewhere = np.full((len(problem.items), problem.periods), np.inf)
    np.minimum.at(elsewhere, stocks.item[stocks.is_store], stocks.holding_cost[stocks.is_store])
    slow = (structure.lane_store >= 0) & (lanes.lead_time > 0)
    in_transit = lanes.unit_cost[slow] / lanes.lead_time[slow]
    np.minimum.at(elsewhere, structure.lane_item[slow], in_transit[:, None])
    can_leave = any_in(lanes.origin, structure.lane_store >= 0, len(stocks))[:count, None]
    rate = np.where(can_leave, elsewhere[problem.offers.item], np.inf)
    dumping = np.full(len(problem.items), np.inf)
    np.minimum.at(dumping, problem.stores.item, problem.stores.waste_cost)
    keeping = from_here_on(np.minimum(rate, stocks.holding_cost[:count]))
    return np.minimum(keeping, dumping[problem.offers.item, None])


@dataclass(frozen=True, eq=False)
class Limits:
    """Upper bounds; `inf` where none is known."""

    lot: Floats
    """Offers × periods."""
    made: Floats
    """For each offer, over the horizon."""
    taken: Floats
    """Items × periods: what customers and parents can take in that period or later."""
    left: Floats
    """For each item: its write-offs and its stock after the last period."""
    spare: Floats
    """For each offer: how far a lot may exceed what can be taken of it."""
    circling: Floats | None = None
    """For each lane: how far a shipment may exceed the units that exist."""

    def unlimited(self) -> Mask:
        """The offers with a lot that has no limit."""
        return np.asarray(np.isinf(self.lot).any(axis=1))


def proven_limits(structure: Structure, ceiling: float = inf) -> Limits:
    """Limits that some optimal plan respects. `ceiling` is the cost of any known plan."""
    room, supply = _room(structure), structure.supply
    if ceiling < inf:
        money = max(ceiling - structure.problem.ledger.least_cost, 0.0)
        room, supply = _within_means(structure, room, money * (1 + OPTIMALITY_GAP))
    allowances = allowances_of(structure, proven=True)
    return _Walk(structure, supply, room, allowances, proven=True).limits()


def sensible_limits(structure: Structure) -> Limits:
    """Finite limits for a search that proves nothing. They leave out only far-fetched surplus."""
    allowances = allowances_of(structure, proven=False)
    return _Walk(structure, structure.supply, _room(structure), allowances).limits()


def useful_limits(structure: Structure) -> Limits:
    """Finite limits on the part of any plan's production that ends up with customers."""
    return _Walk(structure, structure.supply, _room(structure), None).limits()


def _room(structure: Structure) -> Floats:
    """For each item, the most that can be written off, or in stock after the last period."""
    problem, stocks = structure.problem, structure.problem.stocks
    room = np.bincount(stocks.item, stocks.max_stock, len(problem.items))
    return np.where(may_waste(problem), np.inf, 0.0 if problem.closing_stock == "zero" else room)


def _within_means(structure: Structure, room: Floats, money: float) -> tuple[Floats, Supply]:
    """Net of rebates no cost is negative, so no lot or closing stock costs more than all do."""
    problem, offers, stocks = structure.problem, structure.problem.offers, structure.problem.stocks
    most = most_units(problem)
    held = unless_idle(affordable(money, stocks.holding_cost[:, -1]), most[stocks.item])
    lots = unless_idle(affordable(money, structure.lowest_price), most[offers.item, None])
    held, capacity = np.minimum(stocks.max_stock, held), np.minimum(offers.capacity, lots)
    price = waste_costs(problem)
    held += np.where(price < inf, unless_idle(affordable(money, price), most[stocks.item]), 0.0)
    once = offers.fixed_cost + problem.company_rules.fixed_cost[offers.company]
    capacity[once[:, None] + offers.setup_cost > money] = 0.0
    poorer = replace(problem, offers=replace(offers, capacity=capacity))
    room = np.minimum(room, np.bincount(stocks.item, held, len(room)))
    return room, supply_of(poorer, structure.network)


def _can_leave(problem: Problem) -> Mask | bool:
    """Offers × periods. One that keeps no stock has no lot on a day when its lanes are closed."""
    if not (problem.offers.is_feeder.any() or RULES["weekdays"].is_used(problem)):
        return True
    stocks = problem.stocks
    ways = sum_rows(problem.lanes.origin, problem.lane_is_open.astype(float), len(stocks))
    keeps = stocks.is_store | (stocks.max_stock > 0)
    return np.asarray((ways > 0) | keeps[:, None])[: len(problem.offers)]


def _lives(problem: Problem) -> Floats:
    """For each item, the most periods from entering a stock to being delivered or used."""
    ages = {age.item: max(age.delivered or 0, age.used or 0) for age in greatest_ages(problem)}
    return np.array([ages.get(item, inf) for item in problem.items])


def _share_margin(share: float, offers: int, chunk: float) -> float:
    """What keeping to a share can add to an offer's total, if totals fall by `chunk`s."""
    if chunk == 0:
        return 0.0
    together = share * np.arange(1, offers + 1)
    slack = np.abs(together - 1)
    return inf if slack.min() < ROUNDING else chunk * (1 + 2 * (together / slack).max())


class _Walk:
    """Down the BOM: what can be taken of an item limits its lots, and so what they take."""

    def __init__(
        self,
        structure: Structure,
        supply: Supply,
        room: Floats,
        allowances: Allowances | None,
        *,
        proven: bool = False,
    ) -> None:
        self._structure, self._problem, self._supply = structure, structure.problem, supply
        self._room, self._allowances, self._proven = room, allowances, proven
        problem, demand = structure.problem, structure.problem.demand
        due = from_here_on(demand.quantity)
        open_orders = np.where(problem.terms.on_time_only[:, None], due, due[:, :1])
        self._taken = sum_rows(demand.item, open_orders, len(problem.items))
        self._life = _lives(problem)
        # What is taken in periods k to l is at most `_since` at k less `_after` at l + 1.
        self._since, self._after = self._taken.copy(), sum_rows(demand.item, due, len(self._taken))
        self._on_hand = np.bincount(problem.stocks.item, structure.given, len(problem.items))
        self._lot, self._made = (
            np.where(_can_leave(problem), supply.lot, 0.0),
            supply.made[:, -1].copy(),
        )
        self._surplus, self._spare = np.zeros_like(self._taken), np.zeros_like(self._made)

    def limits(self) -> Limits:
        bom = self._problem.all_recipes
        for layer in layers_of(self._problem):
            makers, rows = within(self._problem.offers.item, layer), within(bom.parent, layer)
            if self._allowances:
                self._limit_by_surplus(self._allowances, layer, makers)
            else:
                self._lot[makers] = np.minimum(self._lot[makers], self._while_fresh(makers))
            most = self._limit_by_use(layer, makers)[bom.parent[rows] - layer.start]
            np.add.at(self._taken, bom.component[rows], bom.quantity[rows, None] * most)
            if np.isfinite(self._life).any():
                lots = from_here_on(self._by_item(layer, makers, self._lot[makers]))
                uses = bom.quantity[rows, None] * lots[bom.parent[rows] - layer.start]
                for total in self._since, self._after:
                    np.add.at(total, bom.component[rows], uses)
        left = np.minimum(self._room, self._on_hand + self._surplus[:, 0])
        circling = self._allowances.circling if self._allowances else None
        return Limits(self._lot, self._made, self._taken, left, self._spare, circling)

    def _while_fresh(self, makers: slice) -> Floats:
        """Offers × periods: what can be taken of a lot within its life."""
        offers, taken = self._problem.offers, self._taken[self._problem.offers.item[makers]]
        aged = np.flatnonzero(np.isfinite(self._life[offers.item[makers]]))
        item, ready = offers.item[makers][aged], offers.ready_after[makers][aged]
        after = shifted(self._after[item], -ready - self._life[item].astype(np.int64) - 1)
        since = shifted(self._since[item], -ready)
        taken[aged] = np.minimum(taken[aged], since - np.where(since < inf, after, 0.0)).clip(0)
        return taken

    def _limit_by_surplus(self, allowances: Allowances, layer: slice, makers: slice) -> None:
        item, step = self._problem.offers.item[makers], self._structure.step[makers]
        taken, reserve, ahead = self._taken[item], allowances.reserve[item], allowances.ahead[item]
        leftover, converts = allowances.leftover[makers], allowances.converts
        floor = np.maximum(allowances.floor[makers], ahead)
        spare = allowances.in_one_lot[item]
        lot = rounded_up(
            np.maximum(self._while_fresh(makers) + spare, floor[:, None]), step[:, None]
        )
        lot = np.maximum(lot, _held_lots(self._structure)[makers])
        own = np.where(converts[item, None], 0.0, leftover)
        made = np.maximum(taken[:, 0], ahead) + np.maximum(reserve + own, leftover)[:, 0]
        self._surplus[layer] = allowances.reserve[layer] + self._by_item(layer, makers, own)
        self._surplus[layer] += (allowances.ahead * ~converts)[layer, None]

        shares = self._problem.item_rules.max_share
        self._spare[makers] = np.where(shares[item] < 1, inf, np.maximum(floor, step) + spare[:, 0])
        for shared in np.unique(item[shares[item] < 1]):
            rivals = item == shared
            chunk = np.maximum(allowances.floor[makers], step)[rivals].max()
            margin = _share_margin(shares[shared], rivals.sum(), chunk) if self._proven else chunk
            by_source = np.bincount(self._problem.offer_stock[makers][rivals], made[rivals])
            lot[rivals] = made[rivals] = most = by_source.max() + margin
            if self._proven:
                self._surplus[shared] = most * rivals.sum()
        self._lot[makers] = np.minimum(self._lot[makers], lot)
        self._made[makers] = np.minimum(self._made[makers], made)

    def _limit_by_use(self, layer: slice, makers: slice) -> Floats:
        """Return the layer's items × periods: the most made in that period or later."""
        item, room = self._problem.offers.item[makers] - layer.start, self._room[layer, None]
        most = self._taken[layer] + np.minimum(self._surplus[layer], room)
        total = np.maximum(self._taken[layer, :1] + room - self._on_hand[layer, None], 0.0)
        most = np.minimum(most, total)
        own = most
        if self._allowances:  # Without them, surplus is left out of the total.
            own = np.minimum(most, self._problem.item_rules.max_share[layer, None] * total)
        lot = np.minimum(self._lot[makers], own[item])
        if self._allowances:
            lot = rounded_down(lot, self._structure.step[makers, None])
        self._lot[makers] = lot
        self._made[makers] = np.minimum(self._made[makers], np.minimum(own[item, 0], lot.sum(1)))
        each = np.minimum(from_here_on(lot), self._made[makers, None])
        return np.minimum(most, self._by_item(layer, makers, each))

    def _by_item(self, layer: slice, makers: slice, values: Floats) -> Floats:
        item = self._problem.offers.item[makers] - layer.start
        return sum_rows(item, values, layer.stop - layer.start)

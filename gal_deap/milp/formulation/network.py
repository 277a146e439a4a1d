"""The rows of what is shipped, stocked and delivered."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.flows import Flows, Quantities
from gal_deap.milp.formulation.partners import Partners
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, Block, Builder, IndicatorBuilder
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import shifted, sum_rows


def add_shipments(
    builder: IndicatorBuilder, scope: Scope, shipped: Quantities, partners: Partners
) -> tuple[Ints, Ints]:
    """Return the loads and trips of the scope's lanes × periods of departure."""
    problem, lanes = scope.structure.problem, scope.lanes
    varies, cost = shipped.limit > 0, problem.lanes.shipment_cost[lanes, None]
    ship = builder.columns(
        Block("ship", "lane", lanes, varies),
        cost=problem.lanes.unit_cost[lanes, None],
        lower=shipped.least,
        upper=shipped.limit,
        start=shipped.now,
        integer=scope.structure.lane_is_whole[lanes, None],
    )
    indicator = link = partners.link[lanes, None]
    decided = varies & (cost > 0) & scope.region.lanes[lanes, None]
    trip = np.full(ship.shape, ABSENT)
    if decided.any():
        trip = builder.columns(
            Block("trip", "lane", lanes, decided),
            cost=cost,
            upper=1.0,
            start=shipped.now > DUST,
            integer=True,
        )
        builder.big_m("linked_trip", "lane", lanes, trip, 1.0, link)
        builder.implies(ship, link)
        indicator = np.where(decided, trip, link)
    builder.big_m("load", "lane", lanes, ship, shipped.limit, indicator)
    builder.implies(ship, partners.sender[lanes, None])
    return ship, trip


# A quantity that is carried from period to period: a stock, or what a customer waits for.
_NOISE = 1e-9


class Level:
    """It has a column only in the block's periods, which are those in which it can change freely.

    Until the next, it is that column plus an offset. So the column takes on the costs and limits
    of all those periods, and a window's model does not grow with the horizon.
    """

    columns: Ints
    latest: Ints
    offset: Floats
    """In each period the level is its `latest` column, if there is one yet, plus its `offset`."""
    lowest: Floats
    start: Floats
    """The lower bound of the latest column, and its value in the plan."""
    due: Floats
    """What a column less the one before comes to, before anything free is added."""

    def __init__(
        self,
        builder: Builder,
        block: Block,
        frozen: Floats,
        moving: Floats,
        *,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        size: Floats,
    ) -> None:
        """The level rises by `frozen`, and in the plan by `moving` too."""
        self._builder, where = builder, block.where
        periods = np.arange(where.shape[1])
        last = np.maximum.accumulate(np.where(where, periods, -1), axis=1)
        began = last >= 0
        cell = np.maximum(last, 0) + np.arange(len(where))[:, None] * len(periods)
        so_far = frozen.cumsum(axis=1)
        self.offset = so_far - so_far.take(cell) * began
        self.due = frozen.copy()
        self.due[:, 1:] += self.offset[:, :-1]

        firsts = np.flatnonzero(where | (periods == 0))

        def until_next(combine: np.ufunc, values: Floats) -> Floats:
            combined = np.zeros(where.size)
            combined[firsts] = combine.reduceat(values.ravel(), firsts)
            return combined.reshape(where.shape)

        least = until_next(np.maximum, lower - self.offset)
        most = until_next(np.minimum, upper - self.offset)
        noise = _NOISE * np.maximum(np.abs(so_far).max(axis=1, keepdims=True), 1.0)
        most = np.where(least <= most + noise, np.maximum(least, most), most)
        start = (frozen + moving).cumsum(axis=1)
        self.columns = builder.columns(
            block, cost=until_next(np.add, cost), lower=least, upper=most, start=start, size=size
        )
        self.latest = np.where(began, self.columns.take(cell), ABSENT)
        self.lowest, self.start = least.take(cell), start.take(cell)

    def carry(self, rows: Ints, sign: float = 1.0) -> None:
        """Put the level's rise into the row of each period that has a column."""
        self._builder.put(rows, self.columns, sign)
        self._builder.put(rows[:, 1:], self.latest[:, :-1], -sign)


# The balance of each stock, and its limits (rules 4, 10 to 13 and 23).


@dataclass(frozen=True, eq=False)
class Stock:
    """Arrays are the scope's stocks × periods."""

    level: Level
    rows: Ints
    """Where their free gains belong."""
    below: Ints
    """What is missing from a safety stock that has a price."""
    wanted: Floats
    """The safety stock, where it is a limit or has a price."""
    is_firm: Mask

    def safety(self) -> tuple[Floats, Ints]:
        """What each level comes to at least, together with a column if there is one."""
        alone = self.level.columns >= 0
        alone[:, :-1] &= alone[:, 1:]
        return self.wanted * (alone | self.is_firm), np.where(alone, self.below, ABSENT)


class Ages:
    """The oldest leaves first, so a store holds at most what is still fresh of all that entered.

    Where none of that can change, this is a bound on its level, and elsewhere a row. Arrays are
    the scope's `aged` stocks × periods.
    """

    def __init__(
        self, scope: Scope, flows: Flows, entries: list[tuple[tuple[Ints, Ints], Ints]]
    ) -> None:
        """`entries` has the nodes and periods at which goods can enter, with their columns."""
        problem, nodes = scope.structure.problem, flows.nodes
        self.aged = np.flatnonzero(np.isfinite(problem.stocks.max_age[scope.stocks]))
        self._stocks = stocks = scope.stocks[self.aged]
        if not len(stocks):
            return
        self._life = life = problem.stocks.max_age[stocks].clip(max=problem.periods).astype(int)
        node, period, column = map(
            np.concatenate, zip(*((*at, c) for at, c in entries), strict=True)
        )
        mine = np.isin(node, self.aged)
        self._entries = np.searchsorted(self.aged, node[mine]), period[mine], column[mine]

        frozen = -nodes.making(flows.made.now)[self.aged]
        own = stocks < len(problem.offers)
        frozen[own] += scope.plan.production[stocks[own]]
        entered = (frozen + nodes.arriving(flows.shipped.frozen)[self.aged]).cumsum(axis=1)
        given = problem.stocks.initial_stock[stocks, None] + problem.stocks.receipts[stocks].cumsum(
            1
        )
        gone = problem.expired[stocks] + shifted(entered, life)
        self._fresh = np.maximum(given + entered - gone, 0.0)
        free = np.zeros(gone.shape)
        free[self._entries[:2]] = 1.0
        self._varies = free.cumsum(axis=1) > shifted(free.cumsum(axis=1), life)
        # In a period in which nothing comes of age, the limit follows from the one before.
        self._falls = np.diff(gone, axis=1, prepend=0.0) + shifted(free, life) > 0

    def limit(self, upper: Floats) -> None:
        if len(self.aged):
            fresh = np.where(self._falls & ~self._varies, self._fresh, np.inf)
            upper[self.aged] = np.minimum(upper[self.aged], fresh)

    def add_rows(self, builder: Builder, level: Level) -> None:
        if not len(self.aged):
            return
        block = Block("age", "stock", self._stocks, self._falls & self._varies)
        rows = builder.rows(block, upper=self._fresh - level.offset[self.aged])
        builder.put(rows, level.latest[self.aged], 1.0)
        store, period, column = (each[:, None] for each in self._entries)
        age = np.arange(self._life.max())
        rows = np.pad(rows, ((0, 0), (0, len(age))), constant_values=ABSENT)[store, period + age]
        builder.put(np.where(age < self._life[store], rows, ABSENT), column, -1.0)


def add_stock(
    builder: Builder, scope: Scope, flows: Flows, changing: Mask, use: Ints, ages: Ages
) -> Stock:
    problem, which, of_stocks = scope.structure.problem, scope.stocks, flows.nodes.of_stocks
    stocks = problem.stocks
    is_replanned = scope.region.items[stocks.item[which]] & scope.region.stocks[which]
    where = changing | is_replanned[:, None] & scope.window
    upper = np.repeat(stocks.max_stock[which, None], problem.periods, axis=1)
    if problem.closing_stock == "zero":
        upper[:, -1] = 0.0
    ages.limit(upper)
    must_keep = np.where(np.isinf(stocks.safety_cost[which]), stocks.safety_stock[which], 0.0)
    level = Level(
        builder,
        Block("stock", "stock", which, where),
        flows.frozen[of_stocks],
        flows.moving[of_stocks],
        cost=stocks.holding_cost[which],
        lower=must_keep[:, None],
        upper=upper,
        size=flows.most_held(),
    )
    rows = builder.rows(Block("balance", "stock", which, where), lower=-level.due, upper=-level.due)
    level.carry(rows, -1.0)
    ages.add_rows(builder, level)
    _keep_unused_stock(builder, scope, level, use)
    price, below = stocks.safety_cost[which, None], _price_safety_stock(builder, scope, level)
    return Stock(
        level, rows, below, stocks.safety_stock[which, None] * (price > 0), np.isinf(price)
    )


def _price_safety_stock(builder: Builder, scope: Scope, level: Level) -> Ints:
    """One row for each column of the level, however many periods it stands for.

    Each of those periods wants the column to reach some height. A unit missing below the highest
    costs the price once, below the second highest twice, and so on.
    """
    stocks, which = scope.structure.problem.stocks, scope.stocks
    price, wanted = stocks.safety_cost[which, None], stocks.safety_stock[which, None] - level.offset
    where = (price > 0) & np.isfinite(price) & (level.latest >= 0) & (wanted > level.lowest)
    if not where.any():
        return np.full(where.shape, ABSENT)
    cells = np.flatnonzero(where)
    cells = cells[np.lexsort((-wanted.take(cells), level.latest.take(cells)))]
    column, height, order = level.latest.take(cells), wanted.take(cells), np.arange(len(cells))
    is_highest = np.diff(column, prepend=-1) != 0
    highest = np.maximum.accumulate(order * is_highest)
    below = np.where(np.roll(is_highest, -1), level.lowest.take(cells), np.roll(height, -1))
    times, width = np.zeros((2, *where.shape))
    times.put(cells, order - highest + 1)
    width.put(cells, height - below)

    missing = builder.columns(
        Block("below", "stock", which, width > 0),
        cost=np.where(where, price, 0.0) * times,
        upper=width,
        start=np.clip(wanted - level.start, 0.0, width),
    )
    rows = builder.rows(Block("safety", "stock", which, times == 1), lower=wanted)
    builder.put(rows, level.latest, 1.0)
    builder.put(rows.take(cells[highest]), missing.take(cells), 1.0)
    return missing


def _keep_unused_stock(builder: Builder, scope: Scope, level: Level, use: Ints) -> None:
    """An unused offer without a store makes nothing, so it ships nothing if its stock stays."""
    given, use = scope.structure.given[scope.stocks], use[scope.stocks]
    block = Block(
        "keep", "stock", scope.stocks, (use >= 0) & (given > 0) & (level.latest[:, -1] >= 0)
    )
    rows = builder.rows(block, lower=given - level.offset[:, -1])
    builder.put(rows, level.latest[:, -1], 1.0)
    builder.put(rows, use, given)


# What makers without a store and customers get, late or never (rules 6, 7, 9, 16 and 20).


class Deliveries:
    """Arrays are the sinks of the nodes × periods."""

    rows: Ints
    """Where their free gains belong."""
    late: Level
    lost: Ints

    def __init__(
        self, builder: IndicatorBuilder, scope: Scope, flows: Flows, changing: Mask, make: Ints
    ) -> None:
        self._builder, self._scope, self._flows = builder, scope, flows
        structure, terms = scope.structure, scope.structure.problem.terms
        sinks, of_sinks = flows.nodes.sinks, flows.nodes.of_sinks
        self._item = item = structure.network.sink_item[sinks]
        needs = -flows.frozen[of_sinks]
        order = structure.network.sink_demand[sinks]
        is_replanned = (order >= 0) & scope.region.items[item]
        in_span = is_replanned[:, None] & scope.span
        waits = in_span & flows.may_wait[:, None]
        upper = np.full(waits.shape, np.inf)
        upper[:, -1] = 0.0
        usual, own = structure.problem.item_rules.backlog_cost[item], terms.backlog_cost
        own = np.where(order >= 0, np.append(own, 0.0)[order], usual)
        self._is_apart = own != usual
        rate = (own * (self._is_apart | ~structure.chasing[item]))[:, None]
        self.late = Level(
            builder,
            Block("late", "sink", sinks, waits),
            needs,
            -flows.moving[of_sinks],
            cost=np.broadcast_to(rate, waits.shape),
            lower=np.zeros(1),
            upper=upper,
            size=np.maximum(needs.cumsum(axis=1), 0.0),
        )
        due = np.where(waits, self.late.due, needs)
        where = changing | waits | in_span & ((needs > 0) | (flows.may_lose > 0))
        self.rows = builder.rows(Block("arrive", "sink", sinks, where), lower=due, upper=due)
        self.late.carry(self.rows)
        self.lost = builder.columns(
            Block("lost", "sink", sinks, flows.may_lose > 0),
            cost=np.append(terms.shortage_cost, np.inf)[order, None],
            upper=flows.may_lose,
            start=flows.lost,
        )
        builder.put(self.rows, self.lost, 1.0)
        if (chasing := structure.chasing & scope.region.items).any():
            self._add_backlog(chasing, make)
            self._give_up_first(chasing[item] & (own < usual), needs.cumsum(axis=1))

    def _give_up_first(self, is_cheap: Mask, most: Floats) -> None:
        """The oldest demand is given up, even where calling it late would hide a dearer backlog."""
        builder, late, sinks = self._builder, self.late.columns, self._flows.nodes.sinks
        lost, may_lose = np.roll(self.lost, -1, axis=1), np.roll(self._flows.may_lose, -1, axis=1)
        block = Block("waits", "sink", sinks, is_cheap[:, None] & (late >= 0) & (lost >= 0))
        block.where[:, -1] = False
        if not block.where.any():
            return
        now = self.late.start > DUST
        is_free = self._scope.region.decides_policies()
        least, highest = 1.0 * (now & (not is_free)), 1.0 * (now | is_free)
        waits = builder.columns(block, lower=least, upper=highest, start=now, integer=is_free)
        builder.big_m("late_if", "sink", sinks, late, most.clip(0), waits)
        rows = builder.rows(block, upper=may_lose)
        builder.put(rows, lost, 1.0)
        builder.put(rows, waits, may_lose)

    def _add_backlog(self, chasing: Mask, make: Ints) -> None:
        """For components: behind − ahead is the net requirement less production so far.

        Late units that have a cost of their own stand apart, and are not behind as well.
        """
        builder, scope, made = self._builder, self._scope, self._flows.made
        problem, items, late = scope.structure.problem, np.flatnonzero(chasing), self.late.columns
        makers, maker_item = _members(chasing, problem.offers.item[scope.offers])
        buyers, buyer_item = _members(chasing, np.where(self._is_apart, -1, self._item))
        apart, apart_item = _members(chasing, np.where(self._is_apart, self._item, -1))
        changes = np.diff(scope.structure.required[items], axis=1, prepend=0.0)
        changes -= sum_rows(maker_item, made.frozen[makers], len(items))
        gap = (changes - sum_rows(maker_item, made.now[makers], len(items))).cumsum(axis=1)
        late_now = np.maximum(self.late.start, 0.0) * (late >= 0)
        rest = gap - sum_rows(apart_item, late_now[apart], len(items))
        backlog = np.maximum(rest, sum_rows(buyer_item, late_now[buyers], len(items)))

        where = np.broadcast_to(scope.span, gap.shape)
        first, last = np.flatnonzero(scope.span)[[0, -1]]
        rate = problem.item_rules.backlog_cost[items, None]
        ordered = sum_rows(problem.demand.item, problem.demand.quantity, len(chasing))[items]
        most = np.maximum(scope.structure.required[items], ordered.cumsum(axis=1))
        behind = builder.columns(
            Block("behind", "item", items, where), cost=rate, start=backlog, size=most
        )
        output = sum_rows(maker_item, made.most_so_far()[makers], len(items))
        ahead = builder.columns(
            Block("ahead", "item", items, where), start=backlog - rest, size=most + output
        )
        due = changes.copy()
        due[:, first] += changes[:, :first].sum(axis=1)
        rows = builder.rows(Block("requirement", "item", items, where), lower=due, upper=due)
        every = np.arange(len(items))
        levels = (every, behind, 1.0), (every, ahead, -1.0), (apart_item, late[apart], 1.0)
        for of, level, sign in levels:
            builder.put(rows[of], level, sign)
            builder.put(rows[of, 1:], level[:, :-1], -sign)
        builder.put(rows[maker_item], make[makers], 1.0)

        sold = sum_rows(buyer_item, (late[buyers] >= 0).astype(float), len(items)) > 0
        rows = builder.rows(Block("undelivered", "item", items, sold), lower=0.0)
        builder.put(rows, behind, 1.0)
        builder.put(rows[buyer_item], late[buyers], -1.0)

        if last < problem.periods - 1:
            # Backlog after the span has no columns, so it is not allowed to grow.
            harmless = -changes[:, last + 1 :].cumsum(axis=1).max(axis=1)
            rows = builder.rows(
                Block("later", "item", items, np.ones(len(items), dtype=bool)),
                upper=np.maximum(gap[:, last], harmless),
            )
            for of, level, sign in levels:
                builder.put(rows[of], level[:, last], sign)


def _members(chosen: Mask, item: Ints) -> tuple[Ints, Ints]:
    """The positions whose item is chosen, and that item's rank among the chosen."""
    positions = np.flatnonzero(chosen[item] & (item >= 0))
    return positions, (np.cumsum(chosen) - 1)[item[positions]]

"""The rows that carry goods through time: stock, deliveries and backlog."""

import numpy as np

from gal_deap.milp.formulation.flows import Flows
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, Block, Builder
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import shifted, sum_rows


class Balances:
    """Levels have columns only within the scope's span.

    Earlier periods enter through the first row, and later ones through the last column's bounds.
    """

    stock: Ints
    """The scope's offers × periods."""
    opening: Floats
    """The same cells: stock before the span in its first period, else 0."""
    unmet: Ints
    """`sinks` × periods: demand that an elastic model gives up."""

    def __init__(
        self, builder: Builder, scope: Scope, flows: Flows, make: Ints, ship: Ints, elastic: bool
    ) -> None:
        self.sinks = flows.sinks
        self._builder, self._scope, self._flows = builder, scope, flows
        self._problem, self._network = scope.structure.problem, scope.structure.network
        self._make, self._ship = make, ship
        self._first, self._last = scope.span.start, scope.span.stop - 1
        self._span = np.zeros(self._problem.periods, dtype=bool)
        self._span[scope.span] = True
        self._add_stock()
        self._add_backlog(*self._add_deliveries(elastic))

    def _ledger(self, block: Block, changes: Floats) -> Ints:
        """Equations for a level: the first takes in all the changes before the span."""
        changes = changes.copy()
        changes[:, self._first] += changes[:, : self._first].sum(axis=1)
        return self._builder.rows(block, lower=changes, upper=changes)

    def _carry(self, rows: Ints, level: Ints, sign: float = 1.0) -> None:
        self._builder.put(rows, level, sign)
        self._builder.put(rows[:, 1:], level[:, :-1], -sign)

    def _after_span(self, changes: Floats) -> Floats:
        """How far a level moves from the span's last period to each period from then on."""
        moved = changes[:, self._last :].copy()
        moved[:, 0] = 0.0
        return moved.cumsum(axis=1)

    def _add_stock(self) -> None:
        builder, flows, offers = self._builder, self._flows, self._scope.offers
        initial = self._problem.offers.initial_stock[offers]
        frozen = flows.made.frozen - sum_rows(flows.origin, flows.shipped.frozen, len(offers))
        moving = flows.made.now - sum_rows(flows.origin, flows.shipped.now, len(offers))
        self.opening = np.zeros_like(frozen)
        self.opening[:, self._first] = initial + frozen[:, : self._first].sum(axis=1)
        later = self._after_span(frozen)
        frozen[:, 0] += initial

        cost = self._problem.offers.holding_cost[offers]
        cost[:, self._last] = cost[:, self._last :].sum(axis=1)
        lower, upper = np.zeros_like(cost), np.full_like(cost, np.inf)
        lower[:, self._last] = -later.min(axis=1)
        if self._problem.closing_stock == "zero":
            upper[:, self._last] = lower[:, self._last]
        block = Block("stock", "offer", offers, np.broadcast_to(self._span, cost.shape))
        self.stock = builder.columns(
            block, cost=cost, lower=lower, upper=upper, start=(frozen + moving).cumsum(axis=1)
        )
        rows = self._ledger(Block("balance", "offer", offers, block.where), frozen)
        self._carry(rows, self.stock)
        builder.put(rows, self._make, -1.0)
        builder.put(rows[flows.origin], self._ship, 1.0)

    def _add_deliveries(self, elastic: bool) -> tuple[Ints, Floats]:
        """Return the columns of late units, and their values in the plan."""
        builder, flows, sinks = self._builder, self._flows, self.sinks
        periods, item = self._problem.periods, self._network.sink_item[sinks]
        lead = self._problem.lanes.lead_time[self._scope.lanes]
        arriving = sum_rows(flows.sink, shifted(flows.shipped.now, lead), len(sinks))
        late_now = np.maximum((flows.unmet - arriving).cumsum(axis=1), 0.0)
        late_now *= flows.may_wait[:, None]
        in_region = self._scope.region.items[item]
        is_customer = self._network.sink_demand[sinks] >= 0

        waits = (flows.may_wait & in_region)[:, None] & self._span
        lower, upper = np.zeros(waits.shape), np.full(waits.shape, np.inf)
        lower[:, self._last] = upper[:, self._last] = np.maximum(
            -self._after_span(flows.unmet)[:, -1], 0.0
        )
        rate = self._problem.item_rules.backlog_cost * ~self._scope.structure.chasing
        late = builder.columns(
            Block("late", "sink", sinks, waits),
            cost=rate[item, None],
            lower=lower,
            upper=upper,
            start=late_now,
        )

        changing = sum_rows(flows.sink, shifted(flows.shipped.limit, lead), len(sinks))
        changing += sum_rows(flows.input_sink, flows.made.limit[flows.input_offer], len(sinks))
        owed = (is_customer & in_region)[:, None] & (flows.unmet > 0) & self._span
        block = Block("arrive", "sink", sinks, (changing > 0) | waits | owed)
        needs = flows.unmet.copy()
        needs[~flows.may_wait, : self._first] = 0.0
        rows = self._ledger(block, needs)
        self._carry(rows, late)
        arrival = np.minimum(np.arange(periods) + lead[:, None], periods - 1)
        builder.put(rows[flows.sink[:, None], arrival], self._ship, 1.0)
        builder.put(
            rows[flows.input_sink], self._make[flows.input_offer], -flows.input_ratio[:, None]
        )

        self.unmet = np.full(waits.shape, ABSENT)
        if elastic:
            deadline = np.where(flows.may_wait[:, None], np.arange(periods) == periods - 1, owed)
            self.unmet = builder.columns(Block("unmet", "sink", sinks, deadline))
            builder.put(rows, self.unmet, 1.0)
        return late, late_now

    def _add_backlog(self, late: Ints, late_now: Floats) -> None:
        """For components: behind − ahead is the net requirement less production so far."""
        builder, made = self._builder, self._flows.made
        chasing = self._scope.structure.chasing & self._scope.region.items
        items = np.flatnonzero(chasing)
        if not len(items):
            return
        offer_item = self._problem.offers.item[self._scope.offers]
        makers, maker_item = _members(chasing, offer_item)
        buyers, buyer_item = _members(chasing, self._network.sink_item[self.sinks])
        changes = np.diff(self._network.required[items], axis=1, prepend=0.0)
        changes -= sum_rows(maker_item, made.frozen[makers], len(items))
        gap = (changes - sum_rows(maker_item, made.now[makers], len(items))).cumsum(axis=1)
        backlog = np.maximum(gap, sum_rows(buyer_item, late_now[buyers], len(items)))

        where = np.broadcast_to(self._span, gap.shape)
        rate = self._problem.item_rules.backlog_cost[items, None]
        behind = builder.columns(Block("behind", "item", items, where), cost=rate, start=backlog)
        ahead = builder.columns(Block("ahead", "item", items, where), start=backlog - gap)
        rows = self._ledger(Block("requirement", "item", items, where), changes)
        self._carry(rows, behind)
        self._carry(rows, ahead, -1.0)
        builder.put(rows[maker_item], self._make[makers], 1.0)

        sold = sum_rows(buyer_item, (late[buyers] >= 0).astype(float), len(items)) > 0
        rows = builder.rows(Block("undelivered", "item", items, sold), lower=0.0)
        builder.put(rows, behind, 1.0)
        builder.put(rows[buyer_item], late[buyers], -1.0)

        if self._last < self._problem.periods - 1:
            # Backlog after the span has no columns, so it is not allowed to grow.
            harmless = -self._after_span(changes)[:, 1:].max(axis=1)
            rows = builder.rows(
                Block("later", "item", items, np.ones(len(items), dtype=bool)),
                upper=np.maximum(gap[:, self._last], harmless),
            )
            builder.put(rows, behind[:, self._last], 1.0)
            builder.put(rows, ahead[:, self._last], -1.0)


def _members(chosen: Mask, item: Ints) -> tuple[Ints, Ints]:
    """The positions whose item is chosen, and that item's rank among the chosen."""
    positions = np.flatnonzero(chosen[item])
    return positions, (np.cumsum(chosen) - 1)[item[positions]]

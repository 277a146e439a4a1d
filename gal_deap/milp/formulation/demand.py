"""What makers without a store and customers get, late or never (rules 6, 7, 9 and 16)."""

import numpy as np

from gal_deap.milp.formulation.flows import Flows
from gal_deap.milp.formulation.levels import Level
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block, Builder
from gal_deap.model.problem import Ints, Mask
from gal_deap.model.supply import sum_rows


class Deliveries:
    """Arrays are the sinks of the nodes × periods."""

    rows: Ints
    """Where their free gains belong."""
    late: Level
    lost: Ints

    def __init__(
        self, builder: Builder, scope: Scope, flows: Flows, changing: Mask, make: Ints
    ) -> None:
        self._builder, self._scope, self._flows = builder, scope, flows
        structure, rules = scope.structure, scope.structure.problem.item_rules
        sinks, of_sinks = flows.nodes.sinks, flows.nodes.of_sinks
        self._item = item = structure.network.sink_item[sinks]
        needs = -flows.frozen[of_sinks]
        is_replanned = (structure.network.sink_demand[sinks] >= 0) & scope.region.items[item]
        in_span = is_replanned[:, None] & scope.span
        waits = in_span & flows.may_wait[:, None]
        upper = np.full(waits.shape, np.inf)
        upper[:, -1] = 0.0
        rate = (rules.backlog_cost * ~structure.chasing)[item, None]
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
            cost=rules.shortage_cost[item, None],
            upper=flows.may_lose,
            start=flows.lost,
        )
        builder.put(self.rows, self.lost, 1.0)
        if (chasing := structure.chasing & scope.region.items).any():
            self._add_backlog(chasing, make)

    def _add_backlog(self, chasing: Mask, make: Ints) -> None:
        """For components: behind − ahead is the net requirement less production so far."""
        builder, scope, made = self._builder, self._scope, self._flows.made
        problem, items, late = scope.structure.problem, np.flatnonzero(chasing), self.late.columns
        makers, maker_item = _members(chasing, problem.offers.item[scope.offers])
        buyers, buyer_item = _members(chasing, self._item)
        changes = np.diff(scope.structure.required[items], axis=1, prepend=0.0)
        changes -= sum_rows(maker_item, made.frozen[makers], len(items))
        gap = (changes - sum_rows(maker_item, made.now[makers], len(items))).cumsum(axis=1)
        late_now = np.maximum(self.late.start, 0.0) * (late >= 0)
        backlog = np.maximum(gap, sum_rows(buyer_item, late_now[buyers], len(items)))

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
            Block("ahead", "item", items, where), start=backlog - gap, size=most + output
        )
        due = changes.copy()
        due[:, first] += changes[:, :first].sum(axis=1)
        rows = builder.rows(Block("requirement", "item", items, where), lower=due, upper=due)
        for level, sign in (behind, 1.0), (ahead, -1.0):
            builder.put(rows, level, sign)
            builder.put(rows[:, 1:], level[:, :-1], -sign)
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
            builder.put(rows, behind[:, last], 1.0)
            builder.put(rows, ahead[:, last], -1.0)


def _members(chosen: Mask, item: Ints) -> tuple[Ints, Ints]:
    """The positions whose item is chosen, and that item's rank among the chosen."""
    positions = np.flatnonzero(chosen[item])
    return positions, (np.cumsum(chosen) - 1)[item[positions]]

"""The balance of each stock, and its limits (rules 4 and 10 to 13)."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.flows import Flows
from gal_deap.milp.formulation.levels import Level
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, Block, Builder
from gal_deap.model.problem import Floats, Ints, Mask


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


def add_stock(builder: Builder, scope: Scope, flows: Flows, changing: Mask, use: Ints) -> Stock:
    problem, which, of_stocks = scope.structure.problem, scope.stocks, flows.nodes.of_stocks
    stocks = problem.stocks
    is_replanned = scope.region.items[stocks.item[which]] & scope.region.stocks[which]
    where = changing | is_replanned[:, None] & scope.window
    upper = np.repeat(stocks.max_stock[which, None], problem.periods, axis=1)
    if problem.closing_stock == "zero":
        upper[:, -1] = 0.0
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

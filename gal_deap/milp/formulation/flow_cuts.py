"""Inequalities on quantities that no plan within the limits breaks, but fractional decisions do."""

import numpy as np

from gal_deap.milp.formulation.flows import Flows, Quantities
from gal_deap.milp.formulation.levels import Level
from gal_deap.milp.formulation.lots import Lots
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, Block, Builder, Subject
from gal_deap.model.problem import Ints

_TIGHTER = 0.99
_SMALL = 0.5


def limit_total(
    builder: Builder, subject: Subject, subjects: Ints, amounts: Quantities, value: Ints, gate: Ints
) -> None:
    """An offer's or a lane's total needs its decision, as each period's quantity does."""
    tighter = (gate >= 0) & (amounts.total < _TIGHTER * amounts.limit.sum(axis=1))
    rows = builder.rows(Block("total", subject, subjects, tighter), upper=0.0)
    builder.put(rows[:, None], value, 1.0)
    builder.put(rows, gate, -amounts.total)


def ship_from_setup_or_stock(
    builder: Builder, scope: Scope, flows: Flows, lots: Lots, ship: Ints, stock: Level
) -> None:
    """A shipment much smaller than a lot still needs a whole set-up, or earlier stock."""
    nodes, origin = flows.nodes, flows.nodes.origin
    gate = np.full(stock.columns.shape, ABSENT)
    gate[nodes.maker] = lots.gate
    gate[nodes.target[nodes.target < len(gate)]] = ABSENT
    small = flows.shipped.limit < _SMALL * nodes.making(flows.made.limit)[origin]
    block = Block("source", "lane", scope.lanes, small & (ship >= 0) & (gate[origin] >= 0))
    # What is frozen may take more than the stock has, and then leaves it to the lot.
    rows = builder.rows(block, upper=np.maximum(stock.due[origin], 0.0))
    builder.put(rows, ship, 1.0)
    builder.put(rows, gate[origin], -flows.shipped.limit)
    builder.put(rows[:, 1:], stock.latest[origin, :-1], -1.0)

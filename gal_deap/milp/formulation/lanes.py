"""What is shipped, and the trips that it takes (rules 5 and 17)."""

import numpy as np

from gal_deap.milp.formulation.flows import Quantities
from gal_deap.milp.formulation.gates import GatedBuilder
from gal_deap.milp.formulation.partners import Partners
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Ints


def add_shipments(
    builder: GatedBuilder, scope: Scope, shipped: Quantities, partners: Partners
) -> Ints:
    """Return the columns for the scope's lanes × periods of departure."""
    problem, lanes = scope.structure.problem, scope.lanes
    varies, cost = shipped.limit > 0, problem.lanes.shipment_cost[lanes, None]
    ship = builder.columns(
        Block("ship", "lane", lanes, varies),
        cost=problem.lanes.unit_cost[lanes, None],
        lower=shipped.least,
        upper=shipped.limit,
        start=shipped.now,
        integer=problem.item_rules.whole[scope.structure.lane_item[lanes], None],
    )
    gate = link = partners.link[lanes, None]
    decided = varies & (cost > 0) & scope.region.lanes[lanes, None]
    if decided.any():
        trip = builder.columns(
            Block("trip", "lane", lanes, decided),
            cost=cost,
            upper=1.0,
            start=shipped.now > DUST,
            integer=True,
        )
        builder.gate("linked_trip", "lane", lanes, trip, 1.0, link)
        builder.implies(ship, link)
        gate = np.where(decided, trip, link)
    builder.gate("load", "lane", lanes, ship, shipped.limit, gate)
    builder.implies(ship, partners.sender[lanes, None])
    return ship

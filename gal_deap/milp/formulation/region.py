"""The part of a plan that a sub-problem may change."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.structure import is_pack
from gal_deap.model.network import lot_steps
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Mask, Problem


@dataclass(frozen=True, eq=False)
class Region:
    """The part of a plan to plan again.

    The production of `items` in `periods` may change. So may the shipments that are under way at
    some time in `periods`: those of the items, and those of their components to their makers and
    to stores. Other items keep their production, and their stocks take up the difference.

    `offers` and `lanes` mark those whose use is decided anew; any other may be used only if it is
    in use now. An unmarked lane with a `shipment_cost` also keeps to its periods. `setups` (offers
    × periods) marks the lots that are decided anew; any other keeps its set-up, its number of
    packs and its price break. Where none of these matters, there is nothing to decide.

    A lot changes only if `stocks` marks its stock, and a shipment only if it marks its origin and
    any store that it goes to. That cuts a part out of an item with very many stores.
    """

    items: Mask
    periods: range
    offers: Mask
    lanes: Mask
    setups: Mask
    stocks: Mask

    @classmethod
    def everything(cls, problem: Problem) -> "Region":
        """The whole problem."""
        return cls._uniform(problem, marked=True)

    @classmethod
    def quantities(cls, problem: Problem) -> "Region":
        """All quantities and no decision: a linear programme."""
        return cls._uniform(problem, marked=False)

    @classmethod
    def between(cls, plan: Plan, *others: Plan) -> "Region":
        """The decisions on which plans differ. Around any of them, it holds the others too."""
        problem = plan.problem
        region = cls.quantities(problem)
        lanes, by_trip = problem.lanes, problem.lanes.shipment_cost > 0
        # A lane that costs nothing to open is no decision, so it may as well be open.
        region.lanes[(lanes.fixed_cost == 0) & ~by_trip] = True
        by_size = is_pack(lot_steps(problem))
        by_size[problem.price_breaks.offer] = True
        for other in others:
            region.offers[plan.used_offers() != other.used_offers()] = True
            region.lanes[plan.used_lanes() != other.used_lanes()] = True
            trips = (plan.shipments[by_trip] > DUST) != (other.shipments[by_trip] > DUST)
            region.lanes[by_trip] |= trips.any(axis=1)
            region.setups[(plan.production > DUST) != (other.production > DUST)] = True
            region.setups[by_size] |= plan.production[by_size] != other.production[by_size]
        return region

    @classmethod
    def _uniform(cls, problem: Problem, *, marked: bool) -> "Region":
        return cls(
            items=np.ones(len(problem.items), dtype=bool),
            periods=range(problem.periods),
            offers=np.full(len(problem.offers), marked),
            lanes=np.full(len(problem.lanes), marked),
            setups=np.full((len(problem.offers), problem.periods), marked),
            stocks=np.ones(len(problem.stocks), dtype=bool),
        )

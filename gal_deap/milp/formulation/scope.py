"""Which quantities and decisions a model may change. All else stays as in a plan."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.structure import Structure
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Ints, Mask, Problem


@dataclass(frozen=True, eq=False)
class Region:
    """The part of a plan to plan again.

    The production of `items` in `periods` may change. So may the shipments of those items, and of
    their components to their makers, that are under way at some time in `periods`. Other items
    keep their production.

    `offers` and `lanes` mark those whose use is decided anew; any other may be used only if it is
    in use now. `setups` (offers × periods) marks the set-ups that are decided anew; any other
    stays as it is. Where a set-up costs nothing and has no minimum lot, there is none to decide.
    """

    items: Mask
    periods: range
    offers: Mask
    lanes: Mask
    setups: Mask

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
        # A lane without a fixed cost is no decision, so it may as well be open.
        region.lanes[problem.lanes.fixed_cost == 0] = True
        for other in others:
            region.offers[plan.used_offers() != other.used_offers()] = True
            region.lanes[plan.used_lanes() != other.used_lanes()] = True
            region.setups[(plan.production > DUST) != (other.production > DUST)] = True
        return region

    @classmethod
    def _uniform(cls, problem: Problem, *, marked: bool) -> "Region":
        return cls(
            items=np.ones(len(problem.items), dtype=bool),
            periods=range(problem.periods),
            offers=np.full(len(problem.offers), marked),
            lanes=np.full(len(problem.lanes), marked),
            setups=np.full((len(problem.offers), problem.periods), marked),
        )


@dataclass(frozen=True, eq=False)
class Scope:
    """A region, resolved against a plan. Masks cover the whole problem unless they say not."""

    structure: Structure
    plan: Plan
    region: Region
    used_offers: Mask
    used_lanes: Mask
    possible: Mask
    """Offers that are in use or may come into use."""
    free_offers: Mask
    free_lanes: Mask
    """Offers and lanes that are marked and do nothing outside the region."""
    span: slice
    """The periods in which anything can change."""
    offers: Ints
    lanes: Ints
    """Those whose stock can change, and all usable lanes out of them or into the same sinks."""
    makes: Mask
    """`offers` × periods: production that can change."""
    ships: Mask
    """`lanes` × periods: shipments that can change."""


def empty_plan(problem: Problem) -> Plan:
    shapes = (len(problem.offers), problem.periods), (len(problem.lanes), problem.periods)
    return Plan(problem, *map(np.zeros, shapes))


def whole_scope(structure: Structure, plan: Plan | None = None) -> Scope:
    """Everything is free. A feasible `plan` becomes the model's start."""
    problem = structure.problem
    return scope_of(structure, plan or empty_plan(problem), Region.everything(problem))


def scope_of(structure: Structure, plan: Plan, region: Region) -> Scope:
    problem, network = structure.problem, structure.network
    item, origin = problem.offers.item, problem.lanes.offer
    used_lanes = plan.used_lanes()
    used_offers = np.asarray((plan.production > DUST).any(axis=1))
    used_offers[origin[used_lanes]] = True

    touched = region.items.copy()
    touched[problem.bom.component[region.items[problem.bom.parent]]] = True
    can_serve = region.items[item] | (touched[item] & (problem.offers.initial_stock > 0))
    possible = used_offers | (region.offers & can_serve)
    offers = np.flatnonzero(possible & touched[item])

    # The extra last sink stands for "no use at the destination".
    wanted = np.append(network.sink_demand >= 0, False)
    wanted[network.input_sink[possible[network.input_offer]]] = True
    changing = wanted & np.append(region.items[network.sink_item], False)
    changing[network.input_sink[(possible & region.items[item])[network.input_offer]]] = True
    usable = (used_lanes | region.lanes) & (possible & touched[item])[origin]
    lanes = np.flatnonzero(usable & wanted[network.lane_sink])

    period = np.arange(problem.periods)
    first, stop = max(region.periods.start, 0), min(region.periods.stop, problem.periods)
    window = (period >= first) & (period < stop)
    made = plan.production[offers] > DUST
    may_set_up = made | region.setups[offers] | ~structure.has_setup[offers]
    makes = region.items[item[offers], None] & window & may_set_up
    arrival = period + problem.lanes.lead_time[lanes, None]
    under_way = (period < stop) & (arrival >= first) & (arrival < problem.periods)
    ships = changing[network.lane_sink[lanes], None] & under_way & window.any()
    lead = int(problem.lanes.lead_time[lanes[ships.any(axis=1)]].max(initial=0))

    free_lanes = np.zeros(len(origin), dtype=bool)
    lane_stays = ((plan.shipments[lanes] > DUST) & ~ships).any(axis=1)
    free_lanes[lanes] = region.lanes[lanes] & ~lane_stays
    free_offers = np.zeros(len(item), dtype=bool)
    free_offers[offers] = region.offers[offers] & ~(made & ~makes).any(axis=1)
    free_offers[origin[lanes[lane_stays]]] = False
    return Scope(
        structure=structure,
        plan=plan,
        region=region,
        used_offers=used_offers,
        used_lanes=used_lanes,
        possible=possible,
        free_offers=free_offers,
        free_lanes=free_lanes,
        span=slice(max(first - lead, 0), min(stop + lead, problem.periods)),
        offers=offers,
        lanes=lanes,
        makes=makes,
        ships=ships,
    )

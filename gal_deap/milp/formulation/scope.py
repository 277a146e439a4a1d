"""Which quantities and decisions a model may change. All else stays as in a plan."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.milp.formulation.structure import Structure, is_pack
from gal_deap.model.columns import FEED, ORDINARY, WASTE
from gal_deap.model.network import lot_steps
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Ints, Mask, Problem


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

    Feed and waste lanes need no mark. A feeder's lane follows its lots, and its stock is the store
    that it feeds. Write-offs may change for as long as goods that can change may be in the store.

    `policies` says whether the steps, rebates and uses of the totals that can change are decided
    anew. By default they are if any offer, lane or lot is marked.
    """

    items: Mask
    periods: range
    offers: Mask
    lanes: Mask
    setups: Mask
    stocks: Mask
    policies: bool | None = None

    def decides_policies(self) -> bool:
        if self.policies is not None:
            return self.policies
        return bool(self.offers.any() or self.lanes.any() or self.setups.any())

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
        region = replace(cls.quantities(problem), policies=True)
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
    window: Mask
    """The region's periods."""
    span: Mask
    """Those, and the later ones in which a changed shipment can arrive."""
    offers: Ints
    """The possible ones of the region's items."""
    stocks: Ints
    lanes: Ints
    """The usable ones of the region's items and their components."""
    makes: Mask
    """`offers` × periods: production that can change."""
    ships: Mask
    """`lanes` × periods: shipments that can change."""


def empty_plan(problem: Problem) -> Plan:
    shapes = (len(problem.offers), problem.periods), (len(problem.lanes), problem.periods)
    return Plan(problem, *map(np.zeros, shapes))


def idle_plan(problem: Problem) -> Plan:
    """Only what is committed. It is feasible where demand and safety stock all have a price."""
    if (fixed := problem.commitments) is None:
        return empty_plan(problem)
    return Plan(problem, np.nan_to_num(fixed.production), np.nan_to_num(fixed.shipments)).fed()


def whole_scope(structure: Structure, plan: Plan | None = None) -> Scope:
    """Everything is free. A feasible `plan` becomes the model's start."""
    problem = structure.problem
    return scope_of(structure, plan or empty_plan(problem), Region.everything(problem))


def scope_of(structure: Structure, plan: Plan, region: Region) -> Scope:
    problem, network, plan = structure.problem, structure.network, plan.fed()
    item, is_store, origin = problem.offers.item, problem.stocks.is_store, problem.lanes.origin
    used_offers, used_lanes = plan.used_offers(), plan.used_lanes()
    touched = region.items.copy()
    touched[problem.all_recipes.component[region.items[problem.all_recipes.parent]]] = True
    can_serve = region.items[item] | (touched[item] & structure.ships_unmade)
    possible = used_offers | (region.offers & can_serve)
    remade = possible & region.items[item]
    in_play = is_store.copy()
    in_play[: len(item)] |= possible
    in_play &= touched[problem.stocks.item]

    # The extra last sink stands for "no use at the destination".
    wanted = np.append((network.sink_demand >= 0) | (network.sink_store >= 0), False)
    wanted[network.input_sink[possible[network.input_offer]]] = True
    changing = np.append(region.items[network.sink_item] | (network.sink_store >= 0), False)
    changing[network.input_sink[remade[network.input_offer]]] = True
    is_usable = (used_lanes | region.lanes) & wanted[network.lane_sink]
    lanes = np.flatnonzero((is_usable | (problem.lanes.kind != ORDINARY)) & in_play[origin])
    offers = np.flatnonzero(remade)

    period, lead = np.arange(problem.periods), problem.lanes.lead_time[lanes, None]
    first, stop = max(region.periods.start, 0), min(region.periods.stop, problem.periods)
    window = (period >= first) & (period < stop)
    made, shipped = plan.production[offers] > DUST, plan.shipments[lanes] > DUST
    may_resize = (made | ~structure.has_setup[offers]) & ~is_pack(structure.step[offers, None])
    makes = window & (region.setups[offers] | may_resize)
    makes &= region.stocks[problem.offer_stock[offers], None]
    under_way = (period < stop) & (period >= first - lead) & problem.lane_is_open[lanes]
    any_period = region.lanes[lanes] | (problem.lanes.shipment_cost[lanes] == 0)
    ships = under_way & (shipped | any_period[:, None])
    ships &= changing[network.lane_sink[lanes], None] & window.any()
    inside = np.append(region.stocks, True)
    ships &= (inside[origin[lanes]] & inside[structure.lane_store[lanes]])[:, None]
    kind = problem.lanes.kind[lanes]
    ships[kind == FEED] = False
    feeders = np.flatnonzero(problem.offers.is_feeder[offers])
    feeds = np.searchsorted(lanes, problem.feed_lane[offers[feeders]])
    ships[feeds] = makes[feeders] & under_way[feeds]
    longest = lead[ships.any(axis=1)].max(initial=0)
    stores = origin[lanes[kind == WASTE], None]
    lasts = stop + longest + np.nan_to_num(problem.stocks.max_age[stores], posinf=0.0)
    is_fresh = (period >= first - longest) & (period < lasts)
    ships[kind == WASTE] = is_fresh & region.stocks[stores] & window.any()

    free_lanes = np.zeros(len(origin), dtype=bool)
    lane_stays = (shipped & ~ships).any(axis=1)
    free_lanes[lanes] = region.lanes[lanes] & ~lane_stays
    stays = np.zeros(len(is_store), dtype=bool)
    stays[origin[lanes[lane_stays]]] = True
    stays &= ~is_store
    stays[offers] |= (made & ~makes).any(axis=1)
    others = np.flatnonzero(possible & touched[item] & ~remade)
    stays[others] |= (plan.production[others] > DUST).any(axis=1)
    return Scope(
        structure=structure,
        plan=plan,
        region=region,
        used_offers=used_offers,
        used_lanes=used_lanes,
        possible=possible,
        free_offers=region.offers & possible & touched[item] & ~stays[: len(item)],
        free_lanes=free_lanes,
        window=window,
        span=(period >= first) & (period < stop + longest),
        offers=offers,
        stocks=np.flatnonzero(in_play),
        lanes=lanes,
        makes=makes,
        ships=ships,
    )

"""Which quantities and decisions a model may change. All else stays as in a plan."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.region import Region
from gal_deap.milp.formulation.structure import Structure, is_pack
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Ints, Mask, Problem

__all__ = ["Region", "Scope", "empty_plan", "idle_plan", "scope_of", "whole_scope"]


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
    return Plan(problem, np.nan_to_num(fixed.production), np.nan_to_num(fixed.shipments))


def whole_scope(structure: Structure, plan: Plan | None = None) -> Scope:
    """Everything is free. A feasible `plan` becomes the model's start."""
    problem = structure.problem
    return scope_of(structure, plan or empty_plan(problem), Region.everything(problem))


def scope_of(structure: Structure, plan: Plan, region: Region) -> Scope:
    problem, network = structure.problem, structure.network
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
    lanes = np.flatnonzero(
        (used_lanes | region.lanes) & in_play[origin] & wanted[network.lane_sink]
    )
    offers = np.flatnonzero(remade)

    period, lead = np.arange(problem.periods), problem.lanes.lead_time[lanes, None]
    first, stop = max(region.periods.start, 0), min(region.periods.stop, problem.periods)
    window = (period >= first) & (period < stop)
    made, shipped = plan.production[offers] > DUST, plan.shipments[lanes] > DUST
    may_resize = (made | ~structure.has_setup[offers]) & ~is_pack(structure.step[offers, None])
    makes = window & (region.setups[offers] | may_resize) & region.stocks[offers, None]
    under_way = (period < stop) & (period >= first - lead) & (period < problem.periods - lead)
    any_period = region.lanes[lanes] | (problem.lanes.shipment_cost[lanes] == 0)
    ships = under_way & (shipped | any_period[:, None])
    ships &= changing[network.lane_sink[lanes], None] & window.any()
    inside = np.append(region.stocks, True)
    ships &= (inside[origin[lanes]] & inside[structure.lane_store[lanes]])[:, None]

    free_lanes = np.zeros(len(origin), dtype=bool)
    lane_stays = (shipped & ~ships).any(axis=1)
    free_lanes[lanes] = region.lanes[lanes] & ~lane_stays
    stays = np.zeros(len(is_store), dtype=bool)
    stays[origin[lanes[lane_stays]]] = True
    stays &= ~is_store
    stays[offers] |= (made & ~makes).any(axis=1)
    others = np.flatnonzero(possible & touched[item] & ~remade)
    stays[others] |= (plan.production[others] > DUST).any(axis=1)
    longest = lead[ships.any(axis=1)].max(initial=0)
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

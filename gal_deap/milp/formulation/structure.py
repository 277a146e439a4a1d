"""What every model of one problem shares, worked out once."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.solver.linear import pairs_of
from gal_deap.model.columns import FEED, ORDINARY, PriceBreaks
from gal_deap.model.incentives import Incentives
from gal_deap.model.network import Network, lot_steps, network_of
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.requirements import (
    exploded,
    given_by_item,
    is_firm_order,
    unavoidable_inputs,
)
from gal_deap.model.supply import (
    ROUNDING,
    Supply,
    any_in,
    given,
    lane_items,
    layers_of,
    rounded_up,
    sum_rows,
    supply_of,
    within,
)

_SUMMING_ERROR = 1e-12
_TOKEN_LOT = 1e-5
"""The least that makes a set-up real, which a solver must be able to tell from nothing."""


@dataclass(frozen=True, eq=False)
class Structure:
    problem: Problem
    network: Network
    supply: Supply
    required: Floats
    """Items × periods: N of rule 9."""
    must_make: Floats
    """For each item: the least that any plan makes of it for customers."""
    chasing: Mask
    """Items whose backlog needs the net requirement as well as late deliveries."""
    whole_by_itself: Mask
    """Whole items whose best shipments are whole once the lots are, as all their data is."""
    given: Floats
    """For each stock: its initial stock and all its receipts."""
    ships_unmade: Mask
    """Offers that can be used without making anything: those with stock, but no store."""
    step: Floats
    least_lot: Floats
    """For each offer: what its lots are multiples of, or 0, and the smallest above 0."""
    has_setup: Mask
    """Offers × periods where making anything costs money or time, or means a minimum lot."""
    breaks: PriceBreaks
    """Those that are cheaper than all smaller ones."""
    lowest_price: Floats
    """Offers × periods: of any lot that can be made, less every rebate that it could earn."""
    lane_item: Ints
    lane_store: Ints
    """The stock that a lane ends in, or -1."""
    lane_is_whole: Mask
    committed_loads: Floats | None
    """The shipments of `Problem.commitments`, in which feed lanes are left to follow their lots."""
    link_lane: Ints
    link_parent: Ints
    """Under `link_charge = selected`: a lane is charged if this offer and its origin are used."""
    incentives: Incentives


def is_pack(step: Floats) -> Mask:
    """Steps other than single units. How many of them a lot has is a decision."""
    return np.asarray((step > 0) & (step != 1))


def structure_of(problem: Problem) -> Structure:
    offers, network, step = problem.offers, network_of(problem), lot_steps(problem)
    supply, breaks = supply_of(problem, network), _falling(problem.price_breaks)
    is_component = np.bincount(problem.bom.component, minlength=len(problem.items)) > 0
    chasing = is_component & (problem.item_rules.backlog_cost > 0)
    is_timed = np.isfinite(problem.pools.hours[problem.offer_pool])
    takes_time = (offers.setup_time[:, None] > 0) & is_timed
    error, on_hand = _rounding_error(problem), given(problem)[:, -1]
    must_make = _must_make(problem, network)
    link_lane, link_parent = _links(problem, network)
    incentives = Incentives(problem)
    takes_time |= incentives.timed_setup
    kind, fixed = problem.lanes.kind, problem.commitments
    return Structure(
        problem=problem,
        network=network,
        supply=supply,
        required=network.required * (network.required > error[:, None]),
        must_make=must_make * (must_make > error),
        chasing=chasing,
        whole_by_itself=_whole_by_itself(problem, network, step, chasing) & ~incentives.tied_items,
        given=on_hand,
        ships_unmade=((on_hand > 0) & ~problem.stocks.is_store)[: len(offers)],
        step=step,
        least_lot=rounded_up(np.maximum(offers.min_lot, _TOKEN_LOT * incentives.true_setup), step),
        has_setup=(offers.setup_cost > 0) | takes_time | (offers.min_lot > step)[:, None],
        breaks=breaks,
        lowest_price=_lowest_prices(problem, breaks, supply) * (1 - incentives.rebate),
        lane_item=lane_items(problem),
        lane_store=np.append(network.sink_store, -1)[network.lane_sink],
        lane_is_whole=problem.item_rules.whole[lane_items(problem)] & (kind == ORDINARY),
        committed_loads=np.where(kind[:, None] == FEED, np.nan, fixed.shipments) if fixed else None,
        link_lane=link_lane,
        link_parent=link_parent,
        incentives=incentives,
    )


def _rounding_error(problem: Problem) -> Floats:
    """For each item, a requirement that may be only the rounding error of demand less stock.

    Such a trace would seem to need a whole set-up, and so lift a bound above the optimum.
    """
    bom, error = problem.all_recipes, _SUMMING_ERROR * given_by_item(problem)[:, -1]
    for layer in layers_of(problem):
        rows = within(bom.parent, layer)
        np.add.at(error, bom.component[rows], bom.quantity[rows] * error[bom.parent[rows]])
    return np.maximum(error, DUST)


def _must_make(problem: Problem, network: Network) -> Floats:
    """Only the totals count, so all demand stands in the last period."""
    wanted = np.zeros((len(problem.items), problem.periods))
    firm = problem.demand.take(is_firm_order(problem))
    wanted[:, -1] = sum_rows(firm.item, firm.quantity, len(wanted)).sum(axis=1)
    needed = exploded(problem, unavoidable_inputs(problem, network), wanted)
    return np.maximum(needed - given_by_item(problem), 0.0)[:, -1]


def _whole_by_itself(problem: Problem, network: Network, step: Floats, chasing: Mask) -> Mask:
    """With the lots and decisions fixed, an item's shipments are a flow in a network."""
    stocks, demand, items = problem.stocks, problem.demand, len(problem.items)
    component, pack = network.sink_item[network.input_sink], step[network.input_offer]
    levels = np.stack([stocks.initial_stock, stocks.safety_stock, stocks.max_stock], axis=1)
    data = [
        (stocks.item, levels),
        (stocks.item, stocks.receipts),
        (demand.item, demand.quantity),
        (component, (network.input_ratio * pack)[:, None]),
    ]
    if problem.commitments:
        data.append((lane_items(problem), problem.commitments.shipments))
    # The backlog of a component that is sold ties its customers together, as no network does.
    broken = any_in(component, pack == 0, items) | any_in(demand.item, chasing[demand.item], items)
    broken |= any_in(stocks.item, np.isfinite(stocks.max_age), items)
    for item, values in data:
        finite = np.where(np.isfinite(values), values, 0.0)
        broken |= any_in(item, (np.abs(finite - finite.round()) > DUST).any(axis=1), items)
    return problem.item_rules.whole & ~broken


def _falling(breaks: PriceBreaks) -> PriceBreaks:
    lowest: dict[int, float] = {}
    keep = np.zeros(len(breaks), dtype=bool)
    for row, (offer, price) in enumerate(zip(breaks.offer, breaks.unit_cost, strict=True)):
        if price < lowest.get(offer, np.inf):
            lowest[offer], keep[row] = price, True
    return breaks.take(keep)


def _lowest_prices(problem: Problem, breaks: PriceBreaks, supply: Supply) -> Floats:
    prices = problem.offers.unit_cost.copy()
    in_reach = reaches(supply.lot[breaks.offer], breaks.quantity)
    np.minimum.at(prices, breaks.offer, np.where(in_reach, breaks.unit_cost[:, None], np.inf))
    return prices


def reaches(lots: Floats, quantity: Floats) -> Mask:
    """Breaks × periods: where there is a lot, and it is large enough for the break."""
    return (lots > DUST) & (lots >= quantity[:, None] * (1 - ROUNDING))


def _links(problem: Problem, network: Network) -> tuple[Ints, Ints]:
    charged = (problem.lanes.fixed_cost > 0) & np.isin(problem.lanes.origin, problem.offer_stock)
    lanes = np.flatnonzero(charged & (problem.link_charge == "selected"))
    lane, input_ = pairs_of(network.lane_sink[lanes], network.input_sink)
    return lanes[lane], network.input_offer[input_]

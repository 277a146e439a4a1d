"""Building a Workspace from a Problem."""

from typing import Any

import numpy as np

from gal_deap.engines.lots.state import estimates
from gal_deap.engines.lots.state.journal import MAX_DEPTH
from gal_deap.engines.lots.state.policies import counted_items, policy_fields, wanted_stocks
from gal_deap.engines.lots.state.ranges import firsts, members_of
from gal_deap.engines.lots.state.sampling import KINDS
from gal_deap.engines.lots.state.totals import TALLIES
from gal_deap.engines.lots.state.workspace import (
    COMPANY,
    HUGE,
    NONE,
    PATIENT_CUSTOMER,
    PUNCTUAL_CUSTOMER,
    STORE,
    Workspace,
)
from gal_deap.model.columns import WASTE
from gal_deap.model.merging import positions
from gal_deap.model.network import Network, lot_steps
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import any_in, from_here_on, given, lane_items

Fields = dict[str, Any]

_STORE_HOPS = 256


def _state_arrays(problem: Problem, network: Network, pools: int, policies: Fields) -> Fields:
    totals, width = policies["totals"], problem.periods + 1
    stocks, items = len(problem.stocks), len(problem.items)
    blocks = [
        ("made", "activity", None, stocks),
        ("stock", "safety_paid", "stock_row", stocks),
        ("flow", "loads", "flow_row", len(problem.lanes)),
        ("gap", "buyers", "gap_row", len(network.sink_item)),
        ("lost", "losses", "lost_row", len(problem.demand)),
        ("behind", "sources", "behind_row", items),
        ("owed", "backlog_paid", "owed_row", items),
        ("company_use", "company_items", "company_row", len(problem.companies)),
        ("fresh", None, "fresh_row", stocks * (problem.lanes.kind == WASTE).any()),
        ("booked_stock", None, "booked_row", stocks * policies["stock_counts"].any()),
        ("tallies", None, "tally_row", TALLIES * (totals + 1) // width + 1),
        ("free_hours", None, "hours_row", pools),
    ]
    rows = np.zeros((sum(block[-1] for block in blocks), problem.periods + 1))
    fields: Fields = {"rows": rows}
    first = 0
    for table, tally, offset, count in blocks:
        block = rows[first : first + count]
        named = {table: block, tally: block[:, -1], offset: first}
        fields.update({name: value for name, value in named.items() if name})
        first += count
    places = fields.pop("tally_row") * width + TALLIES * np.arange(totals + 1)
    fields["tallies"] = fields["tallies"].reshape(-1)
    fields |= {
        "first_tally_row": places // width,
        "last_tally_row": (places + TALLIES - 1) // width,
    }
    entries = MAX_DEPTH * len(rows)
    return fields | _zeros(
        ((pools, problem.periods), "multiplier overload_price stubbornness"),
        (pools, "penalty hour_worth lot_hours"),
        ((totals, 2), "total_multiplier"),
        (
            totals,
            "is_reserved use_price ramp total_worth total_size is_unsettled unsettled pending",
        ),
        ((entries, problem.periods + 1), "journal"),
        (entries, "journal_row journal_owner"),
        (len(rows), "saved_by"),
        (MAX_DEPTH, "outer_trial outer_size outer_cost"),
    )


def _scratch_arrays(problem: Problem, network: Network) -> Fields:
    stocks, sinks, periods = len(problem.stocks), len(network.sink_item), problem.periods
    items, inputs = len(problem.items), len(network.input_offer)
    nodes = (1 + stocks + sinks) * periods
    inlets = np.bincount(network.lane_sink[network.lane_sink >= 0]).max(initial=1)
    hops = inlets * (periods + 1) + _STORE_HOPS
    return {"crowd_lane": np.full(sinks, NONE)} | _zeros(
        (items, "item_waiting waiting_count outlook timing_scale partner_scale"),
        (items, "crudeness most_units lowest_price usual_output"),
        (sinks, "sink_waiting waiting_sinks short_total regret forsaken fallback_price"),
        (stocks, "changed offer_invited offer_banned offer_stocked starved starved_until"),
        (stocks, "inbound stock_price entry_cost touched stock_explored explored_period"),
        (inputs, "input_price"),
        (len(problem.lanes), "lane_invited lane_banned lane_price"),
        ((stocks, periods), "lot_invited lot_banned surcharge"),
        ((inputs, periods), "input_surcharge"),
        ((sinks, periods), "short"),
        (periods, "lateness pattern"),
        (hops, "hop_stock hop_period hop_lane hop_next hop_rate hop_once hop_amount"),
        (2, "way_rate way_amount way_size way_hop way_lot way_replaces"),
        (nodes, "node_seen node_parent node_lane node_amount frontier"),
        (KINDS, "kind_prior kind_weight kind_changes kind_work"),
    )


def _zeros(*shapes: tuple[Any, str]) -> Fields:
    return {name: np.zeros(shape) for shape, names in shapes for name in names.split()}


_ENDLESS_HOURS = 1e15  # for periods without a limit; infinity would not survive subtraction
_ROUNDING = 1e-9
_FIRM = 1e100


def workspace_for(problem: Problem, network: Network) -> Workspace:
    timed = np.flatnonzero(problem.pools.is_limited)
    offers = _offers(problem, network, timed)
    policies = policy_fields(problem, network, timed)
    return Workspace(
        periods=problem.periods,
        offers=len(problem.offers),
        zero_closing=int(problem.closing_stock == "zero"),
        **_commitments(problem),
        **_anchors(problem),
        **_items(problem, network, offers["pack"]),
        **_companies(problem),
        **_pools(problem, timed, offers["offer_pool"]),
        **_stocks(problem, network, policies["stock_counts"]),
        **offers,
        **_sinks(problem, network),
        **_lanes(problem, network),
        **policies,
        **_state_arrays(problem, network, len(timed), policies),
        **_scratch_arrays(problem, network),
    )


def _padded(problem: Problem, by_offer: Floats | Ints, value: int = 0) -> Floats:
    extra = np.full((len(problem.stocks) - len(by_offer), *by_offer.shape[1:]), value)
    return np.concatenate([by_offer, extra])


def _commitments(problem: Problem) -> Fields:
    fixed, closed, none = problem.commitments, _closed(problem), np.zeros((0, 0))
    loads = np.where(closed, 0.0, np.nan) if closed.any() else none
    if fixed is not None:
        loads = np.where(closed & np.isnan(fixed.shipments), 0.0, fixed.shipments)
    return {
        "committed": int(fixed is not None),
        "fixed_lot": none if fixed is None else _padded(problem, fixed.production),
        "fixes_loads": int(loads is not none),
        "fixed_load": loads,
    }


def _anchors(problem: Problem) -> Fields:
    anchors, none = problem.anchors, np.zeros((0, 0))
    return {
        "anchored": int(anchors is not None),
        "anchor": _padded(problem, anchors.lots) if anchors else none,
        "anchor_charge": _padded(problem, anchors.charge) if anchors else none,
        "anchor_total": float(anchors.charge.sum()) if anchors else 0.0,
    }


def _closed(problem: Problem) -> Mask:
    """Lanes × periods of departure that only the day of the week rules out."""
    in_time = np.arange(problem.periods) < problem.periods - problem.lanes.lead_time[:, None]
    return np.asarray(in_time & ~problem.lane_is_open)


def _items(problem: Problem, network: Network, pack: Floats) -> Fields:
    count, rules, stocks = len(problem.items), problem.item_rules, problem.stocks
    setup = estimates.item_mean(problem, problem.offers.setup_cost.mean(axis=1))
    below = estimates.setups_below(problem, setup)
    volume = estimates.gross_volume(problem)
    special = stocks.is_store | np.isfinite(stocks.max_stock) | (pack > 0)
    special[problem.price_breaks.offer] = True
    elaborate = (np.bincount(stocks.item, special, count) > 0) | (rules.max_share < 1)
    elaborate |= counted_items(problem) | any_in(
        lane_items(problem), np.asarray(_closed(problem).any(axis=1)), count
    )
    # Rule 9 charges only components. For the rest it says nothing new, unless demand is given up.
    terms, ordered = problem.terms, problem.demand.item
    may_lose = any_in(ordered, np.isfinite(terms.shortage_cost), count)
    chases = ~may_lose | np.isin(np.arange(count), problem.bom.component)
    ranks = _ranks(problem)
    first_stock, item_stock = members_of(stocks.item, count)
    scale = np.maximum(volume, np.bincount(stocks.item, stocks.safety_stock, count))
    return {
        "first_offer": firsts(problem.offers.item, count),
        "first_sink": firsts(network.sink_item, count),
        "first_stock": first_stock,
        "item_stock": item_stock,
        "backlog_cost": rules.backlog_cost,
        "may_lose": may_lose,
        "ranks_customers": any_in(
            ordered, ranks != ranks[np.searchsorted(ordered, ordered)], count
        ),
        "max_sources": rules.max_sources,
        "max_share": rules.max_share,
        "whole": rules.whole,
        "elaborate": elaborate | (problem.commitments is not None),
        "required": network.required * chases[:, None],
        # Above rounding errors at the item's scale, and well below the model's tolerance.
        "dust": np.maximum(np.clip(1e-10 * scale, 1e-9, 1e-7), 1e-14 * scale),
        "volume": volume,
        "setups_below": below,
        "setups_from": below + setup,
    }


def _ranks(problem: Problem) -> Floats:
    """By row of demand. What may be late can be so to the end; what is firm comes before all."""
    terms = problem.terms
    waiting = np.where(terms.on_time_only, _FIRM, terms.backlog_cost * problem.periods)
    return np.minimum(waiting, terms.shortage_cost)


def _companies(problem: Problem) -> Fields:
    first, members = members_of(problem.stocks.company, len(problem.companies))
    return {
        "max_items": problem.company_rules.max_items,
        "company_fixed": problem.company_rules.fixed_cost,
        "first_company_stock": first,
        "company_stock": members,
    }


def _pools(problem: Problem, timed: Ints, offer_pool: Ints) -> Fields:
    pools = problem.pools.take(timed)
    first, members = members_of(offer_pool, len(timed))
    return {
        "hours": np.minimum(pools.hours, _ENDLESS_HOURS),
        "overtime_hours": np.minimum(pools.overtime_hours, _ENDLESS_HOURS),
        "overtime_cost": pools.overtime_cost,
        "first_pool_offer": first,
        "pool_offer": members,
    }


def _stocks(problem: Problem, network: Network, is_counted: Mask) -> Fields:
    stocks = problem.stocks
    priced = np.isfinite(stocks.safety_cost) & (stocks.safety_stock > 0)
    origin = np.where(network.lane_sink >= 0, problem.lanes.origin, NONE)
    first_outlet, outlet = members_of(origin, len(stocks))
    stores = np.flatnonzero(network.sink_store >= 0)
    stock_sink = np.full(len(stocks), NONE)
    stock_sink[network.sink_store[stores]] = stores
    waste_lane, write_offs = np.full(len(stocks), NONE), np.flatnonzero(problem.lanes.kind == WASTE)
    waste_lane[problem.lanes.origin[write_offs]] = write_offs
    fresh_given = np.zeros((0, 0))
    if len(write_offs):
        fresh_given = np.where(
            np.isfinite(stocks.max_age)[:, None], given(problem) - problem.expired, HUGE
        )
    return {
        "stock_item": stocks.item,
        "stock_company": stocks.company,
        "stock_sink": stock_sink,
        "keeps": stocks.is_store | (stocks.max_stock > 0),
        "holding_to_end": from_here_on(stocks.holding_cost),
        "given": given(problem),
        "given_cost": float((given(problem) * stocks.holding_cost).sum()),
        "bounded": priced | np.isfinite(stocks.max_stock) | is_counted | (waste_lane != NONE),
        "min_stock": stocks.safety_stock * ~priced,
        "max_stock": np.minimum(stocks.max_stock, HUGE),
        "safety_stock": stocks.safety_stock * priced,
        "safety_cost": np.where(priced, stocks.safety_cost, 0.0),
        "has_waste": int(len(write_offs) > 0),
        "waste_lane": waste_lane,
        "wastes_early": ~wanted_stocks(problem),
        "life": np.minimum(stocks.max_age, problem.periods),
        "fresh_given": fresh_given,
        "first_outlet": first_outlet,
        "outlet": outlet,
    }


def _offers(problem: Problem, network: Network, timed: Ints) -> Fields:
    offers, breaks, count = problem.offers, problem.price_breaks, len(problem.stocks)
    steps = lot_steps(problem)
    unit = np.where(steps > 0, steps, 1.0)
    by_offer = {
        "capacity": np.minimum(offers.capacity, _lots_by_hours(problem)),
        "unit_cost": offers.unit_cost,
        "setup_cost": offers.setup_cost,
        "offer_fixed": offers.fixed_cost,
        "min_lot": np.where(
            steps > 0,
            np.maximum(np.ceil(offers.min_lot / unit - _ROUNDING), 1) * unit,
            offers.min_lot,
        ),
        "at_hand": estimates.at_hand(problem, network),
        "lot_step": steps,
        "pack": estimates.packs(problem, network, steps),
        "unit_time": offers.unit_time,
        "setup_time": offers.setup_time,
        "ready_after": offers.ready_after,
    }
    offer_stock = np.append(problem.offer_stock, np.arange(len(offers), count))
    first_route, end_route = np.full(count, count), np.zeros(count, dtype=np.int64)
    np.minimum.at(first_route, problem.offer_stock, np.arange(len(offers)))
    np.maximum.at(end_route, problem.offer_stock, np.arange(len(offers)) + 1)
    return {name: _padded(problem, values) for name, values in by_offer.items()} | {
        "first_route": first_route[offer_stock],
        "end_route": end_route[offer_stock],
        "has_routes": int(offers.is_feeder.any()),
        "offer_stock": offer_stock,
        "offer_pool": _padded(problem, positions(problem.offer_pool, timed), NONE),
        "earliest": _padded(problem, estimates.earliest_lots(problem, network), problem.periods),
        "first_break": firsts(breaks.offer, count),
        "break_quantity": breaks.quantity,
        "break_cost": breaks.unit_cost,
        "first_input": firsts(network.input_offer, count),
        "input_offer": network.input_offer,
        "input_sink": network.input_sink,
        "input_ratio": network.input_ratio,
    }


def _lots_by_hours(problem: Problem) -> Floats:
    """What each offer could make with all of its pool's hours."""
    offers, pools = problem.offers, problem.pools
    hours = (pools.hours + pools.overtime_hours)[problem.offer_pool] * (1 + _ROUNDING)
    spare, unit_time = hours - offers.setup_time[:, None], offers.unit_time[:, None]
    lots = np.divide(spare, unit_time, out=np.full(spare.shape, HUGE), where=unit_time > 0)
    return np.clip(np.where(spare < 0, 0.0, lots), 0.0, _ENDLESS_HOURS**2)


def _sinks(problem: Problem, network: Network) -> Fields:
    count, item = len(network.sink_item), network.sink_item
    terms, row = problem.terms, network.sink_demand
    customer = np.where(
        np.append(terms.on_time_only, True)[row], PUNCTUAL_CUSTOMER, PATIENT_CUSTOMER
    )
    company = np.where(network.sink_store < 0, COMPANY, STORE)
    starts, lanes = members_of(network.lane_sink, count)
    volume = estimates.gross_volume(problem)[item] / np.bincount(item)[item]
    volume[network.sink_demand >= 0] = problem.demand.quantity.sum(axis=1)
    first_lane = np.append(lanes, 0)[starts[:-1]]
    first_use, use = members_of(network.input_sink, count)
    return {
        "sink_item": item,
        "sink_kind": np.where(network.sink_demand < 0, company, customer),
        "sink_store": network.sink_store,
        "sink_demand": network.sink_demand,
        "sink_volume": volume,
        "demand": problem.demand.quantity,
        "shortage_cost": np.append(np.minimum(terms.shortage_cost, HUGE), HUGE)[row],
        "late_cost": np.append(terms.backlog_cost, 0.0)[row],
        "rank": np.append(_ranks(problem), _FIRM)[row],
        "first_lane": first_lane,
        "end_lane": first_lane + np.diff(starts),
        "first_use": first_use,
        "use": use,
    }


def _lanes(problem: Problem, network: Network) -> Fields:
    lanes = problem.lanes
    by_selection = (lanes.destination < len(problem.companies)) & (
        problem.link_charge == "selected"
    )
    return {
        "lane_origin": lanes.origin,
        "lane_sink": network.lane_sink,
        "lane_store": np.append(network.sink_store, NONE)[network.lane_sink],
        "lane_unit": lanes.unit_cost,
        "lane_fixed": np.where(by_selection, 0.0, lanes.fixed_cost),
        "link_fixed": np.where(by_selection, lanes.fixed_cost, 0.0),
        "shipment_cost": lanes.shipment_cost,
        "lead_time": lanes.lead_time,
    }

"""Building a Workspace from a Problem."""

from typing import Any

import numpy as np

from gal_deap.kernels.moves.kinds import KINDS
from gal_deap.kernels.state.journal import MAX_DEPTH
from gal_deap.kernels.state.workspace import COMPANY, PATIENT_CUSTOMER, PUNCTUAL_CUSTOMER, Workspace
from gal_deap.model.network import Network
from gal_deap.model.problem import Floats, Ints, Problem

Fields = dict[str, Any]


def workspace_for(problem: Problem, network: Network) -> Workspace:
    return Workspace(
        periods=problem.periods,
        zero_closing=int(problem.closing_stock == "zero"),
        **_items(problem, network),
        **_offers(problem, network),
        **_sinks(problem, network),
        **_lanes(problem, network),
        **_state(problem, network),
        **_scratch(problem, network),
    )


def _firsts(owners: Ints, count: int) -> Ints:
    """Where each owner's range begins, once sorted by owner."""
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])


def item_mean(problem: Problem, by_offer: Floats) -> Floats:
    item, count = problem.offers.item, len(problem.items)
    return np.bincount(item, by_offer, count) / np.maximum(np.bincount(item, minlength=count), 1)


def gross_volume(problem: Problem) -> Floats:
    """Each item's exploded demand over the horizon, whatever is in stock."""
    demand, bom = problem.demand, problem.bom
    volume = np.zeros(len(problem.items))
    np.add.at(volume, demand.item, demand.quantity.sum(axis=1))
    for parent, component, ratio in zip(bom.parent, bom.component, bom.quantity, strict=True):
        volume[component] += ratio * volume[parent]
    return volume


def _items(problem: Problem, network: Network) -> Fields:
    count, bom = len(problem.items), problem.bom
    setup = item_mean(problem, problem.offers.setup_cost.mean(axis=1))
    parents = np.bincount(bom.component, minlength=count)
    below = np.zeros(count)
    for parent, component in zip(bom.parent[::-1], bom.component[::-1], strict=True):
        below[parent] += (setup[component] + below[component]) / parents[component]
    volume = gross_volume(problem)
    return {
        "first_offer": _firsts(problem.offers.item, count),
        "first_sink": _firsts(network.sink_item, count),
        "backlog_cost": problem.item_rules.backlog_cost,
        "max_sources": problem.item_rules.max_sources,
        "required": network.required,
        # Above rounding errors at the item's scale, and well below the model's tolerance.
        "dust": np.maximum(np.clip(1e-10 * volume, 1e-9, 1e-7), 1e-14 * volume),
        "volume": volume,
        "setups_below": below,
        "setups_from": below + setup,
    }


def _offers(problem: Problem, network: Network) -> Fields:
    offers = problem.offers
    useful = np.flatnonzero(network.lane_sink >= 0)
    return {
        "max_items": problem.company_rules.max_items,
        "hours": problem.company_rules.hours,
        "first_company_offer": _firsts(offers.company, len(problem.companies)),
        "company_offer": np.argsort(offers.company, kind="stable"),
        "offer_item": offers.item,
        "offer_company": offers.company,
        "capacity": offers.capacity,
        "unit_cost": offers.unit_cost,
        "setup_cost": offers.setup_cost,
        "holding_to_end": offers.holding_cost[:, ::-1].cumsum(axis=1)[:, ::-1],
        "offer_fixed": offers.fixed_cost,
        "min_lot": offers.min_lot,
        "initial_stock": offers.initial_stock,
        "unit_time": offers.unit_time,
        "setup_time": offers.setup_time,
        "earliest": _earliest_lots(problem, network),
        "first_input": _firsts(network.input_offer, len(offers)),
        "first_outlet": _firsts(problem.lanes.offer[useful], len(offers)),
        "outlet": useful[np.argsort(problem.lanes.offer[useful], kind="stable")],
        "input_offer": network.input_offer,
        "input_sink": network.input_sink,
        "input_ratio": network.input_ratio,
    }


def _earliest_lots(problem: Problem, network: Network) -> Ints:
    """The first period in which all of an offer's inputs could be there."""
    useful = network.lane_sink >= 0
    origin, lead = problem.lanes.offer[useful], problem.lanes.lead_time[useful]
    earliest = np.zeros(len(problem.offers), dtype=np.int64)
    while True:
        leaves = np.where(problem.offers.initial_stock > 0, 0, earliest)
        arrives = np.full(len(network.sink_item), problem.periods)
        np.minimum.at(arrives, network.lane_sink[useful], leaves[origin] + lead)
        updated = earliest.copy()
        np.maximum.at(updated, network.input_offer, arrives[network.input_sink])
        if np.array_equal(updated, earliest):
            return earliest
        earliest = updated


def _sinks(problem: Problem, network: Network) -> Fields:
    count = len(network.sink_item)
    punctual = problem.item_rules.on_time_only[network.sink_item]
    customer = np.where(punctual, PUNCTUAL_CUSTOMER, PATIENT_CUSTOMER)
    useful = np.flatnonzero(network.lane_sink >= 0)
    firsts = _firsts(network.lane_sink[useful], count)
    item = network.sink_item
    volume = gross_volume(problem)[item] / np.bincount(item)[item]
    volume[network.sink_demand >= 0] = problem.demand.quantity.sum(axis=1)
    first_lane = np.append(useful, 0)[firsts[:-1]]
    return {
        "sink_item": network.sink_item,
        "sink_kind": np.where(network.sink_demand < 0, COMPANY, customer),
        "sink_demand": network.sink_demand,
        "sink_volume": volume,
        "demand": problem.demand.quantity,
        "first_lane": first_lane,
        "end_lane": first_lane + np.diff(firsts),
        "first_use": _firsts(network.input_sink, count),
        "use": np.argsort(network.input_sink, kind="stable"),
    }


def _lanes(problem: Problem, network: Network) -> Fields:
    lanes = problem.lanes
    by_selection = (lanes.destination < len(problem.companies)) & (
        problem.link_charge == "selected"
    )
    return {
        "lane_offer": lanes.offer,
        "lane_sink": network.lane_sink,
        "lane_unit": lanes.unit_cost,
        "lane_fixed": np.where(by_selection, 0.0, lanes.fixed_cost),
        "link_fixed": np.where(by_selection, lanes.fixed_cost, 0.0),
        "lead_time": lanes.lead_time,
    }


def _state(problem: Problem, network: Network) -> Fields:
    offers, items = len(problem.offers), len(problem.items)
    blocks = [
        ("made", "activity", None, offers),
        ("stock", None, "stock_row", offers),
        ("flow", "loads", "flow_row", len(problem.lanes)),
        ("gap", "buyers", "gap_row", len(network.sink_item)),
        ("behind", "sources", "behind_row", items),
        ("owed", "backlog_paid", "owed_row", items),
        ("free_hours", "company_items", "hours_row", len(problem.companies)),
    ]
    rows = np.zeros((sum(block[-1] for block in blocks), problem.periods + 1))
    fields: Fields = {"rows": rows}
    first = 0
    for table, tally, offset, count in blocks:
        block = rows[first : first + count]
        named = {table: block, tally: block[:, -1], offset: first}
        fields.update({name: value for name, value in named.items() if name})
        first += count
    entries = MAX_DEPTH * len(rows)
    return fields | {
        "journal": np.zeros((entries, problem.periods + 1)),
        "journal_row": np.zeros(entries),
        "journal_owner": np.zeros(entries),
        "saved_by": np.zeros(len(rows)),
        "outer_trial": np.zeros(MAX_DEPTH),
        "outer_size": np.zeros(MAX_DEPTH),
        "outer_cost": np.zeros(MAX_DEPTH),
    }


def _scratch(problem: Problem, network: Network) -> Fields:
    offers, sinks, periods = len(problem.offers), len(network.sink_item), problem.periods
    nodes = (1 + offers + sinks) * periods
    shapes: list[tuple[Any, str]] = [
        (len(problem.items), "item_waiting waiting_count outlook timing_scale partner_scale"),
        (sinks, "sink_waiting waiting_sinks short_total regret fallback_price"),
        (offers, "offer_changed offer_invited offer_banned offer_stocked starved starved_until"),
        (offers, "inbound entry_cost touched"),
        (len(network.input_offer), "input_price"),
        (len(problem.lanes), "lane_invited lane_banned"),
        ((offers, periods), "lot_invited lot_banned"),
        ((sinks, periods), "short"),
        (periods, "lateness pattern"),
        (2, "way_rate way_amount way_lane way_lot way_arrival"),
        (nodes, "node_seen node_parent node_lane node_amount frontier"),
        (KINDS, "kind_weight kind_changes kind_work"),
    ]
    return {name: np.zeros(shape) for shape, names in shapes for name in names.split()}

"""The shapes of the arrays that kernels write: the plan being edited, and scratch space."""

from typing import Any

import numpy as np

from gal_deap.engines.lots.moves.kinds import KINDS
from gal_deap.engines.lots.state.journal import MAX_DEPTH
from gal_deap.engines.lots.state.workspace import NONE
from gal_deap.model.network import Network
from gal_deap.model.problem import Problem

Fields = dict[str, Any]

_STORE_HOPS = 256


def state_arrays(problem: Problem, network: Network, pools: int) -> Fields:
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
    entries = MAX_DEPTH * len(rows)
    return fields | _zeros(
        ((pools, problem.periods), "hour_price overload_price stubbornness"),
        (pools, "penalty hour_worth lot_hours"),
        ((entries, problem.periods + 1), "journal"),
        (entries, "journal_row journal_owner"),
        (len(rows), "saved_by"),
        (MAX_DEPTH, "outer_trial outer_size outer_cost"),
    )


def scratch_arrays(problem: Problem, network: Network) -> Fields:
    stocks, sinks, periods = len(problem.stocks), len(network.sink_item), problem.periods
    items, inputs = len(problem.items), len(network.input_offer)
    nodes = (1 + stocks + sinks) * periods
    inlets = np.bincount(network.lane_sink[network.lane_sink >= 0]).max(initial=1)
    hops = inlets * (periods + 1) + _STORE_HOPS
    return {"crowd_lane": np.full(sinks, NONE)} | _zeros(
        (items, "item_waiting waiting_count outlook timing_scale partner_scale"),
        (items, "crudeness lowest_price usual_output"),
        (sinks, "sink_waiting waiting_sinks short_total regret forsaken fallback_price"),
        (stocks, "changed offer_invited offer_banned offer_stocked starved starved_until"),
        (stocks, "inbound stock_price entry_cost touched stock_explored explored_period"),
        (inputs, "input_price"),
        (len(problem.lanes), "lane_invited lane_banned"),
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

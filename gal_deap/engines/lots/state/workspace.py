"""Everything the kernels work on: the problem's arrays, one plan being edited, and scratch space.

Kernels name things alike: `w` is the Workspace and `t` a period. `first_x[k]:first_x[k + 1]` is
the range of the x that belong to k. Offers are the first stocks, under the same numbers, and
arrays by offer go on over the other stocks, as offers that can make nothing.
"""

from gal_deap.engines.compiling.record import Column, IntTable, IntVector, Record, Table, Vector

NONE = -1
"""No offer, lane, store, period or the like."""
HUGE = 1e300
"""More than any quantity or cost, but safe to add to and multiply by zero."""

# Kinds of sink.
COMPANY, PUNCTUAL_CUSTOMER, PATIENT_CUSTOMER, STORE = range(4)


class Data(Record):
    """The problem. Kernels only read it."""

    periods: int
    offers: int
    zero_closing: int
    committed: int  # whether the next has any rows
    fixed_lot: Table  # NaN where free
    fixes_loads: int
    fixed_load: Table  # the same by lane and period of departure, with 0 on closed days
    has_routes: int
    has_waste: int
    anchored: int  # whether the next two have any rows
    anchor: Table
    anchor_charge: Table
    anchor_total: float

    first_offer: IntVector  # by item
    first_sink: IntVector  # by item
    first_stock: IntVector  # by item
    item_stock: IntVector
    backlog_cost: Vector
    may_lose: IntVector  # by item: whether any customer's demand may be given up
    ranks_customers: IntVector  # by item: whether it costs more to fail some than others
    max_sources: Vector
    max_share: Vector
    whole: IntVector
    elaborate: IntVector  # by item: has stores, packs, breaks or totals, so needs more repair
    required: Table
    dust: Vector  # by item: quantities this small are rounding errors
    volume: Vector  # by item: exploded demand over the horizon
    setups_below: Vector  # by item: what one set-up of everything below it in the BOM costs
    setups_from: Vector  # the same, with its own

    max_items: Vector
    company_fixed: Vector
    first_company_stock: IntVector
    company_stock: IntVector

    hours: Table  # by pool
    overtime_hours: Table
    overtime_cost: Vector
    first_pool_offer: IntVector
    pool_offer: IntVector

    stock_item: IntVector
    stock_company: IntVector
    stock_sink: IntVector  # the sink of a store, or NONE
    keeps: IntVector  # 0 for an offer whose lots leave at once
    holding_to_end: Table  # the cost of holding one unit from a period to the horizon's end
    given: Table  # initial stock and receipts so far
    given_cost: float  # of holding all those to the end
    bounded: IntVector  # whether any of the next four matters
    min_stock: Vector
    max_stock: Vector
    safety_stock: Vector  # one that has a price
    safety_cost: Vector
    waste_lane: IntVector  # NONE if it may write nothing off
    wastes_early: IntVector  # whether it may do so sooner than it must
    life: IntVector  # its `max_age`, and at most the periods
    fresh_given: Table  # the initial stock and receipts that may still be there, or HUGE
    first_outlet: IntVector
    outlet: IntVector  # the lanes that leave each stock for a sink

    capacity: Table
    unit_cost: Table
    setup_cost: Table
    offer_fixed: Vector
    first_route: IntVector  # by stock: the range of its company's offers of the item
    end_route: IntVector
    offer_stock: IntVector  # where its goods wait
    ready_after: IntVector
    at_hand: IntVector  # whether using it is no choice of partner, so that any move may
    min_lot: Vector
    lot_step: Vector  # every lot is a multiple of this, unless it is 0
    pack: Vector  # the step to plan in, which also keeps whole components whole
    first_break: IntVector
    break_quantity: Vector
    break_cost: Vector
    offer_pool: IntVector  # NONE where time is no limit
    unit_time: Vector
    setup_time: Vector
    earliest: IntVector  # by offer: no inputs can arrive before this period
    first_input: IntVector  # by offer

    input_offer: IntVector
    input_sink: IntVector
    input_ratio: Vector

    sink_item: IntVector
    sink_kind: IntVector
    sink_store: IntVector
    sink_demand: IntVector
    demand: Table
    shortage_cost: Vector  # by sink; HUGE where nothing may be given up
    late_cost: Vector  # by sink, for a unit and period
    rank: Vector  # about what it costs to fail it by a unit
    sink_volume: Vector  # a customer's demand; for a company, an even share of the item's volume
    first_lane: IntVector  # by sink
    end_lane: IntVector  # by sink
    first_use: IntVector  # by sink
    use: IntVector  # the inputs that draw on each sink

    lane_origin: IntVector
    lane_sink: IntVector
    lane_store: IntVector  # the store that it leads to, or NONE
    lane_unit: Vector
    lane_fixed: Vector  # charged if the lane carries anything
    link_fixed: Vector  # charged if both its ends are used
    shipment_cost: Vector
    lead_time: IntVector

    totals: int  # those of the policies that limit or price a plan; see `totals.py`
    first_member: IntVector  # by cell, if there are any totals
    member_cell: IntVector
    member_total: IntVector
    per_unit: Vector  # by member
    per_spend: Vector
    per_setup: Vector
    first_total_member: IntVector
    total_member: IntVector
    first_item_member: IntVector
    item_member: IntVector  # in the totals whose cost is not in proportion to them
    stock_counts: IntVector  # whether any of the stock's cells is a member
    most_units: Vector  # by item: a move adds no more than this to a cell

    least: Vector  # by total
    most: Vector
    if_used: IntVector
    is_firm: IntVector  # whether it has limits that must hold
    firm: IntVector  # those totals
    base: IntVector
    first_dependent: IntVector
    dependent: IntVector  # the totals that have it as their base
    counted_in: IntVector
    first_combination: IntVector
    combination: IntVector  # of a count
    total_cost: Vector  # for each unit
    step_size: Vector  # 0 if a total that is used takes just one
    step_cost: Vector
    step_hours: Vector
    step_pool: IntVector
    step_period: IntVector
    takes_step_hours: int  # whether any does
    tiered: IntVector  # the totals with rebates
    first_tier: IntVector
    threshold: Vector
    rebate: Vector
    past: Vector
    past_spend: Vector
    past_steps: Vector
    was_used: IntVector


class State(Data):
    """The plan being edited. Its tables are views of `rows`, so that one journal can undo any.

    A row has a value for each period and then one tally, which has its own name as a Column.
    """

    cost: float  # with the Lagrangian terms, while hours are relaxed
    rows: Table

    made: Table  # by offer; these are the first rows
    activity: Column  # lots, and without a store lanes carrying; the offer is used if positive
    stock_row: int
    stock: Table
    safety_paid: Column
    flow_row: int
    flow: Table  # by lane and period of arrival
    loads: Column
    gap_row: int
    gap: Table  # by sink: wanted less arriving or given up; for a store, how its outgoings changed
    buyers: Column  # used offers that draw on the sink
    lost_row: int
    lost: Table  # by row of demand: given up
    losses: Column
    behind_row: int
    behind: Table  # by item: required less made so far
    sources: Column
    owed_row: int
    owed: Table  # by item: due to customers and not yet arrived
    backlog_paid: Column
    company_row: int
    company_use: Table  # only the first column: its used offers, and carrying lanes of its stores
    company_items: Column
    fresh_row: int
    fresh: Table  # by stock, if any may write off: lots and arrivals that may still be there
    booked_row: int
    booked_stock: Table  # as the totals know it, if any counts stock
    tallies: Vector  # several for each total, then the number of breaches, running on over rows
    first_tally_row: IntVector
    last_tally_row: IntVector
    hours_row: int
    free_hours: Table  # by pool; negative in overtime

    # While the limits on hours are relaxed, a plan may overrun them.
    overrun_rate: float  # the share of moves that may
    multiplier: Table  # for each hour used
    overload_price: Table  # on top, for each hour past the last of the overtime
    penalty: Vector  # by pool: the usual overload price
    stubbornness: Table  # the factor on that where an overload persists
    hour_worth: Vector  # by pool: the scale of its multipliers
    lot_hours: Vector  # by pool: the scale of its overloads
    allowance: float  # the mean overload to keep to, in those
    fading: float  # how far each update fades the multipliers; 0 while they are learnt
    update_interval: int  # the work between updates
    update_credit: int

    # While the totals' limits are relaxed, a plan may breach them.
    may_breach: int
    is_reserved: IntVector  # by total: a count that may not be breached even then
    total_multiplier: Table  # by total and side
    total_price: Vector  # for each unit: its own cost, and all multipliers that bear on it
    use_price: Vector  # what the multiplier of a `min` adds once the total is used
    miss_price: Vector  # for each unit past a limit: the model's penalty, or else the search's
    ramp: Vector  # what a rebate loses for each unit short of its threshold
    total_worth: Vector  # the scale of those prices
    total_size: Vector  # about what one move adds or takes

    journal: Table
    journal_row: IntVector
    journal_owner: IntVector  # which trial had saved the row before
    journal_size: int
    saved_by: IntVector
    trial: int
    trials_begun: int
    depth: int
    outer_trial: IntVector
    outer_size: IntVector
    outer_cost: Vector


class Workspace(State):
    """Scratch space. A mark holds while it equals `move`, so a new move clears all at once."""

    seed: int
    work: int  # a count of steps, the clock of the local search
    move: int

    item_waiting: IntVector  # mark
    first_waiting: int
    last_waiting: int
    sink_waiting: IntVector  # mark
    waiting_sinks: IntVector  # each item's are packed from its first sink on
    waiting_count: IntVector
    changed: IntVector  # mark, by stock
    offer_invited: IntVector  # mark: treated as if it were in use
    offer_banned: IntVector  # mark
    offer_stocked: IntVector  # mark: its surplus waits to be shipped
    lane_invited: IntVector  # mark
    lane_banned: IntVector  # mark
    lot_invited: IntTable  # mark: its inputs are probably at hand
    lot_banned: IntTable  # mark: may not grow
    starved: IntVector  # mark, by offer
    starved_until: IntVector  # no more inputs are to be had up to this period

    spoilt: int  # mark: steps took hours that are not there, or a reserved count is breached
    is_unsettled: IntVector  # by total: booked, but not yet in the cost
    unsettled: IntVector
    unsettled_count: int
    pending: Vector  # by total, for one estimate

    # How this move is repaired.
    reach: int
    backwards: int
    refuses: int  # whether no way may pass a `max` that must hold, even if demand is then given up
    overrun: int  # whether lots may grow past the hours
    cascades: int  # whether a short stock cancels its shipments before it seeks more
    follows: int  # whether a store's supply is cut where its outgoings fell
    caution: float  # how much of `setups_below` a new set-up is expected to bring
    thrift: float  # how much of a pack's unneeded rest is expected to go to waste
    zeal: float  # demand is served at up to so many times its shortage cost
    noise: float
    eviction_rate: float

    inbound: Vector  # by offer: estimated cost of the inputs of one unit
    input_price: Vector  # by input: its part of that
    surcharge: Table  # by offer: what the hours in those inputs are charged
    input_surcharge: Table
    stock_price: Vector  # estimated cost of a unit in each stock
    lane_price: Vector  # for each unit, with about what the totals charge
    lowest_price: Vector  # by item
    usual_output: Vector  # by item
    entry_cost: Vector  # by offer: estimated one-time cost of starting to use it
    outlook: Vector  # by waiting item: a hopeful estimate of what repairing it will add to the cost
    outlook_total: float

    short: Table  # by sink: what the current item still has to deliver
    short_total: Vector
    regret: Vector
    crowd_lane: IntVector  # by sink: its best lane while it is supplied with many others, or NONE
    visit: int  # a count of the times that an item's sinks were supplied
    forsaken: IntVector  # by sink: holds while it equals `visit`; no search would find it anything
    fallback_price: Vector  # by sink, without the offer that is to be replaced

    # One search for a way.
    search: int
    need: float
    total_need: float  # over all periods
    strangers: int  # whether offers that are not in use may supply
    refills: int  # whether the need is a stock's, not a sink's
    lateness: Vector  # by period: backlog cost of making a unit then, rather than at once
    hops: int
    explored: int  # hops whose inlets have been looked at
    hop_stock: IntVector
    hop_period: IntVector  # when the goods leave that stock
    hop_lane: IntVector
    hop_next: IntVector
    hop_rate: Vector
    hop_once: Vector
    hop_amount: Vector
    stock_explored: IntVector  # holds while it equals `search`
    explored_period: IntVector
    way_rate: Vector  # the best ways found so far, by kind
    way_amount: Vector
    way_size: Vector  # by how much the lot grows
    way_hop: IntVector
    way_lot: IntVector
    way_replaces: IntVector  # a later lot that the new one takes over
    spare: float  # what all ways without a new set-up could supply together
    ceiling: float  # the best rate of a way that supplies everything

    cut_saving: float  # for each unit; this and the next three are the best cut of a surplus
    cut_amount: float
    cut_period: int
    cut_lane: int

    node_seen: IntVector  # mark; this and the next five serve the pivot's path search
    node_parent: IntVector
    node_lane: IntVector
    node_amount: Vector
    frontier: IntVector
    frontier_size: int

    partner_share: float  # of the work
    partner_credit: float
    relief_rate: float  # the share of timing moves that go for an overloaded pool
    timing_scale: Vector  # by item
    partner_scale: Vector  # by item
    crudeness: Vector  # by item: about what repairing a change of its partners leaves to gain
    touched: IntVector  # the item of each offer that a move has changed
    pattern: Vector  # by period, for any step's own use
    kind_prior: Vector  # by kind of move
    kind_weight: Vector
    kind_changes: Vector
    kind_work: Vector

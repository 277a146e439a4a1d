"""Everything the kernels work on: the problem's arrays, one plan being edited, and scratch space.

Kernels name things alike: `w` is the Workspace and `t` a period. `first_x[k]:first_x[k + 1]` is
the range of the x that belong to k.
"""

from gal_deap.kernels.compiling.record import Column, IntTable, IntVector, Record, Table, Vector


class Data(Record):
    """The problem. Kernels only read it."""

    periods: int
    zero_closing: int

    first_offer: IntVector  # by item
    first_sink: IntVector  # by item
    backlog_cost: Vector
    max_sources: Vector
    required: Table
    dust: Vector  # by item: quantities this small are rounding errors
    volume: Vector  # by item: exploded demand over the horizon
    setups_below: Vector  # by item: what one set-up of everything below it in the BOM costs
    setups_from: Vector  # the same, with its own

    max_items: Vector
    hours: Vector
    first_company_offer: IntVector
    company_offer: IntVector

    offer_item: IntVector
    offer_company: IntVector
    capacity: Table
    unit_cost: Table
    setup_cost: Table
    holding_to_end: Table  # the cost of holding one unit from a period to the horizon's end
    offer_fixed: Vector
    min_lot: Vector
    initial_stock: Vector
    unit_time: Vector
    setup_time: Vector
    earliest: IntVector  # by offer: no inputs can arrive before this period
    first_input: IntVector  # by offer
    first_outlet: IntVector  # by offer
    outlet: IntVector  # the lanes that leave each offer for a sink

    input_offer: IntVector
    input_sink: IntVector
    input_ratio: Vector

    sink_item: IntVector
    sink_kind: IntVector
    sink_demand: IntVector
    demand: Table
    sink_volume: Vector  # a customer's demand; for a company, an even share of the item's volume
    first_lane: IntVector  # by sink
    end_lane: IntVector  # by sink
    first_use: IntVector  # by sink
    use: IntVector  # the inputs that draw on each sink

    lane_offer: IntVector
    lane_sink: IntVector
    lane_unit: Vector
    lane_fixed: Vector  # charged if the lane carries anything
    link_fixed: Vector  # charged if both its ends are used
    lead_time: IntVector


# Kinds of sink.
COMPANY, PUNCTUAL_CUSTOMER, PATIENT_CUSTOMER = 0, 1, 2


class State(Data):
    """The plan being edited. Its tables are views of `rows`, so that one journal can undo any.

    A row has a value for each period and then one tally, which has its own name as a Column.
    """

    cost: float
    rows: Table

    made: Table  # by offer; these are the first rows
    activity: Column  # lots made plus lanes carrying; the offer is used if this is positive
    stock_row: int
    stock: Table
    flow_row: int
    flow: Table  # by lane and period of arrival
    loads: Column
    gap_row: int
    gap: Table  # by sink: wanted less arriving
    buyers: Column  # used offers that draw on the sink
    behind_row: int
    behind: Table  # by item: required less made so far
    sources: Column
    owed_row: int
    owed: Table  # by item: due to customers and not yet arrived
    backlog_paid: Column
    hours_row: int
    free_hours: Table
    company_items: Column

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
    offer_changed: IntVector  # mark
    offer_invited: IntVector  # mark: treated as if it were in use
    offer_banned: IntVector  # mark
    lane_invited: IntVector  # mark
    lane_banned: IntVector  # mark
    lot_invited: IntTable  # mark: its inputs are probably at hand
    lot_banned: IntTable  # mark: may not grow
    starved: IntVector  # mark, by offer
    starved_until: IntVector  # no more inputs are to be had up to this period

    offer_stocked: IntVector  # mark: its surplus waits to be shipped
    reach: int
    backwards: int
    caution: float  # how much of `setups_below` a new set-up is expected to bring
    noise: float
    eviction_rate: float

    inbound: Vector  # by offer: estimated cost of the inputs of one unit
    entry_cost: Vector  # by offer: estimated one-time cost of starting to use it
    short: Table  # by sink: what the current item still has to deliver
    short_total: Vector
    regret: Vector
    fallback_price: Vector  # by sink, without the offer that is to be replaced
    lateness: Vector  # by period: backlog cost of making a unit then, rather than at once
    way_rate: Vector  # the best ways to supply a sink found so far, by kind
    way_amount: Vector
    way_lane: IntVector
    way_lot: IntVector
    way_arrival: IntVector
    spare: float  # what all ways without a new set-up could supply together
    ceiling: float  # the best rate of a way that supplies everything

    node_seen: IntVector  # mark; this and the next five serve the pivot's path search
    node_parent: IntVector
    node_lane: IntVector
    node_amount: Vector
    frontier: IntVector
    frontier_size: int

    input_price: Vector  # by input: estimated cost for one unit of the offer
    outlook: Vector  # by waiting item: a hopeful estimate of what mending it will add to the cost
    outlook_total: float

    timing_scale: Vector  # by item
    partner_scale: Vector  # by item
    touched: IntVector  # the item of each offer that a move has changed
    pattern: Vector  # the lots of an offer that is being replaced
    kind_weight: Vector  # by kind of move
    kind_changes: Vector
    kind_work: Vector

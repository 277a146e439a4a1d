"""Moving a plan between a genome and the workspace, and pricing it on the way in."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.state import booking, edits, totals, waste
from gal_deap.engines.lots.state.rules import (
    charge_spared,
    is_store,
    lot_is_fixed,
    lot_price,
    rounded_down,
)
from gal_deap.engines.lots.state.workspace import HUGE, NONE, PATIENT_CUSTOMER, Workspace

_WRITTEN = 1e-9  # the model counts any quantity above this
_LARGEST = 1e18


@inlined
def lot_gene(w: Workspace, offer: int, t: int) -> int:
    return w.offers + offer * w.periods + t


@inlined
def load_gene(w: Workspace, lane: int, departure: int) -> int:
    return w.offers * (w.periods + 1) + lane * w.periods + departure


@step
def load(w: Workspace, genome: Vector) -> None:
    """Make the genome's plan the current one, less what its Y or the horizon rules out.

    Lots and shipments are rounded to the nearest size that the rules allow.
    """
    edits.new_move(w)
    _reset(w)
    for stock in range(len(w.stock)):
        selected = stock < w.offers and genome[stock] >= 0.5
        if selected:
            w.offer_invited[stock] = w.move
        if selected or (w.committed and stock < w.offers):
            _load_lots(w, genome, stock, selected)
        ships = selected or is_store(w, stock)
        if waste.may_waste(w, stock):
            _load_write_offs(w, genome, stock)
        if ships or w.committed:
            for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
                _load_lane(w, genome, w.outlet[position], ships)
    for stock in range(len(w.stock)):
        _accumulate_stock(w, stock)
    for item in range(len(w.behind)):
        _accumulate_backlog(w, item)
    booking.settle_all(w)
    w.spoilt = 0


@step
def _reset(w: Workspace) -> None:
    w.cost = w.given_cost + w.anchor_total
    for lane in range(len(w.flow)):
        if w.loads[lane] > 0:
            _clear(w, w.flow_row + lane)
    for row in range(w.flow_row):
        _clear(w, row)
    for row in range(w.gap_row, w.hours_row):
        _clear(w, row)
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            w.free_hours[pool, t] = w.hours[pool, t]
    for sink in range(len(w.gap)):
        if w.sink_demand[sink] >= 0:
            for t in range(w.periods):
                w.gap[sink, t] = w.demand[w.sink_demand[sink], t]


@step
def _clear(w: Workspace, row: int) -> None:
    for column in range(w.periods + 1):
        w.rows[row, column] = 0.0


@inlined
def _quantity(gene: float, unit: float) -> float:
    return rounded_down(gene + unit / 2, unit) if _WRITTEN < gene < _LARGEST else 0.0


@step
def _load_lots(w: Workspace, genome: Vector, offer: int, selected: bool) -> None:
    item = w.stock_item[offer]
    for t in range(w.periods):
        lot = _quantity(genome[lot_gene(w, offer, t)], w.lot_step[offer]) if selected else 0.0
        if lot_is_fixed(w, offer, t):
            lot = w.fixed_lot[offer, t]
        if lot <= 0.0:
            continue
        spend = lot_price(w, offer, t, lot)
        edits.book_lot(w, offer, t, lot, spend, 1)
        w.made[offer, t] = lot
        _enter(w, offer, t, lot)
        if waste.may_waste(w, offer):
            waste.enter(w, offer, t, lot)
        w.behind[item, t] -= lot
        w.cost += spend + w.setup_cost[offer, t]
        if w.anchored:
            w.cost -= charge_spared(w, offer, t, lot)
        edits.count_activity(w, offer, 1)
        for each in range(w.first_input[offer], w.first_input[offer + 1]):
            _arrive(w, w.input_sink[each], t, -lot * w.input_ratio[each])


@step
def _load_lane(w: Workspace, genome: Vector, lane: int, selected: bool) -> None:
    origin, lead = w.lane_origin[lane], w.lead_time[lane]
    unit = float(w.whole[w.stock_item[origin]])
    for t in range(w.periods - lead):
        amount = _quantity(genome[load_gene(w, lane, t)], unit) if selected else 0.0
        if edits.load_is_fixed(w, lane, t + lead):
            amount = w.fixed_load[lane, t]
        if amount > 0.0:
            w.flow[lane, t + lead] = amount
            _enter(w, origin, t, -amount)
            _arrive(w, w.lane_sink[lane], t + lead, amount)
            if w.lane_store[lane] != NONE and waste.may_waste(w, w.lane_store[lane]):
                waste.enter(w, w.lane_store[lane], t + lead, amount)
            w.cost += amount * w.lane_unit[lane]
            edits.count_load(w, lane, 1)
            if totals.counts(w, totals.load_cell(w, lane, t)):
                booking.book(w, totals.load_cell(w, lane, t), amount, 0.0, 1)


@step
def _load_write_offs(w: Workspace, genome: Vector, store: int) -> None:
    lane = w.waste_lane[store]
    for t in range(w.periods):
        amount = w.flow[lane, t] = _quantity(genome[load_gene(w, lane, t)], 0.0)
        _enter(w, store, t, -amount)
        w.cost += amount * w.lane_unit[lane]
        w.loads[lane] += int(amount > 0.0)


@inlined
def _enter(w: Workspace, stock: int, t: int, amount: float) -> None:
    """Until they are accumulated, stocks hold their changes."""
    w.stock[stock, t] += amount
    w.cost += amount * w.holding_to_end[stock, t]


@inlined
def _arrive(w: Workspace, sink: int, t: int, amount: float) -> None:
    if w.sink_store[sink] == NONE:
        w.gap[sink, t] -= amount
    else:
        _enter(w, w.sink_store[sink], t, amount)


@step
def _accumulate_stock(w: Workspace, stock: int) -> None:
    level = 0.0
    for t in range(w.periods):
        level += w.stock[stock, t]
        w.stock[stock, t] = level + w.given[stock, t]
    edits.charge_safety(w, stock)
    if totals.counts_stock(w, stock):
        booking.book_stock(w, stock)


@step
def _accumulate_backlog(w: Workspace, item: int) -> None:
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        if w.sink_kind[sink] == PATIENT_CUSTOMER:
            for t in range(w.periods):
                w.owed[item, t] += w.gap[sink, t]
                w.cost += w.gap[sink, t] * (w.periods - t) * edits.late_surcharge(w, sink)
    unmade, owed = 0.0, 0.0
    for t in range(w.periods):
        unmade += w.behind[item, t]
        owed += w.owed[item, t]
        w.behind[item, t] = w.required[item, t] + unmade
        w.owed[item, t] = owed
    if w.may_lose[item]:
        for sink in range(w.first_sink[item], w.first_sink[item + 1]):
            if w.shortage_cost[sink] < HUGE:
                edits.settle_losses(w, sink, HUGE)
    edits.charge_backlog(w, item)


@step
def store(w: Workspace, genome: Vector) -> None:
    """Write the current plan into a genome, with Y set to its used offers."""
    for gene in range(len(genome)):
        genome[gene] = 0.0
    for offer in range(w.offers):
        if w.activity[offer] > 0:
            genome[offer] = 1.0
            for t in range(w.periods):
                genome[lot_gene(w, offer, t)] = w.made[offer, t]
    for lane in range(len(w.flow)):
        if w.loads[lane] > 0:
            for arrival in range(w.lead_time[lane], w.periods):
                genome[load_gene(w, lane, arrival - w.lead_time[lane])] = w.flow[lane, arrival]
